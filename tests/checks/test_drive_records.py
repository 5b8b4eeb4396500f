"""Each field of a drive's saved record is altered in turn, and `verify` must notice."""

import json
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from operator import getitem

import numpy as np
import pytest

import phastar_sim as ps
from phastar_sim.records.data import Plan

# The road 0-1-2-3 is the shortest, then 0-1-5-3, then 0-4-3.
XY = [(0, 0), (10, 0), (20, 0), (30, 0), (15, 12), (20, -5)]
EDGES = [(0, 1), (1, 2), (1, 5), (0, 4), (4, 3), (5, 3), (2, 3)]
CHART = ps.World.from_edges(EDGES, XY)
TWO_CLOSED, ALL_CLOSED = (ps.World.from_edges(EDGES[:count], XY) for count in (5, 4))
# Without diagonals, no plan stays a way when one of its cells is altered.
CELLS = np.ones((4, 6))
CELLS[:3, 3] = np.inf
DRONE = {"speed": [1, 3], "flying": [False, True]}
DRIVES = {
    "alone": (TWO_CLOSED, 0, 3, {"chart": CHART}),
    "with a drone": (TWO_CLOSED, 0, 3, {"chart": CHART, **DRONE}),
    "by radio": (TWO_CLOSED, 0, 3, {"chart": CHART, "radio_range": 12, **DRONE}),
    "unreachable": (ALL_CLOSED, 0, 3, {"chart": CHART}),
    "out of time": (TWO_CLOSED, 0, 3, {"chart": CHART, "max_time": 25}),
    "out of fuel": (TWO_CLOSED, 0, 3, {"chart": CHART, "max_fuel": 25}),
    "broken down": (TWO_CLOSED, 0, 3, {"chart": CHART, "fail_at": 25}),
    "blind": (TWO_CLOSED, 0, 3, {}),
    "on a grid": (ps.terrain(CELLS, connectivity=4), (0, 0), (5, 0), {"sensor_range": 1.5}),
}
GIVEN = "format", "version", "package", "settings", "world", "chart"  # nothing derives these
WORDS = {
    "status": ["proved", "arrived", "unreachable", "stopped"],
    "stopped_by": [None, "max_time", "max_fuel", "vehicle", "planner", "losses"],
    "mission": ["path"],
}


def drive(name):
    world, start, goal, options = DRIVES[name]
    return ps.drive(world, start, goal, **options)


def alterations(value, where):
    """The place of each value within this one, with each thing to put there."""
    if where[-1] in WORDS:
        yield from ((where, word) for word in WORDS[where[-1]] if word != value)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from alterations(item, (*where, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield where, value[:index] + value[index + 1 :]
            yield where, value[: index + 1] + value[index:]
            yield from alterations(item, (*where, index))
    elif value is None:
        yield from ((where, number) for number in (0, 1, 1000))
    elif isinstance(value, bool):
        yield where, not value
    else:
        step = 1 if isinstance(value, int) else 0.01
        yield from ((where, other) for other in (value - step, value + step, value + 1000, None))


def is_a_free_choice(record, where):
    """Nothing shows where a scout meant to go."""
    return where[0] == "aims" and len(where) > 1 and record["moves"][where[1]]["agent"] > 0


@pytest.mark.parametrize("name", DRIVES)
def test_no_altered_field_goes_unnoticed(name, tmp_path):
    drive(name).save(file := tmp_path / "drive.json")
    ps.verify(ps.load_run(file))
    record = json.loads(file.read_text())
    changes = [c for key in record if key not in GIVEN for c in alterations(record[key], (key,))]
    accepted = []
    for where, value in changes:
        altered = deepcopy(record)
        reduce(getitem, where[:-1], altered)[where[-1]] = value
        file.write_text(json.dumps(altered))
        try:
            ps.verify(ps.load_run(file))
        except ps.PhastarError:
            continue
        if not is_a_free_choice(record, where):
            accepted.append((where, value))
    assert len(changes) > 100
    assert accepted == []


@pytest.mark.parametrize(
    ("name", "extra", "complaint"),
    [
        ("alone", Plan(1e6, [3]), "after the drive has ended"),
        ("out of time", Plan(20.0, []), "does not suit the status"),
        ("out of time", Plan(20.0, [2, 3]), "known to be closed"),
        ("out of time", Plan(20.0, [2, 1, 3]), "the chart does not have"),
        ("blind", Plan(0.0, [0, 4, 3]), "no chart"),
    ],
)
def test_an_added_plan_is_refused(name, extra, complaint):
    run = drive(name)
    with pytest.raises(ps.VerificationError, match=complaint):
        ps.verify(replace(run, plans=[*run.plans, extra]))


@pytest.mark.parametrize("setting", [{"planner": "blind"}, {"report_to": "base"}])
def test_a_setting_that_such_a_drive_never_has_is_refused(setting):
    run = drive("alone")
    with pytest.raises(ps.VerificationError, match=next(iter(setting))):
        ps.verify(replace(run, settings=run.settings.model_copy(update=setting)))
