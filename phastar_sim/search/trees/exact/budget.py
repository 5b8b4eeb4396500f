"""How much more work may be done: in steps, which are the same on every machine, and in time."""

from dataclasses import dataclass
from math import inf
from time import monotonic


@dataclass
class Budget:
    """A step is about one look at an edge."""

    steps: float = inf
    deadline: float = inf  # on the clock of `time.monotonic`
    whole: "Budget | None" = None  # that this one is a part of
    spent: float = 0.0

    def part(self, steps: float = inf, seconds: float = inf) -> "Budget":
        return Budget(min(steps, self.steps), min(monotonic() + seconds, self.deadline), self)

    def spend(self, steps: float) -> None:
        self.steps -= steps
        self.spent += steps
        if self.whole is not None:
            self.whole.spend(steps)

    def seconds_left(self) -> float:
        return self.deadline - monotonic()

    def is_late(self) -> bool:
        return self.seconds_left() <= 0

    def is_spent(self) -> bool:
        return self.steps <= 0 or self.is_late()
