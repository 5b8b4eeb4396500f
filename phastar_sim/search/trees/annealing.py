"""Shortens a Steiner tree: several runs of annealing, and a last one among the edges they chose."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra, minimum_spanning_tree

from phastar_sim.core.progress import ShowStatus
from phastar_sim.graph.arrays import simplified
from phastar_sim.search.kernels import tolls, two_way
from phastar_sim.search.trees.chance import Rng, new_rng
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.forest import Forest, pin
from phastar_sim.search.trees.moves import NOISE, Workspace, anneal, rejoin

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
INSERTING = 1.5  # its work against rejoining's, were every node of the tree a terminal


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
    rng = new_rng(seed)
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

    def annealed(
        self, run: int, work: float, rng: Rng, must_stop: Callable[[], bool]
    ) -> Iterator[Edges]:
        """A new tree, and that tree after each stage of cooling."""
        forest = Forest.empty(self.tolls)
        space = Workspace.of(self.graph, forest, rng)
        self._first_tree(run, space)
        tree = self._edges(forest)
        yield tree
        if tree.total() == 0:
            return
        terminal_share = len(self.terminals) / (len(tree.costs) + 1)
        usual = float(np.median(tree.costs[tree.costs > 0])) / terminal_share**0.5
        for stage, temperature in enumerate(TEMPERATURES, 1):
            end = work * stage / len(TEMPERATURES)
            share = INSERTING * terminal_share
            while forest.tally.work < end:
                if must_stop():
                    yield self._edges(forest)
                    return
                until = min(end, float(forest.tally.work + WORK_AT_ONCE))
                anneal(space, temperature * usual, share, until)
            yield self._edges(forest)

    def _first_tree(self, run: int, space: Workspace) -> None:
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
