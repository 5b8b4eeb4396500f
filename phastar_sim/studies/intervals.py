"""Means with 95% confidence intervals, from Student's t."""

from typing import Any

import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95


def margin_of_mean(values: Any) -> Any:
    """Half the interval's width, for a Series or for each of its groups. NaN for a single value."""
    return stdtrit(values.count() - 1, (1 + CONFIDENCE) / 2) * values.sem()


def with_interval(name: str, groups: Any) -> dict[str, pd.Series]:
    mean, margin = groups.mean(), margin_of_mean(groups)
    return {name: mean, f"{name}_low": mean - margin, f"{name}_high": mean + margin}
