"""The nodes of a WinA* search, with those that are not closed kept in order of f.

Among equal f, expanded nodes come first, so that only a lower f holds up their closing. The others
go by h, and then by number.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import inlined, inner
from phastar_sim.core.layout import Layout, grown

ABSENT = -1.0  # in place of the f of a node that is closed, or not generated yet

_NODE = Layout(g=np.inf, f=ABSENT, h=0.0, parent=-1, expanded=False)
_HEADER = Layout(closed=0, generated=0, rounder=0.0)


class OpenList(NamedTuple):
    nodes: np.ndarray
    order: np.ndarray  # the generated nodes: first the closed ones, then the others in order
    header: np.ndarray

    @classmethod
    def of(cls, start: int, h: float) -> "OpenList":
        """A list that holds the start alone."""
        nodes = _NODE.rows(start + 1)
        nodes["g"][start] = 0.0
        nodes["f"][start] = nodes["h"][start] = h
        header = _HEADER.rows(1)
        header["generated"] = 1
        # Adding and subtracting this rounds f, so that sums in different orders are seen as ties.
        header["rounder"] = 4096 * h
        return cls(nodes, np.array([start], np.int64), header)

    def grown_to(self, nodes: int) -> "OpenList":
        return OpenList(_NODE.grown(self.nodes, nodes), grown(self.order, nodes, 0), self.header)


@inlined
def is_empty(open_: OpenList) -> bool:
    return open_.header[0].closed == open_.header[0].generated


@inlined
def best(open_: OpenList) -> int:
    return open_.order[open_.header[0].closed]


@inlined
def window(open_: OpenList, k: int) -> np.ndarray:
    """The best k nodes that are not closed, from the best down."""
    return open_.order[open_.header[0].closed : open_.header[0].generated][:k]


@inlined
def is_expanded(open_: OpenList, u: int) -> bool:
    return open_.nodes[u].expanded


@inlined
def is_closed(open_: OpenList, u: int) -> bool:
    return (open_.nodes[u].f == ABSENT) & (open_.nodes[u].g < np.inf)


@inner
def close_best(open_: OpenList) -> None:
    open_.nodes[best(open_)].f = ABSENT
    open_.header[0].closed += 1


@inner
def mark_expanded(open_: OpenList, u: int) -> None:
    slot = _slot_of(open_, u)
    open_.nodes[u].expanded = True
    _move_up(open_, u, slot)


@inner
def generate(open_: OpenList, u: int, parent: int, g: float, h: float) -> bool:
    """Put a node in the list, or give it a better parent. Returns whether anything changed."""
    node, header = open_.nodes[u], open_.header[0]
    f = g + h + header.rounder - header.rounder
    if g >= node.g or (node.expanded and f == node.f):
        return False
    if node.g == np.inf:
        slot = header.generated
        header.generated += 1
    else:
        slot = _slot_of(open_, u)
    node.g = g
    node.f = f
    node.h = h
    node.parent = parent
    _move_up(open_, u, slot)
    return True


@inner
def _move_up(open_: OpenList, u: int, old: int) -> None:
    new = _slot_among(open_, u, old)
    for slot in range(old, new, -1):
        open_.order[slot] = open_.order[slot - 1]
    open_.order[new] = u


@inlined
def _slot_of(open_: OpenList, u: int) -> int:
    return _slot_among(open_, u, open_.header[0].generated)


@inner
def _slot_among(open_: OpenList, u: int, end: int) -> int:
    """Where a node belongs among the open ones before the slot `end`."""
    low = open_.header[0].closed
    while low < end:
        middle = (low + end) // 2
        if _key(open_, open_.order[middle]) < _key(open_, u):
            low = middle + 1
        else:
            end = middle
    return low


@inner
def _key(open_: OpenList, u: int) -> tuple[float, bool, float, int]:
    node = open_.nodes[u]
    return node.f, not node.expanded, 0.0 if node.expanded else node.h, u
