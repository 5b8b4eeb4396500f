"""Draws the symbols of style.py with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.path import Path

from phastar_sim.core.figures import PointNames
from phastar_sim.views.style import AGENT_COLOURS, LIGHT, SHAPES, SYMBOLS, Mark, Stroke

POINTS_PER_PIXEL = 0.68


def colour(name: str | None, agent: int = 0) -> str:
    if name == "agent":
        return AGENT_COLOURS[agent % len(AGENT_COLOURS)]
    return LIGHT[name] if name else "none"


def look(name: str, agent: int = 0, size: float = 1.0) -> dict[str, Any]:
    symbol, scale = SYMBOLS[name], size * POINTS_PER_PIXEL
    if isinstance(symbol, Mark):
        corners = SHAPES[symbol.shape]
        return {
            "linestyle": "",
            "marker": Path([*corners, corners[0]], closed=True) if corners else "o",
            "markersize": 2 * symbol.radius * scale,
            "markerfacecolor": colour(symbol.fill, agent),
            "markeredgecolor": colour(symbol.rim, agent),
            "markeredgewidth": symbol.rim_width * scale if symbol.rim else 0,
            "alpha": symbol.opacity,
        }
    return {
        "color": colour(symbol.colour, agent),
        "linewidth": symbol.width * scale,
        "linestyle": (0, [d / symbol.width for d in symbol.dashes]) if symbol.dashes else "-",
        "alpha": symbol.opacity,
    }


def line(
    ax: Axes, name: str, points: np.ndarray, zorder: float, agent: int = 0, size: float = 1.0
) -> Artist:
    return ax.add_artist(Line2D(*points.T, zorder=zorder, **look(name, agent, size)))


def edges(ax: Axes, name: str, lines: Any, zorder: float, size: float = 1.0) -> LineCollection:
    symbol = SYMBOLS[name]
    solid = isinstance(symbol, Stroke) and not symbol.dashes
    drawn = LineCollection(lines, zorder=zorder, capstyle="round" if solid else "butt")
    drawn.set(**look(name, size=size))
    ax.add_collection(drawn, autolim=False)
    return drawn


def area(ax: Axes, name: str, outline: np.ndarray, zorder: float, agent: int) -> None:
    """A translucent shape, outlined by the symbol of the same name with "_rim"."""
    rim, own = look(f"{name}_rim", agent), colour("agent", agent)
    shape = Polygon(outline, zorder=zorder, linewidth=rim["linewidth"], in_layout=False)
    shape.set(facecolor=(own, SYMBOLS[name].opacity), edgecolor=(own, rim["alpha"]))
    ax.add_artist(shape)


def legend_keys(labels: dict[str, str]) -> list[Line2D]:
    looks = {text: look(name) for name, text in labels.items()}
    for style in looks.values():
        style["alpha"] = style["alpha"] if "marker" in style else 1  # or a thin line is lost
    return [Line2D([], [], label=text, **style) for text, style in looks.items()]


def name_tag(labels: PointNames, text: str, point: Any, **look: Any) -> None:
    backing = {"color": LIGHT["card"], "alpha": 0.8, "pad": 0.5, "linewidth": 0}
    usual: Any = {"colour": LIGHT["ink"], "fontweight": "bold", "zorder": 10, "bbox": backing}
    labels.add(text, point[0], point[1], **usual | look)
