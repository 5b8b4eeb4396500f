"""Random numbers for kernels, which are the same on every machine: Park and Miller's generator."""

from phastar_sim.core.compiled import inner
from phastar_sim.core.layout import Layout, Record

Rng = Record  # the generator's state

MODULUS = 2**31 - 1
MULTIPLIER = 48_271


def new_rng(seed: int) -> Rng:
    # The states of small seeds would be multiples of each other, and so would all later ones.
    return Layout(last=pow(MULTIPLIER, 1 + seed * 123_456_791, MODULUS)).rows(1)[0]


@inner
def uniform(rng: Rng) -> float:
    """A number above 0 and below 1."""
    rng.last = rng.last * MULTIPLIER % MODULUS
    return rng.last * (1 / MODULUS)


@inner
def below(rng: Rng, count: int) -> int:
    """A whole number from 0 up to `count` - 1."""
    return int(uniform(rng) * count)
