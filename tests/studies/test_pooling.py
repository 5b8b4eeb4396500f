"""One ratio for several maps, and how often its interval holds the truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gmean

from phastar_sim.studies.means import paired_ratio
from phastar_sim.studies.pooling import Pairs, pooled_ratio

SCALES = (1, 1e2, 1e5, 3)
TRUE_RATIOS = (0.7, 1.0, 1.2, 0.9)


def simulated(random, trips, shared=0.0, per_world=None, spread=0.4):
    """Skewed costs on maps of unlike sizes, whose ratios of means are `TRUE_RATIOS`.

    `shared` is the part of the noise that an instance has on every map, or with `per_world`, that
    all the instances of a world have.
    """
    most = max(trips)
    common = random.normal(size=most)[np.arange(most) // (per_world or 1)]
    maps = []
    for count, scale, ratio in zip(trips, SCALES, TRUE_RATIOS, strict=True):
        noise = np.sqrt(shared) * common[:count] + np.sqrt(1 - shared) * random.normal(size=count)
        baseline = scale * random.lognormal(sigma=0.7, size=count)
        values = ratio * baseline * np.exp(spread * noise - spread**2 / 2)
        maps.append(Pairs(values, baseline, np.arange(count)))
    return maps


@pytest.mark.parametrize(
    "design",
    [
        {"trips": (30, 30, 30, 30)},
        {"trips": (5, 60, 60, 60)},
        {"trips": (30, 30, 30, 30), "shared": 0.9},
        {"trips": (40, 40, 40, 40), "shared": 0.5, "per_world": 4},
    ],
)
def test_the_interval_holds_the_true_mean_about_95_times_in_100(design):
    random = np.random.default_rng(1)
    truth = gmean(TRUE_RATIOS)
    found = [pooled_ratio(simulated(random, **design), design.get("per_world")) for _ in range(600)]
    assert 0.92 < np.mean([low <= truth <= high for _, low, high in found]) < 0.985


@given(st.integers(0, 1000), st.floats(1e-6, 1e6))
def test_the_unit_of_a_map_changes_nothing_and_the_sides_can_swap(seed, unit):
    maps = simulated(np.random.default_rng(seed), (6, 9, 9, 12))
    pooled = pooled_ratio(maps)
    assert pooled.ratio == pytest.approx(gmean([m.values.mean() / m.baseline.mean() for m in maps]))
    first, *others = maps
    rescaled = first._replace(values=unit * first.values, baseline=unit * first.baseline)
    assert pooled_ratio([rescaled, *others]) == pytest.approx(pooled)
    swapped = pooled_ratio([Pairs(m.baseline, m.values, m.instances) for m in maps])
    assert swapped == pytest.approx((1 / pooled.ratio, 1 / pooled.high, 1 / pooled.low))


def test_copies_of_a_map_are_no_more_evidence_than_one():
    one = simulated(np.random.default_rng(2), (20, 20, 20, 20))[0]
    assert pooled_ratio([one] * 5) == pytest.approx(paired_ratio(one.values, one.baseline))


def test_what_the_data_cannot_tell_is_nan():
    many, *_ = simulated(np.random.default_rng(3), (20, 20, 20, 20))
    lone = Pairs(np.array([2.0]), np.array([1.0]), np.array([0]))
    empty = Pairs(np.array([]), np.array([]), np.array([], int))
    ratio, low, high = pooled_ratio([many, lone])
    assert ratio > 0 and np.isnan([low, high]).all()
    assert pooled_ratio([many, empty]) == pooled_ratio([many])
    assert np.isnan(pooled_ratio([empty])).all()
