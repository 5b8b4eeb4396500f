"""Runs a user's own planner. The pair bound, not the planner, decides when a result is proved."""

from collections.abc import Mapping
from math import inf
from numbers import Integral, Real

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.known import KnownMap
from phastar_sim.strategy.papers.allocation import as_candidates
from phastar_sim.strategy.proofs.demands import Proof
from phastar_sim.strategy.protocols import Planner


class CustomSearch:
    def __init__(self, known: KnownMap, proof: Proof, planner: Planner) -> None:
        self.known, self.proof, self.planner = known, proof, planner
        self.f: dict[int, float] = {}
        self.parent = known.sighted_from

    def advance(self) -> bool:
        return self.proof.is_complete()

    def candidates(self) -> np.ndarray:
        targets, known = self.planner.targets(self.known), self.known
        if not isinstance(targets, Mapping):
            raise PhastarError(f"the planner must return {{node: priority}}, not {brief(targets)}")
        for node, f in targets.items():
            if not (isinstance(node, Integral) and 0 <= node < len(known)) or known.is_seen(node):
                raise PhastarError(f"the planner chose {brief(node)}, not an unexplored known node")
            if not (isinstance(f, Real) and 0 <= f < inf):
                raise PhastarError(f"the planner gave the priority {brief(f)}, not a number >= 0")
        self.f.clear()  # in place, because errands under way hold it
        self.f.update({int(node): float(f) for node, f in targets.items()})
        return as_candidates(self.f)
