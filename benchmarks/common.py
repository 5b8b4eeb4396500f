"""What the benchmarks share: the optional public data, timing, intervals and tables."""

import importlib
import os
import subprocess
import sys
import time
import warnings
from functools import cache
from pathlib import Path

import numpy as np

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.studies.means import paired_ratio

# docs/references.md says what the folder holds.
DATA = Path(os.environ.get("PHASTAR_DATA") or "PHASTAR_DATA is not set").resolve()
MOVING_AI = DATA / "movingai"

sys.path.append(str(Path(__file__).parents[1] / "tests"))  # for generated floors and plain rules

warnings.simplefilter("ignore", ps.PhastarNotice)


def has_data(what):
    if not DATA.is_dir():
        print(f"Skipped {what}: PHASTAR_DATA names no folder. See docs/references.md.\n")
    return DATA.is_dir()


@cache
def audit_module(name="audit"):
    """An independent audit from beside the data folder, or None if it is not there."""
    if not (DATA.is_dir() and (DATA.parent / f"{name}.py").is_file()):
        print(f"Skipped what needs {name}.py: it is not beside the PHASTAR_DATA folder.\n")
        return None
    sys.dont_write_bytecode = True
    sys.path.append(str(DATA.parent))
    return importlib.import_module(name)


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


def table(header, rows):
    """Print Markdown, a row as soon as it is ready."""
    print("| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        cells = (
            f"{c:,.0f}"
            if isinstance(c, float) and c >= 1000
            else f"{c:.3g}"
            if isinstance(c, float)
            else str(c)
            for c in row
        )
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
