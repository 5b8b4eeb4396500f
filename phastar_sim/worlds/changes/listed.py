"""Changes as users list them: (time, u, v, state) for a street, (time, cell, state) for a cell."""

from collections.abc import Sequence
from operator import attrgetter

from phastar_sim.core.arguments import expect, real_number
from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.graph.changes import CELL, Change, ChangingCosts
from phastar_sim.graph.geography.locate import locate
from phastar_sim.graph.states import factor_of


def read_changes(costs: ChangingCosts, given: object) -> list[Change]:
    """In order of time. Those at one time stay in the order given."""
    expect(given, list | tuple, "changes must be a list")
    changes = []
    for number, row in enumerate(given):  # type: ignore[arg-type, var-annotated]
        with located(f"changes[{number}]"):
            time, *rest = row
            changes.append(change_of(costs, real_number("the time", time), rest))
    return sorted(changes, key=attrgetter("time"))


def change_of(costs: ChangingCosts, time: float, row: Sequence[object]) -> Change:
    """From the two ends of a street, or a cell, and then the state."""
    if len(row) not in (2, 3):
        raise PhastarError(f"give a street's two ends or a cell, and a state; not {brief(row)}")
    *ends, state = row
    nodes = [locate(costs.world, end, "node") for end in ends]
    u, v, *_ = *(costs.labels.find(costs.world.label(node)) for node in nodes), CELL
    change = Change(time, u, v, factor_of(state))  # type: ignore[arg-type]
    costs.check(change)
    return change
