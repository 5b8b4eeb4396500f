"""What a reader of streets ends in, whatever its format."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.reading import PathLike
from phastar_sim.graph.attributes.headings import Pair
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.network import Network
from phastar_sim.graph.segments import Directions
from phastar_sim.graph.traffic.access import Access
from phastar_sim.worlds.options import ReadOptions


class OpenStreets(NamedTuple):
    """The streets that the traveller may use, as the step after the reader has decided."""

    table: Table
    access: Access  # its `rows` say which of the reader's table they are
    directions: Directions | None
    cost_their_length: bool  # only then do heights matter

    def new_rows(self, size: int) -> np.ndarray:
        """[row of the reader's table, which has `size`] -> its row in `table`, or -1."""
        kept = slice(None) if self.access.rows is None else self.access.rows
        rows = np.full(size, -1)
        rows[kept] = np.arange(self.table.size)
        return rows


@dataclass(frozen=True)
class StreetMap:
    """A table with a row for each street, the way to their nodes, and the format's conventions."""

    streets: Table
    # The nodes come from the open streets alone, since many formats number them as they appear.
    lay_out: Callable[[OpenStreets], Network]
    ends: Pair | None = None  # the headings of the source and the target, if the table has them
    structure: Collection[str] = ()  # other headings that are no attribute, and so never the cost
    incidental: Collection[str] = ()  # tags that decide nothing, unless the user names them
    own_length: str | None = None  # a column that just adds up the network's `measured`
    stated_directions: Directions | None = None  # by the format itself; they outrank attributes
    usual_directions: Directions | None = None  # where no attribute tells them
    is_always_two_way: bool = False
    is_drawn: bool = False  # as GIS features are, which cost their length unless the user says
    areas: Sequence[shapely.Geometry] = ()  # polygons beside the streets


def check_no_option_for_streets(path: PathLike, options: ReadOptions) -> None:
    """For a file of points alone, which are triangulated."""
    if options.cost or options.only or options.mode or options.vehicle or options.speeds:
        raise PhastarError(f"{path}: points alone have no edges for cost or only to go by")
