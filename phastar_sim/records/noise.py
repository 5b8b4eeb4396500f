"""How much longer each move takes under `speed_noise`. A record's seed gives the same again."""

from collections.abc import Iterator
from random import Random


def slowdowns(seed: int, agent: int, noise: float) -> Iterator[float]:
    """A factor for each of the agent's moves in turn, uniform between 1 and 1 + noise."""
    random = Random(f"speed {seed} {agent}")  # Python keeps this stream the same in every release
    while True:
        yield 1 + noise * random.random()
