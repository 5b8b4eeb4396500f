"""Tests on the rows of a table: `name`, `name=a|b`, `name!=a|b`, or a comparison as in `name>0`."""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import compress
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import LARGEST
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.numbers import parse_number, read_numbers
from phastar_sim.graph.attributes.text_table import Table

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# What `id` stands for, where no column has that name.
EDGE_ID_NAMES = ("edge_id", "link_id", "way_id", "osmid", "osm_id", "@id", "objectid", "fid")
YES = ("1", "1.0", "true", "t", "yes", "y")
NO = ("0", "0.0", "false", "f", "no", "n")
MOST_VALUES_LISTED = 12

_SIGN = re.compile("[!<>=]?=|[<>]")
_DECIMAL = re.compile(r"-?\d+\.\d+")


class Condition(NamedTuple):
    name: str
    sign: str  # "" if the test asks only for a value
    value: str

    @classmethod
    def of(cls, test: str) -> "Condition":
        sign = _SIGN.search(test)
        if sign is None:
            return cls(test.strip(), "", "")
        return cls(test[: sign.start()].strip(), sign[0], test[sign.end() :].strip().lower())


def matching(table: Table, tests: Sequence[str] | None, option: str) -> np.ndarray:
    """Which rows pass every test. `option` is the one that gave them, such as "only"."""
    passes = np.ones(table.size, bool)
    for test in tests or ():
        passes &= _passing(table, test, option)
    return passes


def _passing(table: Table, test: str, option: str) -> np.ndarray:
    condition = Condition.of(test)
    name = _tested_column(table, condition.name)
    words = table.words(name)
    subject = f"{option} {test!r}"
    if condition.sign in COMPARISONS:
        return is_among(words, _compared(table, condition._replace(name=name), words, subject))
    distinct = set(words)
    if not condition.sign:
        if option != "only" and (denials := sorted(distinct.intersection(NO))):
            notify(f"{subject} asks only for a value, so {denials[0]!r} passes: try {name}=yes")
        return ~is_among(words, {""})

    wanted = set(map(plain_value, condition.value.split("|")))
    found = {word: _values_in(word) & wanted for word in distinct}
    absent = sorted(wanted.difference(*found.values()))
    may_be_absent = option == "only" and condition.sign == "!="
    if absent and not may_be_absent:  # they may be misspelt
        text = f"{subject}: the file has no {' or '.join(map(repr, absent))}"
        if len(distinct) <= MOST_VALUES_LISTED:
            text += f"; it has {', '.join(map(brief, sorted(distinct)))}"
        notify(text)
    is_equal = is_among(words, {word for word, values in found.items() if values})
    return ~is_equal if condition.sign == "!=" else is_equal


def rows_by_id(table: Table) -> dict[str, list[int]]:
    """The rows that would pass `id=VALUE`, for each value as `plain_value` spells it."""
    rows = defaultdict(list)
    for row, word in enumerate(table.words(_tested_column(table, "id"))):
        for value in _values_in(word):
            rows[value].append(row)
    return dict(rows)


def _tested_column(table: Table, name: str) -> str:
    if not headings.usual([name], table.columns):
        if name.lower() == "id":
            name = headings.most_usual(EDGE_ID_NAMES, table.columns) or name
        elif table.has_free_tags and name.lower() in EDGE_ID_NAMES:
            name = "id"  # a way's own
    return table.heading(name)


def is_among(words: Sequence[str], chosen: Set[str]) -> np.ndarray:
    return np.fromiter(map(chosen.__contains__, words), bool, len(words))


def items_in(word: str) -> set[str]:
    """A cell may list several values, as `auto,bike` or `['path', 'steps']`."""
    return {item.strip(" '\"[]") for item in re.split("[,;]", word)} - {""}


def plain_value(word: str) -> str:
    """One spelling for true and yes, and for 2.50 and 2.5."""
    word = word.strip()
    if _DECIMAL.fullmatch(word):
        return word.rstrip("0").removesuffix(".")
    return {"true": "yes", "false": "no"}.get(word, word)


def _values_in(word: str) -> set[str]:
    return {plain_value(word), *map(plain_value, items_in(word))}


def _compared(table: Table, condition: Condition, words: list[str], subject: str) -> set[str]:
    """The words that are numbers for which the comparison holds."""
    name, sign, value = condition
    bound = parse_number(value)
    if math.isnan(bound):
        raise PhastarError(f"{subject}: {sign} needs a number after it, such as {name}{sign}0.5")
    distinct = [word for word in dict.fromkeys(words) if word]
    numeric = list(filter(_is_a_number, distinct))
    if others := set(distinct).difference(numeric):
        rows = np.flatnonzero(is_among(words, others))
        fault = f"{table.where(rows[0])}: the {name} {brief(words[rows[0]])} is not a number"
        if not numeric:
            raise PhastarError(fault)
        notify(f"{subject} is false of {len(rows):,} rows that hold text, such as {fault}")

    def where(position: int) -> str:
        return table.where(words.index(numeric[position]))

    numbers = read_numbers(numeric, name, where, table.decimal, table.usual_decimal)
    return set(compress(numeric, COMPARISONS[sign](numbers, bound)))


def _is_a_number(word: str) -> bool:
    return any(abs(parse_number(word, mark)) < LARGEST for mark in ".,")
