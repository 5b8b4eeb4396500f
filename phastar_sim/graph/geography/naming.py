"""What people call places and streets."""

from collections.abc import Sequence

import numpy as np

from phastar_sim.graph.geography.gazetteer import BETWEEN_SITES, names_in
from phastar_sim.graph.labels import Cells, Label, is_cell
from phastar_sim.graph.map import Map


def name_of(world: Map, label: Label) -> str:
    """The name to print for a node: one that, typed in again, means that node and no other."""
    gazetteer = world.gazetteer
    node = world.labels.find(label)
    site_names = gazetteer.site_names_at(label)
    is_in_a_robots_map = isinstance(world.labels, Cells) and world.labels.resolution is not None
    if site_names:
        name = BETWEEN_SITES.join(site_names)
    elif is_in_a_robots_map and is_cell(label):
        return _position_of(world, label)
    elif node is None:
        return str(label)
    else:
        name = _name_on_the_map(world, node)
    if not name:
        return id_of(world, label)
    if node is None or gazetteer.nodes_called(name.strip()) == [node]:
        return name
    return f"{name} (node {label})"


def id_of(world: Map, label: Label) -> str:
    """A node's id as text: 7, or `node 7` where a site elsewhere is called 7."""
    for text in str(label), f"node {label}":
        site = world.gazetteer.site_called(text)
        if site is None or site.node == label:
            return text
    return f"(node {label})"


def _name_on_the_map(world: Map, node: int) -> str:
    """A node's second name, or its crossing's; "" if it is best known by its id."""
    if not any(map(str.isdigit, str(world.label(node)))):
        return ""  # such an id is somebody's name for the place already
    if alias := world.gazetteer.alias_of(node):
        return alias
    streets = world.gazetteer.streets_at(node)
    return f"{streets[0]} & {streets[-1]}" if len(streets) > 1 else ""


def _position_of(world: Map, cell: tuple[int, int]) -> str:
    """A cell's centre, always with decimals, since whole numbers are a column and a row."""
    assert isinstance(world.labels, Cells)
    centre = world.frame.from_plane(world.labels.centre(cell))
    for digits in range(3, 12):
        point = centre.round(digits) + 0.0  # which turns -0.0 into 0.0
        if world.labels.cell_at(*world.frame.to_plane(point[None])[0]) == cell:
            break
    return "({}, {})".format(*point.tolist())


def streets_along(world: Map, steps: Sequence[Sequence[Label]]) -> list[str]:
    streets = world.streets
    if streets is None or streets.names is None or not steps:
        return [""] * len(steps)
    nodes = np.array([list(map(world.labels.find, step)) for step in steps])
    rows = streets.taken_by(nodes, world.directed).rows
    return [" / ".join(names_in(streets.names[row])) if row >= 0 else "" for row in rows]


def street_text(world: Map, ends: Sequence[Label], name: str | None = None) -> str:
    """Such as "Wood Street between 8th Street and 9th Street". `name` picks a parallel street."""
    if name is None:
        (name,) = streets_along(world, [ends])
    first, last = (_end_of_street(name_of(world, end), name) for end in ends)
    return f"{name or 'the street'} between {first} and {last}"


def _end_of_street(place: str, street: str) -> str:
    """On Wood Street, the crossing "Wood Street & 8th Street" is just "8th Street"."""
    if not street or place.endswith(")"):
        return place
    return place.removeprefix(f"{street} & ").removesuffix(f" & {street}")
