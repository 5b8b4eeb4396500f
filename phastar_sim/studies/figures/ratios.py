"""The ratios of a comparison, with a row for each setting."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.figures import Style, literal
from phastar_sim.studies import captions, comparison
from phastar_sim.studies.comparison import Pool, is_against_walks, is_pooled, settings_in
from phastar_sim.studies.figures import legends, sheet, styles
from phastar_sim.studies.figures.lettering import height_of, width_of, wrapped
from phastar_sim.studies.figures.rows import Show, margins, shown_settings
from phastar_sim.studies.figures.scales import ratio_scale
from phastar_sim.studies.figures.sheet import Target
from phastar_sim.studies.means import Tables
from phastar_sim.studies.samples import APART
from phastar_sim.studies.wording import key_text, value_text

NAMES_SHARE = {True: 0.42, False: 0.55}  # at most: of a new figure's width, and of a user's axes
ROW_GAP = 0.3  # in lines of text
FEWEST_LINES = 2.5  # that a panel is tall
AROUND = 0.4  # inches that go to ticks, margins and the gaps between panels
SINGLE: Style = {"ls": "", "marker": "|", "color": "0.45", "ms": 6, "mew": 0.7, "zorder": 1.8}


class Rows(NamedTuple):
    """Those of one map, which share a line of panels."""

    table: pd.DataFrame
    title: str
    names: list[str]

    @property
    def heights(self) -> np.ndarray:
        """In lines of text."""
        return np.array([name.count("\n") + 1 + ROW_GAP for name in self.names])

    @property
    def places(self) -> np.ndarray:
        return self.heights.cumsum() - self.heights / 2

    @property
    def lines(self) -> float:
        return max(self.heights.sum() + ROW_GAP, FEWEST_LINES)


def plot_comparison(
    results: Tables,
    baseline: object,
    y: str | Sequence[str] | None = None,
    ax: Target = None,
    *,
    show: Show = None,
    pool: Pool = None,
) -> Axes:
    """Draw the ratios of `compare`, a row for each setting, with their 95% intervals.

    Each map has a panel. Pooled maps share a row, where a tick marks each one's own ratio.

    Args:
        baseline: As `compare` takes it.
        y: The measure, or several to set side by side. By default it is the fuel; or against
            "offline", the two ratios "offline" and "bound".
        ax: Where to draw: axes for each panel, or one for all. By default a new figure.
        show: The values to show, such as {"planner": ["pincer", "wina"], "agents": 4}.
        pool: As `compare` takes it.

    Returns:
        The axes that were drawn on, or the first of them.

    Raises:
        PhastarError: If the study has no such baseline or measure.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_comparison({"agents": 1}).figure.savefig("ratios.png")
    """
    table = comparison.compare_some(results, baseline, pool, shown_settings(results, show))
    is_lone = isinstance(ax, Axes)
    measures = _measures(table, y, is_lone)
    apart = all(name.startswith(APART) for name in measures)
    if apart and table[f"{APART}pairs"].any():
        table = table[table[f"{APART}pairs"] > 0]

    is_own = ax is None or isinstance(ax, Figure)
    size = sheet.small_size(is_own)
    whole = sheet.COLUMN if is_own else sheet.size_of(sheet.given_axes(ax, 1)[0])[0]
    groups = _by_map(results, table, not is_lone, NAMES_SHARE[is_own] * whole, size)
    names_width = max(width_of(name, size) for rows in groups for name in rows.names)
    width = (whole - names_width - AROUND) / len(measures) if is_own else whole - names_width
    grid = _grid(ax, groups, len(measures), is_own)

    singles = comparison.unpooled(results, table) if is_pooled(table) else None
    for column, measure in zip(grid.T, measures, strict=True):
        name = f"{measure}_ratio"
        values = table[[name, f"{name}_low", f"{name}_high"]].to_numpy(float).ravel()
        for panel, rows in zip(column, groups, strict=True):
            _draw_rows(results, panel, rows, name, singles)
            ratio_scale(panel, values if singles is None else np.r_[values, singles[name]], width)
        label = wrapped(_x_label(table, measure, is_lone), width, sheet.label_size(is_own))
        column[-1].set_xlabel(literal(label), fontsize=sheet.label_size(is_own))
    for line, rows in zip(grid, groups, strict=True):
        for panel in line:
            panel.set_yticks(rows.places, [""] * len(rows.names))
        line[0].set_yticklabels(map(literal, rows.names), fontsize=size)

    first = grid[0, 0]
    if singles is not None:
        each = captions.pooled_things(results, comparison.keys_pooled_in(results, table))
        legends.add_entry(first, SINGLE | {"label": f"each of the {each}"})
    if any(any(captions.is_unfair(results, table, f"{name}_ratio")) for name in measures):
        legends.explain_hollow(first, legends.UNFAIR)
    lines = _heading(results, table, measures, is_lone)
    _finish(grid, groups, lines, width, whole, is_own)
    return cast(Axes, first)


def _measures(table: pd.DataFrame, y: str | Sequence[str] | None, is_lone: bool) -> list[str]:
    if y is None:
        usual = list(comparison.OFFLINE_MEASURES) if is_against_walks(table) else ["fuel"]
        return usual[:1] if is_lone else usual
    options = [name.removesuffix("_ratio") for name in table if name.endswith("_ratio")]
    measures = [one_of("measure", name, options) for name in ([y] if isinstance(y, str) else y)]
    if not measures or (is_lone and len(measures) > 1):
        raise PhastarError("y takes a measure; or several, with axes for each or a new figure")
    for name in {"fuel", "time"} & set(measures) if is_against_walks(table) else ():
        if (table[f"{name}_ratio"].isna() & table.offline_ratio.notna()).any():
            raise PhastarError(f"not all these offline walks minimise {name}, so leave y out")
    return measures


def _by_map(
    results: Tables, table: pd.DataFrame, divided: bool, names_width: float, size: float
) -> list[Rows]:
    labels = results._labels
    examples = pd.Series([own[0] for own in settings_in(table)], table.index)
    keys = [key for key in labels.keys if key in table] or ["planner"]
    map_keys = [key for key in results._maps.keys if key in keys]
    maps = results._maps.numbered(map_keys)[examples].to_numpy()
    if not divided or len(set(maps)) in (1, len(table)):  # a panel of one row is not worth it
        map_keys = []
        maps = np.zeros(len(table))
    row_keys = [key for key in keys if key not in map_keys]
    groups = []
    for _, rows in table.groupby(maps):
        settings = examples[rows.index]
        title = labels.setting(settings.iloc[0], map_keys) if map_keys else ""
        names = [wrapped(labels.setting(each, row_keys), names_width, size) for each in settings]
        groups.append(Rows(rows, title, names))
    return groups


def _grid(target: Target, groups: list[Rows], columns: int, is_own: bool) -> np.ndarray:
    """The axes, with a line for each group of rows and a column for each measure."""
    if is_own:
        figure = sheet.column_figure(cast(Figure | None, target))
        heights = [rows.lines for rows in groups]
        grid = figure.subplots(len(groups), columns, height_ratios=heights, squeeze=False)
    else:
        grid = np.reshape(np.array(sheet.given_axes(target, len(groups) * columns)), (-1, columns))
    for ax in grid.flat:
        sheet.tidy(ax, is_own)
    return grid


def _draw_rows(
    results: Tables, ax: Axes, rows: Rows, name: str, singles: pd.DataFrame | None
) -> None:
    table = rows.table
    look_of = styles.looks(results, "planner")
    unfair = captions.is_unfair(results, table, name)
    for line, (place, settings) in enumerate(zip(rows.places, settings_in(table), strict=True)):
        row = table.iloc[[line]]
        look = look_of[value_text(row.planner.item())] if "planner" in row else styles.PLAIN
        style = styles.variant(0) | look
        style = styles.hollow(style) if unfair[line] else style
        ax.errorbar(row[name], [place], xerr=margins(row, name), **styles.BARS, **style)
        if singles is not None:
            ax.plot(singles[name][settings], [place] * len(settings), **SINGLE)
    middle = rows.heights.sum() / 2
    ax.set_ylim(middle + rows.lines / 2, middle - rows.lines / 2)
    ax.axvline(1, color=styles.GREY, linewidth=0.7, zorder=1)


def _x_label(table: pd.DataFrame, measure: str, is_lone: bool) -> str:
    is_plain = measure.removeprefix(APART) not in comparison.OFFLINE_MEASURES
    if not (is_lone and is_plain):
        return key_text(f"{measure}_ratio").removeprefix(key_text(APART))
    return f"{key_text(measure)}, as a ratio to {table.attrs['baseline']}\n(paired, 95% interval)"


def _heading(results: Tables, table: pd.DataFrame, measures: list[str], is_lone: bool) -> list[str]:
    """The rows' names say which settings these are, so the heading need not."""
    apart = all(name.startswith(APART) for name in measures)
    no_route = captions.no_route_counts(results, table)
    if apart and not is_pooled(table):
        no_route = table[f"{APART}pairs"]
    settings = list(chain(*settings_in(table), *settings_in(table, "baseline")))
    lines = [results.title]
    if not is_lone or is_against_walks(table):
        lines.append(f"Ratios to {table.attrs['baseline']}, paired, with 95% intervals")
    lines += [captions.walks_text(results, table), captions.pooling_text(results, table, measures)]
    lines += sheet.counts_of_trips(results, settings, no_route, apart, of_spending=True)
    return list(filter(None, lines))


def _finish(
    grid: np.ndarray, groups: list[Rows], lines: list[str], width: float, whole: float, is_own: bool
) -> None:
    """`width` is that of a panel, and `whole` takes in the rows' names too."""
    size = sheet.title_size(is_own)
    for ax, rows in zip(grid[:, 0], groups, strict=True):
        if is_own:  # a map's name runs on over the panels to its right
            title = wrapped(rows.title, width * grid.shape[1], size)
            ax.set_title(literal(title), fontsize=size, loc="left", pad=3)
        else:
            above = lines if ax is grid[0, 0] else []
            sheet.set_title(ax, list(filter(None, [*above, rows.title])), whole, is_own)
            ax.title.set(x=1, ha="right")  # the names push the axes to the right
    if is_own:
        sheet.frame_figure(grid[0, 0], lines)
        heights = [rows.lines * height_of(1, sheet.small_size(is_own)) for rows in groups]
        sheet.fit_height(list(zip(grid[:, 0], heights, strict=True)))
    else:
        legends.put_below(grid[0, 0], width, sheet.small_size(is_own))
