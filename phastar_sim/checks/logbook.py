"""Replays a record's moves against its world, and re-derives who spent and saw what."""

from math import inf, isclose

import numpy as np

from phastar_sim.checks.evidence import Evidence
from phastar_sim.core.errors import VerificationError, brief
from phastar_sim.graph.labels import Label
from phastar_sim.records.data import Move
from phastar_sim.records.results import Run

PRECISION = 1e-9


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise VerificationError(complaint)


def at_most(value: float, limit: float) -> bool:
    return value <= limit or isclose(value, limit, rel_tol=PRECISION)


def require_equal(name: str, recorded: float, derived: float, scale: float = 0.0) -> None:
    """`scale` is the size of the numbers whose rounding the two may differ by."""
    if not isclose(recorded, derived, rel_tol=PRECISION, abs_tol=PRECISION * scale):
        raise VerificationError(f"{name} is recorded as {recorded:.12g}, but is {derived:.12g}")


class Logbook:
    """Raises VerificationError unless the travel and the accounts are as recorded."""

    def __init__(self, run: Run) -> None:
        self.run, self.world = run, run.world
        require(len(run.agents) == run.settings.agents, "the accounts do not match the team")
        self.sites = [self.node(site) for site in run._sites]
        starts = run.settings.starts or run._sites[:1] * len(run.agents)
        require([a.start for a in run.agents] == starts, "the agents set out from the wrong nodes")
        self.first_visit = {self.node(start): 0.0 for start in starts}
        self.legs: list[tuple[float, float]] = []
        self._check_accounts()
        self._check_moving()
        explored = [self.node(label) for label in run.explored]
        in_full = sorted(explored) == sorted(self.first_visit)
        require(in_full, "the explored nodes are not those that the agents stood on")
        times = [self.first_visit[node] for node in explored]
        require(times == sorted(times), "the explored nodes are not in the order of their visits")

    def node(self, label: Label) -> int:
        node = self.world.labels.find(label)
        if node is None:
            raise VerificationError(f"the world has no node {brief(label)}")
        return node

    def evidence_at(self, time: float) -> Evidence:
        explored = [node for node, visit in self.first_visit.items() if visit <= time]
        return Evidence(self.world, explored, self.sites)

    def discovered_cost(self, source: Label, target: Label) -> float:
        seen = self.node(source) in self.first_visit or self.node(target) in self.first_visit
        cost = self._edge_cost(source, target)
        require(seen and cost < inf, f"{source!r} to {target!r} is not a discovered edge")
        return cost

    def _edge_cost(self, source: Label, target: Label) -> float:
        return dict(self.world.edges_from(self.node(source))).get(self.node(target), inf)

    def _check_accounts(self) -> None:
        run, settings = self.run, self.run.settings
        moves: list[list[tuple[int, Move]]] = [[] for _ in run.agents]
        for number, move in enumerate(run.moves):
            require(
                0 <= move.agent < len(moves), f"move {number} is by an agent that does not exist"
            )
            moves[move.agent].append((number, move))
        traits = map(settings.per_agent, ("speed", "fuel_rate", "idle_rate", "tank", "fail_at"))
        total = sum(account.distance for account in run.agents)
        for agent, (account, speed, rate, idle_rate, tank, fail_at) in enumerate(
            zip(run.agents, *traits, strict=True)
        ):
            name = f"agent {agent}"
            end = run.time if account.lost_at is None else account.lost_at
            require(0 <= end <= run.time, f"{name} is lost outside the run")
            require(at_most(end, fail_at), f"{name} carries on after it fails at {fail_at:g}")
            distance = self._walk(moves[agent], account.start, speed, end)
            fuel = rate * distance + idle_rate * max(0.0, end - distance / speed)
            require_equal(f"the distance of {name}", account.distance, distance)
            if account.lost_at is not None and not at_most(fail_at, end):
                last = (
                    moves[agent][-1][1] if moves[agent] else Move(agent, None, account.start, 0, 0)
                )
                dry = at_most(tank, fuel + rate * self._dearest_step(last.target))
                require(
                    last.arrive <= end and dry, f"{name} is lost, but has not failed or run dry"
                )
            require_equal(f"the fuel of {name}", account.fuel, fuel, idle_rate * end)
            require(at_most(account.fuel, tank), f"{name} burns more than its tank holds")
            require_equal(
                f"the share of {name}", account.share, distance / total if total else 0, 1
            )
        require_equal("fuel", run.fuel, sum(account.fuel for account in run.agents))
        for name, spent, budget in (
            ("fuel", run.fuel, settings.max_fuel),
            ("time", run.time, settings.max_time),
        ):
            require(budget is None or at_most(spent, budget), f"the {name} is over max_{name}")
        if run.status != "stopped":
            events = [0.0, *(m.arrive for m in run.moves), *(a.lost_at or 0.0 for a in run.agents)]
            require_equal("time", run.time, max(time for time in events if time <= run.time))

    def _walk(self, moves: list[tuple[int, Move]], here: Label, speed: float, end: float) -> float:
        """Follow one agent until the time `end`, and return how far it went."""
        free_at = distance = 0.0
        for number, move in moves:
            name = f"move {number} (agent {move.agent}, {move.source!r} to {move.target!r})"
            require(move.source == here, f"{name} jumps: the agent is at {here!r}")
            require(move.depart >= free_at, f"{name} leaves before the agent has arrived")
            require(
                at_most(move.depart, end), f"{name} leaves after the run, or the agent, is done"
            )
            cost = self._move_cost(move)
            require(cost < inf, f"{name} follows no edge")
            require_equal(f"the arrival of {name}", move.arrive, move.depart + cost / speed)
            if move.arrive <= end:
                node = self.node(move.target)
                self.first_visit[node] = min(move.arrive, self.first_visit.get(node, inf))
            distance += cost if move.arrive <= end else speed * max(0.0, end - move.depart)
            self.legs.append((move.depart, min(move.arrive, end)))
            here, free_at = move.target, move.arrive
        return distance

    def _dearest_step(self, label: Label) -> float:
        world, node = self.world, self.node(label)
        if self.run.settings.navigator == "aerial":
            return world.bound.scale * np.abs(world.positions - world.positions[node]).max()
        return max((cost for _, cost in world.edges_from(node)), default=0.0)

    def _move_cost(self, move: Move) -> float:
        if self.run.settings.navigator != "aerial":
            return self._edge_cost(move.source, move.target)
        source, target = self.world.positions[[self.node(move.source), self.node(move.target)]]
        return self.world.bound.scale * abs(target - source)

    def _check_moving(self) -> None:
        allowed, moving = self.run.settings.moving or inf, 0
        legs = [(depart, arrive) for depart, arrive in self.legs if not at_most(arrive, depart)]
        changes = [(depart * (1 + PRECISION), 1) for depart, _ in legs]
        for time, change in sorted(changes + [(arrive, -1) for _, arrive in legs]):
            moving += change
            require(moving <= allowed, f"more than {allowed} agents are moving at time {time:.6g}")
