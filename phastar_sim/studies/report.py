"""A study's answer as plain text, in about a screen."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from phastar_sim.studies import tradeoff
from phastar_sim.studies.comparison import baseline_text, compare
from phastar_sim.studies.export import MARK, rounded
from phastar_sim.studies.tables import Tables
from phastar_sim.studies.wording import setting_text, team_legend, team_text

FEW_WORLDS = 5
MOST_ROWS = 18
MOST_ANSWERS = 4  # of the best team, where there is one for each other setting


def report(
    results: Tables,
    title: str,
    *,
    baseline: Any = None,
    max_fuel: float | None = None,
    max_time: float | None = None,
    full: bool = False,
) -> str:
    many, few = (None, None) if full else (MOST_ROWS, MOST_ANSWERS)
    parts = [f"{title}: {len(results.summary):,} settings × {results._instances:,} instances"]
    if baseline is None or full:
        parts += [_means(results, many), "\n".join(_best_by_weight(results, few))]
    if baseline is not None:
        heading = f"Ratios to {baseline_text(results, baseline)}, paired, with 95% intervals"
        ratios = compare(results, baseline)
        if 1 < (worlds := ratios.worlds.max()) < FEW_WORLDS:
            heading += f"\nOnly {worlds} worlds, so they are wide: try a lower instances_per_world"
        parts.append(_table(results, heading, ratios, many))
    if max_fuel is not None:
        best = tradeoff.fastest(results, max_fuel=max_fuel)
        parts.append(_table(results, f"Fastest within fuel {max_fuel:g}", best, many))
    if max_time is not None:
        best = tradeoff.cheapest(results, max_time=max_time)
        parts.append(_table(results, f"Cheapest within time {max_time:g}", best, many))
    if len(failed := results.runs[results.runs.status == "error"]):
        first = failed.iloc[0]
        parts.append(f"{len(failed):,} runs failed. The first, run {first.run}: {first.error}")
    return "".join(f"{part}\n\n" for part in parts if part)[:-1]


def _means(results: Tables, most: int | None) -> str:
    summary, front = results.summary, tradeoff.pareto(results)
    if not tradeoff.contests(results):
        return _table(results, "Means with 95% intervals", summary, most)
    if most is None or len(summary) <= most:
        heading = "Means with 95% intervals; * is on the Pareto front"
        return _table(results, heading, summary, most, summary.index.isin(front.index))
    front = front[front.index.isin(tradeoff.contested(results))]
    heading = f"Pareto front, {len(front)} of the settings (--full prints all), with 95% intervals"
    if unfinished := np.count_nonzero(summary.unfinished):
        heading += f"\n{unfinished} settings have stopped or failed runs, and do not compete"
    return _table(results, heading, front, most)


def _table(
    results: Tables, heading: str, table: pd.DataFrame, most: int | None, starred: Any = None
) -> str:
    if table.empty:
        return f"{heading}\nNo team qualifies."
    shown = rounded(results, table[:most])
    columns = [[name, *cells] for name, cells in shown.cells.items()]
    for column in columns[shown.labels :]:
        if any(MARK in cell for cell in column):  # marks hang beside the digits
            column[:] = [cell if MARK in cell else cell + " " for cell in column]
    for number, column in enumerate(columns):
        align = str.ljust if number < shown.labels else str.rjust
        column[:] = [align(cell, max(map(len, column))) for cell in column]
    if starred is not None:
        columns.append(["", *np.where(starred, "*", "")])
    lines = [heading, *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
    return "\n".join(filter(None, [*lines, _more(len(table), most), shown.note]))


def _best_by_weight(results: Tables, most: int | None) -> Iterator[str]:
    names = tradeoff.team_keys(results)
    others = [name for name in results._swept if name not in names]
    contests = tradeoff.contests(results)
    if contests:
        yield f"Least total cost, by the weight of time w ({team_legend(names)})"
    costs = tradeoff.least_costs(results)
    for teams in contests[:most]:
        best = costs[costs.setting.isin(teams.index)]
        reigns = []
        for setting, reign in groupby(best.itertuples(), lambda row: row.setting):
            weights = [f"{row.weight:g}" for row in reign]
            span = "–".join(dict.fromkeys([weights[0], weights[-1]]))
            reigns.append(f"{team_text(teams.loc[setting], names)} at w {span}")
        yield (f"{setting_text(teams.iloc[0], others)}: " if others else "") + ";  ".join(reigns)
    yield from filter(None, [_more(len(contests), most)])


def _more(count: int, most: int | None) -> str:
    return f"... and {count - most:,} more, which --full prints" if most and count > most else ""
