"""What a study keeps of a run."""

from math import inf, isclose
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.missions.yardsticks import yardsticks
from phastar_sim.records import data
from phastar_sim.records.results import PathRun, Run, TreeRun
from phastar_sim.records.units import measured_in

Row = dict[str, Any]
Rows = dict[int, Row]  # by run number

MILESTONES = [*data.MILESTONES, "proof_time", *data.PROOF_TIMES]
MUST_REPEAT = ("status", "cost", "fuel", "time", "explored", "moves", "lower_bound")
AS_THEY_ARE = ("status", "cost", "lower_bound", "fuel", "time", "total_cost")

# The gap is 1 − lower bound / upper bound. A row notes when it first fell to each of these.
GAPS = np.array([*np.linspace(1, 0.2, 17), 0.17, 0.14, *np.linspace(0.12, 0, 13)])
ROUNDING = 1e-9


def row_of(run: Run, with_yardsticks: bool = False) -> Row:
    row: Row = {name: getattr(run, name) for name in AS_THEY_ARE}
    row |= {"explored": len(run.explored), "moves": len(run.moves), "units": measured_in(run)}
    # inf is for what never happened, so that an empty cell means only that it was not recorded.
    if run.mission == "drive" and run.status != "arrived":
        row |= dict.fromkeys(("cost", "time", "total_cost"), inf)
    names = ("waited", "shortest") if run.mission == "drive" else MILESTONES
    row |= {name: inf if (at := getattr(run, name)) is None else at for name in names}
    if isinstance(run, TreeRun):
        row |= {"mst_cost": run.mst_cost, "route_cost": run.route_cost}
    if with_yardsticks and isinstance(run, PathRun):
        sticks = yardsticks(run)
        row |= {"mandatory": sticks.mandatory, "mst_bound": sticks.mst, "offline_walk": sticks.walk}
    row["shares"] = sorted((account.share for account in run.agents), reverse=True)
    return row if run.mission == "drive" else row | {"gaps": _gaps(run)}


def failure(error: BaseException) -> Row:
    kind = "" if isinstance(error, PhastarError) else f"{type(error).__name__}: "
    return {"status": "error", "error": " ".join(f"{kind}{error}".split())}


def discrepancy(stored: Row, again: Row) -> str | None:
    """How a run that was repeated differs from its row, in words."""
    for name in MUST_REPEAT:
        was, now = stored.get(name), again.get(name)
        if isinstance(was, float) and isinstance(now, float):
            if not isclose(was, now):
                return f"its {name} was {was:.9g}, and is now {now:.9g}"
        elif was != now:
            return f"its {name} was {was}, and is now {now}"
    return None


def _gaps(run: Run) -> np.ndarray:
    """A few lines of time, fuel and gap, from the first answer on."""
    times, lower, upper = np.array([entry[:3] for entry in run.bounds]).T
    answered = np.isfinite(upper)
    times, lower, upper = times[answered], lower[answered], upper[answered]
    gaps = 1 - np.divide(lower, upper, out=np.ones_like(upper), where=upper > 0)
    gaps[gaps < ROUNDING] = 0
    notable = np.diff(np.searchsorted(GAPS[::-1], gaps), prepend=inf) != 0
    notable[-1:] = True
    fuel = list(map(run.fuel_at, times[notable]))
    lines = np.column_stack([times[notable], fuel, gaps[notable]])
    if run.status == "unreachable":  # that there is no answer settles the matter too
        lines = np.vstack([lines, (run.time, run.fuel, 0)])
    # They serve only a figure, and all their digits would swell the journal.
    return np.array([float(f"{x:.6g}") for x in lines.ravel().tolist()]).reshape(-1, 3).copy()
