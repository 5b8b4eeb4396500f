"""Places as they are typed on a command line: 17, 10,11 or -122.3,37.8, alone or in lists."""

import re
from typing import Any

from phastar_sim.graph.labels import Cells, Label
from phastar_sim.graph.world import World

_WHOLE = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_place(world: World, place: Any) -> Label:
    """A node's own name always wins over a reading as numbers."""
    if not isinstance(place, str):
        return place
    text = place.strip()
    if world.labels.find(text) is not None:
        return text
    parts = [part.strip() for part in text.strip("()[]").split(",")]
    if len(parts) > 2 or not all(map(_DECIMAL.fullmatch, parts)):
        return text
    numbers = tuple(int(part) if _WHOLE.fullmatch(part) else float(part) for part in parts)
    return numbers if len(numbers) == 2 else numbers[0]


def parse_places(world: World, places: Any) -> Any:
    """Spaces or semicolons separate places. So do commas, between the names of nodes."""
    if isinstance(places, str):
        places = [places]
    if not isinstance(places, list | tuple):
        return places
    found = []
    for item in places:
        if not isinstance(item, str) or world.labels.find(item.strip()) is not None:
            found.append(parse_place(world, item))
            continue
        names = [name.strip() for name in item.split(";" if ";" in item else ",")]
        if any(" " in name and world.labels.find(name) is not None for name in names):
            found += [parse_place(world, name) for name in names if name]
            continue
        for word in re.findall(r"\([^)]*\)|[^\s;()]+", re.sub(r"\s*,\s*", ",", item)):
            found += _split(world, word.strip(",")) if word != "," else []
    return found


def _split(world: World, word: str) -> list[Label]:
    whole = parse_place(world, word)
    if (
        word.startswith("(")
        or isinstance(world.labels, Cells)
        or world.labels.find(whole) is not None
    ):
        return [whole]
    if isinstance(whole, tuple) and any(isinstance(number, float) for number in whole):
        return [whole]
    return [parse_place(world, part) for part in word.split(",")]
