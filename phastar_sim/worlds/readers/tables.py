"""Tables of nodes and edges, edges alone, or points alone: CSV, workbooks, GMNS and TNTP."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from phastar_sim.core import PhastarError, notify, read_text, suffix_of, unknown
from phastar_sim.graph import Network, World, attributes, from_network
from phastar_sim.graph.attributes import COST_NAMES, GEOMETRY_NAMES, STREET_NAMES, find
from phastar_sim.worlds.generators import triangulate
from phastar_sim.worlds.parsing.splitting import sheets_in, split_rows, split_table
from phastar_sim.worlds.parsing.tables import Table, read_whole
from phastar_sim.worlds.readers import tabular
from phastar_sim.worlds.readers.options import Columns, ReadOptions
from phastar_sim.worlds.readers.tabular import is_total, join, labels_of
from phastar_sim.worlds.readers.travel import ONE_WAY_NAMES, open_rows, travel

SUFFIXES = (".csv", ".tsv", ".txt")
EXPECTED = (
    "no header with source and target, x and y, or lon and lat; the option columns names others"
)
NAMES_OF_NODES_TOO = ("a", "b", "u", "v", "x", "y", "start", "end")
OTHER_HEADINGS = (*COST_NAMES, *GEOMETRY_NAMES, *STREET_NAMES, *ONE_WAY_NAMES, "id")
# GMNS tables that can bar a way, and what they hold.
UNREAD_TABLES = {
    "movement": "turns; every turn is allowed here",
    "link_tod": "changes by the time of day",
    "segment": "changes along links",
}
TNTP_ENDS = ["init_node", "term_node"]
TNTP_QUANTITIES = ["capacity", "length", "free_flow_time", "b", "power", "speed", "toll"]
TNTP_STANDARD = [*TNTP_ENDS, *TNTP_QUANTITIES, "link_type"]
TNTP_METADATA = re.compile(r"^[ \t]*<([^>\n]*)>(.*)", re.MULTILINE)


def is_header(names: Sequence[str], columns: Columns, of_two: bool) -> bool:
    pairs = tabular.end_names(columns) + tabular.coordinate_names(columns)
    ids = [columns.id] if columns.id else tabular.ID_NAMES + tabular.NAME_NAMES
    return bool(attributes.usual_pairs(pairs, names) or (of_two and attributes.usual(ids, names)))


def could_be_data(header: list[str], rows: list[list[str]], columns: Columns) -> bool:
    """Nodes too are called A and B, or start and end."""
    names = [name.lower() for name in header if name]
    if attributes.usual(OTHER_HEADINGS, names):
        return False
    cells = {cell.lower() for row in rows if row != header for cell in row[:2]}
    recurs = not cells.isdisjoint(names[:2])
    has_number = any(re.fullmatch(r"[-+\d.,]+", name) for name in names)
    are_letters = "a" in names and all(len(cell) == 1 and cell.isalpha() for cell in cells)
    is_in_doubt = columns == Columns() and sum(name in NAMES_OF_NODES_TOO for name in names) > 1
    return (recurs and has_number) or (is_in_doubt and (recurs or has_number or are_letters))


def table_in(path: Path | str, text: str, options: ReadOptions, of_two: bool) -> Table:
    """With `of_two`, it may be a table of nodes without positions."""
    accepts = partial(is_header, columns=options.columns, of_two=of_two)
    doubts = partial(could_be_data, columns=options.columns)
    return split_table(path, text, accepts, EXPECTED, options.decimal, doubts)


def read_delimited(path: Path, options: ReadOptions, *second: Path) -> World:
    return from_tables(*_nodes_and_edges([path, *second], options), options)


def read_folder(folder: Path, options: ReadOptions) -> World:
    found = [_file(folder, "edges") or _file(folder, "link", "links")]
    found.append(_file(folder, "nodes") or _file(folder, "node"))
    if not (paths := [path for path in found if path is not None]):
        raise PhastarError("the folder holds none of nodes.csv, edges.csv, node.csv and link.csv")
    nodes, edges = _nodes_and_edges(paths, options)
    if edges is None:
        pattern = r"\.([ct]sv|xlsx?|ods)\b|edge|link"
        others = [f for f in sorted(folder.iterdir()) if re.search(pattern, f.name, re.I)]
        for other in found[:1] if found[0] else [f for f in others if f not in paths]:
            raise PhastarError(
                f"{other}: this is not read as edges. If it holds them, give it with nodes_file, "
                "and name its headings with columns; to triangulate, give the points alone"
            )
    crs = None
    if edges is not None and attributes.usual(("from_node_id",), edges.columns):
        crs = _read_gmns(folder, edges, options)
    return replace(from_tables(nodes, edges, options, crs), name=folder.resolve().name)


def _file(folder: Path, *stems: str) -> Path | None:
    tables = [file for file in sorted(folder.iterdir()) if suffix_of(file) in SUFFIXES]
    files = [file for file in tables if file.name.lower().split(".")[0] in stems]
    if len(files) > 1:
        raise PhastarError(f"{folder}: both {files[0].name} and {files[1].name} are there")
    return files[0] if files else None


def _read_gmns(folder: Path, links: Table, options: ReadOptions) -> str | None:
    """Add what the other tables say to the links. Returns the coordinate system."""

    def read(stem: str, *wanted: str) -> list[list[str]]:
        text = read_text(path, options.encoding) if (path := _file(folder, stem)) else ""
        if path is None or wanted[0] not in text.lower() or "\n" not in text.strip():
            return []
        fault = f"no header with {' and '.join(wanted)}"
        table = split_table(path, text, lambda row: all(find(name, row) for name in wanted), fault)
        return [table.texts(attributes.usual([name], table.columns)[0]) for name in wanted]

    for stem, content in UNREAD_TABLES.items():
        path = _file(folder, stem)
        if path and (rows := read_text(path, options.encoding).strip().count("\n")):
            notify(f"{path} is not read: its {rows:,} rows are {content}")
    for key in attributes.usual(("geometry_id",), links.columns)[:1]:
        if shapes := dict(zip(*read("geometry", "geometry_id", "geometry"), strict=True)):
            name = attributes.find("geometry", links.columns) or "geometry"
            own = links.texts(name) if name in links.columns else [""] * links.size
            both = zip(own, links.texts(key), strict=True)
            links.columns[name] = [shape or shapes.get(shared, "") for shape, shared in both]
    return next((texts[0] or None for texts in read("config", "crs")), None)


def _nodes_and_edges(paths: list[Path], options: ReadOptions) -> tuple[Table | None, Table | None]:
    """The tables in one file or two, told apart by their columns."""
    tables = [table_in(p, read_text(p, options.encoding), options, len(paths) > 1) for p in paths]
    ends = tabular.end_names(options.columns)
    edges = [table for table in tables if attributes.usual_pairs(ends, table.columns)]
    if len(tables) == 2 and len(edges) != 1:
        raise PhastarError(
            f"{tables[0].path} and {tables[1].path}: one, and only one, must have source and "
            "target columns; the option columns names others"
        )
    nodes = [table for table in tables if not (edges and table is edges[0])]
    return nodes[0] if nodes else None, edges[0] if edges else None


def from_tables(
    nodes: Table | None, edges: Table | None, options: ReadOptions, crs: str | None = None
) -> World:
    for table in filter(None, (nodes, edges)):
        first = next(iter(table.columns))
        if first not in {*table.parsed, *table.repeated} and is_total(table.texts(first)[-1]):
            notify(f"{table.where(table.size - 1)}: this looks like a row of totals, but is read")
    if edges is None:
        assert nodes is not None
        network = _triangulated(nodes, options)
    else:
        network = network_of(nodes, edges, options, crs)
    tabular.slope_edges(network, nodes, options)
    network = tabular.with_zones(network, tabular.centroids(nodes), options)
    return from_network(network, options.directed)


def network_of(nodes: Table | None, edges: Table, options: ReadOptions, crs: str | None) -> Network:
    if (ends := tabular.end_columns(edges, options.columns)) is None:
        raise PhastarError(f"{edges.path}: {EXPECTED}")
    if (rows := open_rows(edges, options)) is not None:
        edges = edges.take(rows)
    id_name = None if nodes is None else tabular.id_column(nodes, options.columns, ends)
    labels, pairs = join(nodes, id_name, edges, ends)
    if nodes is not None and id_name is not None and not options.columns.id:
        _notify_of_rival_ids(nodes, id_name, {str(labels[node]) for node in pairs[:20].ravel()})
    cost = tabular.cost_column(edges, options, ends)
    network = replace(travel(edges, cost, options), labels=labels, edges=pairs)
    if nodes is not None:
        tabular.place_nodes(network, nodes, options, crs)
    tabular.bend_edges(network, edges, options, crs)
    if nodes is not None and network.points is None and len(nodes.columns) > 1:
        notify(f"{nodes.path}: no coordinates were recognised; the option columns names them")
    return network


def _notify_of_rival_ids(nodes: Table, id_name: str, ends: set[str]) -> None:
    """Beside an id, a name is no rival, unless the edges could be speaking of it too."""
    for name in set(attributes.usual(tabular.NAME_NAMES, nodes.columns)) - nodes.repeated:
        if ends.issubset(texts := nodes.texts(name)) and texts != nodes.texts(id_name):
            notify(f"the node id is {id_name!r}, not {name!r}; the option columns chooses")


def _triangulated(nodes: Table, options: ReadOptions) -> Network:
    columns = options.columns
    if options.cost or options.only or options.mode or options.close_where or options.risk:
        raise PhastarError(f"{nodes.path}: points alone have no edges for cost or only to go by")
    if columns.source or columns.target:
        wanted = "{} and {}".format(*tabular.end_names(columns)[0])
        raise PhastarError(f"{nodes.path}: there are no columns {wanted}")
    id_name = tabular.id_column(nodes, columns)
    if len(nodes.columns) > 2 + (id_name is not None):
        taken = "with no source and target columns, its points are triangulated"
        notify(f"{nodes.path}: {taken}; the option columns names them")
    labels = list(range(nodes.size)) if id_name is None else labels_of(nodes, id_name)
    network = Network(labels, np.empty((0, 2), int), directions=(True, True))
    tabular.place_nodes(network, nodes, options, None)
    if network.points is None:
        raise PhastarError(f"{nodes.path}: {EXPECTED}")
    network.edges = triangulate(network.frame.to_plane(network.points))
    return network


def read_excel(path: Path, options: ReadOptions, *second: Path) -> World:
    sheets = [sheet for file in (path, *second) for sheet in sheets_in(file, options.decimal)]
    titles = [title for title, *_ in sheets]
    chosen = [name.strip() for name in options.layer.split(",")] if options.layer else titles
    chosen = [options.layer] if options.layer in titles else chosen
    for name in set(chosen) - set(titles):
        raise unknown("sheet", name, titles)
    edges, nodes, faults = [], [], []
    for title, where, text, decimal in (sheet for sheet in sheets if sheet[0] in chosen):
        try:
            table = table_in(where, text, options.model_copy(update={"decimal": decimal}), False)
        except PhastarError as error:
            if EXPECTED not in str(error):
                raise
            faults.append((title, error, text))
            continue
        if attributes.usual_pairs(tabular.end_names(options.columns), table.columns):
            edges.append((title, table))
        elif attributes.usual_pairs(tabular.coordinate_names(options.columns), table.columns):
            nodes.append((title, table))
    if not edges and not nodes:
        raise faults[0][1] if faults else PhastarError("the workbook is empty")
    for _, fault, text in () if edges else faults:
        # Notes beside the points are harmless, but a table may be the edges.
        if len(re.findall(r"\S\t+\S.*\n", text)) > 1:
            raise PhastarError(f"{fault}. To triangulate the points, name their sheet with layer")
    if faults:
        unread = ", ".join(repr(title) for title, *_ in faults)
        notify(f"{path}: no edges or coordinates were recognised in the sheets {unread}")
    if second and not edges:
        raise PhastarError(f"{path}: {EXPECTED}")
    return from_tables(_the_one(nodes, "nodes"), _the_one(edges, "edges"), options)


def _the_one(found: list[tuple[str, Table]], kind: str) -> Table | None:
    if len(found) > 1:
        raise PhastarError(
            f"the sheets {found[0][0]!r} and {found[1][0]!r} both hold {kind}; "
            "the option layer lists those to read"
        )
    return found[0][1] if found else None


def read_tntp(path: Path, options: ReadOptions, second: Path | None = None) -> World:
    """The tables of the Transportation Networks for Research collection."""
    text = read_text(path, options.encoding)
    facts = {" ".join(key.lower().split()): v.strip() for key, v in TNTP_METADATA.findall(text)}
    if "total od flow" in facts or (second is None and not facts and "~" not in text):
        raise PhastarError("this is not a TNTP network: give the file whose name ends in _net")

    def fact(key: str) -> int | None:
        return read_whole(facts[key], key, str(path)) if key in facts else None

    links, nodes = _links(path, text, options), None
    if (declared := fact("number of links")) not in (None, links.size):
        raise PhastarError(f"{declared:,} links are declared, but {links.size:,} are listed")
    if (second := second or _beside(path)) is not None:
        positions = TNTP_METADATA.sub("", read_text(second, options.encoding))
        nodes = table_in(second, re.sub(r"[~;\t]", " ", positions), options, of_two=True)
    network = network_of(nodes, links, options, None)
    network.directions = network.directions or (True, False)
    for factor in ("toll factor", "distance factor"):
        if facts.get(factor, "").strip("0.,"):
            notify(f"{path}: the {factor} is not used; the option cost chooses one column")
    first_thru = fact("first thru node") or 1
    is_zone = np.array([isinstance(node, int) and 0 < node < first_thru for node in network.labels])
    return from_network(tabular.with_zones(network, is_zone, options), options.directed)


def _beside(path: Path) -> Path | None:
    name = path.name.lower().removesuffix(".gz")
    wanted = {re.sub(r"net(\.\w+)$", rf"{word}\1", name) for word in ("node", "nodes")} - {name}
    files = sorted(path.parent.iterdir())
    return next((file for file in files if file.name.lower().removesuffix(".gz") in wanted), None)


def _links(path: Path, text: str, options: ReadOptions) -> Table:
    """Rows end with a semicolon, and a line that begins with ~ is a comment or the header."""
    lines = [line.strip(" \t;") for line in TNTP_METADATA.sub("", text).split("\n")]
    first = next((i for i, line in enumerate(lines) if re.match(r"\d+\s+\d+(\s|$)", line)), None)
    if first is None:
        raise PhastarError("there are no links in it")
    width, header = len(lines[first].split()), None
    for line in filter(None, lines[:first]):
        words = line.lstrip("~ \t")
        for cells in (words.split(), re.split(r"\s{2,}|\t", words), re.split(r"\s*\t\s*", words)):
            if len(cells) == width and re.match("init|from|tail|a\\b|source|start", words.lower()):
                header = [*TNTP_ENDS, *cells[2:]]
    if header is None and width != len(TNTP_STANDARD):
        raise PhastarError(
            f"{path}, line {first + 1}: there are {width} values, not the standard "
            f"{len(TNTP_STANDARD)}, and no line above that begins with ~ names as many"
        )
    rows = [[] if line.startswith("~") else line.split() for line in lines[first:]]
    for number, cells in enumerate(rows, start=first + 1):
        if len(cells) not in (0, width):
            raise PhastarError(f"{path}, line {number}: there are {len(cells)} values, not {width}")
    body = "\n".join(map(" ".join, rows))
    return split_rows(path, body, first + 1, header or TNTP_STANDARD, " ", options.decimal)
