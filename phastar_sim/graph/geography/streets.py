"""What a file says of its streets that a World's edges cannot: bends, directions and names."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from phastar_sim.core import brief, notify
from phastar_sim.graph.geography.lines import Lines
from phastar_sim.graph.labels import Label

NAMED = 5
KINDS = {"footway": "footways or paths", "steps": "steps", "barred": "barred streets"}


def pair_keys(pairs: np.ndarray, directed: bool) -> np.ndarray:
    """One sortable number for each pair of nodes."""
    u, v = pairs[:, 0].astype(np.int64), pairs[:, 1].astype(np.int64)
    return u << 32 | v if directed else np.minimum(u, v) << 32 | np.maximum(u, v)


def is_dearer(costs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """By more than the rounding in a length that was added up from the other end."""
    return costs > others * (1 + 1e-9)


@dataclass(frozen=True, eq=False)
class Streets:
    """A row for each direction in which a street may be travelled, parallel streets included.

    Two nodes have no rows if all that joins them is straight, nameless, open to all, and the same
    both ways.
    """

    arcs: np.ndarray
    costs: np.ndarray
    bends: Lines  # the points between each arc's ends, in the world's `xy`
    names: np.ndarray | None = None
    kinds: np.ndarray | None = None  # of those that a car may not use. Records do not keep it

    def take(self, rows: np.ndarray) -> "Streets":
        texts = (None if values is None else values[rows] for values in (self.names, self.kinds))
        return Streets(self.arcs[rows], self.costs[rows], self.bends.take(rows), *texts)

    def among(self, kept: np.ndarray) -> "Streets":
        """The streets between the nodes that are kept, which are numbered anew."""
        left = self.take(np.flatnonzero(kept[self.arcs].all(axis=1)))
        return replace(left, arcs=(np.cumsum(kept) - 1)[left.arcs])

    @cached_property
    def _by_ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The sorted keys and their rows, and after them a key that no step has."""
        keys = pair_keys(self.arcs, directed=True)
        order = np.lexsort((self.costs, keys))
        return np.r_[keys[order], np.iinfo(np.int64).max], np.r_[order, -1]

    def cheapest(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the cost of the best arc for each step: -1 and infinity without one."""
        keys, order = self._by_ends
        found = np.searchsorted(keys, wanted := pair_keys(steps, directed=True))
        rows = np.where(keys[found] == wanted, order[found], -1)
        return rows, np.r_[self.costs, np.inf][rows]

    def taken_by(self, steps: np.ndarray, directed: bool) -> tuple[np.ndarray, np.ndarray]:
        """The row that each step follows, or -1, and whether it goes against that arc."""
        (ahead, cost), (behind, cost_back) = self.cheapest(steps), self.cheapest(steps[:, ::-1])
        against = (ahead < 0) & (behind >= 0) if directed else cost_back < cost
        return np.where(against, behind, ahead), against


def notify_of_route(world: Any, steps: Iterable[tuple[Label, Label]]) -> None:
    """Say where a route goes that a car could not: against the traffic, or off the roads.

    `steps` are pairs of labels, in the direction of travel, such as `pairwise(path)`.
    """
    if (streets := world.streets) is None or (world.directed and streets.kinds is None):
        return
    steps = list(dict.fromkeys(steps))
    nodes = np.array([list(map(world.labels.find, step)) for step in steps], int).reshape(-1, 2)
    if streets.kinds is not None:
        rows = streets.taken_by(nodes, world.directed)[0]
        counts = Counter(streets.kinds[rows[rows >= 0]])
        if taken := [f"{counts[kind]:,} on {KINDS[kind]}" for kind in KINDS if counts[kind]]:
            notify(
                f"of the route's {len(steps):,} edges, a car could not take {', '.join(taken)}; "
                "the option mode keeps to what is allowed: drive, bike or walk"
            )
    if not world.directed:
        _notify_of_wrong_ways(streets, steps, nodes)


def _notify_of_wrong_ways(
    streets: Streets, steps: list[tuple[Label, Label]], nodes: np.ndarray
) -> None:
    (_, lawful), (rows, taken) = streets.cheapest(nodes), streets.cheapest(nodes[:, ::-1])
    against = is_dearer(lawful, taken)
    kinds = {
        "runs the wrong way along {} one-way street{}": against & (lawful == np.inf),
        "pays the lower cost of the other direction, or of a one-way street taken the wrong way, "
        "on {} street{}": against & (lawful < np.inf),
    }
    faults = []
    for wording, wrong in kinds.items():
        named = []
        for step in np.flatnonzero(wrong).tolist():
            name = "" if streets.names is None else streets.names[rows[step]]
            ends = "from {} to {}".format(*map(brief, steps[step]))
            named.append(f"{brief(name)} {ends}" if name else ends)
        if named:
            more = f", and {len(named) - NAMED} more" if len(named) > NAMED else ""
            listed = ", ".join(named[:NAMED]) + more
            faults.append(f"{wording.format(len(named), 's' * (len(named) > 1))} ({listed})")
    if faults:
        notify(f"the route {', and '.join(faults)}; the option directed keeps to the directions")
