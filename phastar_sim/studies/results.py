"""A study's rows, their summary, and the trade-off between fuel and time."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from phastar_sim.core.errors import PhastarError, notify, real_number, whole_number
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import write_csv
from phastar_sim.records.results import Run
from phastar_sim.records.settings import settings_among
from phastar_sim.studies import figures, store
from phastar_sim.studies.design import PATH_KEYS, TEAM, Design, canonical
from phastar_sim.studies.intervals import with_interval
from phastar_sim.studies.worker import Row, run_job, world_of

MEASURES = ["cost", "fuel", "time", "total_cost", "explored"]
OTHER_MEASURES = ["mst_cost", "route_cost", "mandatory", "mst_bound", "offline_walk"]
UNLIMITED = ["tank", "fail_at", "max_fuel", "max_time"]  # infinite by default
STATUSES = ["proved", "unreachable", "stopped", "error"]


class StudyResults:
    """`runs` has a row for each run, and `summary` one for each setting."""

    def __init__(
        self, manifest: dict[str, Any], rows: Mapping[int, Row], design: Design | None = None
    ) -> None:
        self._manifest, self._rows, self._design = manifest, rows, design
        self._settings = _settings_table(manifest)
        self.title: str = str(manifest["study"].get("title", ""))
        self.parameters: list[str] = list(self._settings.columns)

    def __repr__(self) -> str:
        errors = int((self.runs.status == "error").sum())
        return f"<StudyResults: {len(self.runs):,} runs, {errors} of them errors>"

    @cached_property
    def runs(self) -> pd.DataFrame:
        rows = [self._rows[run] for run in sorted(self._rows)]
        present = {name for row in rows for name in row}
        measured = ["seed", "status", *MEASURES, "lower_bound", "moves"]
        measured += [name for name in OTHER_MEASURES if name in present]
        table = pd.DataFrame(rows, columns=["run", *measured, "error"])
        table = table.astype({"run": int, **dict.fromkeys(measured[2:], float)})
        table["setting"], table["instance"] = np.divmod(table.run, self._manifest["instances"])
        table["error"] = [row.get("error", "") for row in rows]
        table = table.join(self._settings, on="setting")
        return table[["run", "setting", "instance", *self.parameters, *measured, "error"]]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Counts by status, and means with 95% intervals. They leave out errors and inf."""
        runs, columns = self.runs, dict(self._settings)

        def per_setting(values: pd.Series) -> Any:
            return values.groupby(runs.setting)

        for name, counted in {
            "runs": runs.run >= 0,
            **{s: runs.status == s for s in STATUSES},
        }.items():
            columns[name] = per_setting(counted).sum().reindex(self._settings.index, fill_value=0)
        for name in [*MEASURES, *(name for name in OTHER_MEASURES if name in runs)]:
            columns |= with_interval(name, per_setting(runs[name].replace(np.inf, np.nan)))
        return pd.DataFrame(columns).rename(columns={"error": "errors"}).rename_axis("setting")

    def pareto(self) -> pd.DataFrame:
        """The teams that no other beats on both mean fuel and mean time, all else being equal."""
        kept = []
        for teams in self._rivals():
            ordered = teams.sort_values(["time", "fuel"], kind="stable")
            kept += list(
                ordered.index[ordered.fuel < ordered.fuel.cummin().shift(fill_value=np.inf)]
            )
        return self.summary.loc[kept]

    def fastest(self, *, max_fuel: float) -> pd.DataFrame:
        """The fastest team whose mean fuel is within a budget: a row for each other setting."""
        return self._best("time", "fuel", real_number("max_fuel", max_fuel))

    def cheapest(self, *, max_time: float) -> pd.DataFrame:
        """The team of least fuel whose mean time is within a deadline."""
        return self._best("fuel", "time", real_number("max_time", max_time))

    def total_costs(
        self, time_weights: Sequence[float] = (0, 0.25, 0.5, 0.75, 0.9, 1)
    ) -> pd.DataFrame:
        """w · time + (1 − w) · fuel for each team and weight w, with the `best` team marked."""
        rows = []
        for teams in self._rivals():
            for weight in (real_number("a time weight", w, most=1) for w in time_weights):
                costs = weight * teams.time + (1 - weight) * teams.fuel
                rows += [
                    (setting, weight, cost, cost == costs.min()) for setting, cost in costs.items()
                ]
        table = pd.DataFrame(rows, columns=["setting", "time_weight", "total_cost", "best"])
        table = table.astype({"setting": int, "best": bool}).join(self._settings, on="setting")
        return table[["setting", *self.parameters, "time_weight", "total_cost", "best"]]

    def work_shares(self) -> pd.DataFrame:
        """The mean share of the distance that the busiest agent (rank 1), the next... covered."""
        instances = self._manifest["instances"]
        rows = [
            (run // instances, rank, share)
            for run in sorted(self._rows)
            for rank, share in enumerate(self._rows[run].get("shares", ()), start=1)
        ]
        table = pd.DataFrame(rows, columns=["setting", "rank", "share"]).astype({"setting": int})
        means = with_interval("share", table.groupby(["setting", "rank"]).share)
        table = pd.DataFrame(means).reset_index().join(self._settings, on="setting")
        return table[["setting", *self.parameters, "rank", *means]]

    def rerun(self, run: int) -> Run:
        """Run one row again, to get its whole record and watch its replay."""
        again = rerun(self._design or Design.load(self._manifest["study"], {}), run)
        fuel = self._rows.get(run, {}).get("fuel", again.fuel)
        if not isclose(fuel, again.fuel):
            notify(f"run {run} took {fuel:.6g} fuel in the study: a map or a package has changed")
        return again

    plot = figures.plot
    plot_tradeoff = figures.plot_tradeoff
    plot_total_cost = figures.plot_total_cost
    plot_shares = figures.plot_shares

    def _rivals(self) -> Iterator[pd.DataFrame]:
        """Groups of settings that differ only in their team. One that did not always finish would
        look cheap, and so cannot compete."""
        summary = self.summary
        finished = summary[summary.proved + summary.unreachable == self._manifest["instances"]]
        others = [name for name in self.parameters if name not in TEAM]
        yield from (teams for _, teams in finished.groupby(others, dropna=False, sort=False))

    def _best(self, least: str, limited: str, limit: float) -> pd.DataFrame:
        allowed = (teams[teams[limited] <= limit] for teams in self._rivals())
        best = [teams.sort_values([least, limited]).index[0] for teams in allowed if len(teams)]
        return self.summary.loc[best]

    def _write(self, folder: Path) -> None:
        for name, table in (("results", self.runs), ("summary", self.summary.reset_index())):
            rows = table.itertuples(index=False, name=None)
            write_csv(
                folder / f"{name}.csv", chain([table.columns], map(_without_needless_points, rows))
            )


def _without_needless_points(row: Sequence[Any]) -> list[Any]:
    """A column with a gap holds floats, but 28 nodes should not be written as 28.0."""
    return [int(v) if isinstance(v, float) and abs(v) < 1e15 and v.is_integer() else v for v in row]


def rerun(design: Design, run: int) -> Run:
    if whole_number("run", run) >= len(design):
        raise PhastarError(f"there is no run {run}: they are 0 to {len(design) - 1}")
    job = design.job(int(run))
    return run_job(job, world_of(job))


def load_study(folder: PathLike) -> StudyResults:
    """The results in a study's output folder, finished or not."""
    manifest = store.read_manifest(Path(folder))
    runs = manifest["instances"] * len(manifest["settings"])
    return StudyResults(manifest, store.read_journal(Path(folder), runs))


def _settings_table(manifest: dict[str, Any]) -> pd.DataFrame:
    """A row for each setting: its planner and team, and whatever else is swept."""
    study, rows = manifest["study"], []
    names = dict.fromkeys(["planner", *TEAM, *(key for s in manifest["settings"] for key in s)])
    for setting in manifest["settings"]:
        keys = study.get("world", {}) | study | setting
        settings = dict(settings_among(keys))
        settings["moving"] = settings["moving"] or settings["agents"]
        settings |= {name: np.inf for name in UNLIMITED if settings[name] is None}
        values = ((keys | settings).get(name) for name in names)
        rows.append([canonical(v) if isinstance(v, list | dict) else v for v in values])
    table = pd.DataFrame(rows, columns=list(names))
    for name in names.keys() & PATH_KEYS:
        common = os.path.commonpath([os.path.dirname(path) for path in table[name].dropna()])
        table[name] = table[name].map(partial(os.path.relpath, start=common), na_action="ignore")
    return table
