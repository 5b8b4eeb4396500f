"""Which worlds, charts and settings go together. Missions and `verify` both insist on it."""

from typing import Any

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.places import Chart, Lattice, Places
from phastar_sim.graph.world import World
from phastar_sim.records.settings import Settings


def sees_or_flies(settings: Settings) -> bool:
    ranges = settings.per_agent("sensor_range")
    return any(settings.per_agent("flying")) or any(reach is not None for reach in ranges)


def chart_for(world: World, chart: Any, settings: Settings) -> Chart:
    """The chart that was given, or the one that a sensor or flight implies on a grid."""
    if chart is None:
        return "grid" if isinstance(world.labels, Cells) and sees_or_flies(settings) else None
    if not isinstance(chart, World) and not (isinstance(chart, str) and chart == "grid"):
        raise PhastarError(f'chart must be a World, "grid" or None, not {brief(chart)}')
    return chart  # type: ignore[return-value]


def check_model(
    mission: str, world: World, chart: Chart, places: Places, settings: Settings
) -> None:
    if world.directed and chart is None:
        raise PhastarError(
            "scouts need a two-way world, or a chart of its one-way streets: "
            "give chart (--chart), or leave out directed=True (--directed)"
        )
    if mission == "tree" and (world.directed or getattr(chart, "directed", False)):
        raise PhastarError("a tree needs two-way edges: leave out directed=True")
    if settings.navigator == "aerial" and not world.bound.scale:
        raise PhastarError("the aerial navigator needs coordinates that bound the costs")
    if places.xy is None and not isinstance(places.labels, Lattice):
        for name in ("sensor_range", "flying"):
            if any(settings.per_agent(name)):
                owner = "world" if chart is None else "chart"
                raise PhastarError(f"{name} needs coordinates, and this {owner} has none")
