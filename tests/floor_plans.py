"""Generated mazes and rooms, for tests and benchmarks of planners."""

import numpy as np

import phastar_sim as ps


def _passages(size, rng, loops):
    """The pairs of neighbouring squares that are joined: a depth-first tree, and a share more."""

    def around(x, y):
        beside = [(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)]
        return [square for square in beside if min(square) >= 0 and max(square) < size]

    reached, trail = {(0, 0)}, [(0, 0)]
    while trail:
        if onward := [square for square in around(*trail[-1]) if square not in reached]:
            trail.append(onward[rng.integers(len(onward))])
            reached.add(trail[-1])
            yield trail[-2], trail[-1]
        else:
            trail.pop()
    for square in sorted(reached):
        yield from ((square, other) for other in around(*square) if rng.random() < loops / 2)


def rooms(size, width, door, loops=0.3, seed=0):
    """`size` by `size` square rooms, with walls one cell thick. `loops` is about the share of the
    walls that have a door which is not needed to join all rooms."""
    rng, pitch = np.random.default_rng(seed), width + 1
    cells = np.ones((size * pitch + 1,) * 2)
    cells[::pitch] = cells[:, ::pitch] = np.inf
    for (x, y), (i, j) in _passages(size, rng, loops):
        along = 1 + rng.integers(width - door + 1)
        if x == i:
            cells[max(y, j) * pitch, x * pitch + along :][:door] = 1
        else:
            cells[y * pitch + along :, max(x, i) * pitch][:door] = 1
    return ps.terrain(cells)


def maze(size, width, loops=0.0, seed=0):
    """Corridors `width` cells wide, with one way between any two places unless there are loops."""
    return rooms(size, width, width, loops, seed)
