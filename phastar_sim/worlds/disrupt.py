"""The true world behind a chart: closures, delays and floods."""

from dataclasses import replace

import numpy as np

from phastar_sim.core.arguments import expect, real_number, whole_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import PhastarNotice, notify
from phastar_sim.graph import lattice
from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.geography.position_index import with_positions_of
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World, checked_world, with_details, with_edges
from phastar_sim.worlds.by_attribute import chart_under, closed_where
from phastar_sim.worlds.floods import flooded
from phastar_sim.worlds.options import Tests, as_tests
from phastar_sim.worlds.shapes import Obstacles


class ClosureCount(PhastarNotice):
    """How many edges a flood or a test has closed."""


def disrupt(
    world: World,
    *,
    closed: float | str = 0.0,
    slowed: float = 0.0,
    obstacles: Obstacles | None = None,
    seed: int = 0,
    slowdown: float = 3.0,
    close_where: Tests | None = None,
    flood: Obstacles | None = None,
    flood_where: Tests | None = None,
    flood_within: float | None = None,
    flood_bridges: bool = False,
) -> World:
    """Make a true world for which `world` is a chart. See docs/charts.md.

    Args:
        world: The map as scouts have it beforehand.
        closed: The chance that a street is closed, both ways; or "risk", for its own risk.
        slowed: The chance that a street, or a grid's cell, is slowed.
        obstacles: Another name for `flood`.
        seed: For the random closures and slowdowns.
        slowdown: How many times as much a slowed street costs.
        close_where: Tests on the world's `attributes`, such as "damage=severe" or "id=4|7". The
            streets that pass them all are closed.
        flood: Geometry, WKT, or a file of shapes, points or depths. An outline closes the
            streets that it touches, a line those that it runs along or across, and a point the
            nearest one.
        flood_where: Tests on the flood's features, such as "depth_m>0.3".
        flood_within: How far from a point or a line its street may be: by default 25 m and 15 m,
            or on a map without metres a half and a fifth of a typical edge.
        flood_bridges: Whether an outline closes the streets that are tagged as bridges too.

    Returns:
        A world with all the chart's nodes, and with fewer or dearer edges.

    Raises:
        PhastarError: If a chance is not from 0 to 1, a test names no attribute, or the flood
            cannot be read or placed.

    Examples:
        >>> chart = ps.grid(5, 1)
        >>> today = ps.disrupt(chart, flood="LINESTRING (1.5 -1, 1.5 1)")
        >>> len(chart.edges), len(today.edges)
        (4, 3)
    """
    chart = chart_under(checked_world(world), close_where)
    if flood is not None and obstacles is not None:
        raise PhastarError("flood and obstacles are two names for one thing; give one of them")
    flood = obstacles if flood is None else flood
    expect(flood_bridges, bool | np.bool_, "flood_bridges must be true or false")
    if flood is None and (flood_where is not None or flood_within is not None or flood_bridges):
        raise PhastarError("flood_bridges, flood_where and flood_within need a flood")
    chances = _chances_of_closure(chart, closed)
    slowed = real_number("slowed", slowed, most=1)
    slowdown = real_number("slowdown", slowdown, least=1, most=1e9)
    rng = np.random.default_rng([whole_number("seed", seed), 2])

    # The draws are for the chart's pairs of nodes, so a seed gives the same whatever else is set.
    pairs, pair_of_edge = np.unique(pair_keys(chart.edges, directed=False), return_inverse=True)
    is_closed = np.zeros(len(pairs), bool)
    is_closed[pair_of_edge[rng.random(len(pairs))[pair_of_edge] < chances]] = True
    true = chart if close_where is None else closed_where(chart, close_where)
    if isinstance(chart.labels, Cells):
        factors = np.where(rng.random(len(chart)) < slowed, slowdown, 1.0)
        true = _disrupted_grid(true, chart.labels, is_closed[pair_of_edge], factors)
    else:
        factors = np.where(rng.random(len(pairs)) < slowed, slowdown, 1.0)
        true = _disrupted_streets(true, pairs, is_closed, factors)

    remarks: list[str] = []
    if flood is not None:
        tests = None if flood_where is None else as_tests("flood_where", flood_where)
        true, remarks = flooded(true, flood, tests, flood_within, flood_bridges)
    if flood is not None or close_where is not None:
        notify("; ".join([closures_in(true, chart), *remarks]), ClosureCount)
    true = with_details(true, named_streets=chart.named_streets, sites=chart.sites)
    return with_positions_of(true, chart)


def closures_in(world: World, chart: World) -> str:
    # A closure in one direction makes a two-way chart's world directed.
    total = len(chart.edges) * (2 if world.directed and not chart.directed else 1)
    return f"{total - len(world.edges):,} of {total:,} edges are closed"


def _chances_of_closure(chart: World, closed: object) -> np.ndarray | float:
    """For each edge, or one for all."""
    if not (isinstance(closed, str) and closed.strip().lower() in ("risk", "risks")):
        return real_number("closed", closed, most=1)
    if chart.risks is None:
        raise PhastarError('closed="risk" draws closures from the risks, so give risk too')
    return chart.risks


def _disrupted_grid(grid: World, cells: Cells, is_closed: np.ndarray, factors: np.ndarray) -> World:
    """`is_closed` is by edge, and `factors` are by cell."""
    cell_costs = factors if grid.cell_costs is None else grid.cell_costs * factors
    costs = np.maximum(grid.costs, lattice.costs_of(cells, grid.edges, cell_costs))
    return with_edges(grid, grid.edges[~is_closed], costs[~is_closed], cell_costs=cell_costs)


def _disrupted_streets(
    world: World, pairs: np.ndarray, is_closed: np.ndarray, factors: np.ndarray
) -> World:
    """`is_closed` and `factors` go with `pairs`, which are sorted keys of pairs of nodes."""

    def pair_of(ends: np.ndarray) -> np.ndarray:
        return np.searchsorted(pairs, pair_keys(ends, directed=False))

    streets = world.streets
    if streets is not None:
        of_arcs = pair_of(streets.arcs)
        streets = replace(streets, costs=streets.costs * factors[of_arcs])
        streets = streets.take(np.flatnonzero(~is_closed[of_arcs]))

    segments = world.segments
    if segments is not None:
        # A loop, or a segment that was closed before, may have no pair. It stays as it is.
        has_pair = segments.is_open & (segments.ends[:, 0] != segments.ends[:, 1])
        of_segments = np.where(has_pair, pair_of(segments.ends), -1)
        segments = segments.slowing(np.append(factors, 1.0)[of_segments])
        segments = segments.closing(np.append(is_closed, False)[of_segments])

    of_edges = pair_of(world.edges)
    costs = world.costs * factors[of_edges]
    is_open = ~is_closed[of_edges]
    return with_edges(
        world, world.edges[is_open], costs[is_open], streets=streets, segments=segments
    )
