"""What a world's attributes give once it is loaded: closures, and chances of closure."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify, silencing
from phastar_sim.graph.arrays import least_risks, pair_keys
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.traffic.closure_marks import MarkedClosed, marks_among
from phastar_sim.graph.world import World, with_details, with_marked_closures, with_segments
from phastar_sim.worlds.options import as_tests
from phastar_sim.worlds.streets.conditions import matching_segments, tested_columns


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
    segments, _ = segments_and_table(world, "close_where")
    is_closed = matching_segments(segments, as_tests("close_where", tests), "close_where")
    is_closed &= segments.is_open
    left = segments.closing(is_closed)

    changed = with_segments(world, left)
    closed_pairs = pair_keys(segments.ends[is_closed], changed.directed)
    open_pairs = pair_keys(segments.ends[left.is_open], changed.directed)
    if count := len(np.intersect1d(closed_pairs, open_pairs)):
        notify(
            f"close_where leaves {count:,} pairs of nodes joined, by a parallel street or an "
            "opposite direction that it does not match"
        )
    return with_tested_marks(changed, _columns_in(tests))


def chart_under(world: World, close_where: object) -> World:
    """The map that a disruption starts from: what its tests decide on is not yet closed."""
    return world if close_where is None else reopened(world, _columns_in(close_where))


def with_marks_to_find(world: World, chart: World) -> World:
    """The chart without the marks of closure that the user has left for scouts to find."""
    return chart if world.segments is None else reopened(chart, world.segments.tested_marks)


def reopened(world: World, columns: Collection[str]) -> World:
    """The world as if these columns marked no street as closed."""
    if world.before_closures is None or not marks_among(columns):
        return world
    whole = with_details(world.before_closures, sites=world.sites, name=world.name)
    with silencing(MarkedClosed):
        return with_marked_closures(with_tested_marks(whole, columns))


def with_tested_marks(world: World, columns: Collection[str]) -> World:
    """Note that the user, and not the file, decides what these columns close."""
    if world.segments is None or not marks_among(columns):
        return world
    tested = world.segments.tested_marks | marks_among(columns)
    return with_details(world, segments=replace(world.segments, tested_marks=tested))


def _columns_in(tests: object) -> set[str]:
    return tested_columns(as_tests("close_where", tests))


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
