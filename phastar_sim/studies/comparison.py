"""The table of ratios to a baseline or to the offline walks, for each setting or pooled."""

from collections.abc import Collection, Mapping, Sequence
from math import nan

import numpy as np
import pandas as pd

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.studies.baselines import baseline_text, is_offline, partners
from phastar_sim.studies.means import MINIMISED, Ratio, Tables
from phastar_sim.studies.pairing import Pairing, with_baseline, with_offline_walks
from phastar_sim.studies.pooling import pooled_ratio
from phastar_sim.studies.samples import APART

Pool = str | Sequence[str] | None

OFFLINE_MEASURES = ("offline", "bound")
NO_WALKS = (
    "this study has no offline walks to compare with: put offline = true in its file, or give "
    "--offline or offline=True, and run it again"
)
NONE_COVERED = "none of this study's runs has an offline walk, since none has finished"


def compare(results: Tables, baseline: object, *, pool: Pool = None) -> pd.DataFrame:
    """Each setting's means as ratios to its baseline's, on the same instances, with 95% intervals.

    Args:
        baseline: The values that mark a baseline, such as {"planner": "wina"}, "planner=wina" or
            just "wina". A setting is compared with the baseline that is like it in all else.
            "offline" compares each run with its own offline walk.
        pool: "world" gives one row for all the maps: the geometric mean of their ratios. Its
            interval is for these maps with other trips. Any swept keys can be pooled so.

    Returns:
        One row for each setting that is compared. The ratios of fuel and time are over the same
            `pairs` of runs, on trips with a route. `no_route` counts the trips on which either side
            has none. Those on which both have none get ratios of their own, in the columns that
            begin with `no_route_`. Where worlds change, `outdated` and `baseline_outdated` count
            such runs among the pairs.

            Against "offline", `measure` is what the walks minimise. `offline_ratio` is the ratio to
            them on that measure, and `bound_ratio` that to their lower bounds. `fuel_ratio` and
            `time_ratio` repeat `offline_ratio` where they are that measure, and are otherwise NaN.

            A pooled row lists its `settings`, and adds up their counts. `pooled` says how many of
            them had pairs.

    Raises:
        PhastarError: If no setting has those values, the study has no offline walks, or what is to
            be pooled was not swept.

    Examples:
        >>> results = ps.study(instances=2, sweep={"nodes": [30, 50], "agents": [1, 2]}, jobs=1)
        >>> "time_ratio" in results.compare({"agents": 1})
        True
        >>> len(results.compare("agents=1", pool="world"))
        1
    """
    return compare_some(results, baseline, pool, list(results._settings.index))


def compare_some(
    results: Tables, baseline: object, pool: Pool, settings: Collection[int]
) -> pd.DataFrame:
    """As `compare`, for these settings. Their baselines need not be among them."""
    if is_offline(baseline) and MINIMISED not in results.runs:
        raise PhastarError(NONE_COVERED if results._manifest.study.get("offline") else NO_WALKS)
    sides = _sides(results, baseline, settings)
    if pool is None:
        table = ratios(results, sides)
    else:
        table = _pooled(results, sides, pooled_keys(results, pool))
    table.attrs["baseline"] = baseline_text(results, baseline)
    return table


def check(planned: Tables, baseline: object, pool: Pool, settings: Collection[int]) -> None:
    """Raise now what `compare_some` would raise once the study has run."""
    if is_offline(baseline) and not planned._manifest.study.get("offline"):
        raise PhastarError(NO_WALKS)
    _sides(planned, baseline, settings)
    if pool is not None:
        pooled_keys(planned, pool)


def _sides(results: Tables, baseline: object, settings: Collection[int]) -> dict[int, int | None]:
    """Each setting that is compared, with its baseline's number, or None for its offline walks."""
    if is_offline(baseline):
        return dict.fromkeys(settings)
    found = partners(results, baseline)
    if not found.keys() & settings:
        raise PhastarError("none of the settings that show asks for is compared with the baseline")
    return {setting: found[setting] for setting in settings if setting in found}


def pooled_keys(results: Tables, pool: str | Sequence[str]) -> list[str]:
    keys = results._labels.chosen_keys(pool, "pool")
    if not keys:
        raise PhastarError('pool needs a swept key, such as "world"')
    return keys


def ratios(results: Tables, sides: Mapping[int, int | None]) -> pd.DataFrame:
    """A row for each of these settings."""
    rows = []
    for setting, baseline in sides.items():
        about = {"setting": setting} | ({} if baseline is None else {"baseline": baseline})
        rows.append(about | _row(results, [_pairing(results, setting, baseline)]))
    return results._settings.join(pd.DataFrame(rows).set_index("setting"), how="right")


def _pooled(results: Tables, sides: Mapping[int, int | None], keys: list[str]) -> pd.DataFrame:
    kept = [key for key in results._labels.keys if key not in keys]
    numbers = results._maps.numbered(kept)[list(sides)]
    pools = [list(members.index) for _, members in numbers.groupby(numbers, sort=False)]
    rows = []
    for settings in pools:
        pairings = [_pairing(results, setting, sides[setting]) for setting in settings]
        about: dict[str, object] = {"settings": " ".join(map(str, settings))}
        if pairings[0].baseline is not None:
            about["baselines"] = " ".join(str(pairing.baseline) for pairing in pairings)
        about["pooled"] = sum(len(pairing.instances) > 0 for pairing in pairings)
        rows.append(about | _row(results, pairings))
    if len({row["pooled"] for row in rows}) > 1:
        notify("some rows pool fewer settings than others, so they do not speak of the same maps")

    def is_alike_in_each_pool(key: str) -> bool:
        return all(results._settings[key][each].nunique(dropna=False) == 1 for each in pools)

    unswept = [key for key in results.parameters if key not in results._swept]
    shown = [*kept, *filter(is_alike_in_each_pool, unswept)]
    columns = [key for key in results.parameters if key in shown]
    values = results._settings.loc[[settings[0] for settings in pools], columns]
    return values.reset_index(drop=True).join(pd.DataFrame(rows))


def _pairing(results: Tables, setting: int, baseline: int | None) -> Pairing:
    if baseline is None:
        return with_offline_walks(results, setting)
    return with_baseline(results, setting, baseline)


def _row(results: Tables, pairings: list[Pairing]) -> dict[str, object]:
    """The counts and ratios of one setting, or of several together."""
    per_world = max(pairing.instances_per_world or 0 for pairing in pairings) or None
    instances = np.concatenate([pairing.instances for pairing in pairings])
    worlds = instances // per_world if per_world else np.zeros(len(instances))
    row: dict[str, object] = {}
    names = list(pairings[0].measures)
    if pairings[0].baseline is None:
        minimised = results._minimised[[pairing.setting for pairing in pairings]].dropna()
        row["measure"] = " or ".join(minimised.unique()) or nan
        apart = [name for name in names if name.startswith(APART)]
        names = [*OFFLINE_MEASURES, "fuel", "time", *apart]
    row |= {"pairs": len(instances), "worlds": len(set(worlds))}
    for name in pairings[0].counts:
        row[name] = sum(pairing.counts[name] for pairing in pairings)

    for name in names:
        ratio = Ratio(nan, nan, nan)
        if all(name in pairing.measures for pairing in pairings):
            ratio = pooled_ratio([pairing.measures[name] for pairing in pairings], per_world)
        if pairings[0].baseline is None and ratio.low < 1:  # no run beats its own offline walk
            ratio = ratio._replace(low=min(1.0, ratio.ratio))
        row[f"{name}_ratio"] = ratio.ratio
        row[f"{name}_ratio_low"] = ratio.low
        row[f"{name}_ratio_high"] = ratio.high
    return row


def is_pooled(table: pd.DataFrame) -> bool:
    return "settings" in table


def is_against_walks(table: pd.DataFrame) -> bool:
    return "measure" in table or any(f"{name}_ratio" in table for name in OFFLINE_MEASURES)


def settings_in(table: pd.DataFrame, column: str = "setting") -> list[list[int]]:
    """The settings of each row, or with "baseline" its baselines. A table may not tell of any."""
    if f"{column}s" in table:
        return [list(map(int, str(numbers).split())) for numbers in table[f"{column}s"]]
    if column in table:
        return [[number] for number in table[column]]
    if table.index.name == column:
        return [[number] for number in table.index]
    return [[] for _ in table.index]


def unpooled(results: Tables, table: pd.DataFrame) -> pd.DataFrame:
    """The rows that a pooled comparison was made of."""
    sides: dict[int, int | None] = {}
    for settings, bases in zip(settings_in(table), settings_in(table, "baseline"), strict=True):
        sides |= dict(zip(settings, bases, strict=True)) if bases else dict.fromkeys(settings)
    rows = ratios(results, dict(sorted(sides.items())))
    rows.attrs = dict(table.attrs)
    return rows


def keys_pooled_in(results: Tables, table: pd.DataFrame) -> list[str]:
    return [key for key in results._labels.keys if key not in table] if is_pooled(table) else []
