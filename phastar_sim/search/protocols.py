"""How a search reads a map, and how it pauses for a node that nobody has explored yet."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Protocol

Node = Any
Edges = Callable[[Node], Iterable[tuple[Node, float]]]
Steps = Iterator[Node]  # yields the node that the search is waiting for, until it is explored


class Map(Protocol):
    """What World and KnownMap have in common."""

    def edges_from(self, node: Node) -> Iterable[tuple[Node, float]]: ...

    def edges_into(self, node: Node) -> Iterable[tuple[Node, float]]: ...

    def estimate(self, a: Node, b: Node) -> float: ...

    def is_explored(self, node: Node) -> bool: ...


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
