"""The state of a street, in words and as a factor on its charted cost."""

import re
from math import inf

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.attributes.numbers import parse_number


def factor_of(state: str | float | None) -> float:
    """How many times its charted cost a street takes."""
    state = "" if state is None else state
    if not isinstance(state, str):
        return real_number("a street's factor", state, least=1)
    word = state.strip().lower()
    number = re.sub(r"^slow\W*x?\s*|\s*[x×]$", "", word)
    factor = {"open": 1.0, "closed": inf}.get(word) or parse_number(number.replace(",", "."))
    if not factor >= 1:
        raise PhastarError(f"the state is closed, open, or slow as in 'slow 3'; not {brief(state)}")
    return factor


def state_of(factor: float) -> str:
    return {1: "open", inf: "closed"}.get(factor, f"slow × {factor:g}")
