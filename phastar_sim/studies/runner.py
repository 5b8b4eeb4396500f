"""Runs a study, or what is left of one."""

import hashlib
import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from phastar_sim.core.errors import PhastarError, PhastarNotice, notify, whole_number
from phastar_sim.core.progress import progress_bar
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import plain
from phastar_sim.graph.world import World
from phastar_sim.studies import store
from phastar_sim.studies.backends import Done, WorkerDied, run_locally, run_on_cluster
from phastar_sim.studies.design import PATH_KEYS, Design, Job, canonical
from phastar_sim.studies.results import StudyResults
from phastar_sim.studies.worker import Batch, Row, world_of

LARGEST_BATCH = 50
BATCHES_WANTED = 32  # at least, so that small studies spread over the workers too
POOL_RESTARTS = 3


def study(
    source: PathLike | Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    **keys: Any,
) -> StudyResults:
    """Run every setting of a sweep on the same instances. docs/studies.md lists the keys.

    source: a TOML file or a dict; keyword arguments add to its keys, or override them
    out: a folder for the results. The same call resumes a study that was cut short
    jobs: the number of local processes; by default one for each core
    scheduler: the address of a Dask scheduler, or a Client, to use instead
    """
    from joblib import cpu_count

    jobs = cpu_count() if jobs is None else whole_number("jobs", jobs, least=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PhastarNotice)  # a swept key need not suit every planner
        design = Design.load(source, keys)
    files = _file_worlds(design)
    manifest = _manifest(design, files)
    rows: dict[int, Row] = {}
    with ExitStack() as stack:
        journal = None
        if out is not None:
            journal = stack.enter_context(store.opened(Path(out), manifest))
            rows = store.read_journal(Path(out), len(design))
            # An error may have been the machine's, so it gets another try.
            rows = {run: row for run, row in rows.items() if row["status"] != "error"}
            if (
                len(rows) < len(design)
                and store.read_manifest(Path(out))["packages"] != manifest["packages"]
            ):
                notify(f"{out} was begun with other package versions, which its manifest lists")
        bar = stack.enter_context(progress_bar(progress))
        task = bar.add_task(total=len(design), completed=len(rows), description="Runs")

        def done(new: list[Row]) -> None:
            if journal:
                journal.add(new)
            rows.update((row["run"], row) for row in new)
            bar.update(task, completed=len(rows))

        _run_remaining(design, files, rows, jobs, scheduler, done)
    results = StudyResults(manifest, rows, design)
    if out is not None:
        results._write(Path(out))
    return results


def _run_remaining(
    design: Design,
    files: dict[str, World],
    rows: dict[int, Row],
    jobs: int,
    scheduler: Any,
    done: Done,
) -> None:
    if len(rows) == len(design):
        return
    if scheduler is not None:
        return run_on_cluster(_batches(design, files, set(rows)), scheduler, done)
    for _ in range(POOL_RESTARTS):
        try:
            return run_locally(_batches(design, files, set(rows)), min(jobs, len(design)), done)
        except WorkerDied:
            notify("a worker process died; its runs start again")
    raise PhastarError("worker processes keep dying, perhaps for lack of memory: try fewer jobs")


def _batches(design: Design, files: dict[str, World], finished: set[int]) -> Iterator[Batch]:
    size = max(1, min(LARGEST_BATCH, len(design) // BATCHES_WANTED))
    jobs = (design.job(run) for run in design.runs_by_world() if run not in finished)
    for (world, _), group in groupby(jobs, lambda job: (_world_key(job), job.world_seed)):
        while batch := list(islice(group, size)):
            yield Batch(batch, files.get(world), design.yardsticks)


def _world_key(job: Job) -> str:
    return canonical(job.scenario.world)


def _file_worlds(design: Design) -> dict[str, World]:
    """Worlds from files are read here, once. Generated ones are tried, to find bad keys early."""
    maps = {problem.map: instance for instance, problem in enumerate(design.problems)}
    worlds: dict[str, World] = {}
    for setting in range(len(design.settings)):
        for instance in maps.values() or [0]:
            job = design.job(setting * design.instances + min(instance, design.instances - 1))
            if _world_key(job) not in worlds:
                worlds[_world_key(job)] = world_of(job)
    return {key: world for key, world in worlds.items() if "file" in json.loads(key)}


def _manifest(design: Design, files: dict[str, World]) -> dict[str, Any]:
    keys, settings = plain(json.loads(canonical([design.keys, design.settings])))
    contents = [[problem[1:] for problem in design.problems], list(map(_digest, files.values()))]
    return {
        "format": store.FORMAT,
        "version": store.VERSION,
        "study": keys,
        "fingerprint": store.fingerprint(_identity(keys), _identity(settings), contents),
        "instances": design.instances,
        "settings": settings,
        "packages": store.package_versions(),
    }


def _identity(value: Any, key: str = "") -> Any:
    """The keys that decide the results. A study may be retitled, and its files may move."""
    if isinstance(value, dict):
        return [[k, _identity(v, k)] for k, v in sorted(value.items()) if k != "title"]
    if isinstance(value, list):
        return [_identity(item, key) for item in value]
    return Path(value).name if key in PATH_KEYS else value


def _digest(world: World) -> str:
    digest = hashlib.sha256(repr((world.labels.of(range(len(world))), world.terminals)).encode())
    for array in (world.edges, world.costs, world.positions):
        digest.update(array.tobytes())
    return digest.hexdigest()
