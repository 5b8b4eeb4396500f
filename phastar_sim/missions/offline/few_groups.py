"""A lower bound on every walk that meets some sets: the shortest walk for a few of them.

A *group* has the places from which one set can be met. Held and Karp's dynamic program finds the
shortest walk through some groups, with one search of the map for each subset of them. Then the
group that lies furthest from that walk joins them, and so on while the searches are few enough.
"""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.graph.arrays import trail
from phastar_sim.graph.bound import ROUNDING
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import Sets


class _Walks(NamedTuple):
    """The shortest walks that meet one subset of the chosen groups, and then go on to any node."""

    least: float
    end: int  # the node at which the shortest of all ends
    to_members: np.ndarray  # their lengths, by the rank of their end among all groups' members
    nodes: np.ndarray  # all that they reach,
    parents: np.ndarray  # and the node before each, back to where the last group is met


class FewGroups:
    def __init__(
        self, ground: Ground, groups: Sets, scouts: int, is_a_race: bool, ceiling: float
    ) -> None:
        """Some walks that meet all the groups are known to be no longer than the `ceiling`."""
        self._ground = ground
        self._groups = groups
        self._members = np.unique(groups.places)
        self._scouts = scouts
        self._is_a_race = is_a_race
        self._ceiling = ceiling
        self._chosen: list[np.ndarray] = []  # the ranks of each one's members
        self._parents = np.empty(ground.size, np.int32)
        homes = np.array(ground.homes)
        self._by_subset = [self._search(homes, np.zeros(len(homes)))]  # a bit for each chosen group

    def bound(self, most_groups: int, work: int) -> float:
        """It stops before its searches would have settled more than `work` nodes."""
        dijkstra = self._ground.dijkstra
        first_work = dijkstra.work
        length, passed = 0.0, self._ground.homes
        while len(self._chosen) < most_groups:
            is_affordable = 2 * (dijkstra.work - first_work) <= work or len(self._chosen) < 2
            if not (is_affordable and self._choose_the_furthest(passed)):
                break
            for subset in range(len(self._by_subset), 2 * len(self._by_subset)):
                self._by_subset.append(self._walks_for(subset))
            length, shares = self._shared_out()
            if length >= self._ceiling * (1 - ROUNDING):
                break
            passed = [node for share in shares for node in self._nodes_of(share)]
            passed += self._ground.homes
        return min(length, self._ceiling)

    def _choose_the_furthest(self, passed: list[int]) -> bool:
        """Returns False if those nodes meet every group."""
        ground, groups = self._ground, self._groups
        distances = ground.dijkstra.search(
            ground.either_way, passed, targets=self._members, limit=self._ceiling
        )
        to_groups = np.minimum.reduceat(distances[groups.places], groups.starts[:-1])
        furthest = int(to_groups.argmax())
        if not to_groups[furthest]:
            return False
        self._chosen.append(np.searchsorted(self._members, groups.members(furthest)))
        return True

    def _walks_for(self, subset: int) -> _Walks:
        """Any of its groups may be the last, at any of its members."""
        lasts = [(ranks, self._by_subset[rest]) for ranks, rest in self._lasts_of(subset)]
        sources = self._members[np.concatenate([ranks for ranks, _ in lasts])]
        lengths = np.concatenate([before.to_members[ranks] for ranks, before in lasts])
        return self._search(sources, lengths)

    def _lasts_of(self, subset: int) -> list[tuple[np.ndarray, int]]:
        """Each of its groups, with the subset of the others."""
        numbered = enumerate(self._chosen)
        return [(ranks, subset ^ 1 << bit) for bit, ranks in numbered if subset >> bit & 1]

    def _search(self, sources: np.ndarray, lengths: np.ndarray) -> _Walks:
        dijkstra, graph = self._ground.dijkstra, self._ground.either_way
        distances = dijkstra.search(
            graph, sources, initial=lengths, targets=self._members, limit=self._ceiling
        )
        nodes = dijkstra.state.reached_nodes().copy()
        end = sources.item(lengths.argmin())
        parents = dijkstra.state.parent[nodes]
        return _Walks(lengths.min(), end, distances[self._members], nodes, parents)

    def _shared_out(self) -> tuple[float, list[int]]:
        """The team's best length, and the subset that each scout meets for it."""
        scouts = min(self._scouts, len(self._chosen))
        by_team = np.tile([walks.least for walks in self._by_subset], (scouts, 1))
        last_shares = np.tile(np.arange(len(self._by_subset)), (scouts, 1))
        _share_out(by_team, last_shares, self._is_a_race)
        shares = []
        left = len(self._by_subset) - 1
        for last_share in last_shares[::-1]:
            shares.append(last_share.item(left))
            left ^= shares[-1]
        return by_team.item(-1, -1), shares

    def _nodes_of(self, subset: int) -> list[int]:
        """Those on the shortest walk that meets a subset."""
        nodes = [self._by_subset[subset].end]
        while True:
            walks = self._by_subset[subset]
            self._parents[walks.nodes] = walks.parents
            nodes += trail(self._parents, nodes[-1])
            if not subset:
                return nodes
            rank = np.searchsorted(self._members, nodes[-1])
            rests = [rest for ranks, rest in self._lasts_of(subset) if rank in ranks]
            subset = min(rests, key=lambda rest: self._by_subset[rest].to_members[rank])


@lean_kernel
def _share_out(by_team: np.ndarray, shares: np.ndarray, is_a_race: bool) -> None:
    """by_team[n, groups] is the best for n + 1 scouts, and `shares` has the last one's groups.

    Every row comes in with what one scout takes alone.
    """
    for team in range(1, len(by_team)):
        for groups in range(by_team.shape[1]):
            share = groups
            while share:
                share = (share - 1) & groups
                own, others = by_team[0, share], by_team[team - 1, groups ^ share]
                length = max(own, others) if is_a_race else own + others
                if length < by_team[team, groups]:
                    by_team[team, groups] = length
                    shares[team, groups] = share
