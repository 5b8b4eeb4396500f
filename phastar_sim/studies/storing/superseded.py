"""The rows that a study has run again. They are kept, each with the version that made it."""

import json
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from phastar_sim.core.errors import refusing
from phastar_sim.core.reading import read_text
from phastar_sim.core.writing import as_json, write_text
from phastar_sim.studies.columns import site_columns
from phastar_sim.studies.executing.batches import Row
from phastar_sim.studies.means import Tables
from phastar_sim.studies.storing.manifest import Manifest
from phastar_sim.studies.storing.store import SUPERSEDED

# What a line has besides a run's plain results
NO_RESULTS = ("run", "setting", "parameters", "sites", "gaps", "shares", "units", "notice")


def set_aside(folder: Path, manifest: Manifest, rows: Iterable[Row]) -> None:
    """Keep rows that are about to be replaced, in a form that outlasts their numbers.

    A study that is cut short just after this sets the same rows aside again, so none is kept twice.
    """
    parameters = Tables(manifest, {})._settings.to_dict("records")
    path = folder / SUPERSEDED
    lines = _lines_of(path)
    for row in rows:
        setting, instance = divmod(row["run"], manifest.instances)
        about = {"setting": manifest.settings[setting], "parameters": parameters[setting]}
        about |= {"instance": instance, "version": manifest.version_of(row)}
        lines.append(json.dumps(about | row, default=as_json))
    if lines:
        write_text(path, "".join(f"{line}\n" for line in dict.fromkeys(lines)))


def superseded_runs(folder: Path | None) -> pd.DataFrame:
    """A row for each, oldest first. Releases up to 0.3.0 noted no version."""
    path = None if folder is None else folder / SUPERSEDED
    rows = []
    abouts = []
    for number, line in enumerate(_lines_of(path) if path else [], start=1):
        fault = f"{path}, line {number}: damaged; delete the line"
        with refusing(fault, ValueError, KeyError, TypeError, AttributeError, with_cause=False):
            row = json.loads(line)
            about = {"version": row.get("version"), "instance": row["instance"]}
            abouts.append(about | row.get("parameters", row["setting"]))
        rows.append(row)
    if not rows:
        return pd.DataFrame(columns=["version", "instance"])
    table = pd.DataFrame(abouts)
    table = table.assign(**site_columns(rows, taken=list(table.columns)))
    results = pd.DataFrame(rows).drop(columns=[*NO_RESULTS, *table.columns], errors="ignore")
    return table.join(results)


def _lines_of(path: Path) -> list[str]:
    return list(filter(None, read_text(path).split("\n"))) if path.exists() else []
