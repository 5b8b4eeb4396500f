"""The planners and navigators by name. A new planner needs only a row in `PLANNERS`."""

import importlib
import os
import re
import sys
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from phastar_sim.core import PhastarError, brief, notify, one_line, one_of, split_list, typed
from phastar_sim.core.errors import refusing
from phastar_sim.core.reading import note_input
from phastar_sim.knowledge.proofs.proof import Proof
from phastar_sim.planners.charted import prospector, textbook
from phastar_sim.planners.custom import CustomNavigator, CustomSearch, CustomTeam
from phastar_sim.planners.driving import driver, wayfinder
from phastar_sim.planners.papers import allocation, wina
from phastar_sim.planners.papers.navigators import navigators
from phastar_sim.planners.pincer.pincer import Pincer
from phastar_sim.planners.team import Navigator, Strategy
from phastar_sim.records.settings import Settings
from phastar_sim.search.paths.lower_bound_framework import DVCBS, NBS

NODES_PER_WINDOW_SLOT = 50
NAVIGATORS = list(navigators(0, 0))
# "module:Class" or "module:Class(name=value, ...)". Records call instances "custom:Class".
_NAME = re.compile(r"(?!custom:)(\w+(?:\.\w+)*):(\w+)(?:\((.*)\))?")


class Entry(NamedTuple):
    make: Callable[[Any, Settings], Strategy]  # from the proof
    missions: Sequence[str] = ("path", "tree", "table")
    navigator: str = "known-path"
    has_window: bool = False
    weighs_agents: bool = False
    charted: bool | None = False  # None if it works with and without


def _own(planner: Callable[..., Strategy], charted: bool) -> Entry:
    def make(proof: Proof, settings: Settings) -> Strategy:
        return planner(proof, settings.time_weight, settings.moving == "auto")

    return Entry(make, charted=charted, weighs_agents=True)


def _published(search: Callable[..., Any], mission: str, has_window: bool = True) -> Entry:
    def make(proof: Proof, settings: Settings) -> Strategy:
        return allocation.WindowAllocation(proof, search(proof.known, settings.window or 1))

    return Entry(make, [mission], "ia-dfs", has_window)


def _driving(make: Callable[[Any, Settings], Strategy]) -> Entry:
    return Entry(make, ["drive"], weighs_agents=True, charted=True)


PLANNERS = {
    "pincer": _own(Pincer, charted=False),
    "prospector": _own(prospector.Prospector, charted=True),
    "lazy": Entry(lambda proof, _: textbook.Lazy(proof), charted=True),
    "freespace": Entry(lambda proof, _: textbook.FreeSpace(proof), charted=True),
    "frontier": Entry(lambda proof, _: textbook.NearestFrontier(proof), charted=True),
    "sweep": Entry(lambda proof, _: textbook.Lanes(proof), charted=True),
    "astar": _published(wina.WinAStar, "path", has_window=False),
    "wina": _published(wina.WinAStar, "path"),
    "nbs": _published(partial(allocation.bidirectional, NBS), "path"),
    "dvcbs": _published(partial(allocation.bidirectional, DVCBS), "path"),
    **{
        name: _published(partial(allocation.sstar, name), "tree")
        for name in ("kruskal", "sstar-unmerged", "sstar-hs", "sstar-bs", "sstar-mm")
    },
    "wayfinder": _driving(lambda proof, settings: wayfinder.Wayfinder(proof, settings.seed)),
    "optimistic": _driving(lambda proof, _: driver.Driver(proof)),
    "penalty": _driving(lambda proof, settings: driver.Driver(proof, settings.risk_price)),
    "hindsight": _driving(lambda proof, settings: driver.Hindsight(proof, settings.seed)),
    "blind": Entry(lambda proof, _: driver.Blind(proof), ["drive"], "ia-dfs", weighs_agents=True),
}


def _entry(planner: Any) -> Entry:
    if isinstance(planner, str):
        return PLANNERS["pincer" if is_import(planner) else planner]  # until it is imported
    if _has(planner, "plan") and not _has(planner, "targets"):
        return Entry(lambda proof, _: CustomTeam(proof, planner), charted=None, weighs_agents=True)
    window = allocation.WindowAllocation
    return Entry(lambda proof, _: window(proof, CustomSearch(proof, planner)), navigator="ia-dfs")


def chosen(settings: Settings) -> tuple[Callable[[Proof], Strategy], Navigator]:
    """The planner and the navigator, as a controller takes them."""
    make, choice = _entry(settings.planner).make, settings.navigator
    built_in = navigators(settings.c1, settings.c2)
    navigator = built_in[choice] if isinstance(choice, str) else CustomNavigator(choice)
    return lambda proof: make(proof, settings), navigator


def own_planner(charted: bool, mission: str = "path") -> str:
    if mission == "drive":
        return "wayfinder" if charted else "blind"
    return "prospector" if charted else "pincer"


def resolved(settings: Settings, mission: str, nodes: int, chart: Any = None) -> Settings:
    """The settings with names checked, and with the defaults that depend on the planner."""
    offered = [name for name, entry in PLANNERS.items() if mission in entry.missions]
    planner = _choice("planner", settings.planner, offered, "plan", "targets")
    planner = own_planner(chart is not None, mission) if planner is None else planner
    if mission not in (entry := _entry(planner)).missions:
        raise PhastarError("a drive takes no planner or learning policy of your own")
    if settings.risk_price is not None and planner != "penalty":
        notify(f"risk_price is ignored: it belongs to penalty, not to {name_of(planner)}")
    navigator = _choice("navigator", settings.navigator, NAVIGATORS, "route")
    navigator = entry.navigator if navigator is None else navigator
    window = None
    if entry.has_window:
        window = settings.window or max(1, nodes // NODES_PER_WINDOW_SLOT)
    elif settings.window is not None:
        notify(f"window is ignored: the planner {name_of(planner)} has none")
    if navigator != "ia-dfs" and {"c1", "c2"} & settings.model_fields_set:
        notify(f"c1 and c2 are ignored: they belong to ia-dfs, not to {name_of(navigator)}")
    update = {"planner": planner, "navigator": navigator, "window": window}
    return settings.model_copy(update=update)


def check_fit(settings: Settings, charted: bool, on_grid: bool) -> None:
    name = name_of(settings.planner)
    if _entry(settings.planner).charted and not charted:
        raise PhastarError(f"the planner {name} needs a chart: give one, or on a grid sensor_range")
    if charted and _entry(settings.planner).charted is False:
        mission = _entry(settings.planner).missions[0]
        others = ", ".join(k for k, e in PLANNERS.items() if e.charted and mission in e.missions)
        raise PhastarError(
            f"the planner {name} works without a chart, which on a grid sensor_range and flying "
            f"imply: leave planner out, or choose from {others}"
        )
    if charted and settings.navigator != "known-path":
        raise PhastarError("with a chart scouts take the best way on it: leave navigator out")
    if not _entry(settings.planner).weighs_agents:
        if settings.moving == "auto":
            raise PhastarError(f"the planner {name} cannot choose how many move, as auto asks")
        traits = ("speed", "fuel_rate", "sensor_range", "flying")
        if mixed := [trait for trait in traits if len(set(settings.per_agent(trait))) > 1]:
            notify(
                f"the planner {name} treats all agents alike, though these differ in "
                f"{' and '.join(mixed)}; {own_planner(charted)} weighs that"
            )
    if name == "sweep" and not (on_grid and any(settings.per_agent("flying"))):
        raise PhastarError("the planner sweep needs a grid, and an agent that is flying")


def _choice(kind: str, value: Any, names: Sequence[str], *methods: str) -> Any:
    if value is None or isinstance(value, str):
        return value if value is None or is_import(value) else one_of(kind, value, names)
    if isinstance(value, type) or not any(_has(value, method) for method in methods):
        wanted = " or ".join(f"{method}()" for method in methods)
        raise PhastarError(
            f"{kind} must be a name or an instance with {wanted}, not {brief(value)}"
        )
    return value


def _has(value: Any, method: str) -> bool:
    return callable(getattr(value, method, None))


def name_of(choice: Any) -> str:
    return choice if isinstance(choice, str) else f"custom:{type(choice).__name__}"


def with_imports(settings: Settings) -> Settings:
    """The settings with an instance for each "module:Class"."""
    names = {key: getattr(settings, key) for key in ("planner", "navigator")}
    found = {key: imported(name) for key, name in names.items() if is_import(name)}
    return settings.model_copy(update=found) if found else settings


def with_own_instances(settings: Settings) -> Settings:
    """For one agent under a radio: it may not share a user's planner or navigator with others."""
    fault = "with a radio each agent needs its own copy of the planner, and it cannot be copied"
    with refusing(fault, Exception):  # a user's object may hold anything
        own = {key: deepcopy(getattr(settings, key)) for key in ("planner", "navigator")}
    return settings.model_copy(update=own)


def names_in(given: Settings, used: Settings) -> dict[str, str]:
    return {
        key: getattr(given, key) if is_import(getattr(given, key)) else name_of(getattr(used, key))
        for key in ("planner", "navigator")
    }


def is_import(name: Any) -> bool:
    return isinstance(name, str) and _NAME.fullmatch(name) is not None


def look_in(folder: Path | str) -> None:
    """Let modules be found in this folder too, after all that is installed."""
    if (path := os.path.abspath(folder)) not in sys.path:
        sys.path.append(path)
        importlib.invalidate_caches()


def imported(name: str) -> Any:
    """A new instance. The module may be installed, or lie in the working folder."""
    module, attribute, listed = _NAME.findall(name)[0]
    pairs = [item.partition("=") for item in split_list(listed)]
    parameters = {key.strip(): typed(value.strip()) for key, equals, value in pairs if equals}
    if len(parameters) < len(pairs):
        raise PhastarError(f"{name}: give each parameter once and by name, as in (greed=2)")
    look_in(".")
    try:
        code = importlib.import_module(module)
        if file := getattr(code, "__file__", None):
            note_input(file)
        return getattr(code, attribute)(**parameters)
    except Exception as error:  # whatever the user's own code raises
        reason = one_line(error)
        raise PhastarError(f"{name} cannot be made: {type(error).__name__}: {reason}") from error
