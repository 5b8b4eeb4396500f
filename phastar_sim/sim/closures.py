"""Changes come from several sources, and none may undo another's closure.

A street or a cell is closed while it is under a flood, or while a random closure lasts. Otherwise
it is as a row or `mission.change` last set it, or else as the world has it.
"""

from math import inf

from phastar_sim.graph.changes import CELL, Change, ChangingCosts, Source, Step


class Closures:
    def __init__(self, costs: ChangingCosts) -> None:
        self.costs = costs
        # A cell is the step from it to CELL.
        self._listed: dict[Step, float] = {}  # the factor by the rows and shapes so far
        self._by_user: dict[Step, float] = {}  # by `mission.change`, until a later row
        self._flooded: set[Step] = set()
        self._drawn: set[Step] = set()

    def effect_of(self, change: Change) -> list[Change]:
        """What a change comes to. One that is not the user's own is left out if it does nothing."""
        time, u, v, _, one_way, source, _ = change
        steps = [(u, v)] if one_way or v == CELL else [(u, v), (v, u)]
        if source is Source.ROW and not (self._by_user or self._flooded or self._drawn):
            for step in steps:
                self._note(step, change)
            return [change]

        steps = [step for step in steps if v == CELL or self.costs.usual_cost(*step) < inf]
        before = list(map(self._factor, steps))
        for step in steps:
            self._note(step, change)
        factors = list(map(self._factor, steps))
        if factors == before and source in (Source.SHAPE, Source.CHANCE):
            return []
        if len(set(factors)) == 1:
            return [Change(time, u, v, factors[0], one_way)]
        return [
            Change(time, *step, f, one_way=True) for step, f in zip(steps, factors, strict=True)
        ]

    def _note(self, step: Step, change: Change) -> None:
        if change.source is Source.USER:
            self._by_user[step] = change.factor
        elif change.source is Source.CHANCE:
            (self._drawn.add if change.factor == inf else self._drawn.discard)(step)
        else:
            self._listed[step] = change.factor
            (self._flooded.add if change.is_flooded else self._flooded.discard)(step)
            if change.source is Source.ROW:
                self._by_user.pop(step, None)

    def _factor(self, step: Step) -> float:
        if step in self._flooded or step in self._drawn:
            return inf
        factor = self._by_user.get(step) or self._listed.get(step)
        return factor or (1.0 if step[1] == CELL else self.costs.first_factor(*step))
