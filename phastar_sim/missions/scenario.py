"""Scenario files: a world, the sites and the settings of one mission, in TOML."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from phastar_sim.core import PhastarError, brief, errors, expect, located, notify, one_of, quiet
from phastar_sim.core.reading import PathLike, check_version, read_toml, suffix_of, with_plain_keys
from phastar_sim.graph import Cells, Label, World
from phastar_sim.missions import front_door, planners, world_spec
from phastar_sim.missions.advising.advisor import Advisor
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.world_spec import ALL_KEYS, as_spec, relative_to
from phastar_sim.records.results import Run
from phastar_sim.records.settings import Settings, checked_settings, settings_among
from phastar_sim.sim.engine import Progress
from phastar_sim.worlds.disrupt import disrupt
from phastar_sim.worlds.obstacles import is_obstacle_file
from phastar_sim.worlds.readers.movingai import Problem, load_scen, notify_of_other_length
from phastar_sim.worlds.risks import UNREAD_RISKS, is_layer, with_risks
from phastar_sim.worlds.sites import is_site_file, parse_node, parse_nodes, unmistakable

VERSION = 1
# These may stand outside [disrupt] too, as flags and keywords do. `flood` means its `obstacles`.
DISRUPTING = ("closed", "slowed", "close_where", "flood", "flood_where", "flood_within")
DISRUPT_KEYS = (*DISRUPTING, "slowdown", "obstacles", "seed")
MAP_KEYS = ("world", "chart", "disrupt", "risk", "scen", "row")
KEYS = ["mission", *MAP_KEYS, *front_door.ALL_SITE_KEYS, *Settings.model_fields]
COMMANDS = {"path": "run", "tree": "connect", "table": "survey", "drive": "drive"}
RUN_BY = {mission: f"the command for it is phastar {name}" for mission, name in COMMANDS.items()}
DEFAULT_COUNTS = {"terminals": 10, "sources": 3, "targets": 3}


@dataclass(frozen=True)
class Scenario:
    """The checked keys of a scenario. The world is not built until it is needed."""

    mission: str
    world: world_spec.WorldSpec
    sites: dict[str, Any]
    settings: dict[str, Any]
    problem: Problem | None = None
    chart: Any = None  # "grid", a file's name, or a World
    disrupt: dict[str, Any] | None = None  # with this, `world` is the chart
    risk: Any = None  # of the chart's edges, as `with_risks` takes it
    title: str | None = None  # for its replays and its sheet

    @classmethod
    def of(
        cls, keys: Mapping[str, Any], problem: Problem | None = None, for_advice: bool = False
    ) -> "Scenario":
        """`problem` stands in for the keys scen and row. For advice, the world is the chart."""
        implied = [name for name, sites in front_door.SITE_KEYS.items() if keys.keys() & sites]
        mission = one_of("mission", keys.get("mission", (implied or ["path"])[0]), front_door.TASKS)
        sites = {key: keys[key] for key in front_door.ALL_SITE_KEYS if key in keys}
        for key in sites:
            if key not in front_door.SITE_KEYS[mission]:
                owner = next(name for name in implied if key in front_door.SITE_KEYS[name])
                raise PhastarError(f"{key} does not belong to a {mission} mission; {RUN_BY[owner]}")
        world = dict(keys.get("world", {}))
        if problem := problem or _problem(keys):
            if mission not in ("path", "drive") or sites:
                raise PhastarError("scen gives a path mission's start and goal; drop the others")
            sites = {"start": problem.start, "goal": problem.goal}
            world.setdefault("file", str(problem.map))
        if files := list(filter(is_site_file, chain(*map(_items, sites.values())))):
            world["sites"] = list(dict.fromkeys([*world.get("sites", []), *files]))
        world_spec.kind_of(world)
        settings = {key: keys[key] for key in Settings.model_fields if key in keys}
        # Check now, before a large world is loaded in vain, all that does not need the world.
        checked_settings(settings | ({"starts": None, "moving": None} if "starts" in keys else {}))
        chart, disruption = keys.get("chart"), keys.get("disrupt") or None
        if disruption and chart not in (None, "grid"):
            raise PhastarError("under disrupt the world itself is the chart: leave chart out")
        risk = keys.get("risk")
        has_a_map_as_chart = for_advice or (chart != "grid" and bool(chart or disruption))
        if risk is not None and not has_a_map_as_chart:
            raise PhastarError(
                "risk belongs to a map as the chart, not to grid: give one, or leave chart out and "
                'say what is closed with close_where, flood or closed="risk"'
            )
        return cls(mission, world, sites, settings, problem, chart, disruption, risk)

    def check_names(self) -> None:
        """Refuse a misspelt planner or navigator, without a world and without importing one."""
        planners.resolved(settings_among(self.settings), self.mission, nodes=1)

    def build_world(self) -> World:
        needless = [".* close_where="] * ("close_where" in (self.disrupt or ()))
        needless += [UNREAD_RISKS] * (self.risk is not None or self.mission != "drive")
        with quiet("|".join(needless) or "$"):
            return world_spec.build_world(self.world, self.settings.get("seed", 0))

    def build_chart(self) -> Any:
        """A file is read with the world's options, but for its obstacles."""
        if not isinstance(self.chart, str) or self.chart == "grid":
            return self.chart
        options = self.world if "file" in self.world else {}
        options = {k: options[k] for k in options if k not in ("obstacles", "nodes_file", "sites")}
        with located("chart"):
            return world_spec.build_world(options | {"file": self.chart}, seed=0)

    def run(
        self, world: World, progress: Progress | None = None, site_seed: int | None = None
    ) -> Run:
        """With a `site_seed`, sites that are not given are drawn at random in any world."""
        run = self.begin(world, site_seed).finish(progress)
        is_exact = run.status != "stopped" and not (run.settings.tolerance or self.disrupt)
        if self.problem and is_exact and self.mission == "path":
            notify_of_other_length(self.problem, run.cost)
        return run

    def begin(self, world: World, site_seed: int | None = None, copyable: bool = False) -> Mission:
        size = getattr(world.labels, "width", 0), getattr(world.labels, "height", 0)
        if self.problem and (wanted := self.problem.size) != size:
            raise PhastarError(f"the .scen row is for a map of size {wanted}, not {size}")
        starts = parse_nodes(world, _as_typed(world, self.settings.get("starts")))
        settings = self.settings | {"starts": starts}
        # Sites come first, so that the true world cannot favour those that stay connected.
        chart, sites = self.build_chart(), self._sites(world, site_seed)
        if self.risk is not None and self.mission != "drive":
            notify('risks guide only a drive, though closed="risk" draws closures from them')
        if self.risk is not None and self.disrupt:
            world = with_risks(world, self.risk)
        elif self.risk is not None:
            chart = with_risks(chart, self.risk)
        if self.disrupt:
            if self.world.get("clearance") and self.disrupt.get("obstacles"):
                notify("clearance does not widen the obstacles under disrupt: draw them wider")
            own, of_instance = self.disrupt.get("seed"), site_seed or 0
            # One of many runs does not tell its own count.
            with located("disrupt"), quiet("$" if site_seed is None else ".* edges are closed"):
                seed = errors.whole_number("seed", settings.get("seed", 0) if own is None else own)
                chart = chart or world
                world = disrupt(world, **self.disrupt | {"seed": seed + of_instance})
        are_drawn = all(isinstance(count, int) for count in self.sites.values())
        with quiet(".* is taken as a cell" if are_drawn and not starts else "$"):
            return Mission(front_door.TASKS[self.mission](world, *sites), chart, settings, copyable)

    def advisor(self, margin: float | None) -> Advisor:
        """A ROS map is what a robot has seen so far. Any other world is a chart."""
        if self.disrupt or self.chart:
            notify("advice needs no true world, so the world is the chart, and nothing is closed")
        if self.risk is not None and self.mission != "drive":
            notify("risks guide only a drive")
        keys: Any = {"mission": self.mission, "margin": margin, **self.settings}
        if suffix_of(self.world.get("file", "")) in (".yaml", ".yml"):
            if self.risk is not None:
                raise PhastarError("risk belongs to a street map, not to a robot's own")
            world = dict(self.world)
            return Advisor(world.pop("file"), **self.sites, **world, **keys)
        chart = self.build_world()
        sites = dict(zip(front_door.SITE_KEYS[self.mission], self._sites(chart, None), strict=True))
        if isinstance(chart.labels, Cells) and self.world.get("clearance"):
            # The advisor keeps it from the walls that are reported, as well as from the chart's.
            world = dict(self.world)
            keys["clearance"] = world.pop("clearance")
            with quiet():
                chart = replace(self, world=world).build_world()
        keys["starts"] = _as_typed(chart, keys.get("starts"))
        chart = chart if self.risk is None else with_risks(chart, self.risk)
        return Advisor(chart, **sites, **keys)

    def _sites(self, world: World, seed: int | None) -> list[Any]:
        sites = dict(self.sites)
        if self.mission == "tree" and world.terminals:
            sites.setdefault("terminals", world.terminals)
        if self.mission == "drive" and len(world.terminals) == 2:
            sites = dict(zip(front_door.SITE_KEYS["drive"], world.terminals, strict=True)) | sites
        counts = {}
        for key in front_door.SITE_KEYS[self.mission]:
            if key not in sites:
                if "file" in self.world and seed is None:
                    raise PhastarError(f"{key} is missing: give it as a key, or with --{key}")
                counts[key] = DEFAULT_COUNTS.get(key, 1)
            elif key in DEFAULT_COUNTS and isinstance(sites[key], int):
                counts[key] = errors.whole_number(key, sites[key], least=1)
            else:
                parse = parse_nodes if key in DEFAULT_COUNTS else parse_node
                sites[key] = parse(world, _as_typed(world, sites[key]))
        if counts:
            seed = self.settings.get("seed", 0) if seed is None else seed
            drawn = iter(world_spec.random_sites(world, sum(counts.values()), seed))
            for key, count in counts.items():
                nodes = [unmistakable(world, next(drawn)) for _ in range(count)]
                sites[key] = nodes if key in DEFAULT_COUNTS else nodes[0]
        return [sites[key] for key in front_door.SITE_KEYS[self.mission]]


def _as_typed(world: World, given: Label) -> Label:
    """In a file or a flag, 1 could mean the site called 1, as "1" could. So it becomes text."""
    if isinstance(given, list):
        is_a_cell = isinstance(world.labels, Cells) and all(isinstance(item, int) for item in given)
        return given if is_a_cell else [_as_typed(world, item) for item in given]
    is_a_site = isinstance(given, int) and world.gazetteer.site_called(given)
    return str(given) if is_a_site else given


def _items(given: Any) -> list[Any]:
    return given if isinstance(given, list) else [given]


def _problem(keys: Mapping[str, Any]) -> Problem | None:
    if "scen" not in keys:
        if "row" in keys:
            raise PhastarError("row picks a row of a .scen file, but scen is not given")
        return None
    problems, row = load_scen(keys["scen"]), errors.whole_number("row", keys.get("row", 0))
    if row >= len(problems):
        last = len(problems) - 1
        raise PhastarError(f"row {row} is not in {keys['scen']}: its rows are 0 to {last}")
    return problems[row]


def tidy_keys(
    table: Mapping[str, Any], folder: Path, extra: tuple[str, ...] = ()
) -> dict[str, Any]:
    """A file's keys in their plain spelling, and its paths made relative to its folder."""
    keys = with_plain_keys(table)
    check_version(keys.pop("version", VERSION), VERSION)
    if loose := {key: keys.pop(key) for key in DISRUPTING if key in keys}:
        keys["disrupt"] = _disruption(keys.get("disrupt", {}), Path()) | _disruption(loose, Path())
    for key in keys:
        if key not in (*KEYS, *extra):
            if key in ALL_KEYS:
                raise PhastarError(f"{key} belongs under [world]")
            if not extra and keys.keys() & {"sweep", "instances"}:
                raise PhastarError("this is a study: run it with phastar study")
            raise errors.unknown("key", key, [*KEYS, *extra])
    if "world" in keys:
        keys["world"] = as_spec(keys["world"], folder)
        for key in keys["world"]:
            if key in (*KEYS, *DISRUPTING, *extra) and key not in ALL_KEYS:
                raise PhastarError(f"{key} is under [world]; move it above that heading")
    for key in keys.keys() & DEFAULT_COUNTS.keys():
        if any(map(is_site_file, items := _items(keys[key]))):
            keys[key] = [relative_to(folder, v, key) if is_site_file(v) else v for v in items]
    if "scen" in keys:
        keys["scen"] = relative_to(folder, keys["scen"], "scen")
    if not isinstance(chart := keys.get("chart"), World | None) and chart != "grid":
        keys["chart"] = relative_to(folder, chart, "chart")
    if "disrupt" in keys:
        keys["disrupt"] = _disruption(keys["disrupt"], folder)
    if "risk" in keys:
        risks = keys["risk"] if isinstance(keys["risk"], list) else [keys["risk"]]
        risks = [relative_to(folder, risk, "risk") if is_layer(risk) else risk for risk in risks]
        keys["risk"] = risks if isinstance(keys["risk"], list) else risks[0]
    return keys


def _disruption(table: Any, folder: Path) -> dict[str, Any]:
    expect(table, Mapping, "disrupt must be a table, such as {closed = 0.1}")
    keys = with_plain_keys(table)
    for key in keys.keys() - set(DISRUPT_KEYS):
        raise errors.unknown("key under disrupt", key, DISRUPT_KEYS)
    if "flood" in keys:
        if "obstacles" in keys:
            raise PhastarError("flood and obstacles are two names for one thing; give one of them")
        keys["obstacles"] = keys.pop("flood")
    if is_obstacle_file(keys.get("obstacles")):
        keys["obstacles"] = relative_to(folder, keys["obstacles"], "obstacles")
    return keys


def overridden(keys: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A new `world` replaces the old whole; a key such as `nodes` changes one thing in it."""
    of_world = {key: v for key, v in overrides.items() if key in ALL_KEYS and key not in KEYS}
    own = tidy_keys({key: value for key, value in overrides.items() if key not in of_world}, Path())
    result = dict(keys)
    if "scen" in own:  # it brings its own map and sites
        result = {key: v for key, v in keys.items() if key not in ("world", "start", "goal")}
    if "disrupt" in own:
        own["disrupt"] = result.get("disrupt", {}) | own["disrupt"]
    result |= own
    result["world"] = result.get("world", {}) | as_spec(of_world)
    return result


def load_scenario(
    path: PathLike | None, overrides: Mapping[str, Any], for_advice: bool = False
) -> Scenario:
    if path is None:
        return Scenario.of(overridden({}, overrides), for_advice=for_advice)
    if Path(path).suffix.lower() != ".toml":
        raise PhastarError(f"{path}: a scenario is a .toml file; a map goes after --world")
    table = read_toml(path)
    with located(path):
        if not table.keys() - {"version", "title"}:
            raise PhastarError("the scenario is empty: it needs at least one key, such as world")
        title = expect(table.pop("title", ""), str, "title must be text") or None
        keys = tidy_keys(table, Path(path).parent)
        if "mission" in keys and "mission" in overrides:
            own = one_of("mission", keys["mission"], front_door.TASKS)
            if own != overrides["mission"]:
                wanted = brief(overrides["mission"])
                raise PhastarError(f"this is a {own} mission, not {wanted}; {RUN_BY[own]}")
        keys = overridden(keys, overrides)
        if any(planners.is_import(keys.get(key)) for key in ("planner", "navigator")):
            planners.look_in(Path(path).parent)
        return replace(Scenario.of(keys, for_advice=for_advice), title=title)


def run_scenario(path: PathLike, *, progress: Progress | None = None, **overrides: Any) -> Run:
    """Run the mission in a TOML file. Keyword arguments override its keys, as flags do."""
    scenario = load_scenario(path, overrides)
    with located(path):
        return scenario.run(scenario.build_world(), progress)
