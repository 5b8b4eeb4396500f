"""Writes a study's tables: in full as CSV, and rounded as text, Markdown or LaTeX."""

import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from phastar_sim.core.errors import one_of
from phastar_sim.core.writing import write_csv
from phastar_sim.studies.tables import Tables
from phastar_sim.studies.wording import key_text, mean_text, range_text, value_text

MARK = "†"
MARKED = f"{MARK} Some runs stopped, failed, are missing or have no such value: not a fair mean."
SUMMARY_COLUMNS = ["fuel", "time", "cost"]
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


class Rounded(NamedTuple):
    """A table as people read it."""

    cells: pd.DataFrame  # text only
    labels: int  # how many columns name the setting; the rest hold numbers

    @property
    def note(self) -> str:
        marked = any(MARK in cell for cell in self.cells.iloc[:, self.labels :].to_numpy().flat)
        return MARKED if marked else ""


def to_markdown(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """The summary, or another of the study's tables, with rounded values and their intervals."""
    shown = rounded(results, table, columns)
    header, *rows = (
        [re.sub(r"([\\|*_`<>\[\]&$~])", r"\\\1", cell) for cell in line] for line in _lines(shown)
    )
    rule = ["---"] * shown.labels + ["---:"] * (len(header) - shown.labels)
    text = "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *rows))
    return text + (f"\n{shown.note}\n" if shown.note else "")


def to_latex(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """The same as a `tabular`, with the rules of the package booktabs."""
    shown, escapes = rounded(results, table, columns), str.maketrans(LATEX)
    header, *rows = (
        " & ".join(c.translate(escapes) for c in row) + r" \\" for row in _lines(shown)
    )
    width = shown.cells.shape[1]
    alignment = "l" * shown.labels + "r" * (width - shown.labels)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", header, r"\midrule", *rows]
    lines.append(r"\bottomrule")
    if shown.note:
        note = shown.note.translate(escapes)
        lines.append(rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {note}}} \\")
    return "\n".join([*lines, r"\end{tabular}", ""])


def rounded(
    results: Tables, table: pd.DataFrame | None = None, columns: Sequence[str] | None = None
) -> Rounded:
    table = results.summary if table is None else table
    table = table.reset_index(drop=table.index.name != "setting" or "setting" in table)
    labels = [name for name in results._swept or ["planner"] if name in table]
    if columns is None:
        columns = _usual_columns(results, table)
    columns = [columns] if isinstance(columns, str) else columns
    columns = [one_of("column", name, list(table)) for name in columns if name not in labels]
    cells = {key_text(name): table[name].astype(object).map(value_text) for name in labels}
    cells |= {key_text(name): _column(results, table, name) for name in columns}
    return Rounded(pd.DataFrame(cells, dtype=object), len(labels))


def write_tables(results: Tables, folder: Path) -> None:
    write_table(results.runs, folder / "results.csv")
    write_table(results.summary.reset_index(), folder / "summary.csv")


def write_table(table: pd.DataFrame, path: Path) -> None:
    rows = table.itertuples(index=False, name=None)
    write_csv(path, chain([table.columns], map(_without_needless_points, rows)))


def _without_needless_points(row: Sequence[Any]) -> list[Any]:
    """A column with a gap holds floats, but 28 nodes should not be written as 28.0."""
    return [int(v) if isinstance(v, float) and abs(v) < 1e15 and v.is_integer() else v for v in row]


def _usual_columns(results: Tables, table: pd.DataFrame) -> list[str]:
    if {"runs", *SUMMARY_COLUMNS} <= set(table):
        counts = [name for name in ("unreachable", "stopped", "errors") if name in table]
        return SUMMARY_COLUMNS + [name for name in counts if table[name].any()]
    if {"pairs", "unfinished", *COMPARISON_COLUMNS} <= set(table):
        return COMPARISON_COLUMNS + ["unfinished"] * bool(table.unfinished.any())
    bounds = {name + end for name in table for end in ("_low", "_high")}
    return [name for name in table if name not in (*bounds, "setting")]


def _column(results: Tables, table: pd.DataFrame, name: str) -> list[str]:
    values = table[name]
    if name in results.parameters or not pd.api.types.is_float_dtype(values):
        return [value_text(value) for value in values]
    unknown = pd.Series(float("nan"), table.index)
    low, high = table.get(f"{name}_low", unknown), table.get(f"{name}_high", unknown)
    if name.endswith("_ratio") or name == "share_proved":  # their intervals are lopsided
        texts = map(range_text, values, low, high)
    else:
        texts = map(mean_text, values, high - values)
    marks = is_unfair(results, table, name)
    return [text + MARK * mark for text, mark in zip(texts, marks, strict=True)]


def is_unfair(results: Tables, table: pd.DataFrame, name: str) -> list[bool]:
    """For each row, whether the value is a mean over runs that did not all finish with one."""
    if name == "share_proved" or "setting" not in table or "run" in table:
        return [False] * len(table)
    measure = name.removesuffix("_ratio")
    short = results._sound(measure if measure in results._measures else "fuel") < results._instances
    marks = short[table.setting].to_numpy()
    if name != measure:  # without the baseline's number, any setting may be it
        marks = marks | (short[table.baseline].to_numpy() if "baseline" in table else short.any())
    return marks.tolist()


def _lines(shown: Rounded) -> list[list[str]]:
    lines = [list(shown.cells), *shown.cells.to_numpy().tolist()]
    return [[" ".join(cell.split()) for cell in line] for line in lines]
