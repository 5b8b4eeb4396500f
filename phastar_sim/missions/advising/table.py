"""The table of reports that somebody keeps in a spreadsheet. docs/field.md describes it."""

import re
from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Any

from phastar_sim.core import PathLike, PhastarError, brief, notify, real_number, typed
from phastar_sim.graph.attributes import column_name, find
from phastar_sim.worlds.parsing.rows import NO_ROWS
from phastar_sim.worlds.parsing.splitting import read_table
from phastar_sim.worlds.parsing.tables import parse

COLUMNS = ("scout", "at", "via", "street", "from", "to", "state", "map", "note")


def rows_in(path: PathLike) -> Iterator[tuple[str, dict[str, Any]]]:
    """Where each is, and its cells: None where they are empty."""

    def is_header(names: Any) -> bool:
        return len(set(map(column_name, names)) & set(COLUMNS)) > 1

    try:
        table = read_table(Path(path), is_header, f"no header, such as {','.join(COLUMNS)}")
    except PhastarError as error:
        if str(error).endswith(NO_ROWS):
            return
        raise
    if others := [name for name in table.columns if name and column_name(name) not in COLUMNS]:
        notify(f"{path}: the columns {others} are not read; reports count in the order of the rows")
    found = {name: find(name, table.columns) for name in COLUMNS[:-1]}
    for number in range(table.size):
        row: Any = {name: (own and table.texts(own)[number]) or None for name, own in found.items()}
        if any(row.values()):
            seen = row["map"] and Path(path).parent / row["map"]
            yield table.where(number), row | {"scout": typed(row["scout"]), "map": seen}


def factor_of(state: Any) -> float:
    """How many times its charted cost a street takes."""
    if not isinstance(state := "" if state is None else state, str):
        return real_number("a street's factor", state, least=1)
    word = state.strip().lower()
    number = re.sub(r"^slow\W*x?\s*|\s*[x×]$", "", word)
    factor = {"open": 1.0, "closed": inf}.get(word) or parse(number.replace(",", "."), ".")
    if not factor >= 1:
        raise PhastarError(f"the state is closed, open, or slow as in 'slow 3'; not {brief(state)}")
    return factor
