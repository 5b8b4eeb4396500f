"""What does not fit in memory is refused, with one line."""

import subprocess
import sys

import numpy as np
import pytest

import phastar_sim as ps


def test_a_vast_terrain_is_refused_before_it_is_copied():
    with pytest.raises(ps.PhastarError, match="10,000,000,000 nodes is over the limit"):
        ps.terrain(np.broadcast_to(1.0, (100_000, 100_000)))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ps.terrain(np.ones((500, 500))),
        lambda: ps.load_world(np.zeros((500, 500), bool)),
        lambda: ps.grid(5000, 5000),
        lambda: ps.delaunay(1_000_000),
        lambda: ps.connect(ps.delaunay(900), range(900)),
        lambda: ps.survey(ps.delaunay(900), range(900), range(900)),
        lambda: ps.connect(ps.grid(150, 150), [(x, 0) for x in range(150)], chart="grid"),
    ],
)
def test_what_would_not_fit_is_refused(monkeypatch, make):
    monkeypatch.setenv("PHASTAR_MAX_MEMORY", "5e7")
    with pytest.raises(ps.PhastarError, match=r"would need about [\d.]+ GB of memory"):
        make()


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_a_cap_on_the_process_is_heeded():
    code = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2);"
        "import phastar_sim as ps; ps.delaunay(10_000_000)"
    )
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "6.0 GB of memory, and there is 4.0 GB" in said


def test_running_out_all_the_same_is_an_error_of_ours(monkeypatch):
    monkeypatch.setattr(
        "phastar_sim.missions.surroundings.ChartTruth", lambda *_: np.empty(2**60, np.uint8)
    )
    with pytest.raises(ps.PhastarError, match="not enough memory for this mission"):
        ps.explore(ps.grid(3, 3), (0, 0), (2, 2), chart="grid")


def test_many_sites_on_a_chart_take_little_memory_each():
    import tracemalloc

    world, sites = ps.grid(100, 100), [(x, x) for x in range(0, 100, 2)]
    ps.begin(world, terminals=sites[:2], chart="grid")
    tracemalloc.start()
    ps.begin(world, terminals=sites, chart="grid")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120 * len(world) * len(sites)


def test_a_notice_points_at_the_users_own_line_through_the_guard():
    with pytest.warns(ps.PhastarNotice, match="cost 0") as caught:
        ps.terrain([[0, 1]])
    assert caught[0].filename == __file__
