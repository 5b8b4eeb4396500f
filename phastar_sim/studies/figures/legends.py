"""Legends, which stand below their plots, since a column has no room beside them."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from phastar_sim.core.figures import Style, literal
from phastar_sim.studies.figures.lettering import POINTS_AN_INCH, width_of, wrapped
from phastar_sim.studies.figures.styles import GREY, MARKER_SIZE

UNFAIR = "not a fair mean: some runs unfinished"
LEGEND: Style = {
    "frameon": False,
    "handlelength": 2.8,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
    "labelspacing": 0.3,
    "borderpad": 0.1,
    "borderaxespad": 0.3,
}  # in units of the font's size


def add_entry(ax: Axes, style: Style) -> Style:
    """Gives the style without its label, for drawing the data."""
    if style["label"]:
        ax.plot([], [], **style)
    return style | {"label": None}


def explain_hollow(ax: Axes, meaning: str) -> None:
    ax.plot([], [], "o", color=GREY, mfc="white", ms=MARKER_SIZE, mew=0.7, label=meaning)


def put_below(ax: Axes, width: float, size: float) -> None:
    entries = _entries(ax)
    if not entries:
        return
    options = _options(entries, width, size)
    figure = cast(Figure, ax.get_figure(root=True))
    if figure.get_layout_engine() is None:  # nothing would make room for it outside
        ax.legend(**options | {"ncols": 1})
        return
    x_axis = ax.xaxis.get_tightbbox()
    depth = (ax.bbox.y0 - x_axis.y0) / figure.dpi if x_axis else 0
    below = ax.transAxes + ScaledTranslation(0, -depth, figure.dpi_scale_trans)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options)


def put_below_figure(ax: Axes, width: float, size: float) -> None:
    """One legend for all the panels of a figure. `ax` has the entries."""
    if entries := _entries(ax):
        ax.figure.legend(loc="outside lower center", **_options(entries, width, size))


def _entries(ax: Axes) -> list[Line2D]:
    """They are listed, or matplotlib would drop a name with a leading underscore."""
    empty = (line for line in ax.lines if not np.size(line.get_xdata()))
    return [line for line in empty if not str(line.get_label()).startswith(("_child", "_nol"))]


def _options(entries: list[Line2D], width: float, size: float) -> Style:
    """As many columns as fit."""
    em = size / POINTS_AN_INCH
    handle = (LEGEND["handlelength"] + LEGEND["handletextpad"]) * em
    gap = LEGEND["columnspacing"] * em
    texts = [wrapped(str(line.get_label()), width - handle - gap, size) for line in entries]
    widths = np.array([handle + width_of(text, size) + gap for text in texts])

    def fits(columns: int) -> bool:
        return sum(part.max() for part in np.array_split(widths, columns)) <= width

    columns = max(filter(fits, range(1, len(entries) + 1)), default=1)
    labels = list(map(literal, texts))
    return LEGEND | {"handles": entries, "labels": labels, "ncols": columns, "fontsize": size}
