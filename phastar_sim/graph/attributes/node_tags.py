"""What a map says of some of its nodes, such as barriers and fords."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.arrays import new_numbers
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table

# These say which node it is, and where. Streets have an id and a name of their own.
NOT_TAGS = (
    *("id", "@id", "osm_id", "osmid", "fid", "node", "node_id", "nodeid", "name", "label", "ref"),
    *(name for pair in headings.PLANE_NAMES + headings.LONLAT_NAMES for name in pair),
)


class NodeTags(NamedTuple):
    table: Table
    nodes: np.ndarray  # the node that each row speaks of

    def among(self, kept: np.ndarray) -> "NodeTags":
        """The tags of the nodes that are kept, which are numbered anew."""
        rows = np.flatnonzero(kept[self.nodes])
        return NodeTags(self.table.take(rows), new_numbers(kept)[self.nodes[rows]])


def node_tags_in(
    table: Table, nodes: np.ndarray | None = None, structure: Collection[str] = ()
) -> NodeTags | None:
    """Without `nodes`, the table has a row for each. A row whose node is -1 is left out."""
    tags = table.without({*structure, *headings.usual(NOT_TAGS, table.columns)})
    if not tags.columns:
        return None
    if nodes is None:
        return NodeTags(tags, np.arange(table.size))
    rows = np.flatnonzero(nodes >= 0)
    return NodeTags(tags.take(rows), nodes[rows])
