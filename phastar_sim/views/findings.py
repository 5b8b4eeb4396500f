"""Where the proof stood at a time. The record's sightings are shown again to the scouts' proof."""

from collections.abc import Iterable
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.graph import ROUNDING, spanning_links
from phastar_sim.knowledge.live_nodes import relevance
from phastar_sim.knowledge.proofs.distances import path_from
from phastar_sim.knowledge.proofs.proof import Question
from phastar_sim.planners.charted.routes import Routes
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Strategy
from phastar_sim.views.scene import Scene

MOST_HIDDEN_PATHS = 30
MOST_PAIRS_DRAWN = 1500
MOST_NODES_PAIRED = 2000
NO_EDGES = np.zeros((0, 2), np.int64)


class Findings(NamedTuple):
    """All but the table are places, or pairs of them."""

    table: np.ndarray = np.zeros((0, 2))  # by query: the best known cost, and 1 if it is proved
    answer: np.ndarray = NO_EDGES
    hidden: np.ndarray = NO_EDGES
    unseen: np.ndarray = NO_EDGES  # the part of that path which is not certain
    pairs: np.ndarray = NO_EDGES
    mattering: int = 0
    marked: np.ndarray = NO_EDGES[:, 0]  # those that matter, and are on the frontier
    through: np.ndarray = np.zeros(0)  # of one path: the least that it could cost by way of each
    beyond: np.ndarray = NO_EDGES[:, 0]  # those further off, once there is a cost to beat


class Prover:
    """It is quick while time goes forward, and starts afresh when it goes back."""

    def __init__(self, scene: Scene, live_pairs: bool) -> None:
        self.scene, self.live_pairs, self._time = scene, live_pairs and not scene.charted, np.inf

    def at(self, time: float) -> Findings:
        scene = self.scene
        if scene.run.mission == "drive":
            return Findings()
        if time < self._time:
            self._start()
        new = np.flatnonzero((self._time < scene.log) & (scene.log <= time))
        for sighting in scene.truth.reveal(new.tolist()):
            self.known.learn(sighting)
        self._time, proof, queries = time, self.proof, self.proof.queries
        hopes = [] if proof.is_complete() else proof.unproved()[:MOST_HIDDEN_PATHS]
        traces = list(map(self._over_the_chart if scene.charted else self._with_a_jump, hopes))
        detours, pairs = relevance(proof)
        nodes = np.flatnonzero(pairs)
        places = self._places(nodes)
        is_near = (scene.sighted[places] <= time) | (not scene.charted)
        is_bounded = np.isfinite(queries["upper_bound"]).all()
        floor = queries["floor"][0] if len(queries) == 1 else np.inf
        return Findings(
            table=np.c_[queries["upper_bound"], ~proof.open_queries()],
            answer=self._edges(pairwise(proof.path(*link)) for link in self._links()),
            hidden=self._edges(steps for steps, _ in traces),
            unseen=self._edges(steps for _, steps in traces),
            pairs=self._places(self._pairs_among(nodes)) if self.live_pairs else NO_EDGES,
            mattering=len(nodes),
            marked=places[is_near],
            through=floor + detours[nodes[is_near]],
            beyond=places[~is_near & is_bounded],
        )

    def _start(self) -> None:
        run, count = self.scene.run, len(self.scene.sites)
        sources, is_tree = len(run._outline()[0]), run.mission == "tree"
        ends: Any = product(range(sources), range(sources, count))
        ends = list(combinations(range(count), 2) if is_tree else ends)
        question = Question(ends, is_tree, run.settings.tolerance)
        self.proof: Any = Controller(self.scene.truth.prior, question, Strategy).proof
        self.known, self._time = self.proof.known, -np.inf

    def _links(self) -> Iterable[Any]:
        """The pairs of sites whose paths make up the best answer."""
        proof, sites = self.proof, self.known.sites
        if not proof.question.spanning:
            return proof.question.ends
        distances = np.array([proof.distances_from(site).distances()[sites] for site in sites])
        return map(sorted, zip(*spanning_links(distances), strict=True))

    def _over_the_chart(self, query: int) -> tuple[Any, Any]:
        """The steps of the best path that could exist, and those of them that are not certain."""
        path = Routes(self.known).best_possible(self.proof, query)[0]
        steps = np.c_[path[:-1], path[1:]]
        is_certain = self.known.graph.certain[self.known.prior.topology.arcs_along(path)]
        return steps.tolist(), steps[~is_certain].tolist()

    def _with_a_jump(self, query: int) -> tuple[Any, Any]:
        """The known steps of the best path that could exist, and its jump between unseen nodes."""
        i, j, u, v = self.proof.queries[["first", "second", "u", "v"]][query].item()
        _, g, parent, *_ = self.proof.distances
        there, back = path_from(g[i], parent[i], u), path_from(g[j], parent[j], v)
        return [*pairwise(there), *pairwise(back[::-1])], [(u, v)]

    def _pairs_among(self, nodes: np.ndarray) -> np.ndarray:
        """An even sample of the live pairs, if there are too many to draw."""
        nodes, proof = nodes[:: 1 + len(nodes) // MOST_NODES_PAIRED], self.proof
        g, at = proof.distances.g[:, nodes], self.known.positions(nodes)
        jumps = self.known.bound.over(at[:, None] - at)
        live = np.zeros(jumps.shape, bool)
        for i, j, upper, *_ in proof.queries[proof.open_queries()].tolist():
            limit = upper / (1 + proof.question.tolerance) * (1 - ROUNDING)
            live |= g[i, :, None] + jumps + g[j] < limit
        return nodes[np.argwhere(live)[:: 1 + live.sum() // MOST_PAIRS_DRAWN]]

    def _edges(self, paths: Iterable[Iterable[Any]]) -> np.ndarray:
        steps = dict.fromkeys(tuple(step) for path in paths for step in path)
        return self._places(np.array(list(steps), np.int64).reshape(-1, 2))

    def _places(self, nodes: np.ndarray) -> np.ndarray:
        if self.scene.charted:
            return nodes
        return self.scene.ground.places[self.known.graph.nodes["id"][nodes]]
