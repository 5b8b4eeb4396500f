import json
from dataclasses import fields, is_dataclass

import numpy as np
import pytest
import shapely
from samples import SAMPLES, write_samples

import phastar_sim as ps
from phastar_sim.graph.world import with_edges
from phastar_sim.records.stored_world import packed, restored_world, stored_world
from phastar_sim.worlds.disrupt import disrupt
from phastar_sim.worlds.generators import terrain

NOT_STORED = ("source", "segments")  # a world's file, and its streets' attributes


def everything(value):
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.name not in NOT_STORED]
        return {name: everything(getattr(value, name)) for name in names}
    if isinstance(value, tuple | list | range):
        return list(map(everything, value))
    return value.tolist() if isinstance(value, np.ndarray) else value


def assert_round_trip(world):
    restored = restored_world(json.loads(json.dumps(stored_world(world))))
    assert everything(restored) == everything(world)


def test_generated_worlds_come_back_whole():
    rough = terrain(np.random.default_rng(0).uniform(1, 9, (5, 7)), resolution=0.3)
    plain = ps.grid(4, 4)
    for world in (
        rough,
        disrupt(rough, closed=0.2, slowed=0.2, obstacles=shapely.Point(1, 1).buffer(0.3)),
        ps.grid(6, 5, blocked=0.3, connectivity=4),
        ps.grid(1, 1),
        with_edges(plain, plain.edges, plain.costs + 1),
        with_edges(plain, np.array([(0, 15), (5, 4)]), np.array([9.0, 2]), directed=True),
        ps.World.from_edges([(1, 0), (1, 2)], directed=True),
        ps.delaunay(30, obstacles=shapely.Point(0.5, 0.5).buffer(0.2)),
    ):
        assert_round_trip(world)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", [name for name in SAMPLES if name[-4:] not in ("toml", "scen")])
def test_loaded_worlds_come_back_whole(tmp_path, name, directed):
    assert_round_trip(ps.load_world(write_samples(tmp_path) / name, directed=directed))


def test_a_grid_takes_about_a_byte_a_cell_at_worst():
    assert len(json.dumps(stored_world(ps.grid(200, 200, blocked=0.2)))) < 200 * 200


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("free", "not base 64", "grid.free is damaged"),
        ("free", packed(np.ones(10**6), "u1"), "does not hold 4 values"),
        ("steps", packed(np.full(4, 255), "u1"), "off the grid"),
        ("cell_costs", packed(np.full(4, -1), "<f8"), "not negative"),
    ],
)
def test_a_damaged_grid_is_refused(key, value, message):
    data = stored_world(ps.grid(2, 2))
    data["grid"][key] = value
    with pytest.raises(ps.PhastarError, match=message):
        restored_world(data)
