"""What agents with a radio are told beforehand, and what they tell each other."""

from typing import NamedTuple


class RadioRules(NamedTuple):
    """What every agent is told beforehand."""

    radio_range: float  # 0 if agents share only at a node
    pheromones: bool  # agents leave notes at nodes
    to_base: bool  # the base must hold the proof, and not just any agent
    first_to_choose: int  # the agent that has the first turn


class Post(NamedTuple):
    """Where a relay stands, and the stretch of route that its radio spans."""

    node: int
    # The two ends of that stretch, as lengths along the route from the base
    near: float
    far: float


class Broadcast(NamedTuple):
    """What an agent says of itself. Nodes go by their ids, since each map has its own numbers."""

    node: int
    target: int | None  # of its errand, if the planner gave that; None on its way back
    intent: object  # see Strategy.intent_of
    post: Post | None  # if it is a relay
    arrives: float  # at `node`
    fuel_left: float
    travelled: float
