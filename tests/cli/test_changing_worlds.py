"""Changes and the settings of time, as keys, as flags and in studies."""

import json
from pathlib import Path

import pytest
import shapely
from named_town import CRS, EAST, NORTH

import phastar_sim as ps

TOWN = "--world", "town", "--crs", CRS
TRIP = *TOWN, "--start", 100, "--goal", 140
SITES = {
    "run": {"start": 100, "goal": 140},
    "drive": {"start": 100, "goal": 140},
    "connect": {"terminals": "100,140,103"},
    "survey": {"sources": "100", "targets": "140,103"},
}
MISSIONS = {"run": "path", "drive": "drive", "connect": "tree", "survey": "table"}
BEHIND = "time,from,to,state\n150,100,110,closed\n"  # once the scout has passed
AHEAD = "time,from,to,state\n150,120,130,closed\n"
SCENARIO = f'start = 100\ngoal = 140\nworld = {{file = "../town", crs = "{CRS}"}}\n'

pytestmark = pytest.mark.usefixtures("town", "phastar")


def flags(keys):
    return [part for key, value in keys.items() for part in (f"--{key.replace('_', '-')}", value)]


def beside(name, text):
    Path("trip").mkdir(exist_ok=True)
    Path("trip", name).write_text(text)
    return Path("trip", name)


def test_an_outdated_run_succeeds_and_gives_both_costs(phastar):
    status, out, _ = phastar("run", *TRIP, "--changes", beside("c.csv", BEHIND), "--json")
    result = json.loads(out)
    assert (status, result["status"]) == (0, "outdated")
    assert (result["cost"], result["true_cost"], result["cost_now"]) == (400, 600, None)


@pytest.mark.parametrize("command", SITES)
def test_every_mission_takes_the_flags(phastar, command):
    keys = {"start_at": "5,50", "look_time": "1,2", "speed_noise": "0.1,0", "change_rate": 1e-5}
    keys |= {"change_lasts": 20, "changes": beside("c.csv", AHEAD), "out": "run.json"}
    assert phastar(command, *TOWN, *flags(SITES[command] | keys))[0] == 0
    run = ps.load_run("run.json")
    assert (run.settings.start_at, run.settings.look_time) == ([5, 50], [1, 2])
    assert (run.settings.speed_noise, run.settings.change_lasts) == ([0.1, 0], 20)
    assert (150, 120, 130) in [change[:3] for change in run.changes]


@pytest.mark.parametrize("command", SITES)
def test_every_mission_sweeps_them_on_one_chart(command):
    sweep = [
        {"start_at": [[5, 50]], "look_time": [2], "speed_noise": [0.1], "change_rate": [0]},
        {"change_rate": [1e-4], "change_lasts": [20, 40]},
        {"changes": [[], str(beside("c.csv", AHEAD)), [(150, 120, 130, "closed")]]},
    ]
    world = {"file": "town", "crs": CRS}
    keys = {"mission": MISSIONS[command], "world": world, "instances": 1, **SITES[command]}
    results = ps.study(keys, sweep=sweep, out="results", jobs=1)
    assert "error" not in set(results.runs.status)
    runs = [ps.load_study("results").rerun(number) for number in range(6)]
    assert all(run.chart is not None for run in runs)
    assert [run.fuel for run in runs] == pytest.approx(results.runs.fuel.tolist())
    assert runs[3].moves != runs[4].moves == runs[5].moves


@pytest.mark.parametrize(
    "changes",
    [
        'changes = "c.csv"',
        'changes = [[150, 120, 130, "closed"]]',
        '[[changes]]\nminutes = 2.5\nstreet = "e120"\nstate = "closed"',
        'changes = [[150, "block.wkt"]]',
    ],
)
def test_a_scenario_has_a_file_beside_it_or_rows(changes):
    beside("c.csv", AHEAD)
    beside("block.wkt", f"POINT ({EAST + 250} {NORTH})")
    scenario = beside("trip.toml", SCENARIO + changes)
    assert ps.run_scenario(scenario).cost == 600
    assert ps.run_scenario(scenario, changes=iter([(0, 100, 110, "slow 2")])).cost == 500


def test_the_options_of_a_flood_apply(phastar):
    def row(time, x, depth):
        return f'{time},{depth},"{shapely.Point(EAST + x, NORTH).buffer(9)}"'

    rows = ["time,depth,wkt", row(0, 250, 1), row(0, 150, 0.1), row(10, 250, 0.1)]
    file = beside("flood.csv", "\n".join(rows))
    _, out, _ = phastar("run", *TRIP, "--changes", file, "--flood-where", "depth>0.3", "--json")
    changes = [
        (each["time"], each["source"], each["factor"]) for each in json.loads(out)["changes"]
    ]
    assert changes == [(0, 120, None), (10, 120, 1)]


def test_scouts_with_a_sensor_still_do_not_know_the_walls():
    scenario = beside("grid.toml", "change_rate = 1e-9\nworld = {width = 9, height = 9}")
    assert ps.run_scenario(scenario, sensor_range=3).chart == "grid"
    assert isinstance(ps.run_scenario(scenario).chart, ps.World)


def test_no_output_is_written_over_the_changes(phastar):
    file = beside("results.csv", AHEAD)
    assert phastar("run", *TRIP, "--changes", file, "--waypoints", file)[0] == 2
    study = "study", *TRIP, "--changes", file, "--sweep", "agents=1,2", "--out", "trip"
    assert phastar(*study)[0] == 2
    assert file.read_text() == AHEAD


def test_a_study_does_not_resume_with_other_changes(phastar):
    study = "study", *TRIP, "--changes", beside("c.csv", AHEAD), "--sweep", "agents=1"
    study += "--instances", 1, "--figures", "none", "--jobs", 1
    assert phastar(*study)[0] == 0
    beside("c.csv", AHEAD.replace(",", ";"))
    assert phastar(*study)[0] == 0
    beside("c.csv", BEHIND)
    assert phastar(*study)[0] == 2


def test_advice_refuses_changes(phastar, town):
    status, _, err = phastar("advise", *TRIP, "--changes", beside("c.csv", AHEAD))
    assert status == 2
    assert "no true world to change" in err
    with pytest.raises(ps.PhastarError, match="no true world to change"):
        ps.Advisor(town, 100, 140, changes=[])
