"""Means, shares and paired ratios, with 95% confidence intervals."""

from math import nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri, stdtrit

from phastar_sim.core.errors import PhastarError

CONFIDENCE = 0.95
QUANTILE = (1 + CONFIDENCE) / 2


def margin_of_mean(values: Any) -> Any:
    """Half of Student's interval, for a Series or for each of its groups. NaN for one value."""
    return stdtrit(values.count() - 1, QUANTILE) * values.sem()


def with_interval(name: str, groups: Any) -> dict[str, Any]:
    mean, margin = groups.mean(), margin_of_mean(groups)
    return {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}


def share_with_interval(name: str, hits: Any, trials: Any) -> dict[str, Any]:
    """Wilson's interval, which keeps a width when all the trials agree."""
    share, pull = hits / trials, ndtri(QUANTILE) ** 2 / trials
    centre = (share + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip(centre - margin, 0, share), np.clip(centre + margin, share, 1)
    return {name: share, f"{name}_low": low, f"{name}_high": high}


class Ratio(NamedTuple):
    ratio: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.ratio:.3f} ({self.low:.3f}–{self.high:.3f})"


def paired_ratio(values: ArrayLike, baseline: ArrayLike, worlds: ArrayLike | None = None) -> Ratio:
    """mean(values) / mean(baseline), where the i-th entries were measured on the same instance.

    `worlds` names each instance's world. Instances on one world resemble each other, so the
    interval is a jackknife that leaves out a world at a time. It is never narrower than that for
    independent instances, as a few worlds may agree by chance. With one world it is an interval
    for that world. What the data cannot tell is NaN.
    """
    top, bottom = np.asarray(values, float), np.asarray(baseline, float)
    world = np.zeros(top.shape) if worlds is None else np.asarray(worlds)
    if top.ndim != 1 or not top.shape == bottom.shape == world.shape:
        raise PhastarError("a paired ratio needs a value, a baseline and a world for each instance")
    if not np.all(np.isfinite(top + bottom) & (top >= 0) & (bottom >= 0)):
        raise PhastarError("a paired ratio needs finite values that are not negative")
    if not bottom.any():
        return Ratio(nan, nan, nan)
    margin = _jackknife_margin(top, bottom)
    names, world = np.unique(world, return_inverse=True)
    if len(names) > 1:
        by_world = _jackknife_margin(np.bincount(world, top), np.bincount(world, bottom))
        margin = np.maximum(margin, by_world)
    ratio, factor = float(top.sum() / bottom.sum()), float(np.exp(margin))
    return Ratio(ratio, ratio / factor, ratio * factor)


def _jackknife_margin(top: np.ndarray, bottom: np.ndarray) -> float:
    """Half the interval of the ratio's logarithm, so that a/b and b/a tell the same story."""
    if min(np.count_nonzero(top), np.count_nonzero(bottom)) < 2:
        return nan
    without_each = np.log((top.sum() - top) / (bottom.sum() - bottom))
    freedom = len(top) - 1
    return float(stdtrit(freedom, QUANTILE) * np.sqrt(freedom * without_each.var()))
