"""The team as planners see it, and the orders that they give. Nodes are the known map's numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from phastar_sim.knowledge.known_map import KnownMap
from phastar_sim.knowledge.proofs.proof import Proof


class Errand(NamedTuple):
    """One agent's trip from where it stands to a node."""

    source: int
    target: int
    f: Mapping[int, float]  # the planner's priority for unexplored nodes: lower is sooner
    parent: Mapping[int, int]  # the planner's search tree
    known_path: Sequence[int] = ()  # the steps over known edges, if the planner has found them


class Navigator(Protocol):
    """Decides which edges take an agent to its target."""

    def route(self, known: KnownMap, errand: Errand) -> Iterator[int]:
        """Yield one neighbour at a time; the agent has arrived and looked when this resumes.

        Ending before the target is reached says that the agent is cut off from it for good.
        """


@dataclass(slots=True)
class Order:
    agent: int
    errand: Errand | Literal["wait", "go home"]  # at home it is asked again
    binding: bool = False  # a user's, which the planner cannot call off
    direct: bool = False  # by the shortest known way, whatever the navigator


class Bid(NamedTuple):
    path: list[int]  # from where the scout stands to its target
    distance: float  # what it would travel


@dataclass(slots=True, eq=False, kw_only=True)
class Traits:
    """What does not change about an agent."""

    index: int
    speed: float
    fuel_rate: float  # per unit of cost travelled
    idle_rate: float  # per unit of time spent standing
    tank: float
    sensor_range: float | None
    flying: bool
    refuels: bool  # at home


@dataclass(slots=True, eq=False, kw_only=True)
class Scout(Traits):
    """An agent, as planners see it."""

    node: int  # where it stands, or the far end of the edge that it is on
    home: int
    free: bool = True  # it may be given an errand now
    fuel_left: float = inf  # once it is at `node`
    range_left: float = inf  # how far it can then travel, the way home included
    arrives: float = 0.0  # when it is, or was, at `node`
    target: int = -1  # of its errand; -1 while it has none
    sent_at: int = 0  # the revision of what was known when it was given that errand
    heard_at: float = inf  # under a radio, the time of the latest news of another agent


@dataclass(slots=True, eq=False)
class Team:
    """A scout that is lost, on its way home or out of work is in none of the three lists."""

    scouts: list[Scout]  # all that it began with, by index
    free: list[Scout]  # standing at nodes, the latest to finish an errand first
    moving: int  # how many may have an errand at once
    return_home: bool = False
    max_time: float = inf
    max_fuel: float = inf
    own: int | None = None  # under a radio, the one agent that takes orders
    reports_back: bool = False  # and whether it will have to take the proof to the base
    busy: list[Scout] = field(default_factory=list)
    waiting: list[Scout] = field(default_factory=list)  # told to, until something happens
    targets: Any = None  # [agent] -> the target of a busy one, or -1; for kernels
    travelled: float = 0.0  # by all, counting the moves that are under way
    room: int = field(init=False)  # how many more may be given an errand
    most_moving: int = 1  # at once, so far
    fuel: float = 0.0  # burnt, and who is lost, when the gauges were last read
    lost: Sequence[int] = ()
    _targets: Any = field(init=False)  # a view that Python reads and writes faster

    def __post_init__(self) -> None:
        self.targets = np.array([-1] * len(self.scouts) if self.targets is None else self.targets)
        self.room, self._targets = self.moving - len(self.busy), self.targets.data

    def send(self, scout: Scout, target: int) -> None:
        """Give an idle scout an errand."""
        (self.waiting if scout in self.waiting else self.free).remove(scout)
        self.busy.append(scout)
        self.room -= 1
        scout.target = self._targets[scout.index] = target
        if len(self.busy) > self.most_moving:
            self.most_moving += 1

    def withdraw(self, scout: Scout) -> None:
        """Take it out of whichever list it is in."""
        if self._targets[scout.index] >= 0:
            self.busy.remove(scout)
            self.room += 1
            scout.target = self._targets[scout.index] = -1
        elif scout in self.free:
            self.free.remove(scout)
        elif scout in self.waiting:
            self.waiting.remove(scout)

    def after(self, order: Order) -> "Team":
        """The team as it will be once an idle scout has this errand. This one does not change."""
        assert isinstance(order.errand, Errand)
        lists = {name: getattr(self, name).copy() for name in ("scouts", "free", "busy", "waiting")}
        team = replace(self, **lists)
        scout = self.scouts[order.agent]
        team.withdraw(scout)
        team.free.append(sent := replace(scout))
        team.send(sent, order.errand.target)
        team.scouts[order.agent] = sent
        return team


class Strategy:
    """A planner together with its way of sharing out the work."""

    reads_gauges = False  # the fuel of every scout must be up to date for it
    seeks_proof = True  # or else a proof ends nothing

    def __init__(self, proof: Proof) -> None:
        self.known, self.proof = proof.known, proof
        # Takes in what has been reported, and says whether the search is over.
        self.is_finished: Callable[[], bool] = lambda: False
        if self.seeks_proof:
            self.is_finished = proof.is_complete

    def keeps(self, scout: Scout) -> bool:
        """Should this scout carry on with its errand? By default it thinks again after every new
        sighting. With none, going on is what ensures progress."""
        return scout.sent_at == self.known.revision

    def assign(self, team: Team, now: float) -> list[Order]:
        """Orders for free scouts."""
        raise NotImplementedError

    def plan_of(self, agent: int) -> Any:
        """Under a radio: what others need to know of this agent's errand, besides its target."""

    def hear(self, agent: int, plan: Any) -> None:
        """Take that in, from the other agent's own strategy."""
