"""OpenStreetMap's relations that restrict turns."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes.words import items_in
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.restrictions import Restriction
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.graph.traffic.traveller import Traveller
from phastar_sim.worlds.parsing.osm_elements import Relation, Way


class Streets(NamedTuple):
    """The map that the relations speak of. All three are by the file's ids."""

    ways: Mapping[int, Way]
    rows: Mapping[int, int]  # of the ways that are open
    nodes: Mapping[int, int]


def restrictions_for(
    path: PathLike, relations: Sequence[Relation], streets: Streets, traveller: Traveller
) -> list[Restriction]:
    """A relation that is broken, or clipped, is passed over, as other routers do."""
    restrictions: list[Restriction] = []
    unread = Counter[str]()
    for relation in relations:
        sign = _sign(relation.tags, traveller)
        if not any(way in streets.rows for way in relation.members_as("from", "way")):
            continue
        if sign and relation.members_as("via", "way"):
            unread["go by way of a street"] += 1
        elif sign:
            restrictions += _at_a_node(relation, sign, streets, traveller)
        elif "restriction:conditional" in relation.tags and traveller.mode == "drive":
            unread["hold only at times"] += 1
    if unread:
        counts = " and ".join(f"{count:,} that {what}" for what, count in unread.items())
        notify(f"{path}: turn restrictions are obeyed, but for {counts}")
    return restrictions


def _sign(tags: Tags, traveller: Traveller) -> str:
    """Such as no_left_turn; or "" if the relation does not bind this traveller."""
    kinds = [key for key in traveller.access_keys if key != "access"]
    exempt = items_in(tags.get("except", "").lower())
    if traveller.is_heavy:
        exempt -= {"motorcar"}
    if traveller.mode == "walk" or exempt.intersection(kinds):
        return ""
    keys = [f"restriction:{kind}" for kind in kinds]
    if tags["type"] in ("restriction", *keys):  # the older way to name a kind is in the type
        keys.append("restriction")
    sign = next((tags[key].lower() for key in keys if key in tags), "")
    return sign if sign.startswith(("no_", "only_")) and not sign.endswith("_on_red") else ""


def _at_a_node(
    relation: Relation, sign: str, streets: Streets, traveller: Traveller
) -> Iterator[Restriction]:
    vias = relation.members_as("via", "node")
    if len(vias) != 1 or vias[0] not in streets.nodes:
        return
    via = streets.nodes[vias[0]]

    def ways_as(role: str) -> list[Way]:
        listed = (streets.ways.get(way) for way in relation.members_as(role, "way"))
        return [way for way in listed if way is not None and vias[0] in way.nodes]

    targets = ways_as("to")
    target_rows = {streets.rows[way.id] for way in targets if way.id in streets.rows}
    # A sign that points into a footway, or a road yet to be built, is not meant for a car.
    is_meant = target_rows or any(osm_tags.is_built_for(w.tags, traveller.mode) for w in targets)
    for way in ways_as("from"):
        source = streets.rows.get(way.id)
        if source is None or not is_meant:
            continue
        if sign.startswith("only_"):
            yield Restriction(source, via, target_rows, "only")
        elif target_rows == {source} and sign != "no_straight_on":
            yield Restriction(source, via, target_rows, "u_turn")
        else:
            yield Restriction(source, via, target_rows, "no")
