import numpy as np
import pytest
from scipy import stats

import phastar_sim as ps
from phastar_sim.studies.means import paired_ratio, share_with_interval


def coverage(worlds, per_world, world_effect, told_of_worlds=True, trials=1500):
    """How often the interval holds the true ratio, 0.7, of skewed costs that vary by world."""
    rng, world = np.random.default_rng(worlds), np.repeat(np.arange(worlds), per_world)

    def factor(spread, size):  # its mean is 1
        return rng.lognormal(-(spread**2) / 2, spread, size)

    hits = 0
    for _ in range(trials):
        difficulty = factor(0.7, len(world)) * factor(0.3, worlds)[world]
        baseline = difficulty * factor(0.2, len(world))
        values = 0.7 * difficulty * factor(0.2, len(world)) * factor(world_effect, worlds)[world]
        _, low, high = paired_ratio(values, baseline, world if told_of_worlds else None)
        hits += low <= 0.7 <= high
    return hits / trials


@pytest.mark.parametrize(
    ("worlds", "per_world", "world_effect"),
    [(2, 10, 0.3), (6, 10, 0.3), (25, 10, 0.3), (6, 10, 0), (1, 20, 0), (30, 1, 0.3)],
)
def test_the_interval_of_a_ratio_covers_the_truth(worlds, per_world, world_effect):
    assert 0.925 <= coverage(worlds, per_world, world_effect) <= 0.985


def test_ignoring_the_worlds_would_not_cover_it():
    assert coverage(6, 10, 0.3, told_of_worlds=False) < 0.75


def test_a_ratio_and_its_inverse_agree():
    a, b, worlds = [1, 4, 2, 8, 5, 7], [2, 5, 2, 9, 9, 8], list("xxyyzz")
    ratio, low, high = paired_ratio(a, b, worlds)
    assert ratio == pytest.approx(27 / 35)
    assert paired_ratio(b, a, worlds) == pytest.approx((1 / ratio, 1 / high, 1 / low))
    assert str(paired_ratio(a, a, worlds)) == "1.000 (1.000–1.000)"


def test_a_ratio_claims_no_more_than_the_data_tell():
    np.testing.assert_equal(tuple(paired_ratio([1], [2])), (0.5, np.nan, np.nan))
    assert np.isnan([paired_ratio([1, 2], [0, 0]), paired_ratio([], [])]).all()
    for values in ([1], [1, np.inf], [1, -1]):
        with pytest.raises(ps.PhastarError):
            paired_ratio(values, [1, 2])


@pytest.mark.parametrize("hits", [0, 1, 13, 20])
def test_the_interval_of_a_share_equals_scipys(hits):
    _, *interval = share_with_interval("x", hits, 20).values()
    assert interval == pytest.approx(stats.binomtest(hits, 20).proportion_ci(method="wilson"))
