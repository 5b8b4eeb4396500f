"""A run written out: as a record of versioned JSON, world included."""

from typing import Any

import phastar_sim
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import plain, write_json
from phastar_sim.graph.world import World
from phastar_sim.records.data import RADIO_FIELDS, Data
from phastar_sim.records.stored_world import stored_world
from phastar_sim.records.units import measured_in

FORMAT, VERSION = "phastar-run", 4


def result_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    """What the run found and spent, with what follows from that, in JSON's types."""
    chart = run.chart.name if isinstance(run.chart, World) else run.chart
    fields = {name: getattr(run, name) for name in run._derived if name not in leaving_out} | {
        "chart": chart
    }
    fields["units"] = {"cost": (unit := measured_in(run)[0]), "time": "s" * (unit == "m")}
    fields["sites"] = [{"node": site, "name": run.name_of(site)} for site in run._sites]
    return _own_fields(run, leaving_out) | plain(fields)


def save_run(run: Data, path: PathLike) -> None:
    header = {"format": FORMAT, "version": VERSION, "package": phastar_sim.__version__}
    chart = stored_world(run.chart) if isinstance(run.chart, World) else run.chart
    maps = {"world": stored_world(run.world), "chart": chart}
    write_json(path, header | _own_fields(run) | maps)


def _own_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    left_out = ("world", "chart", *leaving_out, *(() if run.settings.has_radio else RADIO_FIELDS))
    fields = {name: value for name, value in run._fields().items() if name not in left_out}
    return plain({"mission": run.mission, **fields, "settings": dict(run.settings)})
