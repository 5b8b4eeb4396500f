import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support import is_lattice

import phastar_sim as ps
from phastar_sim.worlds.generators import terrain

RASTERS = arrays(
    float,
    array_shapes(min_dims=2, max_dims=2, max_side=6),
    elements=st.sampled_from([0, 1, 2.5, 7, math.inf]),
).filter(lambda costs: np.isfinite(costs).any())


@given(RASTERS, st.sampled_from([4, 8]))
def test_an_edge_costs_its_length_times_the_mean_of_its_cells(costs, connectivity):
    world, expected = terrain(costs, resolution=0.5, connectivity=connectivity), {}
    for y, x in np.ndindex(costs.shape):
        for j, i in np.ndindex(costs.shape):
            length = math.hypot(x - i, y - j)
            near = 0 < length < (1.5 if connectivity == 8 else 1.1)
            if near and costs[[y, y, j, j], [x, i, x, i]].max() < math.inf:
                expected[(x, y), (i, j)] = 0.5 * length * (costs[y, x] + costs[j, i]) / 2
    found = {(u, v): w for u, v, w in world.to_networkx().to_directed().edges(data="weight")}
    assert found == pytest.approx(expected)
    assert is_lattice(world)


@pytest.mark.parametrize("algorithm", ["astar", "dijkstra", "nbs", "dvcbs"])
def test_searches_on_terrain_agree_with_scikit_image(algorithm):
    graph = pytest.importorskip("skimage.graph")
    costs = np.random.default_rng(3).uniform(0.2, 9, (17, 23))
    expected = graph.MCP_Geometric(costs).find_costs([(2, 1)])[0]
    world = terrain(costs)
    for x, y in [(22, 16), (0, 9), (13, 0)]:
        found = ps.search.shortest_path(world, (1, 2), (x, y), algorithm=algorithm)
        assert found.cost == pytest.approx(expected[y, x], rel=1e-12)
    table = ps.search.distance_matrix(world, [(1, 2)], [(22, 16), (5, 5)]).distances
    assert table[0] == pytest.approx(expected[[16, 5], [22, 5]])
    tree = ps.search.steiner_tree(world, [(1, 2), (22, 16)])
    assert tree.cost == pytest.approx(expected[16, 22])


@given(RASTERS, st.sampled_from([0.1, 0.15, 0.3]))
def test_clearance_keeps_centres_away_from_walls(costs, clearance):
    walls = np.argwhere(np.isinf(costs))
    expected = [
        (x, y)
        for y, x in np.ndindex(costs.shape)
        if (((walls - (y, x)) ** 2).sum(axis=1) > round(100 * clearance**2, 6)).all()
    ]
    if not expected:
        with pytest.raises(ps.PhastarError, match="leaves no free cell"):
            terrain(costs, resolution=0.1, clearance=clearance)
    else:
        world = terrain(costs, resolution=0.1, clearance=clearance)
        assert world.labels.of(range(len(world))) == expected


@given(RASTERS, st.sampled_from([4, 8]), st.sampled_from([None, 0.03]))
def test_scouts_need_no_edges_on_a_plain_grid_and_fare_as_with_them(cells, connectivity, side):
    cells[0, 0] = 1.0
    plain = terrain(cells, connectivity=connectivity, resolution=side)
    ends = plain.label(0), plain.label(len(plain) - 1)
    run = ps.explore(plain, *ends, sensor_range=2, agents=2)
    str(run)
    assert not {"edges", "costs", "xy"} & vars(plain).keys()

    listed = replace(plain)
    assert type(listed) is ps.World and listed.edge_count == plain.edge_count
    assert run.moves == ps.explore(listed, *ends, sensor_range=2, agents=2).moves
    parts = set(zip(plain.parts(), listed.parts(), strict=True))
    assert len(parts) == len(set(plain.parts())) == len(set(listed.parts()))


def test_cell_costs_follow_their_cells_past_obstacles():
    world = terrain([[1, 2, 3], [4, math.inf, 6]], obstacles=shapely.Point(1, 0))
    assert world.cell_costs.tolist() == [1, 3, 4, 6]
    assert terrain(np.ma.masked_equal([[1, 5, 1]], 5)).cell_costs is None
    assert not is_lattice(ps.grid(3, 3, obstacles="LINESTRING (0.5 -1, 0.5 1)"))


def test_free_cells_are_noted():
    with pytest.warns(ps.PhastarNotice, match="2 cells cost 0"):
        assert terrain([[0, 0, 2]]).costs.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("costs", "message"),
    [
        ([[1, -2], [-math.inf, 1]], r"cell \(1, 0\) is negative \(-2; 2 such"),
        ([[1], [math.nan]], r"cell \(0, 1\) is not a number"),
        ([[1e300]], "too large"),
        ([[math.inf]], "no free cell"),
        ([[True]], "rows of numbers"),
        ([1, 2], "rows of numbers"),
        ([[1, 2], [3]], "rows of numbers"),
    ],
)
def test_bad_rasters_are_refused(costs, message):
    with pytest.raises(ps.PhastarError, match=message):
        terrain(costs)
