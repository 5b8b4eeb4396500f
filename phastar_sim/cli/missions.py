"""What run, connect, survey, drive, advise and map do."""

import json
import sys
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import phastar_sim as ps
from phastar_sim.cli import outputs
from phastar_sim.cli.flags import overrides
from phastar_sim.core import PhastarError, located, notices, notify, watched
from phastar_sim.core.reading import note_input, watching_reads
from phastar_sim.core.writing import check_distinct, check_writable, plain, write_csv, write_text
from phastar_sim.graph import Cells
from phastar_sim.missions.advising.table import COLUMNS
from phastar_sim.missions.front_door import LABELS, demonstration
from phastar_sim.missions.scenario import Scenario, load_scenario
from phastar_sim.records.saving import result_fields
from phastar_sim.worlds import disrupt, risks
from phastar_sim.worlds.obstacles import is_obstacle_file

DEMONSTRATION_PAGE = Path("phastar-demo.html")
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
    wanted, as_json = outputs.take_from(flags), flags.pop("json", None)
    with watching_reads() as inputs:
        scenario = load_scenario(path, overrides(flags) | {"mission": mission})
        with watched() as doing, located(path) if path else nullcontext():
            doing("Building the world")
            world = scenario.build_world()
            scenario = _with_its_files_noted(scenario)
            outputs.check(wanted, world, inputs)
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
        text += "\nYardsticks  " + str(sticks).replace("\n", "\n" + " " * 12)
    written = outputs.write(wanted, run, inputs, scenario.title)
    _print(_json_of(run, run.world, fields) if as_json else text, written, as_json)


def _with_its_files_noted(scenario: Scenario) -> Scenario:
    """The run would read these only after the outputs have had their first check."""
    risks.risk_sources(scenario.risk or [])
    flood = (scenario.disrupt or {}).get("obstacles", "")
    if is_obstacle_file(flood):
        note_input(flood)
    return replace(scenario, chart=scenario.build_chart())


def advise(path: Path | None, reports: Path | None, margin: float | None, **flags: Any) -> None:
    wanted, as_json = outputs.take_from(flags), flags.pop("json", None)
    with watching_reads() as inputs:
        scenario = load_scenario(path, overrides(flags), for_advice=True)
        advisor = scenario.advisor(margin)
        if reports and reports.exists():
            advisor.read(reports)
        elif reports and reports.suffix.lower() == ".csv":
            check_writable(reports)
            note_input(reports)
        elif reports:
            raise PhastarError(f"{reports}: there is no such file, and only a .csv is made afresh")
    outputs.check(wanted, advisor.chart, inputs)
    written = outputs.write(wanted, advisor, inputs)
    if reports and not reports.exists():
        write_csv(reports, [COLUMNS])
        notify(f"{reports} is new: add a row for each report, and give this command again")
    fields = result_fields(advisor._answer, (*ONLY_IN_RECORDS, *OF_A_SIMULATION, *ps.Run._derived))
    fields |= {
        "mission": scenario.mission,
        "status": advisor.status,
        "routes": advisor.routes(),
        "vias": advisor.vias(),
        "headings": advisor.headings(),
        "cut_off": advisor.cut_off(),
    }
    _print(_json_of(advisor, advisor.chart, fields) if as_json else str(advisor), written, as_json)


def show_map(out: Path, **flags: Any) -> None:
    from phastar_sim.views.field.atlas import map_page

    with watching_reads() as inputs, notices() as said:
        world = load_scenario(None, overrides(flags)).build_world()
    check_distinct([out], inputs)
    check_writable(out)
    for notice in said:
        notify(notice)
    write_text(out, map_page(world, said))
    print(f"Wrote {out}")


def _json_of(result: "ps.Run | ps.Advisor", world: ps.World, fields: dict[str, Any]) -> str:
    """On a grid in metres it has the waypoints too."""
    if getattr(world.labels, "resolution", None):
        fields = fields | {"waypoints": plain(ps.waypoints(result))}
    return json.dumps(fields)


def _print(text: str, written: list[Path], as_json: bool) -> None:
    print(text)
    for file in written:
        print(f"Wrote {file}", file=sys.stderr if as_json else sys.stdout)
