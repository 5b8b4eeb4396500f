"""What all figures share: colours, literal text, files that publishers accept, and names beside
points, placed so that none lies over another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Annotation, Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

TRUETYPE = 42

# Okabe and Ito's seven colours, which colour-blind readers can tell apart, then four of Paul Tol's.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
    "#882255", "#999933", "#332288", "#44aa99",
)  # fmt: skip
MARKERS = "os^Dv<>PX"
DISTANCES = (4, 10, 18, 28, 40, 56, 76, 100)  # in points; beyond the first there is a leader line
ANGLES = np.radians([45, 90, 0, 135, -45, -90, 180, -135, 22, 68, 112, 158, -22, -68, -112, -158])
MARKER_RADIUS = 3.5
LEADER = {"arrowstyle": "-", "linewidth": 0.5, "color": "0.55", "shrinkA": 0, "shrinkB": 3}


class PrintFigure(Figure):
    """Matplotlib embeds Type 3 fonts by default, and many journals refuse those."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": TRUETYPE, "ps.fonttype": TRUETYPE}):
            super().savefig(*arguments, **options)


def literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def in_unit(axis: Axis, size: float, bins: int = 8) -> None:
    """Tick an axis in a larger unit than its data has: in minutes, say, for seconds."""

    class Locator(MaxNLocator):
        def tick_values(self, low: float, high: float) -> Any:
            return size * np.array(super().tick_values(low / size, high / size))

    if size != 1:
        axis.set_major_formatter(lambda value, _: f"{value / size:g}")
        if axis.get_scale() == "linear":
            axis.set_major_locator(Locator(bins, steps=[1, 2, 2.5, 5, 10]))


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="compressed", FigureClass=PrintFigure)[1]


def new_figure(size: tuple[float, float] = (6.4, 4.4)) -> Figure:
    """A figure that needs no screen, and that pyplot does not keep alive."""
    figure = PrintFigure(figsize=size, layout="compressed")
    FigureCanvasAgg(figure)
    return figure


class PointNames(Artist):
    """Draws nothing itself: it comes before the labels, and moves them so that none collide."""

    zorder = -1

    def __init__(self, ax: Axes, obstacles: Any = None) -> None:
        """`obstacles` are the Line2Ds to keep clear of; by default all."""
        super().__init__()
        self.set_in_layout(False)
        self._ax, self._obstacles, self._labels = ax, obstacles, list[Annotation]()
        ax.add_artist(self)

    def add(
        self, text: str, x: float, y: float, colour: Any, transform: Any = "data", **look: Any
    ) -> None:
        """Those that are added first get the best places. One that finds no room is left out."""
        if np.isfinite([x, y]).all():
            label = self._ax.annotate(
                literal(text), (x, y), (0, 0), transform, "offset points", dict(LEADER)
            )
            label.set(color=colour, ha="center", va="center", in_layout=False, fontsize=8)
            label.set(**look)
            self._labels.append(label)

    def draw(self, renderer: Any) -> None:
        point = renderer.points_to_pixels(1)
        markers, strokes = self._ink()
        taken = [Bbox([xy, xy]).padded(MARKER_RADIUS * point) for xy in markers]
        room = self._ax.bbox.padded(4 * point).translated(4 * point, 4 * point)  # off the spines
        for label in self._labels:
            label.set(visible=True, position=(0, 0))
            label.update_positions(renderer)
            centred = Text.get_window_extent(label, renderer).padded(point)
            free = (
                (ring + 2 * bool(box.count_contains(strokes)), ring, shift, box)
                for ring, shift in _shifts(np.array(centred.size), point)
                if (box := centred.translated(*shift)).count_overlaps(taken) == 0
                and room.count_contains(box.get_points()) == 2
            )
            best = min(free, key=lambda option: option[:2], default=None)
            label.set_visible(best is not None)
            if best and label.arrow_patch:
                _, ring, shift, box = best
                label.set_position(tuple(shift / point))
                label.arrow_patch.set_visible(ring > 0)
                taken.append(box)

    def _ink(self) -> tuple[np.ndarray, np.ndarray]:
        """In pixels: the markers, which must stay clear, and points along the lines."""
        markers, strokes = [np.empty((0, 2))], [np.empty((0, 2))]
        for line in self._obstacles or self._ax.lines:
            points = line.get_transform().transform(np.asarray(line.get_xydata()))
            if line.get_marker() not in ("None", "_", "|"):
                marked: Any = line.get_markevery()
                markers.append(points if marked is None else points[marked])
            if line.get_linestyle() != "None":
                strokes.append(np.linspace(points[:-1], points[1:], 40).reshape(-1, 2))
        dots, along = (np.concatenate(part) for part in (markers, strokes))
        return dots[np.isfinite(dots).all(axis=1)], along[np.isfinite(along).all(axis=1)]


def _shifts(size: np.ndarray, point: float) -> Iterator[tuple[int, np.ndarray]]:
    """Where the centre of a box of this size may go, nearest first."""
    for ring, distance in enumerate(DISTANCES):
        for way in np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]):
            yield ring, way / np.abs(way).max() * (size / 2 + distance * point)
