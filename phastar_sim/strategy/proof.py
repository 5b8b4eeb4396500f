"""The pair bound: what the known map proves about the distances that a mission asks for.

A hidden edge has both ends unexplored. So a path from site i to site j that uses one costs at
least the minimum, over unexplored u and v, of g[i, u] + bound(u, v) + g[j, v], where g is the
distance over known edges. docs/pincer.md has the full argument.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import hot, kernel, lean_kernel
from phastar_sim.graph.arrays import grown
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.metric import bound
from phastar_sim.strategy.atlas import FRONTIER, VISITS, Arrays, Atlas, gather, record_visit


class Demands(NamedTuple):
    """The pairs of sites whose distance matters, and where the proof of each stands."""

    ends: np.ndarray  # [demand] -> two sites
    to_beat: np.ndarray  # a hidden path matters only if it is cheaper than this
    hidden: np.ndarray  # the least that a hidden path could cost, or `to_beat` if that is less
    floor: np.ndarray  # the least that `to_beat` could come down to
    witness: np.ndarray  # [demand] -> the u and v that attain it
    spanning: bool  # only the minimum spanning tree of the distances is wanted
    tolerance: float


class Proof:
    """Follows a KnownMap, and keeps the bounds on the mission's cost after every visit."""

    def __init__(
        self, known: KnownMap, ends: Sequence[tuple[int, int]], spanning: bool, tolerance: float
    ) -> None:
        self.atlas = Atlas(known)
        pairs = np.array(ends, dtype=np.int64).reshape(-1, 2)
        to_beat, hidden = np.full(len(pairs), inf), np.zeros(len(pairs))
        floor, witness = hidden.copy() if spanning else hidden, np.full(pairs.shape, -1)
        self.demands = Demands(pairs, to_beat, hidden, floor, witness, spanning, float(tolerance))
        self._known, self._visits, self._complete = known, 0, False
        self._bounds = np.zeros((2, 0))

    def is_complete(self) -> bool:
        if self._visits < (visits := self._known.visit_count):
            arrays, self._visits = self.atlas.make_room(), visits
            if visits > self._bounds.shape[1]:
                self._bounds = grown(self._bounds, len(arrays.x), 0)
            self._complete = _follow(arrays, self.demands, visits, self._bounds)
        return self._complete

    def history(self) -> np.ndarray:
        """[visit] -> the lower and the upper bound just after it."""
        self.is_complete()
        return self._bounds[:, : self._visits].T


@hot
@kernel
def _follow(atlas: Arrays, demands: Demands, visits: int, bounds: np.ndarray) -> bool:
    ends, to_beat, hidden, _, witness, spanning, tolerance = demands
    g, sites, explored = atlas.g, atlas.sites, atlas.explored
    lower, upper = 0.0, inf
    for visit in range(atlas.sizes[VISITS], visits):
        changed = record_visit(atlas) or visit == 0
        if changed and spanning:
            longest_link = _spanning_tree(_between_sites(g, sites), np.ones(len(sites), np.bool_))[
                1
            ]
            for d in range(len(ends)):
                to_beat[d] = longest_link[ends[d, 0], ends[d, 1]]
        elif changed:
            for d in range(len(ends)):
                to_beat[d] = g[ends[d, 0], sites[ends[d, 1]]]
        for d in range(len(ends)):
            u, v = witness[d, 0], witness[d, 1]
            # The bound never falls, so it stands for as long as the pair that attains it.
            if hidden[d] < to_beat[d] and (u < 0 or explored[u] or explored[v]):
                cost, u, v = _cheapest_hidden(atlas, ends[d, 0], ends[d, 1], hidden[d], to_beat[d])
                hidden[d], witness[d, 0], witness[d, 1] = max(cost, hidden[d]), u, v
                changed = True
            if hidden[d] >= to_beat[d] * (1 - ROUNDING):
                hidden[d] = to_beat[d]
        if changed:
            lower, upper = _tree_bounds(demands, len(sites)) if spanning else _sum_bounds(demands)
        else:
            lower, upper = bounds[0, visit - 1], bounds[1, visit - 1]
        bounds[0, visit], bounds[1, visit] = lower, upper
    if spanning and upper < inf and upper <= lower * (1 + tolerance):
        return True
    for d in range(len(ends)):  # noqa: SIM110
        if hidden[d] * (1 + tolerance) < to_beat[d]:
            return False
    return True


@kernel
def _cheapest_hidden(
    atlas: Arrays, i: int, j: int, floor: float, ceiling: float
) -> tuple[float, int, int]:
    """The pair bound between two sites, known to be at least `floor`, and the pair behind it."""
    x, y, g, metric, scale = atlas.x, atlas.y, atlas.g, atlas.metric, atlas.scale
    left, left_f = candidates(atlas, g, atlas.frontier[: atlas.sizes[FRONTIER]], i, j, ceiling)
    right, _ = candidates(atlas, g, atlas.frontier[: atlas.sizes[FRONTIER]], j, i, ceiling)
    right_x, right_y, right_g = gather(x, right), gather(y, right), gather(g[j], right)
    costs = np.empty(len(right))
    least, best_u, best_v = ceiling, -1, -1
    for place in range(len(left)):
        if left_f[place] < least:
            u = left[place]
            for k in range(len(right)):
                gap = scale * bound(metric, x[u] - right_x[k], y[u] - right_y[k])
                costs[k] = g[i, u] + gap + right_g[k]
            for k in range(len(right)):
                if costs[k] < least:
                    least, best_u, best_v = costs[k], u, right[k]
            if least <= floor * (1 + 1e-14):
                break
    return least, best_u, best_v


@kernel
def candidates(
    atlas: Arrays, g: np.ndarray, nodes: np.ndarray, i: int, j: int, ceiling: float
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes through which a path from site i to site j could be under the ceiling, with f."""
    x, y, far_end = atlas.x, atlas.y, atlas.sites[j]
    kept, f, count = np.empty(len(nodes), np.int64), np.empty(len(nodes)), 0
    for u in nodes:
        if g[i, u] < ceiling:
            f[count] = g[i, u] + atlas.scale * bound(
                atlas.metric, x[u] - x[far_end], y[u] - y[far_end]
            )
            kept[count] = u
            count += f[count] < ceiling
    return kept[:count], f[:count]


@lean_kernel
def _sum_bounds(demands: Demands) -> tuple[float, float]:
    """Bounds on the sum of the distances, leaving out those proved not to exist."""
    lower, upper, any_left = 0.0, 0.0, False
    for d in range(len(demands.ends)):
        if demands.hidden[d] < inf:
            lower, upper, any_left = lower + demands.hidden[d], upper + demands.to_beat[d], True
    return (lower, upper) if any_left else (inf, inf)


@kernel
def _tree_bounds(demands: Demands, sites: int) -> tuple[float, float]:
    """Bounds on the minimum spanning tree of the sites that are not cut off from the first."""
    lower, upper = np.zeros((sites, sites)), np.zeros((sites, sites))
    for d, (i, j) in enumerate(demands.ends):
        lower[i, j] = lower[j, i] = demands.hidden[d]
        upper[i, j] = upper[j, i] = demands.to_beat[d]
    wanted = lower[0] < inf
    weight, longest_link = _spanning_tree(lower, wanted)
    for d, (i, j) in enumerate(demands.ends):
        demands.floor[d] = longest_link[i, j]
        if not (wanted[i] and wanted[j]):
            demands.hidden[d] = demands.to_beat[d]
    return weight, _spanning_tree(upper, wanted)[0]


@kernel
def _spanning_tree(distances: np.ndarray, wanted: np.ndarray) -> tuple[float, np.ndarray]:
    """Prim's tree: its weight, and the longest link on its path between each two sites."""
    size = len(distances)
    longest = np.zeros((size, size))
    gap, link, joined = distances[0].copy(), np.zeros(size, np.int64), [0]
    outside = wanted.copy()
    outside[0] = False
    weight = 0.0
    while True:
        new = -1
        for site in range(size):
            if outside[site] and (new < 0 or gap[site] < gap[new]):
                new = site
        if new < 0:
            return weight, longest
        outside[new] = False
        weight += gap[new]
        for old in joined:
            longest[old, new] = longest[new, old] = max(longest[old, link[new]], gap[new])
        joined.append(new)
        for site in range(size):
            if distances[new, site] < gap[site]:
                gap[site], link[site] = distances[new, site], new


@kernel
def _between_sites(g: np.ndarray, sites: np.ndarray) -> np.ndarray:
    distances = np.empty((len(sites), len(sites)))
    for i in range(len(sites)):
        for j in range(len(sites)):
            distances[i, j] = g[i, sites[j]]
    return distances
