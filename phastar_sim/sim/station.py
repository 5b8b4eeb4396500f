"""The channels of a team with a radio: a station for each agent, and the network of them all."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from copy import copy
from functools import cached_property
from math import inf
from typing import Any

from phastar_sim.graph import Places
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.controller import Controller, LoneController, Terms, Word
from phastar_sim.planners.team import Team
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.radio import ROUND, Radio


class Network(Dispatcher):
    """Notes who holds a proof, and when. Its own controller has all sightings, and gives no orders.

    `new_listener` makes a dispatcher that knows nothing yet and has no agents, such as the base.
    """

    def __init__(
        self, pooled: Controller, team: Team, new_listener: Callable[[], Dispatcher], to_base: bool
    ) -> None:
        super().__init__(pooled, team, [])
        self.new_listener, self.base, self.to_base = new_listener, new_listener(), to_base
        self.stations: list[Station] = []
        # [agent] -> the rounds in which it spoke, and by their count the latest that it had said
        self.words: list[tuple[list[int], list[Word | None]]] = [([], [None]) for _ in team.scouts]
        self.pooled_at = self.agent_at = self.base_at = self.base_round = inf
        self.first_holder: int | None = None
        self.reported_at = inf  # when whoever must hold the proof did
        self.is_finished = lambda: self.reported_at < inf

    def switch_on(self, places: Places, terms: Terms, seen_by_base: Iterable[Any]) -> None:
        """Once all the stations are there."""
        self.agents = [station.agent for station in self.stations]
        nodes = [*(agent.home for agent in self.agents), self.known.prior.sites[0]]
        listeners = [*(station.hear for station in self.stations), self.base.report]
        notes = places.size if terms.pheromones else 0
        self.radio = Radio(nodes, places.position, terms.reach, notes, listeners)
        self.radio.members["until"][:-1] = [agent.fail_at for agent in self.agents]
        self.log(len(self.agents), seen_by_base, 0.0)
        self.radio.arrive(len(self.agents), nodes[-1], 0.0)

    def log(self, member: int, sightings: Iterable[Any], now: float) -> None:
        self.radio.logs[member] += sightings
        self.report(sightings, now)
        self.radio.listeners[member](sightings, now)

    def after_round(self, now: float) -> None:
        if self.base.controller.is_proved and self.base_at == inf:
            self.base_at, self.base_round = now, len(self.radio.times) - 1
        if self.agent_at == inf and self.controller.is_proved:  # or else nobody can have a proof
            self.pooled_at = min(self.pooled_at, now)
            for station in self.stations:
                if station.proof.is_complete():
                    self.agent_at, self.first_holder = now, station.agent.index
                    break
        self.reported_at = self.base_at if self.to_base else min(self.base_at, self.agent_at)

    def holder(self, time: float) -> tuple[int | None, Dispatcher]:
        """Whose result the mission's is, and what they came to know when. None is the base. If
        anyone may hold the proof and nobody does, it is whoever is left with the best bounds."""
        index = self.first_holder if self.agent_at <= self.base_at else None
        if not (self.to_base or self.is_finished()):
            proofs = {None: self.base.controller.proof} | {
                s.agent.index: s.proof for s in self.stations if s.agent.lost_at > time
            }
            index = min(proofs, key=lambda i: (proofs[i].bounds()[1], -proofs[i].bounds()[0]))
        if self.to_base or index is None:
            return None, self.base
        station, again = self.stations[index], self.new_listener()
        for sighting, now in zip(station.known.sightings(), station.times[1:], strict=True):
            again.report([sighting], now)
            again.controller.proof.is_complete()  # a chart's bound keeps only what it is asked
        return index, again


class Station(Dispatcher):
    """Its team has the others as it last heard of them, and only its own agent takes orders."""

    controller: LoneController

    def __init__(self, controller: LoneController, team: Team, agent: Agent, net: Network) -> None:
        super().__init__(controller, team, [agent])
        self.agent, self.scout, self.net = agent, team.scouts[agent.index], net
        self.asks_again_at = 0.0
        self.is_finished = self._knows_it_is_over

    @cached_property
    def proof(self) -> Proof:
        """For the network to ask. Asking takes a chart's searches on, and must sway no agent."""
        return copy(self.controller.proof) if self.known.has_chart else self.controller.proof

    def _knows_it_is_over(self) -> bool:
        if not self.net.to_base:
            return self.controller.is_proved
        return bool(self.net.radio.heard[self.agent.index, ROUND, -1] >= self.net.base_round)

    def report(self, sightings: Iterable[Any], now: float) -> None:
        self.net.log(self.agent.index, sightings, now)

    def hear(self, sightings: Iterable[Any], now: float) -> None:
        Dispatcher.report(self, sightings, now)
        if self.agent.call and self.team.free and self.times[-1] == now:
            self.asks_again_at = now
            self.agent.wake()

    def arrived(self, agent: Agent, now: float) -> None:
        if self.net.radio.arrive(agent.index, agent.node, now):
            self.net.after_round(now)

    def review(self, agent: Agent, now: float) -> bool:
        if self.bound[agent.index] and self.controller.is_proved:
            self.bound[agent.index] = False  # even a user's order gives way to bringing it home
        return super().review(agent, now)

    def hand_out(self, now: float) -> None:
        radio, controller = self.net.radio, self.controller
        rounds = radio.heard[self.agent.index, ROUND, :-1].tolist()
        logs = zip(self.net.words, rounds, strict=True)
        latest = [words[bisect_right(said_in, round_)] for (said_in, words), round_ in logs]
        latest[self.agent.index] = None
        controller.hear(latest, [radio.times[round_] for round_ in rounds])
        super().hand_out(now)
        self.asks_again_at = controller.asks_again_at if self.team.free else inf
        if self.team.free:
            self._speak(now)

    def set_out(self, agent: Agent) -> None:
        super().set_out(agent)
        self.net.radio.set_out(agent)
        self._speak(agent.departs)

    def _speak(self, now: float) -> None:
        """To those who are linked with it at this instant, or else at the next round."""
        times, (said_in, words) = self.net.radio.times, self.net.words[self.agent.index]
        said_in.append(len(times) - (times[-1] == now))
        words.append(self.controller.word(self.team))

    def give_up_errand(self, agent: Agent, now: float) -> bool:
        """It may be cut off from its work, and still have news for the base."""
        if (had_errand := super().give_up_errand(agent, now)) and not self.team.free:
            self.controller.give_up()
            self.team.withdraw(self.scout)
            self.team.free.append(self.scout)
        return had_errand

    def drop(self, agent: Agent) -> None:
        super().drop(agent)
        self.asks_again_at = inf
        self.net.radio.members[agent.index].until = agent.fail_at

    def is_anyone_active(self) -> bool:
        return any(s.team.busy or s.homeward or s.asks_again_at < inf for s in self.net.stations)
