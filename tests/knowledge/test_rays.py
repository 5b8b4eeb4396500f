from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from phastar_sim.knowledge.rays import Rays


def passes_inside(dx, dy, i, j):
    """Clips the segment from (0, 0) to (dx, dy) to the open square around (i, j)."""
    enters, leaves = Fraction(0), Fraction(1)
    for length, centre in (dx, i), (dy, j):
        if length:
            sides = sorted(Fraction(2 * centre + side, 2 * length) for side in (-1, 1))
            enters, leaves = max(enters, sides[0]), min(leaves, sides[1])
        elif centre:
            return False
    return enters < leaves


@given(
    shape=st.tuples(st.integers(1, 18), st.integers(1, 18)),
    blocked=st.sampled_from([0.03, 0.1, 0.3]),
    reach=st.sampled_from([0, 1.5, 5, 7.3, 13, 1e300]),
    flying=st.sampled_from([False, False, False, True]),
    seed=st.integers(0, 2**32),
)
def test_shadows_hide_just_the_cells_whose_lines_cross_a_wall(shape, blocked, reach, flying, seed):
    rng = np.random.default_rng(seed)
    walls, skipped = rng.random(shape) < blocked, rng.random(shape[0] * shape[1]) < 0.2
    y, x = divmod(place := int(rng.integers(walls.size)), shape[1])
    blocking = set() if flying else {(i - x, j - y) for j, i in np.argwhere(walls).tolist()}
    expected = []
    for cell in np.flatnonzero(~skipped).tolist():
        dx, dy = cell % shape[1] - x, cell // shape[1] - y
        hidden = any(passes_inside(dx, dy, *wall) for wall in blocking - {(0, 0), (dx, dy)})
        expected += [cell] * ((dx * dx + dy * dy) ** 0.5 <= reach and not hidden)

    rays = Rays(walls, reach, flying)
    assert rays.cells_in_view(place, skipped, np.empty(walls.size, np.int64)).tolist() == expected
    any_one = rays.cells_in_view(place, skipped, np.empty(1, np.int64)).tolist()
    assert set(any_one) <= set(expected) and len(any_one) == min(1, len(expected))
