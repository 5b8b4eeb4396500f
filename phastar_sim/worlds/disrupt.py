"""The true world behind a chart: closures, delays and floods."""

from dataclasses import replace
from typing import Any

import numpy as np

from phastar_sim.core.errors import real_number, whole_number
from phastar_sim.graph import lattice
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.streets import pair_keys
from phastar_sim.graph.world import World, checked_world, rebuilt
from phastar_sim.worlds.obstacles import with_obstacles


def disrupt(
    world: World,
    *,
    closed: float = 0.0,
    slowed: float = 0.0,
    obstacles: Any = None,
    seed: int = 0,
    slowdown: float = 3.0,
) -> World:
    """A true world for which `world` is a chart: all its nodes, with fewer or dearer edges.

    - `closed`: the probability that a street is closed, both ways
    - `slowed`: the probability that a street, or a grid's cell, costs `slowdown` times as much
    - `obstacles`: shapely geometry, WKT or a file; every street that it touches is closed
    """
    world = checked_world(world)
    closed, slowed = real_number("closed", closed, most=1), real_number("slowed", slowed, most=1)
    slowdown = real_number("slowdown", slowdown, least=1, most=1e9)
    rng = np.random.default_rng([whole_number("seed", seed), 2])
    pairs, pair_of = np.unique(pair_keys(world.edges, directed=False), return_inverse=True)
    is_open = rng.random(len(pairs)) >= closed
    streets, cell_costs = world.streets, world.cell_costs
    if isinstance(cells := world.labels, Cells):
        before = np.ones(len(world)) if cell_costs is None else cell_costs
        cell_costs = before * np.where(rng.random(len(world)) < slowed, slowdown, 1.0)
        costs = np.maximum(world.costs, lattice.costs_of(cells, world.edges, cell_costs))
    else:
        factors = np.where(rng.random(len(pairs)) < slowed, slowdown, 1.0)
        costs = world.costs * factors[pair_of]
        if streets is not None:
            pair = np.searchsorted(pairs, pair_keys(streets.arcs, directed=False))
            streets = replace(streets, costs=streets.costs * factors[pair])
            streets = streets.take(np.flatnonzero(is_open[pair]))
    kept = is_open[pair_of]
    true = rebuilt(world, world.edges[kept], costs[kept], streets=streets, cell_costs=cell_costs)
    return with_obstacles(true, obstacles, keep_nodes=True)
