"""The key `trips` of a study: the tables that it names, and what they must agree with."""

from collections.abc import Mapping, Sequence

import pandas as pd

from phastar_sim.core.arguments import whole_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.keys import Keys
from phastar_sim.missions.scenario import Scenario
from phastar_sim.missions.tasks import ALL_SITE_KEYS, TASKS
from phastar_sim.missions.trip_tables import TripTable, read_trips, trips_in_frame
from phastar_sim.missions.world_spec import kind_of
from phastar_sim.studies.stored_keys import GIVEN, is_given


def tables_of(
    keys: Keys, settings: Sequence[Keys], frames: Mapping[str, pd.DataFrame]
) -> list[TripTable | None]:
    """Each setting's table, if it has one."""
    names = [setting.get("trips", keys.get("trips")) for setting in settings]
    for name, setting in zip(names, settings, strict=True):
        rivals = [key for key in (*ALL_SITE_KEYS, "scen") if key in keys or key in setting]
        if name is not None and rivals:
            raise PhastarError(f"trips and {rivals[0]} both say where scouts go: give one of them")
    tables = {name: _table(name, frames) for name in dict.fromkeys(names) if name is not None}
    return [tables.get(name) for name in names]


def _table(name: str, frames: Mapping[str, pd.DataFrame]) -> TripTable:
    if not is_given(name):
        return read_trips(name)
    if name not in frames:
        raise PhastarError("trips must be a DataFrame or the name of a file")
    which = f" ({name.removeprefix(GIVEN)})" if len(frames) > 1 else ""
    return trips_in_frame(frames[name], f"trips{which}")


def implied_by(tables: Sequence[TripTable], keys: Keys) -> Keys:
    """The keys that follow from a study's tables: its instances, and perhaps its mission."""
    if not tables:
        return {}
    fitting = (name for name, task in TASKS.items() if task.site_keys == tables[0].site_keys)
    mission = keys.get("mission", next(fitting))
    task = TASKS.get(str(mission).strip().lower())  # a scenario refuses any other
    for table in tables:
        if task and table.site_keys != task.site_keys:
            raise PhastarError(
                f"{table.name} has {' and '.join(table.site_keys)}, but this is a study of "
                f"{mission} missions, which need {' and '.join(task.site_keys)}"
            )
    return {"instances": _instances(tables, keys)} | (
        {} if mission == "path" else {"mission": mission}
    )


def _instances(tables: Sequence[TripTable], keys: Keys) -> int:
    """Every setting makes as many trips, and no row is left out unless the user says so."""
    shortest = min(tables, key=lambda table: len(table.trips))
    longest = max(tables, key=lambda table: len(table.trips))
    rows = len(shortest.trips)
    if "instances" not in keys and rows < len(longest.trips):
        raise PhastarError(
            f"{longest.name} has {len(longest.trips):,} trips, but {shortest.name} has {rows:,}, "
            f"and every setting makes as many: say instances = {rows} to take the first of each"
        )
    instances = whole_number("instances", keys.get("instances", rows), least=1)
    if instances > rows:
        raise PhastarError(f"instances is {instances:,}, but {shortest.name} has {rows:,} trips")
    return instances


def check_one_world(scenario: Scenario, keys: Keys) -> None:
    """Node 7 of one generated world is another place than node 7 of the next."""
    world = scenario.world
    kind = kind_of(world)
    is_random = kind == "delaunay" or bool(world.get("blocked"))
    if is_random and "seed" not in world and "instances_per_world" not in keys:
        raise PhastarError(
            "trips are for one world, but this study would generate several: give the seed of "
            "theirs under [world], or pass the World itself. If they are the results of a study of "
            "several worlds, give its seed and its instances_per_world"
        )
