"""Where the proof stood at a time, for the pictures. It is the evidence that `verify` weighs."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.checks.evidence import ChartEvidence, Evidence
from phastar_sim.checks.logbook import PRECISION
from phastar_sim.checks.verify import queries_of
from phastar_sim.graph.table import spanning_links
from phastar_sim.records.results import PathRun, TreeRun
from phastar_sim.views.scene import Scene

MOST_HIDDEN_PATHS = 30
MOST_PAIRS_DRAWN = 1500
MOST_NODES_PAIRED = 2000
NO_EDGES = np.zeros((0, 2), np.int64)


class Findings(NamedTuple):
    """The distances are by site. The rest are places, or pairs of them."""

    known: np.ndarray = NO_EDGES
    possible: np.ndarray = NO_EDGES
    answer: np.ndarray = NO_EDGES
    hidden: np.ndarray = NO_EDGES
    unseen: np.ndarray = NO_EDGES  # the part of that path which is not certain
    pairs: np.ndarray = NO_EDGES
    mattering: int = 0
    marked: np.ndarray = NO_EDGES[:, 0]  # those that matter, and are on the frontier
    beyond: np.ndarray = NO_EDGES[:, 0]  # those further off, once there is a cost to beat


def findings_at(scene: Scene, time: float, live_pairs: bool) -> Findings:
    run, seen = scene.run, scene.seen <= time
    is_over = isinstance(run, PathRun) and run.status != "stopped" and time >= scene.decided
    if is_over or run.mission == "drive":
        return Findings()
    evidence: Evidence | ChartEvidence
    if scene.chart:
        places = np.arange(len(seen))
        evidence = ChartEvidence(scene.chart, seen, scene.sites.tolist())
    else:
        places = scene.ground.places
        sites = np.searchsorted(places, scene.sites)
        evidence = Evidence(run.world, np.flatnonzero(seen[places]), sites)
    known, possible = evidence.known, evidence.possible
    ends, limits = queries_of(run, evidence)
    # The pairs of sites whose paths make up the best answer known, and the best possible.
    links, best_links = (
        list(zip(*spanning_links(distances), strict=True)) if isinstance(run, TreeRun) else ends
        for distances in (known, possible)
    )
    queries = zip(ends, limits, strict=True)
    open_ = {pair: limit for pair, limit in queries if possible[pair] < limit}
    could_be_shorter = possible < known * (1 - PRECISION)
    hopes = [pair for pair in best_links if open_ and could_be_shorter[pair]]
    hidden = places[_edges(evidence.best_possible(*pair) for pair in hopes[:MOST_HIDDEN_PATHS])]
    matters = evidence.matters(ends, limits)
    beyond, pairs = matters[:0], NO_EDGES
    if isinstance(evidence, ChartEvidence):
        bounded = {pair: limit for pair, limit in open_.items() if limit < inf}
        beyond = evidence.matters([*bounded], [*bounded.values()])
    elif live_pairs:
        pairs = _live_pairs(evidence, matters, open_)
    certain = scene.are_certain(hidden, time)
    return Findings(
        known=known,
        possible=possible,
        answer=places[_edges(evidence.path(*pair) for pair in links)],
        hidden=hidden if scene.chart else hidden[certain],
        unseen=hidden[~certain],
        pairs=places[pairs],
        mattering=len(matters),
        marked=places[matters[(scene.sighted[places[matters]] <= time) | (not scene.chart)]],
        beyond=beyond[scene.sighted[beyond] > time],
    )


def _edges(paths: Iterable[Sequence[int]]) -> np.ndarray:
    steps = dict.fromkeys(step for path in paths for step in pairwise(path))
    return np.array(list(steps), np.int64).reshape(-1, 2)


def _live_pairs(
    evidence: Evidence, nodes: np.ndarray, limits: dict[tuple[int, int], float]
) -> np.ndarray:
    """An even sample, if there are too many to draw."""
    nodes = nodes[:: 1 + len(nodes) // MOST_NODES_PAIRED]
    g, at = evidence.g[:, np.searchsorted(evidence.nodes, nodes)], evidence.world.positions[nodes]
    jumps = evidence.world.bound.over(at[:, None] - at)
    live = np.zeros(jumps.shape, bool)
    for (i, j), limit in limits.items():
        live |= g[i, :, None] + jumps + g[j] < limit
    return nodes[np.argwhere(live)[:: 1 + live.sum() // MOST_PAIRS_DRAWN]]
