"""What a replay shows, whether it becomes a page, a film or a still."""

from collections.abc import Sequence
from dataclasses import dataclass

from phastar_sim.records.results import Run


@dataclass(frozen=True)
class Showing:
    """The fields are the arguments of `replay`, checked."""

    runs: Sequence[Run]
    labels: Sequence[str]
    title: str | None
    seconds: float
    live_pairs: bool
    full_legend: bool
