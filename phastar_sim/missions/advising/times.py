"""When each row of a table of reports was made, from times as people and spreadsheets write them.

A cell gives a span of time: an instant, a whole day, or all time if it is empty or unreadable.
Some columns can be read in two ways, such as 3/4 and 4/3. That matters only between rows that
contradict each other, so only those are refused.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from math import inf
from typing import NamedTuple

from dateutil import parser

DAY = 86_400.0
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SERIAL_DAYS = 30_000, 80_000  # as a spreadsheet counts them: 1982 to 2119
# What dateutil takes for a part that is missing. Both years are leap years.
DEFAULTS = datetime(2000, 1, 1, 0, 0), datetime(2004, 3, 2, 1, 0)
PERIODS = {"clock": DAY, "yearless": 366 * DAY}  # after which such times begin again

_NUMBER = re.compile(r"\d+([.,]\d+)?")
_FOUR_DIGIT_CLOCK = re.compile(r"([01]\d|2[0-3])([0-5]\d)")
_YEAR_FIRST = re.compile(r"(\d{4})\s?[-/.年]\s?(\d{1,2})\s?[-/.月]\s?(\d{1,2})[.日]?")
_YEAR_LAST = re.compile(r"(?<![\d:])(\d{1,2})([-/.])\s?(\d{1,2})\2\s?(\d{4}|\d\d)(?![\d:])")
_NO_YEAR = re.compile(r"(?<![\d:.])(\d{1,2})(?:/(\d{1,2})(?![\d/])|\.(\d{1,2})\.(?!\d))")
_DOTTED_CLOCK = re.compile(r"(?<![\d:.])(\d{1,2})\.(\d\d)(?:\.(\d\d))?(?![\d.])")
_FILLERS = re.compile(r"\b(uhr|hrs?|klo|kl|um)\b\.?|(?<=:\d\d)\s?h\b", re.IGNORECASE)


class Span(NamedTuple):
    earliest: float
    latest: float
    kind: str = ""  # only spans of one kind can be compared


ANY_TIME = Span(-inf, inf)


class Timetable:
    """`dates` and `times` are the cells of two columns, either of which may be empty."""

    def __init__(self, dates: Sequence[str], times: Sequence[str]) -> None:
        self.texts = [f"{date} {time}".strip() for date, time in zip(dates, times, strict=True)]
        readings = _readings(dates, times)
        # Rows are mostly typed in order, so the reading that agrees best with that comes first.
        self._readings = sorted(readings, key=_steps_back)

    def order(self) -> list[int]:
        """The rows, earliest first. One with no time follows all those above it."""
        keys, latest_above = [], -inf
        for span in self._readings[0]:
            keys.append(min(max(latest_above, span.earliest), span.latest))
            latest_above = max(latest_above, keys[-1])
        return sorted(range(len(keys)), key=keys.__getitem__)

    def is_surely_before(self, row: int, other: int) -> bool:
        """Rows with the same time count in the order in which they stand."""
        if self.texts[row] == self.texts[other]:
            return row < other
        for spans in self._readings:
            is_tie = spans[row] == spans[other] != ANY_TIME
            if not (row < other if is_tie else spans[row].latest < spans[other].earliest):
                return False
        return True

    def unreadable(self) -> list[int]:
        spans = self._readings[0]
        return [row for row, text in enumerate(self.texts) if text and spans[row] == ANY_TIME]


def _readings(dates: Sequence[str], times: Sequence[str]) -> list[list[Span]]:
    """Each way in which the whole column can be read."""
    if not any(dates) or not any(times):
        cells = times if any(times) else dates
        if spans := _as_numbers(cells):
            return _with_wrap(spans)
    texts = [_joined(date, time) for date, time in zip(dates, times, strict=True)]
    readings = [_of_one_kind(_spans(texts, day_first)) for day_first in (True, False)]
    fewest_unread = min(spans.count(ANY_TIME) for spans in readings)
    fitting = [spans for spans in readings if spans.count(ANY_TIME) == fewest_unread]
    return [reading for spans in fitting for reading in _with_wrap(spans)]


def _as_numbers(cells: Sequence[str]) -> list[Span]:
    """A column of nothing but numbers; or else an empty list."""
    filled = [cell for cell in cells if cell]
    if not all(map(_NUMBER.fullmatch, filled)):
        return []
    values = {cell: float(cell.replace(",", ".")) for cell in filled}
    kind = "number"
    if all(map(_FOUR_DIGIT_CLOCK.fullmatch, filled)):
        kind, values = "clock", {cell: 3600 * int(cell[:2]) + 60 * int(cell[2:]) for cell in filled}
    elif all(value < 1 for value in values.values()):  # a spreadsheet's share of a day
        kind, values = "clock", {cell: DAY * value for cell, value in values.items()}
    return [Span(values[cell], values[cell], kind) if cell else ANY_TIME for cell in cells]


def _joined(date: str, time: str) -> str:
    """A date and a time as one text, with a spreadsheet's bare numbers spelt out."""
    date, time = (_spelt_out(unicodedata.normalize("NFKC", text)) for text in (date, time))
    if time:
        date = date.removesuffix(" 00:00:00")  # a workbook's date has a time too
    return f"{date} {time}".strip()


def _spelt_out(text: str) -> str:
    if clock := _FOUR_DIGIT_CLOCK.fullmatch(text):
        return f"{clock[1]}:{clock[2]}"
    if not _NUMBER.fullmatch(text):
        return text
    days = float(text.replace(",", "."))
    is_a_date = SERIAL_DAYS[0] < days < SERIAL_DAYS[1]
    is_a_time_of_day = days < 1
    if not (is_a_date or is_a_time_of_day):
        return text
    moment = SPREADSHEET_EPOCH + timedelta(seconds=round(days * DAY))
    if is_a_time_of_day:
        return str(moment.time())
    return str(moment.date() if days.is_integer() else moment)


def _spans(texts: Sequence[str], day_first: bool) -> list[Span]:
    spans = {text: _span_of(text, day_first) for text in set(texts)}
    return [spans[text] for text in texts]


def _span_of(text: str, day_first: bool) -> Span:
    date, rest = _split_off_date(text, day_first)
    rest = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), rest)
    rest = _FILLERS.sub(" ", rest)
    rest = re.sub(r"(GMT|UTC)\s?(?=[+-])", "", rest)  # dateutil would turn the sign round
    if _NUMBER.fullmatch(rest.strip()):
        rest = _spelt_out(rest.strip())
        if ":" not in rest:
            return ANY_TIME  # dateutil would take it for a day of the month
    try:
        one, other = (_parsed(date, rest, default) for default in DEFAULTS)
    except (ValueError, OverflowError):
        return ANY_TIME
    if (one.date(), other.date()) == (DEFAULTS[0].date(), DEFAULTS[1].date()):
        kind = "clock"
    elif (one.month, one.day) != (other.month, other.day):
        return ANY_TIME  # such as a weekday, or a month
    else:
        kind = "dated" if one.year == other.year else "yearless"
    if one.tzinfo is not None:
        name = one.tzname() or ""
        kind += f" in {name}" if name.startswith("?") else " with an offset"
    start = one.replace(tzinfo=one.tzinfo or UTC).timestamp()
    is_a_whole_day = one.hour != other.hour
    return Span(start, start + (DAY - 1e-3) * is_a_whole_day, kind)


def _split_off_date(text: str, day_first: bool) -> tuple[dict[str, int], str]:
    """The parts of a date in figures, and the rest. dateutil would guess their order row by row."""
    if found := _YEAR_FIRST.search(text):
        year, month, day = map(int, found.groups())
        date = {"year": year, "month": month, "day": day}
    elif found := _YEAR_LAST.search(text):
        first, mark, second, digits = found.groups()
        date = _day_and_month(first, second, day_first or mark == ".")
        date["year"] = int(digits) + 2000 * (len(digits) == 2)
    elif found := _NO_YEAR.search(text):
        first, after_slash, after_dot = found.groups()
        date = _day_and_month(first, after_slash or after_dot, day_first or bool(after_dot))
    else:
        return {}, text
    return date, f"{text[: found.start()]} {text[found.end() :].removeprefix('T')}"


def _day_and_month(first: str, second: str, day_first: bool) -> dict[str, int]:
    day, month = (first, second) if day_first else (second, first)
    return {"month": int(month), "day": int(day)}


def _parsed(date: dict[str, int], rest: str, default: datetime) -> datetime:
    default = default.replace(
        date.get("year", default.year),
        date.get("month", default.month),
        date.get("day", default.day),
    )
    if date and not rest.strip(" ,"):
        return default
    moment = parser.parse(rest, default=default, tzinfos=_zone)
    # A weekday beside a date in figures must not move it.
    return datetime.combine(default.date(), moment.timetz()) if date else moment


def _zone(name: str | None, offset: int | None) -> timezone | None:
    """A name such as CST stands for several zones, so it is only compared with itself."""
    if offset is not None:
        return timezone(timedelta(seconds=offset))
    return None if name is None else timezone(timedelta(0), f"?{name}")


def _of_one_kind(spans: list[Span]) -> list[Span]:
    """The commonest kind keeps its times."""
    kinds = Counter(span.kind for span in spans if span != ANY_TIME)
    commonest = max(kinds, key=kinds.__getitem__, default="")
    return [span if span.kind == commonest else ANY_TIME for span in spans]


def _with_wrap(spans: list[Span]) -> list[list[Span]]:
    """00:15 after 23:30 may be the next day, and 1 January after 31 December the next year."""
    timed = sorted(span for span in spans if span != ANY_TIME)
    period = PERIODS.get(timed[0].kind.split()[0]) if timed[1:] else None
    if period is None or not _steps_back(spans):
        return [spans]
    gap, before_gap = max((b.earliest - a.earliest, a.earliest) for a, b in pairwise(timed))
    if gap <= period / 2:
        return [spans]
    wrapped = [
        Span(span.earliest + period, span.latest + period, span.kind)
        if span != ANY_TIME and span.earliest <= before_gap
        else span
        for span in spans
    ]
    return [spans, wrapped]


def _steps_back(spans: list[Span]) -> int:
    timed = [span for span in spans if span != ANY_TIME]
    return sum(later.latest < span.earliest for span, later in pairwise(timed))
