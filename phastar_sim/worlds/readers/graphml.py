"""GraphML, as OSMnx, networkx, igraph, Gephi and yEd save it."""

from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.masks import first_true
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.node_tags import node_tags_in
from phastar_sim.graph.attributes.numbers import read_numbers
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import Directions
from phastar_sim.worlds.layout.node_ids import NAME_NAMES, joined_by_ids, labels_of
from phastar_sim.worlds.layout.positions import bend_edges, place_nodes, slope_edges
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.graphml_elements import (
    BENDS,
    BOX,
    ID,
    LABEL,
    OWN_HEADINGS,
    SOURCE,
    TARGET,
    parse_graphml,
)
from phastar_sim.worlds.parsing.xml_text import read_xml_text
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap


def read_graphml(path: Path, options: ReadOptions) -> StreetMap:
    elements = parse_graphml(path, read_xml_text(path, options.encoding))
    nodes = replace(elements.nodes, decimal=options.decimal)
    edges = replace(elements.edges, decimal=options.decimal)
    if not nodes.size:
        raise PhastarError(f"{path}: there is no <node> in it")
    if options.columns.source or options.columns.target:
        raise PhastarError("columns cannot name a source or a target: each <edge> has its own")
    crs_heading = headings.most_usual(("crs",), elements.graphs.columns)
    crs = elements.graphs.texts(crs_heading)[0] if crs_heading else ""
    return StreetMap(
        edges,
        partial(_lay_out, nodes, crs or None, options),
        ends=(SOURCE, TARGET),
        structure=OWN_HEADINGS,
        stated_directions=Directions(forward=True, backward=~elements.is_directed),
    )


def _lay_out(nodes: Table, crs: str | None, options: ReadOptions, streets: OpenStreets) -> Network:
    edges = streets.table
    network = joined_by_ids(nodes, ID, edges, (SOURCE, TARGET))
    if options.columns.id:
        network.labels = labels_of(nodes, nodes.heading(options.columns.id))
    elif name := headings.most_usual((*NAME_NAMES, LABEL), nodes.columns):
        network.aliases = nodes.texts(name)
    network.node_tags = node_tags_in(nodes, structure=OWN_HEADINGS)
    place_nodes(network, nodes, options, crs)
    if network.points is None and BOX in nodes.columns:
        _place_as_drawn(network, nodes, edges)
    bend_edges(network, edges, options, crs)
    if streets.cost_their_length:
        slope_edges(network, nodes, options)
    return network


def _place_as_drawn(network: Network, nodes: Table, edges: Table) -> None:
    """yEd has each node's box, as its top left corner and its size, and each edge's bends."""
    boxes = _pairs_of_numbers(nodes, BOX)
    if (row := first_true(boxes.sizes != 2)) is not None:
        raise PhastarError(f"{nodes.where(row)}: this node has no position, though others do")
    corners, sizes = boxes.points[0::2], boxes.points[1::2]
    network.points = corners + sizes / 2
    if BENDS in edges.columns:
        network.bends = _pairs_of_numbers(edges, BENDS)


def _pairs_of_numbers(table: Table, name: str) -> Lines:
    rows = [text.split() for text in table.texts(name)]
    counts = np.array(list(map(len, rows)), int)
    if (row := first_true(counts % 2 == 1)) is not None:
        raise PhastarError(f"{table.where(row)}: a position lacks its x or its y")
    owners = np.repeat(np.arange(len(rows)), counts)
    words = list(chain.from_iterable(rows))
    numbers = read_numbers(words, "position", lambda word: table.where(owners[word]), ".")
    return Lines.of(counts // 2, numbers.reshape(-1, 2))
