"""Each edge's chance of being closed, from a number, an attribute of the edges, or shapes."""

import os
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, located, notify, real_number, shapely
from phastar_sim.graph import World, checked_world, described, least_risks, read_again, read_only
from phastar_sim.worlds import obstacles
from phastar_sim.worlds.parsing.tables import parse

LAYERS = (".geojson", ".json", ".gpkg", ".shp", ".zip")
UNREAD_RISKS = ".* the option risk reads it"  # a notice that is idle once risks are given


@located("risk")
def with_risks(world: World, risk: Any) -> World:
    """The same world, with each edge's chance of being closed in `risks`. `risk` is one of these,
    or a list of them, of which each edge takes the highest:

    - a number, for every edge
    - the name of an attribute of the edges in the world's file
    - a GIS file of polygons with an attribute `risk`, for each edge that they touch. "FILE=NAME"
      names another attribute, and "FILE=0.5" gives them all one chance
    - a pair of shapely geometry, or WKT, and its chance
    """
    risks, sources = np.zeros(len(checked_world(world).edges)), risk_sources(risk)
    if sum(isinstance(source, float) for source in sources) > 1:
        raise PhastarError("give one number; for one an edge, World.from_edges takes risks")
    for source in sources:
        if isinstance(source, str):  # it is read as a cost of -ln(1 - risk), which adds up
            source = -np.expm1(-read_again(world, risk=source).costs).round(12)
        risks = risks if isinstance(source, tuple) else np.maximum(risks, source)
    if zones := [source for source in sources if isinstance(source, tuple)]:
        risks = np.maximum(risks, _touched(world, zones))
    return described(world, risks=read_only(risks))


def is_layer(risk: Any) -> bool:
    name = os.fspath(risk) if isinstance(risk, str | os.PathLike) else ""
    return any(part.strip().lower().endswith(LAYERS) for part in (name, name.rpartition("=")[0]))


@located("risk")
def risk_sources(risk: Any) -> list[Any]:
    """Numbers, names of attributes, and pairs of WKT and a chance: nothing that needs a file."""
    if is_layer(risk):
        from phastar_sim.worlds.readers.shapes import zones_in_file

        file, _, chance = (text := os.fspath(risk).strip()).rpartition("=")
        file, chance = (text, "risk") if text.lower().endswith(LAYERS) else (file.strip(), chance)
        with located(file):
            return zones_in_file(Path(file), _number_or_name(chance))
    if not isinstance(risk, list | tuple):
        return [_number_or_name(risk)]
    if len(risk) == 2 and (hasattr(risk[0], "wkt") or obstacles.is_wkt(risk[0])):
        return [(obstacles.obstacles_as_text(risk[0]), real_number("a chance", risk[1], most=1))]
    return [source for item in risk for source in risk_sources(item)]


def _number_or_name(value: Any) -> Any:
    if isinstance(value, str) and not np.isnan(number := parse(value.strip(), ".")):
        value = number
    is_name = isinstance(value, str) and any(map(str.isalpha, value))
    return value.strip() if is_name else real_number("a chance", value, most=1)


def _touched(world: World, zones: list[tuple[str, float]]) -> np.ndarray:
    """[edge] -> the highest chance among the shapes that touch it."""
    placed = [obstacles.placed_shapes(world, text, "the zone") for text, _ in zones]
    chances = np.repeat([chance for _, chance in zones], list(map(len, placed)))
    ends, lines = obstacles.street_ends(world), list(chain(*obstacles.street_lines(world)))
    outlines = obstacles.across_the_date_line(world, np.concatenate(placed))
    shapes, rows = shapely.STRtree(lines).query(outlines, "intersects")
    if not len(rows):
        notify("the shapes of risk touch no edge; are they in the map's coordinates?")
    np.maximum.at(risks := np.zeros(len(ends)), rows, chances[shapes])
    return least_risks(len(world), ends, risks, world.directed)
