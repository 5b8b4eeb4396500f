"""Shortens a Steiner tree: several runs of annealing, and a last one among the edges they chose.

There are two kinds of move. `insert` is Steiner vertex insertion. `ruin` and then `rejoin` is
key-path exchange or key-vertex elimination, as chance has it.
"""

from collections.abc import Callable, Iterator
from math import log
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra, minimum_spanning_tree

from phastar_sim.core import containers as sets
from phastar_sim.core.compiled import inner, lean_kernel
from phastar_sim.core.containers import NodeSet, members
from phastar_sim.core.layout import Layout, Record
from phastar_sim.core.progress import ShowStatus
from phastar_sim.graph.arrays import Adjacency, simplified
from phastar_sim.search import kernels
from phastar_sim.search.kernels import SearchState, arc, arc_cost, degree, tolls, two_way
from phastar_sim.search.trees import forest as editing
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.forest import Forest, are_linked, cut, holds, link, pin, prune, toll

# Effort is counted in steps, such as looking at an edge, so that every machine finds the same tree.
WORK_PER_EDGE_AND_TERMINAL = 500
MOST_WORK = 160_000_000
MOST_RUNS = 6
WORK_AT_ONCE = 10_000_000  # compiled code cannot hear Ctrl-C, so it comes back this often
# A run should have this much for each terminal and for each node, so large problems get fewer.
RUN_PER_TERMINAL = 200_000
RUN_PER_NODE = 4000
RECOMBINING = 0.3  # the last run's work, against each other's
# In units of a usual edge of the tree. The last stage only descends.
TEMPERATURES = (*np.geomspace(0.2, 0.02, 15).tolist(), 1e-9)
INSERTING = 60  # for each rejoining, were every node of the tree a terminal
AT_KEY_NODE = 0.7  # the chance that a ruin strikes at a key node
SPREADS = 0.6  # the chance that a ruin goes on to a next node, each time
NOISE = 0.2  # the most by which a rejoining search underrates an edge
RIDES = 2.0  # that search follows the tree for free over this many nodes, divided by a random share
EXPANDING = 12  # the work of taking a node off the open list, in looks at an edge
NEARLY_FREE = 1e-6  # not 0, so that the nearest nodes of the tree come first


Rng = Record  # the state of random numbers that are the same on every machine

MODULUS, MULTIPLIER = 2**31 - 1, 48_271  # Park and Miller's generator


def short_tree(
    edges: Edges,
    terminals: list[int],
    show_status: ShowStatus,
    *,
    effort: float = 1.0,
    seed: int = 0,
    must_stop: Callable[[], bool] = lambda: False,
) -> Edges:
    """A short tree whose leaves are all terminals. These must be distinct and connected.

    `effort` scales the counted work. `must_stop` is asked between slices of that work, and once
    it says so the best tree so far is returned.
    """
    if len(terminals) < 2:
        return Edges(edges.pairs[:0], edges.costs[:0])
    edges = _near_edges(edges, terminals)
    problem = _Problem(edges, terminals)
    runs, work_of_run = _effort(len(problem.nodes), len(edges.costs), len(terminals))
    work_of_run *= effort
    rng = Layout(last=MULTIPLIER * (seed + 1) % MODULUS).rows(1)[0]
    trees = []
    for run in range(runs):
        show_status(f"Shortening the tree: run {run + 1} of {runs}")
        trees.append(min(problem.annealed(run, work_of_run, rng, must_stop), key=Edges.total))
        if must_stop():
            return min(trees, key=Edges.total)
    chosen = _Problem(Edges(*map(np.concatenate, zip(*trees, strict=True))), terminals)
    trees += chosen.annealed(0, RECOMBINING * work_of_run, rng, must_stop)
    return min(trees, key=Edges.total)


def _near_edges(edges: Edges, terminals: list[int]) -> Edges:
    """Leave out the nodes further from every terminal than their spanning tree's longest link."""
    pairs, costs = simplified(edges.pairs, edges.costs, directed=False)
    size = int(pairs.max()) + 1
    graph = csr_array((costs, tuple(pairs.T.astype(np.int32))), shape=(size, size))
    gaps, _, region = dijkstra(
        graph, directed=False, indices=terminals, min_only=True, return_predecessors=True
    )
    crossing = region[pairs[:, 0]] != region[pairs[:, 1]]
    lengths = costs[crossing] + gaps[pairs[crossing]].sum(axis=1)
    links, lengths = simplified(region[pairs[crossing]], lengths, directed=False)
    spanning = minimum_spanning_tree(csr_array((lengths, tuple(links.T)), shape=(size, size)))
    near = (gaps <= spanning.max())[pairs].all(axis=1)
    return Edges(pairs[near], costs[near])


def _effort(nodes: int, edges: int, terminals: int) -> tuple[int, float]:
    most = max(MOST_WORK, RUN_PER_NODE * nodes)
    runs = most // max(RUN_PER_TERMINAL * terminals, RUN_PER_NODE * nodes)
    runs = min(max(runs, 1), MOST_RUNS)
    return runs, min(most, WORK_PER_EDGE_AND_TERMINAL * edges * terminals) / (runs + RECOMBINING)


class _Problem:
    """Some edges and the terminals, numbered depth first so that moves in turn are close by."""

    def __init__(self, edges: Edges, terminals: list[int]) -> None:
        size = int(edges.pairs.max()) + 1
        pattern = csr_array((np.ones(len(edges.pairs)), tuple(edges.pairs.T)), shape=(size, size))
        self.nodes = depth_first_order(pattern, terminals[0], False, return_predecessors=False)
        number = np.full(size, -1)
        number[self.nodes] = np.arange(len(self.nodes))
        pairs = number[edges.pairs]
        connected = (pairs >= 0).all(axis=1)
        self.graph = two_way(len(self.nodes), pairs[connected], edges.costs[connected])
        self.terminals = number[terminals]
        self.tolls = tolls(self.graph, self.terminals)
        self.state = SearchState.over(len(self.nodes))

    def annealed(
        self, run: int, work: float, rng: Rng, must_stop: Callable[[], bool]
    ) -> Iterator[Edges]:
        """A new tree, and that tree after each stage of cooling."""
        forest = Forest.empty(self.tolls)
        space = Workspace(self.graph, forest, self.state, rng, np.zeros(len(self.tolls) + 1, int))
        self._first_tree(run, space)
        tree = self._edges(forest)
        yield tree
        if tree.total() == 0:
            return
        terminal_share = len(self.terminals) / (len(tree.costs) + 1)
        usual = float(np.median(tree.costs[tree.costs > 0])) / terminal_share**0.5
        node = 0
        for stage, temperature in enumerate(TEMPERATURES, 1):
            end = work * stage / len(TEMPERATURES)
            share = 1 - 1 / (1 + INSERTING * terminal_share)
            while forest.tally.work < end:
                if must_stop():
                    yield self._edges(forest)
                    return
                until = min(end, float(forest.tally.work + WORK_AT_ONCE))
                node = anneal(space, node, temperature * usual, share, until)
            yield self._edges(forest)

    def _first_tree(self, run: int, space: "Workspace") -> None:
        """Run 0 links the nearest terminal each time. The others take them in a random order."""
        if run == 0:
            for terminal in self.terminals.tolist():
                pin(space.forest, terminal)
            rejoin(space, self.terminals.item(0), allowance=np.inf, rides=np.inf, noise=0.0)
        else:
            for terminal in np.random.default_rng(run).permutation(self.terminals).tolist():
                pin(space.forest, terminal)
                rejoin(space, terminal, allowance=np.inf, rides=0.0, noise=NOISE)

    def _edges(self, forest: Forest) -> Edges:
        pairs, costs = forest.edges()
        return Edges(self.nodes[pairs], costs)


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
    graph = space.graph
    forest = space.forest
    rng = space.rng
    ends = space.ends
    tally = forest.tally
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
            start = take_end(ends, rng)
            rides = RIDES / uniform(rng)
            noise = NOISE * uniform(rng)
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
