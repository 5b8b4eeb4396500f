"""A run written as versioned JSON."""

import dataclasses

import phastar_sim
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import as_json_object, write_json
from phastar_sim.graph.world import World
from phastar_sim.records.data import LOGS, RADIO_FIELDS, Data
from phastar_sim.records.stored_world import stored_world
from phastar_sim.records.summary import measured_in

FORMAT = "phastar-run"
VERSION = 6
OF_TIMED_STREETS = ("minutes", "kilometres", "unpaved_kilometres")


def result_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, object]:
    """What the run found and spent, with what follows from that, in JSON's types."""
    chart = run.chart.name if isinstance(run.chart, World) else run.chart
    fields = {name: getattr(run, name) for name in run._derived if name not in leaving_out}
    unit, _ = measured_in(run)
    fields["units"] = {"cost": unit, "time": "s" if unit in ("m", "s") else ""}
    if unit == "s":
        fields |= {name: getattr(run, name) for name in OF_TIMED_STREETS}
    if run.changes and run._seeks_proof:
        fields |= {"true_cost": run.true_cost, "cost_now": run.cost_now}
    fields["sites"] = [{"node": site, "name": run.name_of(site)} for site in run._sites]
    return _own_fields(run, leaving_out) | as_json_object(fields | {"chart": chart})


def save_run(run: Data, path: PathLike) -> None:
    header = {"format": FORMAT, "version": VERSION, "package": phastar_sim.__version__}
    chart = stored_world(run.chart) if isinstance(run.chart, World) else run.chart
    maps = {"world": stored_world(run.world), "chart": chart}
    write_json(path, header | _own_fields(run) | maps)


def _own_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, object]:
    left_out = ("world", "chart", *leaving_out, *(() if run.settings.has_radio else RADIO_FIELDS))
    left_out += tuple(name for name in LOGS if not getattr(run, name))
    own = {f.name: getattr(run, f.name) for f in dataclasses.fields(run) if f.name not in left_out}
    return as_json_object({"mission": run.mission, **own, "settings": dict(run.settings)})
