"""Tests on the rows of a table: `name`, `name=a|b`, `name!=a|b`, or a comparison as in `name>0`."""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.notices import notify
from phastar_sim.graph.arrays import LARGEST
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.columns import Column
from phastar_sim.graph.attributes.numbers import parse_number, read_numbers
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.attributes.words import NO, is_among, items_in
from phastar_sim.graph.segments import Segments
from phastar_sim.graph.traffic.osm_tags import is_osm

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# What `id` stands for, where no column has that name.
EDGE_ID_NAMES = ("edge_id", "link_id", "way_id", "osmid", "osm_id", "@id", "objectid", "fid")
MOST_VALUES_LISTED = 12

_SIGN = re.compile("[!<>=]?=|[<>]")
_DECIMAL = re.compile(r"-?\d+\.\d+")


class Condition(NamedTuple):
    name: str
    sign: str  # "" if the test asks only for a value, other than a no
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


def matching_segments(segments: Segments, tests: Sequence[str], option: str) -> np.ndarray:
    """Which segments pass every test, by their street's attributes or by the tags of an end."""
    passes = np.ones(len(segments.ends), bool)
    for test in tests:
        passes &= _segments_passing(segments, test, option)
    return passes


def _segments_passing(segments: Segments, test: str, option: str) -> np.ndarray:
    streets, node_tags = segments.table, segments.node_tags
    assert streets is not None
    condition = Condition.of(test)
    of_nodes = node_tags and headings.find(condition.name, node_tags.table.columns)
    of_streets = headings.find(condition.name, streets.columns)
    if node_tags is None or not of_nodes or (of_streets and not is_osm(streets)):
        return segments.per_segment(_passing(streets, test, option))

    if of_streets:  # one table of both, so that a value is missed only if neither has it
        texts = streets.texts(of_streets) + node_tags.table.texts(of_nodes)
        columns = {of_nodes: Column.of(texts)}
        numbers = np.r_[streets.numbers_of_rows, node_tags.table.numbers_of_rows]
        both = Table(streets.path, columns, numbers, f"{streets.row_word} or node", streets.decimal)
        by_street, by_node = np.split(_passing(both, test, option), [streets.size])
    else:
        by_street = np.full(streets.size, condition.sign == "!=")
        by_node = _passing(node_tags.table, test, option)
    if condition.sign == "!=":
        has_the_value = np.isin(segments.ends, node_tags.nodes[~by_node]).any(axis=1)
        return segments.per_segment(by_street) & ~has_the_value
    is_at_a_match = np.isin(segments.ends, node_tags.nodes[by_node]).any(axis=1)
    return segments.per_segment(by_street) | is_at_a_match


def tested_columns(tests: Sequence[str] | None) -> set[str]:
    return {headings.column_name(Condition.of(test).name) for test in tests or ()}


def _passing(table: Table, test: str, option: str) -> np.ndarray:
    condition = Condition.of(test)
    name = _tested_column(table, condition.name)
    words = table.words(name)
    subject = f"{option} {test!r}"
    if condition.sign in COMPARISONS:
        return is_among(words, _compared(table, condition._replace(name=name), words, subject))
    distinct = set(words)
    if not condition.sign:
        return ~is_among(words, {"", *NO})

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
