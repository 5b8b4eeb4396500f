"""The path mission."""

from typing import Any

from phastar_sim.graph.labels import Label
from phastar_sim.graph.locate import locate
from phastar_sim.graph.world import World
from phastar_sim.missions.mission import Mission, Searches, scouting_world
from phastar_sim.records.results import PathRun
from phastar_sim.search.paths.lower_bound_framework import DVCBS, NBS
from phastar_sim.search.paths.two_fronts import Problem
from phastar_sim.sim.engine import Progress
from phastar_sim.strategy.papers.lookahead import Lookahead
from phastar_sim.strategy.papers.wina import WinAStar

SEARCHES: Searches = {
    "astar": WinAStar,
    "wina": WinAStar,
    "nbs": lambda known, size: Lookahead(known, NBS(Problem.on(known, *known.sites)), size),
    "dvcbs": lambda known, size: Lookahead(known, DVCBS(Problem.on(known, *known.sites)), size),
}


def explore(
    world: World, start: Label, goal: Label, *, progress: Progress | None = None, **settings: Any
) -> PathRun:
    """Send scouts to find the shortest path from start to goal, and to prove it.

    The settings, all optional (docs/scenarios.md has the details):

    planner: "pincer" (the default), "wina", "astar", "nbs", "dvcbs", or your own object
    navigator: "tree", "known-path", "aerial", "p-dfs", "d-dfs", "a-dfs", "ia-dfs", or your own
    window, c1, c2: the constants of WinA* and I-A*DFS
    agents, moving: the size of the team, and how many may travel at once (None: all)
    speed, fuel_rate, idle_rate, tank, fail_at: one value for all agents, or a list
    starts: a node for each agent to set out from
    tolerance, max_fuel, max_time: when to stop early
    time_weight: the weight of time, against fuel, in `total_cost`
    seed: breaks ties between agents

    `progress` is called now and then with the clock and the number of nodes explored.
    """
    world = scouting_world(world)
    sites = [locate(world, start, "start"), locate(world, goal, "goal")]
    mission = Mission(world, sites, [(0, 1)], SEARCHES, settings)
    record = mission.run(progress)
    path = mission.proof.atlas.path(0, mission.known.goal)
    return PathRun(
        **record,
        cost=record["bounds"][-1].upper,
        start=world.label(sites[0]),
        goal=world.label(sites[1]),
        path=[mission.labels[node] for node in path],
    )
