"""Saved records: versioned JSON that holds a whole run, its world included."""

from typing import Any

import phastar_sim
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import plain, write_json
from phastar_sim.records.data import Data, TreeData
from phastar_sim.records.stored_world import stored_world

FORMAT, VERSION = "phastar-run", 2


def result_fields(run: Data, leaving_out: tuple[str, ...] = ()) -> dict[str, Any]:
    """What the run found and spent, in JSON's types."""
    fields = {
        name: value for name, value in run._fields().items() if name not in ("world", *leaving_out)
    }
    fields["settings"] = dict(run.settings)
    derived = {name: getattr(run, name) for name in _derived_names(type(run))}
    return plain({"mission": run.mission, **fields, **derived})


def _derived_names(kind: type[Data]) -> tuple[str, ...]:
    return ("total_cost", "route_ratio") if issubclass(kind, TreeData) else ("total_cost",)


def save_run(run: Data, path: PathLike) -> None:
    fields = result_fields(run)
    for name in _derived_names(type(run)):
        del fields[name]
    header = {"format": FORMAT, "version": VERSION, "package": phastar_sim.__version__}
    write_json(path, {**header, **fields, "world": stored_world(run.world)})
