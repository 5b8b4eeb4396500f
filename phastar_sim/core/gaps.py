"""How far a cost can be above the best, given a lower bound."""

from math import ceil, floor, inf, log10


def gap(cost: float, bound: float) -> float:
    """As a share of the bound."""
    if cost <= bound:
        return 0.0
    return cost / bound - 1 if bound else inf


def gap_text(cost: float, bound: float) -> str:
    """A percentage with two digits. It is rounded up, since it follows "at most"."""
    percent = 100 * gap(cost, bound)
    if not 0 < percent < inf:
        return f"{percent:g}%"
    decimals = max(0, 1 - floor(log10(percent)))
    rounded_up = ceil(round(percent * 10**decimals, 9)) / 10**decimals
    return f"{rounded_up:.{decimals}f}%"
