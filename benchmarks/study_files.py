"""Runs the files in studies/, and picks out their runs for the manual's tables.

Each study is kept in a folder under results/, so a script resumes where it was stopped.
"""

import argparse
import sys
import tomllib
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from common import HERE, has_data

import phastar_sim as ps
from phastar_sim.studies.executing.inputs import own_version
from phastar_sim.studies.pooling import Pairs, pooled_ratio

STUDIES = HERE / "studies"
RESULTS = HERE / "results"
FINISHED = ("proved", "arrived", "unreachable")

options = argparse.Namespace(instances=None, jobs=None, again=False)


def main(*parts):
    """Call those of the functions that the command names, or else all of them."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__.split("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(named)}")
    parser.add_argument("--instances", type=int, help="at most this many, for a quick look")
    parser.add_argument("--jobs", type=int, help="the number of processes")
    parser.add_argument("--again", action="store_true", help="repeat the runs that are stored")
    parser.parse_args(namespace=options)
    if unknown := set(options.parts) - set(named):
        parser.error(f"there is no part {min(unknown)}: they are {', '.join(named)}")
    for name in options.parts or named:
        try:
            named[name]()
        except NoMaps:
            has_data(f"the rest of {name}")


class NoMaps(Exception):
    """The study needs the public maps, and their folder is missing."""


class Study:
    """The results of a study in which every run finished."""

    def __init__(self, results):
        self.results = results
        unfinished = results.runs[~results.runs.status.isin(FINISHED)]
        if len(unfinished):
            raise RuntimeError(f"a run did not finish:\n{unfinished.iloc[0]}")
        self._keys = [results._manifest.keys_of(setting) for setting in results.summary.index]

    def runs(self, on="", **values):
        """One run of each trip that has a route, by its map and its instance.

        `on` is how a map's file name begins, or a generated world's table. The other keywords
        pick the setting: None stands for a key that it lacks, and `...` for one that it has.
        """
        runs = self.results.runs[self.results.runs.has_route]
        picked = {}
        for setting, keys in enumerate(self._keys):
            world = keys["world"]
            if _is_on(world, on) and _has(keys, values):
                if str(world) in picked:
                    raise ValueError(f"{values} is more than one setting")
                picked[str(world)] = runs[runs.setting == setting].set_index("instance")
        return pd.concat(picked, names=["map"])

    def values(self, key, **where):
        """Those that a key takes, in the study's order."""
        found = [keys[key] for keys in self._keys if key in keys and _has(keys, where)]
        return [value for number, value in enumerate(found) if value not in found[:number]]

    def best(self, key, among=None, measure="time", **values):
        """The runs of whichever value of a key has the least mean, pooled over the maps."""
        rivals = (self.runs(**values, **{key: value}) for value in among or self.values(key))
        return min(rivals, key=lambda runs: np.log(runs[measure].groupby("map").mean()).sum())


def _is_on(world, on):
    return world == on if isinstance(on, dict) else Path(world.get("file", "")).name.startswith(on)


def _has(keys, values):
    return all(key in keys if v is ... else keys.get(key) == v for key, v in values.items())


def against(values, baseline):
    """The ratio of two columns' means, on the same trips. It prints with its 95% interval.

    For several maps it is the geometric mean of their ratios, as `compare(pool="world")` gives it.
    """
    if not values.index.equals(baseline.index):
        raise ValueError("the two sides differ in their trips")
    maps = []
    for name in values.index.unique("map"):
        own, theirs = values[name], baseline[name]
        maps.append(Pairs(own.to_numpy(), theirs.to_numpy(), own.index.to_numpy()))
    return pooled_ratio(maps)


def _table_of(name):
    text = (STUDIES / f"{name}.toml").read_text(encoding="utf-8")
    if '"../maps/' in text and not (HERE / "maps").is_dir():
        raise NoMaps
    return tomllib.loads(text)


@cache
def study(name):
    """As `phastar study studies/NAME.toml --out results/NAME` runs it."""
    full = _table_of(name)["instances"]
    instances = min(full, options.instances or full)
    folder = RESULTS / (name if instances == full else f"{name}-first-{instances}")
    file = STUDIES / f"{name}.toml"
    again = options.again and folder.is_dir()
    results = ps.study(file, out=folder, instances=instances, jobs=options.jobs, again=again)
    if results.version != own_version():
        print(f"The runs of {name} are those of release {results.version}. --again repeats them.\n")
    return Study(results)


def variant(name, instances=np.inf, **values):
    """A study's first instances, with these values in every setting.

    It runs in this process and is not stored, so it feels a patch on a planner.
    """
    table = _table_of(name)
    sweeps = table["sweep"] if isinstance(table["sweep"], list) else [table["sweep"]]
    table["sweep"] = [sweep | {key: [value] for key, value in values.items()} for sweep in sweeps]
    table["instances"] = min(table["instances"], instances, options.instances or np.inf)
    table.pop("offline", None)
    with chdir(STUDIES):
        return Study(ps.study(table, jobs=1, progress=False))


class Trip(NamedTuple):
    world: ps.World
    start: object
    goal: object
    options: dict  # the chart, or the sensor

    def run(self, mission=ps.explore, **team):
        return mission(self.world, self.start, self.goal, **self.options, **team)


@cache
def trips_of(name, instances):
    """Those of a study's first trips that have a route, for what no study can do with them."""
    alone = variant(name, instances, planner="prospector", agents=1)
    trips = []
    for run in map(alone.results.rerun, alone.runs().run):
        ps.verify(run)
        reach = run.settings.sensor_range
        known = {"sensor_range": reach} if reach else {"chart": run.chart}
        trips.append(Trip(run.world, run.start, run.goal, known))
    return trips
