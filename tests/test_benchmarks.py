"""What the manual's figures rest on: the maps as they are published, the trips and the studies."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from support import ROOT

import phastar_sim as ps

STUDIES = sorted((ROOT / "benchmarks" / "studies").glob("*.toml"))


@pytest.fixture
def benchmarks(tmp_path):
    """A copy of the folder as it is in a new clone."""
    unversioned = shutil.ignore_patterns("maps", "results", "__pycache__")
    shutil.copytree(ROOT / "scenarios" / "maps", tmp_path / "scenarios" / "maps")
    return shutil.copytree(ROOT / "benchmarks", tmp_path / "benchmarks", ignore=unversioned)


def output_of(script, *arguments, maps=""):
    path = os.pathsep.join([str(ROOT), str(ROOT / "tests")])
    environment = os.environ | {"PHASTAR_DATA": str(maps), "PYTHONPATH": path, "PYTHONUTF8": "1"}
    command = [sys.executable, script, *map(str, arguments)]
    return subprocess.check_output(command, env=environment, encoding="utf-8")


def test_published_maps_are_rewritten_and_said_to_differ_from_ours(benchmarks, tmp_path):
    downloads = tmp_path / "downloads"
    office = downloads / "kth_test_maps" / "50052749"
    office.mkdir(parents=True)
    occupancy = np.full((12, 17), 254)
    occupancy[5, 9] = 0
    rooms = np.ones((12, 17))
    rooms[:2] = 0
    np.save(office / "occ_map.npy", occupancy)
    np.save(office / "valid_space.npy", rooms)
    Image.fromarray(np.uint8([[[0, 0, 0], [0, 34, 0], [0, 119, 238]]])).save(
        downloads / "map_110.png"
    )
    links = "<NUMBER OF LINKS> 1\t\n~\tfrom\tto\tcapacity\tlength\t\n\t1\t2\t999\t0.120\t;\n"
    (downloads / "Philadelphia_net.tntp").write_text(links)
    (downloads / "Philadelphia_node.tntp").write_text("1 30208 74789\n2 30224 74793\n")

    report = output_of(benchmarks / "get_maps.py", downloads)

    maps = benchmarks / "maps"
    cells = np.array(Image.open(maps / "offices" / "kth-50052749.png")) // 255
    assert cells.tolist() == [[0] * 6, [0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 1, 0], [0] * 6]
    assert np.array(Image.open(maps / "terrain" / "mars-110.png")).tolist() == [[0, 30, 119]]
    city = ps.load_world(maps / "roads" / "philadelphia")
    assert city.costs.tolist() == [0.12] and city.xy.tolist() == [[30208, 74789], [30224, 74793]]
    assert "Not the same as ours: terrain/mars-110.png" in report
    assert "Missing: ahr/roads.geojson" in report


def test_a_published_file_is_known_by_its_content(benchmarks, tmp_path, public_data):
    downloads = tmp_path / "downloads"
    downloads.mkdir()
    text = gzip.decompress((public_data / "pace" / "track1-033.gr.gz").read_bytes())
    (downloads / "instance033.gr").write_bytes(text.replace(b"\n", b"\r\n"))
    shutil.copy(public_data / "ahr" / "flood.geojson", downloads / "observedEventA.json")
    assert re.search(r"^2 of \d+ files", output_of(benchmarks / "get_maps.py", downloads), re.M)
    assert ps.load_world(benchmarks / "maps" / "pace" / "track1-033.gr.gz").terminals


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.name)
def test_a_study_is_named_in_the_manual_and_has_its_trips(path):
    assert f"`{path.name}`" in (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    text = path.read_text(encoding="utf-8")
    for file in re.findall(r'"(\.\./trips/.*?)"', text):
        assert len(pd.read_csv(path.parent / file)) >= tomllib.loads(text)["instances"]


def test_a_script_prints_the_ratios_that_its_study_gives(benchmarks):
    printed = output_of(benchmarks / "pincer.py", "delaunay", "--instances", 3, "--jobs", 1)
    results = ps.load_study(benchmarks / "results" / "delaunay-first-3")
    for baseline, column in ("planner=wina", "time_ratio"), ("offline", "offline_ratio"):
        for _, row in results.compare(baseline).iterrows():
            ratio, low, high = row[[column, f"{column}_low", f"{column}_high"]]
            assert f"{ratio:.3f} ({low:.3f}–{high:.3f})" in printed


@pytest.mark.slow
@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.name)
def test_a_study_runs_on_the_public_maps(path, benchmarks, public_data):
    (benchmarks / "maps").symlink_to(public_data)
    file = benchmarks / "studies" / path.name
    results = ps.study(file, instances=1, offline=False, jobs=1, progress=False)
    assert results.runs.status.isin(["proved", "arrived", "unreachable"]).all()
    ps.verify(results.rerun(len(results.runs) - 1))
