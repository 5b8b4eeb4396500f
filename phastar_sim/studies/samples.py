"""Which runs enter which means.

Finding the best route and finding that there is none are different jobs, and planners rank
differently at them. So the trips with a route are one sample, and those with none are another.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from phastar_sim.studies.executing.batches import Row

NO_ROUTE = "no_route"
APART = f"{NO_ROUTE}_"  # begins the name of a column about the trips with no route
SUCCESSES = ("proved", "arrived")


@dataclass(frozen=True)
class Sample:
    """The runs on one kind of trip."""

    runs: pd.DataFrame
    trips: pd.Series  # for each setting, how many of its trips are of this kind
    finishing: str  # the status of a run that did its job
    spent: Sequence[str]  # what a run must have, all together, to enter any mean
    prefix: str = ""  # of its columns' names

    @cached_property
    def averaged(self) -> pd.DataFrame:
        """A run that lacks a time is left out of the fuel too, so both speak of the same trips."""
        return self.runs[np.isfinite(self.runs[list(self.spent)]).all(axis=1)]

    @cached_property
    def finished(self) -> pd.DataFrame:
        return self.runs[self.runs.status == self.finishing]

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


def has_route(rows: Sequence[Row], trips: Sequence[int]) -> pd.Series:
    """Whether each row's trip has a route in the true world; missing if nothing tells.

    Rows with the same number in `trips` share their world and sites, so one speaks for all.
    """
    told = zip(trips, map(_tells_of_route, rows), strict=True)
    known = {trip: answer for trip, answer in told if answer is not None}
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
