"""Sort a stack of pancakes by flips: a graph far too large to list, searched from both ends."""

import random
from itertools import pairwise

import phastar_sim as ps


def flips(stack):
    return [(stack[:size][::-1] + stack[size:], 1) for size in range(2, len(stack) + 1)]


def gap(target, k):
    """GAP-k: neighbours that are apart in the target, not counting the k smallest pancakes."""
    plate = len(target)
    place = {pancake: position for position, pancake in enumerate((*target, plate))}
    return lambda stack: sum(
        abs(place[a] - place[b]) > 1 for a, b in pairwise((*stack, plate)) if a >= k and b >= k
    )


def puzzle(size, k, seed):
    goal = tuple(range(size))
    start = tuple(random.Random(seed).sample(goal, size))
    return ps.search.ImplicitGraph(flips, gap(goal, k), gap(start, k), min_cost=1), start, goal


if __name__ == "__main__":
    for k in (0, 1, 2):
        problem = puzzle(9, k, seed=1)
        print(f"GAP-{k}: any search must expand {ps.search.minimum_cover(*problem, epsilon=True)}")
        for algorithm in ("astar", "mm", "nbs", "dvcbs"):
            result = ps.search.shortest_path(*problem, algorithm=algorithm, epsilon=True)
            print(f"  {algorithm:6} {result.cost:g} flips after {result.expanded} expansions")
