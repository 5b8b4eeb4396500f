"""Keeps any navigator to the one-way streets of a map that has no chart."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from phastar_sim.knowledge.directions import FORBIDDEN, LAST_RESORT
from phastar_sim.knowledge.known_map import KnownMap
from phastar_sim.knowledge.search_tree import costs_in
from phastar_sim.knowledge.travel import Travel
from phastar_sim.planners.papers.navigators import KnownPath
from phastar_sim.planners.team import Errand, Navigator


class WithTheTraffic:
    """Follows a navigator up to its first unlawful step. From there on it takes the first of:

    1. a lawful way to the target that is known;
    2. a lawful way to the unseen node that is most nearly on the way, and then it thinks again;
    3. the way to either that goes least against the traffic.
    """

    def __init__(self, known: KnownMap) -> None:
        self.known = known
        self._lawful = Travel(known, against=FORBIDDEN)
        self._any_way = Travel(known, against=LAST_RESORT)

    def route(self, navigator: Navigator, errand: Errand, strict: bool) -> Iterator[int]:
        """A `strict` route ends short, rather than go against the traffic."""
        known = self.known
        here = errand.source
        for step in navigator.route(known, errand) if self._may_lead(navigator, errand) else ():
            # Within a junction a step leads only to its sink, from which there is no way on.
            if not known.is_lawful(here, step) or known.place(step) == known.place(here):
                break
            here = step
            yield here
        while known.place(here) != known.place(errand.target):
            is_target = np.zeros(len(known), bool)
            is_target[known.same_place(errand.target)] = True
            path = _to_nearest(self._lawful, here, is_target) or self._toward(here, errand.target)
            if not (path or strict):
                path = _to_nearest(self._any_way, here, is_target | known.unseen())
            if not path:
                return
            yield from path[1:]
            here = path[-1]

    def _may_lead(self, navigator: Navigator, errand: Errand) -> bool:
        """Not if it would only bring the scout back to the mouth of a one-way street each time."""
        if not errand.known_path:
            return not isinstance(navigator, KnownPath)
        steps = pairwise([errand.source, *errand.known_path])
        return all(self.known.is_lawful(*step) for step in steps)

    def _toward(self, source: int, target: int) -> list[int]:
        """The way to an unseen node, once a lawful search has reached all that it can."""
        known = self.known
        nodes = np.flatnonzero(known.unseen())
        costs = costs_in(self._lawful.tree, nodes)
        nodes, costs = nodes[costs < np.inf], costs[costs < np.inf]
        if not len(nodes):
            return []
        lengths = known.flight(source, nodes).sum()
        cost_per_length = costs.sum() / lengths if lengths else 0.0
        best = (costs + cost_per_length * known.flight(target, nodes)).argmin()
        return self._lawful.path_to(nodes.item(best))


def _to_nearest(travel: Travel, source: int, wanted: np.ndarray) -> list[int]:
    found, _ = travel.nearest(source, wanted, 1)
    return travel.path_to(found.item()) if len(found) else []
