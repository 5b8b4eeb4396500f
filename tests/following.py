"""Scouts who know nothing but an Advisor's words, follow them, and report what is true."""

import numpy as np

from phastar_sim.advice.advisor import CHECK_IN
from phastar_sim.knowledge.rays import Rays


def streets_at(world, node):
    return {world.label(other): cost for other, cost in world.edges_from(world.index(node))}


def what_differs(chart, truth, node):
    """The keywords of a true report from a node."""
    charted, true = streets_at(chart, node), streets_at(truth, node)
    slow = {v: true[v] / cost for v, cost in charted.items() if cost < true.get(v, 0)}
    return {"closed": [v for v in charted if v not in true], "slow": slow}


def follow(advisor, truth, homes, look=None, speeds=None, seldom=False, check_in=CHECK_IN):
    """All move at once. Returns the distance that they travel until the advice is at its end.

    They report at every node; or if `seldom`, only at a route's end, where something differs, and
    in a team after each `check_in` of the lower bound.
    """
    look = look or (lambda node: what_differs(advisor.chart, truth, node))
    speeds, at = speeds or [1.0] * len(homes), list(homes)
    ahead, passed = [[] for _ in homes], [[home] for home in homes]
    silent_for = [0.0] * len(homes)
    arrives, now, distance = dict.fromkeys(range(len(homes)), 0.0), 0.0, 0.0
    while arrives and advisor.reports < 20_000:
        then, now = now, min(arrives.values())
        distance += (now - then) * sum(speeds[scout] for scout in arrives)
        for scout in [scout for scout in arrives if arrives[scout] == now]:
            del arrives[scout]
            news = look(at[scout])
            is_due = homes[1:] and seldom and silent_for[scout] >= check_in * advisor.lower_bound
            if not (seldom and ahead[scout]) or is_due or any(map(len, news.values())):
                advisor.report(scout, at=at[scout], via=passed[scout] if seldom else (), **news)
                ahead[scout], passed[scout], silent_for[scout] = [], [at[scout]], 0.0
        if advisor.status != "open":
            return distance
        routes = advisor.routes()
        for scout in set(range(len(homes))) - set(arrives):
            ahead[scout] = ahead[scout] or routes.get(scout, [])[1:]
            if ahead[scout]:
                step = ahead[scout].pop(0)
                silent_for[scout] += (cost := streets_at(truth, at[scout])[step])
                arrives[scout] = now + cost / speeds[scout]
                at[scout] = step
                passed[scout].append(step)
    raise AssertionError("the question is still open, and the advice leads nowhere")


def lidar(truth, reach):
    """Makes a `look` for a grid. `reach` is in cells, and the array keeps what was seen."""
    walls = ~truth.labels.free()
    rays, seen = Rays(walls, reach, flying=False), np.full(walls.shape, -1)

    def look(cell):
        place, found = cell[1] * walls.shape[1] + cell[0], np.zeros(walls.size, np.int64)
        cells = rays.cells_in_view(place, seen.ravel() >= 0, found)
        seen.flat[cells] = 100 * walls.flat[cells]
        return {"seen": seen}

    return look
