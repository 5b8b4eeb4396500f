"""The missions, for a path, a tree, a table and a drive; and a demonstration of the first."""

from collections.abc import Iterable
from functools import partial
from itertools import combinations, product
from typing import Annotated, Any, Unpack

import numpy as np

from phastar_sim.core import PhastarError, check_memory, one_of
from phastar_sim.graph import Chart, Label, World, assemble, checked_world, locate, locate_all
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.missions.assembly import Task
from phastar_sim.missions.mission import Mission
from phastar_sim.records.data import Plan
from phastar_sim.records.options import Options, takes_options
from phastar_sim.records.results import DriveRun, PathRun, Run, TableRun, TreeRun
from phastar_sim.sim.engine import Progress
from phastar_sim.worlds.generators import delaunay

BYTES_PER_PAIR = 250
ALL_SITE_KEYS = ("start", "goal", "terminals", "sources", "targets")
SITE_KEYS = {"path": ("start", "goal"), "tree": ("terminals",), "table": ("sources", "targets")}
SITE_KEYS["drive"] = SITE_KEYS["path"]

LAKE = "POLYGON ((0.44 0.47, 0.5 0.43, 0.56 0.46, 0.57 0.53, 0.52 0.57, 0.46 0.55, 0.44 0.47))"
LABELS = "PHA*: WinA* + I-A*DFS", "Pincer"
START, GOAL = (0.1, 0.36), (0.9, 0.62)


class Keywords(Options, total=False):
    chart: Annotated[Chart, None, "What scouts know beforehand."]
    progress: Annotated[Progress | None, None, "Is told the clock, and how much is explored."]


def _carried_out(task: Task, chart: Chart = None, progress: Any = None, **options: Any) -> Any:
    return Mission(task, chart, options).finish(progress)


@takes_options
def explore(world: World, start: Label, goal: Label, **options: Unpack[Keywords]) -> PathRun:
    """Send scouts to find the shortest path from start to goal, and to prove it.

    - `start`, `goal`: labels, or coordinates that snap to the nearest node
    - `chart`: what they know beforehand: nothing, "grid", or an optimistic World
    - `progress`: is called now and then with the clock and the number of nodes explored

    docs/scenarios.md describes the other keywords, such as `planner`, `agents` and `sensor_range`.
    """
    return _carried_out(path_task(world, start, goal), **options)


@takes_options
def connect(
    world: World, terminals: Iterable[Label] | None = None, **options: Unpack[Keywords]
) -> TreeRun:
    """Send scouts from the first terminal to link them all, by a tree and by a route.

    The terminals are by default the world's own. The keywords are those of `explore`.
    """
    return _carried_out(tree_task(world, terminals), **options)


@takes_options
def survey(
    world: World, sources: Iterable[Label], targets: Iterable[Label], **options: Unpack[Keywords]
) -> TableRun:
    """Send scouts from the first source to prove the distance from every source to every target.

    The keywords are those of `explore`.
    """
    return _carried_out(table_task(world, sources, targets), **options)


@takes_options
def drive(world: World, start: Label, goal: Label, **options: Unpack[Keywords]) -> DriveRun:
    """Get a vehicle, agent 0, from start to goal as soon as can be. Any other agents scout for it.

    The keywords are those of `explore`. A chart's `risks` guide the vehicle.
    """
    return _carried_out(TASKS["drive"](world, start, goal), **options)


@takes_options
def begin(
    world: World,
    start: Label = None,
    goal: Label = None,
    *,
    terminals: Iterable[Label] | None = None,
    sources: Iterable[Label] | None = None,
    targets: Iterable[Label] | None = None,
    chart: Chart = None,
    **options: Unpack[Options],
) -> Mission:
    """Start a mission, and stop at its first decision.

    Give a start and a goal as for `explore`, terminals as for `connect`, or sources and targets as
    for `survey`. The other keywords are theirs.
    """
    task = task_for(world, start, goal, terminals, sources, targets)
    mission = Mission(task, chart, options, copyable=True)
    mission.advance()
    return mission


def task_for(world: World, *sites: Any, mission: str | None = None) -> Task:
    """From a start, a goal, terminals, sources and targets, of which most are None."""
    given = {key: v for key, v in zip(ALL_SITE_KEYS, sites, strict=True) if v is not None}
    for name in TASKS if mission is None else [one_of("mission", mission, TASKS)]:
        if tuple(given) == SITE_KEYS[name]:
            return TASKS[name](world, *given.values())
    raise PhastarError("give a start and a goal, or terminals, or sources and targets")


def path_task(world: World, start: Label, goal: Label) -> Task:
    sites = [locate(checked_world(world), start, "start"), locate(world, goal, "goal")]
    return Task("path", world, sites, [(0, 1)], partial(path_run, world.labels.of(sites)))


def path_run(sites: list[Label], proof: Proof, **record: Any) -> Run:
    (start, goal), path = sites, list(map(proof.known.label, proof.path(0, 1)))
    return PathRun(**record, cost=record["bounds"][-1].upper, start=start, goal=goal, path=path)


def _drive_run(driver: Any, **record: Any) -> Run:
    """A step that the end of the run cut short is no part of the path."""
    known, vehicle = driver.known, record["agents"][0]
    end = record["time"] if vehicle.lost_at is None else vehicle.lost_at
    steps = [move.target for move in record["moves"] if move.agent == 0 and move.arrive <= end]
    record |= {"start": vehicle.start, "goal": known.label(known.goal), "cost": vehicle.distance}
    plans = [Plan(time, known.prior.labels.of(places)) for time, places in driver.plans]
    return DriveRun(**record, path=[vehicle.start, *steps], plans=plans)


def tree_task(world: World, terminals: Iterable[Label] | None) -> Task:
    own = checked_world(world).terminals
    nodes = locate_all(world, own if terminals is None else terminals, "terminal")
    sites = list(dict.fromkeys(nodes))
    check_memory(f"{len(sites):,} terminals", BYTES_PER_PAIR * len(sites) ** 2 / 2)
    ends = list(combinations(range(len(sites)), 2))
    return Task("tree", world, sites, ends, partial(_tree_run, world.labels.of(nodes)))


def _tree_run(terminals: list[Label], proof: Proof, **record: Any) -> Run:
    from phastar_sim.search.trees.steiner import steiner_tree

    known, label, mst_cost = proof.known, proof.known.label, record["bounds"][-1].upper
    record |= {"edges": [], "cost": np.inf, "route": [], "route_cost": np.inf}
    if mst_cost < np.inf:
        edges, costs = known.certain_edges()
        discovered = assemble(len(known), edges, costs, xy=None)
        number = dict(zip(dict.fromkeys(terminals), known.sites, strict=True))
        tree = steiner_tree(discovered, [number[node] for node in terminals], progress=False)
        record |= {"cost": tree.cost, "edges": [(label(u), label(v)) for u, v in tree.edges]}
        record |= {"route_cost": tree.route_cost, "route": list(map(label, tree.route))}
    from_the_first = proof.queries[proof.queries["first"] == 0]
    cut_off = from_the_first["second"][np.isinf(from_the_first["lower_bound"])]
    unreachable = [label(known.sites[site]) for site in cut_off]
    return TreeRun(**record, mst_cost=mst_cost, terminals=terminals, unreachable=unreachable)


def table_task(world: World, sources: Iterable[Label], targets: Iterable[Label]) -> Task:
    rows = locate_all(checked_world(world), sources, "source")
    columns = locate_all(world, targets, "target")
    pairs, sites = len(rows) * len(columns), rows + columns
    check_memory(f"a table of {pairs:,} entries", BYTES_PER_PAIR * pairs)
    ends = list(product(range(len(rows)), range(len(rows), len(sites))))
    result = partial(_table_run, world.labels.of(rows), world.labels.of(columns))
    return Task("table", world, sites, ends, result)


def _table_run(sources: list[Label], targets: list[Label], proof: Proof, **record: Any) -> Run:
    table, label = proof.queries.reshape(len(sources), len(targets)), proof.known.label
    return TableRun(
        **record,
        cost=record["bounds"][-1].upper,
        sources=sources,
        targets=targets,
        distances=table["upper_bound"].copy(),
        lower_bounds=table["lower_bound"].copy(),
        paths=[[list(map(label, proof.path(i, j))) for i, j, *_ in row] for row in table.tolist()],
    )


TASKS: Any = {"path": path_task, "tree": tree_task, "table": table_task}
TASKS["drive"] = lambda *given: path_task(*given)._replace(mission="drive", result=_drive_run)


def demonstration() -> list[PathRun]:
    """What `phastar run` shows a newcomer: the paper's planner and pincer on one problem."""
    world = delaunay(2000, seed=1, obstacles=LAKE)
    start, goal = (np.abs(world.positions - complex(*point)).argmin() for point in (START, GOAL))
    return [explore(world, start, goal, planner=name, agents=3) for name in ("wina", "pincer")]
