"""How a search reads a map, and how it pauses for a node that nobody has explored yet."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Protocol

Node = Any  # a world's number for a node, or whatever a user's implicit graph has for one
Edges = Callable[[Node], Iterable[tuple[Node, float]]]
Steps = Iterator[Node]  # yields the node that the search is waiting for, until it is explored


class Map(Protocol):
    """A World, or what scouts know of one."""

    def __len__(self) -> int: ...
    def edges_from(self, node: int) -> Iterable[tuple[int, float]]: ...
    def edges_into(self, node: int) -> Iterable[tuple[int, float]]: ...
    def estimate(self, a: int, b: int) -> float: ...
    def is_explored(self, node: int) -> bool: ...


class Search(Protocol):
    def steps(self) -> Steps: ...


def finish(search: Search) -> None:
    """Run a search on a known map, where it never has to wait."""
    waited_for = next(search.steps(), None)
    if waited_for is not None:
        raise RuntimeError(f"node {waited_for} is not explored")


def to_root(node: int, parent: Mapping[int, int]) -> list[int]:
    """From a node back to the root of its search, which has no parent."""
    chain = [node]
    while (above := parent.get(chain[-1])) is not None:
        chain.append(above)
    return chain
