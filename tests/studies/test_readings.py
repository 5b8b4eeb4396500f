"""A release may read the same input in another way. A folder never mixes the two readings."""

import json
import warnings
from dataclasses import replace

import pandas as pd
import pytest
from named_town import CRS, EAST, NORTH, node

import phastar_sim as ps
from phastar_sim.graph.geography import locate
from phastar_sim.missions import scenario, world_spec
from phastar_sim.studies.executing import batches, inputs

INSTANCES = 30
POSITION = [EAST + 110.0, NORTH + 105.0]


def crossing(avenue, street):
    """A small flood on the street that leads east from a junction."""
    x, y = EAST + 100 * avenue + 50, NORTH + 100 * street
    return f"POLYGON (({x} {y - 9}, {x + 9} {y}, {x} {y + 9}, {x} {y - 9}))"


@pytest.fixture
def study(town, tmp_path):
    def run(instances, out="out", world=None, **keys):
        spec = {"file": str(tmp_path / "town"), "crs": CRS} | (world or {})
        folder = tmp_path / out
        return ps.study(world=spec, instances=instances, out=folder, jobs=1, progress=False, **keys)

    return run


@pytest.fixture
def executed(monkeypatch):
    runs, run_job = [], batches.run_job

    def noting(job, world):
        runs.append(job.run)
        return run_job(job, world)

    monkeypatch.setattr(batches, "run_job", noting)
    return runs


def make_older(folder, has_readings):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["packages"] |= {"phastar-sim": "0.3.0", "source": "older"}
    if not has_readings:
        del manifest["readings"]
    (folder / "manifest.json").write_text(json.dumps(manifest))


def assert_as_fresh(study, grown, **keys):
    fresh = study(len(grown.runs), out="fresh", **keys)
    pd.testing.assert_frame_equal(grown.runs, fresh.runs)


def flood_elsewhere(patch, shape):
    """The same keys now close another street."""

    def disrupt(world, **keys):
        return ps.disrupt(world, **keys | {"obstacles": shape})

    patch.setattr(scenario, "disrupt", disrupt)
    patch.setattr(inputs, "disrupt", disrupt)


@pytest.mark.parametrize("has_readings", [False, True])
@pytest.mark.parametrize("is_finished_first", [False, True])
def test_a_flood_that_changes_only_a_short_run_is_noticed(
    study, tmp_path, monkeypatch, has_readings, is_finished_first
):
    keys = {"flood": crossing(0, 0)}
    study(INSTANCES, **keys)
    make_older(tmp_path / "out", has_readings)
    flood_elsewhere(monkeypatch, crossing(0, 3))
    # The longest runs are made to repeat, so that a sample of them would pass.
    today = study(INSTANCES, out="today", **keys)._rows
    old = ps.load_study(tmp_path / "out")._rows
    differing = [run for run in old if batches.discrepancy(old[run], today[run])]
    shortest = min(differing, key=lambda run: old[run]["moves"])
    assert sum(row["moves"] > old[shortest]["moves"] for row in today.values()) >= 3
    lines = (tmp_path / "today" / "runs.jsonl").read_text().splitlines()
    lines[shortest] = (tmp_path / "out" / "runs.jsonl").read_text().splitlines()[shortest]
    (tmp_path / "out" / "runs.jsonl").write_text("\n".join(lines) + "\n")

    if is_finished_first:
        with pytest.warns(ps.PhastarNotice, match="the rows of release 0.3.0"):
            assert study(INSTANCES, **keys).runs.fuel[shortest] == old[shortest]["fuel"]
    assert_as_fresh(study, study(INSTANCES + 2, **keys), **keys)
    assert len((tmp_path / "out" / "superseded.jsonl").read_text().splitlines()) == INSTANCES


@pytest.mark.parametrize("keys", [{"start": POSITION}, {"starts": [POSITION]}])
def test_a_position_that_snaps_elsewhere_has_another_reading(study, town, monkeypatch, keys):
    before = study(2, **keys)._manifest.readings
    monkeypatch.setattr(locate, "nearest_node", lambda *_: town.index(node(2, 1)))
    assert before != study(2, out="after", **keys)._manifest.readings


@pytest.mark.parametrize("change", [{"directed": True}, {"zones": (node(1, 1),)}])
def test_rules_that_leave_the_edges_alike_have_every_run_repeated(
    study, tmp_path, monkeypatch, executed, change
):
    study(8)
    make_older(tmp_path / "out", has_readings=False)
    build = world_spec.build_world
    # Only what the study looks at changes, so that every run repeats and can be counted.
    rules_of = inputs.rules_of
    changed = replace(build({"file": tmp_path / "town"}, 0), **change)
    monkeypatch.setattr(inputs, "rules_of", lambda _: rules_of(changed))
    executed.clear()
    study(9)
    assert sorted(executed) == list(range(9))


@pytest.mark.parametrize(
    ("keys", "has_readings"),
    [({}, False), ({"start": node(0, 0)}, False), ({"flood": crossing(0, 0)}, True)],
)
def test_input_that_reads_the_same_resumes_after_a_sample(
    study, tmp_path, executed, keys, has_readings
):
    study(8, **keys)
    make_older(tmp_path / "out", has_readings)
    executed.clear()
    with warnings.catch_warnings(record=True, action="always") as said:
        study(8, **keys)
    assert not executed and not any("finished" in str(notice.message) for notice in said)
    grown = study(9, **keys)
    assert len(executed) == 3 + 1 and not (tmp_path / "out" / "superseded.jsonl").exists()
    assert_as_fresh(study, grown, **keys)


def test_a_map_that_reads_otherwise_is_refused_until_an_option_restores_it(
    study, tmp_path, monkeypatch
):
    old = study(4)
    make_older(tmp_path / "out", has_readings=False)
    build = world_spec.build_world

    def by_a_new_default(spec, seed, chart=None):
        return build(spec if "directed" in spec else spec | {"only": "name!=Ash Street"}, seed)

    monkeypatch.setattr(inputs, "build_world", by_a_new_default)
    with pytest.raises(ps.PhastarError, match="now read differently than by release 0.3.0"):
        study(5)
    with pytest.raises(ps.PhastarError, match="now read differently"):
        study(5, world={"only": "name!=Birch Street"})
    pd.testing.assert_frame_equal(ps.load_study(tmp_path / "out").runs, old.runs)
    grown = study(5, world={"directed": False})
    pd.testing.assert_frame_equal(grown.runs[:4], old.runs)


def test_a_generators_key_is_not_taken_for_an_option_of_reading(tmp_path):
    keys = {"width": 6, "height": 6, "out": tmp_path, "jobs": 1}
    ps.study(instances=2, **keys)
    make_older(tmp_path, has_readings=False)
    with pytest.raises(ps.PhastarError, match="connectivity changed"):
        ps.study(instances=3, connectivity=4, **keys)
