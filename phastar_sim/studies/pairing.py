"""Lines a setting's runs up with a baseline's, or with their own offline walks."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from phastar_sim.studies.means import ALWAYS_VALUED, MINIMISED, Tables
from phastar_sim.studies.pooling import Pairs
from phastar_sim.studies.samples import APART, NO_ROUTE, OUTDATED, Sample


@dataclass
class Pairing:
    """All that one row of a comparison is worked out from."""

    setting: int
    baseline: int | None  # None for the offline walks
    instances_per_world: int | None  # None if one world serves for all
    instances: np.ndarray  # those with a route that both sides ran
    counts: dict[str, int] = field(default_factory=dict)  # by the names of their columns
    measures: dict[str, Pairs] = field(default_factory=dict)  # by their columns, less "_ratio"


def with_baseline(results: Tables, setting: int, baseline: int) -> Pairing:
    routed = results._with_route
    apart = results._without_route
    sides = [setting, baseline]
    own, base = _aligned(routed.averaged, sides)
    pairing = Pairing(setting, baseline, _instances_per_world(results, sides), own.index.to_numpy())

    counts = pairing.counts
    no_route = apart.runs.instance[apart.runs.setting.isin(sides)].nunique()
    counts["unfinished"] = results._instances - no_route - _shared(routed.finished, sides)
    counts[NO_ROUTE] = no_route
    if results._can_be_outdated:
        counts[OUTDATED] = int((own.status == OUTDATED).sum())
        counts[f"baseline_{OUTDATED}"] = int((base.status == OUTDATED).sum())

    runs_by_prefix = {routed.prefix: (own, base), apart.prefix: _aligned(apart.averaged, sides)}
    for name in results._measures:
        sample, measure = results._sample_of(name)
        own, base = runs_by_prefix[sample.prefix]
        pairing.measures[name] = _valued(own[measure], base[measure])
        if measure not in ALWAYS_VALUED:
            counts[f"{name}_pairs"] = len(pairing.measures[name].instances)
    if results._some_lack_a_route:
        counts[f"{APART}pairs"] = _shared(apart.averaged, sides)
        counts[f"{APART}unfinished"] = _shared(apart.runs, sides) - _shared(apart.finished, sides)
    return pairing


def with_offline_walks(results: Tables, setting: int) -> Pairing:
    """The measures are `offline` and `bound`; and `fuel` and `time`, where they say the same."""
    routed = results._with_route
    apart = results._without_route
    runs = _with_walks(routed, setting)
    per_world = _instances_per_world(results, [setting])
    pairing = Pairing(setting, None, per_world, runs.index.to_numpy())
    pairing.counts["unfinished"] = int(routed.unfinished[setting])
    pairing.counts[NO_ROUTE] = int(apart.trips[setting])

    pairing.measures |= _against_walks(runs, routed.prefix)
    minimised = results._minimised[setting]
    if pd.notna(minimised):
        pairing.measures[minimised] = pairing.measures["offline"]
    if minimised == "fuel" and _time_is_fuel(runs):
        pairing.measures["time"] = pairing.measures["offline"]

    if results._some_lack_a_route:
        cut_off = _with_walks(apart, setting)
        pairing.measures |= _against_walks(cut_off, apart.prefix)
        pairing.counts[f"{APART}pairs"] = len(cut_off)
        pairing.counts[f"{APART}unfinished"] = int(apart.unfinished[setting])
    return pairing


def _with_walks(sample: Sample, setting: int) -> pd.DataFrame:
    runs = sample.averaged[sample.averaged.setting == setting]
    return runs[runs[MINIMISED].notna()].set_index("instance")


def _against_walks(runs: pd.DataFrame, prefix: str) -> dict[str, Pairs]:
    is_of_fuel = runs[MINIMISED] == "fuel"
    spent = runs.fuel.where(is_of_fuel, runs.time)
    walk = runs.offline_fuel.where(is_of_fuel, runs.offline_time)
    return {
        f"{prefix}offline": _valued(spent, walk),
        f"{prefix}bound": _valued(spent, runs.offline_bound),
    }


def _time_is_fuel(runs: pd.DataFrame) -> bool:
    """Whether the clock runs with the fuel, so that the least of one is the least of the other."""
    times = np.r_[runs.time, runs.offline_time]
    fuels = np.r_[runs.fuel, runs.offline_fuel]
    return np.allclose(times * fuels.sum(), fuels * times.sum(), atol=0)


def _valued(own: pd.Series, base: pd.Series) -> Pairs:
    valued = np.isfinite(own + base)
    return Pairs(own[valued].to_numpy(), base[valued].to_numpy(), own.index[valued].to_numpy())


def _aligned(runs: pd.DataFrame, sides: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs of two settings, on the instances that both have among these."""
    own, base = (runs[runs.setting == side].set_index("instance") for side in sides)
    return own.align(base, join="inner", axis=0)


def _shared(runs: pd.DataFrame, sides: list[int]) -> int:
    own, base = (set(runs.instance[runs.setting == side]) for side in sides)
    return len(own & base)


def _instances_per_world(results: Tables, settings: list[int]) -> int | None:
    """None where a file, or a fixed seed, makes one world for them all."""
    manifest = results._manifest
    keys = map(manifest.keys_of, settings)
    if all("scen" in own or own["world"].keys() & {"file", "seed"} for own in keys):
        return None
    return int(manifest.design.option("instances_per_world"))
