"""Planners that a study names as module:Class."""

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
