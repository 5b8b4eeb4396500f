"""What a study asks for: settings to sweep, and the instances that every setting meets."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, unknown, whole_number
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import PathLike, read_toml
from phastar_sim.core.validation import with_plain_keys
from phastar_sim.missions.planners import resolved
from phastar_sim.missions.scenario import ALL_SITE_KEYS, Scenario, overridden, tidy_keys
from phastar_sim.missions.world_spec import ALL_KEYS, as_spec
from phastar_sim.records.settings import Settings, settings_among
from phastar_sim.worlds.obstacle_files import is_obstacle_file, obstacles_as_text
from phastar_sim.worlds.readers.movingai import Problem, load_scen

STUDY_KEYS = ("title", "instances", "instances_per_world", "yardsticks", "sweep")
SWEEPABLE = [key for key in (*Settings.model_fields, *ALL_SITE_KEYS, *ALL_KEYS) if key != "seed"]
TEAM = ("agents", "moving")
PATH_KEYS = ("file", "nodes_file", "scen")


class Job(NamedTuple):
    """One run. Its seeds follow from the study's seed and its instance, and nothing else."""

    run: int
    scenario: Scenario
    world_seed: int
    seed: int  # for the sites and the team


@dataclass(frozen=True)
class Design:
    keys: dict[str, Any]  # as in a study file, tidied

    @classmethod
    def load(
        cls, source: PathLike | Mapping[str, Any] | None, overrides: Mapping[str, Any]
    ) -> "Design":
        if source is None or isinstance(source, Mapping):
            return cls._checked(source or {}, Path(), overrides)
        table = read_toml(source)
        with located(source):
            return cls._checked(table, Path(source).parent, overrides)

    @classmethod
    def _checked(
        cls, table: Mapping[str, Any], folder: Path, overrides: Mapping[str, Any]
    ) -> "Design":
        own = {key: value for key, value in overrides.items() if key in STUDY_KEYS}
        others = {key: value for key, value in overrides.items() if key not in own}
        keys = overridden(tidy_keys(table, folder, STUDY_KEYS), others) | own
        if not isinstance(keys.get("title", ""), str):
            raise PhastarError(f"title must be text in quotes, not {keys['title']}")
        if "row" in keys:
            raise PhastarError(
                "a study takes the first `instances` rows of a .scen file, not a row"
            )
        keys["world"] = {key: _self_contained(key, value) for key, value in keys["world"].items()}
        if "scen" in keys:
            keys["scen"] = _self_contained("scen", keys["scen"])
        keys["sweep"] = _sweeps(keys.get("sweep", {}), Path() if "sweep" in own else folder)
        design = cls(keys)
        check_limit(
            "runs", design.instances * sum(prod(map(len, s.values())) for s in keys["sweep"])
        )
        for key in others.keys() & set(design.parameters):
            raise PhastarError(f"{key} is swept by the study, so it cannot be overridden")
        if not design.settings:
            raise PhastarError(
                "every setting in the sweep has more agents moving than it has agents"
            )
        for setting in range(len(design.settings)):
            scenario = design.job(setting * design.instances).scenario
            resolved(settings_among(scenario.settings), scenario.mission, nodes=1)
        if keys.get("yardsticks") not in (None, False, True) or (
            design.yardsticks and design.mission != "path"
        ):
            raise PhastarError("yardsticks is true or false, and only for path missions")
        return design

    @property
    def mission(self) -> str:
        return self.job(0).scenario.mission

    @property
    def yardsticks(self) -> bool:
        return bool(self.keys.get("yardsticks"))

    @cached_property
    def problems(self) -> list[Problem]:
        return load_scen(self.keys["scen"]) if "scen" in self.keys else []

    @cached_property
    def instances(self) -> int:
        count = whole_number("instances", self.keys.get("instances", len(self.problems) or 20), 1)
        if self.problems and count > len(self.problems):
            raise PhastarError(
                f"instances is {count}, but the .scen file has {len(self.problems)} rows"
            )
        return count

    @cached_property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(key for sweep in self.keys["sweep"] for key in sweep))

    @cached_property
    def settings(self) -> list[dict[str, Any]]:
        """Every combination within each sweep, but for teams with more moving than they have."""
        found: dict[str, dict[str, Any]] = {}
        for sweep in self.keys["sweep"]:
            for values in product(*sweep.values()):
                setting = dict(zip(sweep, values, strict=True))
                team = self.keys | setting
                agents, moving = settings_among(team | {"moving": None}).agents, team.get("moving")
                if "moving" in setting and str(moving).lower() in ("all", "none"):
                    setting["moving"] = agents  # so that the same team is not run twice
                swept = "agents" in setting or "moving" in setting
                if not (swept and isinstance(moving, int) and moving > agents):
                    # As floats, 1 and 1.0 are the same setting.
                    identity = json.loads(canonical(setting), parse_int=float)
                    found.setdefault(canonical(identity), setting)
        return list(found.values())

    def __len__(self) -> int:
        return len(self.settings) * self.instances

    def job(self, run: int) -> Job:
        setting, instance = divmod(run, self.instances)
        seed = whole_number("seed", self.keys.get("seed", 0))
        per_world = whole_number("instances_per_world", self.keys.get("instances_per_world", 10), 1)
        run_seed = _seed(seed, "run", instance)
        keys = overridden(self.keys, self.settings[setting] | {"seed": run_seed})
        scenario = Scenario.of(keys, self.problems[instance] if self.problems else None)
        generated = "file" not in scenario.world
        world_seed = _seed(seed, "world", instance // per_world) if generated else 0
        return Job(run, scenario, scenario.world.get("seed", world_seed), run_seed)

    def runs_by_world(self) -> Iterator[int]:
        """Every run, in an order that keeps those on one world together."""
        groups: dict[str, list[int]] = {}
        for setting in range(len(self.settings)):
            world = self.job(setting * self.instances).scenario.world
            groups.setdefault(canonical(world), []).append(setting)
        for settings in groups.values():
            for instance in range(self.instances):
                yield from (setting * self.instances + instance for setting in settings)


def canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=stand_in)


def stand_in(value: Any) -> Any:
    """What JSON holds in place of a Python object: a user's planner, or shapely geometry."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "wkt"):
        return value.wkt
    simple = (bool, int, float, str)
    state = [
        f"{k}={v!r}" for k, v in getattr(value, "__dict__", {}).items() if isinstance(v, simple)
    ]
    return f"custom:{type(value).__name__}" + (f"({', '.join(state)})" if state else "")


def _self_contained(key: str, value: Any) -> Any:
    """A value that means the same in another folder, and on a worker without our disk."""
    if key == "obstacles" and is_obstacle_file(value):
        return obstacles_as_text(value)
    return os.path.abspath(value) if key in PATH_KEYS else value


def _seed(*identity: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()[:4], "big")


def _sweeps(sweep: Any, folder: Path) -> list[dict[str, list[Any]]]:
    sweeps: list[dict[str, list[Any]]] = []
    for table in sweep if isinstance(sweep, list | tuple) else [sweep]:
        if not isinstance(table, Mapping):
            raise PhastarError(f"sweep must be a table of lists, not {brief(table)}")
        sweeps.append({})
        for key, values in with_plain_keys(table).items():
            if key not in SWEEPABLE:
                if key in (*STUDY_KEYS, "seed", "mission", "scen"):
                    raise PhastarError(f"{key} cannot be swept; move it above [sweep]")
                raise unknown("sweep key", key, SWEEPABLE)
            if isinstance(values, range):
                check_limit("runs", len(values))
            values = values.tolist() if isinstance(values, np.ndarray) else values
            values = list(values) if isinstance(values, list | tuple | range) else [values]
            if not values:
                raise PhastarError(f"the sweep of {key} is empty")
            values = [v.item() if isinstance(v, np.generic) else v for v in values]
            sweeps[-1][key] = [_self_contained(key, as_spec({key: v}, folder)[key]) for v in values]
    return sweeps or [{}]
