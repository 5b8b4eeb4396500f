"""What the offline search knows of a mission: the ground, the sight, and what a proof needs."""

from typing import NamedTuple

import numpy as np

from phastar_sim.missions.offline.chart_sets import ChartSets
from phastar_sim.missions.offline.coverage import measure_of
from phastar_sim.missions.offline.ground import Ground
from phastar_sim.missions.offline.pair_sets import PairSets
from phastar_sim.missions.offline.playing import Stage
from phastar_sim.missions.offline.route_sets import RouteSets
from phastar_sim.missions.offline.sets import Sets
from phastar_sim.missions.offline.sight import Sight
from phastar_sim.missions.setup import team_of
from phastar_sim.search.trees.chance import Rng, new_rng
from phastar_sim.sim.truth import ChartTruth

MOST_TIES = 400  # places that matter only as part of some best route


class Hindsight(NamedTuple):
    ground: Ground
    sight: Sight
    best_route: RouteSets  # a proof makes a route certain,
    any_route: RouteSets  # though with a tolerance that need not be a best one,
    nothing_better: ChartSets | PairSets  # and shows that no better one is hidden
    is_a_race: bool  # the longest walk counts, and not the sum
    rng: Rng

    @classmethod
    def of(cls, stage: Stage, seed: int) -> "Hindsight":
        world, settings, surroundings = stage.task.world, stage.setup.settings, stage.surroundings
        rng = new_rng(seed)
        ground = Ground(world, surroundings, settings)
        scout = team_of(settings, ground.homes).scouts[0]
        sight = Sight(ground, surroundings.sensor(scout, ground.blank))
        nothing_better: ChartSets | PairSets
        if isinstance(surroundings.truth, ChartTruth):
            nothing_better = ChartSets(ground, surroundings.truth, sight.may_be_seen(), rng)
        else:
            nothing_better = PairSets(ground, world, rng)
        best_route = RouteSets(ground)
        any_route = RouteSets(ground, tolerated=True) if settings.tolerance else best_route
        sight.attend_to(any_route.matters | nothing_better.matters)
        is_a_race = measure_of(settings) == "time"
        return cls(ground, sight, best_route, any_route, nothing_better, is_a_race, rng)

    def net(self) -> np.ndarray:
        """[place] -> whether it becomes a stop as soon as it would meet a set.

        On open ground a great many routes tie, and one of them and a sample of the rest will do.
        """
        net = self.sight.net()
        if not self.sight.range:
            ties = np.flatnonzero(self.best_route.matters & ~self.nothing_better.matters)
            ties = np.setdiff1d(ties, self.ground.a_best_route)
            net[np.delete(ties, np.s_[:: 1 + len(ties) // MOST_TIES])] = False
        return net

    def unmet(self, seen: np.ndarray) -> Sets:
        """Some sets that have no `seen` place. If there are none, those places are a proof."""
        return self.best_route.unmet(seen).joined(self.nothing_better.unmet(seen))

    def length_of(self, lengths: list[float]) -> float:
        """Of the team's walks together, given each scout's."""
        return max(lengths) if self.is_a_race else sum(lengths)
