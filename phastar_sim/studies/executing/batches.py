"""Runs in batches that share a world: those still to be done, and how any process does one."""

import copy
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

from phastar_sim.core.errors import notices
from phastar_sim.graph.world import World
from phastar_sim.missions.world_spec import build_world
from phastar_sim.records.results import Run
from phastar_sim.studies.design import Design, Job
from phastar_sim.studies.executing.code import Module
from phastar_sim.studies.executing.inputs import Inputs
from phastar_sim.studies.executing.rows import Row, failure, row_of
from phastar_sim.studies.stored_keys import canonical

LARGEST_BATCH = 50
BATCHES_WANTED = 32  # at least, so that small studies spread over the workers too
KILLED = "the run killed its worker process: it crashed, or ran out of memory"


class Batch(NamedTuple):
    jobs: Sequence[Job]
    world: World | None  # a file's world travels with the batch, so workers need no shared disk
    yardsticks: bool
    modules: Sequence[Module]
    last_try: bool = False


def run_batch(batch: Batch) -> list[Row]:
    return list(rows_of(batch))


def rows_of(batch: Batch) -> Iterator[Row]:
    """A run that raises becomes a row with its error."""
    world = batch.world
    for job in batch.jobs:
        try:
            for module in batch.modules:
                module.install()
            with notices():  # those on the world were given when the study began
                world = world_of(job) if world is None else world
            with notices() as given:
                row = row_of(run_job(job, world), batch.yardsticks)
            if given:
                with notices() as expected:  # a swept key need not suit every planner
                    job.scenario.check_names()
                if unexpected := [text for text in given if text not in expected]:
                    row["notice"] = unexpected[0]
        except (Exception, SystemExit) as error:  # a user's planner may raise anything
            row = failure(error)
        yield {"run": job.run, "seed": job.seed, **row}


def world_of(job: Job) -> World:
    return build_world(job.scenario.world, job.world_seed)


def run_job(job: Job, world: World) -> Run:
    # A user's planner may keep state, which must not pass from one run to the next.
    scenario = replace(job.scenario, settings=copy.deepcopy(job.scenario.settings))
    return scenario.run(world, site_seed=job.seed)


class Backlog:
    def __init__(self, design: Design, inputs: Inputs, runs: Collection[int]) -> None:
        self._fresh = _batches(design, inputs, runs)
        self._again: deque[Batch] = deque()

    def take(self) -> Batch | None:
        return self._again.popleft() if self._again else next(self._fresh, None)

    def lost(self, batch: Batch) -> Iterator[Row]:
        """Its worker died. Each run is tried once more, alone, to find the one at fault."""
        for job in batch.jobs:
            if batch.last_try:
                yield {"run": job.run, "seed": job.seed, "status": "error", "error": KILLED}
            else:
                self._again.append(batch._replace(jobs=[job], last_try=True))


def _batches(design: Design, inputs: Inputs, runs: Collection[int]) -> Iterator[Batch]:
    modules = list(filter(None, inputs.modules.values()))
    size = max(1, min(LARGEST_BATCH, len(runs) // BATCHES_WANTED))
    jobs = (inputs.without_files(design.job(run)) for run in design.runs_by_world() if run in runs)
    for _, group in groupby(jobs, lambda job: (canonical(job.scenario.world), job.world_seed)):
        while batch := list(islice(group, size)):
            yield Batch(batch, inputs.world(batch[0]), bool(design.option("yardsticks")), modules)
