"""Scouts that can no longer get to the work, and the reports that shut them in."""

import numpy as np

from phastar_sim.core import csgraph, sparse
from phastar_sim.graph import pair_keys
from phastar_sim.missions.advising.cells import CellLog
from phastar_sim.missions.advising.dispatch import Dispatcher
from phastar_sim.missions.advising.streets import StreetLog


def scouts_cut_off(dispatcher: Dispatcher, log: StreetLog | CellLog) -> dict[int, list[str]]:
    """By scout, the closed streets around it, each with the report that said so."""
    idle = [scout for scout in dispatcher.team.free if not scout.flying]
    if not idle:
        return {}
    parts = log.parts() if isinstance(log, CellLog) else _parts_of_streets(log)
    useful = {parts[first] for first, last in dispatcher.trips() if parts[first] == parts[last]}
    if dispatcher.status != "open":
        # With no work left, a scout in the largest part is not the one that is shut in.
        sizes = np.bincount(parts)
        sizes[0] *= isinstance(log, StreetLog)  # on a grid, part 0 is the walls
        useful.add(sizes.argmax())
    return {
        scout.index: [] if isinstance(log, CellLog) else _around(log, parts == parts[scout.node])
        for scout in sorted(idle, key=lambda scout: scout.index)
        if parts[scout.node] not in useful
    }


def _parts_of_streets(log: StreetLog) -> np.ndarray:
    """[node] -> the number of its part. A scout may go against the traffic."""
    edges, size = log.chart.edges, len(log.chart)
    closed = np.array(list(log.closed), np.int64).reshape(-1, 2)
    is_open = ~np.isin(pair_keys(edges, directed=False), pair_keys(closed, directed=False))
    links = sparse.coo_array((np.ones(is_open.sum()), edges[is_open].T), shape=(size, size))
    return csgraph.connected_components(links, directed=False)[1]


def _around(log: StreetLog, is_inside: np.ndarray) -> list[str]:
    return [
        f"{log.index.text_of(street)} ({word.source})"
        for street, word in log.closures().items()
        if is_inside[street.ends[0]] != is_inside[street.ends[1]]
    ]
