"""A page to print and hand out: the routes on a map, the closures, and directions."""

import io
from collections.abc import Iterator
from itertools import chain, cycle, pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context

from phastar_sim.core import PathLike, write_text
from phastar_sim.core.figures import PALETTE, PointNames, new_figure
from phastar_sim.graph.geography import naming
from phastar_sim.records.summary import Unit, answer_rows, units_of, verdict
from phastar_sim.views import picture, style
from phastar_sim.views.field.exports import Briefing, Closure, Route
from phastar_sim.views.ground import Ground, points_along
from phastar_sim.views.page import template

COMPASS = "east north-east north north-west west south-west south south-east".split()  # noqa: SIM905
TURNS = "Go straight on", "Bear left", "Turn left", "Turn sharp left", "Turn back"
MOST_STREETS_NAMED = 14


class Leg(NamedTuple):
    street: str
    points: np.ndarray  # on the plane
    end: str


def sheet(subject: Any, path: PathLike, *, title: str | None = None) -> None:
    """Write an HTML page to print, of a run's answer or of an advisor's errands and answer."""
    briefing = Briefing(subject)
    run, ground, closures = briefing.run, Ground(briefing.map), briefing.closures()
    routes = briefing.errands + briefing.answers
    legs, cost = [list(_legs(briefing, route)) for route in routes], units_of([run]).cost
    steps = [list(_directions(own, ground)) for own in legs]
    status = briefing.status if briefing.advisor else verdict(run)
    cut_off = briefing.advisor._cut_off_rows if briefing.advisor else []
    page = template("sheet.html").render(
        title=title or run.world.name or "Routes",
        facts=[("Status", status), *answer_rows(run), *cut_off],
        picture=_picture(briefing, ground, legs, closures),
        closures=sorted({closure.name for closure in closures}),
        routes=zip(routes, [cost(route.cost) for route in routes], steps, strict=True),
        colours=PALETTE,
        letter=letter,
        check_in=briefing.advisor and briefing.advisor._check_in,
    )
    write_text(path, page)


def letter(number: int) -> str:
    """Routes have letters, since scouts have numbers."""
    return chr(ord("A") + number % 26) + str(number // 26 or "")


def _legs(briefing: Briefing, route: Route) -> Iterator[Leg]:
    """One ends at a site, where the street's name changes, and at a turn at a junction."""
    world, nodes, sites = briefing.run.world, briefing.thinned(route), set(briefing.run._sites)
    steps = list(pairwise(nodes))
    lines = [briefing.map.frame.to_plane(briefing.course(step, route.flown)) for step in steps]
    streets = [""] * len(steps) if route.flown else naming.streets_along(world, steps)
    first = 0
    for last, node in enumerate(nodes[1:], start=1):
        is_end = last == len(steps) or node in sites or streets[last] != streets[first]
        is_fork = isinstance(node, tuple) or len(briefing.map._around(briefing.map.index(node))) > 2
        is_turn = is_end or (is_fork and _turn(lines[last - 1], lines[last]) != 0)
        if is_end or isinstance(node, tuple) or (is_turn and not streets[first]):
            yield Leg(streets[first], np.concatenate(lines[first:last]), briefing.run.name_of(node))
            first = last


def _turn(before: np.ndarray, after: np.ndarray, sign: int = 1) -> int:
    """In eighths of a circle, from -4 to 4. Left is positive."""
    old, new = complex(*(before[-1] - before[-2])), complex(*(after[1] - after[0]))
    return round(sign * float(np.angle(new * old.conjugate())) / (np.pi / 4))


def _directions(legs: list[Leg], ground: Ground) -> Iterator[tuple[str, str, str]]:
    """What to do, for how far, and up to where."""
    sign, before = -1 if ground.y_down else 1, np.array([(0, 0), (1, 0)])
    for number, (street, points, end) in enumerate(legs):
        turn, length = _turn(before, points, sign), np.hypot(*np.diff(points, axis=0).T).sum()
        words = TURNS[abs(turn)].replace("left", "left" if turn > 0 else "right")
        words = words if number else f"Head {COMPASS[turn]}"
        unit = Unit("km", 1000) if length >= 1000 else Unit("m")
        distance = (unit if ground.in_metres else Unit())(length, 3)
        yield words + f" along {street}" * bool(street), distance, end
        before = points


def _picture(
    briefing: Briefing, ground: Ground, legs: list[list[Leg]], closures: list[Closure]
) -> str:
    run, plane = briefing.run, briefing.map.frame.to_plane
    lines = [np.concatenate([leg.points for leg in own] or [np.zeros((0, 2))]) for own in legs]
    sites = {site: plane(briefing.course([site])) for site in run._sites}
    shown = np.concatenate([*lines, *sites.values()])
    middle, span = (shown.min(axis=0) + shown.max(axis=0)) / 2, np.ptp(shown, axis=0)
    span = 0.62 * np.maximum(span, span[::-1] * (0.85, 0.5)) + 1e-3
    ax = (figure := new_figure((7.2, 7.2 * span[1] / span[0]))).add_subplot()
    picture.draw_ground(ax, ground, (middle - span, middle + span))
    if grid := ground.grid:
        cells = briefing.advisor._cells.ravel() if briefing.advisor else np.zeros(1)
        shades = np.where(cells == np.inf, style.WALL, grid.shades)
        picture.draw_cells(
            ax, grid._replace(shades=shades), np.where(np.isnan(cells), style.HIDDEN, style.SEEN)
        )
    labels = PointNames(ax)
    for number, line in reversed(list(enumerate(lines))):  # wider below, so that all show
        width = 2.2 + 3 * number / len(lines)
        ax.plot(*line.T, color=PALETTE[number % len(PALETTE)], linewidth=width)
    for closure in closures:
        line = plane(closure.points)
        picture.line(ax, "closed", line, 3)
        picture.line(ax, "closure", points_along(line, np.array([0.5]))[0], 4, size=1.3)
    for site, point in sites.items():
        picture.line(ax, "terminal", point, 5)
        picture.name_tag(labels, run.name_of(site), point[0], fontsize=9)
    for number, (line, colour) in enumerate(zip(lines if lines[1:] else (), cycle(PALETTE))):
        if len(line):
            picture.name_tag(labels, letter(number), points_along(line, 0.6)[0], colour=colour)
    named = {""}
    for leg in sorted(chain(*legs), key=lambda leg: -np.ptp(leg.points, axis=0).max()):
        if leg.street not in named and len(named) <= MOST_STREETS_NAMED:
            named.add(leg.street)
            picture.name_tag(labels, leg.street, points_along(leg.points, 0.5)[0], fontweight=400)
    with rc_context({"svg.fonttype": "none"}), io.StringIO() as text:
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
        return text.getvalue()[text.getvalue().index("<svg") :]
