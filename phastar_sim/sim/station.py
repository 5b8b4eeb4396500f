"""The channels of a team with a radio: a station for each agent, and the network of them all.

Two kinds of news travel. Sightings are delivered by radio.py, in its rounds. *Broadcasts*, in which
an agent says where it is and what it means to do, ride on the same rounds: an agent has another's
latest broadcast up to the round as of which it has heard from that one.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

from phastar_sim.graph.places import Places
from phastar_sim.knowledge.known_chart import Sighting
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.radio.lone_controller import LoneController
from phastar_sim.planners.radio.messages import Broadcast, RadioRules
from phastar_sim.planners.team import Team
from phastar_sim.sim.agent import Agent
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.radio import BASE, ROUND, Radio


class _Broadcasts:
    """All that one agent has said of itself."""

    def __init__(self) -> None:
        self._rounds: list[int] = []  # the first round that carries each
        self._broadcasts: list[Broadcast] = []

    def add(self, broadcast: Broadcast, round_: int) -> None:
        self._rounds.append(round_)
        self._broadcasts.append(broadcast)

    def latest_as_of(self, round_: int) -> Broadcast | None:
        count = bisect_right(self._rounds, round_)
        return self._broadcasts[count - 1] if count else None


class Holder(NamedTuple):
    """Whose result is the mission's."""

    agent: int | None  # None for the base
    channel: Dispatcher  # with what that one came to know, and when


class RadioNetwork(Dispatcher):
    """The whole team's channel. It gives no orders: it notes who holds a proof, and since when.

    Its own controller is told every sighting at once, to find when the proof existed at all.
    """

    def __init__(
        self, pooled: Controller, team: Team, new_listener: Callable[[], Dispatcher], to_base: bool
    ) -> None:
        """`new_listener` makes a channel with no agents and no sightings, such as the base's."""
        super().__init__(pooled, team, [])
        self.new_listener = new_listener
        self.base = new_listener()
        self.to_base = to_base
        self.stations: list[Station] = []
        self.broadcasts = [_Broadcasts() for _ in team.scouts]
        # When there was first a proof: in all the sightings together, with an agent, at the base.
        self.pooled_proof_time = self.agent_proof_time = self.base_proof_time = inf
        self.base_proof_round = inf  # the round at `base_proof_time`
        self.first_holder: int | None = None  # the agent at `agent_proof_time`
        self.reported_at = inf  # when whoever must hold the proof did, which ends the mission
        self.is_finished = lambda: self.reported_at < inf

    def switch_on(self, places: Places, rules: RadioRules) -> None:
        """Make the radio, once all the stations are there."""
        self.agents = [station.agent for station in self.stations]
        base = len(self.agents)
        base_node = self.known.prior.sites[0]
        self.radio = Radio(
            nodes=[*(agent.home for agent in self.agents), base_node],
            position=places.position,
            radio_range=rules.radio_range,
            note_count=places.size if rules.pheromones else 0,
            listeners=[*(station.hear for station in self.stations), self.base.report],
        )
        self.radio.members["fails_at"][:base] = [agent.fail_at for agent in self.agents]

    def begin_at_the_base(self, seen_by_base: Sequence[Sighting]) -> None:
        base = len(self.agents)
        self.log(base, seen_by_base, 0.0)
        self.radio.arrive(base, self.known.prior.sites[0], 0.0)

    def log(self, member: int, sightings: Sequence[Sighting], now: float) -> None:
        """A member has seen these itself. The others get them from its log, in a later round."""
        self.radio.logs[member] += sightings
        self.report(sightings, now)
        self.radio.listeners[member](sightings, now)

    def after_round(self, now: float) -> None:
        """In a world that changes, a later round at the same instant can undo a proof."""
        if not self.base.controller.is_proved:
            self.base_proof_time = self.base_proof_round = inf
        elif self.base_proof_time == inf:
            self.base_proof_time = now
            self.base_proof_round = len(self.radio.times) - 1
        if self.pooled_proof_time >= now:
            self.pooled_proof_time = now if self.controller.is_proved else inf
        # Unless it has missed a change, no agent has a proof that all together lack.
        may_be_held = self.pooled_proof_time < inf or self.known.overrides
        if self.agent_proof_time >= now and may_be_held:
            self.first_holder = self._one_with_a_proof()
            self.agent_proof_time = inf if self.first_holder is None else now
        self.reported_at = (
            self.base_proof_time
            if self.to_base
            else min(self.base_proof_time, self.agent_proof_time)
        )

    def _one_with_a_proof(self) -> int | None:
        """Whoever was found to hold one already, if it still does; or else the first."""
        earlier = [] if self.first_holder is None else [self.stations[self.first_holder]]
        holders = (station for station in earlier + self.stations if station.proof.is_complete())
        return next((station.agent.index for station in holders), None)

    def holder(self, time: float) -> Holder:
        """If anyone may hold the proof and nobody does, it is whoever has the best bounds."""
        if self.to_base:
            agent = None
        elif self.is_finished():
            agent = self.first_holder if self.agent_proof_time <= self.base_proof_time else None
        else:
            agent = self._best_informed(time)
        return Holder(agent, self.base if agent is None else self._replayed(self.stations[agent]))

    def _best_informed(self, time: float) -> int | None:
        """Among the base and the agents that are not lost."""
        bounds = {None: self.base.controller.proof.bounds()} | {
            station.agent.index: station.proof.bounds()
            for station in self.stations
            if station.agent.lost_at > time
        }
        return min(bounds, key=lambda member: (bounds[member].upper, -bounds[member].lower))

    def _replayed(self, station: "Station") -> Dispatcher:
        """A channel that has learned what the station did, with the bounds after every sighting."""
        channel = self.new_listener()
        sightings: Sequence[Sighting] = station.known.sightings()
        for sighting in sightings:
            # The last may only confirm what was known, and so have no time of its own.
            revision = min(channel.known.revision + 1, station.known.revision)
            channel.report([sighting], station.times[revision])
            channel.controller.proof.is_complete()  # a chart's bound keeps only what it is asked
        return channel


class Station(Dispatcher):
    """One agent's channel to its own controller, whose team has the others as last heard of."""

    controller: LoneController

    def __init__(
        self, controller: LoneController, team: Team, agent: Agent, network: RadioNetwork
    ) -> None:
        super().__init__(controller, team, [agent])
        self.agent = agent
        self.scout = team.scouts[agent.index]
        self.network = network
        self.asks_again_at = 0.0
        self.is_finished = self._knows_mission_is_over

    @cached_property
    def proof(self) -> Proof:
        """The agent's proof, for the network to ask.

        With a chart, asking takes a proof's searches on, which must sway no agent. So the network
        then has a second proof, over the same live map.
        """
        own = self.controller.proof
        return type(own)(self.known, own.question) if self.known.has_chart else own

    def _knows_mission_is_over(self) -> bool:
        if not self.network.to_base:
            return self.controller.is_proved
        # News from the base, as of that round or later, includes the base's proof.
        last_heard_from_base = self.network.radio.heard[self.agent.index, ROUND, BASE]
        return bool(last_heard_from_base >= self.network.base_proof_round)

    def report(self, sightings: Sequence[Sighting], now: float) -> None:
        """The agent's own sightings go into its log, and come back through `hear`."""
        self.network.log(self.agent.index, sightings, now)

    def hear(self, sightings: Sequence[Sighting], now: float) -> None:
        """Give the controller some sightings, from anybody. News wakes an agent that is idle."""
        super().report(sightings, now)
        has_news = self.times[-1] == now
        if has_news and self.agent.call and self.team.free:
            self.rouse(self.agent, now)

    def rouse(self, agent: Agent, now: float) -> None:
        if agent.call and (self.team.free or self.team.waiting):
            self.asks_again_at = now
        agent.wake()

    def looked(self, agent: Agent, now: float) -> None:
        if self.network.radio.add_look(agent.index, now):
            self.network.after_round(now)

    def arrived(self, agent: Agent, now: float) -> None:
        self.scout.arrives = now
        if self.network.radio.arrive(agent.index, agent.node, now):
            self.network.after_round(now)

    def free_if_done(self, agent: Agent, now: float) -> bool:
        if self.is_binding[agent.index] and self.controller.is_proved:
            self.is_binding[agent.index] = False  # even a user's order gives way to the report
        return super().free_if_done(agent, now)

    def hand_out(self, now: float) -> None:
        self._listen()
        super().hand_out(now)
        is_idle = bool(self.team.free)
        self.asks_again_at = self.controller.asks_again_at if is_idle else inf
        if is_idle:
            self._speak(now)

    def set_out(self, agent: Agent) -> None:
        super().set_out(agent)
        self.network.radio.set_out(agent)
        self._speak(agent.departs)

    def _listen(self) -> None:
        """Give the controller each other agent's latest broadcast that has got this far."""
        radio = self.network.radio
        rounds = radio.heard[self.agent.index, ROUND, :BASE].tolist()
        by_agent = zip(self.network.broadcasts, rounds, strict=True)
        latest = [broadcasts.latest_as_of(round_) for broadcasts, round_ in by_agent]
        latest[self.agent.index] = None
        self.controller.hear(latest, [radio.times[round_] for round_ in rounds])

    def _speak(self, now: float) -> None:
        """If a round was held at this instant, it carries the broadcast; or else the next does."""
        times = self.network.radio.times
        round_ = len(times) - 1 if times[-1] == now else len(times)
        self.network.broadcasts[self.agent.index].add(self.controller.broadcast(self.team), round_)

    def give_up_errand(self, agent: Agent, now: float) -> bool:
        """An agent that is cut off from its work stays free, since it may have news to deliver."""
        had_errand = super().give_up_errand(agent, now)
        if had_errand and not self.team.free:
            self.controller.note_failed_errand()
            self.team.withdraw(self.scout)
            self.team.free.append(self.scout)
        return had_errand

    def drop(self, agent: Agent) -> None:
        super().drop(agent)
        self.asks_again_at = inf
        self.network.radio.members[agent.index].fails_at = agent.fail_at

    def is_anyone_active(self) -> bool:
        return any(
            station.team.busy
            or station.homeward
            or station.set_apart
            or station.asks_again_at < inf
            for station in self.network.stations
        )
