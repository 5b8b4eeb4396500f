"""A mission that is copied or pickled midway goes on as the original does."""

import copy
import pickle
import random
import subprocess
import sys
import threading
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PATH_PLANNERS, SSTAR, pickled
from trials import CHARTED, give_orders, trial

import phastar_sim as ps
from phastar_sim.records.saving import result_fields

WORLD = ps.delaunay(300, seed=1)


copiers = st.sampled_from([copy.copy, copy.deepcopy, pickled])


@given(st.sampled_from(PATH_PLANNERS + SSTAR + CHARTED), st.integers(0, 10**6), copiers)
def test_a_copy_goes_on_identically(planner, seed, copied):
    world, options = trial(planner, seed)
    mission, rng = ps.begin(world, **options), random.Random(seed)
    for _ in range(seed % 12):
        mission.known.relevance()
        give_orders(mission, rng)
    for agent in mission.free[: seed % 2]:
        mission.order(agent, None)
    twin, records = copied(copied(mission)), []
    assert (twin.time, twin.fuel, twin.free) == (mission.time, mission.fuel, mission.free)
    for each in mission, twin:
        give_orders(each, random.Random(seed))
        records.append(result_fields(each.finish()))
    assert records[0] == records[1]


def test_a_mission_on_a_map_from_a_file_goes_on_in_another_process(tmp_path):
    edges = zip(WORLD.edges, WORLD.costs, strict=True)
    rows = "".join(f"{u},{v},{cost}\n" for (u, v), cost in edges)
    (tmp_path / "edges.csv").write_text("source,target,cost\n" + rows)
    chart = ps.load_world(tmp_path / "edges.csv")
    mission = ps.begin(ps.disrupt(chart, closed=0.2, seed=1), 0, 1, chart=chart, agents=2)
    assert mission.advance(until=0.2)
    (tmp_path / "mission").write_bytes(pickle.dumps(mission))
    code = "import pickle; pickle.load(open('mission', 'rb')).finish().save('run.json')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert ps.load_run(tmp_path / "run.json").moves == mission.finish().moves


class Wanderer:
    def __init__(self, choose):
        self.choose = choose

    def plan(self, known, team, time):
        return {0: self.choose.choice(known.live_nodes().tolist())}


def midway(planner, **options):
    mission = ps.begin(WORLD, 0, 1, planner=planner, **options)
    for _ in range(8):
        assert mission.advance()
    return mission


@pytest.mark.parametrize("copied", [copy.copy, copy.deepcopy, pickled])
def test_a_users_planner_is_copied_with_its_state(copied):
    mission = midway(Wanderer(random.Random(1)))
    first, second = copied(mission), copied(mission)
    assert mission.finish().moves == first.finish().moves == second.finish().moves


def test_a_planner_that_does_not_repeat_itself_is_found_out():
    shared = random.Random(1)

    class Global:
        def choice(self, nodes):
            return shared.choice(nodes)

    with pytest.raises(ps.PhastarError, match="does not repeat its choices"):
        copy.deepcopy(midway(Wanderer(Global())))


def test_a_planner_that_cannot_be_copied_can_still_be_stepped():
    planner = Wanderer(random.Random(1))
    planner.lock = threading.Lock()
    mission = midway(planner)
    with pytest.raises(ps.PhastarError, match="planner or navigator that cannot be copied"):
        copy.deepcopy(mission)
    assert mission.finish().status == "proved"


def test_a_copy_shares_the_world_and_repeats_no_notice():
    with pytest.warns(ps.PhastarNotice, match="window is ignored"):
        mission = midway("pincer", window=3)
    with warnings.catch_warnings(action="error"):
        assert copy.deepcopy(mission).finish().world is WORLD
