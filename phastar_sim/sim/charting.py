"""Lays the true world over its chart: what scouts are told beforehand, and what they will find."""

from math import inf
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.bound import ROUNDING, Bound, fitted_bound
from phastar_sim.graph.chart_graph import (
    Graph,
    lattice_graph,
    network_graph,
    price_by_cells,
    price_edges,
)
from phastar_sim.graph.known_chart import KnownChart
from phastar_sim.graph.places import Chart, Lattice, Places
from phastar_sim.graph.world import World, offsets


class Truth(NamedTuple):
    cells: np.ndarray  # [place] -> on a grid its cost per unit of length, infinite for a wall
    surprises: dict[int, list[tuple[int, float]]]  # [place] -> arcs dearer than expected, and costs


def charted(world: World, chart: Chart, places: Places) -> tuple[KnownChart, Truth]:
    """Raises unless the world is the chart with some edges missing and some dearer."""
    lattice = places.labels if isinstance(places.labels, Lattice) else None
    cells = np.zeros(places.size)
    if lattice:
        graph = lattice_graph(lattice.width, lattice.height, lattice.side, lattice.diagonals)
        cells[:] = inf
        cells[places.of_node] = 1.0 if world.cell_costs is None else world.cell_costs
    else:
        assert isinstance(chart, World)
        graph = network_graph(places.size, places.xy, chart.edges)
    graph.whole["directed"] = world.directed or getattr(chart, "directed", False)
    true = _priced(graph, world, places.of_node)

    if isinstance(chart, World):
        expected = _priced(graph, chart, lattice.places_of(chart) if lattice else None)
        graph.arcs["cost"] = expected
    else:
        expected = _by_cells(graph, cells, true)
    for arc in np.flatnonzero(true < expected * (1 - ROUNDING))[:1].tolist():
        ends = places.labels.of(_ends(graph, arc))
        raise _uncovered(ends, true[arc], expected[arc])
    surprises: dict[int, list[tuple[int, float]]] = {}
    for arc in np.flatnonzero(true > expected).tolist():
        for place in _ends(graph, arc):
            surprises.setdefault(place, []).append((arc, true.item(arc)))
    if not isinstance(chart, World):
        graph.places["cell"] = cells.min()
        price_by_cells(graph, expected)
        graph.arcs["cost"] = expected
    return KnownChart(graph, _bound(chart, places, cells), places.labels), Truth(cells, surprises)


def _priced(graph: Graph, world: World, place_of: np.ndarray | None) -> np.ndarray:
    """The world's cost for each arc of the chart."""
    edges = np.array(
        world.edges if place_of is None else place_of.astype(np.int32)[world.edges], order="C"
    )
    priced = np.full(len(graph.arcs), inf)
    if (stray := price_edges(graph, edges, world.costs, world.directed, priced)) >= 0:
        raise _uncovered(world.labels.of(world.edges[stray].tolist()), world.costs[stray], inf)
    return priced


def _by_cells(graph: Graph, cells: np.ndarray, true: np.ndarray) -> np.ndarray:
    """What each arc will seem to cost once its cells are seen."""
    expected = np.empty(len(true))
    graph.whole["by_cells"], graph.places["cell"][:-1] = True, cells
    price_by_cells(graph, expected)
    # An obstacle can take a cell away and spare the diagonals beside it. Scouts are told if so.
    if ((expected == inf) & (true < inf)).any():
        graph.whole["cuts_corners"] = True
        price_by_cells(graph, expected)
    return expected


def _bound(chart: Any, places: Places, cells: np.ndarray) -> Bound:
    if not isinstance(lattice := places.labels, Lattice):
        if places.xy is None or places.xy is chart.xy:
            return chart.bound
        return fitted_bound(chart.bound.metric, offsets(places.xy, chart.edges), chart.costs)
    metric = "octile" if lattice.diagonals else "manhattan"
    if not isinstance(chart, World):
        return Bound(metric, float(cells.min()))
    cells_of_chart: Any = chart.labels
    steps = offsets(cells_of_chart.cells * lattice.side, chart.edges)
    return fitted_bound(metric, steps, chart.costs)


def _ends(graph: Graph, arc: int) -> list[int]:
    ends = graph.arcs["end"]
    return [ends.item(graph.arcs["twin"].item(arc)), ends.item(arc)]


def _uncovered(ends: list[Any], true: float, charted: float) -> PhastarError:
    fault = (
        "is not on it" if charted == inf else f"costs {true:.10g}, but is charted at {charted:.10g}"
    )
    return PhastarError(
        f"the chart does not cover the world: the edge from {ends[0]!r} to {ends[1]!r} {fault}"
    )
