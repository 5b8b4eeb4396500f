"""In a world that changed: whether the answer that the scouts believe in was true at the end."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from math import inf, isclose

import numpy as np

from phastar_sim.checks.evidence import ChartEvidence
from phastar_sim.checks.logbook import Logbook
from phastar_sim.checks.requiring import PRECISION, at_most
from phastar_sim.graph.distance_table import spanning_cost
from phastar_sim.graph.labels import Label
from phastar_sim.records.results import PathRun, Run, TableRun, TreeRun


def is_true(run: Run, log: Logbook) -> bool:
    """The answer costs what the record says, and nothing is below its lower bound."""
    truth = log.truth()

    def costs(cost: float, steps: Iterable[Sequence[Label]], either_way: bool = False) -> bool:
        return isclose(cost, _true_cost(log, truth, steps, either_way), rel_tol=PRECISION)

    def holds(path: Sequence[Label], cost: float, lower_bound: float, best: float) -> bool:
        return at_most(lower_bound, best) and (not path or costs(cost, pairwise(path)))

    if isinstance(run, PathRun):
        return holds(run.path, run.cost, run.lower_bound, truth.known[0, 1])
    if isinstance(run, TableRun):
        best = truth.known[: len(run.sources), len(run.sources) :]
        return all(
            holds(run.paths[i][j], run.distances[i, j], run.lower_bounds[i, j], best[i, j])
            for i, j in product(*map(range, best.shape))
        )

    assert isinstance(run, TreeRun)
    is_linked = np.isfinite(truth.known[0])
    cut_off = {site for site, linked in zip(run.terminals, is_linked, strict=True) if not linked}
    if run._proves_the_tree:
        least, believed = truth.best_known_tree, run.cost
    else:
        least, believed = spanning_cost(truth.known[np.ix_(is_linked, is_linked)]), run.mst_cost
    if run.route:
        route_holds = costs(run.route_cost, pairwise(run.route))
    else:
        route_holds = not truth.has_route(is_linked, surely=True)
    return (
        cut_off == set(run.unreachable)
        and at_most(run.lower_bound, least)
        and at_most(least, believed)
        and costs(run.cost, run.edges, either_way=True)
        and route_holds
    )


def _true_cost(
    log: Logbook, truth: ChartEvidence, steps: Iterable[Sequence[Label]], either_way: bool
) -> float:
    total = 0.0
    for source, target in steps:
        u, v = log.node(source), log.node(target)
        total += min(
            truth.discovered_cost(u, v), truth.discovered_cost(v, u) if either_way else inf
        )
    return total
