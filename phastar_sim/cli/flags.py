"""The flags that all missions share. They carry the names that Python and TOML use."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from phastar_sim.core import PhastarError, notify
from phastar_sim.records import options
from phastar_sim.records.options import SETTINGS

# name: the type, the placeholder, and the help
WORLD: dict[str, tuple[Any, str, str]] = {
    "sites": (list[str], "FILE", "A table or a GIS layer of places with names."),
    "nodes": (int, "N", "delaunay: the number of points."),
    "drop": (float, "X", "delaunay: the share of edges left out."),
    "shortcuts": (int, "N", "delaunay: random edges added."),
    "width": (int, "N", "grid: the number of columns."),
    "height": (int, "N", "grid: the number of rows."),
    "blocked": (float, "X", "grid: the share of cells that are walls."),
    "connectivity": (int, "N", "Grids: 4 or 8 neighbours."),
    "resolution": (float, "X", "Images: the side of a pixel."),
    "clearance": (float, "X", "Grids: widen the walls by a robot's radius."),
    "cells": (str, "KIND", "Rasters: whether they hold occupancy, costs or heights."),
    "max_slope": (float, "DEGREES", "Heights: steeper ground is a wall."),
    "walls": (str, "END", "Occupancy: whether walls have the low or the high values."),
    "obstacles": (list[str], "FILE", "A GeoJSON, GeoPackage, shapefile or WKT file; or WKT."),
    "nodes_file": (str, "FILE", "The nodes for a CSV of edges, or the .co for a .gr."),
    "cost": (str, "NAME", "The edge attribute to use as the cost."),
    "columns": (str, "KEY=NAME,...", "Unusual headings for id, x, y, source, target and others."),
    "directed": (bool, "", "Keep one-way streets one-way, for a chart."),
    "only": (list[str], "TEST,...", "The edges to keep, such as highway or access!=no|private."),
    "mode": (str, "NAME", "OpenStreetMap: keep what is allowed to drive, bike or walk."),
    "join": (float, "DISTANCE", "GIS files: join lines that cross, or end this near another."),
    "zones": (str, "NODE,...", "Transport models: the zones to keep."),
    "ids": (bool, "", "GIS files: whether to use the file's own node ids."),
    "areas": (str, "USE", "GIS files: whether polygons are obstacles, or to ignore them."),
    "layer": (str, "NAME", "The layer, sheets or band to read."),
    "heights": (bool, "", "Measure slopes, and keep bridges apart from the roads below."),
    "crs": (str, "NAME", "The coordinate system, such as EPSG:32632."),
    "lonlat": (bool, "", "Whether the coordinates are longitude and latitude."),
    "encoding": (str, "NAME", "The file's code page, such as cp1250."),
    "decimal": (str, "MARK", "The file's decimal mark: . or ,"),
}
Command = Callable[..., None]
TRUTH = "chart", "closed", "slowed", "close_where", "flood", "flood_where", "flood_within"
OUTPUTS = "json", "out", "replay", "geojson", "sheet", "waypoints"
OF_THE_PAPERS = "navigator", "window", "c1", "c2"
# The sections of a command's help, after its own flags. The common ones come first.
SECTIONS = {
    "The map": ("world", "sites", "directed", "mode", "cost", "resolution", "clearance", "crs"),
    "The team": ("agents", "speed", "sensor_range", "flying", "flyers", "moving", "starts"),
    "What is really closed": (*TRUTH, "risk"),
    "Output": OUTPUTS,
    "When to stop": ("tolerance", "max_fuel", "max_time"),
    "Fuel and failures": ("fuel_rate", "idle_rate", "tank", "return_home", "refuel", "fail_at"),
    "Radio": ("radio_range", "pheromones", "report_to"),
    "The planner": ("planner", "time_weight", "seed", *OF_THE_PAPERS, "risk_price"),
    "Generated maps": ("nodes", "drop", "shortcuts", "width", "height", "blocked"),
    "Reading a map": tuple(WORLD),
}
NOT_OF_A_MAP = *SETTINGS, *TRUTH, *OUTPUTS, "world", "risk", "flyers"
# What each command's help leaves out. A user who gives it all the same is told why it cannot apply.
HIDDEN = {"drive": ["window", "return_home", "refuel", "report_to", "tolerance"]}
HIDDEN["advise"] = [*TRUTH, *options.SIMULATED, *OF_THE_PAPERS, "refuel", "report_to"]
# And what it does not take at all.
LACKING = {"advise": ["out", "replay"], "study": OUTPUTS, "map": NOT_OF_A_MAP}

NUMBERS_EACH = options.Each, options.EachOrNone
EACH = " One value, or one for each scout."
LISTS_OF_NUMBERS = [name for name, setting in SETTINGS.items() if setting.kind in NUMBERS_EACH]
# A setting's type: that of its flag, and the placeholder.
_KINDS: dict[Any, tuple[Any, str]] = {
    **dict.fromkeys((int, int | None), (int, "N")),
    **dict.fromkeys((float, float | None), (float, "X")),
    **dict.fromkeys((bool, options.Switches), (bool, "")),
    **dict.fromkeys(NUMBERS_EACH, (str, "X,...")),
    int | str | None: (str, "N"),
    **dict.fromkeys((str, options.Choice), (str, "NAME")),
    options.Nodes: (list[str], "NODES"),
}


# name: the type, the placeholder, and the help
SHARED: dict[str, tuple[Any, str, str]] = {
    "world": (str, "FILE", "A map file or folder; or delaunay, or grid."),
    "chart": (str, "FILE", "The map that scouts have beforehand, if world is the truth; or grid."),
    "risk": (list[str], "X", "Edges' chance of closure: a number, an attribute or a GIS file."),
    "closed": (str, "X", "Take the world as a chart, and close this share of it; or say risk."),
    "slowed": (float, "X", "Take the world as a chart, and slow this share of its streets."),
    "close_where": (list[str], "TEST,...", "Take the world as a chart, and close what matches."),
    "flood": (list[str], "FILE", "Take the world as a chart, and flood it by shapes or depths."),
    "flood_where": (list[str], "TEST,...", "The flood's features that count, such as depth_m>0.3."),
    "flood_within": (float, "X", "How far from a flood's point the street that it closes may be."),
    **{n: (*_KINDS[s.kind], s.help + EACH * (s.kind in NUMBERS_EACH)) for n, s in SETTINGS.items()},
    "flyers": (str, "N,...", "Which scouts fly, counting from 0, where not all do."),
    "json": (bool, "", "Print the result as JSON, and nothing else."),
    "out": (Path, "FILE", "Save the whole record as JSON."),
    "replay": (list[Path], "FILE", "Write a .html, .gif, .mp4, .png, .svg or .pdf."),
    "geojson": (Path, "FILE", "Write the answer, the closures and the trails as GeoJSON."),
    "sheet": (Path, "FILE", "Write an .html page to print: a map, closures and directions."),
    "waypoints": (Path, "FILE", "Write the routes as .gpx, as .yaml for Nav2, or as .csv."),
    **WORLD,
}


def flag(placeholder: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=placeholder, help=text)


class Sectioned(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = {p.name: row for p in self.get_params(ctx) if (row := p.get_help_record(ctx))}
        own = [name for name in rows if name not in SHARED]
        for title, names in {"This command": own, **SECTIONS}.items():
            if listed := [rows.pop(name) for name in names if name in rows]:
                with formatter.section(title):
                    formatter.write_dl(listed)


def with_shared_flags(command: Command) -> Command:
    """Make typer see the shared flags in place of the command's **flags."""
    *own, _ = inspect.signature(command).parameters.values()
    shared, called = [], command.__name__.strip("_")
    for name, (kind, placeholder, text) in SHARED.items():
        if name in LACKING.get(called, ()):
            continue
        names = ["--json"] if name == "json" else []  # so that there is no --no-json
        option = flag(placeholder or None, text, *names)
        option.hidden = name in HIDDEN.get(called, ["risk_price"])
        annotation: Any = Annotated[kind | None, option]
        shared.append(options.keyword(name, annotation))
    command.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return command


def overrides(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as a scenario's keys."""
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    closes_a_share = not given.get("closed", "risk").strip().lower().startswith("risk")
    for name in filter(given.__contains__, LISTS_OF_NUMBERS + ["closed"] * closes_a_share):
        try:
            numbers = [float(part) for part in given[name].split(",")]
        except ValueError:
            flag = name.replace("_", "-")
            raise PhastarError(f"--{flag} takes numbers, not {given[name]!r}") from None
        given[name] = numbers if len(numbers) > 1 else numbers[0]
    for name in given.keys() & {"close_where", "flood", "flood_where", "only", "obstacles"}:
        *earlier, given[name] = given[name]
        if earlier:  # they may have been meant to add up
            notify(f"only the last --{name.replace('_', '-')} counts, and not {earlier}")
    if re.fullmatch(r"[+-]?[0-9]{1,18}", given.get("moving", "")):
        given["moving"] = int(given["moving"])
    if "flyers" in given:
        given["flying"] = _flying(given.pop("flyers"), given)
    if "columns" in given:
        pairs = [pair.partition("=") for pair in given["columns"].split(",")]
        if not all(equals for _, equals, _ in pairs):
            raise PhastarError(f"--columns takes pairs such as x=A,y=B, not {given['columns']!r}")
        given["columns"] = {key: heading for key, _, heading in pairs}
    return given


def _flying(flyers: str, given: dict[str, Any]) -> list[bool]:
    lists = [value for value in given.values() if isinstance(value, list)]
    lengths = [len(values) for values in lists if isinstance(values[0], float)]
    agents = given.get("agents", max(lengths, default=0))
    numbers = flyers.replace(" ", "").split(",")
    if "flying" in given or not set(numbers) <= set(map(str, range(min(agents, 10**6)))):
        raise PhastarError(f"--flyers {flyers}: give numbers below --agents, and no --flying")
    return [str(agent) in numbers for agent in range(agents)]
