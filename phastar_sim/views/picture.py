"""A run at one moment, drawn with matplotlib."""

from __future__ import annotations

import textwrap
from bisect import bisect_right

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from phastar_sim.core.errors import real_number
from phastar_sim.core.figures import axes_or_new, literal
from phastar_sim.records.results import Run
from phastar_sim.records.summary import figure, outcome, team
from phastar_sim.views import style, symbols
from phastar_sim.views.findings import Findings, findings_at
from phastar_sim.views.ground import Grid, Ground, footprint
from phastar_sim.views.scene import Scene, area_of_action, legend_of, scenes_of
from phastar_sim.views.style import LIGHT, SEEN, WALL, cell_colours

LEGEND_STYLE = {"frameon": False, "fontsize": 8, "columnspacing": 1.2, "handletextpad": 0.5}
LETTERS_PER_INCH = 14
MOST_SITES_NAMED = 20
AS_A_FLYER = {"agent": "flyer", "standing": "waiting_flyer"}

MOST_EDGES_IN_FULL = 50_000  # of more, only those in view are drawn, and as pixels
MOST_CELLS_ACROSS = 500  # of more, a wall one cell thick would not show
Box = tuple[np.ndarray, np.ndarray]


def plot_run(
    run: Run, ax: Axes | None = None, *, time: float | None = None, live_pairs: bool = False
) -> Axes:
    """Draw a run as it stood at a time; by default at its end.

    - `live_pairs`: join the frontier nodes between which a better path could be hidden
    """
    time = run.time if time is None else real_number("time", time)
    ax, scenes = axes_or_new(ax, (6.4, 6.8)), scenes_of([run])
    inches = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    Picture(ax, scenes[0], area_of_action(scenes), team(run), inches, live_pairs).show(time)
    below_caption = ax.transAxes + ScaledTranslation(0, -0.34, ax.figure.dpi_scale_trans)
    ax.legend(
        handles=symbols.legend_keys(legend_of(scenes, live_pairs, time)),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below_caption,
        ncols=max(2, int(inches / 1.5)),
        **LEGEND_STYLE,
    )
    return ax


class Picture:
    """Draws what never changes once. `show` then moves the rest to any time."""

    def __init__(
        self, ax: Axes, scene: Scene, box: Box, label: str, inches: float, live_pairs: bool
    ) -> None:
        self.ax, self.scene, self.label = ax, scene, label
        self.letters = max(30, int(LETTERS_PER_INCH * inches))
        self.live_pairs, self.findings = live_pairs, Findings()
        size = float(np.clip(2.8 * inches / np.sqrt((scene.sighted < np.inf).sum()), 0.3, 1.1))
        self.scenery, self.surprises = scenery(ax, scene, box, size), Surprises(ax, scene, size)
        self.pairs = symbols.edges(ax, "pair", 3.5)
        self.best = symbols.edges(ax, "best", 5)
        self.final = symbols.edges(ax, scene.final_symbol, 5)
        self.hidden = symbols.edges(ax, "hidden_path", 3.7)
        self.unseen = symbols.edges(ax, "unseen_part", 6)
        self.final.set_segments(scene.ground.courses(scene.answer))
        self.route = self._draw_route()
        self._draw_sites()
        self.radio = scene.radio and RadioLayer(ax, scene, size)
        self.footprints = [symbols.area(ax, "sensor", 2.5, n) for n in range(len(scene.tracks))]
        self.trails, self.aims, self.aim_rings, self.agents = (
            [symbols.line(ax, name, zorder, agent) for agent in range(len(scene.tracks))]
            for name, zorder in (("trail", 3), ("aim", 7), ("aim_ring", 7), ("agent", 9))
        )

    def _draw_route(self) -> list:
        scene = self.scene
        lines = [symbols.line(self.ax, "route", 6)]
        lines[0].set_data(*scene.route.T)
        for x, y, angle in scene.route_arrows():
            lines.append(arrow := symbols.line(self.ax, "arrow", 6))
            turn = np.degrees(-angle if scene.ground.y_down else angle) - 90
            arrow.set(data=([x], [y]), marker=(3, 0, turn))
        return lines

    def _draw_sites(self) -> None:
        scene, run = self.scene, self.scene.run
        points, roles = scene.ground.xy[scene.sites], np.array(scene.site_roles)
        symbols.line(self.ax, "home", 8).set_data(*scene.ground.xy[scene.homes].T)
        for role in dict.fromkeys(scene.site_roles):
            symbols.line(self.ax, role, 9.5).set_data(*points[roles == role].T)
        if run.mission != "path" and len(points) <= MOST_SITES_NAMED:
            for name, point in zip(run._sites, points, strict=True):
                symbols.name_tag(self.ax, literal(name), point)

    def show(self, time: float, afresh: bool = True) -> Findings:
        scene, ground, run = self.scene, self.scene.ground, self.scene.run
        time = min(time, run.time)
        decided = time >= scene.decided
        if afresh or (decided and self.findings.mattering and run.status != "stopped"):
            self.findings = findings_at(scene, time, self.live_pairs)
        findings = self.findings
        self.scenery.show(time, findings.marked, findings.beyond)
        self.surprises.show(time)
        self.pairs.set_segments(ground.xy[findings.pairs])
        self.best.set_segments([] if decided else ground.courses(findings.answer))
        is_seen = scene.radio and time >= scene.radio.proved_at[-1]  # though not yet reported
        self.best.set_color(LIGHT["proved" if is_seen else "best"])
        self.hidden.set_segments(ground.chains(findings.hidden))
        unseen = findings.unseen  # without a chart it is a jump, which follows no street
        self.unseen.set_segments(ground.chains(unseen) if scene.charted else [*ground.xy[unseen]])
        for artist in (self.final, *self.route):
            artist.set_visible(decided)
        for agent in range(len(scene.tracks)):
            self._show_agent(agent, time)
        if self.radio:
            self.radio.show(time, np.concatenate([mark.get_xydata() for mark in self.agents]))
        self._write(time, findings.mattering)
        return findings

    def _write(self, time: float, mattering: int) -> None:
        scene, run = self.scene, self.scene.run
        figures = [f"fuel {figure(run.fuel_at(time), 4)}", f"time {figure(time, 4)}"]
        if time >= scene.decided:
            figures.append(outcome(run))
        elif mattering:
            figures.append("1 place matters" if mattering == 1 else f"{mattering:,} places matter")
        heading = [self.label, " · ".join(figures)]
        size = min(10, 9 * self.letters / max(map(len, heading)))
        self.ax.set_title(literal("\n".join(heading)), fontsize=size)
        _, caption = scene.captions[bisect_right(scene.captions, time, key=lambda c: c[0]) - 1]
        size = min(9, 9 * 1.8 * self.letters / len(caption))  # so that two lines will do
        lines = textwrap.wrap(caption, int(9 * self.letters / size))
        self.ax.set_xlabel("\n".join(lines), fontsize=size, color=LIGHT["ink"])

    def _show_agent(self, agent: int, time: float) -> None:
        scene, track = self.scene, self.scene.tracks[agent]
        (begun, part), trail = track.at(time), track.trail(scene.ground, time)
        is_lost = track.lost and time >= track.until
        state = "lost" if is_lost else "agent" if part < 1 else "standing"
        aiming = state == "agent" and time < scene.run.time
        aim = scene.ground.xy[track.aims[begun - 1 : begun] if aiming else []]
        self.trails[agent].set_data(*trail.T)
        self.aims[agent].set_data(*np.r_[trail[-1:], aim].T)
        self.aim_rings[agent].set_data(*aim.T)
        symbol = AS_A_FLYER.get(state, state) if track.flying else state
        self.agents[agent].set(data=trail[-1:].T, **symbols.look(symbol, agent))
        looking = bool(scene.reach(track)) and state != "lost" and time < scene.run.time
        self.footprints[agent].set_visible(looking)
        if looking:
            sight = track.places[begun - (part < 1)], scene.reach(track), track.flying
            self.footprints[agent].set_xy(footprint(scene.ground, *sight))


class CellScenery:
    def __init__(self, ax: Axes, scene: Scene, grid: Grid, box: Box) -> None:
        self.scene, self.grid, self.colours = scene, grid, cell_colours(LIGHT)
        frame = Affine2D.from_values(*grid.frame[[1, 2, 0]].ravel())
        extent = (-0.5, grid.width - 0.5, grid.height - 0.5, -0.5)
        self.image = AxesImage(ax, origin="upper", interpolation="none", extent=extent, zorder=0)
        self.image.set_transform(frame + ax.transData)
        ax.add_image(self.image).set(clip_path=ax.patch, in_layout=False)
        self.thin_walls = symbols.line(ax, "thin_wall", 1)
        self.thin_walls.set_visible((box[1] - box[0]).max() > MOST_CELLS_ACROSS * grid.side)

    def show(self, time: float, marked: np.ndarray, beyond: np.ndarray) -> None:
        scene, grid = self.scene, self.grid
        states = np.where(scene.sighted <= time, style.SIGHTED, style.HIDDEN)
        states[beyond] = style.MATTERS_BEYOND
        states[marked] = style.MATTERS
        states[scene.seen <= time] = SEEN
        self.image.set_data(self.colours[states, grid.shades].reshape(grid.height, grid.width, 4))
        self.thin_walls.set_data(*scene.ground.xy[(states == SEEN) & (grid.shades == WALL)].T)


class GraphScenery:
    def __init__(self, ax: Axes, scene: Scene, box: Box, size: float) -> None:
        self.scene, ground = scene, scene.ground
        edges = ground.world.edges
        hidden = symbols.edges(ax, "street" if ground.has_streets else "hidden", 0)
        if len(edges) > MOST_EDGES_IN_FULL:
            ends = ground.xy[edges]
            edges = edges[((ends.max(axis=1) >= box[0]) & (ends.min(axis=1) <= box[1])).all(axis=1)]
            hidden.set_rasterized(True)
        hidden.set_segments(ground.courses(edges))
        known = "known_street" if ground.has_streets else "known"
        self.known = symbols.edges(ax, known, 2, min(1.0, 0.4 + size))
        self.explored = symbols.line(ax, "explored", 4, size=size)
        self.frontier = symbols.line(ax, "frontier", 4, size=size)
        self.matters = symbols.line(ax, "matters", 7, size=max(0.6, size))
        self.beyond = symbols.line(ax, "beyond", 4, size=max(0.6, size))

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
        self.lines = {name: symbols.edges(ax, name, 3.2) for name in scene.surprises}
        self.crosses = symbols.line(ax, "closure", 6.5, size=size)
        self.middles = scene.ground.middles(scene.surprises["closed"].ends)

    def show(self, time: float) -> None:
        for name, edges in self.scene.surprises.items():
            found = edges.ends[edges.found <= time]
            self.lines[name].set_segments(self.scene.ground.courses(found))
        self.crosses.set_data(*self.middles[self.scene.surprises["closed"].found <= time].T)


class RadioLayer:
    def __init__(self, ax: Axes, scene: Scene, size: float) -> None:
        self.scene, self.base = scene, scene.ground.xy[scene.sites[:1]]
        symbols.line(ax, "base", 8).set_data(*self.base.T)
        reach = scene.run.settings.radio_range or 0
        circle = footprint(scene.ground, scene.sites[0], reach, sees_over_walls=True)
        symbols.line(ax, "base_range", 3).set_data(*circle.T)
        self.links, self.carriers = symbols.edges(ax, "link", 8), symbols.line(ax, "carrier", 8.5)
        agents = range(len(scene.tracks) * scene.run.settings.pheromones)
        self.notes = [symbols.line(ax, "note", 4.5, agent, size) for agent in agents]
        self.readings = [symbols.line(ax, "reading", 7, agent) for agent in agents]

    def show(self, time: float, agents: np.ndarray) -> None:
        radio, xy, members = self.scene.radio, self.scene.ground.xy, np.r_[agents, self.base]
        assert radio
        self.links.set_segments(radio.links(time, members))
        self.carriers.set_data(*members[radio.proved_at[:-1] <= time].T)
        for agent, (notes, readings) in enumerate(zip(self.notes, self.readings, strict=True)):
            begun, part = (track := self.scene.tracks[agent]).at(time)
            notes.set_data(*xy[track.places[: begun + (part == 1)]].T)
            readings.set_data(*xy[radio.read_lately(agent, time)].T)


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
    grid = ground.grid
    return CellScenery(ax, scene, grid, box) if grid else GraphScenery(ax, scene, box, size)


def _draw_obstacles(ax: Axes, ground: Ground) -> None:
    for rings, filled in ground.obstacle_outlines():
        outline = Path.make_compound_path(*map(Path, rings))
        look = {"color": LIGHT["hidden_wall"], "alpha": 0.7, "linewidth": 0.7 if filled else 1.7}
        ax.add_patch(PathPatch(outline, fill=filled, zorder=1, **look))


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
