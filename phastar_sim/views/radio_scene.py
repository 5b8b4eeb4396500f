"""What a replay adds under a radio. The *members* are the agents, and last the base."""

from math import inf

import numpy as np

from phastar_sim.checks.logbook import Logbook
from phastar_sim.checks.verify import proof_times
from phastar_sim.graph.table import spanning_links
from phastar_sim.records.results import Run
from phastar_sim.views.ground import Ground

READING_SHOWS = 0.02  # of the run's time


class RadioScene:
    def __init__(self, run: Run, ground: Ground) -> None:
        log, base = Logbook(run), len(run.agents)
        assert log.hearsay
        self.seen_by, rounds = log.seen_by, np.r_[np.unique(log.hearsay.times), inf]
        self.proved_at = np.array(proof_times(log))  # by member, and then for all together
        if run.mission == "drive":  # a proof is of no account
            self.proved_at[:] = inf
        # A contact is shown until the first round that it is not in.
        self.starts = np.array([contact.start for contact in run.contacts])
        self.ends = rounds[np.searchsorted(rounds, [c.end for c in run.contacts], side="right")]
        self.groups = [contact.agents + [base] * contact.base for contact in run.contacts]
        times, agents = np.array([reading[:2] for reading in run.readings]).reshape(-1, 2).T
        self.readings = times, agents, ground.find(reading.node for reading in run.readings)
        self.reading_shows = READING_SHOWS * run.time

    def links(self, time: float, xy: np.ndarray) -> list[np.ndarray]:
        """The shortest lines that join up each group, given where the members are."""
        lines = []
        for contact in np.flatnonzero((self.starts <= time) & (time < self.ends)):
            points = xy[self.groups[contact]]
            gaps = np.linalg.norm(points[:, None] - points, axis=2)
            lines += [points[[i, j]] for i, j in zip(*spanning_links(gaps), strict=True)]
        return lines

    def read_lately(self, agent: int, time: float) -> np.ndarray:
        times, agents, places = self.readings
        return places[(agents == agent) & (times <= time) & (time < times + self.reading_shows)]
