"""What is worth saying of a whole table of reports: a line for each kind of doubt that remains.

The table is read again for every command. So what was read as meant, and what a later row has
settled, goes unsaid.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import inf

import numpy as np
import shapely

from phastar_sim.advice.report_rows import Row
from phastar_sim.advice.streets import StreetLog, StreetNews
from phastar_sim.core.errors import brief
from phastar_sim.graph.labels import is_position
from phastar_sim.graph.world import World
from phastar_sim.worlds.finding.street_index import Ends, ends_of
from phastar_sim.worlds.shapes import placed_shapes
from phastar_sim.worlds.streets_hit import reach_of_a_point
from phastar_sim.worlds.typed_places import node_at, parse_node

Taken = Sequence[tuple[Row, StreetNews]]  # in order of time


def doubts_in(taken: Taken, log: StreetLog) -> list[str]:
    """Once the log has taken all these rows."""
    kinds = {
        "these positions are far from the node that they stand for, so check them": (
            _far_positions(taken, log.chart)
        ),
        "these rows close several pieces of street, of which from and to can pick one": (
            _wide_closures(taken, log)
        ),
        "these rows name more of a street than was closed, and so reopen it": (
            _wide_reopenings(taken, log)
        ),
        "a scout has since gone along these, but they stay closed until a row says open": (
            _closures_passed(taken, log)
        ),
        "these rows could mean a parallel street, so change nothing until they give its name": (
            _overruled(taken, log)
        ),
    }
    return [f"{doubt}: {'; '.join(cases)}" for doubt, cases in kinds.items() if cases]


def _line(source: str) -> str:
    """Such as "line 4", from "reports.csv, line 4"."""
    return source.rpartition(", ")[2]


def _far_positions(taken: Taken, chart: World) -> list[str]:
    if chart.xy is None:
        return []
    # Beyond this, a scout cannot have seen the streets at that node.
    furthest = 2 * reach_of_a_point(chart)
    unit = " m" if chart.frame.system else ""
    cases = []
    for row, _ in taken:
        gap = max((_gap(chart, text) for text in filter(None, [row.at, *row.ends])), default=0)
        if gap > furthest:
            cases.append(f"{_line(row.where)} ({float(f'{gap:.2g}'):,g}{unit})")
    return cases


def _gap(chart: World, text: str) -> float:
    """From a position to its node; 0 for a place that is given in another way."""
    place = parse_node(chart, text)
    if not is_position(place) or chart.labels.find(place) is not None:
        return 0.0
    own = shapely.get_coordinates(placed_shapes(chart, shapely.Point(place), "position"))
    offset = chart.frame.to_plane(own)[0] - chart.points[node_at(chart, text, "at")]
    return float(np.hypot(*offset))


def _wide_closures(taken: Taken, log: StreetLog) -> list[str]:
    pieces = Counter(state.source for state in log.closures().values())
    cases = []
    for row, news in taken:
        is_vague = any(state.is_vague for state in news.states.values())
        is_open_ended = row.street is not None and len(row.ends) < 2
        if pieces[row.where] > 1 and (is_vague or is_open_ended):
            cases.append(f"{_line(row.where)} ({brief(row.street or ' to '.join(row.ends))})")
    return cases


def _wide_reopenings(taken: Taken, log: StreetLog) -> list[str]:
    """News that a whole street is open may not know of the one piece that a scout found closed."""
    pieces = {row.where: news.states.keys() for row, news in taken}
    closed_by = {
        street: row.where
        for row, news in taken
        for street, state in news.states.items()
        if state.factor == inf
    }
    cases = []
    for street, closing in closed_by.items():
        now = log.states[street]
        if now.factor < inf and pieces[now.source] > pieces[closing]:
            cases.append(f"{_line(now.source)} (closed in {_line(closing)})")
    return list(dict.fromkeys(cases))


def _closures_passed(taken: Taken, log: StreetLog) -> list[str]:
    passed: dict[Ends, str] = {}
    for row, news in taken:
        way = [] if news.at is None else [*news.passed, news.at]
        steps = map(ends_of, pairwise(way))
        passed |= {ends: row.where for ends in steps if ends in log.closed}
        for street in news.states:  # a row that names it is the later word
            passed.pop(street.ends, None)
    cases = {}  # a long street has many pieces, and one will do for each row that closed some
    for ends, passing in passed.items():
        street = log.index.between(ends)[0]
        closing = log.states[street].source
        rows = f"closed in {_line(closing)}, passed in {_line(passing)}"
        cases[closing] = f"{log.index.text_of(street)} ({rows})"
    return list(cases.values())


def _overruled(taken: Taken, log: StreetLog) -> list[str]:
    last_word = {street: state for _, news in taken for street, state in news.states.items()}
    sources = [
        state.source
        for street, state in last_word.items()
        if log.states[street].factor > state.factor
    ]
    return list(dict.fromkeys(map(_line, sources)))
