import math

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod, Transformer
from samples import SAMPLES, arcs, distance, loaded, with_notices, write_samples, written

import phastar_sim as ps
from phastar_sim.missions.world_spec import build_world
from phastar_sim.worlds.readers.movingai import notify_of_other_length

COSTS = np.array([[1, 0, 9], [2, 40, 3]])  # 0 stands for a wall


def cells(world):
    return world.labels.of(range(len(world)))


def save_tiff(path, values, transform=None, crs=None, **options):
    rasterio = pytest.importorskip("rasterio")
    values = np.array(values, ndmin=3)
    count, height, width = values.shape
    transform = transform and rasterio.Affine(*transform)
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, values.dtype, **options
    ) as file:
        file.write(values)
    return path


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_cost_rasters_agree_in_every_format(tmp_path):
    walled = np.where(COSTS, COSTS, math.inf)
    np.save(tmp_path / "a.npy", walled)
    Image.fromarray(np.uint8(COSTS)).save(tmp_path / "a.png")
    Image.fromarray(np.uint16(COSTS)).save(tmp_path / "b.png")
    Image.fromarray(np.uint8(np.dstack([COSTS + 7 * (COSTS == 0), 255 * (COSTS > 0)]))).save(
        tmp_path / "c.png"
    )
    for largest in (50, 1000):
        written(tmp_path, f"{largest}.pgm", f"P2\n# costs\n3 2\n{largest}\n1 0 9\n2 40 3\n")
    save_tiff(tmp_path / "a.tif", np.int16(np.where(COSTS, COSTS, -99)), nodata=-99)
    save_tiff(tmp_path / "b.tif", np.float32(np.where(COSTS, COSTS, math.nan)))
    expected = arcs(ps.terrain(walled, resolution=0.5))
    for source in (walled, *tmp_path.iterdir()):
        assert arcs(ps.load_world(source, cells="costs", resolution=0.5)) == expected, source


def test_costs_are_not_taken_for_occupancy_in_silence(tmp_path):
    Image.fromarray(np.uint8(COSTS)).save(tmp_path / "a.png")
    for source in (tmp_path / "a.png", COSTS, COSTS * 50.0):
        with pytest.raises(ps.PhastarError, match="say cells='costs'"):
            ps.load_world(source)
    with pytest.raises(ps.PhastarError, match="no cell is 0.*cells='costs'"):
        ps.load_world(np.array([[1, 90]]))
    assert len(ps.load_world(np.array([[1, 90]]), cells="occupancy")) == 1
    Image.new("RGB", (2, 2), "red").save(tmp_path / "a.png")
    with pytest.raises(ps.PhastarError, match="has colours"):
        ps.load_world(tmp_path / "a.png", cells="costs")
    with pytest.raises(ps.PhastarError, match=r"a.tif: the cost of cell \(1, 0\) is negative"):
        ps.load_world(save_tiff(tmp_path / "a.tif", [[1.0, -9999]], (1, 0, 0, 0, -1, 9)))


@pytest.mark.parametrize(
    ("crs", "transform", "is_grid"),
    [
        ("EPSG:32633", (10, 0, 500_000, 0, -10, 6_000_000), True),
        ("EPSG:32633", (8, 6, 500_000, 6, -8, 6_000_000), True),
        ("EPSG:2263", (30, 0, 1_000_000, 0, -30, 200_000), True),
        ("EPSG:3857", (20, 0, 2_000_000, 0, -20, 9_000_000), True),
        ("EPSG:32633", (10, 0, 500_000, 0, 25, 6_000_000), False),
        ("EPSG:4326", (0.001, 0, 3, 0, -0.001, 60), False),
    ],
)
def test_a_geotiff_costs_metres_and_lands_in_its_place(tmp_path, crs, transform, is_grid):
    world = ps.load_world(save_tiff(tmp_path / "a.tif", np.full((4, 6), 2.0), transform, crs))
    assert hasattr(world.labels, "width") == is_grid

    def centre(x, y):
        return tuple(np.reshape(transform, (2, 3)) @ (x + 0.5, y + 0.5, 1))

    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True).transform
    for goal in ((5, 0), (0, 3), (3, 3)):
        run = ps.explore(world, centre(0, 0), to_degrees(*centre(*goal)))
        ends = (*to_degrees(*centre(0, 0)), *to_degrees(*centre(*goal)))
        assert run.cost == pytest.approx(2 * Geod(ellps="WGS84").inv(*ends)[2], rel=1e-3)
        run.save(tmp_path / "run.json")
        exported = ps.load_run(tmp_path / "run.json").to_geojson()
        assert exported["features"][-1]["geometry"]["coordinates"] == pytest.approx(
            centre(*goal), abs=1e-5
        )
        assert run.path[-1] == goal and (crs[5:] in str(exported.get("crs", "4326")))


def test_a_geotiffs_bands_scale_and_occupancy(tmp_path):
    path = save_tiff(tmp_path / "a.tif", np.uint8([[[0, 0, 1]], [[2, 4, 6]]]), (1, 0, 0, 0, -1, 9))
    with pytest.raises(ps.PhastarError, match="2 bands; the option layer"):
        ps.load_world(path)
    assert cells(ps.load_world(path, layer=1, cells="occupancy")) == [(0, 0), (1, 0)]
    with pytest.importorskip("rasterio").open(path, "r+") as file:
        file.scales, file.offsets = (1, 0.5), (0, 10)
    assert ps.load_world(path, layer=2, cells="costs").cell_costs.tolist() == [11, 12, 13]


def test_arrays_with_the_greys_of_a_ros_map():
    assert cells(ps.load_world(np.uint8([[0, 205, 254]]))) == [(2, 0)]
    world, notices = loaded(np.uint8([[0, 254]]))
    assert cells(world) == [(1, 0)] and "say walls='high'" in notices
    assert cells(ps.load_world(np.uint8([[0, 254]]), walls="high")) == [(0, 0)]
    for free in (1, 255):
        assert cells(ps.load_world(np.array([[0, free]]), walls="low")) == [(1, 0)]


def test_a_turned_ros_map(tmp_path):
    folder, text = write_samples(tmp_path), SAMPLES["floor.yaml"]
    world = ps.load_world(written(folder, "a.yaml", text.replace("0.0]", f"{math.pi / 2}]")))
    assert world.xy[world.index((1, 1))] == pytest.approx([-1.25, 2.75])
    assert world.label(world.index((-1.7, 2.2))) == (0, 0)
    world, notices = loaded(written(folder, "a.yaml", text.replace("0.0]", "-nan]")))
    assert world.xy[0].tolist() == [-0.75, 2.75] and "yaw" not in notices


@pytest.mark.parametrize(("threshold", "free"), [(0, 1), (0.2, 2), (0.199, 1)])
def test_a_cell_on_the_free_threshold_is_free(tmp_path, threshold, free):
    written(tmp_path, "floor.pgm", "P2\n3 1\n255\n255 204 203\n")
    path = written(tmp_path, "a.yaml", SAMPLES["floor.yaml"] + f"free_thresh: {threshold}\n")
    assert len(ps.load_world(path)) == free


def test_every_grid_takes_a_clearance(tmp_path):
    walls = np.array([[0, 0, 0, 0, 1]] * 2, bool)
    Image.fromarray(~walls).convert("L").save(tmp_path / "floor.pgm")
    np.save(tmp_path / "a.npy", walls)
    written(tmp_path, "a.map", "type octile\nheight 2\nwidth 5\nmap\n....@\n....@\n")
    written(tmp_path, "a.yaml", SAMPLES["floor.yaml"])
    save_tiff(tmp_path / "a.tif", np.uint8(~walls), (3, 0, 0, 0, -3, 9), nodata=0)
    save_tiff(tmp_path / "b.tif", np.uint8(~walls), (3, 0, 0, 0, -1, 9), nodata=0)
    sides = {"floor.pgm": 1, "a.npy": 1, "a.map": 1, "a.yaml": 0.5, "a.tif": 3, "b.tif": 3}
    for name, side in sides.items():
        world = build_world({"file": tmp_path / name, "clearance": 2 * side}, seed=0)
        assert cells(world) == [(0, 0), (1, 0), (0, 1), (1, 1)], name
    narrowed = ps.grid(5, 1, obstacles="POINT (4 0)", clearance=1.5)
    assert distance(narrowed, (0, 0), (2, 0)) == 2 and len(narrowed) == 3


def test_a_published_length_that_differs_gets_a_notice(tmp_path):
    row = ps.load_scen(write_samples(tmp_path) / "grid.scen")[1]
    for length, cost, differs in [(7.5, 7, True), (2.82, 8**0.5, False), (2.82843, 2.83, True)]:
        notices = with_notices(notify_of_other_length, row._replace(length=length), cost)[1]
        assert ("the published length" in notices) == differs


@pytest.mark.parametrize("unit, metres", [("m", 1), ("ft", 0.3048)])
def test_a_band_that_is_described_as_elevation_costs_by_its_slope(tmp_path, unit, metres):
    ramp = (300 + np.array([[0.0, 2, 4]])) / metres  # one in five, which doubles the cost
    path = save_tiff(tmp_path / "a.tif", ramp, (10, 0, 500_000, 0, -10, 5e6), "EPSG:32632")
    with pytest.importorskip("rasterio").open(path, "r+") as file:
        file.descriptions, file.units = ("Elevation",), (unit,)
    assert distance(ps.load_world(path), (0, 0), (2, 0)) == pytest.approx(40)
    assert ps.load_world(path, cells="costs").cell_costs == pytest.approx(ramp[0])


def test_a_files_name_tells_costs_from_heights(tmp_path):
    placing = 1, 0, 0, 0, -1, 9
    with pytest.raises(ps.PhastarError, match="named as an elevation model"):
        ps.load_world(save_tiff(tmp_path / "polder_dem.tif", [[1.0, 2]], placing))
    world = ps.load_world(save_tiff(tmp_path / "friction.tif", [[10.0, 20]], placing))
    assert world.cell_costs.tolist() == [10, 20]


def test_heights_that_make_cliffs_need_the_size_of_a_cell():
    heights = 300 + 3.0 * np.arange(12).reshape(3, 4)
    with pytest.raises(ps.PhastarError, match="give resolution"):
        ps.load_world(heights, cells="heights")
    assert len(ps.load_world(heights, cells="heights", resolution=30)) == 12
    assert len(ps.load_world(heights / 100, cells="heights")) == 12


def test_a_shaded_picture_is_not_taken_for_a_floor_plan(tmp_path):
    shades = np.uint8(np.arange(256).reshape(16, 16))
    Image.fromarray(shades).save(tmp_path / "a.png")
    with pytest.raises(ps.PhastarError, match="shades between free and wall"):
        ps.load_world(tmp_path / "a.png")
    assert len(ps.load_world(tmp_path / "a.png", cells="occupancy")) == 50


def test_a_costmap_of_0_and_254_is_not_turned_inside_out():
    costmap = np.array([[0, 0, 254]])
    with pytest.raises(ps.PhastarError, match="walls='high'"):
        ps.load_world(costmap)
    assert cells(ps.load_world(costmap, walls="high")) == [(0, 0), (1, 0)]
    assert cells(ps.load_world(254 - costmap)) == [(0, 0), (1, 0)]


def test_a_moving_ai_map_of_another_type_needs_its_connectivity(tmp_path):
    path = written(tmp_path, "a.map", "type tile\nheight 2\nwidth 2\nmap\n..\n..\n")
    with pytest.raises(ps.PhastarError, match="line 1: the type is not octile"):
        ps.load_world(path)
    assert [len(ps.load_world(path, connectivity=count).edges) for count in (4, 8)] == [4, 6]
