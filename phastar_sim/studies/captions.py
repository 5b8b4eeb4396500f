"""What a table or a figure must say of its numbers: how they were found, which trips they cover,
and which of them are not fair."""

from collections.abc import Sequence
from itertools import chain

import pandas as pd

from phastar_sim.studies import wording
from phastar_sim.studies.comparison import (
    is_against_walks,
    is_pooled,
    keys_pooled_in,
    settings_in,
)
from phastar_sim.studies.means import SHARES_OF_SUCCESS, Tables
from phastar_sim.studies.samples import APART, NO_ROUTE, OUTDATED

MARK = "†"
MARKED = f"{MARK} Some runs stopped, failed, are missing or have no such value: not a fair mean."
WALK_AND_BOUND = "The walk is the best that was found, and nothing can beat the bound"


def method(results: Tables, table: pd.DataFrame) -> str:
    """What a table's figures are, for a reader who sees nothing else."""
    each = " each" if is_pooled(table) else ""
    over = f"over {results._instances:,} instances{each}, with 95% intervals."
    if results._some_lack_a_route:  # another note says which they are
        over = "with 95% intervals."
    if not (is_against_walks(table) or {"baseline", "baselines"} & set(table)):
        return f"Means {over}"
    return f"Paired ratios to {table.attrs.get('baseline', 'the baseline')}, {over}"


def notes(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """For a table that shows these columns."""
    if "run" in table:  # the rows are single runs
        return []
    texts = [
        walks_text(results, table),
        WALK_AND_BOUND if is_against_walks(table) else "",
        pooling_text(results, table, columns),
        _trips_text(results, table, columns),
        _outdated_text(results, table, columns),
    ]
    return [f"{text}." for text in texts if text]


def walks_text(results: Tables, table: pd.DataFrame) -> str:
    if not is_against_walks(table):
        return ""
    settings = list(chain(*settings_in(table))) or results._settings.index
    minimised = results._minimised[settings].dropna().unique()
    if len(minimised) == 1:
        return f"The measure is {minimised[0]}"
    return "Of fuel if one scout moves at a time, else of time"


def pooling_text(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> str:
    if not is_pooled(table) or table.empty:
        return ""
    counts = table.get("pooled", pd.Series(map(len, settings_in(table))))
    what = pooled_things(results, keys_pooled_in(results, table))
    over = what.removesuffix("s") if counts.max() == 1 else what
    mean = f"the geometric mean over {wording.span_text(counts)} {over}"
    if any(name.startswith(APART) for name in columns):
        mean += ", or where there is no route, over those that have such trips"
    return f"Pooled: {mean}; its interval is for these {what} only"


def pooled_things(results: Tables, keys: Sequence[str]) -> str:
    return "maps" if set(keys) == set(results._maps.keys) else "settings"


def no_route_counts(results: Tables, table: pd.DataFrame) -> pd.Series:
    """For each setting of a table, how many of its trips have no route."""
    if NO_ROUTE in table and not is_pooled(table):
        return table[NO_ROUTE]
    settings = list(chain(*settings_in(table)))
    return results._without_route.trips[settings or results._settings.index]


def _trips_text(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> str:
    apart = all(name.startswith(NO_ROUTE) for name in columns)
    return wording.trips_text(no_route_counts(results, table), results._instances, apart)


def _outdated_text(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> str:
    """A team that is quick but often wrong must not pass for the best without a word."""
    is_shown = any(OUTDATED in name for name in columns)
    is_apart = all(name.startswith(NO_ROUTE) for name in columns)
    if is_shown or is_apart:
        return ""
    outdated = results._with_route.with_status(OUTDATED)
    settings = list(chain(*settings_in(table), *settings_in(table, "baseline")))
    return wording.outdated_text(outdated[settings or outdated.index], results._instances)


def is_unfair(results: Tables, table: pd.DataFrame, name: str) -> list[bool]:
    """For each row, whether the value is a mean over runs that did not all finish with one."""
    if name in SHARES_OF_SUCCESS or "run" in table:
        return [False] * len(table)
    measure = name.removesuffix("_ratio")
    is_ratio = name != measure
    if is_ratio and is_against_walks(table):
        measure = APART * name.startswith(APART) + "offline_fuel"
    elif measure not in results._measures:
        measure = "fuel"
    unfair = ~results._soundness(measure).fair

    marks = []
    for own, bases in zip(settings_in(table), settings_in(table, "baseline"), strict=True):
        if own and is_ratio and not (bases or is_against_walks(table)):
            bases = list(unfair.index)  # any setting may be the baseline
        marks.append(bool(unfair[own + bases if is_ratio else own].any()))
    return marks
