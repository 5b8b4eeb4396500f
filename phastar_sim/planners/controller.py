"""One body of knowledge, its proof and a planner. It takes sightings, and gives orders."""

from collections.abc import Callable, Iterator
from typing import Any

from phastar_sim.knowledge.known_chart import KnownChart, Prior
from phastar_sim.knowledge.proofs.chart_bound import ChartBound
from phastar_sim.knowledge.proofs.pair_bound import PairBound
from phastar_sim.knowledge.proofs.proof import Proof, Question
from phastar_sim.planners.charted.routes import Beeline, OnFoot
from phastar_sim.planners.papers.navigators import Aerial, KnownPath
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team

Planning = Callable[[Any], Strategy]  # makes the strategy, given the proof


class Controller:
    """It knows nothing of the simulator or of the truth. The navigator serves without a chart."""

    def __init__(
        self, prior: Prior, question: Question, planner: Planning, navigator: Any = None
    ) -> None:
        known = self.known = prior.known()
        self.proof: Proof
        self._on_foot: Any = KnownPath() if navigator is None else navigator
        self._by_air: Any = Aerial()
        if isinstance(known, KnownChart):
            self.proof, self._on_foot = ChartBound(known, question), OnFoot(known)
            self._by_air = Beeline() if known.width else Aerial()
        else:
            self.proof = PairBound(known, question)
        strategy = self.strategy = planner(self.proof)
        # `observe(sighting)` returns whether it told anything new. A second time changes nothing.
        self.observe: Callable[[Any], bool] = known.learn
        self.keeps: Callable[[Scout], bool] = strategy.keeps
        # The papers' searches go on to their own end, unless a tolerance is met first.
        self.is_finished = strategy.is_finished
        if question.tolerance:
            self.is_finished = lambda: strategy.is_finished() or self.is_proved

    def decide(self, team: Team, now: float) -> list[Order]:
        """Orders for the team's free scouts. The team itself is not changed."""
        return [] if self.is_finished() else self.strategy.assign(team, now)

    @property
    def is_proved(self) -> bool:
        return self.proof.is_complete()

    def route(self, scout: Scout, errand: Errand, direct: bool = False) -> Iterator[int]:
        """One step at a time, each by what is known when it is asked for."""
        navigator = self._by_air if scout.flying else self._on_foot
        if direct and not isinstance(navigator, OnFoot | Aerial | Beeline):
            navigator = KnownPath()
        return iter(navigator.route(self.known, errand))

    def flight_rate(self, scout: Scout) -> float | None:
        """What it pays for a unit of length in the air; None if it walks. The paper's aerial agent
        is as cheap as the cheapest ground."""
        if scout.flying:
            return 1.0
        return self.known.bound.scale if isinstance(self._on_foot, Aerial) else None

    def distance_home(self, scout: Scout, node: int) -> float:
        """From a node, by air or over certain edges."""
        if (rate := self.flight_rate(scout)) is None:
            return self.proof.distances_from(scout.home).distances().item(node)
        return rate * float(self.known.flight(node, scout.home))

    def route_home(self, scout: Scout) -> Iterator[int]:
        if self.flight_rate(scout) is None:
            return reversed(self.proof.distances_from(scout.home).path(scout.node)[:-1])
        return self.route(scout, Errand(scout.node, scout.home, {}, {}))
