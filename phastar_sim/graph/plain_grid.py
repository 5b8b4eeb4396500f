"""A grid whose edges all follow from its cells. Scouts with sensors need only the cells, so the
edges, which are most of a floor plan's memory, are listed when they are first asked for."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from phastar_sim.core.libraries import ndimage
from phastar_sim.core.limits import check_limit
from phastar_sim.graph import lattice
from phastar_sim.graph.arrays import checked_points, read_only
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.labels import Cells
from phastar_sim.graph.world import World, bound_of


class PlainGrid(World):
    labels: Cells
    steps: np.ndarray  # [node] -> which of lattice.STEPS it has

    @classmethod
    def of(
        cls, cells: Cells, steps: np.ndarray, metric: str, cell_costs: np.ndarray | None, name: str
    ) -> World:
        check_limit("nodes", len(steps))
        checked_points(replace(cells, cells=cells.cells[[0, -1]]).centres())
        vars(grid := cls.__new__(cls)).update(
            directed=False, labels=cells, size=len(steps), name=name
        )
        vars(grid).update(steps=steps, metric=metric, cell_costs=read_only(cell_costs))
        return grid

    def __new__(cls, **fields: Any) -> Any:
        """What `dataclasses.replace` makes of it may have any edges."""
        return World(**fields) if fields else super().__new__(cls)

    @cached_property
    def xy(self) -> np.ndarray:
        return read_only(np.ascontiguousarray(self.labels.centres()))

    @cached_property
    def edges(self) -> np.ndarray:
        return read_only(lattice.edges_of(self.labels, self.steps))

    @cached_property
    def costs(self) -> np.ndarray:
        return read_only(lattice.costs_of(self.labels, self.edges, self.cell_costs))

    @cached_property
    def bound(self) -> Bound:
        return bound_of(self.metric, self.xy, self.edges, self.costs)

    @property
    def edge_count(self) -> int:
        return int(np.count_nonzero(self.steps))

    def parts(self) -> np.ndarray:
        """No diagonal cuts a corner, so straight steps link all that can be linked."""
        return ndimage.label(free := self.labels.free())[0][free]
