"""A study's keys in the form that a manifest holds, which means the same in any folder."""

import hashlib
import json
import os
from collections.abc import Callable
from typing import TypeGuard, TypeVar, cast

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.writing import as_json
from phastar_sim.worlds import risks
from phastar_sim.worlds.changes.columns import SHAPE_NAMES
from phastar_sim.worlds.changes.plain_rows import is_a_file
from phastar_sim.worlds.shapes import is_obstacle_file, obstacles_as_text
from phastar_sim.worlds.typed_places import is_site_file

PATH_KEYS = ("file", "nodes_file", "scen", "chart", "trips")
OBJECT = "custom:"  # begins the description of a user's Python object
GIVEN = "given:"  # begins the name of a World or a DataFrame from Python

Nested = TypeVar("Nested")  # a single value, or tables and lists of them


class ObstacleText(str):
    """The content of an obstacle file, as WKT."""

    file: str


def is_given(value: object) -> TypeGuard[str]:
    return isinstance(value, str) and value.startswith(GIVEN)


def is_path(key: str, value: object) -> bool:
    if key.endswith("obstacles"):
        return is_obstacle_file(value) and not str(value).startswith(OBJECT)
    if key in ("sites", "terminals", "sources", "targets"):
        return is_site_file(value)
    if key == "changes" or (key in SHAPE_NAMES and key not in PATH_KEYS):
        return is_a_file(value)
    if key == "risk":
        return risks.is_layer(value)
    if key not in PATH_KEYS or not isinstance(value, str) or is_given(value):
        return False
    return not (key == "chart" and (value == "grid" or value.startswith(OBJECT)))


def leaves(value: object) -> list[tuple[str, object]]:
    """Each single value in nested tables and lists, with the key that it stands under."""
    found: list[tuple[str, object]] = []
    with_leaves(lambda *leaf: found.append(leaf), value)
    return found


def with_leaves(change: Callable[[str, object], object], value: Nested, key: str = "") -> Nested:
    """The same tables and lists, with `change(key, value)` in place of each single value."""
    changed: object
    if isinstance(value, dict):
        changed = {name: with_leaves(change, item, name) for name, item in value.items()}
    elif isinstance(value, list):
        changed = [with_leaves(change, item, key) for item in value]
    else:
        changed = change(key, value)
    return cast(Nested, changed)


def self_contained(key: str, value: object, filtered: bool) -> object:
    """Paths become absolute, and obstacle files are read, unless their features are filtered."""
    if key == "radio_range" and isinstance(value, float) and value == np.inf:
        return "inf"  # JSON would have null, which beside pheromones means a range of 0
    if key.endswith("obstacles") and is_obstacle_file(value) and not filtered:
        shapes = ObstacleText(obstacles_as_text(value))
        shapes.file = os.path.abspath(value)
        return shapes
    if key.endswith("obstacles") and hasattr(value, "geometry"):  # from GeoPandas
        if filtered:
            raise PhastarError("in a study, flood_where needs a file: filter the frame yourself")
        return obstacles_as_text(value)
    return os.path.abspath(str(value)) if is_path(key, value) else value


class Describer:
    """Turns values into JSON's types. Objects that look alike are told apart by a number."""

    def __init__(self) -> None:
        self._alike: dict[str, list[int]] = {}

    def __call__(self, value: Nested) -> Nested:
        return cast(Nested, as_json(json.loads(json.dumps(value, default=self._numbered))))

    def _numbered(self, value: object) -> object:
        text = _stand_in(value)
        if not (isinstance(text, str) and text.startswith(OBJECT)):
            return text
        alike = self._alike.setdefault(text, [])
        if id(value) not in alike:
            alike.append(id(value))
        return text if alike[0] == id(value) else f"{text} #{alike.index(id(value)) + 1}"


def canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=_stand_in)


def comparable(value: object) -> str:
    """Text in which 1 and 1.0 are the same."""
    return canonical(json.loads(canonical(value), parse_float=_whole_if_possible))


def digest(value: object) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()[:32]


def _whole_if_possible(text: str) -> float:
    return int(float(text)) if float(text).is_integer() else float(text)


def _stand_in(value: object) -> object:
    """What JSON holds in place of a Python object: a user's planner, or shapely geometry."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "wkt"):
        return value.wkt
    fields = getattr(value, "__dict__", {}).items()
    state = [f"{name}={v!r}" for name, v in fields if isinstance(v, bool | int | float | str)]
    return f"{OBJECT}{type(value).__name__}" + (f"({', '.join(state)})" if state else "")
