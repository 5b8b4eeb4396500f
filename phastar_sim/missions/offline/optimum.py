"""The front door of the offline optimum."""

from dataclasses import dataclass
from functools import partial
from math import isclose

from phastar_sim.core.arguments import real_number, whole_number
from phastar_sim.core.digits import gap_text
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.limits import within_memory
from phastar_sim.core.notices import PhastarNotice, notify, silencing
from phastar_sim.graph.places import places_in
from phastar_sim.missions.offline import coverage
from phastar_sim.missions.offline.playing import Stage
from phastar_sim.records.results import PathRun, Run
from phastar_sim.records.summary import team, units_of

LEAST_EFFORT = 0.01
MOST_EFFORT = 1000.0
SAME = 1e-9  # a bound this close to a walk's length, relatively, differs from it only by rounding


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OfflineOptimum:
    """The best that scouts who know the truth were found to do, and what nobody can beat.

    Attributes:
        run: The record of the shortest walks that were found. Its planner is "offline".
        lower_bound: With the same settings, no planner's `measure` can be less.
        measure: What is minimised and bounded: "fuel" for one scout or for scouts who take turns,
            and "time" for a team.
    """

    run: PathRun
    lower_bound: float
    measure: coverage.Measure

    @property
    def is_optimal(self) -> bool:
        """Whether the run meets the lower bound, and so is proved to be the best."""
        return self.lower_bound >= self._found

    @property
    def _found(self) -> float:
        return getattr(self.run, self.measure)

    def __str__(self) -> str:
        unit = getattr(units_of([self.run]), self.measure)
        found = f"{team(self.run).capitalize()}: {self.measure} {unit(self._found)}"
        if self.is_optimal:
            return f"{found}\nThat is optimal: no planner can take less."
        excess = gap_text(self._found, self.lower_bound)
        caveat = f", so this is at most {excess} above the best" if self.lower_bound else ""
        return f"{found}\nNo planner can take less than {unit(self.lower_bound)}{caveat}."

    def __repr__(self) -> str:
        figures = f"{self.measure}={self._found:.6g} lower_bound={self.lower_bound:.6g}"
        return f"<OfflineOptimum {figures}>"


@within_memory("the offline optimum")
def offline_optimum(run: PathRun, *, seed: int = 0, effort: float = 1.0) -> OfflineOptimum:
    """Find the shortest walk that proves the best path, for scouts who know the truth.

    The scouts have the run's own chart, sensors and team. See docs/offline.md.

    Args:
        run: A result of `explore`, by any planner. It may come from `load_run`.
        seed: For the search's choices.
        effort: How long to search, as a multiple of the usual.

    Returns:
        The `run` of those scouts, which is never worse than the given one; a `lower_bound` that no
            planner can beat; and `is_optimal`, if the two meet. They are of the `measure`, which is
            "fuel" for one scout and "time" for a team.

    Raises:
        PhastarError: If the run is of another mission, has stopped without a proof, or has a
            setting that is not covered, such as a tank, a radio or scouts that differ.

    Examples:
        >>> run = ps.explore(ps.grid(5, 1), (0, 0), (4, 0))
        >>> best = ps.offline_optimum(run)
        >>> best.run.fuel, best.lower_bound, best.is_optimal
        (3.0, 3.0, True)
    """
    _check_covered(run)
    seed = whole_number("seed", seed)
    effort = real_number("effort", effort, LEAST_EFFORT, MOST_EFFORT)
    from phastar_sim.missions.offline.remembering import remembered
    from phastar_sim.missions.offline.solving import solve

    measure = coverage.measure_of(run.settings)
    with silencing(PhastarNotice):  # the run itself has given them
        stage = Stage.of(run)
        solve_anew = partial(solve, stage, seed, effort)
        solution = remembered(stage.task, stage.setup, seed, effort, solve_anew)
        best = stage.play(solution.walks)
        is_a_proof = best.status == run.status
        if not is_a_proof or getattr(run, measure) < getattr(best, measure):
            best = stage.play(stage.walks_of(run))
    if not is_a_proof:
        notify(
            "some routes tie so nearly that rounding spoilt the offline search's proof, so the "
            "result has this run's own moves"
        )
    elif not solution.is_whole:
        notify(
            "this trip is too large for the offline search as a whole, so it has only shortened "
            "our own planner's walk in stretches: the optimum may be well below that"
        )

    lower_bound = solution.lower_bound * _per_unit_of_cost(run, measure)
    if isclose(lower_bound, getattr(best, measure), rel_tol=SAME):
        lower_bound = getattr(best, measure)
    return OfflineOptimum(run=best, lower_bound=lower_bound, measure=measure)


def _per_unit_of_cost(run: PathRun, measure: coverage.Measure) -> float:
    if measure == "time":
        return 1 / run.settings.per_agent("speed")[0]
    return run.settings.per_agent("fuel_rate")[0]


def _check_covered(run: object) -> None:
    if not isinstance(run, Run):
        raise PhastarError(f"expected a run, not {brief(run)}: load_run reads a saved one")
    on_grid = places_in(run.world, run.chart).is_lattice
    if refusal := coverage.why_not_covered(run.settings, run.mission, on_grid):
        raise PhastarError(refusal)
    causes = {
        "a run with changes": bool(run.changes),
        "a run in which on_arrival held a scout": bool(run.holds),
        "a run that stopped without a proof": run.status == "stopped",
    }
    for cause, applies in causes.items():
        if applies:
            raise PhastarError(f"{coverage.NOT_COVERED} {cause}")
