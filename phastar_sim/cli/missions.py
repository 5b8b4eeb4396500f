"""What run, connect, survey, drive, advise and map do."""

import json as json_format
import os
import sys
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import phastar_sim as ps
from phastar_sim.cli.flags import OUTPUTS, overrides
from phastar_sim.core import OnFirstUse, PhastarError, located, notices, notify, watched
from phastar_sim.core.reading import watching_reads
from phastar_sim.core.writing import check_writable, plain, write_csv, write_text
from phastar_sim.graph import Cells
from phastar_sim.missions.advising.table import COLUMNS
from phastar_sim.missions.front_door import LABELS, demonstration
from phastar_sim.missions.scenario import load_scenario
from phastar_sim.records.saving import result_fields
from phastar_sim.records.summary import figure
from phastar_sim.views.replay import checked_format
from phastar_sim.worlds import disrupt, risks

DEMONSTRATION_PAGE = Path("phastar-demo.html")
exports = OnFirstUse("phastar_sim.views.field.exports")
OF_A_SIMULATION = "fuel", "time", "agents", "explored", "proof_time", "stopped_by"
ONLY_IN_RECORDS = ("moves", "aims", "bounds", "contacts", "readings", "plans")


def demonstrate() -> None:
    check_writable(DEMONSTRATION_PAGE)
    paper, pincer = runs = demonstration()
    ps.replay(runs, DEMONSTRATION_PAGE, title="Two ways to prove a shortest path", labels=LABELS)
    print(paper, pincer, sep="\n\n")
    print(f"\nPincer proved the same path with {pincer.fuel / paper.fuel:.0%} of the fuel.")
    print(f"Open {DEMONSTRATION_PAGE.resolve()} in a browser to watch both.")


def carry_out(mission: str, path: Path | None, yardsticks: bool = False, **flags: Any) -> None:
    wanted = {name: flags.pop(name, None) for name in (*OUTPUTS, "csv")}
    with watching_reads() as inputs:
        scenario = load_scenario(path, overrides(flags) | {"mission": mission})
    with watched() as doing, located(path) if path else nullcontext():
        doing("Building the world")
        with watching_reads() as map_files:
            world = scenario.build_world()
            risks.risk_sources(scenario.risk or [])
        flood = (scenario.disrupt or {}).get("obstacles")
        named = scenario.world.get("file"), scenario.chart, flood
        _check_outputs(wanted, world, [*inputs, *map_files, *named])
        doing("Exploring")
        run = scenario.run(world, lambda _, nodes: doing(f"Explored {nodes:,} nodes"))

    if isinstance(run, ps.TreeRun) and flags["terminals"] and len(run.terminals) == 1:
        notify(
            "--terminals names one node, so there is nothing to link; "
            "for N random terminals, write terminals = N in a scenario file"
        )
    if run.chart is None and isinstance(run.world.labels, Cells):
        notify("these scouts feel their way cell by cell; to let them see, add --sensor-range")
    disruption = (scenario.disrupt or {}).keys()
    if "closed" in disruption and not disruption & {"obstacles", "close_where"}:  # those say so
        notify(disrupt.closures_in(run.world, world))
    fields, text = result_fields(run, leaving_out=ONLY_IN_RECORDS), str(run)
    if yardsticks and isinstance(run, ps.PathRun):
        fields["yardsticks"] = asdict(sticks := ps.yardsticks(run))
        at_most = "" if sticks.exact else "at most "
        walk = "" if sticks.walk is None else f", walk {at_most}{figure(sticks.walk)}"
        text += f"\nYardsticks  {sticks.mandatory:,} mandatory nodes: MST {figure(sticks.mst)}"
        text += f"{walk}\n            These bound astar and wina, and no other planner."
    _finish(run, wanted | {"title": scenario.title}, text, fields)


def advise(path: Path | None, reports: Path | None, margin: float, **flags: Any) -> None:
    wanted = {name: flags.pop(name, None) for name in OUTPUTS}
    with watching_reads() as inputs:
        advisor = load_scenario(path, overrides(flags)).advisor(margin)
        if reports and reports.exists():
            advisor.read(reports)
    _check_outputs(wanted, advisor.chart, [*inputs, reports])
    if reports and not reports.exists():
        if reports.suffix.lower() != ".csv":
            raise PhastarError(f"{reports}: there is no such file, and only a .csv is made afresh")
        write_csv(reports, [COLUMNS])
        notify(f"{reports} is new: add a row for each report, and give this command again")
    fields = result_fields(advisor._answer, (*ONLY_IN_RECORDS, *OF_A_SIMULATION, *ps.Run._derived))
    fields |= {"status": advisor.status, "routes": advisor.routes()}
    _finish(advisor, wanted, str(advisor), fields)


def show_map(out: Path, **flags: Any) -> None:
    from phastar_sim.views.field.atlas import map_page

    with watching_reads() as inputs, notices() as said:
        world = load_scenario(None, overrides(flags)).build_world()
    _check_outputs({"out": out}, world, inputs)
    for notice in said:
        notify(notice)
    write_text(out, map_page(world, said))
    print(f"Wrote {out}")


def _check_outputs(wanted: dict[str, Any], world: Any, inputs: list[Any]) -> None:
    """A slip in a flag should not come to light after a long run."""
    taken = {os.path.realpath(file) for file in inputs if isinstance(file, str | Path)}
    for kind, file in _files(wanted):
        check_writable(file)
        if os.path.realpath(file) in taken:
            raise PhastarError(f"{file}: this would overwrite an input, or another output")
        taken.add(os.path.realpath(file))
        if kind in ("geojson", "sheet", "waypoints") and world.xy is None:
            raise PhastarError(f"--{kind} needs coordinates, and this world has none")
        if kind == "replay":
            checked_format(file)
        elif kind == "waypoints":
            exports.waypoint_format(file, world)


def _files(wanted: dict[str, Any]) -> list[tuple[str, Path]]:
    listed = [(kind, file) for kind, file in wanted.items() if isinstance(file, Path)]
    return listed + [("replay", file) for file in wanted.get("replay") or ()]


def _finish(result: Any, wanted: dict[str, Any], text: str, fields: dict[str, Any]) -> None:
    written: list[Path] = []
    for kind, file in _files(wanted):
        if kind in ("out", "csv"):
            (result.save if kind == "out" else result.to_csv)(file)
        else:
            headed = {"title": wanted.get("title")} if kind in ("replay", "sheet") else {}
            routes = getattr(ps, kind.replace("geojson", "to_geojson"))(result, file, **headed)
        written += exports.files_for(file, len(routes)) if kind == "waypoints" else [file]
    if wanted["json"] and getattr(getattr(result, "_answer", result).world.labels, "resolution", 0):
        fields["waypoints"] = plain(ps.waypoints(result))
    print(json_format.dumps(fields) if wanted["json"] else text)
    for file in written:
        print(f"Wrote {file}", file=sys.stderr if wanted["json"] else sys.stdout)
