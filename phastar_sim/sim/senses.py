"""Copies what an agent sees from the true world into the team's KnownMap."""

import numpy as np

from phastar_sim.core.compiled import hot, lean_kernel
from phastar_sim.graph.arrays import grown
from phastar_sim.graph.known import ARCS, NODES, REPEATED, VISITS, KnownMap, Seen
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World

FIRST_ROOM = 512  # nodes
ARCS_PER_NODE = 12


class Senses:
    """Holds the link between the two numberings: `keys` one way, and a hash table the other."""

    def __init__(self, world: World, expected: int) -> None:
        self.world = world
        self.known = KnownMap(world.bound, lambda node: world.label(self.keys.item(node)))
        self.keys = np.zeros(0, np.int64)
        room = max(FIRST_ROOM, expected)
        self._make_room(room, ARCS_PER_NODE * room)

    def note(self, key: int) -> int:
        """Tell the team where a node of the world is, and return their number for it."""
        return _note(self.known.arrays, self.keys, self.table, key, self.world.positions[key])

    def explore(self, node: int) -> None:
        known, world = self.known, self.world
        while lacking := _explore(
            known.arrays, self.keys, self.table, node, *world.outgoing, world.positions
        ):
            nodes, arcs, _ = known.arrays.sizes.tolist()
            self._make_room(2 * (nodes + lacking), 2 * (arcs + 2 * lacking))
        known.visit_count += 1

    def labels(self) -> list[Label]:
        return self.world.labels.of(self.keys[: len(self.known)].tolist())

    def _make_room(self, nodes: int, arcs: int) -> None:
        self.known.make_room(nodes, arcs)
        self.keys = grown(self.keys, nodes, 0)
        self.table = np.full(2 << len(self.keys).bit_length(), -1, np.int32)
        _fill_table(self.keys, self.table, len(self.known))


@hot
@lean_kernel
def _explore(
    seen: Seen,
    keys: np.ndarray,
    table: np.ndarray,
    node: int,
    starts: np.ndarray,
    ends: np.ndarray,
    costs: np.ndarray,
    positions: np.ndarray,
) -> int:
    """Returns 0; or, having done nothing, the number of edges that there is no room for."""
    first, last = starts[keys[node]], starts[keys[node] + 1]
    sizes, degree = seen.sizes, last - first
    if sizes[NODES] + degree > len(keys) or sizes[ARCS] + 2 * degree > len(seen.arc_end):
        return degree
    seen.first_arc[node], seen.degree[node] = sizes[ARCS] if degree else -1, degree
    for edge in range(first, last):
        arc, count = sizes[ARCS], sizes[NODES]
        other = _note(seen, keys, table, np.int64(ends[edge]), positions[ends[edge]])  # type: ignore[arg-type]
        if other == count:
            seen.sighted_from[other] = node
        seen.arc_end[arc], seen.arc_end[arc + 1] = other, node
        seen.arc_cost[arc] = seen.arc_cost[arc + 1] = costs[edge]
        seen.next_arc[arc] = arc + 2 if edge + 1 < last else -1
        if seen.explored[other]:
            seen.next_arc[arc + 1] = REPEATED
        else:
            seen.next_arc[arc + 1], seen.first_arc[other] = seen.first_arc[other], arc + 1
        sizes[ARCS] += 2
    seen.explored[node], seen.visits[sizes[VISITS]] = True, node
    sizes[VISITS] += 1
    return 0


@lean_kernel
def _note(seen: Seen, keys: np.ndarray, table: np.ndarray, key: int, position: complex) -> int:
    slot = _slot(keys, table, key)
    if table[slot] < 0:
        node = table[slot] = seen.sizes[NODES]
        keys[node], seen.x[node], seen.y[node] = key, position.real, position.imag
        seen.sizes[NODES] += 1
    return np.int64(table[slot])  # type: ignore[return-value]


@lean_kernel
def _slot(keys: np.ndarray, table: np.ndarray, key: int) -> int:
    """Where the key is in the table, or would go: Knuth's multiplicative hash, probing linearly."""
    mask = len(table) - 1
    slot = (key * 2654435761 >> 16) & mask
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@lean_kernel
def _fill_table(keys: np.ndarray, table: np.ndarray, count: int) -> None:
    for node in range(count):
        table[_slot(keys, table, keys[node])] = node
