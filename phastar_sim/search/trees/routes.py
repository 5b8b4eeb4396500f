"""Routes through many sites: the doubled tree, and local search on the order of the visits."""

from collections.abc import Sequence

import numpy as np

from phastar_sim.core.compiled import kernel
from phastar_sim.search.trees.sstar_unmerged import Link

KICKS = 400
EFFORT = 4_000_000  # long routes get fewer kicks: this over the square of their stops


def doubled_tree(links: Sequence[Link], first: int, last: int) -> tuple[list[int], float]:
    """The paper's route: along the tree from first to last, and out and back along each branch."""
    branches: dict[int, list[Link]] = {first: []}
    for cost, path in links:
        branches.setdefault(path[0], []).append(Link(cost, path))
        branches.setdefault(path[-1], []).append(Link(cost, path[::-1]))
    toward_last, pending = {last: last}, [last]
    for node in pending:
        for _, path in branches[node]:
            if path[-1] not in toward_last:
                toward_last[path[-1]] = node
                pending.append(path[-1])

    route, total = [first], 0.0
    way_back: list[Link] = []
    while branches[here := route[-1]] or way_back:
        if not branches[here]:
            link = way_back.pop()
        else:
            # The branch that leads to the last terminal is left until the others are done.
            link = min(branches[here], key=lambda branch: branch.path[-1] == toward_last[here])
            back = Link(link.cost, link.path[::-1])
            branches[here].remove(link)
            branches[link.path[-1]].remove(back)
            if link.path[-1] != toward_last[here]:
                way_back.append(back)
        route += link.path[1:]
        total += link.cost
    return route, total


def improved_order(distances: np.ndarray, order: Sequence[int]) -> list[int]:
    """An order of visits that has the same two ends, and is no longer."""
    if len(order) < 4:
        return list(order)
    kicks = min(KICKS, EFFORT // len(order) ** 2)
    cuts = np.sort(np.random.default_rng(0).integers(1, len(order), (kicks, 3)))
    best = np.array(order)
    least = _descend(distances, best)
    for a, b, c in cuts.tolist():
        # Swapping two stretches leads out of the local optimum.
        rival = np.concatenate([best[:a], best[b:c], best[a:b], best[c:]])
        if (length := _descend(distances, rival)) <= least:
            best, least = rival, length
    return best.tolist()


@kernel
def _descend(distances: np.ndarray, order: np.ndarray) -> float:
    """Apply 2-opt and single-stop moves in place while any helps, and return the length."""
    stops, improving = len(order), True
    while improving:
        improving = False
        for i in range(1, stops - 1):
            for j in range(1, stops - 1):
                before, stop, after = order[i - 1], order[i], order[i + 1]
                u, v = order[j], order[j + 1]
                if j > i and _gains(
                    distances[before, stop] + distances[u, v],
                    distances[before, u] + distances[stop, v],
                ):
                    _reverse(order, i, j)
                    improving = True
                elif (j > i or j < i - 1) and _gains(
                    distances[before, stop] + distances[stop, after] + distances[u, v],
                    distances[before, after] + distances[u, stop] + distances[stop, v],
                ):
                    if j > i:
                        _reverse(order, i, j)
                        _reverse(order, i, j - 1)
                    else:
                        _reverse(order, j + 1, i)
                        _reverse(order, j + 2, i)
                    improving = True
    length = 0.0
    for i in range(1, stops):
        length += distances[order[i - 1], order[i]]
    return length


@kernel
def _gains(old: float, new: float) -> bool:
    return new < old * (1 - 1e-10)


@kernel
def _reverse(order: np.ndarray, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1
