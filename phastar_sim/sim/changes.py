"""Changes the world while agents are out: by a timetable, or when a user's process says so.

A move under way ends as it began. An agent that stands at a node sees at once each change in its
view, and so never sets out on a street that has closed.
"""

from collections.abc import Iterable, Sequence, Sized
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import cast

from phastar_sim.core.limits import check_limit, limit
from phastar_sim.core.notices import notify
from phastar_sim.graph.changes import Change, Source
from phastar_sim.knowledge.known_chart import KnownChart
from phastar_sim.sim import motions
from phastar_sim.sim.agent import Sight
from phastar_sim.sim.changing_truth import ChangingTruth
from phastar_sim.sim.clock import ChangeDue, Clock, Process
from phastar_sim.sim.closures import Closures
from phastar_sim.sim.lookout import Lookout
from phastar_sim.sim.objectives import Objective
from phastar_sim.sim.roles import Scouting
from phastar_sim.sim.senses import InView


class Changes:
    """It can be brought in at any time, and has no effect on a run until a change is seen."""

    def __init__(
        self,
        truth: ChangingTruth,
        roles: Sequence[Scouting],
        lookout: Lookout,
        clock: Clock,
        moves: Sized,
    ) -> None:
        self.truth = lookout.truth = truth
        self.roles = roles
        self.lookout = lookout
        self.clock = clock
        self.moves = moves
        self.log: list[tuple[Change, int]] = []  # each with the number of moves begun before it
        self._closures = Closures(truth.costs)
        self._most = limit("changes")
        for role in roles:
            role.objective.world_changes = True
            agent = role.agent
            agent.sensor.keep_up_with(truth.dates, cast(KnownChart, role.channel.known).dates)
            agent.sight = partial(_while_searching, agent.sensor.look, role.objective)
            if not agent.flying:
                agent.motion = motions.as_changed(agent.motion, truth.costs, agent.is_bound)

    def follow(self, timetable: Iterable[Change]) -> Process:
        for time, together in groupby(timetable, attrgetter("time")):
            yield ChangeDue(self.clock, time)
            self.make(together)

    def make(self, changes: Iterable[Change]) -> None:
        for given in changes:
            for change in self._closures.effect_of(given):
                self.truth.apply(change)
                self.log.append((change, len(self.moves)))
                if given.source is Source.USER and change.factor > given.factor:
                    notify("a flood or a random closure keeps that closed, until it ends")
        if len(self.log) > self._most:
            check_limit("changes", len(self.log))
        self.lookout.changes = len(self.log)

        now = self.clock.now
        for role in self.roles:
            agent = role.agent
            agent.sensor.forget()
            is_watching = agent.has_looked and now < min(agent.fail_at, agent.lost_at)
            if is_watching and self.lookout.look_later(role, now):
                role.channel.rouse(agent, now)


def _while_searching(sight: Sight, objective: Objective, place: int) -> InView:
    """A look in the run's last instant must not undo the result that ended it."""
    return sight(place) if objective.searching else []
