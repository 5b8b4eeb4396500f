"""From a reader's StreetMap to a World, by the same rules for every format."""

from collections.abc import Sequence

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import PhastarNotice, notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Travel
from phastar_sim.graph.traffic import osm_tags
from phastar_sim.graph.traffic.closure_marks import marks_among
from phastar_sim.graph.traffic.speeds import timing_of
from phastar_sim.graph.traffic.tag_sets import headings_of, with_other_tags
from phastar_sim.graph.traffic.traveller import Traveller
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.obstacles import without_what_touches
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.shapes import as_geometry
from phastar_sim.worlds.streets.access import access_in_file
from phastar_sim.worlds.streets.conditions import tested_columns
from phastar_sim.worlds.streets.costs import costs_of_streets, metres_of_streets
from phastar_sim.worlds.streets.directions import directions_of_streets
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap


class UnreadRisks(PhastarNotice):
    """The streets have an attribute `risk`, which has not been asked for."""


def world_of_streets(street_map: StreetMap, options: ReadOptions) -> World:
    """Decide access, then direction and cost; lay out the open streets; and join the two."""
    every_tag, unpacked = with_other_tags(street_map.streets)
    incidental = {*street_map.incidental, *osm_tags.incidental(unpacked)}
    incidental -= set(headings.usual(options.named_columns(), every_tag.columns))

    access = access_in_file(every_tag, options)
    attributes = every_tag if access.rows is None else every_tag.take(access.rows)
    streets = attributes.without(incidental)

    timing = timing_of(attributes, options.cost, access, options.speeds)
    if timing is None:
        costs = costs_of_streets(street_map, streets, options)
    else:
        costs = metres_of_streets(street_map, streets)
    directions = directions_of_streets(street_map, streets, access, costs, options)
    if access.traveller is not None and access.is_osm:
        _notify_of_timed_rules(attributes, access.traveller)
    if risk := headings.most_usual(("risk",), streets.columns):
        remedy = "for a drive the option risk reads it"
        notify(f"{streets.path}: {risk} is not read, but {remedy}", UnreadRisks)

    network = street_map.lay_out(OpenStreets(streets, access, directions, costs.forward is None))
    travel = Travel(
        attributes,
        directions,
        costs.forward,
        costs.backward,
        names=_names(streets),
        access=access,
        timing=timing,
        tested_marks=marks_among(tested_columns(options.only)),
    )
    directed = False if street_map.is_always_two_way else options.directed
    world = from_network(network, travel, directed)
    are_obstacles = options.areas or not access.is_osm  # OpenStreetMap's are mostly land use
    return with_areas(world, street_map.areas, options) if are_obstacles else world


def _notify_of_timed_rules(streets: Table, traveller: Traveller) -> None:
    keys = [f"{key}:conditional" for key in (*traveller.access_keys, "oneway")]
    # A heading that a shapefile has cut short is not taken for one of these.
    names = [name for name in headings_of(keys, streets).values() if name.endswith("conditional")]
    if found := [name for name in names if not streets.is_empty(name)]:
        notify(
            f"{streets.path}: some streets have rules that hold only at times, and are open here; "
            f"close_where={found[0]!r} closes them"
        )


def _names(streets: Table) -> np.ndarray | None:
    heading = headings.most_usual(headings.STREET_NAMES, streets.columns)
    if heading is None or heading in streets.repeated:
        return None
    return np.array(streets.texts(heading), object)


def with_areas(world: World, areas: Sequence[shapely.Geometry], options: ReadOptions) -> World:
    """A file's own polygons are obstacles."""
    if not areas or options.areas == "ignore":
        return world
    advice = "; if they are only land use and the like, say areas='ignore'"
    try:
        left = without_what_touches(world, as_geometry(areas))
    except PhastarError as error:
        raise PhastarError(f"its areas are taken as obstacles, and {error}{advice}") from None
    if options.areas is None and not np.array_equal(left.costs, world.costs):
        notify(
            f"the file's {len(areas):,} areas are taken as obstacles, and remove "
            f"{len(world) - len(left):,} of {len(world):,} nodes and "
            f"{len(world.edges) - len(left.edges):,} of {len(world.edges):,} edges{advice}"
        )
    return left
