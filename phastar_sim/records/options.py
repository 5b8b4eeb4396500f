"""Every setting of a mission, defined once: for Python's keywords, flags, scenarios and studies.

This file imports nothing heavy, because `phastar --help` reads it.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Each = float | Sequence[float]  # one value for all agents, or one for each
EachOrNone = float | Sequence[float | None] | None


class Setting(NamedTuple):
    default: Any
    kind: str  # says how a value is checked, and how it is typed on a command line
    help: str


class Options(TypedDict, total=False):
    """The keywords that `explore`, `connect` and `survey` share."""

    planner: Annotated[
        str | object,
        Setting(None, "name", "By default our own: pincer, or with a chart prospector."),
    ]
    navigator: Annotated[
        str | object,
        Setting(None, "name", "tree, known-path, aerial, p-dfs, d-dfs, a-dfs or ia-dfs."),
    ]
    window: Annotated[
        int | None,
        Setting(
            None, "count or none", "The window of the papers' planners; nodes / 50 by default."
        ),
    ]
    c1: Annotated[float, Setting(0.25, "share", "The strength of ia-dfs's discount.")]
    c2: Annotated[float, Setting(2.5, "amount", "The exponent of ia-dfs's discount.")]

    agents: Annotated[int, Setting(1, "count", "The size of the team.")]
    moving: Annotated[
        int | str | None,
        Setting(None, "moving", "How many may travel at once: a number, all or auto."),
    ]
    speed: Annotated[Each, Setting(1.0, "each", "Cost travelled per unit of time.")]
    fuel_rate: Annotated[Each, Setting(1.0, "each", "Fuel per unit of cost travelled.")]
    idle_rate: Annotated[Each, Setting(0.0, "each", "Fuel per unit of time spent standing.")]
    tank: Annotated[
        EachOrNone, Setting(None, "each", "The fuel that an agent carries; inf for no limit.")
    ]
    fail_at: Annotated[
        EachOrNone, Setting(None, "each", "The time at which an agent fails; inf for never.")
    ]
    sensor_range: Annotated[
        EachOrNone, Setting(None, "each", "How far an agent sees, in the map's units.")
    ]
    flying: Annotated[
        bool | Sequence[bool],
        Setting(False, "switch each", "Pay for length alone, and pass and see over everything."),
    ]
    starts: Annotated[
        Sequence[Any] | None, Setting(None, "nodes", "Where each agent sets out from.")
    ]

    return_home: Annotated[
        bool, Setting(False, "switch", "Every agent ends where it started, and is never stranded.")
    ]
    refuel: Annotated[bool, Setting(False, "switch", "With return_home: tanks are filled at home.")]

    tolerance: Annotated[
        float, Setting(0.0, "amount", "Stop once proved within this share, such as 0.05.")
    ]
    max_fuel: Annotated[
        float | None, Setting(None, "budget", "Stop when the team has burnt this much.")
    ]
    max_time: Annotated[float | None, Setting(None, "budget", "Stop at this time.")]
    time_weight: Annotated[
        float, Setting(0.5, "share", "The weight of time, against fuel, in the total cost.")
    ]
    seed: Annotated[int, Setting(0, "whole", "For ties, generated worlds and random sites.")]


SETTINGS: dict[str, Setting] = {
    name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()
}


def takes_options(function: Function) -> Function:
    """Spell out a function's `**options` for `help`, for notebooks and for `inspect`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=SETTINGS[name].default,
            annotation=hint.__origin__,
        )
        for name, hint in Options.__annotations__.items()
    ]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return function
