"""Places with names, from a mapping, a table or a GIS layer."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import shapely

from phastar_sim.core.arguments import expect
from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.geography.gazetteer import Site, spelling
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.labels import Label, Position
from phastar_sim.graph.world import World, checked_world, with_details
from phastar_sim.worlds import readers
from phastar_sim.worlds.shapes import placed_shapes
from phastar_sim.worlds.typed_places import parse_node

_SiteSource = Mapping[str, Label] | PathLike
Sites = _SiteSource | Sequence[_SiteSource]


class _Entry(NamedTuple):
    where: str  # it is listed
    name: str
    place: Label


def with_sites(world: World, sites: Sites) -> World:
    """Give names to some places. Missions then take the names, and outputs use them.

    Args:
        world: Any world.
        sites: A mapping from each name to a node, a position or a crossing. Or a table or a GIS
            layer with names, or a list of such files.

    Returns:
        The same world, with those names beside any that it had.

    Raises:
        PhastarError: If two sites share a name, or one is not on the map.

    Examples:
        >>> world = ps.with_sites(ps.grid(5, 1), {"depot": (0, 0), "camp": (4, 0)})
        >>> ps.explore(world, "depot", "camp").cost
        4.0
    """
    checked_world(world)
    named = {spelling(site.name): site for site in world.sites}
    without_sites = with_details(world, sites=())
    for source in _sources(sites):
        entries = _entries(world, source)
        file = "" if isinstance(source, Mapping) else os.path.abspath(source)
        for where, name, place in entries:
            with located(where):
                if not name or spelling(name) in named:
                    raise PhastarError(f"each site needs a name of its own, not {brief(name)}")
                node = _node_of_site(without_sites, place, f"the site {brief(name)}", named)
            named[spelling(name)] = Site(name, node, file)
    return with_details(world, sites=tuple(named.values()))


def places_of_sites(world: World, sites: Sites) -> list[Label]:
    """Where `with_sites` would put the sites, as each is given."""
    return [entry.place for source in _sources(sites) for entry in _entries(world, source)]


def _sources(sites: Sites) -> Sequence[_SiteSource]:
    return sites if isinstance(sites, list | tuple) else [cast(_SiteSource, sites)]


def _node_of_site(world: World, place: Label, role: str, named: Mapping[str, Site]) -> Label:
    """A site lies at a node's id, even if another site has that name; or else at any place."""
    given = parse_node(world, place)
    if isinstance(given, int | str):
        if (node := world.labels.find(given)) is not None:
            return world.label(node)
        if other := named.get(spelling(str(given))):
            return other.node
    return world.label(locate(world, given, role))


def _entries(world: World, source: _SiteSource) -> list[_Entry]:
    if isinstance(source, Mapping):
        return [_Entry("sites", str(name).strip(), place) for name, place in source.items()]
    expect(source, str | os.PathLike, "sites is a file, or a mapping of names to places")
    with located(source):
        listed = readers.sites_in_file(Path(source))
        check_limit("sites", len(listed.names))
    entries = []
    for row, (name, place) in enumerate(zip(listed.names, listed.places, strict=True)):
        where = listed.table.where(row)
        with located(where):
            given = place if isinstance(place, str) else _position(world, place, listed.crs)
        entries.append(_Entry(where, name, given))
    return entries


def _position(world: World, point: shapely.Point, crs: str | None) -> Position:
    """In the map's own coordinates."""
    placed = placed_shapes(world, f"CRS={crs};{point.wkt}" if crs else point.wkt, "the site")
    x, y = shapely.get_coordinates(placed)[0].round(7).tolist()
    return x, y
