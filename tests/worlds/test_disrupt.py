import numpy as np
import pytest
import shapely
from support import is_lattice

import phastar_sim as ps
from phastar_sim.worlds.disrupt import disrupt
from phastar_sim.worlds.generators import terrain


def costs_by_edge(world):
    return dict(zip(map(tuple, world.edges.tolist()), world.costs.tolist(), strict=True))


def test_streets_are_closed_and_slowed_in_the_shares_asked_for():
    chart = ps.delaunay(1000)
    true = disrupt(chart, closed=0.2, slowed=0.3, seed=4)
    charted = costs_by_edge(chart)
    factors = np.array([cost / charted[edge] for edge, cost in costs_by_edge(true).items()])
    assert true.labels == chart.labels and (true.xy == chart.xy).all()
    assert len(factors) / len(charted) == pytest.approx(0.8, abs=0.03)
    assert set(factors.round(9)) == {1, 3}
    assert (factors > 2).mean() == pytest.approx(0.3, abs=0.03)
    assert np.array_equal(disrupt(chart, closed=0.2, seed=4).edges, true.edges)
    assert not np.array_equal(disrupt(chart, closed=0.2, seed=5).edges, true.edges)


def test_both_directions_share_their_fate():
    plain = ps.delaunay(100)
    chart = ps.World.from_edges(np.r_[plain.edges, plain.edges[:, ::-1]], plain.xy, directed=True)
    true = disrupt(chart, closed=0.3, slowed=0.3)
    costs = costs_by_edge(true)
    assert true.directed and costs == {(v, u): cost for (u, v), cost in costs.items()}


def test_a_flood_closes_what_it_touches_and_keeps_every_node(tmp_path):
    chart, flood = ps.delaunay(200), shapely.box(0.3, 0.3, 0.6, 0.6)
    (tmp_path / "flood.wkt").write_text(flood.wkt)
    true = disrupt(chart, obstacles=tmp_path / "flood.wkt")
    dry = ~shapely.intersects(flood, shapely.linestrings(chart.xy[chart.edges]))
    assert len(true) == 200 and true.obstacles.equals(flood)
    assert true.edges.tolist() == chart.edges[dry].tolist()


def test_on_a_grid_it_is_cells_that_are_slowed():
    true = disrupt(terrain(np.full((9, 9), 2)), slowed=0.5, slowdown=4)
    assert set(true.cell_costs) == {2, 8} and is_lattice(true)


@pytest.mark.parametrize("wrong", [{"closed": 1.5}, {"slowed": -1}, {"slowdown": 0.5}])
def test_settings_that_make_no_sense_are_refused(wrong):
    with pytest.raises(ps.PhastarError, match=next(iter(wrong))):
        disrupt(ps.delaunay(5), **wrong)
