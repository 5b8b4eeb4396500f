"""Which team is best, when both fuel and time count."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from phastar_sim.core.errors import real_number
from phastar_sim.records.options import PER_AGENT
from phastar_sim.studies.tables import Tables

# Nobody chooses when an agent fails, so that belongs to the circumstances.
TEAM = ("agents", "moving", *(name for name in PER_AGENT if name != "fail_at"))
WEIGHTS = (0, 0.25, 0.5, 0.75, 0.9, 1)


def pareto(results: Tables) -> pd.DataFrame:
    """The teams that no other beats on both mean fuel and mean time, all else being equal."""
    return results.summary.loc[[team for teams in rivals(results) for team in _front(teams).index]]


def fastest(results: Tables, *, max_fuel: float) -> pd.DataFrame:
    """The fastest team whose mean fuel is within a budget: a row for each other setting."""
    return _best(results, "time", "fuel", real_number("max_fuel", max_fuel))


def cheapest(results: Tables, *, max_time: float) -> pd.DataFrame:
    """The team of least fuel whose mean time is within a deadline."""
    return _best(results, "fuel", "time", real_number("max_time", max_time))


def total_costs(results: Tables, time_weights: Sequence[float] = WEIGHTS) -> pd.DataFrame:
    """w · time + (1 − w) · fuel for each team and weight w, with the `best` team marked."""
    rows = []
    for teams in rivals(results):
        for weight in (real_number("a time weight", w, most=1) for w in time_weights):
            costs = weight * teams.time + (1 - weight) * teams.fuel
            rows += [(team, weight, cost, cost == costs.min()) for team, cost in costs.items()]
    table = pd.DataFrame(rows, columns=["setting", "time_weight", "total_cost", "best"])
    settings = results._settings.rename(columns={"time_weight": "swept_time_weight"})
    table = table.astype({"setting": int, "best": bool}).join(settings, on="setting")
    return table[["setting", *settings, "time_weight", "total_cost", "best"]]


def least_costs(results: Tables, weights: Sequence[float] = WEIGHTS) -> pd.DataFrame:
    """For each group of rivals and each weight, the one best team. A tie goes to the front."""
    rows = [
        ((weight * front.time + (1 - weight) * front.fuel).idxmin(), weight)
        for front in map(_front, rivals(results))
        for weight in weights
    ]
    return pd.DataFrame(rows, columns=["setting", "weight"]).astype({"setting": int})


def team_keys(results: Tables) -> list[str]:
    """The swept keys in which teams that compete may differ."""
    steered = ("time_weight",) if "auto" in list(results.summary.moving) else ()
    return [name for name in results._swept if name in (*TEAM, *steered)]


def entrants(results: Tables) -> list[pd.DataFrame]:
    """Groups of settings that differ only in their team."""
    others = ["planner", *(name for name in results._swept if name not in team_keys(results))]
    groups = results.summary.groupby(list(dict.fromkeys(others)), dropna=False, sort=False)
    return [teams for _, teams in groups]


def rivals(results: Tables) -> Iterator[pd.DataFrame]:
    """A team that did not always finish would look cheap, and so cannot compete."""
    finished = (teams[teams.unfinished == 0] for teams in entrants(results))
    return (teams for teams in finished if len(teams))


def contested(results: Tables) -> list[int]:
    """The settings that have another team to be set against; or all, if none has."""
    found = [setting for teams in entrants(results) if len(teams) > 1 for setting in teams.index]
    return sorted(found) or list(results.summary.index)


def contests(results: Tables) -> list[pd.DataFrame]:
    """The groups of rivals with a trade-off: the team matters, and time is not merely fuel."""
    varied = [
        teams for teams in rivals(results) if len(teams.drop_duplicates(["fuel", "time"])) > 1
    ]
    return [teams for teams in varied if not np.allclose(teams.fuel, teams.time, atol=0)]


def _front(teams: pd.DataFrame) -> pd.DataFrame:
    ordered = teams.sort_values(["time", "fuel"], kind="stable")
    return ordered[ordered.fuel < ordered.fuel.cummin().shift(fill_value=np.inf)]


def _best(results: Tables, least: str, limited: str, limit: float) -> pd.DataFrame:
    allowed = (teams[teams[limited] <= limit] for teams in rivals(results))
    best = [teams.sort_values([least, limited]).index[0] for teams in allowed if len(teams)]
    return results.summary.loc[best]
