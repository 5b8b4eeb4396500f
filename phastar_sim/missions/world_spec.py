"""A world and its sites, as scenario files, studies and flags describe them."""

import inspect
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, one_of, unknown
from phastar_sim.core.libraries import csgraph
from phastar_sim.core.validation import with_plain_keys
from phastar_sim.graph.labels import Cells, Label
from phastar_sim.graph.world import World
from phastar_sim.worlds.delaunay import delaunay
from phastar_sim.worlds.load import load_world
from phastar_sim.worlds.obstacles import is_obstacle_file
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.terrain import grid

GENERATORS: dict[str, Any] = {"delaunay": delaunay, "grid": grid}
DEFAULT_SIZE = {"delaunay": {"nodes": 2000}, "grid": {"width": 64, "height": 64}}
KEYS = {kind: ["kind", *inspect.signature(make).parameters] for kind, make in GENERATORS.items()}
KEYS["file"] = ["file", "nodes_file", "obstacles", *ReadOptions.model_fields]
KEYS["file"] = [key for key in KEYS["file"] if key not in ("close_where", "risk")]  # a scenario's
ALL_KEYS = list(dict.fromkeys(key for keys in KEYS.values() for key in keys))

WorldSpec = dict[str, Any]
_WHOLE = re.compile(r"[+-]?\d{1,30}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def as_spec(world: Any, folder: Path = Path()) -> WorldSpec:
    """The table for a `world` value, with its paths taken relative to a folder."""
    if isinstance(world, str) and world.strip().lower() in GENERATORS:
        return {"kind": world.strip().lower()}
    if isinstance(world, str | os.PathLike):
        world = {"file": world}
    if not isinstance(world, Mapping):
        raise PhastarError(f"world must be a file name or a table, not {brief(world)}")
    spec = with_plain_keys(world)
    for key, value in spec.items():
        if key in ("file", "nodes_file") or (key == "obstacles" and is_obstacle_file(value)):
            spec[key] = relative_to(folder, value, key)
    return spec


def relative_to(folder: Path, path: Any, key: str) -> str:
    if not isinstance(path, str | os.PathLike):
        raise PhastarError(f"{key} must be a file name, not {brief(path)}")
    # A scenario written on Windows should open anywhere.
    return str(folder / os.path.expanduser(os.fspath(path).strip().replace("\\", "/")))


def kind_of(spec: WorldSpec) -> str:
    """Which sort of world this is. Raises if a key does not belong to that sort."""
    if "file" in spec:
        kind = "file"
    else:
        implied = "grid" if spec.keys() & {"width", "height", "blocked"} else "delaunay"
        kind = one_of("kind of world", spec.get("kind", implied), GENERATORS)
    for key in spec:
        if key not in ALL_KEYS:
            raise unknown("world key", key, KEYS[kind])
        if key not in KEYS[kind]:
            raise PhastarError(f"{key} does not apply to a {kind} world")
    return kind


def build_world(spec: WorldSpec, seed: int) -> World:
    """`seed` serves a generator that the spec gives none of its own."""
    kind, arguments = kind_of(spec), dict(spec)
    if kind == "file":
        return load_world(arguments.pop("file"), **arguments)
    arguments.pop("kind", None)
    return GENERATORS[kind](**{**DEFAULT_SIZE[kind], "seed": seed, **arguments})


def random_sites(world: World, count: int, seed: int) -> list[Label]:
    """Different nodes of the largest connected part."""
    part = csgraph.connected_components(world.to_scipy(), directed=False)[1]
    largest = np.flatnonzero(part == np.bincount(part).argmax())
    if count > len(largest):
        raise PhastarError(f"{count} sites are wanted, but only {len(largest)} nodes are connected")
    return world.labels.of(np.random.default_rng([seed, 1]).choice(largest, count, False).tolist())


def parse_node(world: World, given: Any) -> Label:
    """Such as 17, 10,11 or -122.3,37.8. A node's own name always wins over a reading as numbers."""
    if not isinstance(given, str):
        return given
    text = given.strip()
    if world.labels.find(text) is not None:
        return text
    parts = [part.strip() for part in text.strip("()[]").split(",")]
    if len(parts) > 2 or not all(map(_DECIMAL.fullmatch, parts)):
        return text
    numbers = tuple(int(part) if _WHOLE.fullmatch(part) else float(part) for part in parts)
    return numbers if len(numbers) == 2 else numbers[0]


def parse_nodes(world: World, given: Any) -> Any:
    """Spaces or semicolons separate them. So do commas, between the names of nodes."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple):
        return given
    found = []
    for item in given:
        if not isinstance(item, str) or world.labels.find(item.strip()) is not None:
            found.append(parse_node(world, item))
            continue
        names = [name.strip() for name in item.split(";" if ";" in item else ",")]
        if any(" " in name and world.labels.find(name) is not None for name in names):
            found += [parse_node(world, name) for name in names if name]
            continue
        for word in re.findall(r"\([^)]*\)|[^\s;()]+", re.sub(r"\s*,\s*", ",", item)):
            found += _split(world, word.strip(",")) if word != "," else []
    return found


def _split(world: World, word: str) -> list[Label]:
    node = parse_node(world, word)
    is_one = word.startswith("(") or isinstance(world.labels, Cells)
    if is_one or world.labels.find(node) is not None:
        return [node]
    if isinstance(node, tuple) and any(isinstance(number, float) for number in node):
        return [node]
    return [parse_node(world, part) for part in word.split(",")]
