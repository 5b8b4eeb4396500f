"""The state of a street, in words and as a factor on its charted cost."""

import re
from math import inf

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.graph.attributes.numbers import parse_number
from phastar_sim.graph.changes import SLOWEST

WORDS = {
    **dict.fromkeys(("open", "opened", "reopen", "reopened"), 1.0),
    **dict.fromkeys(("closed", "close", "blocked", "impassable", "inf"), inf),
}
# What stands around a factor. The sign of "slow -3" and the point of "slow .5" belong to it.
_AROUND = re.compile(r"^slow(?:(?!\s[-.]\d)\W)*x?\s*|\s*[x×]$")


def factor_of(state: object) -> float:
    """How many times its charted cost a street takes."""
    state = "" if state is None else state
    if not isinstance(state, str):
        return inf if state == inf else real_number("a street's factor", state, 1, SLOWEST)
    word = state.strip().lower()
    factor = WORDS.get(word) or parse_number(_AROUND.sub("", word).replace(",", "."))
    if 1 <= factor <= SLOWEST or word in WORDS:
        return factor
    cause = ""
    if word == "slow":
        cause = ", which does not say how many times as slow"
    elif factor < 1:
        cause = ", since nothing is quicker than charted"
    raise PhastarError(
        f"the state is closed, open, or slow as in 'slow 3'; not {brief(state)}{cause}"
    )


def state_of(factor: float) -> str:
    return {1: "open", inf: "closed"}.get(factor, f"slow × {factor:g}")
