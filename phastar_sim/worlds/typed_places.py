"""Places as people type them, on a command line, in a scenario or in a table of reports."""

import os
import re
from typing import TypeGuard, TypeVar

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.geography.degrees import lonlat_in
from phastar_sim.graph.geography.gazetteer import as_numbers
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.geography.naming import id_of
from phastar_sim.graph.geography.snapping import merging_snaps
from phastar_sim.graph.labels import Cells, Label
from phastar_sim.graph.world import World

SITE_FILES = (
    *(".csv", ".tsv", ".xlsx", ".xls", ".ods"),
    *(".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".gpx"),
)
MOST_SEMICOLONS = 4  # within one name
NEAR_IN_METRES = 50.0
_WORD = re.compile(r"\([^)]*\)|[^\s;()]+")  # what stands in brackets is one


Given = TypeVar("Given")


def is_site_file(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike) and os.fspath(value).lower().endswith(SITE_FILES)


def node_at(world: World, given: Label, role: str) -> int:
    """For reports, which are read again and again: a position near its node needs no notice."""
    with merging_snaps(further_than=NEAR_IN_METRES if world.frame.system else 0.0):
        return locate(world, parse_node(world, given), role)


def is_a_name(world: World, text: str) -> bool:
    """Whether a text names a node, a site or a crossing, and is not just a number or a position."""
    gazetteer = world.gazetteer
    if world.labels.find(text) is not None or gazetteer.site_called(text) or "&" in text:
        return True
    return world.labels.find(as_numbers(text)) is None and bool(gazetteer.nodes_called(text))


def parse_node(world: World, given: Given) -> Given | Label:
    """Such as 17, 10,11 or -122.3,37.8. A name stays text, even if it could be read as numbers."""
    if not isinstance(given, str):
        return given
    text = given.strip()
    return text if is_a_name(world, text) else as_numbers(text)


def parse_nodes(world: World, given: object) -> object:
    """A list of nodes, from a text or a list of texts. Anything else is left for others to judge.

    Spaces or semicolons separate nodes, and so do commas between names. A file of sites stands for
    all that it lists.
    """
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
    if all(map(lonlat_in, item.split(";"))):
        return [position.strip() for position in item.split(";")]
    names = _split_at_semicolons(world, item) if ";" in item else item.split(",")
    names = [name.strip() for name in names if name.strip()]
    if len(names) == 1 and is_a_name(world, names[0]):
        return [names[0]]
    if any(re.search("[ ;]", name) and is_a_name(world, name) for name in names):
        return [parse_node(world, name) for name in names]
    words = _WORD.findall(re.sub(r"\s*,\s*", ",", item))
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
    """A word with commas is one cell or position, or else a list."""
    node = parse_node(world, word)
    is_one = word.startswith("(") or isinstance(world.labels, Cells)
    if is_one or world.labels.find(node) is not None:
        return [node]
    if isinstance(node, tuple) and any(isinstance(number, float) for number in node):
        return [node]
    return [parse_node(world, part) for part in word.split(",")]
