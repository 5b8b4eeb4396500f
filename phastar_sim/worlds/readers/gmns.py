"""The General Modeling Network Specification: what its other tables add to nodes and links."""

from collections.abc import Sequence
from pathlib import Path

from phastar_sim.core.notices import notify
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.delimited import split_table, table_file

# The tables that can bar a way, and what they hold.
UNREAD_TABLES = {
    "movement": "turns; every turn is allowed here",
    "link_tod": "changes by the time of day",
    "segment": "changes along links",
}


def is_gmns(links: Table) -> bool:
    return bool(headings.usual(("from_node_id",), links.columns))


def notify_of_unread_tables(folder: Path, encoding: str | None) -> None:
    for stem, content in UNREAD_TABLES.items():
        path = table_file(folder, stem)
        if path and (rows := read_text(path, encoding).strip().count("\n")):
            notify(f"{path} is not read: its {rows:,} rows are {content}")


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
    """Some columns of a table that is optional, and may lack them or have no rows."""
    path = table_file(folder, stem)
    if path is None:
        return None
    text = read_text(path, encoding)
    if wanted[0] not in text.lower() or "\n" not in text.strip():
        return None

    def is_header(row: Sequence[str]) -> bool:
        return all(headings.find(name, row) for name in wanted)

    table = split_table(path, text, is_header, f"no header with {' and '.join(wanted)}")
    return [table.texts(headings.usual([name], table.columns)[0]) for name in wanted]
