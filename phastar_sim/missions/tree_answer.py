"""The best tree and route over the edges that are certain, and the least that a tree could cost."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, cast

import numpy as np

from phastar_sim import search
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.connectivity import connected_parts
from phastar_sim.graph.turns import sorted_turns
from phastar_sim.graph.world import World, assemble
from phastar_sim.knowledge.known_chart import Known
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.search.trees.dreyfus_wagner import best_tree
from phastar_sim.search.trees.edges import Edges


class TreeAnswer(NamedTuple):
    """Nodes are the known map's numbers. By default the terminals are not linked yet."""

    lower_bound: float | None  # on the best tree in the true world; None without a chart
    mst_cost: float = inf
    cost: float = inf
    edges: Sequence[Sequence[int]] = ()
    route: Sequence[int] = ()
    route_cost: float = inf


def tree_answer(proof: Proof) -> TreeAnswer:
    known = proof.known
    lower, upper = proof.bounds()
    stops = proof.linked_stops()
    terminals = list(dict.fromkeys(stops))
    is_of_the_tree = proof.question.forks or len(terminals) < 3
    least = None
    if known.has_chart:
        least = lower if is_of_the_tree else _least_possible(known, terminals)
    if upper == inf:
        return TreeAnswer(least)

    discovered = _discovered(known)
    found = search.steiner_tree(discovered, stops, progress=False)
    edges = cast(list[tuple[int, int]], found.edges)
    route = cast(list[int], found.route)
    if not proof.question.forks:
        if least is not None and least >= found.cost * (1 - ROUNDING):
            least = found.cost
        return TreeAnswer(least, upper, found.cost, edges, route, found.route_cost)
    if found.lower_bound < found.cost:  # the proof's own search has no limit on its work
        edges = cast(Edges, best_tree(discovered.two_way.outgoing, terminals)).pairs.tolist()
    return TreeAnswer(least, found.mst_cost, upper, edges, route, found.route_cost)


def _least_possible(known: Known, terminals: list[int]) -> float:
    """A bound on the best tree, were every uncertain edge to cost the least that it could."""
    from phastar_sim.search.trees.solver import solve  # which is compiled

    arcs = known.open_arcs()
    parts = connected_parts(len(known), arcs.ends)
    in_reach = parts[arcs.ends[:, 0]] == parts[terminals[0]]
    return solve(Edges(arcs.ends[in_reach], arcs.costs[in_reach]), terminals).lower_bound


def _discovered(known: Known) -> World:
    arcs = known.open_arcs()
    edges, costs = arcs.ends[arcs.is_certain], arcs.costs[arcs.is_certain]
    turns = None
    if known.junctions.count:  # the search takes one node for each junction, and its bans
        edges, turns = _with_whole_junctions(known, edges)
    directed = known.traffic.directed
    return assemble(len(known), edges, costs, None, directed=directed, banned_turns=turns)


def _with_whole_junctions(known: Known, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The edges and the banned turns, with the first known node at each place standing for all."""
    first_at = {
        place: known.nodes_at(place)[0] for place in set(map(known.place, range(len(known))))
    }
    whole = np.array([first_at[known.place(node)] for node in range(len(known))])
    turns = [
        [first_at[place] for place in turn]
        for turn in known.junctions.turns.tolist()
        if all(place in first_at for place in turn)
    ]
    return whole[edges], sorted_turns(np.array(turns))
