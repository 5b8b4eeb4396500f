"""The General Modeling Network Specification: what its other tables add to nodes and links."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Network
from phastar_sim.graph.traffic.access import is_for
from phastar_sim.graph.traffic.restrictions import Restriction
from phastar_sim.graph.traffic.traveller import Traveller
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.delimited import split_table, table_file
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap

MOVEMENT_COLUMNS = ("node_id", "ib_link_id", "ob_link_id")


def is_gmns(links: Table) -> bool:
    return bool(headings.usual(("from_node_id",), links.columns))


def with_movements(folder: Path, street_map: StreetMap, options: ReadOptions) -> StreetMap:
    """Where movement.csv lists the turns from a link, no other turn from it is allowed."""
    movements = _table_in(folder, "movement", MOVEMENT_COLUMNS, options.encoding)
    if movements is None or options.mode in ("walk", "any"):
        return street_map

    def lay_out(streets: OpenStreets) -> Network:
        network = street_map.lay_out(streets)
        network.restrictions = list(_restrictions(movements, streets, network))
        return network

    return replace(street_map, lay_out=lay_out)


def _restrictions(
    movements: Table, streets: OpenStreets, network: Network
) -> Iterator[Restriction]:
    links = streets.table
    rows = {link: row for row, link in enumerate(links.texts(links.heading("link_id")))}
    nodes = {str(label): node for node, label in enumerate(network.labels)}
    traveller = streets.access.traveller or Traveller.of("drive")
    name = headings.find("allowed_uses", movements.columns)
    uses = movements.words(name) if name else [""] * movements.size
    columns = (movements.texts(movements.heading(name)) for name in MOVEMENT_COLUMNS)
    for node, inbound, outbound, its_uses in zip(*columns, uses, strict=True):
        if node in nodes and inbound in rows:
            is_allowed = outbound in rows and is_for(its_uses, traveller)
            targets = [rows[outbound]] if is_allowed else []
            yield Restriction(rows[inbound], nodes[node], targets, "only")


def with_shared_geometry(folder: Path, links: Table, encoding: str | None) -> Table:
    """A link without a geometry of its own may name one in geometry.csv."""
    key = headings.most_usual(("geometry_id",), links.columns)
    if key is None:
        return links
    columns = _columns_in(folder, "geometry", ("geometry_id", "geometry"), encoding)
    if columns is None:
        return links
    ids, geometries = columns
    shared = dict(zip(ids, geometries, strict=True))
    name = headings.find("geometry", links.columns) or "geometry"
    own = links.texts(name) if name in links.columns else [""] * links.size
    both = zip(own, links.texts(key), strict=True)
    return links.with_column(name, [shape or shared.get(its_id, "") for shape, its_id in both])


def declared_crs(folder: Path, encoding: str | None) -> str | None:
    columns = _columns_in(folder, "config", ("crs",), encoding)
    if columns is None:
        return None
    (systems,) = columns
    return systems[0] or None


def _columns_in(
    folder: Path, stem: str, wanted: Sequence[str], encoding: str | None
) -> list[list[str]] | None:
    table = _table_in(folder, stem, wanted, encoding)
    if table is None:
        return None
    return [table.texts(headings.usual([name], table.columns)[0]) for name in wanted]


def _table_in(folder: Path, stem: str, wanted: Sequence[str], encoding: str | None) -> Table | None:
    """A table that is optional, and may lack the columns that are wanted, or have no rows."""
    path = table_file(folder, stem)
    if path is None:
        return None
    text = read_text(path, encoding)
    if wanted[0] not in text.lower() or "\n" not in text.strip():
        return None

    def is_header(row: Sequence[str]) -> bool:
        return all(headings.find(name, row) for name in wanted)

    return split_table(path, text, is_header, f"no header with {' and '.join(wanted)}")
