"""Small towns with one-way streets and banned turns, and answers that split no junction."""

import math
from dataclasses import replace
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np
from hypothesis import strategies as st

import phastar_sim as ps
from phastar_sim.graph.turns import sorted_turns


class Town:
    def __init__(self, xy, costs, banned=(), mode=None):
        """`costs` are by (from, to)."""
        self.xy, self.costs, self.banned, self.mode = xy, costs, set(banned), mode
        self.size = len(xy)
        world = ps.World.from_edges(list(costs), xy, costs=list(costs.values()), directed=True)
        self.world = replace(world, banned_turns=sorted_turns(np.array(list(banned))), mode=mode)

    def __repr__(self):
        return f"Town({self.xy}, {self.costs}, {sorted(self.banned)}, {self.mode!r})"

    def with_costs(self, costs):
        return Town(self.xy, costs, self.banned, self.mode)

    def best_walk(self, start, goal, through=(), came_from=None):
        """Dijkstra over the node before, the node, and the stops that are left."""
        queue = [(0.0, -1 if came_from is None else came_from, start, frozenset(through) - {start})]
        done = set()
        while queue:
            cost, *state = heappop(queue)
            before, here, left = state
            if here == goal and not left:
                return cost
            if tuple(state) not in done:
                done.add(tuple(state))
                for (u, v), step in self.costs.items():
                    if u == here and (before, u, v) not in self.banned:
                        heappush(queue, (cost + step, u, v, left - {v}))
        return math.inf

    def lawful_cost(self, path):
        """Infinite if the path breaks a rule."""
        if not self.banned.isdisjoint(zip(path, path[1:], path[2:], strict=False)):
            return math.inf
        return sum(self.costs.get(step, math.inf) for step in pairwise(path))

    def wrong_way_moves(self, run):
        return [move for move in run.moves if (move.source, move.target) not in self.costs]


@st.composite
def towns(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    size = draw(st.integers(3, 11))
    on_a_lattice = draw(st.booleans())  # which gives ties, and nodes that coincide
    xy = (rng.integers(0, 4, (size, 2)) if on_a_lattice else 3 * rng.random((size, 2))).tolist()
    one_way = draw(st.sampled_from([0.2, 0.5, 1.0]))
    factors = draw(st.sampled_from([[1], [1, 1, 2]]))
    costs = {}
    for u, v in rng.integers(0, size, (draw(st.integers(1, 3)) * size, 2)).tolist():
        for step in [(u, v)] if rng.random() < one_way else [(u, v), (v, u)]:
            if u != v:
                costs[step] = math.dist(xy[u], xy[v]) * int(rng.choice(factors))
    turns = [(a, b, d) for a, b in costs for c, d in costs if b == c]
    share = draw(st.sampled_from([0, 0.15, 0.5]))
    banned = [turn for turn in turns if rng.random() < share]
    return Town(xy, costs, banned, draw(st.sampled_from([None, "drive", "drive"])))


@st.composite
def after_a_storm(draw, chart):
    """Some of its streets are closed, and some are slower."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    factors = rng.choice([1, 1, 1, 1, 2, math.inf], (chart.size, chart.size))
    factor = {step: factors[min(step), max(step)].item() for step in chart.costs}
    left = {step: cost * factor[step] for step, cost in chart.costs.items() if factor[step] < 9}
    return chart.with_costs(left)


def ring_road(size=8, mode="drive"):
    """A one-way ring: from node 1, node 0 is one step against the traffic, or all the way round."""
    angles = np.arange(size) * 2 * math.pi / size
    xy = np.c_[np.cos(angles), np.sin(angles)].tolist()
    return Town(xy, {(u, (u + 1) % size): 1.0 for u in range(size)}, mode=mode)
