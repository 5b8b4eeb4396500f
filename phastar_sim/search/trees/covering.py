"""Links the terminals by few other nodes: a swap search with weights, as for set cover.

That is what counts where the edges cost about the same and each ends at a terminal, as in
hypercubes and bipartite graphs. There annealing wanders among trees of one cost, with no slope.

Whenever the chosen nodes link all the terminals, one is dropped. Each step then swaps a node in
and another out, so as to lower the penalty: every piece pays the weight of its lightest terminal.
That terminal grows heavier at each step that it spends outside the largest piece.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phastar_sim.core import containers as sets
from phastar_sim.core.compiled import inlined, inner, lean_kernel
from phastar_sim.core.containers import NodeSet, members
from phastar_sim.core.layout import Layout, Record, Rows
from phastar_sim.graph.arrays import Adjacency, edges_among
from phastar_sim.search.kernels import NOBODY, WORK_AT_ONCE, arc, degree, two_way
from phastar_sim.search.trees.chance import Rng, below
from phastar_sim.search.trees.edges import Edges

# The search suits if nearly all of a tree's edges end at a terminal, and cost about the same.
NEARLY_ALL = 0.85
ABOUT_THE_SAME = 0.2  # a share of their median
MOST_TERMINALS = 5000  # each step visits them all

FIRST_WEIGHT = 100
LEAST_REST = 2  # the steps for which a node that was swapped out stays out, and up to twice as many
NO_TERMINAL = 2**40  # the weight of the other nodes, so that none is ever the lightest

NODE = Layout(
    weight=NO_TERMINAL,
    is_chosen=False,
    is_in_best=True,
    swapped=-2 * LEAST_REST,  # the last step at which it came or went
    links=0,  # how many of its neighbours are chosen or terminals
    # The rest is found by depth-first search.
    piece=0,
    parent=0,
    next_link=0,
    number=0,  # in the order of all visits ever made
    low=0,  # the least number that its subtree has an edge to
    lightest_below=0,  # the least weight in its subtree
    loss=0,  # by which the penalty would rise without it
)
PIECE = Layout(lightest=0, size=0, counted=0)  # `counted` is the last offer that took it in
TALLY = Layout(work=0, step=0, pieces=0, visits=0, offers=0, fewest=NO_TERMINAL)


class Cover(NamedTuple):
    graph: Adjacency
    terminals: np.ndarray
    nodes: Rows
    linked: np.ndarray  # in place of the graph's `ends`: each node's `links` come first in its row
    chosen: NodeSet
    pieces: Rows
    tally: Record


def covering_problem(
    edges: Edges, terminals: list[int], tree: Edges
) -> tuple[Edges, np.ndarray] | None:
    """The edges and terminals to search; None if this tree shows that the search does not suit.

    The ends of the tree's few edges that have no terminal count as terminals too.
    """
    usual = float(np.median(tree.costs))
    has_terminal = np.isin(tree.pairs, terminals).any(axis=1)
    is_usual = np.abs(tree.costs - usual) <= ABOUT_THE_SAME * usual
    if len(terminals) > MOST_TERMINALS or np.mean(has_terminal & is_usual) < NEARLY_ALL:
        return None
    fixed = np.union1d(terminals, tree.pairs[~has_terminal])
    is_useful = np.isin(edges.pairs, fixed).any(axis=1)
    is_useful &= edges.costs <= (1 + ABOUT_THE_SAME) * usual
    pairs = np.r_[edges.pairs[is_useful], tree.pairs]
    return Edges(pairs, np.r_[edges.costs[is_useful], tree.costs]), fixed


def few_linking_edges(
    edges: Edges, terminals: np.ndarray, work: float, rng: Rng, must_stop: Callable[[], bool]
) -> Edges:
    """The edges among the terminals and a few nodes that link them; all, if the work is too little.

    The edges must link the terminals, and each must end at one.
    """
    size = int(edges.pairs.max()) + 1
    graph = two_way(size, *edges)
    nodes = NODE.rows(size)
    nodes["weight"][terminals] = FIRST_WEIGHT
    chosen = np.zeros(size + 1, np.int64)
    linked = np.zeros(len(graph.ends), np.int64)
    tally = TALLY.rows(1)[0]
    cover = Cover(graph, terminals.astype(np.int64), nodes, linked, chosen, PIECE.rows(size), tally)
    # Nothing is left to gain once a single node, or none, links them all.
    while tally.work < work and tally.fewest > 1 and not must_stop():
        _search(cover, rng, min(work, float(tally.work + WORK_AT_ONCE)))
    is_kept = nodes["is_in_best"]
    is_kept[terminals] = True
    rows = edges_among(edges.pairs, is_kept)
    return Edges(edges.pairs[rows], edges.costs[rows])


@lean_kernel
def _search(cover: Cover, rng: Rng, until: float) -> None:
    """Swap nodes until the tally of work reaches `until`."""
    tally = cover.tally
    if tally.step == 0:
        for terminal in cover.terminals:
            _link(cover, terminal)
        _find_pieces(cover)
    while tally.work < until and tally.fewest > 1:
        tally.step += 1
        newcomer = _best_to_add(cover, rng)
        if newcomer != NOBODY:
            _add(cover, newcomer)
        _find_pieces(cover)
        count = len(members(cover.chosen))
        if tally.pieces == 1 and count < tally.fewest:
            tally.fewest = count
            for node in range(len(cover.nodes)):
                cover.nodes[node].is_in_best = cover.nodes[node].is_chosen
        if count >= max(1, tally.fewest):
            _remove(cover, _best_to_remove(cover))
            _find_pieces(cover)
            largest = _largest_piece(cover)
            for piece in range(tally.pieces):
                cover.nodes[cover.pieces[piece].lightest].weight += piece != largest


@inner
def _best_to_add(cover: Cover, rng: Rng) -> int:
    """Of the nodes beside a small piece's lightest terminal, that of most gain, or longest rest."""
    nodes = cover.nodes
    largest = _largest_piece(cover)
    best = NOBODY
    best_rank = (-1, 0)
    for piece in range(cover.tally.pieces):
        if piece == largest:
            continue
        terminal = cover.pieces[piece].lightest
        for number in range(degree(cover.graph, terminal)):
            node, _ = arc(cover.graph, terminal, number)
            rest = cover.tally.step - nodes[node].swapped
            is_free = nodes[node].weight == NO_TERMINAL and not nodes[node].is_chosen
            if is_free and rest >= LEAST_REST + below(rng, LEAST_REST + 1):
                rank = (_gain(cover, node), rest)
                if rank > best_rank:
                    best, best_rank = node, rank
    return best


@inner
def _gain(cover: Cover, node: int) -> int:
    """By how much the penalty would fall, were the pieces beside a node joined."""
    cover.tally.offers += 1
    cover.tally.work += 4 + 2 * degree(cover.graph, node)
    total = 0
    least = NO_TERMINAL
    for number in range(degree(cover.graph, node)):
        terminal, _ = arc(cover.graph, node, number)
        piece = cover.pieces[cover.nodes[terminal].piece]
        if piece.counted != cover.tally.offers:
            piece.counted = cover.tally.offers
            total += cover.nodes[piece.lightest].weight
            least = min(least, cover.nodes[piece.lightest].weight)
    return total - least


@inner
def _best_to_remove(cover: Cover) -> int:
    """The node of least loss, or longest stay. One that has just come is the last resort."""
    best = NOBODY
    best_rank = (NO_TERMINAL + 1, 0)
    for node in members(cover.chosen):
        swapped = cover.nodes[node].swapped
        is_new = swapped >= cover.tally.step - 1
        rank = (NO_TERMINAL if is_new else cover.nodes[node].loss, swapped)
        if rank < best_rank:
            best, best_rank = node, rank
    return best


@inner
def _largest_piece(cover: Cover) -> int:
    largest = 0
    for piece in range(cover.tally.pieces):
        if cover.pieces[piece].size > cover.pieces[largest].size:
            largest = piece
    return largest


@inner
def _add(cover: Cover, node: int) -> None:
    nodes = cover.nodes
    nodes[node].is_chosen = True
    nodes[node].swapped = cover.tally.step
    sets.add(cover.chosen, node)
    _link(cover, node)
    # The pieces that it joins will be searched as one, which must be from their lightest terminal.
    lightest = node
    for terminal in _links_of(cover, node):
        rival = cover.pieces[nodes[terminal].piece].lightest
        if nodes[rival].weight < nodes[lightest].weight:
            lightest = rival
    for terminal in _links_of(cover, node):
        cover.pieces[nodes[terminal].piece].lightest = lightest


@inner
def _link(cover: Cover, node: int) -> None:
    for number in range(degree(cover.graph, node)):
        other, _ = arc(cover.graph, node, number)
        cover.linked[cover.graph.starts[other] + cover.nodes[other].links] = node
        cover.nodes[other].links += 1


@inner
def _remove(cover: Cover, node: int) -> None:
    cover.nodes[node].is_chosen = False
    cover.nodes[node].swapped = cover.tally.step
    sets.remove(cover.chosen, node)
    for terminal in _links_of(cover, node):
        links = _links_of(cover, terminal)
        for slot in range(len(links)):
            if links[slot] == node:
                links[slot] = links[-1]
        cover.nodes[terminal].links -= 1


@inlined
def _links_of(cover: Cover, node: int) -> np.ndarray:
    first = cover.graph.starts[node]
    return cover.linked[first : first + cover.nodes[node].links]


@inner
def _find_pieces(cover: Cover) -> None:
    """Search each piece anew: from the terminal that was its lightest, or else from any."""
    tally = cover.tally
    earlier_visits = tally.visits
    earlier_pieces = tally.pieces
    tally.pieces = 0
    for index in range(earlier_pieces + len(cover.terminals)):
        if index < earlier_pieces:
            root = cover.pieces[index].lightest
        else:
            root = cover.terminals[index - earlier_pieces]
        if cover.nodes[root].number <= earlier_visits:
            _search_piece(cover, root, earlier_visits)
            tally.pieces += 1


@inner
def _search_piece(cover: Cover, root: int, earlier_visits: int) -> None:
    """Hopcroft and Tarjan's search for cut nodes. Losses hold if the root is the lightest."""
    nodes = cover.nodes
    piece = cover.pieces[cover.tally.pieces]
    piece.lightest = root
    piece.size = 0
    _visit(cover, root, NOBODY)
    node = root
    while node != NOBODY:
        here = nodes[node]
        if here.next_link < here.links:
            other = cover.linked[cover.graph.starts[node] + here.next_link]
            here.next_link += 1
            if nodes[other].number > earlier_visits:
                here.low = min(here.low, nodes[other].number)
            else:
                _visit(cover, other, node)
                node = other
            continue
        piece.size += 1
        if here.weight < nodes[piece.lightest].weight:
            piece.lightest = node
        node = here.parent
        if node != NOBODY:
            above = nodes[node]
            above.low = min(above.low, here.low)
            above.lightest_below = min(above.lightest_below, here.lightest_below)
            if here.low >= above.number:  # without its parent, this subtree would be a piece
                above.loss += here.lightest_below


@inner
def _visit(cover: Cover, node: int, parent: int) -> None:
    here = cover.nodes[node]
    cover.tally.visits += 1
    cover.tally.work += 1 + here.links
    here.piece = cover.tally.pieces
    here.parent = parent
    here.next_link = 0
    here.number = here.low = cover.tally.visits
    here.lightest_below = here.weight
    here.loss = 0
