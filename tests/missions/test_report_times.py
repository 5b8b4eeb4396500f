"""Reports count in order of time, however a spreadsheet spells it."""

import csv
from datetime import datetime, timedelta

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import phastar_sim as ps
from phastar_sim.worlds.parsing.times import Timetable

LINE = ps.World.from_edges([(0, 1)])


def state_after(folder, *rows, columns=("time",), delimiter=","):
    """Each row has its time and its state."""
    with (folder / "r.csv").open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, delimiter=delimiter)
        table.writerows([[*columns, "state", "from", "to"], *([*row, 0, 1] for row in rows)])
    advisor = ps.Advisor(LINE, 0, 1)
    advisor.read(folder / "r.csv")
    return {"proved": "open", "unreachable": "closed"}[advisor.status]


@pytest.mark.parametrize(
    "earlier, later",
    [
        ("2026-07-16 09:00", "2026-07-16 14:00"),
        ("2026-07-16T13:00:00+02:00", "2026-07-16T11:30:00.250Z"),
        ("2026/07/16 1:00:00 PM GMT+2", "2026/07/16 11:30:00 AM GMT+0"),
        ("7/16/2026 9:05 AM", "7/16/2026 2:00 PM"),
        ("7/16/26 12:30 AM", "7/16/26 9:05"),
        ("31/07/2026 23:00", "01/08/2026 06:00"),
        ("03/04/2026 9:00", "03/04/2026 10:00"),
        ("02.07.2026 9:00", "01.08.2026 8:00"),
        ("16.7.26 9.30", "16.7.26 14.05 Uhr"),
        ("31.07. 18:00", "01.08. 07:00"),
        ("16.07 18:00", "17.07 09:00"),
        ("31/12 18:00", "01/01 07:00"),
        ("9.7. 5.15", "9.7. 13.02"),
        ("07-31 18:00", "08-01 09:00"),
        ("26-07-31 18:00", "26-08-01 09:00"),
        ("31/07/26 18:00", "01/08/26 09:00"),
        ("26-Jul-31 18:00", "26-Aug-01 09:00"),
        ("31 07 2026 18:00", "01 08 2026 09:00"),
        ("31-Jul-26 18:00", "1-Aug-26 07:00"),
        ("Thursday, July 16, 2026 9:00 AM", "Friday, July 17, 2026 8:00 AM"),
        ("2026年7月9日 9:00", "2026年7月16日 8:00"),
        ("46219,375", "46219,58"),
        ("46219.375", "2026-07-16 14:00"),
        ("2026-07-15", "2026-07-16 00:10"),
        ("9:00", "14:00:30"),
        ("9h30", "2 pm"),
        ("0930", "1400"),
        ("0.375", "0.58"),
        ("9", "10"),
    ],
)
def test_the_later_report_counts_wherever_it_stands(tmp_path, earlier, later):
    rows = (earlier, "open"), (later, "closed")
    assert state_after(tmp_path, *rows) == "closed"
    assert state_after(tmp_path, *rows[::-1], columns=["Time (local)"], delimiter=";") == "closed"


@pytest.mark.parametrize(
    "first, second",
    [
        ("03/04/2026 09:00", "04/03/2026 09:00"),
        ("23:30", "00:15"),
        ("11:30", "1:15"),
        ("46219.25", "46219"),
        ("16/07/2026 12:35 CH", "16/07/2026 1:45 CH"),
        ("2026-07-16 09:00", "2026-07-16"),
        ("2026-07-16 09:00", ""),
        ("2026-07-16 09:00", "14:00"),
        ("2026-07-16 09:00+02:00", "2026-07-16 08:00"),
        ("14:00 EST", "13:00 PST"),
        ("Fri 08:00", "Thu 14:00"),
        ("noon", "morning"),
    ],
)
def test_times_that_leave_the_order_open_are_refused_only_where_it_matters(tmp_path, first, second):
    with pytest.raises(ps.PhastarError, match="line 3: it contradicts line 2.* which is later"):
        state_after(tmp_path, (first, "closed"), (second, "open"))
    assert state_after(tmp_path, (first, "closed"), (second, "closed")) == "closed"


@pytest.mark.parametrize("time", ["", "14:00"])
def test_rows_with_one_time_count_in_their_order(tmp_path, time):
    assert state_after(tmp_path, (time, "closed"), (time, "open")) == "open"


def test_a_date_may_have_its_own_column_and_stand_once(tmp_path):
    rows = ("17/07/2026", "8:00", "open"), ("", "9:00", "closed"), ("16/07/2026", "1400", "open")
    assert state_after(tmp_path, *rows, columns=("Date", "Time")) == "closed"


def test_a_workbooks_own_times_are_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["timestamp", "from", "to", "state"])
    book.active.append([datetime(2026, 7, 17), 0, 1, "closed"])
    book.active.append([datetime(2026, 7, 16, 23, 59), 0, 1, "open"])
    book.save(tmp_path / "r.xlsx")
    advisor = ps.Advisor(LINE, 0, 1)
    advisor.read(tmp_path / "r.xlsx")
    assert advisor.status == "unreachable"


SPELLINGS = [
    "%Y-%m-%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d.%m.%Y %H.%M",
    "%d %b %Y %R",
]


@given(st.sampled_from(SPELLINGS), st.lists(st.integers(0, 90 * 24 * 60), min_size=2, unique=True))
def test_a_row_that_is_surely_earlier_is_earlier(spelling, minutes):
    times = [(datetime(2026, 11, 20) + timedelta(minutes=m)).strftime(spelling) for m in minutes]
    timetable = Timetable([""] * len(times), times)
    is_earlier = minutes[0] < minutes[1]
    first, last = (0, 1) if is_earlier else (1, 0)
    assert not timetable.is_surely_before(last, first)
    assert timetable.is_surely_before(first, last) or "/" in spelling


@pytest.mark.parametrize("first, second", [("31.07", "01.08"), ("2026-07-16", "2026-07-17")])
def test_a_date_may_stand_as_a_heading(tmp_path, first, second):
    rows = [f"{first},,,,", ",18:00,0,1,open", f"{second},,,,", ",09:00,0,1,closed"]
    (tmp_path / "r.csv").write_text("\n".join(["date,time,from,to,state", *rows]))
    advisor = ps.Advisor(LINE, 0, 1)
    advisor.read(tmp_path / "r.csv")
    assert advisor.status == "unreachable"


def test_time_is_read_where_there_is_a_timestamp_too(tmp_path):
    rows = ("14:00", "15:00", "closed"), ("9:00", "15:05", "open")
    assert state_after(tmp_path, *rows, columns=("time", "timestamp")) == "closed"
