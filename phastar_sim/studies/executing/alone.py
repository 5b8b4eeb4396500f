"""Does one run of a study by itself, to get its whole record. Only that run's map is read."""

from dataclasses import replace

from phastar_sim.core.arguments import whole_number
from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.geography.position_index import with_positions_of
from phastar_sim.missions.scenario import Scenario
from phastar_sim.missions.user_code import look_in
from phastar_sim.records.results import Run
from phastar_sim.studies.design import Design
from phastar_sim.studies.executing import batches
from phastar_sim.studies.executing.inputs import module_of, names_in, world_of
from phastar_sim.studies.given import world_called
from phastar_sim.studies.stored_keys import OBJECT, is_given


def run_alone(design: Design, run: int) -> Run:
    if whole_number("run", run) >= len(design):
        raise PhastarError(f"there is no run {run}: they are 0 to {len(design) - 1}")
    job = design.job(int(run))
    scenario = job.scenario
    _check_no_objects(scenario, run)
    for name in names_in(scenario):
        look_in(design.folder or ".")
        module_of(name)

    if is_given(scenario.chart):
        scenario = replace(scenario, chart=world_called(scenario.chart, design.worlds))
    chart = scenario.build_chart()
    world = world_of(job, design.worlds, chart)
    trip = None
    if table := design.table_of(job.run):
        (trip,) = table.on(with_positions_of(world, chart), [job.run % design.instances])
    return batches.run_job(job._replace(scenario=replace(scenario, chart=chart, trip=trip)), world)


def _check_no_objects(scenario: Scenario, run: int) -> None:
    settings = scenario.settings
    for name in (settings.get("planner"), settings.get("navigator"), scenario.chart):
        if isinstance(name, str) and name.startswith(OBJECT):
            raise PhastarError(
                f"run {run} used the Python object {name.removeprefix(OBJECT)}, which a folder "
                "cannot hold: call study() as before, with the same out, and rerun its result"
            )
