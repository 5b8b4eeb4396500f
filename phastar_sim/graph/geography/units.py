"""Whether a map's costs are lengths, and in which unit: judged by its own geometry."""

from typing import Any

import numpy as np

from phastar_sim.core.errors import notify
from phastar_sim.graph.labels import Cells

METRES_IN = {"m": 1.0, "km": 1000.0, "mi": 1609.344}
WORDS = {"km": "kilometres", "mi": "miles"}

Map = Any  # a World, whose own module imports this one


def is_in_metres(world: Map) -> bool:
    """Whether `xy` is."""
    if isinstance(world.labels, Cells):
        return world.labels.resolution is not None
    return world.lonlat is not None or world.crs is not None


def unit_of_costs(world: Map) -> str:
    """Supposing that `xy` is in metres. The straightest edges must cost just their length."""
    if isinstance(world.labels, Cells):
        return "m" if world.cell_costs is None else ""
    if world.xy is None or not len(world.edges):
        return ""
    sample = slice(None, None, 1 + len(world.edges) // 2000)
    courses = world.courses(world.edges[sample])
    steps, gaps = courses.steps(), np.hypot(*np.diff(courses.points, axis=0).T)
    lengths = np.bincount(courses.owners[steps], gaps[steps])
    low, usual = np.quantile(world.costs[sample] / np.maximum(lengths, 1e-9), [0.1, 0.5])
    fits = (unit for unit, m in METRES_IN.items() if 0.9 < m * low < 1.04 and m * usual < 1.3)
    return next(fits, "")


def notify_of_units(world: Map) -> None:
    if word := WORDS.get(unit_of_costs(world)):
        notify(
            f"beside the geometry, the costs look like {word}: so speed is in {word} per unit of "
            "time, and not in metres a second"
        )
