"""Gives a network the positions, bends and heights that its tables hold."""

import numpy as np

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.masks import first_true
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.bends import bends_of, lines_of, positions_of_ends
from phastar_sim.graph.geography.projection import WGS84, crs_name, frame_of, is_on_earth
from phastar_sim.graph.geography.unnamed_systems import could_be_degrees, unnamed_system
from phastar_sim.graph.network import Network, counted_climbs
from phastar_sim.worlds.options import Columns, ReadOptions


def coordinate_names(columns: Columns) -> list[Pair]:
    if columns.x or columns.y:
        return [(columns.x or "x", columns.y or "y")]
    return [*headings.PLANE_NAMES, *headings.LONLAT_NAMES]


def place_nodes(network: Network, nodes: Table, options: ReadOptions, crs: str | None) -> None:
    """`crs` is the system that the file declares. A table without coordinates changes nothing."""
    given = options.columns.x, options.columns.y
    usual = coordinate_names(options.columns)
    with located(nodes.path):
        pair = headings.choose_pair("coordinates", usual, nodes.columns, given)
        if pair is None and any(given):
            raise PhastarError(f"there are no columns {' and '.join(usual[0])}")
        if pair is None:
            return
        points = nodes.numbers(*pair)
        crs = options.system(WGS84 if headings.is_lonlat(pair) else crs)
        are_degrees = crs is not None and crs_name(crs) == WGS84
    if are_degrees and (row := first_true(~is_on_earth(points))) is not None:
        raise PhastarError(
            f"{nodes.where(row)}: {tuple(points[row].tolist())} is not a longitude and latitude; "
            "are they swapped, or are these plane coordinates (lonlat=False)?"
        )
    if crs is None and options.lonlat is None and not len(network.edges):
        subject = f"{nodes.path}: {pair[0]} and {pair[1]}"
        crs = unnamed_system(points, subject, network.edges, costs=None)
    network.points = points
    network.frame = frame_of(points, crs)


def bend_edges(network: Network, edges: Table, options: ReadOptions, crs: str | None) -> None:
    """Take what the table of edges says of the layout: their geometry, and by their lengths
    whether coordinates that name no system are degrees."""
    _take_geometry(network, edges, options, crs)
    is_named = network.frame.system or options.system(crs) or options.lonlat is not None
    if network.points is None or is_named or not len(network.edges):
        return
    if not (could_be_degrees(network.points) or could_be_degrees(network.points[:, ::-1])):
        return  # which spares most planes the reading of their costs
    costs = _own_costs(edges, options)
    subject = f"{edges.path}: the coordinates of its nodes"
    system = unnamed_system(network.points, subject, network.edges, costs)
    network.frame = frame_of(network.points, system)


def _own_costs(edges: Table, options: ReadOptions) -> np.ndarray | None:
    """None if the table has no costs, so that its edges will be measured."""
    names = (options.cost,) if options.cost else headings.COST_NAMES
    name = headings.most_usual(names, edges.columns)
    if name is None or edges.is_empty(name):
        return None
    return edges.numbers(name)[:, 0]


def _take_geometry(network: Network, edges: Table, options: ReadOptions, crs: str | None) -> None:
    """It also places the nodes, if nothing else has."""
    name = edges.choose(options.columns.geometry, "geometry", headings.GEOMETRY_NAMES)
    if name is None:
        return
    lines = lines_of(edges.texts(name))
    points = network.points
    if points is None:
        points = positions_of_ends(lines, network.edges, len(network.labels))
        if lacking := int(np.isnan(points[:, 0]).sum()):
            notify(f"{edges.path}: {name} is not read, as it gives {lacking:,} nodes no position")
            return
        network.points = points
        network.frame = frame_of(points, options.system(crs))
    network.bends = bends_of(lines, network.edges, points)


def slope_edges(network: Network, nodes: Table | None, options: ReadOptions) -> None:
    """Give the network its edges' climbs. They matter only where edges cost their length."""
    if network.points is None or options.heights is False:
        return
    name = (
        None if nodes is None else nodes.choose(options.columns.z, "height", headings.HEIGHT_NAMES)
    )
    if nodes is None or name is None:
        if options.heights:
            raise PhastarError("heights are wanted, but no column has them; columns names it as z")
        return
    try:
        z = nodes.numbers(name)[:, 0][network.edges] * network.frame.unit
    except PhastarError as error:
        if options.heights:
            raise
        notify(f"{error}; heights are left out, unless the option heights is given")
        return
    network.climbs = counted_climbs(z[:, 1] - z[:, 0], options.heights)
