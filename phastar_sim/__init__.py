"""Scouts that find, and prove, the best route through unmapped terrain."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that importing the package, and `phastar --help`, are instant.
_HOMES = {
    "core.errors": ["PhastarError", "PhastarNotice", "VerificationError"],
    "graph.known": ["KnownMap"],
    "graph.world": ["World"],
    "missions.connect": ["connect"],
    "missions.explore": ["explore"],
    "records.record": ["load_run"],
    "records.results": ["PathRun", "Run", "TableRun", "TreeRun"],
    "missions.scenario": ["run_scenario"],
    "missions.survey": ["survey"],
    "checks.verify": ["verify"],
    "missions.yardsticks": ["yardsticks"],
    "strategy.protocols": ["Errand", "Navigator", "Planner"],
    "studies.results": ["StudyResults", "load_study"],
    "studies.runner": ["study"],
    "views.picture": ["plot_run"],
    "views.replay": ["replay"],
    "worlds.delaunay": ["delaunay"],
    "worlds.grid": ["grid"],
    "worlds.load": ["load_world"],
    "worlds.readers.movingai": ["load_scen"],
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = ["search", *_MODULE_OF]

if TYPE_CHECKING:
    from phastar_sim import search as search
    from phastar_sim.checks.verify import verify as verify
    from phastar_sim.core.errors import PhastarError as PhastarError
    from phastar_sim.core.errors import PhastarNotice as PhastarNotice
    from phastar_sim.core.errors import VerificationError as VerificationError
    from phastar_sim.graph.known import KnownMap as KnownMap
    from phastar_sim.graph.world import World as World
    from phastar_sim.missions.connect import connect as connect
    from phastar_sim.missions.explore import explore as explore
    from phastar_sim.missions.scenario import run_scenario as run_scenario
    from phastar_sim.missions.survey import survey as survey
    from phastar_sim.missions.yardsticks import yardsticks as yardsticks
    from phastar_sim.records.record import load_run as load_run
    from phastar_sim.records.results import PathRun as PathRun
    from phastar_sim.records.results import Run as Run
    from phastar_sim.records.results import TableRun as TableRun
    from phastar_sim.records.results import TreeRun as TreeRun
    from phastar_sim.strategy.protocols import Errand as Errand
    from phastar_sim.strategy.protocols import Navigator as Navigator
    from phastar_sim.strategy.protocols import Planner as Planner
    from phastar_sim.studies.results import StudyResults as StudyResults
    from phastar_sim.studies.results import load_study as load_study
    from phastar_sim.studies.runner import study as study
    from phastar_sim.views.picture import plot_run as plot_run
    from phastar_sim.views.replay import replay as replay
    from phastar_sim.worlds.delaunay import delaunay as delaunay
    from phastar_sim.worlds.grid import grid as grid
    from phastar_sim.worlds.load import load_world as load_world
    from phastar_sim.worlds.readers.movingai import load_scen as load_scen
else:

    def __getattr__(name: str) -> Any:
        if name == "search":
            return import_module("phastar_sim.search")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'phastar_sim' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"phastar_sim.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(__all__)
