"""Runs a batch of jobs on one world, in whatever process it is sent to."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from phastar_sim.core.errors import PhastarNotice
from phastar_sim.graph.world import World
from phastar_sim.missions.world_spec import build_world
from phastar_sim.records.results import Run
from phastar_sim.studies.design import Job
from phastar_sim.studies.rows import Row, failure, row_of


class Batch(NamedTuple):
    jobs: Sequence[Job]
    world: World | None  # a file's world travels with the batch, so workers need no shared disk
    yardsticks: bool
    last_try: bool = False


def run_batch(batch: Batch) -> list[Row]:
    return list(rows_of(batch))


def rows_of(batch: Batch) -> Iterator[Row]:
    """A run that raises becomes a row with its error."""
    world = batch.world
    for job in batch.jobs:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", PhastarNotice)
                world = world_of(job) if world is None else world
                row = row_of(run_job(job, world), batch.yardsticks)
        except (Exception, SystemExit) as error:  # a user's planner may raise anything
            row = failure(error)
        yield {"run": job.run, "seed": job.seed, **row}


def world_of(job: Job) -> World:
    return build_world(job.scenario.world, job.world_seed)


def run_job(job: Job, world: World) -> Run:
    # A user's planner may keep state, which must not pass from one run to the next.
    scenario = replace(job.scenario, settings=copy.deepcopy(job.scenario.settings))
    return scenario.run(world, site_seed=job.seed)
