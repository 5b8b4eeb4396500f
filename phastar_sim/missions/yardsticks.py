"""What the paper's planners would cost at best, if the nodes that they must visit were known."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from phastar_sim.core.digits import figure
from phastar_sim.core.errors import PhastarError
from phastar_sim.records.results import PathRun
from phastar_sim.records.settings import Settings
from phastar_sim.search.tables.matrix import distance_matrix
from phastar_sim.search.trees import routes, steiner
from phastar_sim.search.trees.held_karp import shortest_order

MOST_NODES_EXACT = 16
MOST_NODES_WALKED = 1000

BOUNDED_PLANNERS = ("astar", "wina")  # these take no chart
WALKING_NAVIGATORS = ("tree", "known-path", "p-dfs", "d-dfs", "a-dfs", "ia-dfs")
CHANGED = "the world changed, and they are of the world before that"


@dataclass(frozen=True, kw_only=True)
class Yardsticks:
    """What it takes to visit the nodes that A* must expand, in the true world before any change.

    `mst` is a lower bound on the run's fuel only if `caveat` is None. `walk` is for comparison: a
    team can beat it, and so can one scout unless it is `exact`.
    """

    mandatory: int  # the nodes with f below the optimal cost, and the start and the goal
    mst: float  # no team that sets out from the start can visit them all with less travel
    walk: float | None  # one agent's walk from the start through them all; None if too many
    exact: bool  # the walk is the shortest. Otherwise the shortest lies between `mst` and it
    caveat: str | None = None  # why this run may have burnt less than `mst`

    def __str__(self) -> str:
        figures = f"{self.mandatory:,} mandatory nodes: MST {figure(self.mst)}"
        if self.walk is not None:
            at_most = "" if self.exact else "at most "
            figures += f", one scout's walk {at_most}{figure(self.walk)}"
        if self.caveat:
            return f"{figures}\nThey are only for comparison, since {self.caveat}."
        return f"{figures}\nThe MST is a lower bound on this run's fuel."


def why_no_bound(settings: Settings) -> str | None:
    """Why such a run may burn less fuel than the mandatory nodes' MST; None if it cannot."""
    planner = str(settings.planner).strip().lower()
    navigator = str(settings.navigator or "ia-dfs").strip().lower()
    flies = any(settings.per_agent("flying")) or navigator not in WALKING_NAVIGATORS
    limits = [*settings.per_agent("tank"), *settings.per_agent("fail_at")]
    limits += [budget for budget in (settings.max_fuel, settings.max_time) if budget is not None]
    reasons = {
        "only astar and wina must visit those nodes": planner not in BOUNDED_PLANNERS,
        "a sensor sees nodes from afar": any(settings.per_agent("sensor_range")),
        "the scouts need not keep to the edges": flies,
        "the scouts need not set out from the start": settings.starts is not None,
        "scouts with a radio or pheromones can finish with fewer nodes": settings.has_radio,
        "a proof within a tolerance needs fewer nodes": settings.tolerance > 0,
        "a scout burns less fuel than it travels": min(settings.per_agent("fuel_rate")) < 1,
        "a tank, a budget or a failure can cut the walk short": min(limits) < np.inf,
    }
    return next((reason for reason, applies in reasons.items() if applies), None)


def yardsticks(run: PathRun) -> Yardsticks:
    """The offline yardsticks of the PHA* paper for a path mission's world, start and goal.

    Args:
        run: A result of `explore`.

    Returns:
        The number of `mandatory` nodes, which any search must explore; the cost of their spanning
            tree, `mst`; and that of a `walk` through them, which is the shortest if `exact`.
            `caveat` says why these do not bound this run's fuel, if they do not.

    Raises:
        PhastarError: If the run is of another mission.

    Examples:
        >>> run = ps.explore(ps.grid(5, 1), (0, 0), (4, 0))
        >>> ps.yardsticks(run).mst
        4.0
    """
    if type(run) is not PathRun:
        raise PhastarError("yardsticks are for the result of explore")
    world = run.world
    start = world.index(run.start)
    goal = world.index(run.goal)
    g = np.full(len(world), np.inf)
    to_copies = dijkstra(world.split.to_scipy(), indices=start)
    np.minimum.at(g, world.junctions.places(np.arange(len(to_copies))), to_copies)
    f = g + world.bound.over(world.positions - world.positions[goal])
    needed = f < g[goal] * (1 - 1e-9)
    needed[goal] = np.isfinite(g[goal])
    nodes = list(dict.fromkeys([start, *np.flatnonzero(needed).tolist()]))
    two_way = world.two_way  # a scout can go against the traffic, and pays at least this
    mst = float(sum(link.cost for link in steiner.voronoi_links(two_way, nodes)[0]))
    walk = None
    exact = len(nodes) <= MOST_NODES_EXACT
    if len(nodes) <= MOST_NODES_WALKED:
        labels = world.labels.of(nodes)
        distances = distance_matrix(two_way, labels, labels, progress=False).distances
        walk = _shortest_walk(distances) if exact else _short_walk(distances)
    caveat = CHANGED if run.changes else why_no_bound(run.settings)
    return Yardsticks(mandatory=len(nodes), mst=mst, walk=walk, exact=exact, caveat=caveat)


def _shortest_walk(distances: np.ndarray) -> float:
    padded = _with_free_end(distances)
    order = shortest_order(padded, 0, [[node] for node in range(1, len(padded))])
    return float(padded[order[:-1], order[1:]].sum())


def _short_walk(distances: np.ndarray) -> float:
    order = [0]
    left = np.arange(1, len(distances))
    while len(left):
        order.append(int(left[distances[order[-1], left].argmin()]))
        left = left[left != order[-1]]
    padded = _with_free_end(np.minimum(distances, distances.T))
    order = routes.improved_order(padded, [*order, len(distances)])
    return float(padded[order[:-1], order[1:]].sum())


def _with_free_end(distances: np.ndarray) -> np.ndarray:
    """A last stop that is next to every node lets a walk end anywhere."""
    return np.pad(distances, (0, 1))
