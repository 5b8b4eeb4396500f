"""Every look that shows an agent something goes through here: to its channel, and into a log."""

from phastar_sim.sim.changing_truth import ChangingTruth
from phastar_sim.sim.roles import Scouting
from phastar_sim.sim.senses import InView
from phastar_sim.sim.truth import Truth

# The time, the agent, its place, and how many arrivals and changes there had been
LoggedLook = tuple[float, int | None, int, int, int]


class Lookout:
    def __init__(self, truth: Truth) -> None:
        self.truth: Truth | ChangingTruth = truth
        self.log: list[LoggedLook] = []
        self.arrivals = 0
        self.changes = 0

    def look(self, role: Scouting, in_view: InView, now: float) -> None:
        agent = role.agent
        self.log.append((now, agent.index, agent.node, self.arrivals, self.changes))
        role.channel.report(self.truth.reveal(in_view), now)

    def look_on_arrival(self, role: Scouting, now: float) -> None:
        """Unless there is something unseen, for which the agent must stop."""
        agent = role.agent
        in_view = agent.sight(agent.node)
        if agent.look_time and not all(map(role.channel.known.has_seen, in_view)):
            return
        agent.has_looked = True
        if len(in_view):
            self.look(role, in_view, now)

    def look_later(self, role: Scouting, now: float) -> bool:
        """Some time after the agent has arrived. Returns whether there was anything to see."""
        agent = role.agent
        agent.has_looked = True
        in_view = agent.sight(agent.node)
        if len(in_view):
            self.look(role, in_view, now)
            role.channel.looked(agent, now)
        return len(in_view) > 0
