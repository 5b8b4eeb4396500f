"""The must-expand graph: pairs (u, v) of which any front-to-end search has to expand one."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from math import inf

from phastar_sim.search.paths.best_first import AStar
from phastar_sim.search.paths.two_fronts import Problem, TwoFronts
from phastar_sim.search.protocols import finish

Cluster = tuple[float, int]  # a g, and the number of nodes that have it


def cover_sizes(
    forward: Sequence[Cluster], backward: Sequence[Cluster], is_pair: Callable[[float, float], bool]
) -> list[int]:
    """[i] -> the size of the least cover that takes just the i lowest forward clusters.

    A minimum cover is always one of these (Shaham et al. 2017). Both sides are sorted by g.
    """
    sizes, taken_forward = [], 0
    needed, taken_backward = len(backward), sum(count for _, count in backward)
    for g, count in forward:
        while needed and not is_pair(g, backward[needed - 1][0]):
            needed -= 1
            taken_backward -= backward[needed][1]
        sizes.append(taken_forward + taken_backward)
        taken_forward += count
    return [*sizes, taken_forward]


def minimum_cover_size(problem: Problem, all_paths: bool) -> int:
    """Builds the whole graph with A* from each end, which no search could afford as it goes."""
    searches = AStar(problem, all_paths), AStar(problem.reversed(), all_paths)
    ties = searches[1].ties = searches[0].ties
    for search in searches:
        finish(search)
    cost = searches[0].cost
    within = operator.le if all_paths and cost < inf else operator.lt
    forward, backward = (
        sorted(Counter(g for node, g in front.g.items() if within(front.f[node], cost)).items())
        for front in (search.forward for search in searches)
    )
    return min(
        cover_sizes(forward, backward, lambda a, b: within(ties[a + b + problem.epsilon], cost))
    )


def expansions_to_cover(search: TwoFronts) -> int:
    """How many of a finished search's expansions it took to cover every must-expand pair."""
    cost = search.cost
    least_g = {
        front: min((front.g[node] for node in front.open if front.f[node] < cost), default=inf)
        for front in search.fronts
    }
    # Undo expansions, last first, until one of them uncovers a pair.
    for count in range(len(search.expansions), 0, -1):
        front, node = search.expansions[count - 1]
        if front.f[node] < cost:
            least_g[front] = min(least_g[front], front.g[node])
            if search.ties[sum(least_g.values()) + search.problem.epsilon] < cost:
                return count
    return 0
