"""How a check states what must hold, with room for rounding."""

from math import isclose

from phastar_sim.core.errors import VerificationError

PRECISION = 1e-9


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise VerificationError(complaint)


def at_most(value: float, limit: float) -> bool:
    return value <= limit or isclose(value, limit, rel_tol=PRECISION)


def require_equal(name: str, recorded: float, derived: float, scale: float = 0.0) -> None:
    """`scale` is the size of the numbers whose rounding the two may differ by."""
    if not isclose(recorded, derived, rel_tol=PRECISION, abs_tol=PRECISION * scale):
        raise VerificationError(f"{name} is recorded as {recorded:.12g}, but is {derived:.12g}")
