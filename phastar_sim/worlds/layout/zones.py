"""A transport model's zones: nodes at which a trip may begin or end, but which it may not pass."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, unknown
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Network

MOST_ZONES_LISTED = 20


def marked_zones(nodes: Table | None) -> np.ndarray | None:
    """Which nodes GMNS marks as standing for whole zones."""
    if nodes is None:
        return None
    name = headings.most_usual(("node_type", "is_centroid"), nodes.columns)
    if name is None:
        return None
    marks = ("centroid",) if headings.column_name(name) == "node_type" else ("1", "true")
    return np.array([word in marks for word in nodes.words(name)], bool)


def with_zones(
    network: Network, is_zone: np.ndarray | None, wanted: Sequence[str] | None
) -> Network:
    """The network with its zones marked. If some are `wanted`, the others are left out."""
    if is_zone is None:
        if wanted is not None:
            raise PhastarError("the option zones is given, but no node is marked as a zone")
        return network
    if wanted is None:
        return replace(network, zones=np.flatnonzero(is_zone).tolist())
    nodes = {str(label): node for node, label in enumerate(network.labels)}
    kept = ~is_zone
    for zone in wanted:
        if zone not in nodes:
            raise unknown("zone", zone, list(compress(nodes, is_zone))[:MOST_ZONES_LISTED])
        kept[nodes[zone]] = True
    if not kept.any():
        raise PhastarError(f"zones={brief(wanted)} leaves no node")
    return replace(network.among(kept), zones=np.flatnonzero(is_zone[kept]).tolist())
