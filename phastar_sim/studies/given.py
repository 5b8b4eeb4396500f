"""Worlds and DataFrames that a study is given from Python. In its keys, each goes by a name."""

import re
from collections.abc import Mapping
from itertools import count

import pandas as pd

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.keys import with_plain_keys
from phastar_sim.graph.geography.position_index import with_positions_of
from phastar_sim.graph.places import Chart
from phastar_sim.graph.world import World
from phastar_sim.missions.world_spec import WorldSpec
from phastar_sim.studies.stored_keys import GIVEN
from phastar_sim.worlds.sites import with_sites

KEYS_WITH_OBJECTS = ("world", "file", "chart", "trips", "sweep")


class Given:
    """Takes the objects out of a study's keys, and keeps them by their names."""

    def __init__(self) -> None:
        self.worlds: dict[str, World] = {}
        self.frames: dict[str, pd.DataFrame] = {}

    def taken_from(
        self, table: Mapping[str, object], is_a_sweep: bool = False
    ) -> dict[str, object]:
        """The table with a name in place of each object."""
        keys = with_plain_keys(table)
        for key in KEYS_WITH_OBJECTS:
            if key in keys:
                keys[key] = self._by_name(keys[key], is_a_sweep or key == "sweep")
        return keys

    def _by_name(self, value: object, is_swept: bool) -> object:
        if isinstance(value, World | pd.DataFrame):
            return self._name_of(value)
        if isinstance(value, list | tuple):
            return [self._by_name(item, is_swept) for item in value]
        if not isinstance(value, Mapping):
            return value
        are_objects = [isinstance(item, World | pd.DataFrame) for item in value.values()]
        are_names = not any(str(key).lower() in KEYS_WITH_OBJECTS for key in value)
        if is_swept and value and all(are_objects) and are_names:
            return [self._name_of(item, str(name)) for name, item in value.items()]
        return self.taken_from(value, is_swept)

    def _name_of(self, value: World | pd.DataFrame, wanted: str = "") -> str:
        """Objects that would share a name are told apart by a number."""
        own = (value.name or "world") if isinstance(value, World) else "table"
        label = re.sub(r"[\\/]+", "-", (wanted or own).strip())  # it must not pass for a path
        taken = self.worlds | self.frames
        names = (GIVEN + label + (f" #{number}" if number > 1 else "") for number in count(1))
        name = next(name for name in names if taken.get(name, value) is value)
        if isinstance(value, World):
            self.worlds[name] = value
        else:
            self.frames[name] = value
        return name


def world_called(name: str, worlds: Mapping[str, World]) -> World:
    if name not in worlds:
        raise PhastarError(f"{name.removeprefix(GIVEN)} is not a World")
    return worlds[name]


def given_world(spec: WorldSpec, worlds: Mapping[str, World], chart: Chart) -> World:
    """The World that a spec names in place of a file. Its sites snap as on the chart."""
    if options := spec.keys() - {"file", "sites"}:
        raise PhastarError(f"{min(options)} is for making a world, and this one is a World already")
    world = world_called(spec["file"], worlds)
    if not spec.get("sites"):
        return world
    return with_sites(with_positions_of(world, chart), spec["sites"])
