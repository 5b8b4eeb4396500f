"""The moves by which annealing changes a Steiner tree.

`insert` is Steiner vertex insertion. `ruin` and then `rejoin` is key-path exchange, key-vertex
elimination or the moving of a fork, as chance has it.
"""

from math import inf, log
from typing import NamedTuple

import numpy as np

from phastar_sim.core import containers as sets
from phastar_sim.core.compiled import inner, lean_kernel, widened
from phastar_sim.core.containers import NodeSet, members
from phastar_sim.core.layout import Layout, Record, Rows
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search import kernels
from phastar_sim.search.kernels import SearchState, arc, arc_cost, degree
from phastar_sim.search.trees import forest as editing
from phastar_sim.search.trees.chance import Rng, below, uniform
from phastar_sim.search.trees.forest import Forest, are_linked, cut, holds, link, pin, prune, toll

FORK_BONUS = 4.0  # in temperatures: the worth of taking an edge from a fork that has only three
TIE_BREAK = 0.01  # in temperatures: the noise in the worth of a key path
AT_KEY_NODE = 0.7  # the chance that a ruin strikes at a key node
SPREADS = 0.65  # the chance that a ruin goes on to a next node, each time
FROM_FORK = 0.5  # the chance that the pieces are rejoined from the best fork for three of them
NOISE = 0.4  # the most by which a rejoining search underrates an edge
RIDES = 6.0  # that search follows the tree for free over this many nodes, divided by a random share
EXPANDING = 12  # the work of taking a node off the open list, in looks at an edge
NEARLY_FREE = 1e-6  # not 0, so that the nearest nodes of the tree come first

# The last search for a fork that reached a node, and its distances in those that led up to it.
VISIT = Layout(search=0, total=0.0)
PROGRESS = Layout(
    node=0,  # at which the last move was made
    searches=0,  # for forks
    inserting=0,  # the work spent on each kind of move
    rejoining=0,
)


class Workspace(NamedTuple):
    graph: Adjacency
    forest: Forest
    state: SearchState
    rng: Rng
    ends: NodeSet  # the nodes at which a cut tree is left hanging
    visits: Rows
    progress: Record

    @classmethod
    def of(cls, graph: Adjacency, forest: Forest, rng: Rng) -> "Workspace":
        size = len(forest.nodes)
        ends = np.zeros(size + 1, np.int64)
        progress = PROGRESS.rows(1)[0]
        return cls(graph, forest, SearchState.over(size), rng, ends, VISIT.rows(size), progress)


@lean_kernel
def anneal(space: Workspace, temperature: float, inserting: float, until: float) -> None:
    """Make a move at each of the tree's nodes in turn, until the tally of work reaches `until`.

    `inserting` is the work to spend on that move, as a multiple of the work on the other.
    """
    graph = space.graph
    forest = space.forest
    rng = space.rng
    progress = space.progress
    tally = forest.tally
    editing.keep(forest)
    node = progress.node
    while tally.work < until:
        node = node + 1 if node + 1 < len(forest.nodes) else 0
        tally.work += 1
        if not holds(forest, node):
            continue
        allowance = -temperature * log(uniform(rng))  # Metropolis's rule, drawn beforehand
        work_before = tally.work
        if progress.inserting <= inserting * progress.rejoining:
            neighbour, _ = arc(graph, node, below(rng, degree(graph, node)))
            insert(graph, forest, rng, neighbour, temperature)
            progress.inserting += tally.work - work_before
        else:
            ruin(graph, forest, space.ends, rng, node)
            if len(members(space.ends)) >= 3 and uniform(rng) < FROM_FORK:
                start = _best_fork(space)
            else:
                start = _take_end(space.ends, rng)
            rides = RIDES / uniform(rng)
            noise = NOISE * uniform(rng)
            rejoin(space, start, allowance, rides, noise)
            progress.rejoining += tally.work - work_before
        if tally.pieces == 1 and tally.change <= allowance:
            editing.keep(forest)
        else:
            editing.undo(forest)
    progress.node = node


@inner
def insert(graph: Adjacency, forest: Forest, rng: Rng, node: int, temperature: float) -> None:
    """Add each edge from a node to the tree, if the cycle that it closes has a dearer key path."""
    pin(forest, node)
    edges = degree(graph, node)
    first = below(rng, edges)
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
def _dearest_key_path(
    forest: Forest, rng: Rng, lower: int, temperature: float
) -> tuple[float, int]:
    """The worth and the lower end of the best key path to cut, between a node and the root."""
    most = -1.0
    dearest = lower
    noise = TIE_BREAK * temperature
    while not editing.is_root(forest, lower):
        upper, worth = editing.key_path_above(forest, lower)
        worth += temperature * (_fork_bonus(forest, lower) + _fork_bonus(forest, upper))
        if worth + noise > most:
            worth += noise * (uniform(rng) - 0.5)
            if worth > most:
                most, dearest = worth, lower
        lower = upper
    return most, dearest


@inner
def _fork_bonus(forest: Forest, node: int) -> float:
    """A key path is worth more if it ends at a small fork, which is then nearer to being spare."""
    if forest.nodes[node].pins:
        return 0.0
    return FORK_BONUS / max(1, forest.nodes[node].degree - 2)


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
        node = _take_end(ends, rng)


@inner
def _take_end(ends: NodeSet, rng: Rng) -> int:
    node = members(ends)[below(rng, len(members(ends)))]
    sets.remove(ends, node)
    return node


@inner
def _best_fork(space: Workspace) -> int:
    """The node with the least sum of distances to three of the loose ends, taken at random."""
    state = space.state
    rng = space.rng
    three = _take_end(space.ends, rng), _take_end(space.ends, rng), _take_end(space.ends, rng)
    fork = three[0]
    least = inf
    for turn in range(3):
        # The fork is no further from one end than the next end is, so the search can stop there.
        _search_to_either(space, three[turn], three[(turn + 1) % 3], three[(turn + 2) % 3])
        space.progress.searches += 1
        search = space.progress.searches
        for index in range(state.sizes.reached):
            node = widened(state.reached[index])
            visit = space.visits[node]
            if turn == 0:
                visit.total = 0.0
            elif visit.search != search - 1:  # an earlier search did not get here
                continue
            visit.total += state.g[node]
            visit.search = search
            if turn == 2 and (visit.total < least or (visit.total == least and uniform(rng) < 0.5)):
                fork, least = node, visit.total
    return fork


@inner
def _search_to_either(space: Workspace, source: int, one: int, other: int) -> None:
    """Dijkstra's search, which sets tolls aside and ends at the nearer of two nodes."""
    graph = space.graph
    forest = space.forest
    state = space.state
    kernels.restart(state)
    kernels.reach(state, source, source, 0.0, 0.0)
    while kernels.has_open(state):
        node = kernels.close_best(state)
        forest.tally.work += EXPANDING + 2 * degree(graph, node)
        for number in range(degree(graph, node)):
            neighbour, cost = arc(graph, node, number)
            g = state.g[node] + cost
            if g < state.g[neighbour] and not kernels.is_closed(state, neighbour):
                kernels.reach(state, neighbour, node, g, g - forest.nodes[neighbour].toll)
        if node in (one, other):
            return


@lean_kernel
def rejoin(space: Workspace, start: int, allowance: float, rides: float, noise: float) -> None:
    """The shortest-path heuristic: grow from `start` to the nearest other piece, again and again.

    The search gives up once the forest would cost `allowance` more than before. To stay local, it
    follows the edges of each piece for free over only `rides` nodes.
    """
    graph = space.graph
    forest = space.forest
    state = space.state
    rng = space.rng
    tally = forest.tally
    rides_left = rides
    pin(forest, start)
    kernels.restart(state)
    kernels.reach(state, start, start, 0.0, 0.0)
    while tally.pieces > 1 and kernels.has_open(state):
        node = kernels.close_best(state)
        g = state.g[node]
        to_spend = allowance - tally.change - tally.owed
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
