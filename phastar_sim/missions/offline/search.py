"""The search for short walks that prove the path.

It takes turns at two things. It shortens tours that meet the sets found so far. Then it lays them
out as walks, and looks for sets that those walks leave unmet. Walks that leave none are a proof.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from math import ceil, inf

import numpy as np

from phastar_sim.missions.offline.ground import Ground, Walk
from phastar_sim.missions.offline.sets import NO_SETS, Demand
from phastar_sim.missions.offline.sight import Sight
from phastar_sim.missions.offline.sliding import better_places
from phastar_sim.missions.offline.stops import Stops
from phastar_sim.missions.offline.tours import ANYWHERE, improved
from phastar_sim.search.trees.chance import Rng


@dataclass(frozen=True)
class Tuning:
    cycles: int = 3
    rounds: int = 8
    heat: float = 1.0
    work_per_stop: int = 60_000
    most_work: int = 30_000_000
    closing_share: float = 0.1
    most_repairs: int = 300
    slides: int = 3


TUNING = Tuning()


class Search:
    def __init__(
        self,
        ground: Ground,
        sight: Sight,
        demands: Sequence[Demand],
        homes: Sequence[int],
        is_a_race: bool,
        rng: Rng,
    ) -> None:
        self._ground = ground
        self._sight = sight
        self._demands = demands
        self._is_a_race = is_a_race
        self._rng = rng
        self._way = cache(ground.way)
        self.stops = Stops(ground, sight, sight.net())
        self.stops.add(np.array(homes))
        self._tours = [[self.stops.stop_at[home], ANYWHERE] for home in homes]

        self.best_tours = self._tours
        self.best_walks: list[Walk] | None = None  # the shortest so far that are a proof
        self.best_length = inf
        self.checks = 0

    def run(self, effort: float) -> None:
        if self._check():
            return
        for _ in range(ceil(TUNING.cycles * effort)):
            for left in range(TUNING.rounds, 0, -1):
                self._shorten(1.0, TUNING.heat * left / TUNING.rounds)
                self._check()
                if self._sight.range and left <= TUNING.slides:
                    self._slide()
            for _ in range(TUNING.most_repairs):
                self._shorten(TUNING.closing_share, 0.0)
                if self._check():
                    break

    def _shorten(self, share: float, heat: float) -> None:
        stops = sum(map(len, self._tours))
        work = int(share * min(TUNING.most_work, TUNING.work_per_stop * stops))
        problem = self.stops.problem()
        self._tours = improved(problem, self._tours, self._is_a_race, work, heat, self._rng)

    def _slide(self) -> None:
        self.stops.add_at(better_places(self._ground, self._sight, self.stops, self._tours))

    def _check(self) -> bool:
        """Whether the tours are a proof. If not, some of the sets that they miss are added."""
        if self.best_walks and self._tours == self.best_tours:
            return True
        self.checks += 1
        walks = list(map(self._laid_out, self._tours))
        seen = self._sight.seen_from(np.concatenate([walk.places for walk in walks]))
        unmet = NO_SETS
        for demand in self._demands:
            unmet = unmet.joined(demand.unmet(seen))
        if unmet.total:
            self.stops.add_sets(unmet)
            return False
        length = (max if self._is_a_race else sum)([walk.length for walk in walks])
        if length < self.best_length:
            self.best_tours, self.best_walks, self.best_length = self._tours, walks, length
        return True

    def _laid_out(self, tour: list[int]) -> Walk:
        nodes = self.stops.nodes[[stop for stop in tour if stop != ANYWHERE]].tolist()
        legs = [self._way(source, target) for source, target in pairwise(nodes)]
        places = np.concatenate([nodes[:1], *(leg.places[1:] for leg in legs)])
        return Walk(places, sum(leg.length for leg in legs))
