"""Where the proof stood at a time, for the pictures. It is the evidence that `verify` weighs."""

from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from phastar_sim.checks.evidence import Evidence
from phastar_sim.graph.spanning import spanning_links
from phastar_sim.records.results import Run, TableRun, TreeRun
from phastar_sim.views.scene import Scene

TIE = 1e-9  # a path that is cheaper by less than this share is not cheaper
MOST_HIDDEN_PATHS = 30
MOST_PAIRS_DRAWN = 1500


class Findings(NamedTuple):
    """The distances are by site, and the rest are places or pairs of them."""

    known: np.ndarray
    possible: np.ndarray
    answer: np.ndarray
    hidden: np.ndarray
    jumps: np.ndarray
    matters: np.ndarray
    pairs: np.ndarray


class Inquiry:
    def __init__(self, scene: Scene, live_pairs: bool) -> None:
        self.scene, self.live_pairs = scene, live_pairs

    def at(self, time: float) -> Findings:
        scene, run, places = self.scene, self.scene.run, self.scene.ground.places
        seen = np.flatnonzero(scene.seen[places] <= time)
        evidence = Evidence(run.world, seen, np.searchsorted(places, scene.sites))
        known, possible = evidence.known, evidence.possible
        nodes, g = evidence.nodes[evidence.unexplored], evidence.g[:, evidence.unexplored]
        at = run.world.positions[nodes]
        gaps = run.world.bound.over(at[:, None] - at)
        pairs, hidden, jumps = [np.zeros((0, 2), int)], [], []
        for i, j, to_beat in _demands(run, known, possible):
            pairs.append(nodes[np.argwhere(g[i, :, None] + gaps + g[j] < to_beat)])
        live = np.concatenate(pairs)
        hopes = [
            (i, j) for i, j in _links(run, possible) if possible[i, j] < known[i, j] * (1 - TIE)
        ]
        for i, j in hopes[:MOST_HIDDEN_PATHS] if len(live) else ():
            ends = nodes[list(np.unravel_index((g[i, :, None] + gaps + g[j]).argmin(), gaps.shape))]
            jumps.append(ends.tolist())
            for site, end in zip((i, j), ends, strict=True):
                hidden.append(
                    Evidence(run.world, seen, [evidence.nodes[evidence.sites[site]], end]).path(
                        0, 1
                    )
                )
        answer = _edges(evidence.path(i, j) for i, j in _links(run, known))
        drawn = live[:: 1 + len(live) // MOST_PAIRS_DRAWN] if self.live_pairs else live[:0]
        found = answer, _edges(hidden), _edges(jumps), np.unique(live), drawn
        return Findings(known, possible, *(places[nodes] for nodes in found))


def _demands(run: Run, known: np.ndarray, possible: np.ndarray) -> list[tuple[int, int, float]]:
    limits, ends = known, _links(run, known)
    if isinstance(run, TreeRun):
        ends = list(combinations(np.flatnonzero(np.isfinite(possible[0])), 2))
        for via in range(len(known)):
            limits = np.minimum(limits, np.maximum(limits[:, via, None], limits[via]))
    limits = limits * (1 - TIE) / (1 + run.settings.tolerance)
    return [(i, j, limits[i, j]) for i, j in ends if possible[i, j] < limits[i, j]]


def _links(run: Run, distances: np.ndarray) -> list[tuple[int, int]]:
    """The pairs of sites whose paths make up the answer, given the distances between all."""
    if isinstance(run, TreeRun):
        return list(zip(*spanning_links(distances), strict=True))
    sources = len(run.sources) if isinstance(run, TableRun) else 1
    return list(product(range(sources), range(sources, len(distances))))


def _edges(paths: Iterable[Sequence[int]]) -> np.ndarray:
    steps = dict.fromkeys(step for path in paths for step in pairwise(path))
    return np.array(list(steps), np.int64).reshape(-1, 2)
