"""Every look that shows an agent something goes through here: to its channel, and into a log."""

from phastar_sim.sim.agent import Agent
from phastar_sim.sim.changing_truth import ChangingTruth
from phastar_sim.sim.dispatcher import Dispatcher
from phastar_sim.sim.roles import Scouting
from phastar_sim.sim.truth import Truth

# The time, the agent, its place, and how many arrivals and changes there had been
LoggedLook = tuple[float, int | None, int, int, int]


class Lookout:
    def __init__(self, truth: Truth, keeps_log: bool) -> None:
        """A record needs the log only if looks take time, or if the world changes."""
        self.keeps_log = keeps_log
        self.truth: Truth | ChangingTruth = truth
        self.log: list[LoggedLook] = []
        self.arrivals = 0
        self.changes = 0

    def look(self, agent: Agent, channel: Dispatcher, now: float, in_passing: bool = True) -> bool:
        """Returns whether the agent saw anything.

        `in_passing`, an agent with a `look_time` sees nothing if it has to stop for any of it.
        """
        in_view = agent.sight(agent.node)
        if agent.look_time and in_passing and not all(map(channel.known.has_seen, in_view)):
            return False
        agent.has_looked = True
        if not len(in_view):
            return False
        if self.keeps_log:
            self.log.append((now, agent.index, agent.node, self.arrivals, self.changes))
        channel.report(self.truth.reveal(in_view), now)
        return True

    def look_later(self, role: Scouting, now: float) -> bool:
        """As `look`, some time after the agent has arrived."""
        saw_anything = self.look(role.agent, role.channel, now, in_passing=False)
        if saw_anything:
            role.channel.looked(role.agent, now)
        return saw_anything
