"""A study's figures. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import cycle, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from phastar_sim.core.errors import one_of
from phastar_sim.core.figures import MARKERS, PALETTE, axes_or_new, literal, new_figure, save_figure
from phastar_sim.studies.design import TEAM
from phastar_sim.studies.intervals import margin_of_mean

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from phastar_sim.studies.results import StudyResults

NUDGE, WIDEST_NUDGES = 1.5 / 72, 6 / 72  # inches: between two lines, and across all
PLOT_SIZE = (5.8, 4.4)  # inches, without the legend


def plot(
    results: StudyResults, x: str | None = None, y: str = "fuel", ax: Axes | None = None
) -> Axes:
    """A measure against a parameter, with its 95% interval, and a line for each other setting."""
    from matplotlib.transforms import ScaledTranslation

    summary = results.summary
    x = one_of("parameter", x or _default_x(results), results.parameters)
    y = one_of("measure", y, [name for name in summary if f"{name}_low" in summary])
    ax = axes_or_new(ax)
    values = summary[x]
    numeric = pd.api.types.is_numeric_dtype(values) and np.isfinite(values).all()
    levels = list(dict.fromkeys(map(_text, values)))
    series = list(_series(results, summary, apart_from=[x]))
    step = min(NUDGE, WIDEST_NUDGES / len(series))
    for number, (style, rows) in enumerate(series):
        rows = rows.sort_values(x) if numeric else rows
        at = rows[x] if numeric else [levels.index(_text(value)) for value in rows[x]]
        # Nudged by points, not by value, so that intervals at the same x can all be seen.
        nudge = ScaledTranslation(
            (number - (len(series) - 1) / 2) * step, 0, ax.figure.dpi_scale_trans
        )
        style = style if numeric else {**style, "ls": ""}
        bars = ax.errorbar(at, rows[y], _margin(rows, y), capsize=2, **style)
        for artist in bars.get_children():
            artist.set_transform(ax.transData + nudge)
    if not numeric:
        ax.set_xticks(range(len(levels)), map(literal, levels))
        ax.set_xlim(-0.5, len(levels) - 0.5)
    elif len(levels) <= 8:
        if 0 < 50 * values.min() < values.max():
            ax.set_xscale("log")
            ax.minorticks_off()
        ax.set_xticks(values.unique(), map(_text, values.unique()))
    else:
        ax.locator_params(axis="x", integer=bool((values % 1 == 0).all()))
    ax.set_ylim(bottom=0)
    return _finish(ax, results, x.replace("_", " "), f"{y.replace('_', ' ')} (mean, 95% interval)")


def plot_tradeoff(results: StudyResults, ax: Axes | None = None) -> Axes:
    """Mean fuel against mean time. The Pareto front is joined up, and its teams are named."""
    ax, front = axes_or_new(ax), results.pareto().index
    for style, rows in _series(results, results.summary, apart_from=TEAM):
        faint: dict[str, Any] = {**style, "label": None, "alpha": 0.3, "ls": "", "elinewidth": 0.8}
        ax.errorbar(rows.time, rows.fuel, _margin(rows, "fuel"), _margin(rows, "time"), **faint)
        best = rows[rows.index.isin(front)].sort_values("time")
        ax.plot(best.time, best.fuel, **style)
        for team in best.itertuples():
            _name_team(ax, team, team.time, team.fuel)
    ax.set(xlim=(0, None), ylim=(0, None))
    return _finish(
        ax,
        results,
        "time (mean, 95% interval); labels are agents/moving",
        "fuel (mean, 95% interval)",
    )


def plot_total_cost(results: StudyResults, ax: Axes | None = None) -> Axes:
    """The least total cost at each weight of time, naming the team wherever the best changes."""
    ax, table = axes_or_new(ax), results.total_costs(np.linspace(0, 1, 21).tolist())
    runs = results.runs.set_index("setting")
    best = table[table.best]
    for style, rows in _series(results, best, apart_from=TEAM):
        rows = rows.drop_duplicates("time_weight")
        margins, previous = [], None
        for row in rows.itertuples():
            own = runs.loc[[row.setting]]
            margins.append(
                margin_of_mean(row.time_weight * own.time + (1 - row.time_weight) * own.fuel)
            )
            if row.setting != previous:
                _name_team(ax, row, row.time_weight, row.total_cost, rotation=60)
            previous = row.setting
        ax.errorbar(rows.time_weight, rows.total_cost, margins, elinewidth=0.6, **style)
    ax.set_ylim(bottom=0)
    x_label = "weight of time, w; labels are agents/moving"
    return _finish(ax, results, x_label, "least w · time + (1 − w) · fuel (95% interval)")


def plot_shares(results: StudyResults, ax: Axes | None = None) -> Axes:
    """How evenly the agents share the distance."""
    ax, shares = axes_or_new(ax), results.work_shares()
    for style, rows in _series(results, shares[shares.agents > 1], apart_from=[]):
        ax.errorbar(
            rows["rank"], 100 * rows.share, 100 * _margin(rows, "share"), capsize=2, **style
        )
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(bottom=0)
    return _finish(ax, results, "agent, busiest first", "share of the distance, % (95% interval)")


def save_figures(results: StudyResults, folder: Path, extension: str) -> list[Path]:
    """Write those of the figures that suit this study."""
    drawings: dict[str, Any] = {
        y: lambda ax, y=y: plot(results, y=y, ax=ax) for y in ("fuel", "time")
    }
    teams = results.summary[list(TEAM)].drop_duplicates()
    if len(teams) > 1 and len(results.pareto()):
        drawings |= {"tradeoff": results.plot_tradeoff, "total-cost": results.plot_total_cost}
    if 0 < (results.summary.agents > 1).sum() <= len(PALETTE):
        drawings["shares"] = results.plot_shares
    paths = [folder / f"{name}.{extension}" for name in drawings]
    for path, draw in zip(paths, drawings.values(), strict=True):
        figure = new_figure(PLOT_SIZE)
        if legend := draw(figure.add_subplot()).get_legend():
            # The figure grows with its legend, which would otherwise squeeze the plot.
            width, height = legend.get_window_extent().size / figure.dpi
            figure.set_size_inches(PLOT_SIZE[0] + width, max(PLOT_SIZE[1], height + 1))
        save_figure(figure, path)
    return paths


def _default_x(results: StudyResults) -> str:
    """The parameter with the most values, a number for preference."""
    summary = results.summary

    def suitability(name: str) -> tuple[bool, int]:
        values = summary[name].nunique()
        return values > 1 and pd.api.types.is_numeric_dtype(summary[name]), values

    return max(results.parameters, key=suitability)


def _series(
    results: StudyResults, table: pd.DataFrame, apart_from: Sequence[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The rows that agree on every parameter but these, with a style and a label for each group."""
    keys = table[[name for name in results.parameters if name not in apart_from]].map(_text)
    if "moving" in keys and "agents" in apart_from:
        # A team that all moves is on its number's line and on that for "all", where they exist.
        everyone = table.moving == table.agents
        numbered = _any_alike(~everyone, keys)
        everyone &= _any_alike(~numbered, keys.assign(moving="all"))
        keys = pd.concat([keys[numbered], keys[everyone].assign(moving="all")], ignore_index=True)
        table = pd.concat([table[numbered], table[everyone]], ignore_index=True)
    names = [name for name in keys if keys[name].nunique() > 1]
    groups = table.groupby([keys[name] for name in names], sort=False) if names else [((), table)]
    lines = cycle(product(("-", "--", ":"), PALETTE))
    for (values, rows), (dashes, colour), marker in zip(groups, lines, cycle(MARKERS)):
        words = [
            value if name in ("planner", "navigator") else f"{name} {value}"
            for name, value in zip(names, values, strict=True)
            if value != "default" and not (name == "moving" and rows.agents.max() == 1)
        ]
        label = literal(", ".join(words) or "default") if names else None
        yield {"color": colour, "ls": dashes, "marker": marker, "ms": 4, "label": label}, rows


def _any_alike(flags: pd.Series, keys: pd.DataFrame) -> pd.Series:
    """For each row, whether any row with the same keys is flagged."""
    return flags.groupby([keys[name] for name in keys]).transform("any")


def _name_team(ax: Axes, team: Any, x: float, y: float, rotation: float = 0) -> None:
    name = f"{team.agents}/{team.moving}"
    ax.annotate(
        name, (x, y), xytext=(3, 5), textcoords="offset points", fontsize=7, rotation=rotation
    )


def _text(value: Any) -> str:
    if pd.isna(value):
        return "default"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _margin(rows: pd.DataFrame, name: str) -> pd.Series:
    return (rows[f"{name}_high"] - rows[name]).fillna(0)


def _finish(ax: Axes, results: StudyResults, x_label: str, y_label: str) -> Axes:
    ax.set(xlabel=literal(x_label), ylabel=y_label, title=literal(results.title))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    if entries := len(ax.get_legend_handles_labels()[0]):
        beside: dict[str, Any] = (
            {"loc": "upper left", "bbox_to_anchor": (1, 1)} if entries > 4 else {}
        )
        ax.legend(frameon=False, fontsize=8, ncols=1 + entries // 40, **beside)
    return ax
