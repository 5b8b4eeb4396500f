"""The routes of a run or an advisor, for those who follow them: as GeoJSON, and as waypoints."""

from collections.abc import Sequence
from itertools import pairwise
from math import cos, sin
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PathLike, PhastarError, expect
from phastar_sim.core.writing import plain, write_csv, write_json, write_text
from phastar_sim.graph import Cells, Frame, Label, cut_at_date_line, lattice
from phastar_sim.missions.advising.advisor import Advisor
from phastar_sim.records.results import Run
from phastar_sim.views.ground import Ground, tracks_of
from phastar_sim.views.page import template
from phastar_sim.views.scene import scenes_of


class Route(NamedTuple):
    kind: str  # "path", "route" or "errand"
    name: str
    nodes: Sequence[Label]
    cost: float
    flown: bool = False


class Briefing:
    """Points are in the coordinates that the map came in."""

    def __init__(self, subject: Run | Advisor) -> None:
        expect(subject, Run | Advisor, "expected a run or an Advisor")
        self.advisor = subject if isinstance(subject, Advisor) else None
        run: Any = subject._answer if isinstance(subject, Advisor) else subject
        self.run, self.status, self.map = run, subject.status, run._map
        if run.world.xy is None:
            raise PhastarError("this needs coordinates, and the world has none")
        self.errands = [Route("errand", *errand) for errand in getattr(subject, "_errands", ())]
        ways = [("route", run.route, run.route_cost)] if run.mission == "tree" else []
        costs = np.ravel(getattr(run, "distances", run.cost))
        ways = ways or [("path", *way) for way in zip(run._outline()[2], costs, strict=True)]
        self.answers = [
            Route(kind, f"{run.name_of(nodes[0])} to {run.name_of(nodes[-1])}", nodes, float(cost))
            for kind, nodes, cost in ways
            if nodes
        ]

    def closures(self) -> Sequence[Sequence[Label]]:
        """The two ends of each street that was found closed."""
        if self.advisor or self.run.chart in (None, "grid"):
            return self.advisor._closures if self.advisor else []
        (scene,) = scenes_of([self.run])
        return list(map(scene.ground.labels, scene.surprises["closed"].ends))

    def course(self, nodes: Sequence[Label], flown: bool = False, world: Any = None) -> np.ndarray:
        """The way through these nodes, with its bends."""
        world = world or self.run.world
        if isinstance(world.labels, Cells):
            return world.frame.from_plane(np.array(list(map(world.labels.centre, nodes))))
        numbers = list(map(world.labels.find, nodes))
        if flown or len(nodes) < 2:
            return world.own_points(numbers)
        courses = world.own_courses(np.array(list(pairwise(numbers))))
        return np.delete(courses.points, courses.starts[1:-1], axis=0)

    def thinned(self, route: Route) -> Sequence[Label]:
        """On a grid only its corners. Where all ground costs alike, a straight line that touches
        no wall takes the place of many small turns."""
        world, cells = self.run.world, np.array(route.nodes)
        if not isinstance(world.labels, Cells) or len(cells) < 3:
            return route.nodes
        corners = cells[np.r_[True, np.diff(cells, 2, axis=0).any(axis=1), True]]
        if route.flown or (lattice.is_plain(world) and world.cell_costs is None):
            free = self.advisor._log.cells < np.inf if self.advisor else world.labels.free()
            kept = [0]
            for next_ in range(2, len(corners)):
                if not (route.flown or _is_clear(free, corners[kept[-1]], corners[next_])):
                    kept.append(next_ - 1)
            corners = corners[[*kept, -1]]
        return list(map(tuple, corners.tolist()))


def _is_clear(free: np.ndarray, a: np.ndarray, b: np.ndarray) -> bool:
    """Does the line between two cells keep off every wall, and even off its corners?"""
    (left, top), (right, bottom), (dx, dy) = np.minimum(a, b), np.maximum(a, b), b - a
    y, x = np.nonzero(~free[top : bottom + 1, left : right + 1])
    return not (2 * abs((x + left - a[0]) * dy - (y + top - a[1]) * dx) <= abs(dx) + abs(dy)).any()


def to_geojson(subject: Any, path: PathLike | None = None) -> dict[str, Any]:
    """A run's or an advisor's routes, sites and closures, and the scouts' trails or errands.

    They are in the coordinates that the map came in, and are also written to `path` if it is given.
    """
    briefing, features = Briefing(subject), []
    run, course, frame = briefing.run, briefing.course, briefing.run.world.frame
    cut = cut_at_date_line if frame.in_degrees else lambda line: [line.tolist()]

    def add(shape: str, coordinates: Any, **properties: Any) -> None:
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": plain(properties)})

    def add_lines(*lines: np.ndarray, **properties: Any) -> None:
        # A LineString needs two positions, even for a path that goes nowhere.
        whole = [line[[0, 0]] if len(line) < 2 else line for line in lines]
        parts = [part for line in whole for part in cut(line)]
        is_one = len(parts) == 1 and properties["kind"] != "tree"
        add(*(("LineString", parts[0]) if is_one else ("MultiLineString", parts)), **properties)

    if run.mission == "tree" and run.route:
        add_lines(*map(course, run.edges), kind="tree", cost=run.cost, status=briefing.status)
    for kind, name, nodes, cost, flown in briefing.answers + briefing.errands:
        facts = {"cost": cost, "status": briefing.status, "ends": [nodes[0], nodes[-1]]}
        add_lines(course(nodes, flown), kind=kind, name=name, **facts)
    for ends in briefing.closures():
        add_lines(course(ends, world=briefing.map), kind="closure", ends=ends)
    ground = Ground(run.world)
    for agent, track in enumerate(tracks_of(run, ground) if run.agents else ()):
        add_lines(frame.from_plane(track.trail(ground, run.time)), kind="trail", agent=agent)
    for site in dict.fromkeys(run._sites):
        point = cut(course([site])[[0, 0]])[0][0]
        add("Point", point, kind="site", node=site, name=run.name_of(site))
    collection = {"type": "FeatureCollection", **_crs_member(frame), "features": features}
    if path is not None:
        write_json(path, collection)
    return collection


def _crs_member(frame: Frame) -> dict[str, Any]:
    """Without one, GeoJSON is in WGS 84. GDAL, and so most GIS programs, read these names."""
    if frame.crs is None and frame.centre is not None:
        return {}
    name = frame.crs or f'LOCAL_CS["plane",UNIT["map unit",{frame.unit!r}]]'
    if "[" not in name:
        name = "urn:ogc:def:crs:" + name.replace(":", "::")
    return {"crs": {"type": "name", "properties": {"name": name}}}


def waypoint_format(path: PathLike, world: Any) -> str:
    """The form that a file name asks for, if it suits this world."""
    form = Path(path).suffix.lower().replace("yml", "yaml")
    if form not in (".gpx", ".yaml", ".csv"):
        raise PhastarError(f"{path}: waypoints are a .gpx, a .yaml for Nav2, or a .csv file")
    if form == ".gpx" and world.frame.system is None:
        raise PhastarError(f"{path}: GPX needs a map on the globe: give its crs, or write a .csv")
    if form == ".yaml" and getattr(world.labels, "resolution", None) is None:
        raise PhastarError(f"{path}: Nav2 needs a grid in metres, such as a ROS map")
    return form


def waypoints(subject: Any, path: PathLike | None = None) -> dict[str, np.ndarray]:
    """By its name, each route's x, y and heading, in radians anticlockwise from the x axis.

    An advisor's routes are its errands while it has any. `path` is a .gpx, a .csv, or for Nav2 a
    .yaml. That holds one route, so several go to files numbered -0, -1 and so on.
    """
    briefing, routes = Briefing(subject), {}
    frame = briefing.run.world.frame
    for route in briefing.errands or briefing.answers:
        points = briefing.course(briefing.thinned(route), route.flown)
        dx, dy = np.diff(frame.to_plane(points), axis=0).T
        headings = np.arctan2(dy, dx)
        routes[route.name] = np.c_[points, np.r_[headings, headings[-1] if len(dx) else 0]].round(9)
    form = path and waypoint_format(path, briefing.run.world)
    if path and form == ".gpx":
        lonlat = {name: frame.to_lonlat(route[:, :2]) for name, route in routes.items()}
        write_text(path, template("waypoints.gpx").render(routes=lonlat))
    elif path and form == ".csv":
        rows = ([name, *point] for name, route in routes.items() for point in route.tolist())
        write_csv(path, [["route", "x", "y", "heading"], *rows])
    elif path:
        files = files_for(path, len(routes))
        for file, poses in zip(files, [*routes.values(), np.zeros((0, 3))], strict=False):
            write_text(file, template("waypoints.yaml").render(poses=poses, cos=cos, sin=sin))
    return routes


def files_for(path: PathLike, routes: int) -> list[Path]:
    if routes < 2 or Path(path).suffix.lower() not in (".yaml", ".yml"):
        return [Path(path)]
    return [Path(path).with_stem(f"{Path(path).stem}-{number}") for number in range(routes)]
