"""Places as people give them: as text on a command line, and by name from a table or a layer."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from phastar_sim.core import PhastarError, brief, check_limit, expect, located, shapely
from phastar_sim.graph import Cells, Label, World, checked_world, described, locate
from phastar_sim.graph.geography.naming import Site, site_called
from phastar_sim.worlds.obstacles import placed_shapes

SITE_FILES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".geojson", ".json", ".gpkg", ".shp", ".zip")
_WHOLE = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def with_sites(world: World, sites: Any) -> World:
    """The same world, with names for some places. They can be given as sites, and outputs use them.

    `sites` maps each name to a node, a point or a crossing. Or it is a table or a GIS layer with
    names, or a list of such files.
    """
    checked_world(world)
    for source in sites if isinstance(sites, list | tuple) else [sites]:
        for where, name, place in _listed(world, source):
            with located(where):
                if not name or site_called(world, name):
                    raise PhastarError(f"each site needs a name of its own, not {brief(name)}")
                node = world.label(node_at(world, place, f"the site {brief(name)}"))
            site = Site(name, node, "" if isinstance(source, Mapping) else os.path.abspath(source))
            world = described(world, sites=(*world.sites, site))
    return world


def _listed(world: World, source: Any) -> list[tuple[str, str, Any]]:
    """Where each site is listed, its name and its place."""
    if isinstance(source, Mapping):
        return [("sites", str(name).strip(), place) for name, place in source.items()]
    expect(source, str | os.PathLike, "sites is a file, or a mapping of names to places")
    from phastar_sim.worlds.readers.shapes import sites_in_file

    with located(source):
        table, names, places, crs = sites_in_file(Path(source))
        check_limit("sites", len(names))
    for row, place in enumerate(places):
        if not isinstance(place, str):
            with located(table.where(row)):
                point = placed_shapes(world, f"CRS={crs};" * bool(crs) + place.wkt, "the site")
            places[row] = tuple(shapely.get_coordinates(point)[0].round(7).tolist())
    return list(zip(map(table.where, range(table.size)), names, places, strict=True))


def is_site_file(value: Any) -> bool:
    return isinstance(value, str | os.PathLike) and os.fspath(value).lower().endswith(SITE_FILES)


def node_at(world: World, given: Any, role: str) -> int:
    return locate(world, parse_node(world, given), role)


def is_a_name(world: World, text: str) -> bool:
    """Of a node, a site or a crossing."""
    return world.labels.find(text) is not None or bool(site_called(world, text)) or "&" in text


def parse_node(world: World, given: Any) -> Label:
    """Such as 17, 10,11 or -122.3,37.8. A node's own name always wins over a reading as numbers."""
    if not isinstance(given, str):
        return given
    text = given.strip()
    if world.labels.find(text) is not None:
        return text
    parts = [part.strip() for part in text.strip("()[]").split(",")]
    if len(parts) > 2 or not all(map(_DECIMAL.fullmatch, parts)):
        return text
    numbers = tuple(int(part) if _WHOLE.fullmatch(part) else float(part) for part in parts)
    return numbers if len(numbers) == 2 else numbers[0]


def parse_nodes(world: World, given: Any) -> Any:
    """Spaces or semicolons separate them. So do commas, between names. A file of sites stands for
    all that it lists."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple):
        return given
    found = []
    for item in given:
        names = [name.strip() for name in str(item).split(";" if ";" in str(item) else ",")]
        if is_site_file(item) and not is_a_name(world, str(item)):
            if not (own := [site for site in world.sites if site.file == os.path.abspath(item)]):
                raise PhastarError(f"{item}: no site has been read from it: give it as sites too")
            found += [site.node for site in own]
        elif not isinstance(item, str) or (";" not in item and is_a_name(world, item.strip())):
            found.append(parse_node(world, item))
        elif any(" " in name and is_a_name(world, name) for name in names):
            found += [parse_node(world, name) for name in names if name]
        else:
            for word in re.findall(r"\([^)]*\)|[^\s;()]+", re.sub(r"\s*,\s*", ",", item)):
                found += _split(world, word.strip(",")) if word != "," else []
    return found


def _split(world: World, word: str) -> list[Label]:
    node = parse_node(world, word)
    is_one = word.startswith("(") or isinstance(world.labels, Cells)
    if is_one or world.labels.find(node) is not None:
        return [node]
    if isinstance(node, tuple) and any(isinstance(number, float) for number in node):
        return [node]
    return [parse_node(world, part) for part in word.split(",")]
