"""Names beside the points of a figure, placed so that none lies over another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox, Transform
from matplotlib.typing import ColorType

from phastar_sim.core.figures import literal

# The places that a name may take lie on rings around its point.
RINGS = (4, 10, 18, 28, 40, 56, 76, 100)  # in points; beyond the first there is a leader line
ANGLES = np.radians([45, 90, 0, 135, -45, -90, 180, -135, 22, 68, 112, 158, -22, -68, -112, -158])
CROSSING_PENALTY = 2  # a name goes this many rings further out to keep off a line
MARKER_RADIUS = 3.5
SAMPLES_PER_STROKE = 40
LEADER = {"arrowstyle": "-", "linewidth": 0.5, "color": "0.55", "shrinkA": 0, "shrinkB": 3}


class _Spot(NamedTuple):
    """A place for a name, in pixels."""

    ring: int
    shift: np.ndarray  # from the point to the name's centre
    box: Bbox


class PointNames(Artist):
    """An artist that draws nothing. Its turn comes before the labels', and it moves them apart."""

    zorder = -1

    def __init__(self, ax: Axes, obstacles: Sequence[Line2D] | None = None) -> None:
        """`obstacles` are the lines to keep clear of; by default all those of the axes."""
        super().__init__()
        self.set_in_layout(False)
        self._ax = ax
        self._obstacles = obstacles
        self._labels: list[Annotation] = []
        ax.add_artist(self)

    def add(
        self,
        text: str,
        x: float,
        y: float,
        colour: ColorType,
        transform: Transform | str = "data",
        **look: object,
    ) -> None:
        """Names that are added first get the best places. One that finds none is left out."""
        if not np.isfinite([x, y]).all():
            return
        label = self._ax.annotate(
            literal(text),
            xy=(x, y),
            xytext=(0, 0),
            xycoords=transform,
            textcoords="offset points",
            arrowprops=dict(LEADER),
        )
        label.set(color=colour, ha="center", va="center", in_layout=False, fontsize=8)
        label.set(**look)
        self._labels.append(label)

    def draw(self, renderer: RendererBase) -> None:
        point = float(np.asarray(renderer.points_to_pixels(1)))
        markers, strokes = self._ink()
        taken = [Bbox([xy, xy]).padded(MARKER_RADIUS * point) for xy in markers]
        area = self._ax.bbox.padded(4 * point).translated(4 * point, 4 * point)  # off the spines

        def is_free(spot: _Spot) -> bool:
            is_inside = area.count_contains(spot.box.get_points()) == 2
            return is_inside and spot.box.count_overlaps(taken) == 0

        def badness(spot: _Spot) -> tuple[int, int]:
            crosses_a_line = spot.box.count_contains(strokes) > 0
            return spot.ring + CROSSING_PENALTY * crosses_a_line, spot.ring

        for label in self._labels:
            label.set(visible=True, position=(0, 0))
            label.update_positions(renderer)
            centred = Text.get_window_extent(label, renderer).padded(point)
            best = min(filter(is_free, _spots(centred, point)), key=badness, default=None)
            label.set_visible(best is not None)
            if best and label.arrow_patch:
                label.set_position(tuple(best.shift / point))
                label.arrow_patch.set_visible(best.ring > 0)
                taken.append(best.box)

    def _ink(self) -> tuple[np.ndarray, np.ndarray]:
        """In pixels: the markers, which must stay clear, and points along the lines."""
        markers = []
        strokes = []
        for line in self._obstacles or self._ax.lines:
            points = line.get_transform().transform(np.asarray(line.get_xydata()))
            if line.get_marker() not in ("None", "_", "|"):
                marked = line.get_markevery()
                markers.append(points if marked is None else points[cast(slice, marked)])
            if line.get_linestyle() != "None":
                samples = np.linspace(points[:-1], points[1:], SAMPLES_PER_STROKE)
                strokes.append(samples.reshape(-1, 2))
        return _finite_points(markers), _finite_points(strokes)


def _finite_points(parts: list[np.ndarray]) -> np.ndarray:
    points = np.concatenate([np.empty((0, 2)), *parts])
    return points[np.isfinite(points).all(axis=1)]


def _spots(centred: Bbox, point: float) -> Iterator[_Spot]:
    """Where a name that is centred on its point may move, nearest first."""
    half_size = np.array(centred.size) / 2
    for ring, distance in enumerate(RINGS):
        for way in np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]):
            shift = way / np.abs(way).max() * (half_size + distance * point)
            yield _Spot(ring, shift, centred.translated(*shift))
