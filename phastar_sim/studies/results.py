"""Runs or resumes a study, and gathers its tables, comparisons and figures in one object."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
from joblib import cpu_count

from phastar_sim.core.arguments import expect, whole_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.keys import Keys
from phastar_sim.core.notices import notify
from phastar_sim.core.progress import progress_bar
from phastar_sim.core.reading import PathLike, watching_reads
from phastar_sim.core.writing import check_distinct
from phastar_sim.records.results import Run
from phastar_sim.studies import comparison, export, means, tradeoffs, wide_tables
from phastar_sim.studies.design import Design, load_design, with_offline
from phastar_sim.studies.executing import workers
from phastar_sim.studies.executing.alone import run_alone
from phastar_sim.studies.executing.batches import Backlog, Row, Rows, discrepancy, row_of, rows_of
from phastar_sim.studies.executing.inputs import (
    Inputs,
    own_version,
    package_versions,
)
from phastar_sim.studies.executing.version import version_text
from phastar_sim.studies.extras import Extras
from phastar_sim.studies.figures import anytime, measure, ratios, shares, total_cost, tradeoff
from phastar_sim.studies.stored_keys import is_path, leaves
from phastar_sim.studies.storing import outputs, resuming, store
from phastar_sim.studies.storing.manifest import Manifest
from phastar_sim.studies.storing.superseded import superseded_runs
from phastar_sim.studies.storing.worlds import KeptWorlds, keep_worlds
from phastar_sim.studies.trip_lengths import notify_of_other_lengths

if TYPE_CHECKING:
    from distributed import Client


class StudyResults(means.Tables):
    """`runs` has a row for each run, and `summary` one for each setting."""

    def __init__(
        self, manifest: Manifest, rows: Rows, folder: Path | None, design: Design | None = None
    ) -> None:
        """Without a `design`, which may hold Python objects, it is as the folder has it."""
        super().__init__(manifest, rows)
        self._folder = None if folder is None else folder.absolute()
        kept = {} if folder is None else KeptWorlds(folder, manifest.worlds)
        self._design = replace(manifest.design, worlds=kept) if design is None else design

    def __repr__(self) -> str:
        errors = int((self.runs.status == "error").sum())
        origin = "" if self.version == own_version() else f", made by release {self.version}"
        return f"<StudyResults: {len(self.runs):,} runs, {errors} of them errors{origin}>"

    @property
    def version(self) -> str:
        """The release that made the runs, with a hash of its source; or each that made some."""
        versions = sorted(set(map(self._manifest.version_of, self._rows.values())))
        return " and ".join(versions) or version_text(self._manifest.packages)

    @property
    def superseded(self) -> pd.DataFrame:
        """The old rows of the runs that were done again, each with its `version`."""
        return superseded_runs(self._folder)

    def rerun(self, run: int) -> Run:
        """Run one row again, to get its whole record. A notice tells if it comes out otherwise.

        Args:
            run: The number in the row's column `run`.

        Raises:
            PhastarError: If the study has no such run.

        Examples:
            >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
            >>> results.rerun(3).settings.agents
            2
        """
        again = run_alone(self._design, run)
        if run not in self._rows:
            notify(f"the study never finished run {run}, so there is no row to check this against")
        elif difference := discrepancy(self._rows[run], row_of(again)):
            cause = "A map, a planner or a package has changed"
            notify(f"run {run} does not repeat its row in the study: {difference}. {cause}")
        return again

    compare = comparison.compare
    pareto = tradeoffs.pareto
    fastest = tradeoffs.fastest
    cheapest = tradeoffs.cheapest
    total_costs = tradeoffs.total_costs

    wide = wide_tables.wide
    to_latex = export.to_latex
    to_markdown = export.to_markdown

    plot = measure.plot
    plot_anytime = anytime.plot_anytime
    plot_comparison = ratios.plot_comparison
    plot_shares = shares.plot_shares
    plot_total_cost = total_cost.plot_total_cost
    plot_tradeoff = tradeoff.plot_tradeoff


def study(
    source: PathLike | Mapping[str, object] | None = None,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: "str | Client | None" = None,
    progress: bool = True,
    again: bool = False,
    **keys: object,
) -> StudyResults:
    """Run every setting of a sweep on the same instances.

    Args:
        source: A TOML file, or a dict of the same keys.
        out: A folder for the results. Only what it lacks is run, so a study can resume and grow.
        jobs: The number of local processes; by default one for each core.
        scheduler: The address of a Dask scheduler, or a Client, to use in their place.
        progress: False keeps the study from showing how far it is.
        again: Run a study that `out` holds once more, as after an upgrade. Its old rows are kept
            in `superseded`.
        **keys: These add to the source's keys, or override them: `sweep`, `instances`, `trips`,
            and any of a scenario's. docs/studies.md lists them. `trips` may be a DataFrame, and
            `world` and `chart` may be Worlds.

    Returns:
        The tables of the runs and of their means, with methods to compare and to plot them.

    Raises:
        PhastarError: If a key is wrong, or `out` holds another study. An error in one run only
            marks its row.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> len(results.runs), len(results.summary)
        (4, 2)
    """
    if "on_arrival" in keys or (isinstance(source, Mapping) and "on_arrival" in source):
        raise PhastarError(
            "a study cannot take on_arrival, since it could neither store your processes nor give "
            "each run its own: call explore or begin in a loop"
        )
    folder = None if out is None else Path(out)
    return run_study(source, keys, folder, Extras(), jobs, scheduler, progress, again)


def run_study(
    source: PathLike | Mapping[str, object] | None,
    keys: Mapping[str, object],
    folder: Path | None,
    extras: Extras,
    jobs: int | None,
    scheduler: "str | Client | None",
    progress: bool = True,
    again: bool = False,
) -> StudyResults:
    """As `study`, for a caller that will write these extras in the folder afterwards."""
    processes = cpu_count() if jobs is None else whole_number("jobs", jobs, least=1)
    if expect(again, bool, "again must be True or False") and folder is None:
        raise PhastarError("again is for a study in a folder: give out too")
    has_offline = folder is not None and store.has_offline_optima(folder)
    with watching_reads() as files_read:
        design = load_design(source, keys)
        if has_offline and design.keys.get("offline") is None:  # new rows get what old ones have
            design = with_offline(design)
        inputs = Inputs(design)
        manifest = Manifest.of(design, inputs)
    files_read += [module.file for module in inputs.modules.values() if module]
    planned = means.Tables(manifest, {})
    extras.check(planned)
    if folder is not None:
        names = [*store.FILES, outputs.LEDGER, *extras.possible_names(planned)]
        check_distinct((folder / name for name in names), files_read)

    def execute(runs: Collection[int]) -> Iterator[Row]:
        backlog = Backlog(design, inputs, runs)
        if scheduler is not None:
            with workers.connected(scheduler) as client:
                yield from workers.run_on_cluster(backlog, client)
        elif jobs == 1:
            for batch in iter(backlog.take, None):
                yield from rows_of(batch)
        else:
            yield from workers.run_in_processes(backlog, processes)

    def repeat(runs: Collection[int]) -> Iterator[Row]:
        with progress_bar(progress) as bar:
            yield from bar.track(execute(runs), total=len(runs), description="Checking old runs")

    rows: Rows = {}
    with ExitStack() as stack:
        add_to_journal = None
        if folder is not None:
            stack.enter_context(store.claimed(folder))
            if store.holds_study(folder):
                manifest, rows = resuming.resume(folder, manifest, inputs, repeat, again)
            manifest = replace(manifest, worlds=keep_worlds(folder, design.worlds))
            ledger = outputs.Ledger(folder)
            if len(rows) < len(design):  # now, since the study may be cut short
                ledger.clear(None, None, files_read)
            add_to_journal = stack.enter_context(store.journal(folder, manifest, rows))
        bar = stack.enter_context(progress_bar(progress))
        task = bar.add_task(total=len(design), completed=len(rows), description="Runs")
        missing = set(range(len(design))) - rows.keys()
        if missing:
            for row in execute(missing):
                if add_to_journal:
                    add_to_journal([row])
                rows[row["run"]] = row
                bar.update(task, completed=len(rows))
        results = StudyResults(manifest, rows, folder, design)
        if folder is not None:
            shows = outputs.hash_of(results)
            ledger.clear(shows, extras.baseline_text(planned), files_read)
            written = {store.RESULTS: results.runs, store.SUMMARY: results.summary.reset_index()}
            for name, table in written.items():
                export.write_table(table, folder / name)
                ledger.note(folder / name, shows)
    _pass_on_notices(design, rows)
    notify_of_other_lengths(design, rows)
    _notify_of_other_versions(folder, manifest, rows, version_text(package_versions(inputs.hashes)))
    return results


def _notify_of_other_versions(
    folder: Path | None, manifest: Manifest, rows: Rows, own: str
) -> None:
    others = [version for version in map(manifest.version_of, rows.values()) if version != own]
    if others:
        which = "the rows" if len(others) == len(rows) else f"{len(others):,} rows"
        notify(
            f"{folder} has {which} of release {' and '.join(sorted(set(others)))}, but this is "
            f"{own}, whose results may differ. The study's --again, or again=True, runs them again "
            f"and keeps the old rows in {store.SUPERSEDED}"
        )


def _pass_on_notices(design: Design, rows: Rows) -> None:
    if design.option("yardsticks") and any(map(_lacks_yardsticks, rows.values())):
        notify("runs with a chart get no yardsticks, which are for scouts that have none")
    if noticed := sorted(run for run, row in rows.items() if "notice" in row):
        first = rows[noticed[0]]["notice"]
        notify(f"{len(noticed):,} runs gave a notice. The first, run {noticed[0]}: {first}")


def _lacks_yardsticks(row: Row) -> bool:
    return row["status"] != "error" and "mandatory" not in row


def load_study(folder: PathLike) -> StudyResults:
    """Read the results in a study's output folder, finished or not.

    Args:
        folder: What was given as `out`, in this release or an earlier one.

    Returns:
        The same as `study` returns. A notice tells if another version made the runs.

    Raises:
        PhastarError: If the folder holds no study, or is damaged.

    Examples:
        >>> _ = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1, out="teams")
        >>> len(ps.load_study("teams").runs)
        4
    """
    manifest, rows = store.read(Path(folder))
    _notify_of_other_versions(Path(folder), manifest, rows, own_version())
    return StudyResults(manifest, rows, Path(folder))


def rerun_from_file(file: PathLike | None, overrides: Keys, folder: Path, run: int) -> Run:
    """Repeat a run as the folder stores it, or as the file defines it if the folder cannot."""
    if not store.holds_study(folder):
        notify(f"{folder} holds no study, so this is run {run} of {file} as it stands")
        return run_alone(load_design(file, overrides), run)
    manifest, rows = store.read(folder)
    stored = {"seed": manifest.design.option("seed"), "instances": manifest.instances}
    for key, value in overrides.items():
        if value != stored.get(key, value):
            notify(f"the study in {folder} has {key} {stored[key]}, so this is not its run {run}")
            return run_alone(load_design(file, overrides), run)
    needed = [(key, value) for key, value in leaves(manifest.study) if key != "trips"]
    paths = (Path(str(value)) for key, value in needed if is_path(key, value))
    if not all(path.exists() for path in paths):
        manifest = resuming.relocated(manifest, load_design(file, overrides).keys)
    manifest = replace(manifest, folder=str(Path(file or "").parent))
    return StudyResults(manifest, rows, folder).rerun(run)
