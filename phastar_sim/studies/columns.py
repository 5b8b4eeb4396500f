"""The columns of a study's tables that say where a run went: its world and its sites."""

from collections.abc import Collection, Sequence

import pandas as pd

from phastar_sim.core.keys import Keys
from phastar_sim.graph.labels import as_label
from phastar_sim.missions.tasks import ALL_SITE_KEYS
from phastar_sim.missions.trip_tables import LISTS, OF_THE_RUN
from phastar_sim.studies.executing.batches import Row


def site_columns(rows: Sequence[Row], taken: Collection[str]) -> dict[str, pd.Series]:
    """Each run's sites, as a table of trips has them. Rows from releases up to 0.3.0 have none.

    A key whose name is `taken`, as by a sweep of the number of terminals, gets a prefix.
    """
    columns = {}
    for key in ALL_SITE_KEYS:
        cells = [_cell(key, row.get("sites", {}).get(key)) for row in rows]
        if any(cell is not None for cell in cells):
            # Beside a gap, pandas would turn ids into floats, and round the long ones.
            are_plain = all(isinstance(cell, int) for cell in cells)
            name = OF_THE_RUN + key if key in taken else key
            columns[name] = pd.Series(cells, dtype=None if are_plain else object)
    return columns


def _cell(key: str, stored: object) -> object:
    """JSON has turned a cell's label into a list."""
    if key in LISTS and isinstance(stored, list):
        return list(map(as_label, stored))
    return None if stored is None else as_label(stored)


def world_names(specs: Sequence[Keys]) -> list[str]:
    """A short name for each world of a sweep: its file's, and only the keys that tell it apart."""
    names = []
    for spec in specs:
        rivals = [other for other in specs if other.get("file") == spec.get("file")]
        telling = [key for key in spec if any(other.get(key) != spec[key] for other in rivals)]
        if "file" not in spec:
            telling = list(spec)
        words = [str(spec[key]) if key == "kind" else f"{key} {spec[key]}" for key in telling]
        names.append(", ".join([spec["file"], *words] if "file" in spec else words))
    return names
