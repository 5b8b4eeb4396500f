"""A lower bound on every walk that meets some sets: the best walk for a few of them.

A *group* has the places from which one set can be met. It is split into *pieces*, and a walk may
jump for nothing within a piece, so that its cost is never overrated. Held and Karp's dynamic
program finds the best such walk through a few groups. Then the group that would lengthen that walk
most joins them, or the pieces in which it jumps furthest are split, and so on.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.core.compiled import lean_kernel
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.sets import Sets

MOST_GROUPS = 10  # at once
MOST_PIECES = 100


class _Piece(NamedTuple):
    group: int  # -1 for the homes
    places: np.ndarray  # in order of their distance from the first
    widths: np.ndarray  # those distances
    to_groups: np.ndarray  # [group] -> the distance to it


class _Solution(NamedTuple):
    length: float
    tours: list[list[int]]  # of pieces, from the homes
    least_missed: int  # the group without which it would be longest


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
        self._was_chosen = np.zeros(groups.total, bool)
        self._pieces: list[_Piece] = []
        self._gaps = np.zeros((0, 0))  # between the pieces
        self._add_piece(-1, np.unique(ground.homes))

    def bound(self, searches: int, work: int) -> float:
        """The best bound after about so many searches, or once they have settled so many nodes."""
        dijkstra = self._ground.dijkstra
        last_work = dijkstra.work + work
        best = 0.0
        solution = _Solution(0.0, [[0]], -1)
        while searches > 0 and dijkstra.work < last_work and best < self._ceiling * (1 - 1e-12):
            group, gain = self._furthest_group(solution)
            used = [piece for tour in solution.tours for piece in tour[1:]]
            wide = [piece for piece in used if self._pieces[piece].widths[-1] > gain]
            if wide and len(self._pieces) < MOST_PIECES:
                self._split(wide)
                searches -= 2 * len(wide)
            elif gain > 0:
                if len(self._chosen()) == MOST_GROUPS:
                    self._keep([piece.group != solution.least_missed for piece in self._pieces])
                self._was_chosen[group] = True
                self._add_piece(group, self._groups.members(group))
                searches -= 1
            else:
                break
            solution = self._solve()
            best = max(best, solution.length)
        return best

    def _chosen(self) -> list[int]:
        return list(dict.fromkeys(piece.group for piece in self._pieces[1:]))

    def _furthest_group(self, solution: _Solution) -> tuple[int, float]:
        """The group that is hardest to fit into the tours, and what that would add."""
        added = np.full(self._groups.total, inf)
        idle = [[0]] if len(solution.tours) < self._scouts else []
        for tour in solution.tours + idle:
            to_groups = np.array([self._pieces[piece].to_groups for piece in tour])
            legs = self._gaps[tour[:-1], tour[1:]]
            detours = to_groups[:-1] + to_groups[1:] - legs[:, None]
            detour = np.minimum(detours.min(axis=0, initial=inf), to_groups[-1])
            # A scout with time to spare absorbs a detour, but then has less for the next.
            spare = solution.length - legs.sum() if self._is_a_race else 0.0
            added = np.minimum(added, np.maximum(detour - spare, detour / 4))
        added[self._was_chosen] = 0.0
        return int(added.argmax()), float(added.max())

    def _split(self, numbers: list[int]) -> None:
        wide = [self._pieces[number] for number in numbers]
        self._keep([number not in numbers for number in range(len(self._pieces))])
        for piece in wide:
            is_near = piece.widths <= piece.widths[-1] / 2
            for part in is_near, ~is_near:
                self._add_piece(piece.group, piece.places[part][::-1])

    def _keep(self, is_kept: list[bool]) -> None:
        kept = np.flatnonzero(is_kept)
        self._pieces = [self._pieces[number] for number in kept]
        self._gaps = self._gaps[np.ix_(kept, kept)]

    def _add_piece(self, group: int, places: np.ndarray) -> None:
        """Distances beyond the ceiling count as the ceiling."""
        search, graph, ceiling = (
            self._ground.dijkstra.search,
            self._ground.either_way,
            self._ceiling,
        )
        widths = np.zeros(len(places))
        if len(places) > 1 and group >= 0:
            widths = search(graph, places[:1], targets=np.unique(places), limit=ceiling)[places]
        order = np.argsort(widths, kind="stable")

        distances = search(graph, places, targets=self._members, limit=ceiling)
        to_groups = np.minimum.reduceat(distances[self._groups.places], self._groups.starts[:-1])
        gaps = [distances[piece.places].min() for piece in self._pieces[1:]]
        to_home = [self._ground.from_home[places].min()] if self._pieces else []
        self._gaps = np.pad(self._gaps, (0, 1))
        self._gaps[-1, :-1] = self._gaps[:-1, -1] = np.minimum(to_home + gaps, ceiling)
        widths, to_groups = np.minimum(widths[order], ceiling), np.minimum(to_groups, ceiling)
        self._pieces.append(_Piece(group, places[order], widths, to_groups))

    def _solve(self) -> _Solution:
        chosen = self._chosen()
        bits = np.array([0] + [1 << chosen.index(piece.group) for piece in self._pieces[1:]])
        everything = (1 << len(chosen)) - 1
        lengths = np.full((everything + 1, len(bits)), inf)
        _held_karp(self._gaps, bits, lengths)
        scouts = min(self._scouts, len(chosen))
        by_team = np.tile(lengths.min(axis=1), (scouts, 1))
        shares = np.tile(np.arange(everything + 1), (scouts, 1))
        _share_out(by_team, shares, self._is_a_race)

        tours = []
        left = everything
        for last_share in shares[::-1]:
            share = last_share.item(left)
            left ^= share
            if share:
                tours.append(self._tour_of(share, bits, lengths))
        without = by_team[-1, everything ^ 1 << np.arange(len(chosen))]
        return _Solution(by_team.item(-1, everything), tours, chosen[without.argmax()])

    def _tour_of(self, groups: int, bits: np.ndarray, lengths: np.ndarray) -> list[int]:
        tour = [int(lengths[groups].argmin())]
        while groups:
            groups ^= bits.item(tour[-1])
            tour.append(int((lengths[groups] + self._gaps[tour[-1]]).argmin()))
        return tour[::-1]


@lean_kernel
def _held_karp(gaps: np.ndarray, bits: np.ndarray, lengths: np.ndarray) -> None:
    """lengths[groups, piece] is the shortest walk that meets those groups, and last that piece."""
    lengths[0, 0] = 0.0
    for groups in range(len(lengths)):
        for last in range(len(bits)):
            if groups & bits[last]:
                before = lengths[groups ^ bits[last]]
                least = inf
                for piece in range(len(bits)):
                    least = min(least, before[piece] + gaps[last, piece])
                lengths[groups, last] = least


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
