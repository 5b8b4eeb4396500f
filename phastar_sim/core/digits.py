"""Costs, and gaps between bounds, as they are printed."""

from math import ceil, floor, inf, log10


def figure(value: float, digits: int = 6) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e15 else f"{value:.{digits}g}"


def gap(cost: float, bound: float) -> float:
    """The share by which a cost can be above the best, given a lower bound."""
    if cost <= bound:
        return 0.0
    return (cost - bound) / bound if bound else inf


def gap_text(cost: float, bound: float) -> str:
    """A percentage with two digits. It is rounded up, since it follows "at most"."""
    percent = 100 * gap(cost, bound)
    if not 0 < percent < inf:
        return f"{percent:g}%"
    decimals = max(0, 1 - floor(log10(percent)))
    rounded_up = ceil(round(percent * 10**decimals, 6)) / 10**decimals
    return f"{rounded_up:.{decimals}f}%"
