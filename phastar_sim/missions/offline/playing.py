"""Plays given walks through the simulator, so that the record and its proof are ordinary ones."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple, cast

from phastar_sim.knowledge.known_chart import Known, Prior
from phastar_sim.knowledge.proofs.proof import Proof, Question
from phastar_sim.missions.assembly import sharing_all
from phastar_sim.missions.mission import Mission
from phastar_sim.missions.offline.coverage import ALIKE_FOR_ALL, FREE, measure_of
from phastar_sim.missions.recording import record_of
from phastar_sim.missions.setup import Setup, resolve_setup
from phastar_sim.missions.surroundings import Surroundings, surroundings_of
from phastar_sim.missions.tasks import PathTask
from phastar_sim.planners.controller import Controller
from phastar_sim.planners.team import Errand, Order, Scout, Strategy, Team
from phastar_sim.records.results import PathRun, Run
from phastar_sim.sim.engine import Simulation
from phastar_sim.sim.lookout import Lookout

NAME = "offline"  # of the planner, in the record


class Stage(NamedTuple):
    """A run's mission, without its planner."""

    task: PathTask
    setup: Setup
    surroundings: Surroundings

    @classmethod
    def of(cls, run: PathRun) -> "Stage":
        options = {name: getattr(run.settings, name) for name in (*ALIKE_FOR_ALL, *FREE)}
        if options["moving"] == "auto":
            options["moving"] = None
        task = PathTask.of(run.world, run.start, run.goal)
        setup = resolve_setup(task, run.chart, options)
        return cls(task, setup, surroundings_of(task, setup))

    def walks_of(self, run: Run) -> list[list[int]]:
        """The places that each of a run's scouts passed."""
        walks = [[home] for home in self.surroundings.homes]
        for move in run.moves:
            walks[move.agent].append(cast(int, self.setup.places.labels.find(move.target)))
        return walks

    def walks_of_our_planner(self) -> list[list[int]]:
        """They depend on no setting but those that the offline search itself does."""
        settings = self.setup.settings
        names = "agents", "starts", "sensor_range", "flying", "tolerance"
        options = {name: getattr(settings, name) for name in names}
        options["moving"] = 1 if measure_of(settings) == "fuel" else None
        return self.walks_of(Mission(self.task, self.setup.chart, options).finish())

    def play(self, walks: Sequence[list[int]]) -> PathRun:
        """Each scout passes its own places, from its home, until the proof is complete."""
        task, setup, surroundings = self
        steps = [deque(place for place, _ in groupby(walk)) for walk in walks]
        for own in steps:
            own.popleft()
        controller = _Scripted(surroundings.truth.prior, task.question(setup.settings), steps)
        objective, roles = sharing_all(task, setup.settings, surroundings, controller)
        simulation = Simulation(roles, Lookout(surroundings.truth, keeps_log=False), objective)
        simulation.begin()
        simulation.run()
        settings = setup.recorded.model_copy(update={"planner": NAME})
        return cast(PathRun, record_of(simulation, task, settings, setup.chart))


def _node_at(known: Known, place: int) -> int:
    """Without a chart too, a scout knows of the place that its next step leads to."""
    return known.nodes_at(place)[0]


class _Script(Strategy):
    """Sends each scout one step further, until it has none left."""

    def __init__(self, proof: Proof, steps: list[deque[int]]) -> None:
        super().__init__(proof)
        self.steps = steps

    def keeps(self, scout: Scout) -> bool:
        return True

    def assign(self, team: Team, now: float) -> list[Order]:
        ready = [scout for scout in team.free if self.steps[scout.index]]
        waits = [Order(scout.index, "wait") for scout in team.free if scout not in ready]
        errands = []
        for scout in ready[: team.room]:
            target = _node_at(self.known, self.steps[scout.index][0])
            errands.append(Order(scout.index, Errand(scout.node, target)))
        return errands + waits


class _Scripted(Controller):
    """No navigator has a say in the way."""

    def __init__(self, prior: Prior, question: Question, steps: list[deque[int]]) -> None:
        super().__init__(prior, question, partial(_Script, steps=steps))
        self.steps = steps

    def route(self, scout: Scout, errand: Errand, direct: bool = False) -> Iterator[int]:
        steps = self.steps[scout.index]
        while steps:
            yield _node_at(self.known, steps.popleft())
