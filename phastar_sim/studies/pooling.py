"""One ratio for several maps: the geometric mean of theirs, with a 95% interval.

Maps have unlike units, so in a ratio of sums the map with the largest numbers would decide. Here
every map counts the same. The interval is for these maps with other trips, and not for other maps.
"""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from phastar_sim.studies.means import QUANTILE, Ratio, paired_ratio


class Pairs(NamedTuple):
    """One measure of a setting and of its baseline, with an entry for each instance."""

    values: np.ndarray
    baseline: np.ndarray
    instances: np.ndarray


def pooled_ratio(maps: Sequence[Pairs], instances_per_world: int | None = None) -> Ratio:
    """The geometric mean of each map's ratio of means. A map that has no ratio is left out.

    Other maps make other trips, so their errors are independent. But what is pooled can also share
    its trips, as team sizes do, or its generated worlds, of which `instances_per_world` tells. So
    the interval is the widest of three jackknives, one for each case.
    """
    maps = [pairs for pairs in maps if pairs.baseline.any()]
    if not maps:
        return Ratio(nan, nan, nan)
    if len(maps) == 1:
        values, baseline, instances = maps[0]
        worlds = instances // instances_per_world if instances_per_world else None
        return paired_ratio(values, baseline, worlds)
    if not all(pairs.values.any() for pairs in maps):
        return Ratio(0.0, nan, nan)

    logarithms = [np.log(pairs.values.sum() / pairs.baseline.sum()) for pairs in maps]
    ratio = float(np.exp(np.mean(logarithms)))
    margins = [_margin_if_independent(maps), _margin_if_shared(maps, 1)]
    if instances_per_world and len(_blocks(maps, instances_per_world)) > 1:
        margins.append(_margin_if_shared(maps, instances_per_world))
    factor = float(np.exp(np.max(margins)))
    return Ratio(ratio, ratio / factor, ratio * factor)


def _margin_if_independent(maps: Sequence[Pairs]) -> float:
    """The maps' variances add up. The degrees of freedom are Welch and Satterthwaite's."""
    variances = np.array([_jackknife_variance([pairs], 1) for pairs in maps])
    total = variances.sum()
    if not total > 0:
        return float(total)
    freedoms = np.array([len(pairs.instances) - 1 for pairs in maps])
    freedom = total**2 / np.sum(variances**2 / freedoms)
    return float(stdtrit(freedom, QUANTILE) * np.sqrt(total) / len(maps))


def _margin_if_shared(maps: Sequence[Pairs], block_size: int) -> float:
    freedom = len(_blocks(maps, block_size)) - 1
    return float(stdtrit(freedom, QUANTILE) * np.sqrt(_jackknife_variance(maps, block_size)))


def _jackknife_variance(maps: Sequence[Pairs], block_size: int) -> float:
    """Of the mean logarithm, by leaving out one block of instances at a time, from every map."""
    blocks = _blocks(maps, block_size)
    without_each = np.zeros(len(blocks))
    for values, baseline, instances in maps:
        block = blocks.searchsorted(instances // block_size)
        top = np.bincount(block, values, len(blocks))
        bottom = np.bincount(block, baseline, len(blocks))
        if min(np.count_nonzero(top), np.count_nonzero(bottom)) < 2:
            return nan
        without_each += np.log((top.sum() - top) / (bottom.sum() - bottom)) / len(maps)
    return float((len(blocks) - 1) * without_each.var())


def _blocks(maps: Sequence[Pairs], size: int) -> np.ndarray:
    return np.unique(np.concatenate([pairs.instances for pairs in maps]) // size)
