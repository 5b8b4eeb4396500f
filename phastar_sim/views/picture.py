"""A run at one moment, drawn with matplotlib."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from phastar_sim.core.errors import real_number
from phastar_sim.core.figures import axes_or_new, literal
from phastar_sim.graph.labels import Cells
from phastar_sim.records.results import Run
from phastar_sim.records.summary import figure, outcome, team
from phastar_sim.views.layout import cell_size, layout, obstacle_outlines, y_points_down
from phastar_sim.views.scene import AGENT_COLOURS, Scene, area_of_action

HIDDEN, WALL, KNOWN, INK = "#e6e8ec", "#8d94a0", "#a3adbb", "#1f2733"
EXPLORED_CELL, FRONTIER_CELL, FRONTIER = "#c3d4e8", "#fbe3b0", "#d99400"
BEST, PROVED = "#e69f00", "#009e73"
SITE_MARKERS = {"start": "s", "goal": "*", "terminal": "D", "source": "s", "target": "*"}
LEGEND_STYLE: dict[str, Any] = {"ncols": 4, "frameon": False, "fontsize": 8}
MOST_EDGES_IN_FULL = 50_000  # of more, only those in view are drawn, and as pixels
SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])


def plot_run(run: Run, ax: Axes | None = None, *, time: float | None = None) -> Axes:
    """Draw a run as it stood at a time; by default at its end."""
    ax, scene, xy = axes_or_new(ax, (6.4, 6.8)), Scene(run), layout(run.world)
    picture = Picture(ax, scene, xy, area_of_action([scene], xy), team(run))
    picture.show(run.time if time is None else real_number("time", time))
    ax.legend(handles=picture.legend(), loc="upper center", bbox_to_anchor=(0.5, 0), **LEGEND_STYLE)
    return ax


class Picture:
    """Draws the terrain once. `show` then moves the rest to any time."""

    def __init__(
        self, ax: Axes, scene: Scene, xy: np.ndarray, box: Sequence[np.ndarray], label: str
    ) -> None:
        self.ax, self.scene, self.xy, self.label = ax, scene, xy, label
        self.cell = cell_size(scene.run.world)
        self._draw_terrain(*box)
        dot = float(np.clip(2500 / max(1, len(scene.nodes)), 1.5, 12))
        self.cells = self._add(PolyCollection([], linewidths=0, antialiased=False, zorder=2))
        self.known = self._add(LineCollection([], colors=KNOWN, linewidths=0.6, zorder=2))
        self.trails = self._add(LineCollection([], linewidths=1.0, alpha=0.75, zorder=3))
        self.explored = ax.scatter([], [], s=dot / 2, color=INK, linewidths=0, zorder=4)
        self.frontier = ax.scatter(
            [], [], s=dot, facecolors="white", edgecolors=FRONTIER, linewidths=0.7, zorder=4
        )
        self.answer = self._add(LineCollection([], linewidths=2.6, capstyle="round", zorder=5))
        self.aims = self._add(LineCollection([], linewidths=0.9, linestyles=":", zorder=6))
        for role in dict.fromkeys(scene.site_roles):
            sites = scene.sites[np.array(scene.site_roles) == role]
            ax.plot(*xy[sites].T, **_site_style(role), zorder=9)
        self.colours = [AGENT_COLOURS[i % len(AGENT_COLOURS)] for i in range(len(scene.tracks))]
        self.agents = [
            ax.plot([], [], markersize=7, markeredgewidth=1.5, zorder=8)[0] for _ in scene.tracks
        ]

    def _add(self, collection: Any) -> Any:
        return self.ax.add_collection(collection, autolim=False)

    def _draw_terrain(self, low: np.ndarray, high: np.ndarray) -> None:
        ax, world = self.ax, self.scene.run.world
        if isinstance(grid := world.labels, Cells):
            pixels = np.full((grid.height, grid.width, 3), to_rgb(WALL), np.float32)
            pixels[grid.cells[:, 1], grid.cells[:, 0]] = to_rgb("#f7f8fa")
            (left, right), (bottom, top) = grid.extent()
            ax.imshow(pixels, extent=(left, right, bottom, top), interpolation="nearest", zorder=0)
        else:
            ends = self.xy[world.edges]
            many = len(ends) > MOST_EDGES_IN_FULL
            if many:
                ends = ends[((ends.max(axis=1) >= low) & (ends.min(axis=1) <= high)).all(axis=1)]
            self._add(
                LineCollection(ends, colors=HIDDEN, linewidths=0.5, zorder=0, rasterized=many)
            )
        for rings, filled in obstacle_outlines(world):
            outline = Path.make_compound_path(*map(Path, rings))
            ax.add_patch(
                PathPatch(outline, color=WALL, fill=filled, alpha=0.55, linewidth=1.2, zorder=1)
            )
        ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
        if y_points_down(world):
            ax.invert_yaxis()
        ax.spines[:].set_color(KNOWN)

    def show(self, time: float) -> None:
        scene, xy, run = self.scene, self.xy, self.scene.run
        time = min(time, run.time)
        seen = scene.sighted <= time
        points, explored = xy[scene.nodes[seen]], scene.visited[seen] <= time
        if self.cell:
            self.cells.set_verts(points[:, None] + self.cell * SQUARE)
            self.cells.set_facecolor(np.where(explored, EXPLORED_CELL, FRONTIER_CELL))
        else:
            self.known.set_segments(xy[scene.edges[scene.edge_times <= time]])
            self.explored.set_offsets(points[explored])
            self.frontier.set_offsets(points[~explored])
        answers = [edges for since, edges in scene.answers if since <= time]
        self.answer.set_segments(xy[answers[-1]] if answers else [])
        self.answer.set_color(PROVED if time == run.time and run.status != "stopped" else BEST)
        self._show_agents(time)

        _, lower, upper = run.bounds[max(0, bisect_right(run.bounds, (time, inf, inf)) - 1)]
        fuel = sum(track.fuel_at(time) for track in scene.tracks)
        state = f"bound {figure(lower, 4)}"
        if time == run.time:
            state = outcome(run)
        elif upper < inf:
            state = f"best {figure(upper, 4)}, {state}"
        spent = f"fuel {figure(fuel, 4)} · time {figure(time, 4)}"
        self.ax.set_title(f"{literal(self.label)}\n{spent} · {state}", fontsize=10)

    def _show_agents(self, time: float) -> None:
        trails, aims = [], []
        for track, marker, colour in zip(self.scene.tracks, self.agents, self.colours, strict=True):
            begun, part = track.at(time)
            trail = self.xy[track.nodes[: begun + 1]]
            if part < 1:
                trail[-1] = trail[-2] + part * (trail[-1] - trail[-2])
            lost = track.lost and time >= track.until
            moving = part < 1 and not lost
            trails.append(trail)
            aiming = moving and time < self.scene.run.time
            aims.append([trail[-1], self.xy[track.aims[begun - 1]] if aiming else trail[-1]])
            marker.set_data(*trail[-1:].T)
            marker.set(
                marker="X" if lost else "o", markeredgecolor="white" if moving or lost else colour
            )
            marker.set_markerfacecolor(colour if moving or lost else "white")
        for lines, segments in ((self.trails, trails), (self.aims, aims)):
            lines.set_segments(segments)
            lines.set_color(self.colours)

    def legend(self) -> list[Line2D]:
        def dot(label: str, **style: Any) -> Line2D:
            return Line2D(
                [], [], label=label, **{"linestyle": "", "marker": "o", "markersize": 5, **style}
            )

        if self.cell:
            nodes = [
                dot("explored", marker="s", color=EXPLORED_CELL),
                dot("frontier", marker="s", color=FRONTIER_CELL),
            ]
        else:
            nodes = [
                dot("explored", color=INK, markersize=3),
                dot("frontier", color=FRONTIER, markerfacecolor="white", markersize=4),
            ]
        tree = self.scene.run.mission == "tree"
        lost = any(track.lost for track in self.scene.tracks)
        return [
            *(dot(role, **_site_style(role)) for role in dict.fromkeys(self.scene.site_roles)),
            *nodes,
            Line2D([], [], color=BEST, linewidth=2.6, label="best known"),
            Line2D([], [], color=PROVED, linewidth=2.6, label="final tree" if tree else "proved"),
            dot("agent and trail", color=self.colours[0], linestyle="-", linewidth=1),
            dot("standing", color=self.colours[0], markerfacecolor="white"),
            *([dot("lost", color=self.colours[0], marker="X")] if lost else []),
        ]


def _site_style(role: str) -> dict[str, Any]:
    marker = SITE_MARKERS[role]
    colours = {"color": INK, "markeredgecolor": "white", "markeredgewidth": 0.8}
    return {"linestyle": "", "marker": marker, "markersize": 14 if marker == "*" else 8, **colours}
