"""The ground in a picture: what is hidden, what has been seen, and the scale."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from phastar_sim.views import brush
from phastar_sim.views.ground import Grid, Ground
from phastar_sim.views.scene import Scene
from phastar_sim.views.style import (
    HIDDEN,
    LIGHT,
    MATTERS,
    MATTERS_BEYOND,
    SEEN,
    SIGHTED,
    WALL,
    cell_colours,
)

MOST_EDGES_IN_FULL = 50_000  # of more, only those in view are drawn, and as pixels
MOST_CELLS_ACROSS = 500  # of more, a wall one cell thick would not show
Box = tuple[np.ndarray, np.ndarray]


class CellScenery:
    def __init__(self, ax: Axes, scene: Scene, grid: Grid, box: Box) -> None:
        self.scene, self.grid, self.colours = scene, grid, cell_colours(LIGHT)
        frame = Affine2D.from_values(*grid.frame[[1, 2, 0]].ravel())
        extent = (-0.5, grid.width - 0.5, grid.height - 0.5, -0.5)
        self.image = AxesImage(ax, origin="upper", interpolation="none", extent=extent, zorder=0)
        self.image.set_transform(frame + ax.transData)
        ax.add_image(self.image).set(clip_path=ax.patch, in_layout=False)
        self.thin_walls = brush.line(ax, "thin_wall", 1)
        self.thin_walls.set_visible((box[1] - box[0]).max() > MOST_CELLS_ACROSS * grid.side)

    def show(self, time: float, marked: np.ndarray, beyond: np.ndarray) -> None:
        scene, grid = self.scene, self.grid
        states = np.where(scene.sighted <= time, SIGHTED, HIDDEN)
        states[beyond] = MATTERS_BEYOND
        states[marked] = MATTERS
        states[scene.seen <= time] = SEEN
        self.image.set_data(self.colours[states, grid.shades].reshape(grid.height, grid.width, 4))
        self.thin_walls.set_data(*scene.ground.xy[(states == SEEN) & (grid.shades == WALL)].T)


class GraphScenery:
    def __init__(self, ax: Axes, scene: Scene, box: Box, size: float) -> None:
        self.scene, ground = scene, scene.ground
        edges = ground.world.edges
        hidden = brush.edges(ax, "street" if ground.has_streets else "hidden", 0)
        if len(edges) > MOST_EDGES_IN_FULL:
            ends = ground.xy[edges]
            edges = edges[((ends.max(axis=1) >= box[0]) & (ends.min(axis=1) <= box[1])).all(axis=1)]
            hidden.set_rasterized(True)
        hidden.set_segments(ground.courses(edges))
        known = "known_street" if ground.has_streets else "known"
        self.known = brush.edges(ax, known, 2, min(1.0, 0.4 + size))
        self.explored = brush.line(ax, "explored", 4, size=size)
        self.frontier = brush.line(ax, "frontier", 4, size=size)
        self.matters = brush.line(ax, "matters", 7, size=max(0.6, size))
        self.beyond = brush.line(ax, "beyond", 4, size=max(0.6, size))

    def show(self, time: float, marked: np.ndarray, beyond: np.ndarray) -> None:
        scene, xy = self.scene, self.scene.ground.xy
        self.known.set_segments(scene.ground.courses(scene.edges.ends[scene.edges.found <= time]))
        self.explored.set_data(*xy[scene.seen <= time].T)
        self.frontier.set_data(*xy[(scene.sighted <= time) & (scene.seen > time)].T)
        for dots, places in ((self.matters, marked), (self.beyond, beyond)):
            dots.set_data(*xy[places[scene.seen[places] > time]].T)


class Surprises:
    """Closures and delays, as they are found."""

    def __init__(self, ax: Axes, scene: Scene, size: float) -> None:
        self.scene, size = scene, max(0.65, size)
        self.lines = {name: brush.edges(ax, name, 3.2) for name in scene.surprises}
        self.crosses = brush.line(ax, "closure", 6.5, size=size)
        self.middles = scene.ground.middles(scene.surprises["closed"].ends)

    def show(self, time: float) -> None:
        for name, edges in self.scene.surprises.items():
            self.lines[name].set_segments(
                self.scene.ground.courses(edges.ends[edges.found <= time])
            )
        self.crosses.set_data(*self.middles[self.scene.surprises["closed"].found <= time].T)


def scenery(ax: Axes, scene: Scene, box: Box, size: float) -> CellScenery | GraphScenery:
    """`size` scales the marks of nodes, which must be smaller where there are many."""
    ground, (low, high) = scene.ground, box
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xticks=[], yticks=[])
    if ground.y_down:
        ax.invert_yaxis()
    ax.spines[:].set_color(LIGHT["known"])
    _draw_obstacles(ax, ground)
    if ground.in_metres:
        _draw_scale_bar(ax, *(high - low))
    return (
        CellScenery(ax, scene, ground.grid, box)
        if ground.grid
        else GraphScenery(ax, scene, box, size)
    )


def _draw_obstacles(ax: Axes, ground: Ground) -> None:
    for rings, filled in ground.obstacle_outlines():
        outline = Path.make_compound_path(*map(Path, rings))
        style = {"color": LIGHT["hidden_wall"], "alpha": 0.7, "linewidth": 0.7 if filled else 1.7}
        ax.add_patch(PathPatch(outline, fill=filled, zorder=1, **style))


def _draw_scale_bar(ax: Axes, width: float, height: float) -> None:
    power = 10 ** np.floor(np.log10(width / 4))
    metres = power * next(digit for digit in (5, 2, 1, 0.5) if digit * power <= width / 4)
    text = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    bar = AnchoredSizeBar(
        ax.transData, metres, text, "lower left", pad=0.35, borderpad=0.4, color=LIGHT["ink"],
        size_vertical=max(width, height) / 250, label_top=True, fontproperties={"size": 8},
    )  # fmt: skip
    bar.patch.set(alpha=0.8, linewidth=0)
    ax.add_artist(bar).set_zorder(10)
