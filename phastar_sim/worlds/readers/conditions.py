"""Tests on a table's rows: `name`, `name=a|b`, `name!=a|b`, or a comparison such as `name>0`."""

import math
import operator
import re
from collections.abc import Sequence

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located, notify, unknown
from phastar_sim.graph import attributes
from phastar_sim.worlds.parsing.tables import Table, parse, proven_mark, read_numbers

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# What `id` stands for, where no column has that name.
EDGE_ID_NAMES = ("edge_id", "link_id", "way_id", "osmid", "osm_id", "@id", "objectid", "fid")
YES, NO = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n")
VALUES_LISTED = 12


def named(table: Table, wanted: str) -> str:
    """The column that the user asks for."""
    with located(table.path):
        if (found := attributes.find(wanted, table.columns)) is None:
            raise unknown("column", wanted, [*table.columns, *table.unread])
    return found


def words_in(table: Table, name: str) -> list[str]:
    return list(map(str.lower, table.texts(name)))


def items_in(word: str) -> set[str]:
    """A cell may list several values, as `auto,bike` or `['path', 'steps']`."""
    return {item.strip(" '\"[]") for item in re.split("[,;]", word)} - {""}


def parts_of(condition: str) -> tuple[str, str, str]:
    name, sign, value = [*re.split("([!<>=]?=|[<>])", condition, maxsplit=1), "", ""][:3]
    return name.strip(), sign, value.strip().lower()


def matching(table: Table, conditions: Sequence[str] | None, option: str) -> np.ndarray:
    """Which rows pass every test."""
    passes = np.ones(table.size, bool)
    for condition in conditions or ():
        name, sign, value = parts_of(condition)
        if name.lower() == "id" and not attributes.usual(["id"], table.columns):
            name = next(iter(attributes.usual(EDGE_ID_NAMES, table.columns)), name)
        name, subject = named(table, name), f"{option} {condition!r}"
        words = words_in(table, name)
        if sign in COMPARISONS:
            fitting = _compared(table, name, words, sign, value, subject)
        elif sign:
            may_lack = (option, sign) == ("only", "!=")
            fitting = _equal(set(words), value, None if may_lack else subject)
        else:
            fitting = set(words) - {""}
            if denials := sorted(fitting.intersection(NO)) if option != "only" else ():
                notify(f"{subject} asks only for a value, so {denials[0]!r} passes: try {name}=yes")
        passes &= np.fromiter(map(fitting.__contains__, words), bool, len(words)) != (sign == "!=")
    return passes


def _equal(words: set[str], value: str, subject: str | None) -> set[str]:
    """The words that are, or list, one of the values. One that none does may be misspelt."""

    def plain(word: str) -> str:
        word = {"true": "yes", "false": "no"}.get(word.strip(), word.strip())
        return re.sub(r"\.?0*$", "", word) if re.fullmatch(r"-?\d+\.\d+", word) else word

    wanted = set(map(plain, value.split("|")))
    meanings = {word: {plain(word), *map(plain, items_in(word))} & wanted for word in words}
    if subject and (absent := sorted(wanted.difference(*meanings.values()))):
        there = f"; it has {', '.join(map(brief, sorted(words)))}" * (len(words) <= VALUES_LISTED)
        notify(f"{subject}: the file has no {' or '.join(map(repr, absent))}{there}")
    return {word for word, found in meanings.items() if found}


def _compared(
    table: Table, name: str, words: list[str], sign: str, value: str, subject: str
) -> set[str]:
    if math.isnan(bound := parse(value, ".")):
        raise PhastarError(f"{subject}: {sign} needs a number after it, such as {name}{sign}0.5")
    distinct = [word for word in dict.fromkeys(words) if word]
    numeric = [word for word in distinct if any(abs(parse(word, m)) < 1e100 for m in ".,")]
    if odd := set(distinct).difference(numeric):
        rows = [row for row, word in enumerate(words) if word in odd]
        fault = f"{table.where(rows[0])}: the {name} {brief(words[rows[0]])} is not a number"
        if not numeric:
            raise PhastarError(fault)
        notify(f"{subject} is false of {len(rows):,} rows that hold text, such as {fault}")
    marks = table.decimal or proven_mark(numeric), table.usual_decimal
    numbers = read_numbers(numeric, name, lambda i: table.where(words.index(numeric[i])), *marks)
    return set(np.compress(COMPARISONS[sign](numbers, bound), numeric).tolist())
