"""What planners, navigators and the simulator expect of each other."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from phastar_sim.graph.known import KnownMap


class Errand(NamedTuple):
    """One agent's trip from where it stands to an unexplored node."""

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


class Scout(Protocol):
    """As much of an agent as a strategy may look at."""

    index: int
    node: int  # where it stands, or the far end of the edge that it is on
    target: int  # of its errand, while it has one


class Strategy(Protocol):
    """A planner together with its way of sharing out the work."""

    def is_finished(self) -> bool:
        """Take in what has been reported, and say whether the mission is over."""

    def keeps(self, scout: Scout) -> bool:
        """Should this scout, whose target is still unexplored, carry on?"""

    def assign(self, free: Sequence[Scout], busy: Sequence[Scout]) -> tuple[int, Errand] | None:
        """The best errand for any one of the free scouts, with that scout's place in the list."""
