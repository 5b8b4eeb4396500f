"""Maps that are a table of edges, a table of nodes, or both: in CSV, in a workbook, or in TNTP."""

import math
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.node_tags import node_tags_in
from phastar_sim.graph.attributes.numbers import parse_number
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.labels import Label
from phastar_sim.graph.network import Network, Travel
from phastar_sim.graph.segments import BOTH_WAYS, ONE_WAY
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.layout.node_ids import (
    ID_NAMES,
    NAME_NAMES,
    end_columns,
    end_names,
    id_column,
    is_total,
    joined_by_ids,
    labels_of,
)
from phastar_sim.worlds.layout.positions import (
    bend_edges,
    coordinate_names,
    place_nodes,
    slope_edges,
)
from phastar_sim.worlds.layout.triangulation import triangulate
from phastar_sim.worlds.layout.zones import marked_zones, with_zones
from phastar_sim.worlds.options import Columns, ReadOptions
from phastar_sim.worlds.parsing.delimited import split_table
from phastar_sim.worlds.streets.directions import ONE_WAY_NAMES
from phastar_sim.worlds.streets.street_map import (
    OpenStreets,
    StreetMap,
    check_no_option_for_streets,
)

EXPECTED_HEADER = (
    "no header with source and target, x and y, or lon and lat; the option columns names others"
)
NAMES_OF_NODES_TOO = ("a", "b", "u", "v", "x", "y", "start", "end")
SURELY_HEADINGS = (
    *headings.COST_NAMES,
    *headings.GEOMETRY_NAMES,
    *headings.STREET_NAMES,
    *ONE_WAY_NAMES,
    "id",
)
EDGES_SAMPLED = 20


def table_in(path: PathLike, text: str, options: ReadOptions, is_one_of_two: bool) -> Table:
    """A table of nodes or of edges. One of two may be a table of nodes without positions."""
    is_header = partial(_is_header, columns=options.columns, is_one_of_two=is_one_of_two)
    could_be_data = partial(_could_be_data, columns=options.columns)
    return split_table(path, text, is_header, EXPECTED_HEADER, options.decimal, could_be_data)


def _is_header(names: Sequence[str], columns: Columns, is_one_of_two: bool) -> bool:
    if headings.usual_pairs(end_names(columns) + coordinate_names(columns), names):
        return True
    id_names = [columns.id] if columns.id else ID_NAMES + NAME_NAMES
    return is_one_of_two and bool(headings.usual(id_names, names))


def _could_be_data(header: list[str], rows: list[list[str]], columns: Columns) -> bool:
    """Nodes too are called A and B, or start and end."""
    names = [name.lower() for name in header if name]
    if headings.usual(SURELY_HEADINGS, names):
        return False
    cells = {cell.lower() for row in rows if row != header for cell in row[:2]}
    recurs = not cells.isdisjoint(names[:2])
    has_number = any(re.fullmatch(r"[-+\d.,]+", name) for name in names)
    are_letters = "a" in names and all(len(cell) == 1 and cell.isalpha() for cell in cells)
    is_in_doubt = columns == Columns() and sum(name in NAMES_OF_NODES_TOO for name in names) > 1
    return (recurs and has_number) or (is_in_doubt and (recurs or has_number or are_letters))


def holds_edges(table: Table, columns: Columns) -> bool:
    return bool(headings.usual_pairs(end_names(columns), table.columns))


def map_of_tables(
    nodes: Table | None,
    edges: Table | None,
    options: ReadOptions,
    crs: str | None = None,
    name: str = "",
) -> StreetMap | World:
    """Points alone have no streets. They are triangulated."""
    for table in nodes, edges:
        if table is not None:
            _refuse_totals(table)

    def finished(network: Network, costs_length: bool) -> Network:
        network.name = name
        if costs_length:
            slope_edges(network, nodes, options)
        return with_zones(network, marked_zones(nodes), options.zones)

    if edges is None:
        assert nodes is not None
        network = finished(_triangulated(nodes, options), costs_length=True)
        return from_network(network, Travel(directions=BOTH_WAYS), options.directed)

    ends = required_ends(edges, options.columns)

    def lay_out(streets: OpenStreets) -> Network:
        network = network_of_tables(nodes, streets.table, ends, options, crs)
        return finished(network, streets.cost_their_length)

    is_gmns = len(headings.usual(("link_id", "from_node_id"), edges.columns)) == 2
    return StreetMap(edges, lay_out, ends, usual_directions=ONE_WAY if is_gmns else None)


def required_ends(edges: Table, columns: Columns) -> Pair:
    ends = end_columns(edges, columns)
    if ends is None:
        raise PhastarError(f"{edges.path}: {EXPECTED_HEADER}")
    return ends


def network_of_tables(
    nodes: Table | None, edges: Table, ends: Pair, options: ReadOptions, crs: str | None
) -> Network:
    id_heading = None if nodes is None else id_column(nodes, options.columns, ends)
    network = joined_by_ids(nodes, id_heading, edges, ends)
    if nodes is not None:
        if id_heading is not None and not options.columns.id:
            _notify_of_rival_ids(nodes, id_heading, network)
        place_nodes(network, nodes, options, crs)
        network.node_tags = node_tags_in(nodes, structure=options.named_columns())
    bend_edges(network, edges, options, crs)
    if nodes is not None and network.points is None and len(nodes.columns) > 1:
        notify(f"{nodes.path}: no coordinates were recognised; the option columns names them")
    return network


def _refuse_totals(table: Table) -> None:
    """A place may be called Total, but it is not the sum of the rows above it."""
    first, *others = table.without(table.repeated).columns or [""]
    if not (first and table.size > 2 and is_total(table.last_text(first))):
        return
    for name in others:
        decimal = table.decimal or table.usual_decimal
        *above, last = (parse_number(text, decimal) for text in table.texts(name))
        if last and math.isclose(last, sum(above), rel_tol=1e-3):
            raise PhastarError(
                f"{table.where(table.size - 1)}: this looks like a row of totals; remove it"
            )


def _notify_of_rival_ids(nodes: Table, id_heading: str, network: Network) -> None:
    """Beside an id, a name is no rival, unless the edges could be speaking of it too."""
    ends = {str(network.labels[node]) for node in network.edges[:EDGES_SAMPLED].ravel()}
    for name in set(headings.usual(NAME_NAMES, nodes.columns)) - nodes.repeated:
        texts = nodes.texts(name)
        if ends.issubset(texts) and texts != nodes.texts(id_heading):
            notify(f"the node id is {id_heading!r}, not {name!r}; the option columns chooses")


def _triangulated(nodes: Table, options: ReadOptions) -> Network:
    check_no_option_for_streets(nodes.path, options)
    columns = options.columns
    if columns.source or columns.target:
        wanted = " and ".join(end_names(columns)[0])
        raise PhastarError(f"{nodes.path}: there are no columns {wanted}")
    id_heading = id_column(nodes, columns)
    if len(nodes.columns) > 2 + (id_heading is not None):
        taken = "with no source and target columns, its points are triangulated"
        notify(f"{nodes.path}: {taken}; the option columns names them")
    labels: list[Label]
    labels = list(range(nodes.size)) if id_heading is None else labels_of(nodes, id_heading)
    network = Network(labels, edges=np.empty((0, 2), int))
    place_nodes(network, nodes, options, None)
    if network.points is None:
        raise PhastarError(f"{nodes.path}: {EXPECTED_HEADER}")
    network.edges = triangulate(network.frame.to_plane(network.points))
    return network
