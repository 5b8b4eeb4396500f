"""Finds a short Steiner tree by simulated annealing.

Several runs begin from trees of their own. One more runs among only the edges that they chose, and
a last one polishes the best tree. Where the number of nodes is what counts, some runs begin from
the few that `covering.py` finds.
"""

from collections.abc import Callable
from math import inf, sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra, minimum_spanning_tree

from phastar_sim.core.progress import ShowStatus
from phastar_sim.graph.arrays import simplified
from phastar_sim.search.kernels import WORK_AT_ONCE, tolls, two_way
from phastar_sim.search.trees.chance import Rng, new_rng
from phastar_sim.search.trees.covering import covering_problem, few_linking_edges
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.forest import Forest, pin
from phastar_sim.search.trees.moves import NOISE, Workspace, anneal, rejoin

# Effort is counted in steps, such as looking at an edge, so that every machine finds the same tree.
WORK_PER_EDGE_AND_TERMINAL = 500
MOST_WORK = 480_000_000
MOST_RUNS = 6
# A run should have this much for each terminal and for each node, so large problems get fewer.
RUN_PER_TERMINAL = 200_000
RUN_PER_NODE = 4000
# Shares of all the work
RECOMBINING = 0.15
POLISHING = 0.15

COVERING_RUNS = 3
COVERING = 0.75  # the share of such a run that goes to choosing its nodes

STAGES = 15  # of cooling. One more only descends.
FROZEN = 1e-9
# Insertion's work against rejoining's, for each edge that a node has on average, were every node of
# the tree a terminal. It pays where the graph is dense and the key paths are short.
INSERTING = 0.14
MOST_INSERTING = 3.0  # only rejoining drops a fork outright, so it keeps a part of the work


class Cooling(NamedTuple):
    """The first and the last temperature, in units of a usual edge of the tree."""

    hot: float
    cold: float


FROM_SCRATCH = Cooling(0.12, 0.03)
AMONG_CHOSEN = Cooling(0.2, 0.02)
FROM_THE_BEST = Cooling(0.08, 0.01)
FROM_A_COVER = Cooling(0.05, 0.003)  # too cold to take in many more nodes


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
    problem = _Problem(edges, terminals, new_rng(seed), must_stop)
    work, runs = _work_and_runs(len(problem.nodes), len(edges.costs), len(terminals), effort)
    first = problem.greedy_tree()
    covering = covering_problem(edges, terminals, first)
    if covering is not None:
        runs = round(COVERING_RUNS * sqrt(max(effort, 1)))
    work_of_run = work * (1 - RECOMBINING - POLISHING) / runs

    trees: list[Edges] = []
    for run in range(runs):
        show_status(f"Shortening the tree: run {run + 1} of {runs}")
        if run == 0:
            tree = problem.annealed(first, FROM_SCRATCH, work_of_run)
        elif covering is None:
            tree = problem.annealed(problem.random_tree(), FROM_SCRATCH, work_of_run)
        else:
            few = few_linking_edges(*covering, COVERING * work_of_run, problem.rng, must_stop)
            start = problem.among([few]).greedy_tree()
            tree = problem.annealed(start, FROM_A_COVER, (1 - COVERING) * work_of_run)
            if tree.total() > trees[0].total():
                covering = None
        trees.append(tree)
        if must_stop():
            return min(trees, key=Edges.total)

    show_status("Shortening the tree: combining the runs")
    chosen = problem.among(trees)
    trees.append(chosen.annealed(chosen.greedy_tree(), AMONG_CHOSEN, RECOMBINING * work))
    return problem.annealed(min(trees, key=Edges.total), FROM_THE_BEST, POLISHING * work)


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


def _work_and_runs(nodes: int, edges: int, terminals: int, effort: float) -> tuple[float, int]:
    """More effort goes half to more runs, and half to longer ones."""
    most = max(MOST_WORK, RUN_PER_NODE * nodes)
    work = effort * min(most, WORK_PER_EDGE_AND_TERMINAL * edges * terminals)
    runs = min(MOST_RUNS, most / max(RUN_PER_TERMINAL * terminals, RUN_PER_NODE * nodes))
    return work, max(1, int(runs * sqrt(effort)))


class _Problem:
    """Some edges and the terminals, numbered depth first so that moves in turn are close by.

    Trees come in and go out in the given numbers.
    """

    def __init__(
        self, edges: Edges, terminals: list[int], rng: Rng, must_stop: Callable[[], bool]
    ) -> None:
        size = int(edges.pairs.max()) + 1
        pattern = csr_array((np.ones(len(edges.pairs)), tuple(edges.pairs.T)), shape=(size, size))
        self.nodes = depth_first_order(pattern, terminals[0], False, return_predecessors=False)
        self.number = np.full(size, -1)
        self.number[self.nodes] = np.arange(len(self.nodes))
        pairs = self.number[edges.pairs]
        connected = (pairs >= 0).all(axis=1)
        self.graph = two_way(len(self.nodes), pairs[connected], edges.costs[connected])
        self.terminals = self.number[terminals]
        self.tolls = tolls(self.graph, self.terminals)
        self.rng = rng
        self.must_stop = must_stop

    def among(self, parts: list[Edges]) -> "_Problem":
        """The same problem with only these edges."""
        edges = Edges(*map(np.concatenate, zip(*parts, strict=True)))
        return _Problem(edges, self.nodes[self.terminals].tolist(), self.rng, self.must_stop)

    def greedy_tree(self) -> Edges:
        """Link the nearest terminal each time."""
        space = self._empty_workspace()
        for terminal in self.terminals.tolist():
            pin(space.forest, terminal)
        rejoin(space, self.terminals.item(0), allowance=inf, rides=inf, noise=0.0)
        return self._edges(space.forest)

    def random_tree(self) -> Edges:
        """Link the terminals in a random order."""
        space = self._empty_workspace()
        for terminal in np.random.default_rng(self.rng.last).permutation(self.terminals).tolist():
            pin(space.forest, terminal)
            rejoin(space, terminal, allowance=inf, rides=0.0, noise=NOISE)
        return self._edges(space.forest)

    def annealed(self, tree: Edges, cooling: Cooling, work: float) -> Edges:
        """The best of this tree and of what it has become after each stage of cooling."""
        if tree.total() == 0:
            return tree
        space = self._empty_workspace()
        forest = space.forest
        forest.plant(Edges(self.number[tree.pairs], tree.costs), self.terminals)
        terminal_share = len(self.terminals) / (len(tree.costs) + 1)
        usual = float(np.median(tree.costs[tree.costs > 0])) / sqrt(terminal_share)
        mean_degree = len(self.graph.ends) / len(self.nodes)
        inserting = terminal_share * min(INSERTING * mean_degree, MOST_INSERTING)
        temperatures = [*np.geomspace(*cooling, STAGES).tolist(), FROZEN]
        best = tree
        for stage, temperature in enumerate(temperatures, 1):
            end = work * stage / len(temperatures)
            while forest.tally.work < end and not self.must_stop():
                until = min(end, float(forest.tally.work + WORK_AT_ONCE))
                anneal(space, temperature * usual, inserting, until)
            best = min(best, self._edges(forest), key=Edges.total)
        return best

    def _empty_workspace(self) -> Workspace:
        return Workspace.of(self.graph, Forest.empty(self.tolls), self.rng)

    def _edges(self, forest: Forest) -> Edges:
        pairs, costs = forest.edges()
        return Edges(self.nodes[pairs], costs)
