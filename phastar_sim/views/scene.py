"""A record rearranged by time, which is how both the page and the pictures draw it."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from math import inf
from typing import NamedTuple

import numpy as np

from phastar_sim.checks.evidence import Evidence, spanning_links
from phastar_sim.graph.labels import Label
from phastar_sim.records.results import PathRun, Run, TableRun, TreeRun

MOST_ANSWERS = 200  # improvements shown, evenly picked if there are more

AGENT_COLOURS = (
    "#0072b2", "#d55e00", "#8e5bd0", "#cc79a7", "#2aa5d8",
    "#a6761d", "#e0356b", "#4b63d9", "#7a8b1e", "#6b7280",
)  # fmt: skip


class Track(NamedTuple):
    """One agent's moves."""

    nodes: np.ndarray  # its start, then the end of each move
    departs: np.ndarray
    arrives: np.ndarray
    aims: np.ndarray
    until: float  # when it was lost, or else the end of the run
    lost: bool
    burn: float  # fuel per unit of time when moving
    idle_burn: float

    def at(self, time: float) -> tuple[int, float]:
        """How many moves it has begun by then, and the part done of the last of them."""
        time = min(time, self.until)
        begun = int(np.searchsorted(self.departs, time, side="right"))
        if begun == 0 or self.arrives[begun - 1] <= time:
            return begun, 1.0
        return begun, (time - self.departs[begun - 1]) / (
            self.arrives[begun - 1] - self.departs[begun - 1]
        )

    def fuel_at(self, time: float) -> float:
        time = min(time, self.until)
        moving = (np.minimum(self.arrives, time) - np.minimum(self.departs, time)).sum()
        return float(self.burn * moving + self.idle_burn * (time - moving))


class Scene:
    def __init__(self, run: Run) -> None:
        self.run, world = run, run.world
        self.sites = self._indices(run._sites)
        self.tracks = self._tracks()

        visit = np.full(len(world), inf)
        for track in self.tracks:
            made = track.arrives <= track.until
            np.minimum.at(visit, track.nodes[1:][made], track.arrives[made])
            visit[track.nodes[0]] = 0.0
        found = visit[world.edges].min(axis=1)
        order = _in_time_order(found)
        self.edges, self.edge_times = world.edges[order], found[order]
        sighting = np.where(visit == 0, 0.0, inf)
        np.minimum.at(sighting, self.edges.ravel(), self.edge_times.repeat(2))
        self.nodes = _in_time_order(sighting)
        self.sighted, self.visited = sighting[self.nodes], visit[self.nodes]
        self.answers = self._answers()

    @property
    def site_roles(self) -> list[str]:
        run = self.run
        if isinstance(run, TableRun):
            return ["source"] * len(run.sources) + ["target"] * len(run.targets)
        return ["start", "goal"] if isinstance(run, PathRun) else ["terminal"] * len(self.sites)

    def _indices(self, labels: Iterable[Label]) -> np.ndarray:
        return np.array([self.run.world.labels.find(label) for label in labels], np.int64)

    def _tracks(self) -> list[Track]:
        run, tracks = self.run, []
        agent_of = np.array([move.agent for move in run.moves])
        times = np.array([(move.depart, move.arrive) for move in run.moves]).reshape(-1, 2)
        targets, aims = self._indices(move.target for move in run.moves), self._indices(run.aims)
        speeds, rates, idle_rates = map(run.settings.per_agent, ("speed", "fuel_rate", "idle_rate"))
        for agent, account in enumerate(run.agents):
            own = agent_of == agent
            tracks.append(
                Track(
                    nodes=np.r_[self._indices([account.start]), targets[own]],
                    departs=times[own, 0],
                    arrives=times[own, 1],
                    aims=aims[own],
                    until=run.time if account.lost_at is None else account.lost_at,
                    lost=account.lost_at is not None,
                    burn=speeds[agent] * rates[agent],
                    idle_burn=idle_rates[agent],
                )
            )
        return tracks

    def _answers(self) -> list[tuple[float, np.ndarray]]:
        """The edges of the best known answer each time that it improves, and then the final one."""
        run, answers = self.run, []
        uppers = [inf, *(entry.upper for entry in run.bounds)]
        times = [e.time for e, before in zip(run.bounds, uppers, strict=False) if e.upper < before]
        for time in times[:: 1 + len(times) // MOST_ANSWERS]:
            evidence = Evidence(run.world, self.nodes[self.visited <= time], self.sites)
            steps = {
                step for pair in self._wanted(evidence) for step in pairwise(evidence.path(*pair))
            }
            answers.append((time, np.array(sorted(steps), np.int64).reshape(-1, 2)))
        final = self._indices(node for edge in run._answer_edges for node in edge).reshape(-1, 2)
        return [*answers, (run.time, final)]

    def _wanted(self, evidence: Evidence) -> Iterable[Sequence[int]]:
        if isinstance(self.run, TreeRun):
            return zip(*spanning_links(evidence.known), strict=True)
        sources = len(self.run.sources) if isinstance(self.run, TableRun) else 1
        return product(range(sources), range(sources, len(self.sites)))


def _in_time_order(times: np.ndarray) -> np.ndarray:
    happened = np.flatnonzero(times < inf)
    return happened[np.argsort(times[happened], kind="stable")]


def area_of_action(scenes: Sequence[Scene], xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a box around all that the scouts saw, with a margin."""
    points = xy[np.concatenate([np.r_[scene.nodes, scene.sites] for scene in scenes])]
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.07 * (high - low).max() or 1.0
    return low - margin, high + margin
