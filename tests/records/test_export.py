import numpy as np
import pytest
import shapely
from pyproj import Transformer
from samples import SAMPLES, distance, geojson, written

import phastar_sim as ps
from phastar_sim.graph.geography.lines import cut_at_date_line


def route(run):
    return run.to_geojson()["features"][0]["geometry"]


def test_streets_are_exported_with_their_bends_after_saving_too(tmp_path):
    lanes = written(tmp_path, "lanes.csv", SAMPLES["lanes.csv"])
    world = ps.load_world(lanes, lonlat=True, directed=False)
    ps.explore(world, 3, 1).save(tmp_path / "run.json")
    assert route(ps.load_run(tmp_path / "run.json"))["coordinates"] == [
        [6, 0],
        [4, 0],
        [0, 3],
        [0, 0],
    ]
    assert [0, 3] in route(ps.connect(world, [1, 3]))["coordinates"][0]


@pytest.mark.parametrize(
    ("line", "pieces"),
    [
        ([(179, 0), (-177, 4)], [[[179, 0], [180, 1]], [[-180, 1], [-177, 4]]]),
        ([(-179, 0), (180, 0), (179, 0)], [[[-179, 0], [-180, 0]], [[180, 0], [179, 0]]]),
        ([(179, 0), (-180, 0), (179, 1)], [[[179, 0], [180, 0], [179, 1]]]),
        ([(350, 0), (10, 0)], [[[-10, 0], [10, 0]]]),
    ],
)
def test_lines_are_cut_at_the_date_line(line, pieces):
    assert cut_at_date_line(np.array(line, float)) == pieces


@pytest.mark.parametrize(
    ("crs", "lon"),
    [
        (None, 179.99),
        ("EPSG:3857", 20),
        ("EPSG:32634", 20),
        ("EPSG:4258", 20),
        ("+proj=tmerc +lon_0=20 +ellps=GRS80 +units=ft", 20),
    ],
)
def test_an_export_loads_again_and_a_gis_places_it(tmp_path, crs, lon):
    lonlat = np.array([(lon, 50), (lon + 0.02, 50), (lon + 0.02, 50.01)])
    own = np.transpose(Transformer.from_crs(4326, crs or 4326, always_xy=True).transform(*lonlat.T))
    run = ps.explore(ps.load_world(geojson(tmp_path, ("LineString", own.tolist()), crs=crs)), 0, 2)
    run.to_geojson(out := tmp_path / "out.geojson")
    again = ps.load_world(out)
    assert distance(again, 0, len(again) - 1) == pytest.approx(run.cost)
    about, _, shapes, _ = pytest.importorskip("pyogrio.raw").read(out)
    goal = shapely.get_coordinates(shapely.from_wkb(shapes[-1]))[0]
    x, y = Transformer.from_crs(about["crs"], 4326, always_xy=True).transform(*goal)
    assert (x % 360, y) == pytest.approx(lonlat[2], abs=1e-7) and abs(x) <= 180


def test_a_plane_is_not_taken_for_degrees(tmp_path):
    run = ps.explore(ps.grid(5, 5), (0, 0), (4, 2))
    run.to_geojson(out := tmp_path / "out.geojson")
    assert ps.load_world(out).costs.sum() == pytest.approx(run.cost)
    assert "4326" not in pytest.importorskip("pyogrio").read_info(out)["crs"]
