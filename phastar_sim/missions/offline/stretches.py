"""Shortens walks that are too long to be searched as a whole, one stretch at a time.

The rest of the walks stays as it is, and what it sees is given. So each stretch is a small problem
of the same kind, whose two ends are fixed.
"""

import numpy as np

from phastar_sim.missions.offline.hindsight import Hindsight
from phastar_sim.missions.offline.search import Search

STEPS = 400  # in a stretch
NODES_PER_STEP = 6  # around a stretch, from which its stops are chosen


def shortened(hindsight: Hindsight, walks: list[list[int]], passes: int) -> list[list[int]]:
    """The `walks` must be a proof, and so is the result."""
    net = hindsight.net()
    walks = [walk.copy() for walk in walks]
    for number in range(passes):
        for walk in walks:
            first = 0
            steps = STEPS // 2 if number % 2 else STEPS  # so that the joints move
            while first < len(walk) - 1:
                last = _joint(hindsight, walk, first + steps)
                stretch = _shortened_stretch(hindsight, net, walks, walk, first, last)
                walk[first : last + 1] = stretch
                first += len(stretch) - 1
                steps = STEPS
    return walks


def _joint(hindsight: Hindsight, walk: list[int], step: int) -> int:
    """The first step from this one on where no turn is banned, or else the last."""
    while step < len(walk) and len(hindsight.ground.junctions.copies(walk[step])) > 1:
        step += 1
    return min(step, len(walk) - 1)


def _shortened_stretch(
    hindsight: Hindsight,
    net: np.ndarray,
    walks: list[list[int]],
    walk: list[int],
    first: int,
    last: int,
) -> list[int]:
    ground = hindsight.ground
    stretch = walk[first : last + 1]
    rest = [walk[: first + 1], walk[last + 1 :], *(other for other in walks if other is not walk)]
    seen = hindsight.sight.seen_from(np.concatenate(rest).astype(np.int64))

    enough = 0, NODES_PER_STEP * len(stretch)
    is_near = ground.dijkstra.search(ground.either_way, stretch, enough=enough) < np.inf
    end = stretch[-1] if last + 1 < len(walk) else None
    search = Search(hindsight, [(stretch[0], end)], net & is_near[: ground.places], seen)
    search.run(cycles=1, starts=1)
    if search.best_length < ground.length_of(stretch):
        return search.best_walks[0].places.tolist()
    return stretch
