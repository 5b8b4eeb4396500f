"""A lower bound on every walk that meets some sets, by packing moats.

A *group* has the places from which one set can be met. A *moat* is a band around a group, with no
home inside it, and moats do not overlap. A walk must cross each moat twice, or once if it ends
inside. So the bound is twice their widths, less what the best places to end would save.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core import containers as heap
from phastar_sim.core.compiled import inlined, inner, lean_kernel, widened
from phastar_sim.core.containers import Heap, new_heap
from phastar_sim.graph.arrays import Adjacency
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import Sets
from phastar_sim.search import kernels
from phastar_sim.search.kernels import NOBODY, SearchState

GROWTH = 0.2  # the share by which the nodes within a group's moats grow in one turn
NODES_AT_ONCE = 1_000_000


class _Moats(NamedTuple):
    graph: Adjacency
    taken: np.ndarray  # [arc] -> how much of its cost the moats have taken
    depths: np.ndarray  # [node] -> the width of the moats around it
    is_home: np.ndarray  # [node]
    dug_by: np.ndarray  # [node] -> the group whose moat was the last around it
    is_dropped: np.ndarray  # [group]
    turns: Heap  # the groups that can still grow, by the number of nodes within their moats
    width: np.ndarray  # [0] -> that of all the moats


def moat_bound(ground: Ground, groups: Sets, scouts: int, work: int) -> float:
    """On the sum of the scouts' walks. Its searches settle about `work` nodes in all."""
    is_home = np.zeros(ground.size, bool)
    is_home[ground.homes] = True
    moats = _Moats(
        ground.either_way,
        taken=np.zeros(len(ground.either_way.costs)),
        depths=np.zeros(ground.size),
        is_home=is_home,
        dug_by=np.full(ground.size, NOBODY, np.int32),
        is_dropped=np.zeros(groups.total, bool),
        turns=new_heap(groups.total + 1),
        width=np.zeros(1),
    )
    _queue(moats.turns, np.diff(groups.starts))
    while work > 0:
        done = _grow(moats, groups, ground.dijkstra.state, min(work, NODES_AT_ONCE))
        work -= done or work
    saving = _most_saved(moats, ground.dijkstra.state, np.array(ground.homes), moats.depths.max())
    return float(2 * moats.width[0] - scouts * saving)


@lean_kernel
def _most_saved(moats: _Moats, state: SearchState, homes: np.ndarray, deepest: float) -> float:
    """By one walk: the moats that it ends within, less what it pays between moats to get there."""
    kernels.restart(state)
    for home in homes:
        kernels.reach(state, home, NOBODY, 0.0, 0.0)
    most = 0.0
    while kernels.least_key(state) < deepest - most:
        u = _expand_best(moats, state)
        most = max(most, moats.depths[u] - state.g[u])
    return most


@lean_kernel
def _queue(turns: Heap, sizes: np.ndarray) -> None:
    for group, size in enumerate(sizes):
        heap.push(turns, float(size), group)


@lean_kernel
def _grow(moats: _Moats, groups: Sets, state: SearchState, work: int) -> int:
    """Small moats take least room for their width, so the smallest always goes next."""
    done = 0
    while heap.queued(moats.turns) and done < work:
        expected, group = heap.pop(moats.turns)
        kernels.restart(state)
        for place in _places_of(groups, group):
            kernels.reach(state, place, NOBODY, 0.0, 0.0)
        within, is_free = _spread(moats, state, 0.0, len(state.g))
        done += within
        is_free = is_free and not _drop_if_implied(moats, groups, state, group)
        if is_free and within <= expected * (1 + GROWTH) + 1:
            more, is_free = _spread(moats, state, inf, int(within * GROWTH))
            within += more
            done += within
            _dig(moats, state, group, kernels.least_key(state))
            within += 1
        if is_free:
            heap.push(moats.turns, float(within), group)
    return done


@inlined
def _places_of(groups: Sets, group: int) -> np.ndarray:
    return groups.places[groups.starts[group] : groups.starts[group + 1]]


@inner
def _drop_if_implied(moats: _Moats, groups: Sets, state: SearchState, group: int) -> bool:
    """A group whose moats hold another whole group can leave all further digging to that one."""
    for place in _places_of(groups, group)[:2]:
        other = widened(moats.dug_by[place])
        if other in (NOBODY, group) or moats.is_dropped[other]:
            continue
        is_within = True
        for its_place in _places_of(groups, other):
            is_within &= state.g[its_place] == 0
        moats.is_dropped[group] |= is_within
    return moats.is_dropped[group]


@inner
def _spread(moats: _Moats, state: SearchState, limit: float, most: int) -> tuple[int, bool]:
    """Settle up to so many nodes within the limit. Also says whether no home was in the way."""
    count = 0
    while count < most and kernels.has_open(state) and kernels.least_key(state) <= limit:
        if moats.is_home[state.nodes[0]]:
            return count, False
        _expand_best(moats, state)
        count += 1
    return count, kernels.has_open(state)


@inner
def _expand_best(moats: _Moats, state: SearchState) -> int:
    """A step of Dijkstra's algorithm, in which the moats cost nothing."""
    graph = moats.graph
    u = kernels.close_best(state)
    for arc in range(graph.starts[u], graph.starts[u + 1]):
        left = graph.costs[arc] - moats.taken[arc]
        distance = state.g[u] + (left if left > moats.taken[arc] * ROUNDING else 0.0)
        if distance < state.g[graph.ends[arc]]:
            kernels.reach(state, widened(graph.ends[arc]), u, distance, distance)
    return u


@inner
def _dig(moats: _Moats, state: SearchState, group: int, width: float) -> None:
    """Dig a moat through all that lies within this distance of the search's sources."""
    if width == inf:
        return
    moats.width[0] += width
    graph = moats.graph
    for u in state.reached[: state.sizes.reached]:
        here = min(state.g[u], width)
        moats.depths[u] += width - here
        if here < width:
            moats.dug_by[u] = group
        for arc in range(graph.starts[u], graph.starts[u + 1]):
            moats.taken[arc] += abs(min(state.g[graph.ends[arc]], width) - here)
