"""Puts the times of some changes on the mission's clock.

A number is on that clock already. A duration counts from time 0. Of dates and times of day, the
earliest is time 0. Whatever could be read in two ways is refused.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from math import isnan
from typing import NamedTuple

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes.numbers import parse_number
from phastar_sim.worlds.parsing.times import ANY_TIME, DAY, Span, readings_of

HOUR = 3600.0
SECONDS_IN = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
EARLIEST_TIME_OF_DAY = 6 * HOUR  # before that, 1:30 is as likely to be an hour and a half
UNIX_TIMES = 1.1e9, 3e12  # since 2004, in seconds or in milliseconds
SPREADSHEET_DATES = 36_500, 55_000  # 2000 to 2050

_AMOUNT = re.compile(r"(\d+(?:\.\d+(?:e-\d+)?|,\d\d?)?)\s*([a-z]+)\s*")
_DURATION = re.compile(rf"\+?({_AMOUNT.pattern})+")
_DAYS_AND_CLOCK = re.compile(r"(\d+) days?,? (\d+):(\d\d):(\d\d(?:\.\d+)?)")  # as pandas writes
_CLOCK_OR_DURATION = re.compile(r"\d\d?\s?h\s?\d\d")
_PADDED = re.compile(r"0\d{3}")  # such as 0930


class When(NamedTuple):
    """The time of one row, as it is given."""

    where: str
    time: object  # a number or a text
    unit: str = ""  # one of SECONDS_IN, if the heading has it
    date: str = ""


class Clocked(NamedTuple):
    times: list[float]
    are_seconds: bool  # so the mission's clock must count seconds


def on_the_clock(whens: Sequence[When], name: str) -> Clocked:
    """`name` is that of the file, for notices."""
    for when in whens:
        if when.time in (None, "") and not when.date:
            raise PhastarError(f"{when.where}: the time is missing")
    numbers = list(map(_number_in, whens))
    seconds = list(map(_seconds_in, whens, numbers))
    pairs = list(zip(numbers, seconds, strict=True))
    if (None, None) in pairs:
        return Clocked(_since_the_earliest(whens, name), are_seconds=True)
    if all(duration is None for duration in seconds):
        return Clocked([number or 0.0 for number in numbers], are_seconds=False)

    for when, (number, duration) in zip(whens, pairs, strict=True):
        if duration is None and number:
            raise PhastarError(f"{when.where}: the time {number:g} has no unit, though others have")
    times = [duration or 0.0 for duration in seconds]
    _check_for_times_of_day(whens, times)
    if (unit := SECONDS_IN.get(whens[0].unit, 1.0)) != 1:
        notify(f"{name}: {whens[0].unit} 0 is time 0, and {whens[0].unit} 1 is {unit:,.0f} seconds")
    return Clocked(times, are_seconds=True)


def _number_in(when: When) -> float | None:
    time = when.time
    if when.date:
        return None
    if isinstance(time, str):
        time = parse_number(time)
        if isnan(time) or _PADDED.fullmatch(str(when.time)):
            return None
    with located(when.where):
        return real_number("the time", time)


def _seconds_in(when: When, number: float | None) -> float | None:
    """If the time is a duration."""
    if number is not None:
        return number * SECONDS_IN[when.unit] if when.unit else None
    text = "" if when.date else str(when.time).lower()
    if text.startswith("-"):
        raise PhastarError(f"{when.where}: the time {brief(when.time)} is before time 0")
    if _CLOCK_OR_DURATION.fullmatch(text):
        raise PhastarError(
            f"{when.where}: {brief(when.time)} could be a time of day or a duration: "
            "write it as 14:30, or as 1 h 30 min"
        )
    if found := _DAYS_AND_CLOCK.fullmatch(text):
        amounts = list(zip(found.groups(), "dhms", strict=True))
    else:
        amounts = _AMOUNT.findall(text) if _DURATION.fullmatch(text) else []
    if not amounts or any(unit not in SECONDS_IN for _, unit in amounts):
        return None
    return sum(float(amount.replace(",", ".")) * SECONDS_IN[unit] for amount, unit in amounts)


def check_for_dates(whens: Sequence[When], times: list[float]) -> None:
    """As plain numbers, dates would put every change long after the mission's end."""
    first, last = min(times, default=0), max(times, default=0)
    is_unix = UNIX_TIMES[0] < first < UNIX_TIMES[1]
    is_serial = SPREADSHEET_DATES[0] < first < SPREADSHEET_DATES[1] and 0 < last - first < 30
    if is_unix or (is_serial and any(time % 1 for time in times)):
        raise PhastarError(
            f"{whens[0].where}: the time {times[0]:.12g} looks like a date that was saved as a "
            "number: write it as 2021-07-14 18:00, or give the seconds since the start as 3600 s"
        )


def _check_for_times_of_day(whens: Sequence[When], seconds: list[float]) -> None:
    """An `hour` of 14 may be two in the afternoon, and a `day` of 14 the 14th. Not so `hours`."""
    unit = whens[0].unit
    if unit not in ("hour", "day"):
        return
    counts = [time / SECONDS_IN[unit] for time in seconds]
    if min(counts) > 1 and max(counts) <= (24 if unit == "hour" else 31):
        raise PhastarError(
            f"{whens[0].where}: {unit} {counts[0]:g} could count from the start, or be on the "
            f"{'clock' if unit == 'hour' else 'calendar'}: head the column {unit}s if it counts "
            "from the start, or else write times as 2021-07-14 14:00"
        )


def _since_the_earliest(whens: Sequence[When], name: str) -> list[float]:
    dates = [when.date for when in whens]
    times = ["" if when.time is None else str(when.time) for when in whens]
    texts = [f"{date} {time}".strip() for date, time in zip(dates, times, strict=True)]
    spans, *other_readings = readings_of(dates, times)
    if ANY_TIME in spans:
        raise _unreadable(whens, texts, spans.index(ANY_TIME))

    seconds = _from_zero(spans)
    first = seconds.index(0)
    in_doubt = [
        row
        for other in other_readings
        for row, time in enumerate(_from_zero(other))
        if time != seconds[row]
    ]
    if spans[0].kind.startswith("clock"):
        # A long step back is likely to be the next day.
        steps = enumerate(pairwise(seconds), start=1)
        in_doubt += [row for row, (above, own) in steps if above - own >= DAY / 2]
        if not in_doubt and 0 < spans[first].earliest % DAY < EARLIEST_TIME_OF_DAY:
            raise PhastarError(
                f"{whens[first].where}: {texts[first]} could be a time of day or a duration: "
                "add the date, or write it as 1 h 30 min"
            )
    if in_doubt:
        row = in_doubt[0]
        raise PhastarError(
            f"{whens[row].where}: the time {brief(texts[row])} can be read in two ways: "
            "write the times in full, as in 2021-07-14 18:00"
        )
    notify(f"{name}: time 0 is {texts[first]}, the earliest time, and the clock counts seconds")
    return seconds


def _from_zero(spans: list[Span]) -> list[float]:
    zero = min(span.earliest for span in spans)
    return [span.earliest - zero for span in spans]


def _unreadable(whens: Sequence[When], texts: list[str], row: int) -> PhastarError:
    """Among numbers and durations, the fault is with the first row that is neither."""
    numbers = list(map(_number_in, whens))
    pairs = list(zip(numbers, map(_seconds_in, whens, numbers), strict=True))
    if pairs[0] != (None, None):
        row = pairs.index((None, None))
    return PhastarError(
        f"{whens[row].where}: the time {brief(texts[row])} cannot be read, or is of another kind "
        "than the rest: write them all as 5400, as 90 min, as 18:00, or as 2021-07-14 18:00"
    )
