"""Which runs enter which means.

Finding the best route and finding that there is none are different jobs, and planners rank
differently at them. So the trips with a route are one sample, and those with none are another.

In a world that changes, what a run finds depends on when it ends. Were runs sorted by that, a mean
would favour the team that is more often outdated or cut off. So a trip is of one kind for all the
settings, and every run that reached a verdict enters the means of what was spent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from phastar_sim.records.data import PROOF_TIMES
from phastar_sim.studies.executing.batches import Row

NO_ROUTE = "no_route"
APART = f"{NO_ROUTE}_"  # begins the name of a column about the trips with no route
SUCCESSES = ("proved", "arrived")
OUTDATED = "outdated"
VERDICTS = ("proved", "unreachable", OUTDATED)  # the scouts' bounds met
# An outdated run's row has these as its scouts believed them, so no mean takes them in.
CLAIMS = ("cost", "mst_cost", "route_cost", "proof_time", *PROOF_TIMES)


@dataclass(frozen=True)
class Sample:
    """The runs on one kind of trip."""

    runs: pd.DataFrame
    trips: pd.Series  # for each setting, how many of its trips are of this kind
    finishing: Sequence[str]  # the statuses of a run that came to the end of its job
    spent: Sequence[str]  # what a run must have, all together, to enter any mean
    prefix: str = ""  # of its columns' names

    @cached_property
    def averaged(self) -> pd.DataFrame:
        """A run that lacks a time is left out of the fuel too, so both speak of the same trips."""
        return self.runs[np.isfinite(self.runs[list(self.spent)]).all(axis=1)]

    @cached_property
    def finished(self) -> pd.DataFrame:
        return self.runs[self.runs.status.isin(self.finishing)]

    def with_status(self, status: str) -> pd.Series:
        """For each setting, how many runs ended so."""
        return self.count(self.runs[self.runs.status == status])

    @property
    def unfinished(self) -> pd.Series:
        return self.trips - self.count(self.finished)

    def sound(self, measure: str) -> pd.Series:
        """For each setting, how many runs finished and gave this measure a value."""
        return self.count(self.finished[np.isfinite(self.finished[measure])])

    def count(self, runs: pd.DataFrame) -> pd.Series:
        return count_by_setting(runs, self.trips.index)


def count_by_setting(runs: pd.DataFrame, settings: pd.Index) -> pd.Series:
    return runs.setting.value_counts().reindex(settings, fill_value=0).astype(int)


def without_false_claims(runs: pd.DataFrame) -> pd.DataFrame:
    is_outdated = runs.status == OUTDATED
    return runs.assign(**{name: runs[name].mask(is_outdated) for name in CLAIMS if name in runs})


def has_route(rows: Sequence[Row], trips: Sequence[int]) -> pd.Series:
    """Whether each row's trip has a route in the true world; missing if nothing tells.

    Rows with the same number in `trips` share their world and sites, so one speaks for all. Where
    that world changes, one that met a route does.
    """
    known: dict[int, bool] = {}
    for trip, answer in zip(trips, map(_tells_of_route, rows), strict=True):
        if answer is not None:
            known[trip] = answer or known.get(trip, False)
    return pd.Series([known.get(trip) for trip in trips], dtype="boolean")


def _tells_of_route(row: Row) -> bool | None:
    """Whether the trip has a route. Errors, and rows from releases up to 0.3.0, lack the key."""
    if "has_route" in row:
        return bool(row["has_route"])
    if "shortest" in row:  # a vehicle may be trapped, although there was a route
        return bool(row["shortest"] < np.inf)
    if row["status"] in (*SUCCESSES, "unreachable"):
        return row["status"] in SUCCESSES
    return None
