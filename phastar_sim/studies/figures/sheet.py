"""What goes around every plot: its panels, their labels, the title and the legend.

A new figure is as wide as a paper's column, and as tall as it needs. So it is printed at the size
at which it was drawn, and its text keeps its size.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import cast

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.figures import PrintFigure, Style, literal
from phastar_sim.studies.figures import legends
from phastar_sim.studies.figures.lettering import (
    NORMAL,
    POINTS_AN_INCH,
    SMALL,
    height_of,
    wrapped,
)
from phastar_sim.studies.means import Tables
from phastar_sim.studies.samples import OUTDATED
from phastar_sim.studies.wording import outdated_text, trips_text

# Where to draw: one set of axes for everything, one for each panel, or an empty figure to fill.
Target = Axes | Sequence[Axes] | np.ndarray | Figure | None

COLUMN = 3.5  # inches
DOTS_AN_INCH = 200
EDGE = 0.05  # inches that are kept clear at each side
NAMES_REACH = 9  # points: the names of points may stand this far above a panel, or to its right
Y_AXIS = 0.7  # inches, at most, for the ticks and the label beside a panel
MOST_STACKED = 3  # more panels than this stand two abreast
LONE_HEIGHT = 2.2  # inches, within the axes
HEIGHTS = {1: 1.4, 2: 1.1}  # of one among several panels, by how many stand abreast


@dataclass(frozen=True)
class Panel:
    ax: Axes
    settings: list[int]
    title: str  # empty for a lone panel
    width: float  # of the axes, in inches, roughly
    height: float

    def own(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows.setting.isin(self.settings)]


class Sheet:
    """One figure, with a panel for each value of `keys`.

    A user's lone axes cannot be divided. They take everything, and `keys` is then empty.
    """

    def __init__(
        self,
        results: Tables,
        target: Target,
        settings: Sequence[int],
        keys: Sequence[str] = (),
        *,
        stacked: bool = False,
    ) -> None:
        self._results = results
        self._settings = list(dict.fromkeys(settings))
        self.is_own = target is None or isinstance(target, Figure)
        groups = in_groups(results, self._settings, [] if isinstance(target, Axes) else keys)
        self.keys = list(keys) if len(groups) > 1 else []
        titles = [results._labels.setting(own[0], keys) if self.keys else "" for own in groups]
        self.panels: list[Panel] = []
        self._abreast = 1 if stacked or len(groups) <= MOST_STACKED else 2
        self._lay_out(target, groups, titles)

    def _lay_out(self, target: Target, groups: list[list[int]], titles: list[str]) -> None:
        if self.is_own:
            figure = column_figure(cast(Figure | None, target))
            rows = ceil(len(groups) / self._abreast)
            axes = [figure.add_subplot(rows, self._abreast, i + 1) for i in range(len(groups))]
            height = HEIGHTS[self._abreast] if self.keys else LONE_HEIGHT
            sizes = [(COLUMN / self._abreast - Y_AXIS, height)] * len(axes)
        else:
            axes = given_axes(target, len(groups))
            sizes = list(map(size_of, axes))
        for ax, own, title, size in zip(axes, groups, titles, sizes, strict=True):
            self.panels.append(Panel(ax, own, title, *size))
            tidy(ax, self.is_own)

    @property
    def ax(self) -> Axes:
        return self.panels[0].ax

    @property
    def is_narrow(self) -> bool:
        return self.is_own and self._abreast > 1

    @property
    def small(self) -> float:
        return small_size(self.is_own)

    def add_to_legend(self, style: Style) -> Style:
        """Gives the style without its label, for drawing the data."""
        return legends.add_entry(self.ax, style)

    def label(self, panel: Panel, x: str, y: str, x_more: str = "", y_more: str = "") -> None:
        """Among several panels there is no room for more, and `finish` says it once instead."""
        if not self.keys:
            x, y = x + x_more, y + y_more
        size = label_size(self.is_own)
        panel.ax.set_xlabel(literal(wrapped(x, panel.width, size)), fontsize=size)
        panel.ax.set_ylabel(literal(wrapped(y, panel.height, size)), fontsize=size)

    def finish(
        self,
        caption: str,
        hollow_means: str | None = None,
        *,
        apart: bool = False,
        of_spending: bool = True,
    ) -> Axes:
        """Adds the titles and the legend. Several panels get the `caption` above them all.

        The title counts the trips with no route, which are drawn if `apart`, or else left out.
        A figure `of_spending` takes in the outdated runs, so its title counts those too.
        """
        results = self._results
        no_route = results._without_route.trips[self._settings or results._settings.index]
        lines = heading(results, self._settings, no_route, apart, of_spending)
        if hollow_means:
            legends.explain_hollow(self.ax, hollow_means)
        if not self.keys:
            set_title(self.ax, lines, self.panels[0].width, self.is_own)
            legends.put_below(self.ax, self.panels[0].width, self.small)
        for panel in self.panels if self.keys else ():
            if self.is_own:
                set_title(panel.ax, [self._counted(panel, apart)], panel.width, self.is_own)
            else:  # a user's figure may hold more than this plot, so its title is not ours to set
                own = heading(results, panel.settings, no_route[panel.settings], apart, of_spending)
                set_title(panel.ax, own[bool(results.title) :], panel.width, self.is_own)
        if self.keys and self.is_own:
            frame_figure(self.ax, [*lines, caption])
        elif self.keys:
            legends.put_below(self.ax, self.panels[0].width, self.small)
        if self.is_own:
            fit_height([(panel.ax, panel.height) for panel in self.panels[:: self._abreast]])
        return self.ax

    def _counted(self, panel: Panel, apart: bool) -> str:
        """A panel's title, with its number of trips if it lacks some."""
        results = self._results
        trips = (results._without_route if apart else results._with_route).trips[panel.settings]
        if trips.nunique() > 1 or trips.iloc[0] == results._instances:
            return panel.title
        return f"{panel.title} ({trips.iloc[0]:,} of the trips)"


def in_groups(results: Tables, settings: Sequence[int], keys: Sequence[str]) -> list[list[int]]:
    """The settings that agree on these keys. No settings make one empty group."""
    numbers = results._maps.numbered(keys)[list(settings)]
    return [list(own.index) for _, own in numbers.groupby(numbers)] or [[]]


def column_figure(figure: Figure | None) -> Figure:
    if figure is None:
        from matplotlib import pyplot  # so that notebooks show it

        figure = pyplot.figure(dpi=DOTS_AN_INCH, FigureClass=PrintFigure)
    figure.set_figwidth(COLUMN)
    right = 1 - (NAMES_REACH / POINTS_AN_INCH - EDGE) / COLUMN
    engine = ConstrainedLayoutEngine(
        w_pad=EDGE, h_pad=EDGE, hspace=0, wspace=0, rect=(0, 0, right, 1)
    )
    figure.set_layout_engine(engine)
    return figure


def given_axes(target: Target, count: int) -> list[Axes]:
    axes = list(np.ravel(np.asarray(target, object)))
    if not all(isinstance(ax, Axes) for ax in axes):
        raise PhastarError("ax takes matplotlib's axes, or a list with one for each panel")
    if len(axes) < count:
        raise PhastarError(f"this figure has {count} panels, but ax has only {len(axes)} axes")
    return axes[:count]


def size_of(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def label_size(is_own: bool) -> float:
    """A user's axes keep the sizes that the user has set for matplotlib."""
    return NORMAL if is_own else FontProperties(size=rcParams["axes.labelsize"]).get_size()


def title_size(is_own: bool) -> float:
    return NORMAL if is_own else small_size(is_own)


def small_size(is_own: bool) -> float:
    return SMALL if is_own else max(SMALL, label_size(is_own) - 2)


def tidy(ax: Axes, is_own: bool) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.5)
    ax.set_axisbelow(True)
    if is_own:
        ax.tick_params(labelsize=SMALL, length=2.5, pad=2, width=0.6)
        ax.spines[:].set_linewidth(0.6)
        ax.xaxis.labelpad = ax.yaxis.labelpad = 2


def heading(
    results: Tables, settings: list[int], no_route: pd.Series, apart: bool, of_spending: bool
) -> list[str]:
    """The study's title, what sets these settings apart from its others, and which trips count."""
    values = results._settings.loc[settings]
    keys = results._labels.keys
    shared = [key for key in keys if values[key].nunique() == 1 and values[key].notna().all()]
    lines = [results.title, results._labels.setting(settings[0], shared) if shared else ""]
    lines += counts_of_trips(results, settings, no_route, apart, of_spending)
    return [line for line in lines if line and line != "default"]


def counts_of_trips(
    results: Tables, settings: list[int], no_route: pd.Series, apart: bool, of_spending: bool
) -> list[str]:
    lines = [trips_text(no_route, results._instances, apart)]
    if of_spending and not apart:
        outdated = results._with_route.with_status(OUTDATED)[settings]
        lines.append(outdated_text(outdated, results._instances))
    return lines


def set_title(ax: Axes, lines: Sequence[str], width: float, is_own: bool) -> None:
    size = title_size(is_own)
    ax.set_title(literal(wrapped("\n".join(lines), width, size)), fontsize=size, pad=NAMES_REACH)


def frame_figure(ax: Axes, lines: Sequence[str]) -> None:
    """Gives a new figure one title and one legend for all its panels. `ax` has the entries."""
    figure = cast(Figure, ax.figure)
    width = COLUMN - 2 * EDGE
    if text := "\n".join(filter(None, lines)):
        figure.suptitle(literal(wrapped(text, width, NORMAL)), fontsize=NORMAL)
    legends.put_below_figure(ax, width, SMALL)


def fit_height(rows: Sequence[tuple[Axes, float]]) -> None:
    """Makes a new figure so tall that these axes, one from each row, get these heights."""
    figure = cast(Figure, rows[0][0].figure)
    wanted = sum(height for _, height in rows)
    # The layout gives up if the text leaves no room, so it begins with more than enough.
    texts = [*figure.texts, *figure.findobj(Legend)]
    around = sum(text.get_window_extent().height for text in texts) / figure.dpi
    for ax, _ in rows:
        whole = ax.get_tightbbox(bbox_extra_artists=[]) or ax.bbox
        around += (whole.height - ax.bbox.height) / figure.dpi + height_of(4, NORMAL)
    figure.set_figheight(wanted + around)
    cast(ConstrainedLayoutEngine, figure.get_layout_engine()).execute(figure)
    spare = sum(size_of(ax)[1] for ax, _ in rows) - wanted
    figure.set_figheight(round(wanted + around - spare, 2))
