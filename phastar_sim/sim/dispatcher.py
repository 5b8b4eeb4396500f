"""A *channel* stands between agents and a controller: sightings go up it, and orders come down.

This is the channel of a team that shares all that it sees at once, and so has one controller. It
also keeps the controller's picture of the team true. Agents name nodes as the world does, and the
controller by its known map's numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from math import inf

from phastar_sim.knowledge.known_chart import Sighting
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Errand, Order, Team
from phastar_sim.sim.agent import Agent


class Dispatcher:
    asks_again_at = inf  # when an idle agent should be asked, though nothing has happened

    def __init__(self, controller: Controller, team: Team, agents: list[Agent]) -> None:
        self.controller = controller
        self.known = controller.known
        self.team = team
        self.agents = agents
        self.is_finished = controller.is_finished
        self.times = [0.0]  # [revision] -> when the team came to know that much
        self.homeward: set[int] = set()  # the agents that are on their way home
        # The agents that are kept at a node, each with whether it is to be free afterwards
        self.set_apart: dict[int, bool] = {}
        self.recall: dict[int, Callable[[float], None]] = {}  # what "go home" calls, by agent

        # These three are by agent, and are about its latest errand.
        size = len(team.scouts)
        self.is_binding = [False] * size  # a user gave it
        self._steps: list[Iterator[int] | None] = [None] * size  # those to come; None if it is over
        self._ends_on_sight = [False] * size  # of its target; or else on getting there

        self._agent_by_index = {agent.index: agent for agent in agents}
        self._first_copy = self.known.junctions.size  # lower ids are places
        self._latest_step = -1  # that `next_node` gave, as the known map numbers it
        self._waiting_since = 0.0, 0  # the time and the revision of the latest order to wait

    # Up, from the agents

    def report(self, sightings: Sequence[Sighting], now: float) -> None:
        for sighting in sightings:
            if self.controller.observe(sighting):
                self.times.append(now)

    def arrived(self, agent: Agent, now: float) -> None:
        """Note that an agent has reached a node, and has reported whatever it saw at once."""
        self.team.scouts[agent.index].arrives = now

    def looked(self, agent: Agent, now: float) -> None:
        """Note that an agent has reported something, some time after it arrived."""

    def set_out(self, agent: Agent) -> None:
        """Note that an agent has begun the step that `next_node` has just given."""
        scout = self.team.scouts[agent.index]
        scout.node = self._latest_step
        scout.arrives = agent.departs + agent.cost / agent.speed  # nobody foresees a delay
        self.team.travelled += agent.cost

    def read_gauges(self, time: float) -> None:
        """Bring the scouts' fuel up to date. Gauges show nothing that a planner may not know."""
        team = self.team
        team.fuel = sum([agent.fuel_at(time) for agent in self.agents])
        team.lost = [agent.index for agent in self.agents if agent.lost_at <= time]
        for agent in self.agents:
            scout = team.scouts[agent.index]
            at_its_node = max(time, agent.arrives)
            scout.fuel_left = agent.left_at(at_its_node)
            scout.range_left = inf
            if team.return_home:
                unforeseen = at_its_node - max(time, scout.arrives)
                scout.range_left = agent.range_left(at_its_node, team.max_time + unforeseen)

    # Deciding

    def free_if_done(self, agent: Agent, now: float) -> bool:
        """Free an agent that stands on a node, if its errand is done or no longer wanted.

        Returns whether there is anything to decide, for this agent or for others.
        """
        team, known, index = self.team, self.known, agent.index
        if team.waiting and self._waiting_since != (now, known.revision):
            self.free_those_waiting()
        has_errand = self._steps[index] is not None and index not in self.homeward
        if has_errand and index not in self.set_apart:
            scout = team.scouts[index]
            if self._ends_on_sight[index]:
                is_done = known.is_seen(scout.target)
            else:
                is_done = agent.node == known.place(scout.target)
            if is_done or not (self.is_binding[index] or self.controller.keeps(scout)):
                self._end_errand(index)
                team.free.insert(0, scout)
        return team.room > 0 and team.free != []

    def hand_out(self, now: float) -> None:
        """Ask the controller for orders, and carry them out."""
        if self.controller.strategy.reads_gauges:
            self.read_gauges(now)
        elif self.team.return_home:
            for scout in self.team.free:
                agent = self._agent_by_index[scout.index]
                scout.range_left = agent.range_left(now, self.team.max_time)
        for order in self.controller.decide(self.team, now):
            self.carry_out(order, now)

    # Down, to the agents

    def carry_out(self, order: Order, now: float) -> None:
        team, known = self.team, self.known
        index, errand = order.agent, order.errand
        scout = team.scouts[index]
        if isinstance(errand, Errand):
            team.send(scout, errand.target)
            scout.sent_revision = known.revision
            self._steps[index] = self.controller.route(scout, errand, order.direct)
            self.is_binding[index] = order.binding
            self._ends_on_sight[index] = not known.is_seen(errand.target)
            agent = self._agent_by_index[index]
            agent.aim = known.place(errand.target)
            if agent.call:
                agent.wake()
        elif errand == "wait":
            team.withdraw(scout)
            team.waiting.append(scout)
            self._waiting_since = now, known.revision
        else:  # "go home"
            self.is_binding[index] = False
            self.recall[index](now)

    def next_node(self, agent: Agent) -> int | None:
        """The agent's next step; None if it has no errand, or its navigator knows no way on."""
        steps = self._steps[agent.index]
        for step in steps or ():
            place = self.known.ids[step]
            if place >= self._first_copy:
                place = self.known.place(step)
            if place != agent.node:  # a link within a junction is no move
                self._latest_step = step
                return place
        return None

    def is_anyone_active(self) -> bool:
        return bool(self.team.busy or self.homeward or self.set_apart)

    def give_up_errand(self, agent: Agent, now: float) -> bool:
        """For an agent with no next step. Returns whether it had an errand, which so ended short.

        Without a chart such an agent has seen all that it can reach, and is out of work. With one,
        only its target is cut off, so it waits.
        """
        if self._steps[agent.index] is None:
            return False
        self._end_errand(agent.index)
        if self.is_binding[agent.index] or self.known.has_chart:
            self.carry_out(Order(agent.index, "wait"), now)
        if self.team.scouts[agent.index].sent_revision < self.known.revision:
            self.free_those_waiting()
        return True

    def drop(self, agent: Agent) -> None:
        """Take an agent off the team."""
        self.homeward.discard(agent.index)
        self._end_errand(agent.index)
        self.free_those_waiting()

    def rouse(self, agent: Agent, now: float) -> None:
        """Have an agent that stands still think again."""
        agent.wake()

    # Standing

    def set_aside(self, agent: Agent, until: float, may_lose_errand: bool = False) -> None:
        """The agent takes no orders until it is taken back. `until` is when that is expected."""
        team = self.team
        scout = team.scouts[agent.index]
        scout.arrives = until
        was_idle = self.set_apart.pop(agent.index, False)
        if may_lose_errand:
            self.free_if_done(agent, until)
        if scout in team.free or scout in team.waiting:
            team.withdraw(scout)
            was_idle = True
        self.set_apart[agent.index] = was_idle

    def take_back(self, agent: Agent, now: float) -> None:
        scout = self.team.scouts[agent.index]
        scout.arrives = now
        if self.set_apart.pop(agent.index, False) and agent.index not in self.homeward:
            self.team.free.insert(0, scout)

    # Going home

    def distance_home(self, agent: Agent, place: int) -> float:
        scout = self.team.scouts[agent.index]
        nodes = self.known.nodes_at(place)
        return min([self.controller.distance_home(scout, node) for node in nodes])

    def send_home(self, agent: Agent, shortest: bool) -> None:
        self.drop(agent)
        self.homeward.add(agent.index)
        scout = self.team.scouts[agent.index]
        if agent.node != agent.home:
            scout.target = scout.home
            agent.aim = agent.home
            self._steps[agent.index] = self.controller.route_home(scout, shortest)

    def welcome_home(self, agent: Agent, may_go_again: bool) -> None:
        scout = self.team.scouts[agent.index]
        self.homeward.remove(agent.index)
        self._steps[agent.index] = None
        scout.node = scout.home  # at a split junction, it may have come in by a copy
        scout.target = -1
        if may_go_again:
            self.team.free.insert(0, scout)

    def _end_errand(self, index: int) -> None:
        self.team.withdraw(self.team.scouts[index])
        self._steps[index] = None

    def free_those_waiting(self) -> None:
        """Things have changed, so those who were told to wait are to be asked again."""
        self.team.free += self.team.waiting
        self.team.waiting = []
