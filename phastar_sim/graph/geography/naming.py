"""What people call places and streets, and the unit of a map's costs, judged by its geometry."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, brief, notify, unknown
from phastar_sim.graph.labels import Cells, Label

NAMELESS = ("", "unknown", "unnamed", "none", "nan", "n/a")
ONE_CROSSING = 60.0  # metres: the carriageways of a wide street cross another this far apart

METRES_IN = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
WORDS = {"km": "kilometres", "mi": "miles"}

Map = Any  # a World, whose own module imports this one


class Site(NamedTuple):
    name: str
    node: Label
    file: str = ""  # that listed it


def site_called(world: Map, name: Label) -> Site | None:
    words = str(name).casefold().split()
    return next((site for site in world.sites if site.name.casefold().split() == words), None)


def name_of(world: Map, label: Label) -> str:
    """An id with no digit in it is somebody's name for the place already."""
    if names := [site.name for site in world.sites if site.node == label]:
        return " / ".join(names)
    if isinstance(cells := world.labels, Cells) and cells.resolution is not None:
        return "({:.10g}, {:.10g})".format(*world.frame.from_plane(cells.centre(label)).round(3))
    node, aliases = cells.find(label), getattr(cells, "aliases", None)
    if node is None or not any(map(str.isdigit, str(label))):
        return str(label)
    crossing = streets_at(world, node)
    alias = aliases[node] if aliases else ""
    return alias or (f"{crossing[0]} & {crossing[-1]}" if crossing[1:] else str(label))


def names_in(text: str) -> list[str]:
    """OSMnx lists the names of the streets that it has joined up, as in ['A', 'B']."""
    listed = re.findall(r"""(['"])(.+?)\1[,\]]""", text) if text.startswith("[") else []
    names = [name for _, name in listed] or [text.strip()]
    return [name for name in names if name.lower() not in NAMELESS]


def streets_at(world: Map, node: int) -> list[str]:
    if (streets := world.signposted) is None:
        return []
    texts = streets.names[(streets.arcs == node).any(axis=1)]
    return sorted({name for text in texts for name in names_in(text)})


def streets_along(world: Map, steps: Sequence[Sequence[Label]]) -> list[str]:
    if (streets := world.streets) is None or streets.names is None or not steps:
        return [""] * len(steps)
    nodes = np.array([list(map(world.labels.find, step)) for step in steps])
    rows = streets.taken_by(nodes, world.directed)[0]
    return [" / ".join(names_in(streets.names[row])) if row >= 0 else "" for row in rows]


def street_text(world: Map, ends: Sequence[Label]) -> str:
    """Such as "Wood Street between 8th Street and 9th Street"."""
    (name,) = streets_along(world, [ends])
    places = (name_of(world, end).replace(f"{name} & ", "", bool(name)) for end in ends)
    first, last = (place.removesuffix(f" & {name}") for place in places)
    return f"{name or 'the street'} between {first} and {last}"


def street_called(world: Map, wanted: str) -> np.ndarray:
    """The two nodes of each of its pieces. Letter case does not matter."""
    if (streets := world.signposted) is None:
        raise PhastarError(f"the map has no street names, so {brief(wanted)} is not on it")
    names = {text: names_in(text) for text in set(streets.names)}
    wanted = " ".join(wanted.split())
    texts = {text for text, own in names.items() if wanted.casefold() in map(str.casefold, own)}
    if not texts:
        known = sorted({name for own in names.values() for name in own})
        error = str(unknown("street", wanted, known))
        raise PhastarError(error if len(error) < 300 else error.partition(": choose")[0])
    return streets.arcs[np.fromiter(map(texts.__contains__, streets.names), bool)]


def crossing_of(world: Map, text: str) -> int:
    """Such as "Wood Street & 9th Street"."""
    first, second = (street_called(world, name) for name in text.split("&", 1))
    if not len(nodes := np.intersect1d(first, second)):
        raise PhastarError("those streets do not meet")
    if len(nodes) > 1:
        ids = ", ".join(map(brief, world.labels.of(nodes[:5])))
        if world.xy is None or np.ptp(world.xy[nodes], axis=0).max() > ONE_CROSSING:
            raise PhastarError(f"those streets meet at the nodes {ids}: give one of these")
        notify(f"{brief(text)} has the nodes {ids}, and the first is taken")
    return int(nodes[0])


def is_in_metres(world: Map) -> bool:
    """Whether `xy` is."""
    if isinstance(world.labels, Cells):
        return world.labels.resolution is not None
    return world.lonlat is not None or world.crs is not None


def unit_of_costs(world: Map) -> str:
    """Supposing that `xy` is in metres. The straightest edges must cost just their length."""
    if isinstance(world.labels, Cells):
        return "m" if world.cell_costs is None else ""
    if world.xy is None or not len(world.edges):
        return ""
    sample = slice(None, None, 1 + len(world.edges) // 2000)
    courses = world.courses(world.edges[sample])
    steps, gaps = courses.steps(), np.hypot(*np.diff(courses.points, axis=0).T)
    lengths = np.bincount(courses.owners[steps], gaps[steps])
    low, usual = np.quantile(world.costs[sample] / np.maximum(lengths, 1e-9), [0.1, 0.5])
    fits = (unit for unit, m in METRES_IN.items() if 0.9 < m * low < 1.04 and m * usual < 1.3)
    return next(fits, "")


def notify_of_units(world: Map) -> None:
    if word := WORDS.get(unit_of_costs(world)):
        notify(
            f"beside the geometry, the costs look like {word}: so speed is in {word} per unit of "
            "time, and not in metres a second"
        )
