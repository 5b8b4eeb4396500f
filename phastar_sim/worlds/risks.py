"""Each edge's chance of being closed, from a number, an attribute of the streets, or shapes."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeGuard

import numpy as np

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import PhastarNotice, notify, silencing
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.arrays import least_risks, read_only
from phastar_sim.graph.attributes.numbers import parse_number
from phastar_sim.graph.geography.street_lines import street_ends
from phastar_sim.graph.world import World, checked_world, with_details
from phastar_sim.worlds import readers
from phastar_sim.worlds.by_attribute import hazards_in, reopened
from phastar_sim.worlds.shapes import (
    Shape,
    check_near_the_map,
    is_wkt,
    obstacles_as_text,
    placed_shapes,
)
from phastar_sim.worlds.streets_hit import streets_hit, with_lines_joined

LAYERS = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz")

_OneRisk = float | PathLike | tuple[Shape, float]
Risk = _OneRisk | Sequence[_OneRisk]


class Zone(NamedTuple):
    wkt: str
    chance: float


RiskSource = float | str | Zone  # for every edge; the name of an attribute; or for some shapes


def with_risks(world: World, risk: Risk) -> World:
    """Give each edge its chance of being closed, which guides a drive. See docs/driving.md.

    Args:
        world: A chart.
        risk: One of these, or a list of them, of which each edge takes the highest.

            - A number, for every edge.
            - The name of one of the world's `attributes`.
            - A GIS file of shapes with an attribute `risk`, for each edge that they stand for.
              "FILE=NAME" names another attribute, and "FILE=0.5" gives them all one chance.
            - A pair of shapely geometry, or WKT, and its chance.

    Returns:
        The same world, with the chances in `risks`.

    Raises:
        PhastarError: If a chance is not from 0 to 1, or the attribute or the file is not there.

    Examples:
        >>> road = ps.grid(4, 1)
        >>> ps.with_risks(road, [0.01, ("POINT (1.5 0)", 0.5)]).risks.tolist()
        [0.01, 0.5, 0.01]
    """
    with located("risk"):
        sources = risk_sources(risk)
        world = reopened(checked_world(world), [each for each in sources if isinstance(each, str)])
        risks = np.zeros(len(world.edges))
        if sum(isinstance(source, float) for source in sources) > 1:
            raise PhastarError("give one number; for one an edge, World.from_edges takes risks")
        for source in sources:
            if isinstance(source, str):
                risks = np.maximum(risks, -np.expm1(-hazards_in(world, source)).round(12))
            elif isinstance(source, float):
                risks = np.maximum(risks, source)
        if zones := [source for source in sources if isinstance(source, Zone)]:
            risks = np.maximum(risks, _risks_in_zones(world, zones))
    if world.before_closures is not None:  # which may yet serve as the chart
        with silencing(PhastarNotice):
            world = with_details(world, before_closures=with_risks(world.before_closures, sources))
    return with_details(world, risks=read_only(risks))


def is_layer(risk: object) -> TypeGuard[PathLike]:
    """Whether a risk is a file's name, which may have `=` and more after it."""
    name = os.fspath(risk) if isinstance(risk, str | os.PathLike) else ""
    return any(part.strip().lower().endswith(LAYERS) for part in (name, name.rpartition("=")[0]))


@located("risk")
def risk_sources(risk: object) -> list[RiskSource]:
    """What `with_risks` is given, in a form that needs no file."""
    if is_layer(risk):
        return list(_zones_in_layer(os.fspath(risk).strip()))
    if not isinstance(risk, list | tuple):
        return [_number_or_name(risk)]
    if len(risk) == 2 and (hasattr(risk[0], "wkt") or is_wkt(risk[0])):
        shape, chance = risk
        return [Zone(obstacles_as_text(shape), real_number("a chance", chance, most=1))]
    return [source for item in risk for source in risk_sources(item)]


def _zones_in_layer(text: str) -> list[Zone]:
    if text.lower().endswith(LAYERS):
        file, chance = text, "risk"
    else:
        file, _, chance = text.rpartition("=")
    with located(file.strip()):
        zones = readers.zones_in_file(Path(file.strip()), _number_or_name(chance))
    return [Zone(wkt, its_chance) for its_chance, wkt in zones.items()]


def _number_or_name(value: object) -> float | str:
    if isinstance(value, str):
        number = parse_number(value.strip())
        if not math.isnan(number):
            value = number
        elif any(map(str.isalpha, value)):
            return value.strip()
    return real_number("a chance", value, most=1)


def _risks_in_zones(world: World, zones: list[Zone]) -> np.ndarray:
    """[edge] -> the highest chance among the shapes that stand for it.

    A bridge takes its zone's chance too: a flood may have swept it away, and not every zone is one.
    """
    placed = [with_lines_joined(placed_shapes(world, zone.wkt, "the zone")) for zone in zones]
    chances = np.repeat([zone.chance for zone in zones], list(map(len, placed)))
    shapes = np.concatenate(placed)
    hits = streets_hit(world, shapes)
    if not len(hits.streets):
        check_near_the_map(world, shapes, "the zone")
        notify("the shapes of risk touch no edge")
    ends = street_ends(world)
    risks = np.zeros(len(ends))
    np.maximum.at(risks, hits.streets, chances[hits.shapes])
    return least_risks(ends, risks, world.directed)
