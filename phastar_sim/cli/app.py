"""The commands and their help. The work is imported only when a command runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

import phastar_sim
from phastar_sim.cli.flags import flag, with_shared_flags
from phastar_sim.cli.replay_command import replay
from phastar_sim.cli.study_command import study

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

Scenario = Annotated[Path | None, typer.Argument(help="A TOML file. Flags override it.")]


@app.callback(invoke_without_command=True)
def phastar(
    context: typer.Context,
    version: Annotated[bool, flag(None, "Print the version.", "--version")] = False,
) -> None:
    """Simulate scouts that find and prove the best route through unmapped terrain.

    `phastar run` alone gives a demonstration.
    """
    if version or context.invoked_subcommand is None:
        print(phastar_sim.__version__ if version else context.get_help())
        raise typer.Exit


@app.command()
@with_shared_flags
def run(
    scenario: Scenario = None,
    start: Annotated[str | None, flag("NODE", "A node's id, or X,Y.")] = None,
    goal: Annotated[str | None, flag("NODE", "A node's id, or X,Y.")] = None,
    scen: Annotated[str | None, flag("FILE", "Take the map, start and goal from a .scen.")] = None,
    row: Annotated[int | None, flag("N", "The row of the .scen file, from 0.")] = None,
    yardsticks: Annotated[bool, flag(None, "Add the offline bounds.", "--yardsticks")] = False,
    **flags: Any,
) -> None:
    """Find and prove the shortest path between two nodes.

    The planners are pincer, wina, astar, nbs and dvcbs; with a chart, prospector, lazy, freespace,
    frontier and sweep.
    """
    from phastar_sim.cli import missions

    flags |= {"start": start, "goal": goal, "scen": scen, "row": row}
    if scenario is None and not yardsticks and all(v is None or v == [] for v in flags.values()):
        missions.demonstrate()
    else:
        missions.carry_out("path", scenario, yardsticks=yardsticks, **flags)


@app.command()
@with_shared_flags
def connect(
    scenario: Scenario = None,
    terminals: Annotated[list[str] | None, flag("NODES", 'Such as 3,8,20 or "1,2 7,9".')] = None,
    **flags: Any,
) -> None:
    """Link many terminals by a tree and by a route.

    The planners are pincer, sstar-mm, sstar-hs, sstar-bs, sstar-unmerged and kruskal; with a
    chart, those of run.
    """
    from phastar_sim.cli import missions

    missions.carry_out("tree", scenario, terminals=terminals, **flags)


@app.command()
@with_shared_flags
def survey(
    scenario: Scenario = None,
    sources: Annotated[list[str] | None, flag("NODES", 'Such as 3,8,20 or "1,2 7,9".')] = None,
    targets: Annotated[list[str] | None, flag("NODES", "In the same way.")] = None,
    csv: Annotated[Path | None, flag("FILE", "Write the table as CSV.")] = None,
    **flags: Any,
) -> None:
    """Prove the distance from every source to every target.

    The planner is pincer; with a chart, those of run.
    """
    from phastar_sim.cli import missions

    missions.carry_out("table", scenario, sources=sources, targets=targets, csv=csv, **flags)


app.command()(study)
app.command()(replay)


@app.command()
def verify(record: Annotated[Path, typer.Argument(help="A saved run.")]) -> None:
    """Check a saved run's moves, accounts and proof against its world."""
    from phastar_sim.core.errors import located

    with located(record):
        print(phastar_sim.verify(phastar_sim.load_run(record)))
