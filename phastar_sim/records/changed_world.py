"""The truth of a world that changed during a run, to hold the scouts' answer against."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from heapq import heappop, heappush
from math import inf
from typing import TYPE_CHECKING, cast

import numpy as np
import scipy

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.arrays import pair_keys
from phastar_sim.graph.changes import CELL, Change, ChangingCosts, History, Step
from phastar_sim.graph.connectivity import directed_graph
from phastar_sim.graph.labels import Label
from phastar_sim.graph.places import Chart, places_in
from phastar_sim.graph.road_rules import traffic_of
from phastar_sim.graph.steiner_cost import steiner_cost
from phastar_sim.graph.stops import stages_of_a_walk
from phastar_sim.graph.world import World

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Recorded = tuple[float, Label, Label | None, float, bool, int]  # as a record's Change


class ChangedWorld:
    """Unless it says otherwise, a method is about the world after the last change."""

    def __init__(self, world: World, chart: Chart, changes: Iterable[Recorded]) -> None:
        self.world = world
        self.places = places_in(world, chart)
        self.junctions = traffic_of(world, chart).junctions
        self.chart = chart
        self.changes = [
            Change(time, self._place(u), CELL if v is None else self._place(v), factor, one_way)
            for time, u, v, factor, one_way, _ in changes
        ]

    @cached_property
    def history(self) -> History:
        """Raises for a street that the chart lacks."""
        return History(ChangingCosts(self.world, self.chart, self.places), self.changes)

    @cached_property
    def costs(self) -> ChangingCosts:
        costs = ChangingCosts(self.world, self.chart, self.places)
        for change in self.changes:
            costs.apply(change)
        return costs

    def cost_of(self, steps: Iterable[Sequence[Label]], either_way: bool = False) -> float:
        total = 0.0
        for source, target in steps:
            u, v = self._place(source), self._place(target)
            total += min(self._cost(u, v), self._cost(v, u) if either_way else inf)
        return total

    def distances(self, sources: Sequence[Label], targets: Sequence[Label]) -> np.ndarray:
        sinks = [self.junctions.sink(self._place(target)) for target in targets]
        return self._from(sources, directed=True)[:, sinks]

    def links_between(self, sites: Sequence[Label]) -> np.ndarray:
        """The distances, whichever way the streets run."""
        return self._from(sites, directed=False)[:, list(map(self._place, sites))]

    def best_tree_cost(self, terminals: Sequence[Label]) -> float:
        return steiner_cost(self._graph, list(map(self._place, terminals)))

    def has_walk(self, stops: Sequence[Label]) -> bool:
        """From the first of the stops to the last, by way of all the others."""
        nodes = [self.junctions.copies(self._place(stop)) for stop in stops]
        return stages_of_a_walk(self._graph, nodes[0][0], nodes, nodes[-1]) is not None

    def node_after(self, driven: Sequence[Label]) -> int:
        """Where a vehicle is that has come along this path. Its ways on depend on its way in."""
        last_step = np.array([list(map(self._place, driven[-2:]))])
        return self.junctions.entered(last_step).item() if driven[1:] else last_step.item()

    def has_way_on(self, driven: Sequence[Label], goal: Label) -> bool:
        distances = scipy.sparse.csgraph.dijkstra(self._graph, indices=self.node_after(driven))
        return bool(distances[self.junctions.sink(self._place(goal))] < inf)

    def earliest_arrival(self, start: Label, goal: Label, leaves: float, speed: float) -> float:
        """Of a vehicle that foresees every change, and waits for a street where that pays."""
        steps = np.unique(np.r_[self._first_steps, self.history.steps], axis=0)
        onward = defaultdict(list)
        for u, v in self._split(steps).tolist():
            onward[u].append(v)

        place_of = self.junctions.place
        sink = self.junctions.sink(self._place(goal))
        queue = [(leaves, self._place(start))]
        done = set()
        while queue:
            time, u = heappop(queue)
            if u == sink:
                return time
            if u not in done:
                done.add(u)
                for v in onward[u]:
                    arrives = self._soonest_across(place_of(u), place_of(v), time, speed)
                    if arrives < inf and v not in done:
                        heappush(queue, (arrives, v))
        return inf

    def _soonest_across(self, u: int, v: int, time: float, speed: float) -> float:
        if u == v:  # within a junction
            return time
        spells = [(0.0, self.costs.first_cost(u, v)), *self._spells.get((u, v), ())]
        ends = [*(begins for begins, _ in spells[1:]), inf]
        arrivals = (
            max(time, begins) + cost / speed
            for (begins, cost), end in zip(spells, ends, strict=True)
            if max(time, begins) < end
        )
        return min(arrivals)

    @cached_property
    def _spells(self) -> dict[Step, list[tuple[float, float]]]:
        """By step, each time from which it had a cost, and that cost."""
        history = self.history
        rows = zip(history.steps.tolist(), history.versions, history.costs.tolist(), strict=True)
        spells = defaultdict(list)
        for (u, v), version, cost in rows:
            spells[u, v].append((self.changes[version - 1].time, cost))
        return spells

    def _place(self, label: Label) -> int:
        place = self.places.labels.find(label)
        if place is None:
            raise PhastarError(f"the world has no node {brief(label)}")
        return place

    def _cost(self, u: int, v: int) -> float:
        price = self.costs.prices.get((u, v))
        return self.costs.first_cost(u, v) if price is None else price

    def _from(self, sources: Sequence[Label], directed: bool) -> np.ndarray:
        return scipy.sparse.csgraph.dijkstra(self._graph, directed, list(map(self._place, sources)))

    @cached_property
    def _first_steps(self) -> np.ndarray:
        edges = cast(np.ndarray, self.places.of_node)[self.world.edges]
        return edges if self.world.directed else np.r_[edges, edges[:, ::-1]]

    def _split(self, steps: np.ndarray) -> np.ndarray:
        return self.junctions.split(steps).edges if self.junctions.count else steps

    @cached_property
    def _graph(self) -> "csr_array":
        """With the junctions split."""
        prices = self.costs.prices
        changed = np.array(list(prices), np.int64).reshape(-1, 2)
        is_as_at_first = ~np.isin(pair_keys(self._first_steps, True), pair_keys(changed, True))
        first_costs = np.tile(self.world.costs, 1 if self.world.directed else 2)
        steps = np.r_[self._first_steps[is_as_at_first], changed]
        costs = np.r_[first_costs[is_as_at_first], list(prices.values())]
        steps, costs = steps[costs < inf], costs[costs < inf]
        if self.junctions.count:
            split = self.junctions.split(steps)
            steps, costs = split.edges, split.values(costs, 0.0)
        return directed_graph(self.places.size + self.junctions.count, steps, costs)
