"""OpenStreetMap's tags in a table, under the headings that other programs give them."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.text_table import Table

_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_ESCAPED = re.compile(r"\\(.)")

Tags = dict[str, str]


class TagSets(NamedTuple):
    """The different sets of tags that the rows have, so that a rule is asked once for each."""

    distinct: list[Tags]  # in lower case
    of_rows: np.ndarray

    @classmethod
    def of(cls, table: Table, keys: Collection[str]) -> "TagSets":
        columns = {key: _values(table, name) for key, name in headings_of(keys, table).items()}
        rows = zip(*columns.values(), strict=True) if columns else [()] * table.size
        numbers: dict[tuple[str, ...], int] = {}
        of_rows = np.array([numbers.setdefault(row, len(numbers)) for row in rows], int)
        distinct = [
            {key: value for key, value in zip(columns, row, strict=True) if value}
            for row in numbers
        ]
        return cls(distinct, of_rows)

    def verdicts(self, rule: Callable[[Tags], object], kind: type = bool) -> np.ndarray:
        """The rule's verdict on each row."""
        return np.array(list(map(rule, self.distinct)), kind)[self.of_rows]


def headings_of(keys: Collection[str], table: Table) -> dict[str, str]:
    """The heading of each key that the table has."""
    names = [name for name in table.columns if name not in table.repeated]
    by_spelling = {headings.column_name(name): name for name in reversed(names)}
    by_spelling |= {name: name for name in names}
    found = {}
    for key in keys:
        spelt = (by_spelling[spelling] for spelling in _spellings(key) if spelling in by_spelling)
        if name := next(spelt, None):
            found[key] = name
    return found


def _spellings(key: str) -> list[str]:
    """GDAL writes _ for a colon, and a shapefile cuts a name to ten characters."""
    names = [key, key.replace(":", "_")]
    if key.endswith(("ward", ":oneway")):  # cut short, it would be taken for another key
        return names
    return names + [name[:10] for name in names]


def _values(table: Table, name: str) -> list[str]:
    """Under a heading such as "maxspeed (mph)", a number takes that unit."""
    words = table.words(name)
    if unit := headings.unit_in(name):
        return [f"{word} {unit}" if word[-1:].isdigit() else word for word in words]
    return words


def with_other_tags(table: Table) -> tuple[Table, list[str]]:
    """GDAL packs most tags into one column. Give each its own, and list those that are added."""
    added = []
    for packed_name in headings.usual(("other_tags", "all_tags"), table.columns):
        tags = SparseColumns()
        for row, text in zip(table.rows_in_file, table.texts(packed_name), strict=True):
            pairs = _HSTORE_PAIR.findall(text)
            tags.add(int(row), {key: _ESCAPED.sub(r"\1", value) for key, value in pairs})
        taken = set(map(headings.column_name, table.columns))
        columns = tags.finished(len(table.row_numbers))
        new = {key: each for key, each in columns.items() if headings.column_name(key) not in taken}
        table = replace(table, columns={**table.without([packed_name]).columns, **new})
        added += list(new)
    return table, added
