"""The scales and ticks of a panel's axes, spaced so that no labels meet."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from phastar_sim.core.figures import in_unit, literal
from phastar_sim.studies.figures.lettering import POINTS_AN_INCH, height_of, width_of, wrapped
from phastar_sim.studies.figures.sheet import Panel
from phastar_sim.studies.means import Tables
from phastar_sim.studies.wording import key_text, value_text

LOG_FROM = 20  # the ratio of the greatest value to the least
# Between the ticks of a measure, in units of the font's size.
TICK_SPACING = {"x": 5.5, "y": 2.5}
GAP = 0.06  # inches, between two ticks' labels
UPRIGHT_LENGTHS = (
    0.9,
    1.6,
)  # inches: the longest line of a label on end, and its longest word


def tick_size(axis: Axis) -> float:
    return float(axis.get_major_ticks(1)[0].label1.get_fontsize())


def measure_scale(results: Tables, panel: Panel, which: str, name: str) -> str:
    """Ticks the axis "x" or "y" in the unit that the measure has here, and gives its label."""
    unit = results._unit(name, panel.settings)
    axis, inches = (panel.ax.xaxis, panel.width) if which == "x" else (panel.ax.yaxis, panel.height)
    bins = int(np.clip(POINTS_AN_INCH * inches / (TICK_SPACING[which] * tick_size(axis)), 2, 8))
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    in_unit(axis, unit.size, bins)
    axis.set_major_formatter(lambda value, _: f"{value / unit.size:,.8g}")
    axis.set_minor_formatter(NullFormatter())
    return unit.heading(key_text(name))


def is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def number_scale(panel: Panel, values: pd.Series) -> None:
    """An x axis with a tick at each of a parameter's values, as far as there is room."""
    ticks = np.unique(values)
    logarithmic = 0 < LOG_FROM * ticks[0] < ticks[-1]
    if logarithmic:
        panel.ax.set_xscale("log")
        panel.ax.minorticks_off()
    _tick_where_room(panel.ax, ticks, np.log(ticks) if logarithmic else ticks, 0.9 * panel.width)


def _tick_where_room(
    ax: Axes, ticks: np.ndarray, positions: np.ndarray, inches: float, span: float | None = None
) -> None:
    """Earlier ticks come first, and one whose label would meet theirs is left out."""
    places = positions * inches / (span or np.ptp(positions) or 1)
    texts = [value_text(tick) for tick in ticks]
    widths = [width_of(text, tick_size(ax.xaxis)) + GAP for text in texts]
    kept: list[int] = []
    for i in range(len(ticks)):
        if all(abs(places[i] - places[j]) >= (widths[i] + widths[j]) / 2 for j in kept):
            kept.append(i)
    kept.sort(key=lambda i: ticks[i])
    ax.set_xticks(ticks[kept], [texts[i] for i in kept])


def fit_side_by_side(panel: Panel, names: Sequence[str]) -> bool:
    """Whether the names fit under their ticks, with no word cut."""
    room = panel.width / len(names) - GAP
    size = tick_size(panel.ax.xaxis)
    return all(width_of(word, size) <= room for name in names for word in name.split())


def category_scale(panel: Panel, names: Sequence[str]) -> None:
    """An x axis with these names at 0, 1 and so on. Names that do not fit stand on end."""
    ax = panel.ax
    size = tick_size(ax.xaxis)
    room = panel.width / len(names)
    ax.set_xlim(-0.5, len(names) - 0.5)
    if fit_side_by_side(panel, names):
        ax.set_xticks(range(len(names)), [literal(wrapped(n, room - GAP, size)) for n in names])
        return
    longest_word = max(width_of(word, size) for name in names for word in name.split())
    length = float(np.clip(longest_word, *UPRIGHT_LENGTHS))
    texts = [wrapped(name, length, size) for name in names]
    if max(height_of(text.count("\n") + 1, size) for text in texts) > room:
        texts = list(names)
    step = ceil(height_of(1, size) / room)
    ax.set_xticks(range(0, len(names), step), map(literal, texts[::step]), rotation=90)


def ratio_scale(ax: Axes, values: np.ndarray, inches: float) -> None:
    """Logarithmic, so that half and double lie equally far from 1."""
    shown = values[np.isfinite(values) & (values > 0)]
    low, high = np.quantile(np.append(shown, 1), (0, 1))
    margin = max(high / low, 1.5) ** 0.06
    low, high = low / margin, high * margin
    ax.set(xscale="log", xlim=(low, high))
    ax.minorticks_off()
    locator = LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,), numticks=99)
    ticks = (MaxNLocator(6, steps=[1, 2, 5, 10]) if high < 5 * low else locator).tick_values(
        low, high
    )
    inside = np.unique([1.0, *(float(f"{tick:.6g}") for tick in ticks if low <= tick <= high)])
    from_one = inside[np.argsort(np.abs(np.log(inside)), kind="stable")]
    _tick_where_room(ax, from_one, np.log(from_one), inches, np.log(high / low))
