"""The tree mission."""

from collections.abc import Iterable
from functools import partial
from itertools import combinations
from math import inf
from typing import Any

import numpy as np

from phastar_sim.graph.known import ARCS, KnownMap
from phastar_sim.graph.labels import Label
from phastar_sim.graph.locate import locate_all
from phastar_sim.graph.world import World, assemble
from phastar_sim.missions.mission import Mission, Searches, scouting_world
from phastar_sim.records.results import TreeRun
from phastar_sim.search.trees.heuristics import geometric
from phastar_sim.search.trees.steiner import PAUSING, sstar, steiner_tree
from phastar_sim.search.trees.waves import Heuristic
from phastar_sim.sim.engine import Progress
from phastar_sim.strategy.papers.lookahead import Lookahead


def _sstar_scouts(algorithm: str, known: KnownMap, size: int) -> Lookahead:
    # Landmarks, exact distances and the cheapest edge's cost all come from the hidden map.
    heuristic = Heuristic(geometric(known.bound, known.position, known.sites))
    search = sstar(known, known.sites, algorithm, heuristic, reprioritize=True, c_min=0.0)
    return Lookahead(known, search, size)


SEARCHES: Searches = {algorithm: partial(_sstar_scouts, algorithm) for algorithm in PAUSING}


def connect(
    world: World,
    terminals: Iterable[Label] | None = None,
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> TreeRun:
    """Send scouts from the first terminal to link them all, by a tree and by a route.

    The terminals are by default the world's own. The settings are those of `explore`, with the
    planners "pincer", "sstar-mm", "sstar-hs", "sstar-bs", "sstar-unmerged" and "kruskal".
    """
    world = scouting_world(world)
    given = locate_all(world, world.terminals if terminals is None else terminals, "terminal")
    sites = list(dict.fromkeys(given))
    ends = list(combinations(range(len(sites)), 2))
    mission = Mission(world, sites, ends, SEARCHES, settings, spanning=True)
    record = mission.run(progress)

    # The first demands are those of the first terminal, and the sites are known nodes 0, 1, 2...
    cut_off = np.flatnonzero(np.isinf(mission.proof.demands.hidden[: len(sites) - 1])) + 1
    label, mst_cost = mission.labels, record["bounds"][-1].upper
    answer: dict[str, Any] = {"edges": [], "cost": inf, "route": [], "route_cost": inf}
    if mst_cost < inf:
        tree = steiner_tree(_discovered(mission.known), [sites.index(node) for node in given])
        answer = {
            "edges": [(label[u], label[v]) for u, v in tree.edges],
            "cost": tree.cost,
            "route": [label[node] for node in tree.route],
            "route_cost": tree.route_cost,
        }
    return TreeRun(
        **record,
        **answer,
        mst_cost=mst_cost,
        terminals=world.labels.of(given),
        unreachable=[label[site] for site in cut_off],
    )


def _discovered(known: KnownMap) -> World:
    seen = known.arrays
    arcs = seen.sizes[ARCS]
    return assemble(len(known), seen.arc_end[:arcs].reshape(-1, 2), seen.arc_cost[:arcs:2], xy=None)
