"""In a world that changed, what each look showed: the places as they were then."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np

from phastar_sim.checks.sight import Updates
from phastar_sim.graph.changes import ChangingCosts
from phastar_sim.knowledge.chart_graph import ChartSighting
from phastar_sim.records.results import Run
from phastar_sim.sim.changing_truth import ChangingTruth
from phastar_sim.sim.truth import ChartTruth


class DatedSightings:
    """The changes are made again once, and what anybody saw of each is kept."""

    def __init__(self, run: Run, truth: ChartTruth, news: Sequence[Updates]) -> None:
        places = np.concatenate([updates.places for updates in news])
        versions = np.concatenate([updates.versions for updates in news])
        seen_of = dict(_by_version(places, versions))

        truth = copy(truth)
        truth.cells = truth.cells.copy()
        truth.walls = truth.walls.copy()
        changing = ChangingTruth(truth, ChangingCosts(run.world, run.chart, run._changed.places))
        self._sightings: dict[int, ChartSighting] = {}  # by version
        for version, change in enumerate(run._changed.changes[: max(seen_of, default=0)], start=1):
            changing.apply(change)
            if version in seen_of:
                (sighting,) = changing.reveal(seen_of[version])
                assert isinstance(sighting, ChartSighting)
                self._sightings[version] = sighting

    def between(self, updates: Updates, after: float, up_to: float) -> Iterator[ChartSighting]:
        """Those of somebody's updates that came after one time, and by another."""
        is_due = (after < updates.times) & (updates.times <= up_to)
        for version, places in _by_version(updates.places[is_due], updates.versions[is_due]):
            whole = self._sightings[version]
            cells = whole.cells[np.searchsorted(whole.places, places)]
            yield whole._replace(places=places, cells=cells)


def _by_version(places: np.ndarray, versions: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each version, with its places in order."""
    versions, places = np.unique([versions, places], axis=1)
    distinct, firsts = np.unique(versions, return_index=True)
    return zip(distinct.tolist(), np.split(places.copy(), firsts)[1:], strict=True)
