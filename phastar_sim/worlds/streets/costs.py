"""What each street costs, forward and backward."""

from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.notices import notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.segments import Directions
from phastar_sim.graph.traffic.speeds import stated_metres
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.street_map import StreetMap


class Costs(NamedTuple):
    forward: np.ndarray | None  # None if the streets cost their length
    backward: np.ndarray | None = None  # if the table has a cost for the way back
    directions: Directions | None = None  # as in pgRouting, a negative cost bars its direction


def costs_of_streets(street_map: StreetMap, streets: Table, options: ReadOptions) -> Costs:
    cost = _cost_column(street_map, streets, options)
    reverse = _reverse_column(streets, cost, options.columns.reverse_cost)
    if cost is not None and reverse is not None:
        forward, backward = _signed_costs(streets, cost, reverse)
        directions = Directions(forward >= 0, backward >= 0)
        return Costs(np.maximum(forward, 0), np.maximum(backward, 0), directions)
    is_length = cost is None or cost == street_map.own_length
    costs = None if cost is None or is_length else streets.costs(cost)
    return Costs(costs, directions=_directions_of_pgrouting(streets))


def metres_of_streets(street_map: StreetMap, streets: Table) -> Costs:
    """The lengths from which times are worked out."""
    is_measured = street_map.is_drawn or street_map.own_length is not None
    metres = None if is_measured else stated_metres(streets)
    return Costs(metres, directions=_directions_of_pgrouting(streets))


def _cost_column(street_map: StreetMap, streets: Table, options: ReadOptions) -> str | None:
    if street_map.is_drawn and options.cost is None:
        if name := headings.most_usual(headings.COST_NAMES, streets.columns):
            notify(f"edges cost their measured length; say cost={name!r} to use that property")
        return None
    left_out = {*(street_map.ends or ()), *street_map.structure}
    if options.cost is None and streets.size:
        # A usual column that is empty throughout, as GMNS allows, is as good as none.
        left_out.update(
            filter(streets.is_empty, headings.usual(headings.COST_NAMES, streets.columns))
        )
    with located(streets.path):
        return headings.cost_attribute(options.cost, streets.without(left_out).columns)


def _reverse_column(streets: Table, cost: str | None, wanted: str | None) -> str | None:
    if cost is None:
        if wanted is not None:
            raise PhastarError(f"{streets.path}: a reverse_cost needs a cost; give the option cost")
        return None
    name = headings.column_name(cost)
    in_a_shapefile = f"reverse_{name}"[:10]
    usual = f"reverse_{name}", f"rev_{name}", f"{name}_reverse", f"r{name}", in_a_shapefile
    unit = headings.unit_in(cost)
    if wanted is None and unit:  # the way back for "time (walk)" is not "reverse time (bike)"
        found = (headings.find(f"{each} ({unit})", streets.columns) for each in usual)
        return next(filter(None, found), None)
    return streets.choose(wanted, "cost of the way back", usual)


def _directions_of_pgrouting(streets: Table) -> Directions | None:
    """Its `cost` and `reverse_cost` give the directions, even if the user takes another cost."""
    cost = headings.most_usual(("cost",), streets.columns)
    reverse = _reverse_column(streets, cost, None)
    if cost is None or reverse is None:
        return None
    forward, backward = _signed_costs(streets, cost, reverse)
    return Directions(forward >= 0, backward >= 0)


def _signed_costs(streets: Table, cost: str, reverse: str) -> tuple[np.ndarray, np.ndarray]:
    streets.numbers(cost)  # raises if a cell is empty, which only the reverse may be
    forward, backward = streets.numbers(cost, reverse, blank="-1").T
    return forward, backward
