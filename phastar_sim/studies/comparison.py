"""Sets settings against each other: against a baseline, instance by instance; and teams by their
trade of fuel for time."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from phastar_sim.core.arguments import one_of, real_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.keys import Keys, parse_value, with_plain_keys
from phastar_sim.core.notices import PhastarNotice, notify, silencing
from phastar_sim.core.reading import PathLike
from phastar_sim.records.options import PER_AGENT
from phastar_sim.records.settings import Settings
from phastar_sim.studies.design import load_design
from phastar_sim.studies.executing.batches import CHANGING
from phastar_sim.studies.executing.inputs import Inputs
from phastar_sim.studies.means import ALWAYS_VALUED, Tables, paired_ratio
from phastar_sim.studies.samples import APART, NO_ROUTE, OUTDATED, Sample
from phastar_sim.studies.stored_keys import canonical
from phastar_sim.studies.storing.manifest import Manifest
from phastar_sim.studies.wording import setting_text, value_text


def compare(results: Tables, baseline: object) -> pd.DataFrame:
    """Each setting's means as ratios to its baseline's, on the same instances, with 95% intervals.

    Args:
        baseline: The values that mark a baseline, such as {"planner": "wina"}, "planner=wina" or
            just "wina". A setting is compared with the baseline that is like it in all else.

    Returns:
        One row for each setting that is compared. The ratios of fuel and time are over the same
            `pairs` of runs, on trips with a route. `no_route` counts the trips on which either side
            has none. Those on which both have none get ratios of their own, in the columns that
            begin with `no_route_`. Where worlds change, `outdated` and `baseline_outdated` count
            such runs among the pairs.

    Raises:
        PhastarError: If no setting has those values.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> "time_ratio" in results.compare({"agents": 1})
        True
    """
    pairs = partners(results, baseline).items()
    rows = [_compared(results, setting, partner) for setting, partner in pairs]
    table = results._settings.join(pd.DataFrame(rows).set_index("setting"), how="right")
    table.attrs["baseline"] = baseline_text(results, baseline)
    return table


def _compared(results: Tables, setting: int, partner: int) -> dict[str, float]:
    routed = results._with_route
    apart = results._without_route
    sides = [setting, partner]
    paired = _shared_instances(routed.averaged, sides)
    no_route = apart.runs.instance[apart.runs.setting.isin(sides)].nunique()
    finished = len(_shared_instances(routed.finished, sides))

    row: dict[str, float] = {"setting": setting, "baseline": partner, "pairs": len(paired)}
    row["worlds"] = len(set(_worlds(results, sides, paired.to_numpy())))
    row["unfinished"] = results._instances - no_route - finished
    row[NO_ROUTE] = no_route
    if results._can_be_outdated:
        own, base = _paired(routed.averaged, sides)
        row[OUTDATED] = int((own.status == OUTDATED).sum())
        row[f"baseline_{OUTDATED}"] = int((base.status == OUTDATED).sum())
    for sample in (routed, apart):
        row |= _ratios(results, sample, sides)
    if results._some_lack_a_route:
        shared = len(_shared_instances(apart.runs, sides))
        row[f"{APART}pairs"] = len(_shared_instances(apart.averaged, sides))
        row[f"{APART}unfinished"] = shared - len(_shared_instances(apart.finished, sides))
    return row


def _ratios(results: Tables, sample: Sample, sides: list[int]) -> dict[str, float]:
    own, base = _paired(sample.averaged, sides)
    worlds = _worlds(results, sides, own.index.to_numpy())
    columns: dict[str, float] = {}
    for name in results._measures:
        source, measure = results._sample_of(name)
        if source is not sample:
            continue
        valued = np.isfinite(own[measure] + base[measure]).to_numpy()
        ratio = paired_ratio(own[measure][valued], base[measure][valued], worlds[valued])
        columns[f"{name}_ratio"] = ratio.ratio
        columns[f"{name}_ratio_low"] = ratio.low
        columns[f"{name}_ratio_high"] = ratio.high
        if measure not in ALWAYS_VALUED:
            columns[f"{name}_pairs"] = int(valued.sum())
    return columns


def _paired(runs: pd.DataFrame, sides: list[int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The runs of two settings, on the instances that both have among these."""
    own, base = (runs[runs.setting == side].set_index("instance") for side in sides)
    return own.align(base, join="inner", axis=0)


def _shared_instances(runs: pd.DataFrame, sides: list[int]) -> pd.Index:
    own, _ = _paired(runs, sides)
    return own.index


CIRCUMSTANCES = ("fail_at", "speed_noise")  # nobody chooses these, so they make no other team
TEAM = ("agents", "moving", *(name for name in PER_AGENT if name not in CIRCUMSTANCES))
WEIGHTS = (0, 0.25, 0.5, 0.75, 0.9, 1)
ROUNDING = 1e-9  # means that differ by a smaller share than this are equal


def check_baseline(
    file: PathLike | None, overrides: Mapping[str, object], baseline: object
) -> None:
    """Raise now what `compare` would raise once the study has run."""
    with silencing(PhastarNotice):
        design = load_design(file, overrides)
        partners(Tables(Manifest.of(design, Inputs(design)), {}), baseline)


def partners(results: Tables, baseline: object) -> dict[int, int]:
    """The number of each other setting's baseline."""
    marks = baseline_values(results, baseline)
    settings = results._settings
    matches = [_matches(settings, name, value) for name, value in marks.items()]
    is_baseline = np.logical_and.reduce(matches)
    if not is_baseline.any() or is_baseline.all():
        which = "every" if is_baseline.all() else "no"
        raise PhastarError(f"the baseline, {setting_text(marks, marks)}, is {which} setting here")
    # A key on which all the baselines agree cannot choose among them; but the problem must match.
    texts = settings.astype(object).map(canonical)
    unmarked = [] if "setting" in marks else [name for name in results._swept if name not in marks]
    of_the_scouts = Settings.model_fields.keys() - CHANGING
    alike = [
        name
        for name in unmarked
        if name not in of_the_scouts or texts[name][is_baseline].nunique() > 1
    ]
    likeness = dict(zip(texts.index, map(tuple, texts[alike].to_numpy()), strict=True))
    bases = {likeness[base]: base for base in settings.index[is_baseline]}
    others = settings.index[~is_baseline]
    found = {other: bases[likeness[other]] for other in others if likeness[other] in bases}
    lacking = f"no baseline with the same {', '.join(alike)}"
    if not found:
        raise PhastarError(f"the other settings have {lacking}: name the baseline's value for more")
    if len(found) < len(others):
        notify(f"{len(others) - len(found)} settings are not compared: they have {lacking}")
    return found


def baseline_values(results: Tables, baseline: object) -> Keys:
    keys = [*results.parameters, "setting"]
    if isinstance(baseline, str) and re.match(r"\s*[\w.-]+\s*=", baseline):
        # Split at each comma that comes before a KEY=, unless within parentheses.
        pairs = re.split(r",(?=\s*[\w.-]+\s*=(?![^(]*\)))", baseline)
        partitioned = (pair.partition("=") for pair in pairs)
        baseline = {key: text.strip() for key, _, text in partitioned}
    if isinstance(baseline, Mapping) and baseline:
        marks = with_plain_keys(baseline).items()
        return {one_of("parameter", key, keys): results._named(value) for key, value in marks}
    baseline = results._named(baseline)
    holders = [name for name in results._swept if _matches(results._settings, name, baseline).any()]
    if len(holders) != 1:
        known = f"a value of {' and of '.join(holders)}" if holders else "not a swept value"
        raise PhastarError(f"the baseline {brief(baseline)} is {known}: give it as KEY=VALUE")
    return {holders[0]: baseline}


def baseline_text(results: Tables, baseline: object) -> str:
    marks = {key: _cell(value) for key, value in baseline_values(results, baseline).items()}
    return setting_text(marks, marks)


def _matches(settings: pd.DataFrame, name: str, value: object) -> np.ndarray:
    if name == "moving" and str(value).lower() in ("all", "none"):
        return (settings.moving == settings.agents).to_numpy()
    cells = settings.index if name == "setting" else settings[name]
    texts = np.array([value_text(cell) for cell in cells])
    for wanted in (value_text(_cell(value)), value_text(_cell(parse_value(value)))):
        if wanted in texts:
            return texts == wanted
    return np.char.lower(texts) == wanted.lower()


def _cell(value: object) -> object:
    if value is None or isinstance(value, str | int | float | np.generic):
        return value
    stored = json.loads(canonical(value))
    return stored if isinstance(stored, str) else canonical(stored)


def _worlds(results: Tables, settings: list[int], instances: np.ndarray) -> np.ndarray:
    """The world of each instance. A file, or a fixed seed, makes one world for them all."""
    manifest = results._manifest
    keys = map(manifest.keys_of, settings)
    if all("scen" in own or own["world"].keys() & {"file", "seed"} for own in keys):
        return np.zeros(len(instances))
    return instances // manifest.design.option("instances_per_world")


def pareto(results: Tables, *, within: str | Sequence[str] = ()) -> pd.DataFrame:
    """The settings that no other beats: none is as good on mean fuel and time, and better on one.

    All the settings that make the same trips compete, whatever their planner. So a sweep of worlds,
    sites, closures or changes has a front for each. A setting with unfinished runs does not
    compete. One with outdated runs does, so read its `share_outdated` too.

    Args:
        within: Parameters to give a front for each value of, such as "planner".

    Returns:
        Those rows of the summary.

    Raises:
        PhastarError: If the study has no such parameter.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> len(results.pareto(within="agents"))
        2
    """
    names = [within] if isinstance(within, str) else within
    names = [one_of("parameter", name, results.parameters) for name in names]
    fronts = map(_front, fields(results, names))
    return results.summary.loc[[setting for front in fronts for setting in front.index]]


def fields(results: Tables, within: Sequence[str] = ()) -> list[pd.DataFrame]:
    """The settings that can compete, in groups that make the same trips."""
    summary = results.summary[can_compete(results.summary)]
    keys = [results._problems[summary.index], *(summary[name] for name in within)]
    return [field for _, field in summary.groupby(keys, dropna=False, sort=False)]


def best_teams(results: Tables) -> list[int]:
    """The settings that no other team beats, with the same planner and all else equal."""
    return [setting for teams in rivals(results) for setting in _front(teams).index]


def fastest(results: Tables, *, max_fuel: float) -> pd.DataFrame:
    """The fastest team whose mean fuel is within a budget.

    Args:
        max_fuel: The budget.

    Returns:
        One row for each setting of the parameters that are not the team's.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> len(results.fastest(max_fuel=100))
        1
    """
    return _best(results, "time", "fuel", real_number("max_fuel", max_fuel))


def cheapest(results: Tables, *, max_time: float) -> pd.DataFrame:
    """The team of least fuel whose mean time is within a deadline.

    Args:
        max_time: The deadline.

    Returns:
        One row for each setting of the parameters that are not the team's.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> len(results.cheapest(max_time=100))
        1
    """
    return _best(results, "fuel", "time", real_number("max_time", max_time))


def total_costs(results: Tables, time_weights: Sequence[float] = WEIGHTS) -> pd.DataFrame:
    """w · time + (1 − w) · fuel for each team and weight w, with the `best` team marked.

    Args:
        time_weights: The values of w, from 0 to 1.

    Returns:
        One row for each team and weight, with `time_weight`, `total_cost` and `best`.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> len(results.total_costs([0, 0.5, 1]))
        6
    """
    rows = []
    for teams in rivals(results):
        for given in time_weights:
            weight = real_number("a time weight", given, most=1)
            costs = weight * teams.time + (1 - weight) * teams.fuel
            rows += [(team, weight, cost, cost == costs.min()) for team, cost in costs.items()]
    table = pd.DataFrame(rows, columns=["setting", "time_weight", "total_cost", "best"])
    settings = results._settings.rename(columns={"time_weight": "swept_time_weight"})
    table = table.astype({"setting": int, "best": bool}).join(settings, on="setting")
    table = table.join(results.summary[NO_ROUTE], on="setting")
    return table[["setting", *settings, "time_weight", "total_cost", "best", NO_ROUTE]]


def least_costs(results: Tables, weights: Sequence[float] = WEIGHTS) -> pd.DataFrame:
    """For each group of rivals and each weight, the one best team. A tie goes to the front."""
    rows = []
    for front in map(_front, rivals(results)):
        for weight in weights:
            costs = weight * front.time + (1 - weight) * front.fuel
            rows.append((costs.idxmin(), weight))
    table = pd.DataFrame(rows, columns=["setting", "weight"])
    return table.astype({"setting": int, "weight": float})


def team_keys(results: Tables) -> list[str]:
    """The swept keys in which teams that compete may differ."""
    steered = ("time_weight",) if "auto" in list(results.summary.moving) else ()
    return [name for name in results._swept if name in (*TEAM, *steered)]


def entrants(results: Tables) -> list[pd.DataFrame]:
    """Groups of settings that differ only in their team."""
    others = ["planner", *(name for name in results._swept if name not in team_keys(results))]
    groups = results.summary.groupby(list(dict.fromkeys(others)), dropna=False, sort=False)
    return [teams for _, teams in groups]


def rivals(results: Tables) -> Iterator[pd.DataFrame]:
    """Of each group of entrants, the teams that can compete."""
    groups = (teams[can_compete(teams)] for teams in entrants(results))
    return (teams for teams in groups if len(teams))


def can_compete(summary: pd.DataFrame) -> pd.Series:
    """A team that did not always finish would look cheap. One that had no route has no means."""
    return (summary.unfinished == 0) & summary.fuel.notna()


def contested(results: Tables) -> list[int]:
    """The settings that have another team to be set against; or all, if none has."""
    found = [setting for teams in entrants(results) if len(teams) > 1 for setting in teams.index]
    return sorted(found) or list(results.summary.index)


def contests(results: Tables) -> list[pd.DataFrame]:
    """The groups of rivals with a trade-off: the team matters, and time is not merely fuel."""
    varied = (each for each in rivals(results) if len(each.drop_duplicates(["fuel", "time"])) > 1)
    return [teams for teams in varied if not np.allclose(teams.fuel, teams.time, atol=0)]


def _front(settings: pd.DataFrame) -> pd.DataFrame:
    """The settings that no other beats, the fastest first. Equals do not beat each other."""
    spent = settings[["time", "fuel"]].to_numpy()

    def is_beaten(own: np.ndarray) -> bool:
        as_good = (spent <= own * (1 + ROUNDING)).all(axis=1)
        better = (spent < own * (1 - ROUNDING)).any(axis=1)
        return bool((as_good & better).any())

    unbeaten = settings[[not is_beaten(own) for own in spent]]
    return unbeaten.sort_values(["time", "fuel"], kind="stable")


def _best(results: Tables, least: str, limited: str, limit: float) -> pd.DataFrame:
    allowed = (teams[teams[limited] <= limit] for teams in rivals(results))
    best = [teams.sort_values([least, limited]).index[0] for teams in allowed if len(teams)]
    return results.summary.loc[best]
