"""Runs a batch of jobs on one world, in whatever process it is sent to."""

import copy
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from phastar_sim.core.errors import PhastarError, PhastarNotice
from phastar_sim.graph.world import World
from phastar_sim.missions.world_spec import build_world
from phastar_sim.missions.yardsticks import yardsticks
from phastar_sim.records.results import PathRun, Run, TreeRun
from phastar_sim.studies.design import Job

Row = dict[str, Any]


class Batch(NamedTuple):
    jobs: Sequence[Job]
    world: World | None  # a file's world travels with the batch, so workers need no shared disk
    yardsticks: bool


def run_batch(batch: Batch, done: Callable[[list[Row]], None] | None = None) -> list[Row]:
    """A run that raises becomes a row with its error. `done` hears of each row at once."""
    world, rows = batch.world, []
    for job in batch.jobs:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", PhastarNotice)
                world = world_of(job) if world is None else world
                run = run_job(job, world)
                row = _measures(run) | (_yardsticks(run) if batch.yardsticks else {})
        except Exception as error:  # a user's planner may raise anything
            row = failure(error)
        rows.append({"run": job.run, "seed": job.seed, **row})
        if done:
            done(rows[-1:])
    return rows


def failure(error: BaseException) -> Row:
    kind = "" if isinstance(error, PhastarError) else f"{type(error).__name__}: "
    return {"status": "error", "error": " ".join(f"{kind}{error}".split())}


def world_of(job: Job) -> World:
    return build_world(job.scenario.world, job.world_seed)


def run_job(job: Job, world: World) -> Run:
    # A user's planner may keep state, which must not pass from one run to the next.
    return copy.deepcopy(job.scenario).run(world, site_seed=job.seed)


def _measures(run: Run) -> Row:
    row: Row = {
        name: getattr(run, name)
        for name in ("status", "cost", "lower_bound", "fuel", "time", "total_cost")
    }
    row |= {"explored": len(run.explored), "moves": len(run.moves)}
    if isinstance(run, TreeRun):
        row |= {"mst_cost": run.mst_cost, "route_cost": run.route_cost}
    return row | {"shares": sorted((account.share for account in run.agents), reverse=True)}


def _yardsticks(run: Run) -> Row:
    assert isinstance(run, PathRun)
    sticks = yardsticks(run)
    return {"mandatory": sticks.mandatory, "mst_bound": sticks.mst, "offline_walk": sticks.walk}
