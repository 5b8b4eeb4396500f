"""What a world's attributes give once it is loaded: closures, and chances of closure."""

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import least_risks, pair_keys
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.world import World, with_edges
from phastar_sim.worlds.options import as_tests
from phastar_sim.worlds.streets.conditions import matching


def segments_and_table(world: World, option: str) -> tuple[Segments, Table]:
    """Raises, naming the `option` that needs them, if the world's streets have no attributes."""
    segments = world.segments
    if segments is None or segments.table is None:
        raise PhastarError(
            f"{option} goes by the attributes of streets, and this world has none: it needs one "
            "from a file of streets, or from a networkx graph"
        )
    return segments, segments.table


def closed_where(world: World, tests: object) -> World:
    """The world without the streets that pass the tests. A parallel one takes a street's place."""
    segments, table = segments_and_table(world, "close_where")
    matches = matching(table, as_tests("close_where", tests), "close_where")
    is_closed = segments.per_segment(matches) & segments.is_open
    left = segments.closing(is_closed)

    closed_pairs = pair_keys(segments.ends[is_closed], world.directed)
    open_pairs = pair_keys(segments.ends[left.is_open], world.directed)
    if count := len(np.intersect1d(closed_pairs, open_pairs)):
        notify(
            f"close_where leaves {count:,} pairs of nodes joined, by a parallel street or an "
            "opposite direction that it does not match"
        )
    links = left.links(world.directed)
    return with_edges(world, links.edges, links.costs, streets=links.streets, segments=left)


def hazards_in(world: World, attribute: str) -> np.ndarray:
    """[edge] -> -ln(1 - its chance of being closed), from an attribute that holds such chances.

    Hazards add up along a route, so the segments of a street share its hazard by their length.
    Of parallel streets, the least is taken.
    """
    segments, table = segments_and_table(world, "risk")
    chances = np.minimum(table.chances(table.heading(attribute)), 1 - 1e-15)
    hazards = segments.per_segment(-np.log1p(-chances))
    if segments.shares is not None:
        hazards = hazards * segments.shares
    forward, backward = segments.forward, segments.backward
    arcs = np.r_[segments.ends[forward], segments.ends[backward, ::-1]]
    return least_risks(arcs, np.r_[hazards[forward], hazards[backward]], world.directed)
