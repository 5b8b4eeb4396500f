"""Places with names, from a mapping, a table or a GIS layer."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, cast

import shapely

from phastar_sim.core.arguments import expect
from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.geography.gazetteer import Site, numbered_name, spelling
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.geography.snapping import merging_snaps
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
            layer, or a list of such files. In files, sites that share a name are numbered, and one
            with no name is called after its file.

    Returns:
        The same world, with those names beside any that it had.

    Raises:
        PhastarError: If a site is not on the map, or a mapping gives a name that is taken.

    Examples:
        >>> world = ps.with_sites(ps.grid(5, 1), {"depot": (0, 0), "camp": (4, 0)})
        >>> ps.explore(world, "depot", "camp").cost
        4.0
    """
    checked_world(world)
    sites_so_far = list(world.sites)
    nodes_by_name: dict[str, set[Label]] = defaultdict(set)
    for site in world.sites:
        nodes_by_name[spelling(site.name)].add(site.node)
    without_sites = with_details(world, sites=())
    for source in _sources(sites):
        entries = _entries(world, source)
        file = "" if isinstance(source, Mapping) else os.path.abspath(source)
        if file and any(site.file == file for site in sites_so_far):
            continue
        with merging_snaps():
            for where, name, place in entries:
                with located(where):
                    if not file and (not name or spelling(name) in nodes_by_name):
                        raise PhastarError(f"each site needs a name of its own, not {brief(name)}")
                    role = f"the site {brief(name)}"
                    node = _node_of_site(without_sites, place, role, nodes_by_name)
                sites_so_far.append(Site(name, node, file))
                nodes_by_name[spelling(name)].add(node)
    return with_details(without_sites, sites=_told_apart(sites_so_far, nodes_by_name))


def _told_apart(sites: list[Site], nodes_by_name: Mapping[str, set[Label]]) -> tuple[Site, ...]:
    """Sites with one name at several nodes become "School (1)", "School (2)" and so on."""
    numbers = Counter[str]()
    distinct = []
    for site in sites:
        key = spelling(site.name)
        name = site.name
        is_shared = len(nodes_by_name[key]) > 1
        while is_shared and spelling(name) in nodes_by_name:
            numbers[key] += 1
            name = numbered_name(site.name, numbers[key])
        distinct.append(site._replace(name=name))
    return tuple(distinct)


def places_of_sites(world: World, sites: Sites) -> list[Label]:
    """Where `with_sites` would put the sites, as each is given."""
    return [entry.place for source in _sources(sites) for entry in _entries(world, source)]


def _sources(sites: Sites) -> Sequence[_SiteSource]:
    return sites if isinstance(sites, list | tuple) else [cast(_SiteSource, sites)]


def _node_of_site(
    world: World, place: Label, role: str, nodes_by_name: Mapping[str, set[Label]]
) -> Label:
    """A site lies at a node's id, even if another site has that name; or else at any place."""
    given = parse_node(world, place)
    if isinstance(given, int | str):
        if (node := world.labels.find(given)) is not None:
            return world.label(node)
        if nodes := nodes_by_name.get(spelling(str(given))):
            if len(nodes) > 1:
                raise PhastarError(f"{role} is at {brief(given)}, which several sites are called")
            return next(iter(nodes))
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
