"""Size limits, checked before anything is allocated. Environment variables raise them."""

import os

from phastar_sim.core.errors import PhastarError

DEFAULTS = {
    "nodes": 30_000_000,
    "edges": 120_000_000,
    "agents": 10_000,
    "sites": 10_000,
    "runs": 5_000_000,
    "bytes": 2_000_000_000,
}


def limit(kind: str) -> int:
    variable = f"PHASTAR_MAX_{kind.upper()}"
    try:
        return int(float(os.environ.get(variable, DEFAULTS[kind])))
    except (ValueError, OverflowError):
        raise PhastarError(f"{variable} must be a number, not {os.environ[variable]!r}") from None


def check_limit(kind: str, amount: int) -> None:
    if amount > limit(kind):
        raise PhastarError(
            f"{amount:,} {kind} is over the limit of {limit(kind):,}; "
            f"set the environment variable PHASTAR_MAX_{kind.upper()} to raise it"
        )
