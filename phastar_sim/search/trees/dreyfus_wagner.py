"""The best Steiner tree for a few terminals, by Dreyfus and Wagner's dynamic program.

A *label* is the cheapest tree that links a node with a group of terminals. A group's labels come
from joining those of two smaller groups at a node, and spreading the joins by Dijkstra's algorithm.
Two things keep the labels few:

- A part of the best tree costs no more than any other way to link its group to the terminals
  outside (Hougardy, Silvanus and Vygen 2017). So a group's search stops at that *limit*.
- Every tree has a node at which it falls into three parts, none with over half of the terminals
  (Iwata and Shigemura 2019). So larger groups are only joined, and never spread.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, inner
from phastar_sim.core.layout import Layout, Record, Rows
from phastar_sim.graph.arrays import Adjacency, read_only
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, WORK_AT_ONCE, SearchState, arc, degree
from phastar_sim.search.trees.edges import Edges

MOST_TERMINALS = 62  # a group is the bits of one number
SPREADING = 30  # the work of making a label, in looks at one
PAIRING = 10  # the same of asking whether two groups may meet
PAIRS_AT_ONCE = 200_000
MOST_LABELS = 60_000_000  # of 24 bytes each
MARGIN = 1 + 1e-10  # a label is kept if it is above its limit by no more than rounding
WORDS = 8  # of 64 bits, in which a group notes roughly which nodes have its labels

_NONE = np.int32(NOBODY)
_LABEL = Layout(
    cost=0.0,
    node=np.int32(0),
    arc=np.int32(0),  # by which it was spread to this node, if it was
    first=np.int32(0),  # the label that it was spread from, or the two that were joined here
    second=np.int32(0),
)
_GROUP = Layout(
    terminals=0,
    begin=0,  # its labels
    end=0,
    limit=0.0,
    anchors=0,  # the terminals outside it, to which it can be linked for that much
)
# Two groups that make a third. A single terminal is made of no first, and its node for a second.
_PAIR = Layout(terminals=0, first=np.int32(0), second=np.int32(0))
_NODE = Layout(
    terminal=0,  # its bit, if it is one
    label=_NONE,  # of the last group that was joined here
    joined=inf,  # the cheapest join here, for the group that is being made; and its two labels
    first=_NONE,
    second=_NONE,
)
_TALLY = Layout(
    labels=0,
    groups=0,
    joins=0,
    work=0,
    slack=0.0,  # how far above its group's limit a label may be
    cost=inf,  # of the best tree so far, which is made of these three labels
    first=NOBODY,
    second=NOBODY,
    third=NOBODY,
)


class _Table(NamedTuple):
    labels: Rows
    groups: Rows  # by size, and then by their terminals as a number
    places: np.ndarray  # [group, word]
    nodes: Rows
    joins: np.ndarray  # the nodes that have one
    tally: Record


class _OutOfWork(Exception):
    pass


def best_tree(
    graph: Adjacency,
    terminals: Sequence[int],
    most_work: float = inf,
    must_stop: Callable[[], bool] = lambda: False,
) -> Edges | None:
    """None if the work runs out first. The graph is two-way, and links the distinct terminals.

    An arc that costs infinity is as good as absent. A unit of work takes a few nanoseconds.
    """
    if len(terminals) == 1:
        return Edges(np.zeros((0, 2), np.int64), np.zeros(0))
    if len(terminals) > MOST_TERMINALS:
        return None
    try:
        return _Program(graph, terminals, most_work, must_stop).solve()
    except _OutOfWork:
        return None


def costs_through(graph: Adjacency, terminals: Sequence[int], slack: float) -> np.ndarray:
    """[node] -> the cost of the best tree that passes it, if within `slack` of the best of all.

    Elsewhere it is greater than that. A tree may go out to the node and back, and then pays twice.
    """
    program = _Program(graph, terminals, inf, lambda: False)
    program.table.tally.slack = slack
    return program.costs_through()


class _Program:
    def __init__(
        self,
        graph: Adjacency,
        terminals: Sequence[int],
        most_work: float,
        must_stop: Callable[[], bool],
    ) -> None:
        # The kernels are compiled for one kind of array.
        arrays = map(np.ascontiguousarray, graph, (np.int64, np.int32, float))
        self.graph = Adjacency(*(read_only(array.view()) for array in arrays))
        self.terminals = terminals
        self.most_work = most_work
        self.must_stop = must_stop
        size = len(graph.starts) - 1
        self.state = SearchState.over(size)
        nodes = _NODE.rows(size)
        nodes["terminal"][list(terminals)] = 1 << np.arange(len(terminals))
        self.table = _Table(
            labels=_LABEL.rows(4 * size),
            groups=_GROUP.rows(0),
            places=np.zeros((0, WORDS), np.int64),
            nodes=nodes,
            joins=np.empty(size, np.int64),
            tally=_TALLY.rows(1)[0],
        )
        self.of_size = [range(0)]  # [size] -> the groups that have so many terminals

    def solve(self) -> Edges:
        count = len(self.terminals)
        if count == 2:
            self._spread(self._singles()[:1])
            at_the_other = np.flatnonzero(self._labels()["node"] == self.terminals[1])
            return self._edges_of(at_the_other.tolist())

        self._spread(self._singles())
        for size in range(2, 2 * count // 3 + 1):
            pairs = self._pairs(size, largest_part=count - size)
            if 2 * size < count:
                self._spread(pairs)
                continue
            if 2 * size == count:  # of two halves, it is enough to spread one
                has_the_last = pairs["terminals"] >> (count - 1) > 0
                half, pairs = pairs[~has_the_last], pairs[has_the_last]
                self._spread(half[np.isin(self._others(half), pairs["terminals"])])
            self._complete(pairs, self.of_size[count - size])
        tally = self.table.tally
        return self._edges_of([tally.first, tally.second, tally.third])

    def costs_through(self) -> np.ndarray:
        """A node splits a tree in two, and either part can be the larger. So all are spread."""
        count = len(self.terminals)
        self._spread(self._singles())
        for size in range(2, count):
            self._spread(self._pairs(size, largest_part=count))
        costs = np.full(len(self.table.nodes), inf)
        _join_all(self.table, self._pairs(count, largest_part=count), costs)
        return costs

    def _singles(self) -> Rows:
        singles = _PAIR.rows(len(self.terminals))
        singles["terminals"] = 1 << np.arange(len(singles))
        singles["first"] = NOBODY
        singles["second"] = self.terminals
        return singles

    def _labels(self) -> Rows:
        return self.table.labels[: self.table.tally.labels]

    def _others(self, pairs: Rows) -> np.ndarray:
        return pairs["terminals"] ^ ((1 << len(self.terminals)) - 1)

    def _next_pause(self) -> int:
        """The tally of work at which to come back here."""
        work = self.table.tally.work
        if work > self.most_work or self.must_stop():
            raise _OutOfWork
        return int(min(self.most_work + 1, work + WORK_AT_ONCE))

    def _pairs(self, size: int, largest_part: int) -> Rows:
        """The groups that may meet at a node and together have this size, in the unions' order."""
        found = [_PAIR.rows(0)]
        for smaller in range(max(1, size - largest_part), size // 2 + 1):
            firsts, seconds = self.of_size[smaller], self.of_size[size - smaller]
            at_once = max(1, PAIRS_AT_ONCE // max(1, len(seconds)))
            for row in range(0, len(firsts), at_once):
                self._next_pause()
                found.append(self._meeting(firsts[row : row + at_once], seconds))
        pairs = np.concatenate(found, dtype=_PAIR.dtype)
        return pairs[np.argsort(pairs["terminals"], kind="stable")]

    def _meeting(self, firsts: range, seconds: range) -> Rows:
        terminals = self.table.groups["terminals"]
        places = self.table.places
        shared = (
            terminals[firsts.start : firsts.stop, None] & terminals[seconds.start : seconds.stop]
        )
        first, second = np.nonzero(shared == 0)
        first += firsts.start
        second += seconds.start
        may_meet = (first < second) & (places[first] & places[second]).any(axis=1)
        first, second = first[may_meet], second[may_meet]
        self.table.tally.work += shared.size + PAIRING * len(may_meet)

        pairs = _PAIR.rows(len(first))
        pairs["terminals"] = terminals[first] | terminals[second]
        pairs["first"] = first
        pairs["second"] = second
        return pairs

    def _spread(self, pairs: Rows) -> None:
        """Make the groups of the next size."""
        table = self.table
        before = table.tally.groups
        most = before + 1 + int(np.count_nonzero(np.diff(pairs["terminals"])))
        places = np.zeros((most, WORDS), np.int64)
        places[:before] = table.places[:before]
        self.table = table._replace(groups=_GROUP.grown(table.groups, most), places=places)
        row = 0
        while row < len(pairs):
            self._make_room_for_labels()
            row = _spread_groups(self.graph, self.state, self.table, pairs, row, self._next_pause())
        self.of_size.append(range(before, table.tally.groups))

    def _make_room_for_labels(self) -> None:
        labels = self.table.labels
        if self.table.tally.labels + len(self.table.nodes) > len(labels):
            if 2 * len(labels) > MOST_LABELS:
                raise _OutOfWork
            self.table = self.table._replace(labels=_LABEL.grown(labels, 2 * len(labels)))

    def _complete(self, pairs: Rows, candidates: range) -> None:
        """Try each pair with the group of all the other terminals, if that has labels."""
        terminals = self.table.groups["terminals"][candidates.start : candidates.stop]
        pairs = pairs[np.isin(self._others(pairs), terminals)]
        thirds = candidates.start + np.searchsorted(terminals, self._others(pairs))
        row = 0
        while row < len(pairs):
            row = _complete_trees(self.table, pairs, thirds, row, self._next_pause())

    def _edges_of(self, roots: Sequence[int]) -> Edges:
        """Follow some labels back. Free edges can lead to a node twice, and so to a dead end."""
        labels = self.table.labels
        node_of, arc_of, first_of, second_of = (
            labels[field].item for field in ("node", "arc", "first", "second")
        )
        ways_in: dict[int, tuple[int, int] | None] = {node_of(roots[0]): None}
        pending = list(roots)
        while pending:
            label = pending.pop()
            first = first_of(label)
            if arc_of(label) != NOBODY:
                ways_in.setdefault(node_of(first), (node_of(label), arc_of(label)))
                pending.append(first)
            elif first != NOBODY:
                pending += first, second_of(label)
        rows = np.array([(node, *way) for node, way in ways_in.items() if way], np.int64)
        tree = Edges(rows[:, :2], self.graph.costs[rows[:, 2]])
        return tree if tree.costs.all() else _without_dead_ends(tree, self.terminals)


def _without_dead_ends(tree: Edges, terminals: Sequence[int]) -> Edges:
    while True:
        nodes, degrees = np.unique(tree.pairs, return_counts=True)
        dead_ends = np.setdiff1d(nodes[degrees == 1], terminals)
        if not len(dead_ends):
            return tree
        kept = ~np.isin(tree.pairs, dead_ends).any(axis=1)
        tree = Edges(tree.pairs[kept], tree.costs[kept])


@hot
def _spread_groups(
    graph: Adjacency, state: SearchState, table: _Table, pairs: Rows, row: int, until: int
) -> int:
    """Make groups of the pairs from this row on, while there is room. Returns the next row."""
    tally = table.tally
    most_labels = len(table.labels) - len(table.nodes)
    while row < len(pairs) and tally.work < until and tally.labels <= most_labels:
        group = table.groups[tally.groups]
        group.terminals = pairs[row].terminals
        group.limit = inf
        while row < len(pairs) and pairs[row].terminals == group.terminals:
            _join(table, pairs[row])
            _tighten(table, group, pairs[row])
            row += 1
        _dijkstra(graph, state, table, group)
        tally.groups += group.end > group.begin
    return row


@inner
def _join(table: _Table, pair: Record) -> None:
    """Offer a join at each node where both of a pair's groups have a label."""
    labels = table.labels
    nodes = table.nodes
    if pair.first == NOBODY:
        _offer(table, pair.second, 0.0, NOBODY, NOBODY)
        return
    one = table.groups[pair.first]
    other = table.groups[pair.second]
    for first in range(one.begin, one.end):
        nodes[labels[first].node].label = first
    for second in range(other.begin, other.end):
        node = labels[second].node
        first = nodes[node].label
        if one.begin <= first < one.end:
            _offer(table, node, labels[first].cost + labels[second].cost, first, second)
    table.tally.work += one.end - one.begin + other.end - other.begin


@inner
def _offer(table: _Table, node: int, cost: float, first: int, second: int) -> None:
    here = table.nodes[node]
    if cost < here.joined:
        if here.joined == inf:
            table.joins[table.tally.joins] = node
            table.tally.joins += 1
        here.joined = cost
        here.first = first
        here.second = second


@inner
def _tighten(table: _Table, group: Record, pair: Record) -> None:
    """The two parts' ways out link the whole to the outside, unless each leads into the other."""
    if pair.first == NOBODY:
        return
    one = table.groups[pair.first]
    other = table.groups[pair.second]
    is_a_loop = one.anchors & other.terminals and other.anchors & one.terminals
    if not is_a_loop and one.limit + other.limit < group.limit:
        group.limit = one.limit + other.limit
        group.anchors = (one.anchors | other.anchors) & ~group.terminals


@inner
def _dijkstra(graph: Adjacency, state: SearchState, table: _Table, group: Record) -> None:
    """Spread the joins, up to the group's limit. The state's parents are arcs."""
    tally = table.tally
    nodes = table.nodes
    kernels.restart(state)
    for node in table.joins[: tally.joins]:
        if _is_within_limit(table, group, nodes[node].joined):
            kernels.reach(state, node, NOBODY, nodes[node].joined, nodes[node].joined)
        nodes[node].joined = inf
    tally.joins = 0

    group.begin = tally.labels
    while kernels.has_open(state) and _is_within_limit(table, group, kernels.least_key(state)):
        u = kernels.close_best(state)
        label = table.labels[tally.labels]
        label.cost = state.g[u]
        label.node = u
        label.arc = state.parent[u]
        label.first = nodes[u].first
        label.second = nodes[u].second
        if nodes[u].terminal & ~group.terminals and label.cost < group.limit:
            group.limit = label.cost
            group.anchors = nodes[u].terminal
        place = u * (64 * WORDS) // len(nodes)
        table.places[tally.groups, place >> 6] |= 1 << (place & 63)
        for number in range(degree(graph, u)):
            v, cost = arc(graph, u, number)
            g = label.cost + cost
            if g < state.g[v]:
                kernels.reach(state, v, graph.starts[u] + number, g, g)
                nodes[v].first = tally.labels
        tally.labels += 1
        tally.work += SPREADING + degree(graph, u)
    group.end = tally.labels


@inner
def _is_within_limit(table: _Table, group: Record, cost: float) -> bool:
    return cost <= (group.limit + table.tally.slack) * MARGIN


@hot
def _join_all(table: _Table, pairs: Rows, costs: np.ndarray) -> None:
    for pair in pairs:
        _join(table, pair)
    for node in table.joins[: table.tally.joins]:
        costs[node] = table.nodes[node].joined


@hot
def _complete_trees(table: _Table, pairs: Rows, thirds: np.ndarray, row: int, until: int) -> int:
    """Join each pair, and then its third group, to a whole tree. Returns the next row."""
    tally = table.tally
    while row < len(pairs) and tally.work < until:
        third = thirds[row]
        while row < len(pairs) and thirds[row] == third:
            _join(table, pairs[row])
            row += 1
        for label in range(table.groups[third].begin, table.groups[third].end):
            here = table.nodes[table.labels[label].node]
            cost = here.joined + table.labels[label].cost
            if cost < tally.cost:
                tally.cost = cost
                tally.first, tally.second, tally.third = here.first, here.second, label
        for node in table.joins[: tally.joins]:
            table.nodes[node].joined = inf
        tally.joins = 0
    return row
