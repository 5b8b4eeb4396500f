"""Runs a study, or what is left of one."""

import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from phastar_sim.core.errors import PhastarError, PhastarNotice, located, notify, whole_number
from phastar_sim.core.progress import progress_bar
from phastar_sim.core.reading import PathLike
from phastar_sim.studies import cluster, local, store
from phastar_sim.studies.backlog import Backlog
from phastar_sim.studies.design import load_design
from phastar_sim.studies.export import write_tables
from phastar_sim.studies.growth import carried_over
from phastar_sim.studies.inputs import Inputs
from phastar_sim.studies.manifest import Manifest
from phastar_sim.studies.results import StudyResults
from phastar_sim.studies.rows import Row, Rows, discrepancy

SPOT_CHECKS = 3  # runs of each setting that are repeated when the code has changed

Execute = Callable[[Collection[int], Callable[[list[Row]], None]], None]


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
    out: a folder for the results. Only what it lacks is run, so a study can resume and grow
    jobs: the number of local processes; by default one for each core
    scheduler: the address of a Dask scheduler, or a Client, to use instead
    """
    from joblib import cpu_count

    processes = cpu_count() if jobs is None else whole_number("jobs", jobs, least=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PhastarNotice)  # a swept key need not suit every planner
        design = load_design(source, keys)
    inputs = Inputs(design)
    manifest = Manifest.of(design, inputs)
    rows: Rows = {}
    with ExitStack() as stack:
        client = cache(lambda: stack.enter_context(cluster.connected(scheduler)))

        def execute(runs: Collection[int], done: Callable[[list[Row]], None]) -> None:
            backlog = Backlog(design, inputs, runs, done)
            if scheduler is not None:
                cluster.run_on_cluster(backlog, client())
            elif jobs == 1:
                local.run_in_this_process(backlog)
            else:
                local.run_in_processes(backlog, processes)

        add_to_journal = None
        if out is not None:
            stack.enter_context(store.claimed(Path(out)))
            if store.holds_study(Path(out)):
                manifest, rows = _taken_up(Path(out), manifest, inputs, execute)
            add_to_journal = stack.enter_context(store.journal(Path(out), manifest, rows))
        bar = stack.enter_context(progress_bar(progress))
        task = bar.add_task(total=len(design), completed=len(rows), description="Runs")

        def done(new: list[Row]) -> None:
            if add_to_journal:
                add_to_journal(new)
            rows.update((row["run"], row) for row in new)
            bar.update(task, completed=len(rows))

        if missing := set(range(len(design))) - rows.keys():
            execute(missing, done)
        results = StudyResults(manifest, rows, design)
        if out is not None:
            write_tables(results, Path(out))
    if noticed := sorted(run for run, row in rows.items() if "notice" in row):
        first = rows[noticed[0]]
        notify(
            f"{len(noticed):,} runs gave a notice. The first, run {first['run']}: {first['notice']}"
        )
    return results


def _taken_up(
    folder: Path, manifest: Manifest, inputs: Inputs, execute: Execute
) -> tuple[Manifest, Rows]:
    """The manifest to go on with, and the folder's rows that need not be run again."""
    old, rows = store.read(folder)
    # An error may have been the machine's, so it gets another try.
    rows = {run: row for run, row in rows.items() if row["status"] != "error"}
    with located(folder):
        rows = rows and carried_over(rows, old, manifest, inputs)
    manifest = replace(manifest, earlier_packages=old.earlier_packages)
    if not rows or old.packages == manifest.packages:
        return manifest, rows
    if len(rows) == manifest.runs:
        return replace(manifest, packages=old.packages), rows

    changed = _changed_settings(rows, manifest.instances, execute)
    stale = [rows.pop(run) for run in sorted(rows) if run // manifest.instances in changed]
    outcome = "A sample of its runs gives the same results"
    if stale:
        store.set_aside(folder, manifest, stale)
        outcome = (
            f"{len(changed)} of its settings now give other results, so their {len(stale):,} runs "
            f"are done again; the old rows are in {store.SUPERSEDED}"
        )
    notify(f"{folder} was begun with other package versions, which its manifest lists. {outcome}")
    return replace(manifest, earlier_packages=[*old.earlier_packages, old.packages]), rows


def _changed_settings(rows: Rows, instances: int, execute: Execute) -> set[int]:
    """Those whose longest runs no longer repeat: one mean must not mix two algorithms."""
    longest: dict[int, list[int]] = {}
    for run in sorted(rows, key=lambda run: -rows[run].get("moves", 0)):
        longest.setdefault(run // instances, []).append(run)
    again: list[Row] = []
    execute({run for runs in longest.values() for run in runs[:SPOT_CHECKS]}, again.extend)
    for row in again:
        if row["status"] == "error":
            raise PhastarError(f"run {row['run']} finished earlier, but now fails: {row['error']}")
    return {row["run"] // instances for row in again if discrepancy(rows[row["run"]], row)}
