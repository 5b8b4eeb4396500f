"""Shortens a Steiner tree: several runs of annealing, and a last one among the edges they chose."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import depth_first_order, dijkstra

from phastar_sim.core.compiled import Layout
from phastar_sim.core.progress import Doing
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.world import World
from phastar_sim.search.kernels import SearchState, tolls, two_way
from phastar_sim.search.trees import moves
from phastar_sim.search.trees.forest import Forest, pin
from phastar_sim.search.trees.moves import NOISE, Rng, Workspace, anneal, rejoin

# Effort is counted in steps, such as looking at an edge, so that every machine finds the same tree.
WORK_PER_EDGE_AND_TERMINAL = 500
MOST_WORK = 160_000_000
MOST_RUNS = 6
WORK_AT_ONCE = 10_000_000  # compiled code cannot hear Ctrl-C, so it comes back this often
# A run should have this much for each terminal and for each node, so large problems get fewer.
RUN_PER_TERMINAL, RUN_PER_NODE = 200_000, 4000
RECOMBINING = 0.3  # the last run's work, against each other's
# In units of a usual edge of the tree. The last stage only descends.
TEMPERATURES = (*np.geomspace(0.2, 0.02, 15).tolist(), 1e-9)
INSERTING = 60  # for each rejoining, were every node of the tree a terminal


class Edges(NamedTuple):
    pairs: np.ndarray
    costs: np.ndarray

    def total(self) -> float:
        return float(self.costs.sum())


def short_tree(world: World, terminals: list[int], longest_link: float, doing: Doing) -> set[int]:
    """The nodes of a short tree. `longest_link` is that of the terminals' spanning tree."""
    if len(terminals) == 3:
        return _best_fork(world, terminals)
    # A node further than the longest link from every terminal is hardly ever of use.
    gaps = dijkstra(world.to_scipy(), indices=terminals, min_only=True, limit=longest_link)
    near = np.isfinite(gaps)[world.edges].all(axis=1)
    problem = _Problem(Edges(world.edges[near], world.costs[near]), terminals)

    runs, work_of_run = _effort(len(problem.nodes), int(near.sum()), len(terminals))
    rng, trees = Layout(last=moves.MULTIPLIER).rows(1)[0], []
    for run in range(runs):
        doing(f"Shortening the tree: run {run + 1} of {runs}")
        trees.append(min(problem.annealed(run, work_of_run, rng), key=Edges.total))
    chosen = _Problem(Edges(*map(np.concatenate, zip(*trees, strict=True))), terminals)
    trees.append(min(chosen.annealed(0, RECOMBINING * work_of_run, rng), key=Edges.total))
    return set(min(trees, key=Edges.total).pairs.ravel().tolist())


def _effort(nodes: int, edges: int, terminals: int) -> tuple[int, float]:
    most = max(MOST_WORK, RUN_PER_NODE * nodes)
    runs = most // max(RUN_PER_TERMINAL * terminals, RUN_PER_NODE * nodes)
    runs = min(max(runs, 1), MOST_RUNS)
    return runs, min(most, WORK_PER_EDGE_AND_TERMINAL * edges * terminals) / (runs + RECOMBINING)


def _best_fork(world: World, terminals: list[int]) -> set[int]:
    """Three terminals are best linked through the node with the least sum of distances to them."""
    distances, parents = dijkstra(world.to_scipy(), indices=terminals, return_predecessors=True)
    fork = int(distances.sum(axis=0).argmin())
    return {node for parent in parents for node in trail(parent, fork)}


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

    def annealed(self, run: int, work: float, rng: Rng) -> Iterator[Edges]:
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
            end, share = work * stage / len(TEMPERATURES), 1 - 1 / (1 + INSERTING * terminal_share)
            while forest.tally.work < end:
                until = min(end, float(forest.tally.work + WORK_AT_ONCE))
                node = anneal(space, node, temperature * usual, share, until)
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
