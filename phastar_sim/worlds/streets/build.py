"""From a reader's StreetMap to a World, by the same rules for every format."""

from collections.abc import Sequence

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import PhastarNotice, notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Travel
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.obstacles import without_what_touches
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.shapes import as_geometry
from phastar_sim.worlds.streets import osm_tags
from phastar_sim.worlds.streets.access import open_rows
from phastar_sim.worlds.streets.costs import costs_of_streets
from phastar_sim.worlds.streets.directions import directions_of_streets
from phastar_sim.worlds.streets.street_map import OpenStreets, StreetMap


class UnreadRisks(PhastarNotice):
    """The streets have an attribute `risk`, which has not been asked for."""


def world_of_streets(street_map: StreetMap, options: ReadOptions) -> World:
    """Decide access, then direction and cost; lay out the open streets; and join the two."""
    every_tag, unpacked = osm_tags.with_other_tags(street_map.streets)
    incidental = {*street_map.incidental, *osm_tags.incidental(unpacked)}
    incidental -= set(headings.usual(options.named_columns(), every_tag.columns))

    rows = open_rows(every_tag, incidental, options)
    attributes = every_tag if rows is None else every_tag.take(rows)
    streets = attributes.without(incidental)

    costs = costs_of_streets(street_map, streets, options)
    directions = directions_of_streets(street_map, streets, rows, costs, options)
    if risk := headings.most_usual(("risk",), streets.columns):
        remedy = "for a drive the option risk reads it"
        notify(f"{streets.path}: {risk} is not read, but {remedy}", UnreadRisks)

    network = street_map.lay_out(OpenStreets(streets, rows, directions, costs.forward is None))
    travel = Travel(
        attributes,
        directions,
        costs.forward,
        costs.backward,
        names=_names(streets),
    )
    world = from_network(network, travel, options.directed and not street_map.is_always_two_way)
    return with_areas(world, street_map.areas, options)


def _names(streets: Table) -> np.ndarray | None:
    heading = headings.most_usual(headings.STREET_NAMES, streets.columns)
    if heading is None or heading in streets.repeated:
        return None
    return np.array(streets.texts(heading), object)


def with_areas(world: World, areas: Sequence[shapely.Geometry], options: ReadOptions) -> World:
    """A file's own polygons are obstacles, unless a mode shows that it is OpenStreetMap's."""
    if not areas or options.areas == "ignore" or (options.mode and not options.areas):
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
