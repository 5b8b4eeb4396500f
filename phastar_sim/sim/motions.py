"""What a step truly costs, for each way of getting about. It is infinite where there is no way."""

from math import hypot, inf, sqrt

import numpy as np

from phastar_sim.graph.changes import ChangingCosts
from phastar_sim.graph.places import Lattice
from phastar_sim.graph.world import World
from phastar_sim.sim.agent import Motion


def along_edges(world: World, place_of: np.ndarray | None, is_bound: bool) -> Motion:
    """With a chart, `place_of` has each node's place.

    An agent that the traffic binds pays for the direction that it takes, if the street has that
    direction. Any other pays for the cheaper one.
    """
    cost = world.outgoing.cost_finder()

    def with_the_traffic(u: int, v: int) -> float:
        ahead = cost(u, v)
        return ahead if ahead < inf else cost(v, u)

    def either_way(u: int, v: int) -> float:
        return min(cost(u, v), cost(v, u))

    between_nodes: Motion = cost
    if world.directed:
        between_nodes = with_the_traffic if is_bound else either_way
    if place_of is None:
        return between_nodes
    nodes = np.full(place_of.max() + 1, -1, np.int32)
    nodes[place_of] = np.arange(len(world))
    node_at = nodes.item

    return lambda u, v: between_nodes(node_at(u), node_at(v))


def over_cells(lattice: Lattice, cells: np.ndarray) -> Motion:
    """On a plain grid, whose cells have these costs. A diagonal needs the two cells beside it."""
    width = lattice.width
    longest_squared = 2 if lattice.diagonals else 1
    cell = cells.item

    def cost(u: int, v: int) -> float:
        across = v % width - u % width
        down = v // width - u // width
        squared = across**2 + down**2
        is_edge = 0 < squared <= longest_squared and cell(u + across) + cell(v - across) < inf
        return sqrt(squared) * lattice.side * (cell(u) + cell(v)) / 2 if is_edge else inf

    return cost


def as_changed(at_first: Motion, costs: ChangingCosts, is_bound: bool) -> Motion:
    """On the ground, in a world that changes. The traffic binds as in `along_edges`."""
    prices = costs.prices

    def cost(u: int, v: int) -> float:
        if (u, v) not in prices:
            return at_first(u, v)
        ahead = prices[u, v]
        return ahead if is_bound and ahead < inf else min(ahead, prices[v, u])

    return cost


def through_the_air(xy: np.ndarray, rate: float) -> Motion:
    """`rate` is the cost of a unit of length."""

    def cost(u: int, v: int) -> float:
        return rate * hypot(xy.item(u, 0) - xy.item(v, 0), xy.item(u, 1) - xy.item(v, 1))

    return cost


def from_cell_to_cell(lattice: Lattice, rate: float) -> Motion:
    """Through the air, to one of the eight neighbours."""
    width = lattice.width
    straight = rate * lattice.side

    def cost(u: int, v: int) -> float:
        changes_column = u % width != v % width
        changes_row = u // width != v // width
        return straight * sqrt(changes_column + changes_row)

    return cost
