"""The search for short walks that prove the path.

It takes turns at two things. It shortens tours that meet the sets found so far. Then it lays them
out as walks, and looks for sets that those walks leave unmet. Walks that leave none are a proof.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, starmap
from math import inf

import numpy as np

from phastar_sim.missions.offline.ground import Walk
from phastar_sim.missions.offline.hindsight import Hindsight
from phastar_sim.missions.offline.sliding import better_places
from phastar_sim.missions.offline.stops import Stops, TooManyStops
from phastar_sim.missions.offline.tours import ANYWHERE, improved


@dataclass(frozen=True)
class Tuning:
    """A *cycle* begins with new tours, cools them in some rounds, and repairs them into a proof."""

    cycles: int = 3  # at an effort of 1
    starts: int = 4  # a cycle goes on with the best of so many new tours
    rounds: int = 5
    heat: float = 3.0  # in a cycle's first round, in mean legs
    slides: int = 3  # with a sensor, stops slide in so many of the last rounds
    work_per_stop: int = 60_000  # in a round; a step of work takes about a nanosecond
    work_per_viewpoint: int = 150_000  # the same with a sensor, where a stop meets far more sets
    most_work: int = 20_000_000
    repair_share: float = 0.1  # of a round's work, after each batch of new sets
    most_repairs: int = 300
    many_stops: int = 1000  # in the tours; with more, one cycle is all


TUNING = Tuning()


class Search:
    def __init__(
        self,
        hindsight: Hindsight,
        ends: Sequence[tuple[int, int | None]],
        net: np.ndarray,
        seen: np.ndarray | None = None,
    ) -> None:
        """Each walk has its two `ends`, or None if it may end anywhere.

        Stops are chosen from the `net` of places, if it has any that serve. Some places may be
        `seen` by others.
        """
        self._hindsight = hindsight
        self._seen = seen
        self._way = cache(hindsight.ground.way)
        self.stops = Stops(hindsight.ground, hindsight.sight, net)
        self._ends = ends
        self._tours: list[list[int]] = []

        # The shortest so far that are a proof
        self.best_tours: list[list[int]] = []
        self.best_walks: list[Walk] = []
        self.best_length = inf

    def run(self, cycles: int, starts: int = TUNING.starts) -> None:
        """It ends early if it needs too many stops, and may then have found no proof."""
        with suppress(TooManyStops):
            ends = [end for pair in self._ends for end in pair if end is not None]
            self.stops.add(np.array(ends))
            self._tours = self._bare_tours()
            if not self._check():
                for _ in range(cycles):
                    self._cycle(starts)
                    if self.is_long:
                        break

    @property
    def is_long(self) -> bool:
        """Whether further work is better spent on one stretch of the walks at a time."""
        return sum(map(len, self.best_tours)) > TUNING.many_stops

    def _bare_tours(self) -> list[list[int]]:
        stop_at = self.stops.stop_at
        return [[stop_at[a], ANYWHERE if b is None else stop_at[b]] for a, b in self._ends]

    def _cycle(self, starts: int) -> None:
        tries = [self._shortened(self._bare_tours(), 1.0, TUNING.heat) for _ in range(starts)]
        self._tours = min(tries, key=self._length_of)
        for left in range(TUNING.rounds, 0, -1):
            self._check()
            if self._hindsight.sight.range and left <= TUNING.slides:
                self._slide()
            self._tours = self._shortened(self._tours, 1.0, TUNING.heat * left / TUNING.rounds)
        for _ in range(TUNING.most_repairs):
            if self._check():
                return
            self._tours = self._shortened(self._tours, TUNING.repair_share, 0.0)

    def _shortened(self, tours: list[list[int]], share: float, heat: float) -> list[list[int]]:
        hindsight, problem = self._hindsight, self.stops.problem
        for_each = TUNING.work_per_viewpoint if hindsight.sight.range else TUNING.work_per_stop
        work = share * min(TUNING.most_work, for_each * sum(map(len, self._tours)))
        return improved(problem, tours, hindsight.is_a_race, int(work), heat, hindsight.rng)

    def _length_of(self, tours: list[list[int]]) -> float:
        lengths = [sum(starmap(self.stops.distance, pairwise(tour))) for tour in tours]
        return self._hindsight.length_of(lengths)

    def _slide(self) -> None:
        ground, sight = self._hindsight.ground, self._hindsight.sight
        self.stops.add_at(better_places(ground, sight, self.stops, self._tours))

    def _check(self) -> bool:
        """Whether the tours are a proof. If not, some of the sets that they miss are added."""
        if self._tours == self.best_tours:
            return True
        walks = list(map(self._laid_out, self._tours))
        seen = self._hindsight.sight.seen_from(np.concatenate([walk.places for walk in walks]))
        unmet = self._hindsight.unmet(seen if self._seen is None else seen | self._seen)
        if unmet.total:
            self.stops.add_sets(unmet)
            return False
        length = self._hindsight.length_of([walk.length for walk in walks])
        if length < self.best_length:
            self.best_tours, self.best_walks, self.best_length = self._tours, walks, length
        return True

    def _laid_out(self, tour: list[int]) -> Walk:
        nodes = self.stops.nodes[[stop for stop in tour if stop != ANYWHERE]].tolist()
        legs = list(starmap(self._way, pairwise(nodes)))
        places = np.concatenate([nodes[:1], *(leg.places[1:] for leg in legs)])
        return Walk(places, sum(leg.length for leg in legs))
