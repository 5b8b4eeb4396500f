"""Whether one walk can pass every stop, where one-way streets may let it leave a part for good."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from phastar_sim.graph.connectivity import within_reach

Stop = Sequence[int]  # the nodes at one place, of which the walk must pass any one


class _Walk(NamedTuple):
    """The beginning of a walk, as it comes into a strongly connected part."""

    stages: list[list[int]]
    part: int
    left: frozenset[int]  # the stops, by their numbers


def stages_of_a_walk(
    graph: "scipy.sparse.csr_array", start: int, stops: Sequence[Stop], end: Stop
) -> list[list[int]] | None:
    """A node of each stop, in the order of a walk from the start to the end; None if there is none.

    The nodes come in *stages*. Each lies in one strongly connected part, so its own order is free.
    The first stage begins with the start, and the last one ends with a node of the end.
    """
    _, parts = scipy.sparse.csgraph.connected_components(graph, connection="strong")
    # By part, the stops that it has, each with a node
    stops_in: dict[int, dict[int, int]] = {parts.item(start): {}}
    for number, stop in enumerate(stops):
        for node in stop:
            stops_in.setdefault(parts.item(node), {}).setdefault(number, node)
    end_in = {parts.item(node): node for node in reversed(end)}
    sample = {part: next(iter(nodes.values()), start) for part, nodes in stops_in.items()} | end_in
    onward = {}
    for part, node in sample.items():
        is_reached = within_reach(graph, node)
        onward[part] = [other for other in sample if is_reached[sample[other]]]

    # Depth first. A stop lies in several parts only at a split junction, so this seldom turns back.
    pending = [_Walk([], parts.item(start), frozenset(range(len(stops))))]
    tried = set()
    while pending:
        stages, part, left = pending.pop()
        if (part, left) in tried:
            continue
        tried.add((part, left))
        here = stops_in[part]
        stage = [node for number, node in here.items() if number in left]
        stages = [*stages, stage if stages else [start, *stage]]
        left = left.difference(here)
        last_parts = [other for other in onward[part] if other in end_in]
        if not left and part in last_parts:
            return [*stages[:-1], [*stages[-1], end_in[part]]]
        if not left and last_parts:
            return [*stages, [end_in[last_parts[0]]]]
        useful = [other for other in onward[part] if not left.isdisjoint(stops_in.get(other, ()))]
        if last_parts and not left.difference(*(stops_in[other] for other in useful)):
            upstream_last = sorted(useful, key=lambda other: len(onward[other]))
            pending += [_Walk(stages, other, left) for other in upstream_last]
    return None


def with_any_jump(size: int, edges: np.ndarray, unseen: np.ndarray) -> np.ndarray:
    """The edges, and a way from each unseen node to every other, by one more node: `size`."""
    to_hub = np.column_stack([unseen, np.full(len(unseen), size)])
    return np.r_[edges, to_hub, to_hub[:, ::-1]]
