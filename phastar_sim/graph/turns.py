"""Banned turns, and the split junctions by which any search obeys them without knowing of them.

A banned turn is three nodes that no route may pass in that order. The middle one, the *junction*,
is split into several nodes, all at the same place:

- The junction itself is where a route begins. Approaches with no ban lead to it, and every exit
  leaves from it.
- Each approach with a ban leads to a *copy* of its own, from which only the lawful exits leave.
- Its *sink* is where a route ends. A free *link* leads there from each of the others.

The map's own nodes keep their numbers, and the copies and sinks come after them.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.arrays import new_numbers, pair_keys, pairs_of, read_only

SINK = 2**31 - 1  # in place of an approach; it sorts after them all
LINK = -1  # in place of an edge's row


def sorted_turns(turns: np.ndarray) -> np.ndarray | None:
    """The turns as a World keeps them: in order and each once, or None if there are none."""
    return read_only(np.unique(turns.astype(np.int64), axis=0)) if len(turns) else None


def turns_among(turns: np.ndarray | None, kept: np.ndarray) -> np.ndarray | None:
    """The turns between the nodes that are kept, which are numbered anew."""
    if turns is None:
        return None
    return sorted_turns(new_numbers(kept)[turns[kept[turns].all(axis=1)]])


class SplitEdges(NamedTuple):
    """Directed edges between split nodes, sorted."""

    edges: np.ndarray
    rows: np.ndarray  # the map's edge that each follows, or LINK

    def values(self, of_edges: np.ndarray, of_links: float) -> np.ndarray:
        """From a value for each of the map's edges to one for each of these."""
        return np.append(of_edges, of_links)[self.rows]


class Junctions:
    """The numbering of a map's split nodes. A *place* is a node as the map itself numbers it."""

    def __init__(self, size: int, banned_turns: np.ndarray) -> None:
        self.size = size
        self.turns = banned_turns
        self.banned = set(map(tuple, banned_turns.tolist()))  # the same, to look one up
        approaches = self.turns[:, [1, 0]]
        sinks = np.column_stack([self.turns[:, 1], np.full(len(self.turns), SINK)])
        # By copy or sink, a key of its junction and its approach
        self._keys = np.unique(pair_keys(np.r_[approaches, sinks], directed=True))
        self.owners, self._approaches = pairs_of(self._keys).T
        self.count = len(self._keys)  # of the copies and sinks
        self._copies: dict[int, list[int]] = {}
        for copy, junction in enumerate(self.owners.tolist(), size):
            self._copies.setdefault(junction, [junction]).append(copy)

    def place(self, node: int) -> int:
        return node if node < self.size else self.owners.item(node - self.size)

    def places(self, nodes: np.ndarray) -> np.ndarray:
        places = nodes.copy()
        is_copy = nodes >= self.size
        places[is_copy] = self.owners[nodes[is_copy] - self.size]
        return places

    def along(self, path: Iterable[int]) -> list[int]:
        """The places that a path passes."""
        return [place for place, _ in groupby(map(self.place, path))]

    def copies(self, place: int) -> list[int]:
        """All the nodes at a place: first itself, and last its sink."""
        return self._copies.get(place) or [place]

    def with_copies(self, places: Iterable[int]) -> list[int]:
        return [node for place in places for node in self.copies(place)]

    def sink(self, place: int) -> int:
        """The node at which a route to this place ends."""
        return self.copies(place)[-1]

    def by_node(self, by_place: np.ndarray) -> np.ndarray:
        """From a value for each place to one for each node."""
        return np.concatenate([by_place, by_place[self.owners]]) if self.count else by_place

    def entered(self, steps: np.ndarray) -> np.ndarray:
        """The node that each step between two places leads to."""
        if not self.count:
            return steps[:, 1]
        keys = pair_keys(steps[:, ::-1], directed=True)
        found = np.searchsorted(self._keys, keys).clip(max=self.count - 1)
        return np.where(self._keys[found] == keys, self.size + found, steps[:, 1])

    def split(self, edges: np.ndarray) -> SplitEdges:
        """From a directed map's edges, in any order."""
        ends = self.entered(edges)
        approaches = self._approaches.tolist()
        added = []
        for row in np.flatnonzero(np.isin(edges[:, 0], self.owners)).tolist():
            junction, exit_ = edges[row].tolist()
            for copy in self.copies(junction)[1:-1]:
                if (approaches[copy - self.size], junction, exit_) not in self.banned:
                    added.append((copy, ends[row], row))
        for *others, sink in self._copies.values():
            added += [(node, sink, LINK) for node in others]

        from_places = np.column_stack([edges[:, 0], ends, np.arange(len(edges))])
        table = np.r_[from_places, np.array(added, np.int64).reshape(-1, 3)]
        table = table[np.argsort(pair_keys(table, directed=True))]
        return SplitEdges(table[:, :2].astype(np.int32), table[:, 2])


NO_JUNCTIONS = Junctions(SINK, np.zeros((0, 3), np.int64))  # of a map or a lattice of any size
