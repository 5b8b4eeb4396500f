"""A study of three maps with unlike units, each with its own trips, closures and sensors."""

import json

import numpy as np

import phastar_sim as ps

PLANNERS = ["lazy", "freespace", "prospector"]
TEAMS = [1, 2, 4]
NAMES = {"lazy": "Lazy & late", "town.csv": "Old Town"}


def write_streets(path, seed, unit):
    """A lattice of 7 by 7 junctions, with random costs."""
    random = np.random.default_rng(seed)
    pairs = [(n, n + 1) for n in range(49) if n % 7 < 6] + [(n, n + 7) for n in range(42)]
    rows = [f"{u},{v},{unit * random.uniform(1, 2):.6g}\n" for u, v in pairs]
    path.write_text("u,v,cost\n" + "".join(rows))
    return path


def three_maps(folder, **keys):
    (folder / "streets").mkdir()
    town = write_streets(folder / "streets" / "town.csv", 1, unit=1e4)
    village = write_streets(folder / "streets" / "village.csv", 2, unit=0.01)
    floor = {"kind": "grid", "width": 14, "height": 14, "blocked": 0.15, "seed": 3}
    for name, first in ("near", 0), ("far", 7):
        rows = [f"{first + trip},{48 - 2 * trip}\n" for trip in range(6)]
        (folder / f"{name}.csv").write_text("start,goal\n" + "".join(rows))
    tables = [
        {"world": [town], "trips": [folder / "near.csv"], "closed": [0.1]},
        {"world": [village], "trips": [folder / "far.csv"], "closed": [0.15]},
        {"world": [floor], "chart": ["grid"], "sensor_range": [2]},
    ]
    sweep = [table | {"planner": PLANNERS, "agents": TEAMS} for table in tables]
    return ps.study(sweep=sweep, instances=6, names=NAMES, jobs=1, out=folder / "out", **keys)


def with_rows_changed(folder, change):
    """The study in this folder, after `change` has altered each stored row."""
    journal = folder / "runs.jsonl"
    rows = [change(json.loads(line)) for line in journal.read_text().splitlines()]
    journal.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return ps.load_study(folder)
