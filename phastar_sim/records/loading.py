"""Reads saved records, of every version."""

from itertools import chain

from phastar_sim.core import PhastarError, brief, located, one_of, without_cycle_collection
from phastar_sim.core.reading import PathLike, check_version, read_json
from phastar_sim.core.validation import validated
from phastar_sim.graph import as_label, places_in
from phastar_sim.records.results import DriveRun, PathRun, Run, TableRun, TreeRun
from phastar_sim.records.saving import FORMAT, VERSION, restored_world
from phastar_sim.records.settings import checked_settings

MISSIONS = {kind.mission: kind for kind in (PathRun, TreeRun, TableRun, DriveRun)}


@without_cycle_collection()
def load_run(path: PathLike) -> Run:
    """Read a saved record. This checks its form; `verify` checks its truth."""
    data = read_json(path)
    with located(path):
        if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
            raise PhastarError("this is not a run record, as --out and run.save() write them")
        check_version(version := data.pop("version", None), VERSION)
        if version == 1:  # a run then ended with its proof
            data["proof_time"] = None if data.get("status") == "stopped" else data.get("time")
        data.pop("package", None)
        kind = MISSIONS[one_of("mission", data.pop("mission", None), MISSIONS)]
        with located("world"):
            data["world"] = restored_world(data.get("world"))
        if data.get("chart") not in (None, "grid"):
            with located("chart"):
                data["chart"] = restored_world(data["chart"])
        with located("settings"):
            settings = checked_settings(data.get("settings"))
            if not (isinstance(settings.planner, str) and isinstance(settings.navigator, str)):
                raise PhastarError("the planner and the navigator must be named")
            if settings.starts is not None:
                settings = settings.model_copy(update={"starts": list(as_label(settings.starts))})
        run = validated(kind, data | {"settings": settings})
        _check_references(run)
        return run


def _check_references(run: Run) -> None:
    """Every agent and node that the record names must exist, so that it can be drawn."""
    if not run._sites or not run.bounds or len(run.aims) != len(run.moves):
        raise PhastarError("it needs its sites, its bounds, and an aim for each move")
    if len(run.agents) != run.settings.agents:
        raise PhastarError(f"there are {len(run.agents)} accounts for {run.settings.agents} agents")
    named = {*run._sites, *run.explored, *run.aims, *(account.start for account in run.agents)}
    for number, move in enumerate(run.moves):
        if not 0 <= move.agent < len(run.agents):
            raise PhastarError(f"moves[{number}]: there is no agent {move.agent}")
        named.update(move[1:3])
    named.update(reading.node for reading in run.readings)
    of_radio = [run.holder or 0, *(reading.agent for reading in run.readings)]
    for agent in chain(of_radio, *(contact.agents for contact in run.contacts)):
        if not 0 <= agent < len(run.agents):
            raise PhastarError(f"its radio's log names no agent of the team: {agent}")
    named.update(node for edge in run._answer_edges for node in edge)
    named.update(getattr(run, "path", ()), getattr(run, "route", ()))
    named.update(*(plan.path for plan in getattr(run, "plans", ())))
    places = places_in(run.world, run.chart).labels
    for label in named:
        if places.find(label) is None:
            raise PhastarError(f"it names the node {brief(label)}, which its world does not have")
    if isinstance(run, TableRun):
        shape = len(run.sources), len(run.targets)
        if not run.distances.shape == run.lower_bounds.shape == shape:
            raise PhastarError("its tables must have a row per source and a column per target")
