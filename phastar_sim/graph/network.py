"""A network as a user's file has it, and the parts of a World that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np

from phastar_sim.core import PhastarError, check_limit, notify
from phastar_sim.graph.arrays import checked_costs, least_risks
from phastar_sim.graph.geography import lines, projection
from phastar_sim.graph.geography.streets import Streets, is_dearer, pair_keys
from phastar_sim.graph.labels import Label, Names


@dataclass
class Network:
    """Points and bends are in the map's own coordinates."""

    labels: Sequence[Label]
    edges: np.ndarray
    costs: np.ndarray | None = None  # None: their lengths, or 1 without points
    points: Any = None
    frame: projection.Frame = field(default_factory=projection.Frame)
    # For each edge, or for all: whether it may be travelled forward, and backward.
    # None if the file does not say.
    directions: tuple[Any, Any] | None = None
    costs_back: np.ndarray | None = None  # where they differ from `costs`
    bends: lines.Lines | None = None
    climbs: np.ndarray | None = None  # the height that each edge gains, if it counts as length
    names: np.ndarray | None = None  # of the streets
    kinds: np.ndarray | None = None  # of those that a car may not use; "" for the others
    closed: np.ndarray | None = None  # these edges are left out, but their nodes stay
    are_risks: bool = False  # the costs stand for risks
    aliases: Sequence[str] | None = None
    details: dict[str, Any] = field(default_factory=dict)

    def lengths(self) -> np.ndarray:
        if self.points is None:
            return np.ones(len(self.edges))
        u, v = self.edges.T
        if self.bends is None:
            lengths = self.frame.metres(self.points, u, v)
        else:
            courses = self.bends.between(self.points[u], self.points[v])
            steps = courses.steps()
            metres = self.frame.metres(courses.points, steps, steps + 1)
            lengths = np.bincount(courses.owners[steps], metres, len(u))
        return lengths if self.climbs is None else np.hypot(lengths, self.climbs)

    def among(self, kept: np.ndarray) -> "Network":
        rows = np.flatnonzero(kept[self.edges].all(axis=1))
        names = "costs", "costs_back", "climbs", "names", "kinds", "closed"
        of_edges = {name: getattr(self, name) for name in names}
        left = replace(self, **{k: v[rows] for k, v in of_edges.items() if v is not None})
        left.labels = list(compress(self.labels, kept))
        left.aliases = self.aliases and list(compress(self.aliases, kept))
        left.edges = (np.cumsum(kept) - 1)[self.edges[rows]]
        left.points = None if self.points is None else self.points[kept]
        left.bends = self.bends and self.bends.take(rows)
        if self.directions is not None:
            forward, backward = (np.broadcast_to(way, len(self.edges)) for way in self.directions)
            left.directions = forward[rows], backward[rows]
        return left

    def parts(self, directed: bool) -> dict[str, Any]:
        if not len(self.labels):
            raise PhastarError("the network has no nodes")
        check_limit("nodes", len(self.labels))
        parts = {"size": len(self.labels), "labels": Names(self.labels, self.aliases), "xy": None}
        if self.points is not None:
            parts |= placed(self.points, self.frame)
        costs = checked_costs(self.lengths() if self.costs is None else self.costs, self.edges)
        if self.are_risks:
            least_risks(len(self.labels), self.edges, costs, directed)  # for its notice
        edges, costs, streets = self._travelled(costs, directed)
        if streets is not None and self.bends is not None:
            bends = streets.bends._replace(points=self.frame.to_plane(streets.bends.points))
            streets = replace(streets, bends=bends)
        parts |= {"edges": edges, "costs": costs, "streets": streets, "directed": directed}
        return parts | self.details

    def _travelled(
        self, costs: np.ndarray, directed: bool
    ) -> tuple[np.ndarray, np.ndarray, Streets | None]:
        """The edges and their costs, and those streets that the edges do not tell all about."""
        directions = self.directions
        if directions is None:
            # A list in which no edge appears both ways round is an ordinary undirected one.
            directions = True, not (directed or _has_a_return(self.edges))
        forward, backward = (np.broadcast_to(way, len(costs)) for way in directions)
        if self.closed is not None:
            forward, backward = forward & ~self.closed, backward & ~self.closed
            _notify_of_rivals(self.edges[self.closed], self.edges[forward | backward], directed)
        texts = [text for text in (self.names, self.kinds) if text is not None and any(text)]
        has_details = self.bends is not None or texts
        same_both_ways = forward.all() and backward.all() and self.costs_back is None
        if same_both_ways and not (directed or has_details):
            return self.edges, costs, None

        is_loop = self.edges[:, 0] == self.edges[:, 1]
        ahead, back = np.flatnonzero(forward & ~is_loop), np.flatnonzero(backward & ~is_loop)
        rows = np.r_[ahead, back]
        arcs = np.r_[self.edges.take(ahead, axis=0), self.edges.take(back, axis=0)[:, ::-1]]
        costs = np.r_[costs[ahead], (costs if self.costs_back is None else self.costs_back)[back]]
        if not len(arcs) or (directed and not has_details):
            return arcs, costs, None

        pair, links, up, down = _by_pair(arcs, costs)
        special = np.zeros(len(up), bool) if directed else _lost_directions(up, down)
        if self.bends is not None:
            special[pair[self.bends.sizes[rows] > 0]] = True
        for text in texts:
            special[pair[text[rows] != ""]] = True
        streets = None
        if len(kept := np.flatnonzero(special[pair])):
            bends = lines.Lines.empty(len(kept))
            if self.bends is not None:
                bends = self.bends.take(rows[kept], backward=kept >= len(ahead))
            words = (None if t is None else t[rows[kept]] for t in (self.names, self.kinds))
            streets = Streets(arcs[kept], costs[kept], bends, *words)
        return (arcs, costs, streets) if directed else (links, np.minimum(up, down), streets)


def placed(points: np.ndarray, frame: projection.Frame) -> dict[str, Any]:
    """The parts of a World that say where its nodes are."""
    if frame.centre is None:
        return {"xy": frame.to_plane(points), "crs": frame.crs, "unit": frame.unit}
    lonlat = frame.to_lonlat(points)
    xy = projection.project(lonlat, frame.centre)
    return {"xy": xy, "lonlat": lonlat, "crs": frame.crs, "centre": frame.centre}


def _notify_of_rivals(closed: np.ndarray, others: np.ndarray, directed: bool) -> None:
    if count := len(np.intersect1d(pair_keys(closed, directed), pair_keys(others, directed))):
        notify(
            f"close_where leaves {count:,} pairs of nodes joined, by a parallel street or an "
            "opposite direction that it does not match"
        )


def _has_a_return(edges: np.ndarray) -> bool:
    rising = edges[:, 0] < edges[:, 1]
    if rising.all():
        return False
    keys = np.sort(pair_keys(edges, directed=False) << 1 | rising)
    return bool(((keys[1:] ^ keys[:-1]) == 1).any())


def _by_pair(arcs: np.ndarray, costs: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each arc's pair of nodes; the pairs; and the least cost up, to the later node, and down."""
    keys, pair = np.unique(pair_keys(arcs, directed=False), return_inverse=True)
    least = np.full(2 * len(keys), np.inf)
    np.minimum.at(least, 2 * pair + (arcs[:, 0] > arcs[:, 1]), costs)
    return pair, np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), least[0::2], least[1::2]


def _lost_directions(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The pairs that are not the same both ways, with a notice."""
    dearest = np.maximum(up, down)
    lost = is_dearer(dearest, np.minimum(up, down))
    if lost.any():
        one_way = int(np.isinf(dearest).sum())
        notify(
            f"loaded as two-way: {one_way:,} one-way edges now go both ways, and "
            f"{lost.sum() - one_way:,} with a different cost each way keep the lower "
            "(the option directed keeps them, for ps.search and for charts)"
        )
    return lost
