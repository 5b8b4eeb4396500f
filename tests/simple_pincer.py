"""The rule that pincer grew from, written plainly and apart from the package, for octile grids."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def octile(a, b):
    dx, dy = np.moveaxis(np.abs(a - b), -1, 0)
    return np.maximum(dx, dy) + (2**0.5 - 1) * np.minimum(dx, dy)


def simple_rule_fuel(world, start, goal):
    """Head for the goal. Then step toward the node with the least distance for its live pairs."""
    true, xy, goal = world.to_scipy().tocsr(), world.xy, world.index(goal)
    start = here = world.index(start)
    tails = np.repeat(np.arange(len(world)), np.diff(true.indptr))
    seen, fuel = np.arange(len(world)) == start, 0.0
    while True:
        costs = np.where(seen[tails] | seen[true.indices], true.data, np.inf)
        known = csr_array((costs, true.indices, true.indptr), true.shape)
        (g, to_goal, away), before = dijkstra(known, True, [start, goal, here], True)
        near, far = (np.flatnonzero(~seen & (d < np.inf)) for d in (g, to_goal))
        if g[goal] == np.inf:
            target = near[np.argmin(away[near] + np.hypot(*(xy[near] - xy[goal]).T))]
        else:
            sums = g[near, None] + octile(xy[near, None], xy[far]) + to_goal[far]
            live = (sums < g[goal] - 1e-9) & (near[:, None] != far)
            if not live.any():
                return fuel
            pairs = live.sum(axis=0) + live.sum(axis=1)  # by now both lists are the same
            target = near[np.argmax(pairs / away[near])]
        way = [target]
        while way[-1] != here:
            way.append(before[2, way[-1]])
        here = next(node for node in reversed(way) if not seen[node])
        seen[here], fuel = True, fuel + away[here]
