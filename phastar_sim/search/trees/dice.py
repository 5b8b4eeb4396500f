"""Random numbers for compiled code: the same on every machine, and apart from numpy's."""

from typing import Any

from phastar_sim.core.compiled import inner
from phastar_sim.core.layouts import Layout

Dice = Any

MODULUS, MULTIPLIER = 2**31 - 1, 48_271  # Park and Miller's generator


def new_dice() -> Dice:
    return Layout(last=MULTIPLIER).rows(1)[0]


@inner
def roll(dice: Dice) -> float:
    """A number above 0 and below 1."""
    dice.last = dice.last * MULTIPLIER % MODULUS
    return dice.last * (1 / MODULUS)
