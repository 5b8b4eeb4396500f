"""Every setting of a mission, defined once: for Python's keywords, flags, scenarios and studies.

This file imports nothing heavy, because `phastar --help` reads it.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypedDict, TypeVar, get_args

Function = TypeVar("Function", bound=Callable[..., Any])
Each = float | Sequence[float]  # one value for all agents, or one for each
EachOrNone = float | Sequence[float | None] | None
Switches = bool | Sequence[bool]
Nodes = Sequence[Any] | None
Choice = str | object  # a name, or the user's own object


class Setting(NamedTuple):
    kind: Any  # its type
    default: Any
    help: str


class Options(TypedDict, total=False):
    """The keywords that `explore`, `connect`, `survey` and `drive` share."""

    planner: Annotated[Choice, None, "By default our own: pincer, prospector or wayfinder."]
    navigator: Annotated[Choice, None, "tree, known-path, aerial, p-dfs, d-dfs, a-dfs or ia-dfs."]
    window: Annotated[int | None, None, "The window of the papers' planners; nodes / 50 if unset."]
    c1: Annotated[float, 0.25, "The strength of ia-dfs's discount."]
    c2: Annotated[float, 2.5, "The exponent of ia-dfs's discount."]
    risk_price: Annotated[float | None, None, "For the planner penalty; two edges' cost if unset."]

    agents: Annotated[int, 1, "The number of scouts."]
    moving: Annotated[int | str | None, None, "How many may travel at once: a number, all or auto."]
    speed: Annotated[Each, 1.0, "Cost travelled per unit of time."]
    fuel_rate: Annotated[Each, 1.0, "Fuel per unit of cost travelled."]
    idle_rate: Annotated[Each, 0.0, "Fuel per unit of time spent standing."]
    tank: Annotated[EachOrNone, None, "The fuel that a scout carries; inf for no limit."]
    fail_at: Annotated[EachOrNone, None, "The time at which a scout fails; inf for never."]
    sensor_range: Annotated[EachOrNone, None, "How far a scout sees, in the map's units."]
    flying: Annotated[Switches, False, "Pay for length alone, and pass and see over everything."]
    starts: Annotated[Nodes, None, "Where each scout sets out from; the first site if unset."]

    return_home: Annotated[bool, False, "Every scout ends where it started, and is never stranded."]
    refuel: Annotated[bool, False, "With return_home: tanks are filled at home."]

    radio_range: Annotated[float | None, None, "Scouts share only this far, in the map's units."]
    pheromones: Annotated[bool, False, "Every node keeps what those who stood on it knew."]
    report_to: Annotated[str, "base", "With a radio, who must hold the proof: base or anyone."]

    tolerance: Annotated[float, 0.0, "Stop once proved within this share, such as 0.05."]
    max_fuel: Annotated[float | None, None, "Stop when the team has burnt this much."]
    max_time: Annotated[float | None, None, "Stop at this time."]
    time_weight: Annotated[float, 0.5, "The weight of time, against fuel, in the total cost."]
    seed: Annotated[int, 0, "For ties, generated worlds and random sites."]


SETTINGS = {name: Setting(*get_args(hint)) for name, hint in Options.__annotations__.items()}
PER_AGENT = [name for name, s in SETTINGS.items() if s.kind in (Each, EachOrNone, Switches, Nodes)]
SIMULATED = "tank", "fail_at", "return_home", "max_fuel", "max_time", "radio_range", "pheromones"


def keyword(name: str, kind: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def takes_options(function: Function) -> Function:
    """Spell out a function's `**options` for `help`, for notebooks and for `inspect`."""
    signature = inspect.signature(function)
    *own, options = signature.parameters.values()
    hints = get_args(options.annotation)[0].__annotations__
    shared = [keyword(name, *get_args(hint)[:2]) for name, hint in hints.items()]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    return function
