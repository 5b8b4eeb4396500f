"""The table of reports that somebody keeps in a spreadsheet. docs/field.md describes it."""

import re
from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from phastar_sim.core.errors import PhastarError, brief, notify, real_number
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes import column_name
from phastar_sim.worlds.parsing.splitting import NO_ROWS, read_table
from phastar_sim.worlds.parsing.tables import parse

COLUMNS = ("scout", "at", "via", "street", "from", "to", "state", "map", "note")


class Row(NamedTuple):
    where: str
    scout: Any
    at: str | None
    via: str
    street: str | None
    ends: list[str]
    state: str
    map: Path | None

    @property
    def has_a_street(self) -> bool:
        return bool(self.street or self.ends or self.state)


def rows_in(path: PathLike) -> Iterator[Row]:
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
    columns = {column_name(name): table.texts(name) for name in table.columns if name}
    for number in range(table.size):
        cells = (columns[name][number] if name in columns else "" for name in COLUMNS[:-1])
        scout, at, via, street, start, end, state, file = cells
        if any((scout, at, via, street, start, end, state, file)):
            who = int(scout) if re.fullmatch(r"[0-9]{1,9}", scout) else scout or None
            ends, seen = [*filter(None, (start, end))], Path(path).parent / file if file else None
            yield Row(table.where(number), who, at or None, via, street or None, ends, state, seen)


def factor_of(state: Any) -> float:
    """How many times its charted cost a street takes."""
    if not isinstance(state, str):
        return real_number("a street's factor", state, least=1)
    word = state.strip().lower()
    number = re.sub(r"^slow\W*x?\s*|\s*[x×]$", "", word)
    factor = {"open": 1.0, "closed": inf}.get(word) or parse(number.replace(",", "."), ".")
    if not factor >= 1:
        raise PhastarError(
            f"the state is closed, open, or a factor of at least 1 as in slow 3; not {brief(state)}"
        )
    return factor
