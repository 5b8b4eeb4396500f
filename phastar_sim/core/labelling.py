"""Names beside points in a figure, placed so that none lies over another."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from phastar_sim.core.figures import literal

DISTANCES = (4, 10, 18, 28, 40, 56, 76, 100)  # in points; beyond the first there is a leader line
ANGLES = np.radians([45, 90, 0, 135, -45, -90, 180, -135, 22, 68, 112, 158, -22, -68, -112, -158])
MARKER_RADIUS = 3.5
LEADER = {"arrowstyle": "-", "linewidth": 0.5, "color": "0.55", "shrinkA": 0, "shrinkB": 3}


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
            label.set(color=colour, ha="center", va="center", in_layout=False, **{"fontsize": 8} | look)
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
