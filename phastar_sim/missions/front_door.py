"""The three missions: a path, a tree and a table."""

from collections.abc import Iterable
from typing import Unpack, cast

from phastar_sim.graph.labels import Label
from phastar_sim.graph.places import Chart
from phastar_sim.graph.world import World
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.tasks import PathTask, TableTask, TreeTask
from phastar_sim.records.options import Options, takes_options
from phastar_sim.records.results import PathRun, TableRun, TreeRun
from phastar_sim.sim.engine import Progress


@takes_options
def explore(
    world: World,
    start: Label,
    goal: Label,
    *,
    chart: Chart = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> PathRun:
    """Send scouts to find the shortest path from start to goal, and to prove it.

    `chart` is what they know beforehand: nothing, "grid", or an optimistic World.
    `progress` is called now and then with the clock and the number of nodes explored.
    docs/scenarios.md describes the other keywords.
    """
    return cast(PathRun, Mission(PathTask(world, start, goal), chart, options).finish(progress))


@takes_options
def connect(
    world: World,
    terminals: Iterable[Label] | None = None,
    *,
    chart: Chart = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> TreeRun:
    """Send scouts from the first terminal to link them all, by a tree and by a route.

    The terminals are by default the world's own. The keywords are those of `explore`.
    """
    return cast(TreeRun, Mission(TreeTask(world, terminals), chart, options).finish(progress))


@takes_options
def survey(
    world: World,
    sources: Iterable[Label],
    targets: Iterable[Label],
    *,
    chart: Chart = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> TableRun:
    """Send scouts from the first source to prove the distance from every source to every target.

    The keywords are those of `explore`.
    """
    return cast(
        TableRun, Mission(TableTask(world, sources, targets), chart, options).finish(progress)
    )
