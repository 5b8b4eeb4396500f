"""A study's tables written out: as CSV, rounded as Markdown or LaTeX, and as a screen of text."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from phastar_sim.core.arguments import one_of
from phastar_sim.core.writing import write_csv
from phastar_sim.studies import comparison, wording
from phastar_sim.studies.comparison import baseline_text, compare
from phastar_sim.studies.means import SHARES, SHARES_OF_SUCCESS, Tables
from phastar_sim.studies.samples import APART, NO_ROUTE, OUTDATED
from phastar_sim.studies.wording import key_text, mean_text, range_text, setting_text, value_text

MARK = "†"
MARKED = f"{MARK} Some runs stopped, failed, are missing or have no such value: not a fair mean."
SUMMARY_COLUMNS = ["fuel", "time", "cost"]
MILESTONES = ["first_path_time", "optimal_time", "proof_time"]
COMPARISON_COLUMNS = ["fuel_ratio", "time_ratio"]

LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line's end, these two would be read as its options
    "*": "{*}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "–": "--",
    MARK: r"$^\dagger$",
}

FEW_WORLDS = 5
MOST_ROWS = 18
MOST_ANSWERS = 4  # of the best team, where there is one for each other setting


class Rounded(NamedTuple):
    """A table as people read it."""

    lines: list[list[str]]  # the header first
    labels: int  # how many columns name the setting; the rest hold numbers
    notes: list[str]  # which trips the table covers, and what MARK means if a number bears it


def to_markdown(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """One of the study's tables in Markdown, with rounded values and their intervals.

    Args:
        table: Such as the result of `compare`; by default the summary.
        columns: The measures to show.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.to_markdown(columns=["fuel"]).startswith("|")
        True
    """
    shown = rounded(results, table, columns)
    special = re.compile(r"([\\|*_`<>\[\]&$~])")
    header, *rows = ([special.sub(r"\\\1", cell) for cell in line] for line in shown.lines)
    rule = ["---"] * shown.labels + ["---:"] * (len(header) - shown.labels)
    text = "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *rows))
    return text + "".join(f"\n{note}\n" for note in shown.notes)


def to_latex(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """One of the study's tables as a `tabular`, with the rules of the package booktabs.

    Args:
        table: Such as the result of `compare`; by default the summary.
        columns: The measures to show.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> "toprule" in results.to_latex(columns=["fuel"])
        True
    """
    shown = rounded(results, table, columns)
    escapes = str.maketrans(LATEX)
    cells = ([cell.translate(escapes) for cell in row] for row in shown.lines)
    header, *rows = (" & ".join(row) + r" \\" for row in cells)
    width = len(shown.lines[0])
    alignment = "l" * shown.labels + "r" * (width - shown.labels)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header, r"\midrule", *rows]
    lines.append(r"\bottomrule")
    for note in (_method(results, table), *shown.notes):
        lines.append(rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {note.translate(escapes)}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def rounded(
    results: Tables, table: pd.DataFrame | None = None, columns: Sequence[str] | None = None
) -> Rounded:
    table = results.summary if table is None else table
    keep_index = table.index.name == "setting" and "setting" not in table
    table = table.reset_index(drop=not keep_index)
    labels = [name for name in results._swept or ["planner"] if name in table]
    if columns is None:
        columns = _usual_columns(results, table)
    columns = [columns] if isinstance(columns, str) else columns
    columns = [one_of("column", name, list(table)) for name in columns if name not in labels]
    cells = {heading(results, name): _column(results, table, name) for name in (*labels, *columns)}
    lines = [list(cells), *zip(*cells.values(), strict=True)]
    notes = [_trips_note(results, table, columns), _outdated_note(results, table, columns)]
    if any(MARK in cell for row in lines[1:] for cell in row[len(labels) :]):
        notes.append(MARKED)
    tidy = [[" ".join(cell.split()) for cell in line] for line in lines]
    return Rounded(tidy, len(labels), list(filter(None, notes)))


def _trips_note(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> str:
    if "run" in table:  # the rows are single runs
        return ""
    no_route = results._without_route.trips
    if NO_ROUTE in table:
        no_route = table[NO_ROUTE]
    elif "setting" in table:
        no_route = no_route[table.setting]
    apart = all(name.startswith(NO_ROUTE) for name in columns)
    text = wording.trips_text(no_route, results._instances, apart)
    return text and f"{text}."


def _outdated_note(results: Tables, table: pd.DataFrame, columns: Sequence[str]) -> str:
    """A team that is quick but often wrong must not pass for the best without a word."""
    is_shown = any(OUTDATED in name for name in columns)
    is_apart = all(name.startswith(NO_ROUTE) for name in columns)
    if is_shown or is_apart or "run" in table:
        return ""
    outdated = results._with_route.with_status(OUTDATED)
    if "setting" in table:
        outdated = outdated[[*table.setting, *table.get("baseline", ())]]
    text = wording.outdated_text(outdated, results._instances)
    return text and f"{text}."


def heading(results: Tables, name: str) -> str:
    return results._unit(name).heading(key_text(name))


def _method(results: Tables, table: pd.DataFrame | None) -> str:
    """What a table's figures are, for a reader who sees nothing else."""
    over = f"over {results._instances:,} instances, with 95% intervals."
    if results._some_lack_a_route:  # the next note says which they are
        over = "with 95% intervals."
    if table is None or "baseline" not in table:
        return f"Means {over}"
    return f"Paired ratios to {table.attrs.get('baseline', 'the baseline')}, {over}"


def write_table(table: pd.DataFrame, path: Path) -> None:
    with_empty_cells = table.astype(object).where(table.notna(), None)
    rows = with_empty_cells.itertuples(index=False, name=None)
    write_csv(path, chain([table.columns], map(_without_needless_points, rows)))


def _without_needless_points(row: Sequence[object]) -> list[object]:
    """A column with a gap holds floats, but 28 nodes should not be written as 28.0."""
    return [int(v) if isinstance(v, float) and abs(v) < 1e15 and v.is_integer() else v for v in row]


def _usual_columns(results: Tables, table: pd.DataFrame) -> list[str]:
    is_summary = {"runs", *SUMMARY_COLUMNS} <= set(table)
    if is_summary or {"pairs", "unfinished", *COMPARISON_COLUMNS} <= set(table):
        return list(dict.fromkeys([*_routed_columns(table), *_apart_columns(table)]))
    hidden = {name + end for name in table for end in ("_low", "_high")} | {"setting"}
    if not results._some_lack_a_route:
        hidden.add(NO_ROUTE)
    return [name for name in table if name not in hidden]


def _routed_columns(table: pd.DataFrame) -> list[str]:
    """The columns of a summary or a comparison that are about the trips with a route."""
    if "pairs" in table:
        outdated = [OUTDATED, f"baseline_{OUTDATED}"]
        outdated = outdated if _in_use(table, outdated) else []
        return COMPARISON_COLUMNS + outdated + _in_use(table, ["unfinished", NO_ROUTE])
    counts = _in_use(table, ["unreachable", "stopped", "errors", NO_ROUTE])
    if {"unreachable", NO_ROUTE} <= set(counts) and table.unreachable.equals(table[NO_ROUTE]):
        counts.remove("unreachable")
    if f"share_{OUTDATED}" in table:  # a mean cost would lack the outdated runs
        return ["fuel", "time", f"share_{OUTDATED}", *counts]
    return SUMMARY_COLUMNS + _in_use(table, ["stretch"]) + counts


def _apart_columns(table: pd.DataFrame) -> list[str]:
    """The columns about the trips with no route, if the table has any."""
    if not _in_use(table, [NO_ROUTE]):
        return []
    measures = COMPARISON_COLUMNS if "pairs" in table else SUMMARY_COLUMNS
    return [NO_ROUTE, *(APART + name for name in measures if APART + name in table)]


def _in_use(table: pd.DataFrame, counts: Sequence[str]) -> list[str]:
    return [name for name in counts if name in table and table[name].any()]


def _column(results: Tables, table: pd.DataFrame, name: str) -> list[str]:
    values = table[name]
    if name in results.parameters or not pd.api.types.is_float_dtype(values):
        return [value_text(value) for value in values]
    unknown = pd.Series(float("nan"), table.index)
    low = table.get(f"{name}_low", unknown)
    high = table.get(f"{name}_high", unknown)
    if name.endswith("_ratio") or name in SHARES:  # their intervals are lopsided
        texts = map(range_text, values, low, high)
    else:
        size = results._unit(name).size
        texts = map(mean_text, values / size, (high - values) / size)
    marks = is_unfair(results, table, name)
    return [text + MARK * mark for text, mark in zip(texts, marks, strict=True)]


def is_unfair(results: Tables, table: pd.DataFrame, name: str) -> list[bool]:
    """For each row, whether the value is a mean over runs that did not all finish with one."""
    if name in SHARES_OF_SUCCESS or "setting" not in table or "run" in table:
        return [False] * len(table)
    measure = name.removesuffix("_ratio")
    soundness = results._soundness(measure if measure in results._measures else "fuel")
    unfair = ~soundness.fair
    marks = unfair[table.setting].to_numpy()
    is_ratio = name != measure
    if is_ratio and "baseline" in table:
        marks = marks | unfair[table.baseline].to_numpy()
    elif is_ratio:  # any setting may be the baseline
        marks = marks | unfair.any()
    return marks.tolist()


class Wishes(NamedTuple):
    """What to print and write, once the runs are done."""

    baseline: str | None
    figures: str
    tables: str
    fuel_budget: float | None
    deadline: float | None
    full: bool


def report(results: Tables, title: str, wishes: Wishes) -> str:
    units = results._units
    summary = results.summary
    most_rows = None if wishes.full else MOST_ROWS
    most_answers = None if wishes.full else MOST_ANSWERS
    parts = [f"{title}: {len(summary):,} settings × {results._instances:,} instances"]
    if wishes.baseline is None or wishes.full:
        parts.append(_means(results, most_rows))
        parts.append("\n".join(_best_by_weight(results, most_answers)))
        parts.append(_apart(results, "Means where there is no route", summary, most_rows))
    if MILESTONES[0] in summary and (wishes.full or len(summary) <= MOST_ROWS // 2):
        heading = "Time to the first route, to the best, and to the proof"
        parts.append(_table(results, heading, summary, most_rows, columns=MILESTONES))
    if wishes.baseline is not None:
        heading = f"Ratios to {baseline_text(results, wishes.baseline)}, paired, with 95% intervals"
        ratios = compare(results, wishes.baseline)
        worlds = ratios.worlds.max()
        if 1 < worlds < FEW_WORLDS:
            heading += f"\nOnly {worlds} worlds, so they are wide: try a lower instances_per_world"
        parts.append(_table(results, heading, ratios, most_rows))
        parts.append(_apart(results, "The same ratios where there is no route", ratios, most_rows))
    if wishes.fuel_budget is not None:
        best = comparison.fastest(results, max_fuel=wishes.fuel_budget)
        heading = f"Fastest within fuel {units.fuel(wishes.fuel_budget)}"
        parts.append(_table(results, heading, best, most_rows))
    if wishes.deadline is not None:
        best = comparison.cheapest(results, max_time=wishes.deadline)
        heading = f"Cheapest within time {units.time(wishes.deadline)}"
        parts.append(_table(results, heading, best, most_rows))
    failed = results.runs[results.runs.status == "error"]
    if len(failed):
        first = failed.iloc[0]
        parts.append(f"{len(failed):,} runs failed. The first, run {first.run}: {first.error}")
    return "\n\n".join(part for part in parts if part) + "\n"


def _means(results: Tables, most: int | None) -> str:
    summary = results.summary
    if not comparison.contests(results):
        return _table(results, "Means with 95% intervals", summary, most)
    if most is None or len(summary) <= most:
        return "\n\n".join(_starred_tables(results))
    front = comparison.pareto(results)
    heading = f"Pareto front, {len(front)} of the settings (--full prints all), with 95% intervals"
    if results._problem_keys:
        heading += f"\nEach {wording.keys_text(results._problem_keys)} has a front of its own"
    if unfinished := np.count_nonzero(summary.unfinished):
        heading += f"\n{unfinished} settings have stopped or failed runs, and do not compete"
    return _table(results, heading, front, most)


def _starred_tables(results: Tables) -> Iterator[str]:
    """Rows that do not compete never share a table, so that nothing in one beats a starred row."""
    front = comparison.pareto(results).index
    for field in comparison.fields(results):
        heading = "Means with 95% intervals; * is on the Pareto front: no row here beats it"
        if results._problem_keys:
            heading = f"{setting_text(field.iloc[0], results._problem_keys)}\n{heading}"
        yield _table(results, heading, field, None, field.index.isin(front))
    others = results.summary[~comparison.can_compete(results.summary)]
    if len(others):
        yield _table(results, "Settings that do not compete, for want of fair means", others, None)


def _apart(results: Tables, heading: str, table: pd.DataFrame, most: int | None) -> str:
    columns = _apart_columns(table)
    if not columns:
        return ""
    return _table(results, heading, table[table[NO_ROUTE] > 0], most, columns=columns)


def _table(
    results: Tables,
    heading: str,
    table: pd.DataFrame,
    most: int | None,
    starred: ArrayLike | None = None,
    columns: Sequence[str] | None = None,
) -> str:
    if table.empty:
        return f"{heading}\nNo team qualifies."
    shown = rounded(results, table[:most], columns or _routed_columns(table))
    cells = [list(column) for column in zip(*shown.lines, strict=True)]
    for column in cells[shown.labels :]:
        if any(MARK in cell for cell in column):  # marks hang beside the digits
            column[:] = [cell if MARK in cell else cell + " " for cell in column]
    for number, column in enumerate(cells):
        align = str.ljust if number < shown.labels else str.rjust
        column[:] = [align(cell, max(map(len, column))) for cell in column]
    if starred is not None:
        cells.append(["", *np.where(starred, "*", "")])
    lines = [heading, *("  ".join(row).rstrip() for row in zip(*cells, strict=True))]
    return "\n".join(filter(None, [*lines, _more(len(table), most), *shown.notes]))


def _best_by_weight(results: Tables, most: int | None) -> Iterator[str]:
    names = comparison.team_keys(results)
    others = [name for name in results._swept if name not in names]
    contests = comparison.contests(results)
    if contests:
        yield f"Least total cost, by the weight of time w ({wording.team_legend(names)})"
    costs = comparison.least_costs(results)
    for teams in contests[:most]:
        best = costs[costs.setting.isin(teams.index)]
        winners = []
        for setting, wins in groupby(best.itertuples(), lambda row: row.setting):
            weights = [f"{row.weight:g}" for row in wins]
            span = "–".join(dict.fromkeys([weights[0], weights[-1]]))
            winners.append(f"{wording.team_text(teams.loc[setting], names)} at w {span}")
        label = f"{setting_text(teams.iloc[0], others)}: " if others else ""
        yield label + ";  ".join(winners)
    yield from filter(None, [_more(len(contests), most)])
    if contests:
        entrants = pd.concat(contests).reset_index()
        notes = (note(results, entrants, ["total_cost"]) for note in (_trips_note, _outdated_note))
        yield from filter(None, notes)


def _more(count: int, most: int | None) -> str:
    return f"... and {count - most:,} more, which --full prints" if most and count > most else ""
