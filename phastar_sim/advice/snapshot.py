"""The advice as it stands at one moment: all that sheets, exports and the command line show."""

from typing import NamedTuple

import numpy as np

from phastar_sim.graph.labels import Label
from phastar_sim.records.results import Run


class ScoutRoute(NamedTuple):
    """Where a scout is to go next."""

    scout: int
    name: str  # such as "Scout 1: Depot to Mill Lane & High Street"
    nodes: list[Label]
    cost: float  # the least that the route could cost
    is_flown: bool
    heading: float | None  # on a grid, which way to look at the end, as `Advisor.headings` has it


class ClosedStreet(NamedTuple):
    ends: list[Label]
    name: str
    course: np.ndarray  # its points, on the chart's plane; none if that has no coordinates


class Snapshot(NamedTuple):
    """What `Advisor.snapshot` returns. Later reports do not change it.

    Attributes:
        status: As `Advisor.status`.
        answer: The best certain answer, as a record with no moves.
        routes: One for each scout with work to do.
        closures: The streets that are reported closed.
        cut_off: Headings and lines of text about the scouts that closures shut in.
        check_in: How far a scout may go without a report; empty if that does not matter.
        cells: On a grid, the costs as [y, x]: infinite for a wall, NaN for a cell in doubt.
    """

    status: str
    answer: Run
    routes: list[ScoutRoute]
    closures: list[ClosedStreet]
    cut_off: list[tuple[str, str]]
    check_in: str
    cells: np.ndarray | None
