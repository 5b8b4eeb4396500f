"""What run, connect, survey and drive do."""

import json as json_format
import os
import sys
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any

import phastar_sim as ps
from phastar_sim.cli.flags import overrides
from phastar_sim.core.errors import PhastarError, located, notify
from phastar_sim.core.progress import progress_bar
from phastar_sim.core.reading import watching_reads
from phastar_sim.core.writing import check_writable
from phastar_sim.graph.labels import Cells
from phastar_sim.missions.front_door import LABELS, demonstration
from phastar_sim.missions.scenario import load_scenario
from phastar_sim.records.saving import result_fields
from phastar_sim.records.units import figure
from phastar_sim.views.replay import checked_format
from phastar_sim.worlds.disrupt import closures_in
from phastar_sim.worlds.risks import risk_sources

DEMONSTRATION_PAGE = Path("phastar-demo.html")
OUTPUT_FLAGS = ("json", "out", "replay", "geojson", "csv")  # the others are a scenario's keys
ONLY_IN_RECORDS = ("moves", "aims", "bounds", "contacts", "readings", "plans")


def demonstrate() -> None:
    check_writable(DEMONSTRATION_PAGE)
    paper, pincer = runs = demonstration()
    ps.replay(runs, DEMONSTRATION_PAGE, title="Two ways to prove a shortest path", labels=LABELS)
    print(paper, pincer, sep="\n\n")
    print(f"\nPincer proved the same path with {pincer.fuel / paper.fuel:.0%} of the fuel.")
    print(f"Open {DEMONSTRATION_PAGE.resolve()} in a browser to watch both.")


def carry_out(mission: str, path: Path | None, yardsticks: bool = False, **flags: Any) -> None:
    json, out, replay, geojson, csv = (flags.pop(name, None) for name in OUTPUT_FLAGS)
    with watching_reads() as inputs:
        scenario = load_scenario(path, overrides(flags) | {"mission": mission})
    outputs = [file for file in (out, csv, geojson, *(replay or ())) if file]
    for file in outputs:
        check_writable(file)
    for file in replay or ():
        checked_format(file)

    with progress_bar(counted=False) as bar, located(path) if path else nullcontext():
        task = bar.add_task("Building the world")
        with watching_reads() as map_files:
            world = scenario.build_world()
            risk_sources(scenario.risk or [])
        flood = (scenario.disrupt or {}).get("obstacles")
        named = scenario.world.get("file"), scenario.chart, flood
        _check_outputs(outputs, [*inputs, *map_files, *named])
        if geojson and world.xy is None:
            raise PhastarError("--geojson needs coordinates, and this world has none")
        bar.update(task, description="Exploring")
        run = scenario.run(
            world, lambda _, nodes: bar.update(task, description=f"Explored {nodes:,} nodes")
        )

    if isinstance(run, ps.TreeRun) and flags["terminals"] and len(run.terminals) == 1:
        notify(
            "--terminals names one node, so there is nothing to link; "
            "for N random terminals, write terminals = N in a scenario file"
        )
    if run.chart is None and isinstance(run.world.labels, Cells):
        notify(
            "these scouts feel their way cell by cell; for a robot that can see, add --sensor-range"
        )
    disruption = (scenario.disrupt or {}).keys()
    if "closed" in disruption and not disruption & {"obstacles", "close_where"}:  # those say so
        notify(closures_in(run.world, world))
    if out:
        run.save(out)
    if csv and isinstance(run, ps.TableRun):
        run.to_csv(csv)
    if geojson:
        run.to_geojson(geojson)
    for file in replay or ():
        ps.replay(run, file)
    sticks = ps.yardsticks(run) if yardsticks and isinstance(run, ps.PathRun) else None
    if json:
        fields = result_fields(run, leaving_out=ONLY_IN_RECORDS)
        print(json_format.dumps(fields | ({"yardsticks": asdict(sticks)} if sticks else {})))
    else:
        print(run)
        if sticks:
            at_most = "" if sticks.exact else "at most "
            walk = "" if sticks.walk is None else f", walk {at_most}{figure(sticks.walk)}"
            bounds = f"MST {figure(sticks.mst)}{walk}"
            print(f"Yardsticks  {sticks.mandatory:,} mandatory nodes: {bounds}")
            print("            These bound astar and wina, and no other planner.")
    for file in outputs:
        print(f"Wrote {file}", file=sys.stderr if json else sys.stdout)


def _check_outputs(outputs: list[Path], inputs: list[Any]) -> None:
    taken = {os.path.realpath(file) for file in inputs if isinstance(file, str | Path)}
    for file in outputs:
        if os.path.realpath(file) in taken:
            raise PhastarError(f"{file}: this would overwrite an input, or another output")
        taken.add(os.path.realpath(file))
