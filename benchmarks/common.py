"""What the benchmarks share: their folders, timing, intervals and tables."""

import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.studies.means import paired_ratio

HERE = Path(__file__).resolve().parent
TRIPS = HERE / "trips"
MAPS = HERE / "maps"  # docs/references.md says how to fill it
MOVING_AI = MAPS / "movingai"

if not os.path.lexists(MAPS) and os.path.isdir(os.environ.get("PHASTAR_DATA", "")):
    MAPS.symlink_to(Path(os.environ["PHASTAR_DATA"]).resolve(), target_is_directory=True)

sys.path.append(str(HERE.parent / "tests"))  # for generated floors and plain rules

warnings.simplefilter("ignore", ps.PhastarNotice)


def has_data(what):
    if not MAPS.is_dir():
        print(f"Skipped {what}: there is no folder {MAPS}. See docs/references.md.\n")
    return MAPS.is_dir()


def instances(make_world, count, first_seed=1000):
    """Ten random problems on each of a series of worlds."""
    for number in range(count):
        if number % 10 == 0:
            world = make_world(first_seed + number // 10)
        yield world, *random_sites(world, 2, first_seed + number)


def timed(function, *arguments, **options):
    began = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - began, result


def least_times(functions, repeats=5):
    """The best time of each, taking turns so that all meet the same conditions. One warm-up."""
    times = [[timed(function)[0] for function in functions] for _ in range(repeats + 1)]
    return np.min(times[1:], axis=0)


def time_and_memory(*arguments):
    """The seconds and the peak megabytes of a new Python process. Linux only."""
    # Asked from a small go-between, because a child's peak starts at its parent's size.
    probe = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", probe, sys.executable, *map(str, arguments)]
    seconds, output = timed(subprocess.check_output, command)
    return seconds, int(output) / 1024


def ratio(values, baseline, worlds=None):
    """The ratio of two paired means, with a 95% interval. `worlds` names each instance's world."""
    return str(paired_ratio(values, baseline, worlds))


def cell(value):
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
    return str(value).removesuffix(" (nan–nan)")  # one trip gives a ratio no interval


def table(header, rows):
    """Print Markdown, a row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        print("| " + " | ".join(map(cell, row)) + " |", flush=True)
    print()
