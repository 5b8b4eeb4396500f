"""Places as people give them: as text on a command line, and by name from a table or a layer."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from phastar_sim.core import PhastarError, brief, check_limit, expect, located, shapely
from phastar_sim.graph import Cells, Label, World, checked_world, described, locate
from phastar_sim.graph.geography.gazetteer import Site, as_numbers, spelling
from phastar_sim.graph.geography.naming import id_of
from phastar_sim.worlds.obstacles import placed_shapes

SITE_FILES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".geojson", ".json", ".gpkg", ".shp", ".zip")
MOST_SEMICOLONS = 4  # within one name


def with_sites(world: World, sites: Any) -> World:
    """The same world, with names for some places. They can be given as sites, and outputs use them.

    `sites` maps each name to a node, a point or a crossing. Or it is a table or a GIS layer with
    names, or a list of such files.
    """
    checked_world(world)
    named = {spelling(site.name): site for site in world.sites}
    bare = described(world, sites=())
    for source in sites if isinstance(sites, list | tuple) else [sites]:
        listed = _listed(world, source)
        file = "" if isinstance(source, Mapping) else os.path.abspath(source)
        for where, name, place in listed:
            with located(where):
                if not name or spelling(name) in named:
                    raise PhastarError(f"each site needs a name of its own, not {brief(name)}")
                node = _node_of_site(bare, place, f"the site {brief(name)}", named)
            named[spelling(name)] = Site(name, node, file)
    return described(world, sites=tuple(named.values()))


def places_of_sites(world: World, sites: Any) -> list[Label]:
    """Where `with_sites` would put them, as each is given."""
    sources = sites if isinstance(sites, list | tuple) else [sites]
    return [place for source in sources for _, _, place in _listed(world, source)]


def _node_of_site(world: World, place: Label, role: str, named: Mapping[str, Site]) -> Label:
    """A site lies at a node's id, even if another site has that name; or else at any place."""
    given = parse_node(world, place)
    if isinstance(given, int | str):
        if (node := world.labels.find(given)) is not None:
            return world.label(node)
        if other := named.get(spelling(str(given))):
            return other.node
    return world.label(locate(world, given, role))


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
    """Whether a text names a node, a site or a crossing, and is not just a number or a position."""
    gazetteer = world.gazetteer
    if world.labels.find(text) is not None or gazetteer.site_called(text) or "&" in text:
        return True
    return world.labels.find(as_numbers(text)) is None and bool(gazetteer.nodes_called(text))


def parse_node(world: World, given: Any) -> Label:
    """Such as 17, 10,11 or -122.3,37.8. A name stays text, even if it could be read as numbers."""
    if not isinstance(given, str):
        return given
    text = given.strip()
    return text if is_a_name(world, text) else as_numbers(text)


def parse_nodes(world: World, given: Any) -> Any:
    """Spaces or semicolons separate them. So do commas, between names. A file of sites stands for
    all that it lists."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple):
        return given
    return [node for item in given for node in _nodes_in(world, item)]


def _nodes_in(world: World, item: Label) -> list[Label]:
    if is_site_file(item) and not is_a_name(world, str(item)):
        listed = [site.node for site in world.sites if site.file == os.path.abspath(item)]
        if not listed:
            raise PhastarError(f"{item}: no site has been read from it: give it as sites too")
        return [unmistakable(world, label) for label in listed]
    if not isinstance(item, str):
        return [item]
    if world.gazetteer.nodes_called(item.strip()) and is_a_name(world, item.strip()):
        return [item.strip()]
    names = _split_at_semicolons(world, item) if ";" in item else item.split(",")
    names = [name.strip() for name in names if name.strip()]
    if len(names) == 1 and is_a_name(world, names[0]):
        return names
    if any(re.search("[ ;]", name) and is_a_name(world, name) for name in names):
        return [parse_node(world, name) for name in names]
    words = re.findall(r"\([^)]*\)|[^\s;()]+", re.sub(r"\s*,\s*", ",", item))
    return [node for word in words if word != "," for node in _split(world, word.strip(","))]


def unmistakable(world: World, label: Label) -> Label:
    """A node's label, in a form that is not taken for the name of a site."""
    return id_of(world, label) if isinstance(label, str) else label


def _split_at_semicolons(world: World, text: str) -> list[str]:
    """A name may hold a semicolon itself, as OpenStreetMap's "A 1;E 75" does."""
    pieces = text.split(";")
    names = []
    while pieces:
        runs = (";".join(pieces[:count]).strip() for count in range(1, MOST_SEMICOLONS + 2))
        fits = (count for count, run in enumerate(runs, 1) if world.gazetteer.nodes_called(run))
        count = next(fits, 1)
        names.append(";".join(pieces[:count]))
        del pieces[:count]
    return names


def _split(world: World, word: str) -> list[Label]:
    node = parse_node(world, word)
    is_one = word.startswith("(") or isinstance(world.labels, Cells)
    if is_one or world.labels.find(node) is not None:
        return [node]
    if isinstance(node, tuple) and any(isinstance(number, float) for number in node):
        return [node]
    return [parse_node(world, part) for part in word.split(",")]
