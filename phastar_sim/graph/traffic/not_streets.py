"""Railways and waterways, which many maps draw among their streets."""

import re

import numpy as np

from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, YES, is_among
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.tag_sets import Tags, TagSets

# Columns that say what a line is, unlike one such as `crosses` or `name`.
KIND_NAMES = (
    *("obj_type", "type", "subtype", "class", "fclass", "kind", "category", "featurecla"),
    *("feature_type", "feature_class", "object_type", "facility_type", "link_type_name"),
    *("road_type", "road_class", "link_type", "edge_type", "way_type", "line_type", "highway"),
)
# Copernicus puts a code first, as in 212-Railways.
_RAIL_OR_WATER = re.compile(
    r"(\d+\W*)?((light|heavy)[ _])?"
    r"(rail(way|road)?([ _]line)?|tram(way)?|subway|monorail|funicular|narrow[ _]gauge"
    r"|water(way|course)?|river|stream|canal|ditch|drain)s?"
)


def railways_and_waterways(streets: Table, is_osm: bool) -> np.ndarray:
    """Which rows an attribute says are one or the other."""
    found = np.zeros(streets.size, bool)
    for name in headings.usual((*KIND_NAMES, "railway", "waterway"), streets.columns):
        if name in streets.repeated:
            continue
        words = streets.words(name)
        distinct = set(words)
        telling = set(filter(_RAIL_OR_WATER.fullmatch, distinct))
        if not _is_a_kind(name):
            telling |= distinct - {"", *NO} if is_osm else set(YES)
        if telling:
            found |= is_among(words, telling)
    if is_osm and found.any():  # a street may have tram rails in it, or follow an old line
        found &= ~are_highways(streets)
    return found


def are_highways(streets: Table) -> np.ndarray:
    """Which of OpenStreetMap's lines are highways or ferries, and not such things as fences."""

    def rule(tags: Tags) -> bool:
        return not all(map(_RAIL_OR_WATER.fullmatch, osm_tags.classes_of(tags)))

    return TagSets.of(streets, osm_tags.CLASS_KEYS).verdicts(rule)


def _is_a_kind(heading: str) -> bool:
    return headings.column_name(heading) in KIND_NAMES
