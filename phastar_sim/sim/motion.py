"""What a move costs, for each way of moving. A move that is not possible is refused."""

from collections.abc import Callable
from typing import Any

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.known import KnownMap

Motion = Callable[[KnownMap, int, Any], float]  # from the node where the agent stands, to another


def walk(known: KnownMap, source: int, node: Any) -> float:
    cost = known.neighbours(source).get(node) if hasattr(node, "__index__") else None
    if cost is None:
        raise PhastarError(
            f"the navigator chose {brief(node)}, which is not a neighbour of "
            f"{known.label(source)!r}; yield nodes as known.edges_from() gives them"
        )
    return cost


def fly_at_the_bound(known: KnownMap, source: int, node: int) -> float:
    """The paper's aerial agent, which is as cheap as the cheapest ground."""
    return known.bound.scale * known.distance(source, node)
