"""The offline optimum by brute force, with proofs and lines of sight of the tests' own."""

import math
from functools import cache
from heapq import heappop, heappush
from itertools import combinations_with_replacement, product

import numpy as np


def shortest(steps, start, goal, banned=frozenset()):
    """Dijkstra over the node before and the node. `steps` has the costs, by (from, to)."""
    leaving = {}
    for (u, v), cost in steps.items():
        leaving.setdefault(u, []).append((v, cost))
    queue, done = [(0.0, -1, start)], set()
    while queue:
        cost, before, here = heappop(queue)
        if here == goal:
            return cost
        if (before, here) not in done:
            done.add((before, here))
            for there, step in leaving.get(here, ()):
                if (before, here, there) not in banned and step < math.inf:
                    heappush(queue, (cost + step, here if banned else -1, there))
    return math.inf


class Model:
    """`true` has the costs by (from, to). A subclass says what is in view, and what is believed."""

    banned = frozenset()

    def __init__(self, true, start, goal, tolerance):
        self.true, self.start, self.goal, self.tolerance = true, start, goal, tolerance
        self.is_proof = cache(self._is_proof)
        self.view = cache(self.view)

    def _is_proof(self, seen):
        certain, possible = self.beliefs(seen)
        upper = shortest(certain, self.start, self.goal, self.banned)
        lower = shortest(possible, self.start, self.goal, self.banned)
        return lower * (1 + self.tolerance) >= upper * (1 - 1e-11)

    def travel(self):
        """What steps cost a scout, who can also take them backward."""
        return self.true

    def walks(self):
        """Each thing that a walk can have seen, with the least that it costs, cheapest first."""
        ways = {}
        for (u, v), cost in self.travel().items():
            ways.setdefault(u, []).append((v, cost))
            ways.setdefault(v, []).append((u, cost))
        queue, done, listed = [(0.0, 0, self.start, self.view(self.start))], set(), set()
        pushed = 0
        while queue:
            cost, _, here, seen = heappop(queue)
            if seen not in listed:
                listed.add(seen)
                yield cost, seen
            if (here, seen) not in done:
                done.add((here, seen))
                for there, step in ways.get(here, ()):
                    pushed += 1
                    heappush(queue, (cost + step, pushed, there, seen | self.view(there)))

    def best(self, agents=1, combine=max):
        """The least length of the longest walk; or with `sum`, of all together."""
        walks = []
        for cost, seen in self.walks():
            walks.append((cost, seen))
            if self.is_proof(seen):
                break
        teams = combinations_with_replacement(walks, agents)
        lengths = ((combine(cost for cost, _ in team), team) for team in teams)
        for length, team in sorted(lengths, key=lambda row: row[0]):
            if self.is_proof(frozenset().union(*(seen for _, seen in team))):
                return length
        raise AssertionError("there is no proof")


class Network(Model):
    """With `charted` costs; or without them, with a `bound` on the distance between two nodes."""

    def __init__(self, true, xy, trip, *, charted=None, bound=None, reach=None, banned=()):
        super().__init__(true, *trip)
        self.xy, self.charted, self.bound, self.reach = xy, charted, bound, reach
        self.banned = frozenset(banned)

    def view(self, node):
        if not self.reach:
            return frozenset([node])
        gaps = np.hypot(*(self.xy - self.xy[node]).T)
        return frozenset(np.flatnonzero(gaps <= self.reach * (1 + 1e-9)).tolist())

    def beliefs(self, seen):
        certain = {step: cost for step, cost in self.true.items() if not seen.isdisjoint(step)}
        if self.charted is not None:
            hidden = {step: cost for step, cost in self.charted.items() if seen.isdisjoint(step)}
            return certain, certain | hidden
        unseen = set(range(len(self.xy))) - seen
        return certain, certain | {(u, v): self.bound(u, v) for u, v in product(unseen, unseen)}


class Raster(Model):
    """A bare grid, whose nodes are (x, y)."""

    def __init__(self, cells, diagonals, reach, trip, flying=False):
        self.flying = flying
        self.cells = {(x, y): cost for (y, x), cost in np.ndenumerate(cells)}
        self.least, self.reach = cells.min(), max(reach, 1.5)
        longest = math.sqrt(2) if diagonals else 1
        self.steps = [(a, b) for a, b in product(self.cells, repeat=2) if a != b]
        self.steps = [(a, b) for a, b in self.steps if math.dist(a, b) <= longest]
        true = self.beliefs(frozenset(self.cells))[0]
        super().__init__({step: cost for step, cost in true.items() if cost < math.inf}, *trip)

    def travel(self):
        return {step: math.dist(*step) for step in self.steps} if self.flying else self.true

    def view(self, eye):
        near = [cell for cell in self.cells if math.dist(eye, cell) <= self.reach]
        if self.flying:
            return frozenset(near)
        walls = [cell for cell, cost in self.cells.items() if cost == math.inf]
        return frozenset(c for c in near if not any(_hides(wall, eye, c) for wall in walls))

    def beliefs(self, seen):
        certain, possible = {}, {}
        for a, b in self.steps:
            around = a, b, (a[0], b[1]), (b[0], a[1])
            costs = [self.cells[cell] if cell in seen else self.least for cell in around]
            is_open = max(costs) < math.inf
            possible[a, b] = math.dist(a, b) * (costs[0] + costs[1]) / 2 if is_open else math.inf
            if seen.issuperset(around):
                certain[a, b] = possible[a, b]
        return certain, possible


def _hides(wall, eye, cell):
    (x, y), (dx, dy) = np.subtract(wall, eye).tolist(), np.subtract(cell, eye).tolist()
    is_between = min(0, dx) <= x <= max(0, dx) and min(0, dy) <= y <= max(0, dy)
    return wall != cell and is_between and 2 * abs(x * dy - y * dx) < abs(dx) + abs(dy)
