"""A study's tables written out: as CSV, and rounded as Markdown or LaTeX."""

import re
import textwrap
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from phastar_sim.core.writing import write_csv
from phastar_sim.studies.captions import MARK
from phastar_sim.studies.means import Tables
from phastar_sim.studies.rounding import Rounded, rounded
from phastar_sim.studies.wide_tables import is_wide, rounded_wide

NOTE_WIDTH = 88  # characters: LaTeX breaks no line of a table, so a longer note would widen it
INTERVAL = re.compile(r" (\(.*\)|\$\\pm\$ [\d.,]+)")  # in a cell of LaTeX
MARKDOWN = re.compile(r"([\\|*_`<>\[\]&$~])")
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


def to_markdown(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """One of the study's tables in Markdown, with rounded values and their intervals.

    Args:
        table: Such as the result of `compare` or `wide`; by default the summary.
        columns: The measures to show.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.to_markdown(columns=["fuel"]).startswith("|")
        True
    """
    shown = _rounded(results, table, columns)
    paragraphs = []
    for block in shown.blocks:
        if block.title:
            paragraphs.append(_in_markdown(block.title) + ":")
        lines = [list(map(_in_markdown, line)) for line in block.lines]
        headings = zip(*lines[: block.header_lines], strict=True)  # Markdown has one line for them
        header = [" ".join(parts).strip() for parts in headings]
        rows = lines[block.header_lines :]
        rule = ["---"] * len(block.labels) + ["---:"] * len(block.numbers)
        paragraphs.append("\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows)))
    return "\n\n".join([*paragraphs, *shown.notes]) + "\n"


def _in_markdown(text: str) -> str:
    return MARKDOWN.sub(r"\\\1", text)


def to_latex(
    results: Tables, table: pd.DataFrame | None = None, *, columns: Sequence[str] | None = None
) -> str:
    """One of the study's tables as a `tabular`, with the rules of the package booktabs.

    Args:
        table: Such as the result of `compare` or `wide`; by default the summary.
        columns: The measures to show.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> "toprule" in results.to_latex(columns=["fuel"])
        True
    """
    shown = _rounded(results, table, columns)
    is_spread = table is not None and is_wide(table)  # small intervals let it fit on a page
    widest = max(shown.blocks, key=lambda block: len(block.numbers))
    alignment = "l" * len(widest.labels) + "r" * len(widest.numbers)

    def across(style: str, text: str) -> str:
        return rf"\multicolumn{{{len(alignment)}}}{{l}}{{{style} {_in_latex(text)}}} \\"

    lines = [rf"\begin{{tabular}}{{{alignment}}}"]
    for number, block in enumerate(shown.blocks):
        lines.append(r"\midrule" if number else r"\toprule")
        if block.title:
            lines.append(across(r"\itshape", block.title))
        cells = [list(map(_in_latex, line)) for line in block.lines]
        for line in cells[block.header_lines :] if is_spread else ():
            numbers = line[len(block.labels) :]
            line[len(block.labels) :] = [INTERVAL.sub(r" {\\scriptsize \1}", n) for n in numbers]
        rows = [" & ".join(line) + r" \\" for line in cells]
        lines += [*rows[: block.header_lines], r"\midrule", *rows[block.header_lines :]]
    lines.append(r"\bottomrule")
    for note in (shown.method, *shown.notes):
        lines += [across(r"\footnotesize", line) for line in textwrap.wrap(note, NOTE_WIDTH)]
    return "\n".join([*lines, r"\end{tabular}", ""])


def _in_latex(text: str) -> str:
    return text.translate(str.maketrans(LATEX))


def _rounded(results: Tables, table: pd.DataFrame | None, columns: Sequence[str] | None) -> Rounded:
    table = results.summary if table is None else table
    return (rounded_wide if is_wide(table) else rounded)(results, table, columns)


def write_table(table: pd.DataFrame, path: Path) -> None:
    with_empty_cells = table.astype(object).where(table.notna(), None)
    rows = with_empty_cells.itertuples(index=False, name=None)
    write_csv(path, chain([table.columns], map(_without_needless_points, rows)))


def _without_needless_points(row: Sequence[object]) -> list[object]:
    """A column with a gap holds floats, but 28 nodes should not be written as 28.0."""
    return [int(v) if isinstance(v, float) and abs(v) < 1e15 and v.is_integer() else v for v in row]
