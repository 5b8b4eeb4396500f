"""A world and its sites, as scenario files, studies and flags describe them."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import cast

import numpy as np

from phastar_sim.core.arguments import expect, one_of
from phastar_sim.core.errors import PhastarError, unknown
from phastar_sim.core.keys import Keys, with_plain_keys
from phastar_sim.graph.geography.position_index import with_positions_of
from phastar_sim.graph.labels import Label
from phastar_sim.graph.world import World
from phastar_sim.worlds import generators, load
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.shapes import is_obstacle_file
from phastar_sim.worlds.sites import Sites, with_sites

GENERATORS: dict[str, Callable[..., World]] = {
    "delaunay": generators.delaunay,
    "grid": generators.grid,
}
DEFAULT_SIZE = {"delaunay": {"nodes": 2000}, "grid": {"width": 64, "height": 64}}
KEYS = {kind: ["kind", *inspect.signature(make).parameters] for kind, make in GENERATORS.items()}
KEYS["file"] = ["file", "nodes_file", "obstacles", "sites", *ReadOptions.model_fields]
ALL_KEYS = list(dict.fromkeys(key for keys in KEYS.values() for key in keys))

WorldSpec = Keys


def as_spec(world: object, folder: Path = Path()) -> WorldSpec:
    """The table for a `world` value, with its paths taken relative to a folder."""
    if isinstance(world, str) and world.strip().lower() in GENERATORS:
        return {"kind": world.strip().lower()}
    if isinstance(world, str | os.PathLike):
        world = {"file": world}
    expect(world, Mapping, "world must be a file name or a table")
    spec = with_plain_keys(cast(Keys, world))
    for key, value in spec.items():
        if key in ("file", "nodes_file") or (key == "obstacles" and is_obstacle_file(value)):
            spec[key] = relative_to(folder, value, key)
        elif key == "sites" and not isinstance(value, Mapping):
            files = value if isinstance(value, list) else [value]
            spec[key] = [relative_to(folder, file, key) for file in files]
    return spec


def relative_to(folder: Path, path: object, key: str) -> str:
    expect(path, str | os.PathLike, f"{key} must be a file name")
    name = os.fspath(cast(str, path))
    # A scenario written on Windows should open anywhere.
    return str(folder / os.path.expanduser(name.strip().replace("\\", "/")))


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


def build_world(spec: WorldSpec, seed: int, chart: object = None) -> World:
    """`seed` serves a generator that the spec gives none of its own. Sites snap as on the chart."""
    kind, arguments = kind_of(spec), dict(spec)
    if kind == "file" and isinstance(chart, World) and arguments.get("sites"):
        sites = cast(Sites, arguments.pop("sites"))
        return with_sites(with_positions_of(build_world(arguments, seed), chart), sites)
    if kind == "file":
        return load.load_world(arguments.pop("file"), **arguments)
    arguments.pop("kind", None)
    return GENERATORS[kind](**{**DEFAULT_SIZE[kind], "seed": seed, **arguments})


def random_sites(world: World, count: int, seed: int) -> list[Label]:
    """Different nodes of the largest part in which each has a route to every other."""
    part = world.parts()
    largest = np.flatnonzero(part == np.bincount(part).argmax())
    if count > len(largest):
        raise PhastarError(f"{count} sites are wanted, but only {len(largest)} nodes are connected")
    return world.labels.of(np.random.default_rng([seed, 1]).choice(largest, count, False).tolist())
