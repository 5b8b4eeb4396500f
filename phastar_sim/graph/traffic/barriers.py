"""Nodes that the traveller cannot pass, such as bollards and private gates."""

from functools import partial

import numpy as np

from phastar_sim.graph.attributes.node_tags import NodeTags
from phastar_sim.graph.attributes.words import YES
from phastar_sim.graph.connectivity import connected_parts
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.traffic import limits, osm_tags
from phastar_sim.graph.traffic.tag_sets import Tags, TagSets
from phastar_sim.graph.traffic.traveller import Traveller

# What each traveller gets past. As the wiki's page "Barriers" says, any other kind stops all.
GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"}
OPENINGS = {"no", "entrance", "arch", "sally_port", "height_restrictor", "cattle_grid"}
STOPS = {"toll_booth", "border_control", "checkpoint"}
AGAINST_CARS = {"bollard", "block", "chain", "kerb", "planter", "bus_trap", "sump_buster"}
CHICANES = {"cycle_barrier", "motorcycle_barrier", "jersey_barrier", "wicket_gate"}
ON_FOOT = {"stile", "horse_stile", "kissing_gate", "turnstile", "full-height_turnstile", "log"}
PASSABLE = {"drive": GATES | OPENINGS | STOPS}
PASSABLE["bike"] = PASSABLE["drive"] | AGAINST_CARS | CHICANES
PASSABLE["walk"] = PASSABLE["bike"] | ON_FOOT
KEYS = (
    *("barrier", "bollard", "kerb", "locked", "highway", "crossing", *osm_tags.TRAVELLERS),
    *(key for key in limits.KEYS if key != "width"),  # a post's own width says nothing
)


def cut_at_barriers(segments: Segments, size: int, traveller: Traveller) -> Segments:
    """Leave each barrier joined to one neighbour: that in the largest part of the map.

    It is then a dead end, at which a trip can still begin or end.
    """
    if segments.node_tags is None:
        return segments
    is_barrier = _barriers(segments.node_tags, size, traveller)
    is_touched = is_barrier[segments.ends].any(axis=1) & segments.is_open
    if not is_touched.any():
        return segments
    part_sizes = _part_sizes(segments.ends[segments.is_open & ~is_touched], size)
    part_sizes[is_barrier] = 0

    rows = np.flatnonzero(is_touched)
    ends = segments.ends[rows]
    forward, backward = segments.forward[rows], segments.backward[rows]
    nodes, neighbours = np.r_[ends, ends[:, ::-1]].T
    can_arrive, can_leave = np.r_[backward, forward], np.r_[forward, backward]
    best_first = np.lexsort((~can_leave, ~can_arrive, -part_sizes[neighbours], nodes))
    _, firsts = np.unique(nodes[best_first], return_index=True)
    side_of = np.full(size, -1)
    side_of[nodes[best_first[firsts]]] = neighbours[best_first[firsts]]

    is_other_side = is_barrier[ends] & (side_of[ends] != ends[:, ::-1])
    is_cut = np.zeros(len(segments.ends), bool)
    is_cut[rows] = is_other_side.any(axis=1)
    return segments.closing(is_cut)


def _barriers(node_tags: NodeTags, size: int, traveller: Traveller) -> np.ndarray:
    can_pass = TagSets.of(node_tags.table, KEYS).verdicts(partial(_can_pass, traveller=traveller))
    is_barrier = np.zeros(size, bool)
    is_barrier[node_tags.nodes[~can_pass]] = True
    return is_barrier


def _can_pass(tags: Tags, traveller: Traveller) -> bool:
    barrier = tags.get("barrier", "no")
    if not limits.fits(tags, traveller):
        return False
    is_a_crossing = tags.get("highway") == "crossing" or "crossing" in tags
    if is_a_crossing and barrier in ("no", "kerb"):  # its tags are for those who cross the road
        return True
    for key in traveller.access_keys:
        is_allowed = osm_tags.allows(tags.get(key, ""))
        if is_allowed is not None:
            return is_allowed
    if tags.get("locked") in YES:
        return False
    gives_way = tags.get("bollard") == "rising" or tags.get("kerb") in ("lowered", "flush")
    return barrier in PASSABLE[traveller.mode] or (gives_way and barrier in ("bollard", "kerb"))


def _part_sizes(edges: np.ndarray, size: int) -> np.ndarray:
    """[node] -> how many nodes are joined to it, whichever way the edges run."""
    parts = connected_parts(size, edges)
    return np.bincount(parts)[parts]
