"""A chart, with what a team has seen of it so far."""

from collections.abc import Callable, Mapping
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from phastar_sim.core.containers import new_heap
from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.bound import Bound
from phastar_sim.graph.chart_graph import Graph, add_glimpse, set_bound
from phastar_sim.graph.known import Glimpse, KnownNodes
from phastar_sim.graph.labels import Label


class KnownChart(KnownNodes):
    """It offers what a KnownMap does, but knows of every place from the outset."""

    def __init__(self, graph: Graph, bound: Bound, labels: Any) -> None:
        set_bound(graph, bound)
        self.graph, self.bound, self._labels = graph, bound, labels
        self.places, self.ids = graph.places[:-1], range(len(graph.places) - 1)
        whole = graph.whole[0]
        self.width, self.side = int(whole.width), float(whole.side)
        self.directed, self.seen_count = bool(whole.directed), 0
        self._cells_seen = np.zeros(2)  # how many are passable, and the sum of their costs
        self._touched: list[np.ndarray] = []  # by each piece of news
        self.scratch = np.empty(len(self), np.int64)  # room for a kernel to list places
        self.heap = new_heap(len(self) + 2 * len(graph.arcs))  # for any search that empties it
        self._x, self._y, self._seen = (self.places[name].data for name in ("x", "y", "seen"))

    def learn(self, glimpse: Glimpse) -> None:
        count = add_glimpse(self.graph, *glimpse, self.scratch)
        self._touched.append(self.scratch[:count].copy())
        self.news += 1
        self.seen_count += len(glimpse.places)
        if self.graph.whole[0].by_cells:
            passable = glimpse.cells[glimpse.cells < inf]
            self._cells_seen += len(passable), passable.sum()

    def roughness(self) -> float:
        """The share by which the cells seen so far cost more than the least that any can."""
        count, total = self._cells_seen.tolist()
        return min(10.0, total / (count * self.bound.scale or 1e-300) - 1) if total else 0.0

    def cost_per_length(self, flying: bool) -> float:
        """What an agent typically pays, by the chart and the cells seen so far."""
        return 1.0 if flying else self._typical[1] * (1 + self.roughness())

    @property
    def usual_edge(self) -> float:
        return self._typical[0] * (1 + self.roughness())

    @cached_property
    def _typical(self) -> tuple[float, float]:
        """The charted cost of an edge, and of a unit of length; 1 where there is no telling."""
        arcs = self.graph.arcs[:: 1 + len(self.graph.arcs) // 2000]
        arcs = arcs[(arcs["cost"] > 0) & (arcs["cost"] < inf)]
        offsets = self.positions(arcs["end"]) - self.positions(self.graph.arcs["end"][arcs["twin"]])
        length, cost = np.abs(offsets).sum(), arcs["cost"].sum()
        return (cost / len(arcs) if cost else 1.0), (cost / length if length else 1.0)

    def touched_since(self, news: int) -> np.ndarray:
        """The places whose arcs may have changed since there was that much news."""
        latest = self._touched[news:]
        return latest[0] if len(latest) == 1 else np.concatenate([self.scratch[:0], *latest])

    def __len__(self) -> int:
        return len(self.ids)

    def is_seen(self, node: int) -> bool:
        return bool(self._seen[node])

    def unseen(self) -> np.ndarray:
        return ~self.places["seen"]

    def neighbours(self, node: int) -> Mapping[int, float]:
        """The least that it could cost a scout to go to each neighbour, against the traffic too."""
        first, last = self.graph.places["first_arc"][node : node + 2].tolist()
        arcs = self.graph.arcs[first:last]
        costs = arcs["cost"]
        if self.directed:
            costs = np.minimum(costs, self.graph.arcs["cost"][arcs["twin"]])
        ways = zip(arcs["end"].tolist(), costs.tolist(), strict=True)
        return {end: cost for end, cost in ways if cost < inf}

    def edge_cost(self, node: int, neighbour: int) -> float | None:
        return self.neighbours(node).get(neighbour)

    def certain_edges(self) -> tuple[np.ndarray, np.ndarray]:
        """The open edges whose cost is certain, as pairs of places, and their costs."""
        arcs = self.graph.arcs
        arcs = arcs[arcs["certain"] & (arcs["cost"] < inf)]
        starts = self.graph.arcs["end"][arcs["twin"]]
        return np.column_stack([starts, arcs["end"]]).astype(np.int64), arcs["cost"]

    def flight(self, a: int, b: Any) -> Any:
        offsets = self.positions(b) - self.position(a)
        return Bound(self.bound.metric if self.width else "euclidean").over(offsets)

    def seen_cells(self) -> np.ndarray:
        if not self.width:
            raise PhastarError("only a grid has cells")
        return np.where(self.places["seen"], self.places["cell"], np.nan).reshape(-1, self.width)

    def find(self, label: Label) -> int | None:
        return self._labels.find(label)

    def positions(self, places: Any) -> np.ndarray:
        """On a grid, the column and the row times the side of a cell."""
        return self.places["x"][places] + 1j * self.places["y"][places]

    def labeller(self) -> Callable[[int], Label]:
        return self.label
