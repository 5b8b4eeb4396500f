"""Planners that a study names as module:Class."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import phastar_sim as ps

PLANNER = """
from pathlib import Path

Path(__file__).with_name("imported").touch()

class Own:
    def targets(self, known):
        return {PICK(known.frontier()): 1}
"""


@pytest.fixture
def study(tmp_path, monkeypatch, request):
    """A study with its planner beside it, away from the working folder."""
    name, folder = request.node.name, tmp_path / "project"
    folder.mkdir()
    (folder / f"{name}.py").write_text(PLANNER.replace("PICK", "min"))
    sweep = f'[sweep]\nplanner = ["{name}:Own", "wina"]\n'
    (folder / "s.toml").write_text(f"instances = 4\n[world]\nnodes = 90\n{sweep}")
    monkeypatch.setattr(sys, "path", list(sys.path))
    return folder / "s.toml", folder / f"{name}.py"


def test_loading_imports_nothing_but_a_rerun_does(study, phastar):
    file, module = study
    status, out, _ = phastar("study", file, "--out", "out", "--jobs", 1, "--figures", "none")
    assert status == 0 and f"{module.stem}:Own" in out
    del sys.modules[module.stem]
    sys.path.remove(str(file.parent))
    file.with_name("imported").unlink()
    results = ps.load_study("out")
    assert f"{results.compare('wina').fuel_ratio[0]:.2f}" in results.to_latex(
        results.compare("wina")
    )
    assert not file.with_name("imported").exists() and str(file.parent) not in sys.path
    assert results.rerun(2).fuel == results.runs.fuel[2] and file.with_name("imported").exists()


def test_an_edit_reaches_the_workers_and_replaces_the_old_rows(study, tmp_path):
    file, module = study
    before = ps.study(file, out=tmp_path, jobs=2).runs
    module.write_text(PLANNER.replace("PICK", "max"))
    with pytest.warns(ps.PhastarNotice, match="has been edited: 4 runs are done again"):
        after = ps.study(file, out=tmp_path, jobs=2).runs
    assert set(after.status) == {"proved"} and list(after.fuel[:4]) != list(before.fuel[:4])
    assert list(after.fuel) == list(ps.study(file, jobs=1).runs.fuel)


def test_a_planner_that_cannot_be_made_is_refused_before_any_run(study, tmp_path):
    file, module = study
    module.write_text("class Other: pass")
    with pytest.raises(ps.PhastarError, match="Own cannot be made"):
        ps.study(file, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_source_hash_covers_every_layer(tmp_path):
    skipped = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(ps.__file__).parent, tmp_path / "phastar_sim", ignore=skipped)
    program = "from phastar_sim.studies.executing.inputs import own_version; print(own_version())"
    versions = set()
    for edited in "__main__.py", "planners/pincer/pincer.py", "sim/engine.py":
        (package / edited).write_text((package / edited).read_text() + "# edited\n")
        versions.add(subprocess.check_output([sys.executable, "-Bc", program], cwd=tmp_path))
    assert len(versions) == 3


EDITS_ITSELF = """
import json, pathlib, phastar_sim as ps

def edit():
    file = pathlib.Path("phastar_sim/sim/engine.py")
    file.write_text(file.read_text() + "# edited")

def stamp(out, jobs=1):
    try:
        ps.study(nodes=20, instances=1, jobs=jobs, out=out, progress=False)
    except ps.PhastarError as error:
        return str(error)
    return json.loads(pathlib.Path(out, "manifest.json").read_text())["packages"]["source"]
"""


@pytest.fixture
def in_a_copy(tmp_path, monkeypatch):
    """Runs lines beside a copy of the package that they may edit, and gives the JSON they print."""
    skipped = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(ps.__file__).parent, tmp_path / "phastar_sim", ignore=skipped)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")  # the copy has no compiled code

    def run(lines):
        command = sys.executable, "-Bc", EDITS_ITSELF + lines
        return json.loads(subprocess.check_output(command, cwd=tmp_path))

    return run


def test_rows_never_bear_the_hash_of_an_edit_that_was_not_loaded(in_a_copy):
    stale = in_a_copy("ps.explore; edit(); print(json.dumps(stamp('stale')))")
    fresh = in_a_copy("print(json.dumps(stamp('fresh')))")
    assert stale.startswith("edited-") and stale != fresh


def test_an_edit_keeps_the_hash_of_loaded_code_but_bars_workers_that_would_load_it(in_a_copy):
    lines = "a = stamp('a'); edit(); print(json.dumps([a, stamp('b'), stamp('c', jobs=2)]))"
    before, after, with_workers = in_a_copy(lines)
    assert before == after and not before.startswith("edited-")
    assert "would mix two versions" in with_workers
