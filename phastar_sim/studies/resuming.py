"""Decides which of a folder's rows still hold, when a study is taken up again."""

from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from phastar_sim.core.errors import PhastarError, located, notify
from phastar_sim.studies import store
from phastar_sim.studies.growth import carried_over
from phastar_sim.studies.inputs import Inputs
from phastar_sim.studies.manifest import Manifest
from phastar_sim.studies.rows import Row, Rows, discrepancy

SPOT_CHECKS = 3  # runs of each setting that are repeated when the code has changed

Execute = Callable[[Collection[int], Callable[[list[Row]], None]], None]


def taken_up(
    folder: Path, manifest: Manifest, inputs: Inputs, execute: Execute
) -> tuple[Manifest, Rows]:
    """The manifest to go on with, and the folder's rows that need not be run again."""
    old, rows = store.read(folder)
    # An error may have been the machine's, so it gets another try.
    rows = {run: row for run, row in rows.items() if row["status"] != "error"}
    with located(folder):
        rows = rows and carried_over(rows, old, manifest, inputs)
    manifest = replace(manifest, earlier_packages=old.earlier_packages)
    for name, source in old.modules.items():
        if manifest.modules.get(name, source) != source:
            outcome = _supersede(folder, manifest, rows, _users_of(name, manifest))
            notify(f"the module of {name} has been edited: {outcome}")
    if not rows or old.packages == manifest.packages:
        return manifest, rows
    if len(rows) == manifest.runs:
        return replace(manifest, packages=old.packages), rows

    outcome = "A sample of its runs gives the same results"
    if changed := _changed_settings(rows, manifest.instances, execute):
        outcome = f"{len(changed)} of its settings now give other results: "
        outcome += _supersede(folder, manifest, rows, changed)
    notify(f"{folder} was begun with other package versions, which its manifest lists. {outcome}")
    return replace(manifest, earlier_packages=[*old.earlier_packages, old.packages]), rows


def _supersede(folder: Path, manifest: Manifest, rows: Rows, settings: set[int]) -> str:
    """Take these settings' rows out, and say so."""
    stale = [rows.pop(run) for run in sorted(rows) if run // manifest.instances in settings]
    store.set_aside(folder, manifest, stale)
    return f"{len(stale):,} runs are done again, and their old rows are in {store.SUPERSEDED}"


def _users_of(name: str, manifest: Manifest) -> set[int]:
    keys = map(manifest.keys_of, range(len(manifest.settings)))
    return {n for n, own in enumerate(keys) if name in (own["planner"], own.get("navigator"))}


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
