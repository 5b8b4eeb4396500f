"""Small missions in worlds that change, and their truth worked out with SciPy alone."""

import math
import random
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import simpy
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree

import phastar_sim as ps
from phastar_sim.graph.turns import sorted_turns

FACTORS = {"closed": math.inf, "open": 1.0, "slow 3": 3.0}
STATES = ["closed", "closed", "open", "slow 3"]
NETWORKS = ["delaunay", "free edges", "one-way"]
GRIDS = ["charted grid", "bare grid", "terrain"]


@dataclass
class Case:
    rng: random.Random
    kind: str
    original: ps.World  # before anything closed
    world: ps.World
    chart: object
    edge: float  # about what one costs
    sight: float  # a range that takes in a few nodes

    def node(self):
        return self.world.label(self.rng.randrange(len(self.world)))

    def change(self):
        """Without its time."""
        state = self.rng.choice(STATES)
        if self.kind in GRIDS and self.rng.random() < 0.5:
            return self.node(), state
        ends = self.original.edges[self.rng.randrange(len(self.original.edges))]
        return *map(self.original.label, ends.tolist()), state

    def changes(self):
        """Many are at the very instants at which scouts arrive."""
        rng = self.rng
        count = rng.choice([3, 15, 60])
        times = (rng.randint(0, 12) * rng.choice([1, 1, rng.random()]) for _ in range(count))
        return [(time * self.edge, *self.change()) for time in times]

    def sites(self, missions=("path", "path", "tree", "table", "drive")):
        node = self.node
        return {
            "path": {"start": node(), "goal": node()},
            "drive": {"start": node(), "goal": node(), "mission": "drive"},
            "tree": {"terminals": [node(), node(), node()]},
            "table": {"sources": [node(), node()], "targets": [node(), node()]},
        }[self.rng.choice(missions)]

    def team(self):
        rng, edge = self.rng, self.edge
        size = rng.choice([1, 1, 2, 3, 4])

        def each(*values):
            return [rng.choice(values) for _ in range(size)]

        offered = [
            (0.3, {"start_at": each(0, 0, 2 * edge, 5 * edge)}),
            (0.35, {"look_time": each(0, edge, edge / 2)}),
            (0.3, {"speed_noise": each(0, 0.5)}),
            (0.2, {"speed": each(1, 2, 0.5)}),
            (0.25, {"sensor_range": each(None, self.sight, self.sight / 2)}),
            (0.15, {"flying": [False, *each(True, False)[1:]]}),
            (0.2, {"idle_rate": 0.3}),
            (0.15, {"tank": rng.choice([4, 8, 15]) * edge}),
            (0.1, {"fail_at": each(math.inf, 3 * edge, 6 * edge)}),
            (0.07, {"max_time": rng.choice([1, 4, 10]) * edge}),
        ]
        team = {"agents": size, "seed": rng.randrange(100)}
        for chance, setting in offered:
            team |= setting if rng.random() < chance else {}
        if rng.random() < 0.3:
            team["radio_range"] = rng.choice([0, self.sight, 2 * self.sight])
            team["pheromones"] = rng.random() < 0.3
            team["report_to"] = rng.choice(["base", "anyone"])
        else:
            team |= {"moving": 1} if rng.random() < 0.2 else {}
            team |= {"max_fuel": rng.choice([2, 6, 15]) * edge} if rng.random() < 0.15 else {}
        return team

    def visitor(self, changes_the_world):
        """An `on_arrival` that queues, waits and refuels at random."""
        rng = random.Random(self.rng.random())
        chargers = {}

        def visit(mission, scout, node):
            if changes_the_world and rng.random() < 0.3:
                mission.change(*self.change())
            if rng.random() < 0.3:
                charger = chargers.setdefault(mission.env, simpy.Resource(mission.env))
                with charger.request() as turn:
                    yield turn
                    yield mission.env.timeout(rng.choice([0, 1, 3]) * self.edge)
            if rng.random() < 0.2:
                mission.refuel(scout)

        return visit


def case(seed, kinds=(*NETWORKS, *GRIDS), bans_turns=False):
    rng = random.Random(seed)
    kind = rng.choice(kinds)
    original = _network(kind, rng, bans_turns) if kind in NETWORKS else _grid(kind, rng)
    closed, slowed = rng.choice([0, 0.1]), rng.choice([0, 0.2])
    world = ps.disrupt(original, closed=closed, slowed=slowed, seed=rng.randrange(100))
    chart = "grid" if kind in ("bare grid", "terrain") else original
    edge = 0.2 if kind in ("delaunay", "one-way") else 1.0
    return Case(rng, kind, original, world, chart, edge, 0.35 if kind in NETWORKS else 3.0)


def _network(kind, rng, bans_turns):
    world = ps.delaunay(rng.randint(8, 40), seed=rng.randrange(10**6), drop=rng.choice([0, 0.3]))
    if kind == "free edges":
        costs = [rng.choice([0, 1, 1, 2]) for _ in world.edges]
        return ps.World.from_edges(world.edges, world.xy, costs=costs)
    if kind == "delaunay":
        return world
    arcs = []
    for u, v in world.edges.tolist():
        arcs += rng.choice([[(u, v)], [(v, u)], [(u, v), (v, u)], [(u, v), (v, u)]])
    turns = [(a, b, d) for a, b in arcs for c, d in arcs if b == c and bans_turns]
    banned = sorted_turns(np.array([turn for turn in turns if rng.random() < 0.08]))
    one_way = ps.World.from_edges(arcs, world.xy, directed=True)
    return replace(one_way, banned_turns=banned, mode=rng.choice([None, "drive"]))


def _grid(kind, rng):
    if kind == "terrain":
        return ps.terrain(
            [[rng.choice([1, 1, 2, 3] * 3 + [math.inf]) for _ in range(7)] for _ in range(6)]
        )
    size = rng.randint(4, 9), rng.randint(3, 7)
    return ps.grid(*size, blocked=0.12, seed=rng.randrange(10**6), connectivity=rng.choice([4, 8]))


def _costs_by_step(world):
    ends = [tuple(map(world.label, edge)) for edge in world.edges.tolist()]
    costs = dict(zip(ends, world.costs.tolist(), strict=True))
    return costs if world.directed else costs | {step[::-1]: cost for step, cost in costs.items()}


class Truth:
    """A case's world at some time, given its changes as they were listed."""

    def __init__(self, case, changes, time):
        world = case.world
        self.world = world
        made = sorted((row for row in changes if row[0] <= time), key=lambda row: row[0])
        streets = {frozenset(row[1:3]): FACTORS[row[3]] for row in made if len(row) == 4}
        cells = {row[1]: FACTORS[row[2]] for row in made if len(row) == 3}
        at_first = _costs_by_step(world)

        def own(cell):
            return 1.0 if world.cell_costs is None else world.cell_costs[world.index(cell)]

        self.costs = {}
        for (u, v), usual in _costs_by_step(case.original).items():
            if case.chart == "grid":
                usual = math.dist(u, v) * (own(u) + own(v)) / 2
            factor = streets.get(frozenset((u, v)))
            if factor == math.inf or (factor is None and (u, v) not in at_first):
                continue
            cost = at_first[u, v] if factor is None else usual * factor
            if cells:
                if math.inf in map(cells.get, (u, v, (u[0], v[1]), (v[0], u[1]))):
                    continue
                cost *= (own(u) * cells.get(u, 1) + own(v) * cells.get(v, 1)) / (own(u) + own(v))
            self.costs[u, v] = cost

    def distances(self, sources, targets, directed=True):
        size = len(self.world)
        rows, columns = (
            np.array([self.world.index(step[end]) for step in self.costs], np.int32)
            for end in (0, 1)
        )
        graph = csr_array((list(self.costs.values()), (rows, columns)), (size, size), float)
        found = dijkstra(graph, directed, list(map(self.world.index, sources)))
        return found[:, list(map(self.world.index, targets))]

    def mst_cost(self, terminals):
        """Of those that are linked with the first."""
        links = self.distances(terminals, terminals, directed=False)
        is_linked = np.isfinite(links[0])
        links = links[np.ix_(is_linked, is_linked)]
        return minimum_spanning_tree(links + 1).sum() - (len(links) - 1)  # 0 would be no link

    def cost_of(self, path):
        return sum(self.costs.get(step, math.inf) for step in pairwise(path))
