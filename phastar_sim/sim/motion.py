"""What a move costs, for each way of moving. A move that is not possible is refused."""

from collections.abc import Callable
from math import sqrt
from typing import Any

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.protocols import Known

Motion = Callable[[Any, int, Any], float]  # given what is known, from one node to another


def walk(known: Known, source: int, node: Any) -> float:
    """An agent knows the true cost of every edge at its own node."""
    cost = known.edge_cost(source, node) if hasattr(node, "__index__") else None
    if cost is None:
        raise PhastarError(
            f"the navigator chose {brief(node)}, which is not a neighbour of "
            f"{known.label(source)!r}; yield nodes as known.edges_from() gives them"
        )
    return cost


def fly(known: Known, source: int, node: int) -> float:
    return known.distance(source, node)


def fly_to_the_next_cell(known: KnownChart, source: int, node: int) -> float:
    return known.side * (sqrt(2) if known.distance(source, node) > 1.2 * known.side else 1)


def fly_at_the_bound(known: Known, source: int, node: int) -> float:
    """The paper's aerial agent, which is as cheap as the cheapest ground."""
    return known.bound.scale * known.distance(source, node)
