"""The nodes at which a cut tree is left hanging, and the best fork for three of them."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.compiled import inner
from phastar_sim.core.layouts import Layout
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.search.frontier import Frontier, reached
from phastar_sim.search.tables.shibuya import search_from
from phastar_sim.search.trees.dice import Dice, roll

# The number of the last search that reached a node, and its distances in those that led up to it.
VISIT = Layout(search=0, total=0.0)
COUNT = Layout(ends=0, searches=0)


class LooseEnds(NamedTuple):
    nodes: np.ndarray
    count: Any
    # For the searches from three of them:
    is_target: np.ndarray
    h: np.ndarray
    visits: Any

    @classmethod
    def none(cls, tolls: np.ndarray) -> "LooseEnds":
        size, count, visits = len(tolls), COUNT.rows(1)[0], VISIT.rows(len(tolls))
        return cls(np.zeros(size, np.int64), count, np.zeros(size, bool), -tolls, visits)


@inner
def add_end(ends: LooseEnds, node: int) -> None:
    ends.nodes[ends.count.ends] = node
    ends.count.ends += 1


@inner
def take_end(ends: LooseEnds, dice: Dice) -> int:
    """Remove one at random."""
    place = int(roll(dice) * ends.count.ends)
    ends.count.ends -= 1
    node, ends.nodes[place] = ends.nodes[place], ends.nodes[ends.count.ends]
    return node


@inner
def best_fork(graph: Adjacency, frontier: Frontier, ends: LooseEnds, dice: Dice) -> tuple[int, int]:
    """The node with the least sum of distances to three random ends, and the nodes expanded."""
    three = take_end(ends, dice), take_end(ends, dice), take_end(ends, dice)
    fork, least, expanded = three[0], inf, 0
    for turn, source in enumerate(three):
        # The fork is no further from one end than the next end is, so the search can stop there.
        for end in three:
            ends.is_target[end] = end != source
        expanded += search_from(graph, frontier, source, ends.is_target, 1, ends.h, None)
        ends.count.searches += 1
        for place in range(frontier.count.reached):
            node = reached(frontier, place)
            visit = ends.visits[node]
            if turn == 0 or visit.search == ends.count.searches - 1:
                visit.total = frontier.g[node] + (visit.total if turn else 0.0)
                visit.search = ends.count.searches
                if turn == 2 and visit.total <= least and (visit.total < least or roll(dice) < 0.5):
                    fork, least = node, visit.total
    for end in three:
        ends.is_target[end] = False
    return fork, expanded
