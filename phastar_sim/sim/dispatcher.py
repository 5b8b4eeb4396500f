"""Hands out errands, so that no more than `moving` agents have one at a time."""

from collections.abc import Sequence

from phastar_sim.graph.known import KnownMap
from phastar_sim.sim.agent import Agent
from phastar_sim.strategy.protocols import Navigator, Strategy


class Dispatcher:
    def __init__(
        self,
        known: KnownMap,
        strategy: Strategy,
        navigator: Navigator,
        agents: Sequence[Agent],
        moving: int,
    ) -> None:
        self.known, self.strategy, self.navigator, self.moving = known, strategy, navigator, moving
        self.free = list(agents)
        self.busy: list[Agent] = []

    def next_node(self, agent: Agent) -> int | None:
        """Where an agent that stands on a node should step, if anywhere."""
        if agent.route and (self.known.explored[agent.target] or not self.strategy.keeps(agent)):
            agent.route = None
            self.busy.remove(agent)
            self.free.insert(0, agent)
        if self.free and len(self.busy) < self.moving:
            self._hand_out()
        if agent.route is None:
            return None
        node = next(agent.route, None)
        if node is None:  # it has seen all that it can reach
            self.dismiss(agent)
        return node

    def dismiss(self, agent: Agent) -> None:
        """Take an agent off the team, and let another take over."""
        agent.route = None
        for group in (self.free, self.busy):
            if agent in group:
                group.remove(agent)
        self._hand_out()

    def _hand_out(self) -> None:
        waiting = self.free.copy()
        while waiting and (places := self.moving - len(self.busy)):
            # With room for all, each takes its own best errand; otherwise they compete.
            rivals = waiting if len(waiting) > places else waiting[:1]
            order = self.strategy.assign(rivals, self.busy)
            if order is None:
                del waiting[: len(rivals)]
                continue
            agent, errand = waiting.pop(order[0]), order[1]
            agent.target = errand.target
            agent.route = iter(self.navigator.route(self.known, errand))
            self.free.remove(agent)
            self.busy.append(agent)
            if agent.call is not None and not agent.call.triggered:
                agent.call.succeed()
