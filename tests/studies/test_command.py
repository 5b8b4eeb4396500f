import pandas as pd
import pytest
from support import ROOT

import phastar_sim as ps

TEAMS = ROOT / "scenarios" / "fuel-vs-time.toml"
QUICK = "--jobs", 1, "--figures", "none", "--out", "out"


def test_the_answer_takes_about_a_screen(phastar):
    out = phastar("study", TEAMS, "--instances", 2, *QUICK)[1]
    assert out.count("\n") <= 30 and max(map(len, out.splitlines())) <= 100
    assert f"Pareto front, {len(ps.load_study('out').pareto())} of" in out
    assert phastar("study", TEAMS, "--instances", 2, "--full", *QUICK)[1].count("\n") > 35


def test_a_baseline_gives_ratios_on_the_screen_and_in_files(phastar, tmp_path):
    (tmp_path / "s.toml").write_text("[world]\nnodes = 50\n[sweep]\nspeed = [1, 2]\n")
    status, _, error = phastar("study", "s.toml", "--baseline", "speed=3", *QUICK)
    assert (status, "no setting" in error, (tmp_path / "out").exists()) == (2, True, False)
    out = phastar("study", "s.toml", "--baseline", "speed=1", "--tables", "md", *QUICK)[1]
    for text in (out, (tmp_path / "out" / "comparison.md").read_text(encoding="utf-8")):
        assert "0.500 (0.500–0.500)" in text
    assert "Only 2 worlds" in out
    assert list(pd.read_csv(tmp_path / "out" / "comparison.csv").time_ratio) == [0.5]


def test_a_study_in_which_every_run_fails_is_an_error(phastar, tmp_path):
    (tmp_path / "s.toml").write_text("instances = 2\nstart = 77\n[world]\nnodes = 20\n")
    status, out, error = phastar("study", "s.toml", *QUICK)
    assert (status, out) == (2, "") and "every run failed" in error and "77" in error
    (tmp_path / "s.toml").write_text("instances = 2\nstart = 7\n[world]\nnodes = 20\n")
    assert phastar("study", "s.toml", *QUICK)[0] == 0  # no row is lost, so the folder will do


def test_a_setting_that_always_fails_spoils_no_output(phastar, tmp_path):
    sweep = "[sweep]\nstart = [7, 77]\nagents = [1, 2]\n"
    (tmp_path / "s.toml").write_text(f"instances = 2\n[world]\nnodes = 20\n{sweep}")
    status, out, _ = phastar("study", "s.toml", "--jobs", 1, "--baseline", "agents=1", "--full")
    assert status == 0 and "4 runs failed" in out and "†" in out


@pytest.mark.parametrize("text", ["", "# nothing yet\n"])
def test_an_empty_study_file_is_refused(phastar, tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    status, _, error = phastar("study", "s.toml", "--instances", 2, *QUICK)
    assert status == 2 and "s.toml: the file is empty" in error
