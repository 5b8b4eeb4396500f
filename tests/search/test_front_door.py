import subprocess
import sys
import warnings

import pytest

import phastar_sim as ps


def test_the_searches_that_drive_scouts_import_nothing_heavy():
    program = (
        "import sys, phastar_sim.search.trees.steiner, phastar_sim.search.paths.shortest;"
        "heavy = {'numba', 'scipy.sparse', 'scipy.spatial', 'networkx', 'pandas', 'rich'};"
        "print(*heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []


def test_every_public_name_loads():
    assert [getattr(ps.search, name).__name__ for name in dir(ps.search)] == ps.search.__all__
    assert not hasattr(ps.search, "steiner")


@pytest.mark.parametrize(
    "search",
    [
        lambda world, a, b: ps.search.shortest_path(world, a, b),
        lambda world, a, b: ps.search.steiner_tree(world, [a, b]),
        lambda world, a, b: ps.search.distance_matrix(world, [a], [b], paths=True),
    ],
)
def test_a_route_against_a_one_way_street_is_noticed(search, tmp_path):
    file = tmp_path / "streets.csv"
    file.write_text("source,target,cost,oneway\na,b,1,yes\nb,c,1,no\n")
    world = ps.load_world(file, directed=False)
    with pytest.warns(ps.PhastarNotice, match="wrong way along 1 one-way street"):
        search(world, "c", "a")
    with warnings.catch_warnings(action="error"):
        search(world, "a", "c")
