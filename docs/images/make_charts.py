"""Draws the pictures in docs/charts.md and docs/tutorials/: python docs/images/make_charts.py"""

import warnings
from pathlib import Path

import phastar_sim as ps

HERE = Path(__file__).resolve().parent
SCENARIOS = HERE.parents[1] / "scenarios"


def office_picture():
    run = ps.run_scenario(SCENARIOS / "office.toml")
    between = 0.53 * run.first_path_time + 0.47 * run.time
    title = "A robot has found one way across an office, and checks for a shorter one"
    ps.replay(run, HERE / "office.png", time=between, size=(1000, 740), labels=[title])


warnings.simplefilter("ignore", ps.PhastarNotice)
office_picture()
