"""Awkward worlds with charts, and teams that see and fly, for property tests."""

import numpy as np
from hypothesis import strategies as st
from support import Case, cases, teams

import phastar_sim as ps

CHARTED_PLANNERS = [None, "lazy", "freespace", "frontier", "sweep"]


class Charted:
    """A true world, its chart, and its distances by a method of the tests' own."""

    def __init__(self, world, chart, labels, distance, recipe):
        self.world, self.chart, self.labels, self.recipe = world, chart, labels, recipe
        self.distance, self.is_grid = distance, isinstance(labels[0], tuple)

    def __repr__(self):
        return repr(self.recipe)


@st.composite
def street_maps(draw, directed=True):
    chart = draw(cases(directed=directed))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    edges, costs, *rest = chart.recipe
    kept = rng.random(len(edges)) >= draw(st.sampled_from([0, 0.2, 0.5]))
    dearer = np.array(costs) + rng.choice([0, 0, 0, 0.1, 2], len(edges))
    true = Case(chart.size, [edges[i] for i in np.flatnonzero(kept)], dearer[kept].tolist(), *rest)
    return Charted(true.world, chart.world, list(range(true.size)), true.distance, (chart, true))


@st.composite
def rasters(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = draw(st.integers(1, 7)), draw(st.integers(1, 7))
    prices = draw(st.sampled_from([[1.0], [1.0], [1.0, 2.0, 5.0], [0.0, 0.3, 1.0]]))
    cells = np.where(
        rng.random(shape) < draw(st.sampled_from([0, 0.2, 0.4])), np.inf, rng.choice(prices, shape)
    )
    cells[0, 0] = prices[-1]
    connectivity, side = draw(st.sampled_from([8, 8, 4])), draw(st.sampled_from([None, 0.5]))
    world = ps.terrain(cells, connectivity=connectivity, resolution=side)
    labels = [(x, y) for y, x in np.argwhere(cells < np.inf).tolist()]
    edges, costs = [], []
    for u, (x, y) in enumerate(labels):
        for v, (i, j) in enumerate(labels[:u]):
            squared = (x - i) ** 2 + (y - j) ** 2
            if squared <= connectivity // 4 and cells[j, x] + cells[y, i] < np.inf:
                edges.append((u, v))
                costs.append(squared**0.5 * (side or 1) * (cells[y, x] + cells[j, i]) / 2)
    chart, closing = "grid", draw(st.sampled_from([None, None, "grid", "the open map"]))
    if closing:
        chart = world if closing == "the open map" else "grid"
        world = ps.disrupt(world, closed=0.2, seed=1)
        still_open = set(map(frozenset, world.edges.tolist()))
        costs = [
            cost for edge, cost in zip(edges, costs, strict=True) if frozenset(edge) in still_open
        ]
        edges = [edge for edge in edges if frozenset(edge) in still_open]
    distance = Case(len(labels), edges, costs, None).distance
    return Charted(world, chart, labels, distance, (cells.tolist(), connectivity, side, closing))


def charted_cases(directed=True):
    return street_maps(directed) | rasters()


@st.composite
def seeing_teams(draw, world):
    team = draw(teams())
    if world.xy is not None:
        for name, values in ("sensor_range", [None, 0, 0.4, 1.5, 3]), ("flying", [False, True]):
            one = st.sampled_from(values)
            team[name] = draw(one | st.lists(one, min_size=team["agents"], max_size=team["agents"]))
    return team
