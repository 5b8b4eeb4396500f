"""What a route's cost does not tell: its length and surface, and the rules that it breaks."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.labels import Label
from phastar_sim.graph.map import Map


class Length(NamedTuple):
    kilometres: float
    unpaved_kilometres: float  # on tracks, or on roads with a loose surface

    def in_brief(self) -> str:
        unpaved = f" ({self.unpaved_kilometres:.3g} unpaved)" if self.unpaved_kilometres else ""
        return f"{self.kilometres:.4g} km{unpaved}"

    def __str__(self) -> str:
        whole = f"{self.kilometres:.4g} km"
        if not self.unpaved_kilometres:
            return f"{whole}, none of it known to be track or unpaved"
        share = self.unpaved_kilometres / self.kilometres
        return (
            f"{whole}, of which {self.unpaved_kilometres:.3g} km ({share:.0%}) is track or unpaved"
        )


def length_of(world: Map, path: Sequence[Label]) -> Length | None:
    """None unless the world's costs are times. An empty path stands for none, and is infinite."""
    streets = world.streets
    if world.cost_unit != "s":
        return None
    if not path:
        return Length(inf, inf)
    if streets is None or streets.metres is None or streets.is_unpaved is None:
        return Length(0.0, 0.0)  # no street is left
    rows = streets.taken_by(_steps(world, path), world.directed).rows
    kilometres = streets.metres[rows] / 1000
    return Length(float(kilometres.sum()), float(kilometres[streets.is_unpaved[rows]].sum()))


def timed_fields(world: Map, path: Sequence[Label], cost: float) -> dict[str, float]:
    """What a search's result adds where the costs are times."""
    length = length_of(world, path)
    return {} if length is None else {"minutes": cost / 60, **length._asdict()}


def is_against_the_traffic(world: Map, path: Sequence[Label]) -> np.ndarray:
    """For each step, whether it goes the wrong way along a one-way street."""
    return np.isinf(world.costs_of(_steps(world, path)))


def takes_a_banned_turn(world: Map, path: Sequence[Label]) -> list[bool]:
    """For each step, whether the turn into it is banned."""
    banned = world.junctions.banned
    nodes = list(map(world.labels.find, path))
    return [
        step > 0 and tuple(nodes[step - 1 : step + 2]) in banned for step in range(len(path) - 1)
    ]


def _steps(world: Map, path: Sequence[Label]) -> np.ndarray:
    return np.array(list(pairwise(map(world.labels.find, path))), np.int64).reshape(-1, 2)
