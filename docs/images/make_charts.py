"""Draws the pictures in docs/charts.md and docs/tutorials/: python docs/images/make_charts.py"""

import contextlib
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from PIL import Image

import phastar_sim as ps

HERE = Path(__file__).resolve().parent
SCENARIOS = HERE.parents[1] / "scenarios"


def office_picture():
    run = ps.run_scenario(SCENARIOS / "office.toml")
    between = 0.53 * run.first_path_time + 0.47 * run.time
    title = "A robot has found one way across an office, and checks for a shorter one"
    ps.replay(run, HERE / "office.png", time=between, size=(1000, 740), labels=[title])


def plan_picture():
    plan = Image.open(SCENARIOS / "maps" / "office.png")
    plan.resize((3 * plan.width, 3 * plan.height), Image.NEAREST).save(
        HERE / "floor-plan-input.png"
    )


def proof_picture():
    whole = ps.run_scenario(SCENARIOS / "flooded-town.toml")
    early = ps.run_scenario(SCENARIOS / "flooded-town.toml", max_time=0.3 * whole.time)
    labels = ["Stopped early", "Run to the end"]
    ps.replay([early, whole], HERE / "charts-proof.png", labels=labels, size=(1200, 620))


def planners_picture():
    names = ["prospector", "lazy", "freespace", "frontier", "sweep"]
    runs = [ps.run_scenario(SCENARIOS / "rover-drone.toml", planner=name) for name in names]
    ps.replay(runs, HERE / "charts-planners.png", labels=names, size=(1300, 860))


def driving_picture():
    run = ps.run_scenario(SCENARIOS / "lorry.toml")
    ps.replay(run, HERE / "driving.png", time=run.plans[-1].time + 5, size=(820, 700))


def tutorial_picture(page):
    """Follow the tutorial, and keep the picture that is named after it."""
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(SCENARIOS, "scenarios")
        for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            if file := re.match(r"# (\S+\.toml)\n", code):
                Path(file[1]).write_text(code, "utf-8")
            elif language == "python":
                exec(code, names)
            for command in re.findall(r"^\$ phastar (.*)", code, re.MULTILINE):
                arguments = [sys.executable, "-m", "phastar_sim", *shlex.split(command)]
                subprocess.run(arguments, check=True)
        shutil.copy(f"{page.stem}.png", HERE)


warnings.simplefilter("ignore", ps.PhastarNotice)
office_picture()
plan_picture()
proof_picture()
planners_picture()
driving_picture()
for name in "comparing-planners", "floor-plan", "street-map":
    tutorial_picture(HERE.parent / "tutorials" / f"{name}.md")
for name in "charts-proof.png", "charts-planners.png", "street-map.png", "driving.png":
    Image.open(HERE / name).convert("RGB").quantize(method=Image.FASTOCTREE).save(HERE / name)
