"""What planners, navigators and the simulator expect of each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from phastar_sim.graph.known import KnownMap
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.strategy.proofs.certain import Homeways

Known = KnownMap | KnownChart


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


class Planner(Protocol):
    """Decides which nodes are worth a visit. The mission ends when what is known is a proof."""

    def targets(self, known: KnownMap) -> Mapping[int, float]:
        """Unexplored nodes, each with a priority f >= 0. Agents go to a low f × distance."""


@dataclass(slots=True, eq=False, kw_only=True)
class Scout:
    """An agent, as planners see it."""

    index: int
    node: int  # where it stands, or the far end of the edge that it is on
    home: int
    speed: float
    fuel_rate: float  # per unit of cost travelled
    idle_rate: float  # per unit of time spent standing
    tank: float
    sensor_range: float | None
    flying: bool
    refuels: bool  # at home
    free: bool = True  # it may be given an errand now
    fuel_left: float = inf  # once it is at `node`
    range_left: float = inf  # how far it can then travel, the way home included
    arrives: float = 0.0  # when it is, or was, at `node`
    target: int = -1  # of its errand; -1 while it has none
    sent_at: int = 0  # the amount of news when it was given that errand


class Team:
    """The agents that are still in the mission, and the clock."""

    def __init__(self, scouts: Sequence[Scout], moving: int) -> None:
        self.scouts = tuple(scouts)  # all that it began with
        self.free = list(scouts)  # standing at nodes, the latest to finish an errand first
        self.busy: list[Scout] = []
        self.targets = np.full(len(scouts), -1, np.int64)  # by agent, for kernels
        self.moving, self.time = moving, 0.0
        self.homeways: Homeways | None = None  # if everyone must come home
        self.travelled = 0.0  # by all, counting the moves that are under way
        self.most_moving = 1  # at once, so far
        self.room = moving  # how many more may be given an errand


class Bid(NamedTuple):
    path: list[int]  # from where the scout stands to its target
    way: float  # what it would travel


Order = tuple[Scout, Errand | None]  # None: go home, and ask again there


class Strategy(Protocol):
    """A planner together with its way of sharing out the work."""

    def is_finished(self) -> bool:
        """Take in what has been reported, and say whether the mission is over."""

    def keeps(self, scout: Scout, team: Team) -> bool:
        """Should this scout, which has not finished its errand, carry on?"""

    def assign(self, team: Team) -> Iterable[Order]:
        """Errands for free scouts. `team` reflects each order before the next is asked for."""
