"""How a search reads a map, and how it pauses for a node that nobody has explored yet."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

Node = Any
Edges = Callable[[Node], Iterable[tuple[Node, float]]]
Steps = Iterator[Node]  # yields the node that the search is waiting for, until it is explored
Map = Any  # a World or a KnownMap: both have edges_from, edges_into, estimate and is_explored


def finish(search: Any) -> None:
    """Run a search on a known map, where it never has to wait."""
    for node in search.steps():
        raise RuntimeError(f"node {node} is not explored")


def to_root(node: int, parent: Mapping[int, int]) -> list[int]:
    """From a node back to the root of its search, which has no parent."""
    chain = [node]
    while (above := parent.get(chain[-1])) is not None:
        chain.append(above)
    return chain
