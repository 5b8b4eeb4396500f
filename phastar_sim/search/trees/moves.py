"""Simulated annealing on a Steiner tree, by two kinds of move.

`insert` is Steiner vertex insertion. `ruin` and then `rejoin` is key-path exchange or
key-vertex elimination, as chance has it.
"""

from math import log
from typing import Any, NamedTuple

from phastar_sim.core import containers as sets
from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.containers import NodeSet, members
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search import kernels
from phastar_sim.search.kernels import SearchState, arc, arc_cost, degree
from phastar_sim.search.trees import forest as editing
from phastar_sim.search.trees.forest import Forest, are_linked, cut, holds, link, pin, prune, toll

AT_KEY_NODE = 0.7  # the chance that a ruin strikes at a key node
SPREADS = 0.6  # the chance that it goes on to a next one, each time
NOISE = 0.2  # the most by which a rejoining search underrates an edge
RIDES = 2.0  # it follows the tree for free over this many nodes, divided by a random share
EXPANDING = 12  # the work of taking a node off the open list, in looks at an edge
NEARLY_FREE = 1e-6  # not 0, so that the nearest nodes of the tree come first


Rng = Any  # random numbers that are the same on every machine, and apart from numpy's

MODULUS, MULTIPLIER = 2**31 - 1, 48_271  # Park and Miller's generator


@inner
def uniform(rng: Rng) -> float:
    """A number above 0 and below 1."""
    rng.last = rng.last * MULTIPLIER % MODULUS
    return rng.last * (1 / MODULUS)


@inner
def take_end(ends: NodeSet, rng: Rng) -> int:
    node = members(ends)[int(uniform(rng) * len(members(ends)))]
    sets.remove(ends, node)
    return node


class Workspace(NamedTuple):
    graph: Adjacency
    forest: Forest
    state: SearchState
    rng: Rng
    ends: NodeSet  # the nodes at which a cut tree is left hanging


@lean_kernel
def anneal(space: Workspace, node: int, temperature: float, inserting: float, until: float) -> int:
    """Make a move at each of the tree's nodes in turn, until the tally of work reaches `until`.

    `inserting` is that move's share of the moves. Goes on from `node`, and returns where it got to.
    """
    (graph, forest, _, rng, ends), tally = space, space.forest.tally
    editing.keep(forest)
    while tally.work < until:
        node = (node + 1) % len(forest.nodes)
        tally.work += 1
        if not holds(forest, node):
            continue
        allowance = -temperature * log(uniform(rng))  # Metropolis's rule, drawn beforehand
        if uniform(rng) < inserting:
            neighbour, _ = arc(graph, node, int(uniform(rng) * degree(graph, node)))
            insert(graph, forest, rng, neighbour, temperature)
        else:
            ruin(graph, forest, ends, rng, node)
            start, rides, noise = take_end(ends, rng), RIDES / uniform(rng), NOISE * uniform(rng)
            rejoin(space, start, allowance, rides, noise)
        if tally.pieces == 1 and tally.change <= allowance:
            editing.keep(forest)
        else:
            editing.undo(forest)
    return node


@inner
def insert(graph: Adjacency, forest: Forest, rng: Rng, node: int, temperature: float) -> None:
    """Add each edge from a node to the tree, if the cycle that it closes has a dearer key path."""
    pin(forest, node)
    edges = degree(graph, node)
    first = int(uniform(rng) * edges)
    forest.tally.work += 10 + edges
    for number in range(first, first + edges):
        other, cost = arc(graph, node, number % edges)
        if not holds(forest, other) or are_linked(forest, node, other):
            continue
        if forest.tally.pieces > 1:  # the node's first edge closes no cycle
            link(forest, other, node, cost)
            continue
        worth, lower = _dearest_key_path(forest, rng, other, temperature)
        if worth >= cost:
            upper = forest.nodes[lower].parent
            cut(forest, lower, upper)
            link(forest, other, node, cost)
            prune(graph, forest, lower)
            prune(graph, forest, upper)
    editing.unpin(graph, forest, node)


@inner
def _dearest_key_path(forest: Forest, rng: Rng, lower: int, noise: float) -> tuple[float, int]:
    """The worth and the lower end of the best key path to cut, between a node and the root."""
    most, dearest = -1.0, lower
    while not editing.is_root(forest, lower):
        upper, worth = editing.key_path_above(forest, lower)
        forks = (not forest.nodes[lower].pins) + (not forest.nodes[upper].pins)
        worth += noise * (forks * 3 + uniform(rng) / 100)  # a fork may then be spare
        if worth > most:
            most, dearest = worth, lower
        lower = upper
    return most, dearest


@inner
def ruin(graph: Adjacency, forest: Forest, ends: NodeSet, rng: Rng, node: int) -> None:
    """Cut all the key paths at a node, and perhaps at the ends that this leaves loose."""
    if uniform(rng) < AT_KEY_NODE and not editing.is_key(forest, node):
        node, _ = editing.key_path_above(forest, node)
    sets.empty_out(ends)
    while True:
        pin(forest, node)
        forest.tally.work += degree(graph, node)
        for number in range(degree(graph, node)):
            other, _ = arc(graph, node, number)
            if are_linked(forest, node, other):
                cut(forest, node, other)
                sets.add(ends, prune(graph, forest, other))
        editing.unpin(graph, forest, node)
        if holds(forest, node):
            sets.add(ends, node)
        if uniform(rng) > SPREADS:
            return
        node = take_end(ends, rng)


@lean_kernel
def rejoin(space: Workspace, start: int, allowance: float, rides: float, noise: float) -> None:
    """The shortest-path heuristic: grow from `start` to the nearest other piece, again and again.

    It gives up once the forest would cost `allowance` more than it did. To stay local, it follows
    the edges of each piece for free over only `rides` nodes.
    """
    (graph, forest, state, rng, _), tally, rides_left = space, space.forest.tally, rides
    pin(forest, start)
    kernels.restart(state)
    kernels.reach(state, start, start, 0.0, 0.0)
    while tally.pieces > 1 and kernels.has_open(state):
        node = kernels.close_best(state)
        g, to_spend = state.g[node], allowance - tally.change - tally.owed
        if g > to_spend:
            break
        held = holds(forest, node)
        came_by_tree = are_linked(forest, node, kernels.parent_of(state, node))
        if held and not came_by_tree and editing.root_of(forest, node) != start:
            _link_back(graph, forest, state, node)
            rides_left = rides
            continue
        rides_left -= held
        tally.work += EXPANDING + degree(graph, node)
        for number in range(degree(graph, node)):
            other, cost = arc(graph, node, number)
            cost = max(0.0, cost - toll(forest, node) - toll(forest, other))
            if held and rides_left > 0 and are_linked(forest, node, other):
                cost *= NEARLY_FREE
            if g + cost < state.g[other] and g + cost * (1 - noise) <= to_spend:
                new = g + cost * (1 - noise * uniform(rng))
                kernels.reach(state, other, node, new, new)
                tally.work += 4
    editing.unpin(graph, forest, start)


@inner
def _link_back(graph: Adjacency, forest: Forest, state: SearchState, node: int) -> None:
    """Add the path by which the search came to a node, and let it go on from all of that path."""
    arrived = False
    while not arrived:
        parent = kernels.parent_of(state, node)
        arrived = holds(forest, parent)
        link(forest, node, parent, arc_cost(graph, node, parent))
        kernels.reach(state, node, parent, 0.0, 0.0)
        node = parent
