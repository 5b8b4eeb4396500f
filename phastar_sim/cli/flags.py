"""The flags that run, connect and survey share. They carry the names that Python and TOML use."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from phastar_sim.cli.world_flags import WORLD
from phastar_sim.core.errors import PhastarError

Command = Callable[..., None]
PER_AGENT = "One value, or one for each agent with commas between."

# name: the type, the placeholder, and the help
SHARED: dict[str, tuple[Any, str, str]] = {
    "world": (str, "FILE", "A map file or folder; or delaunay, or grid."),
    "planner": (str, "NAME", "pincer (the default), or one from the papers: see above."),
    "navigator": (str, "NAME", "tree, known-path, aerial, p-dfs, d-dfs, a-dfs or ia-dfs."),
    "window": (int, "N", "The window of the papers' planners; nodes / 50 by default."),
    "c1": (float, "X", "The strength of ia-dfs's discount."),
    "c2": (float, "X", "The exponent of ia-dfs's discount."),
    "agents": (int, "N", "The size of the team."),
    "moving": (int, "N", "How many may travel at once; all by default."),
    "speed": (str, "X,...", f"Cost travelled per unit of time. {PER_AGENT}"),
    "fuel_rate": (str, "X,...", "Fuel per unit of cost travelled."),
    "idle_rate": (str, "X,...", "Fuel per unit of time spent standing."),
    "tank": (str, "X,...", "The fuel that an agent carries; inf for no limit."),
    "fail_at": (str, "X,...", "The time at which an agent fails; inf for never."),
    "starts": (list[str], "NODES", "Where each agent sets out from."),
    "tolerance": (float, "X", "Stop once proved within this share, such as 0.05."),
    "max_fuel": (float, "X", "Stop when the team has burnt this much."),
    "max_time": (float, "X", "Stop at this time."),
    "time_weight": (float, "X", "The weight of time in the total cost; 0.5 by default."),
    "seed": (int, "N", "For generated worlds, random sites and ties."),
    "json": (bool, "", "Print the result as JSON, and nothing else."),
    "out": (Path, "FILE", "Save the whole record as JSON."),
    "replay": (list[Path], "FILE", "Write a .html, .gif, .mp4, .png, .svg or .pdf."),
    "geojson": (Path, "FILE", "Write the answer as GeoJSON."),
    **WORLD,
}


def flag(placeholder: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=placeholder, help=text)


def with_shared_flags(command: Command) -> Command:
    """Make typer see the shared flags in place of the command's **flags."""
    *own, _ = inspect.signature(command).parameters.values()
    shared = []
    for name, (kind, placeholder, text) in SHARED.items():
        names = ["--json"] if name == "json" else []  # so that there is no --no-json
        annotation: Any = Annotated[kind | None, flag(placeholder or None, text, *names)]
        shared.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    command.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return command


def overrides(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, as a scenario's keys."""
    given = {name: value for name, value in flags.items() if value is not None and value != []}
    for name in given.keys() & {"speed", "fuel_rate", "idle_rate", "tank", "fail_at"}:
        try:
            numbers = [float(part) for part in given[name].split(",")]
        except ValueError:
            flag = name.replace("_", "-")
            raise PhastarError(f"--{flag} takes numbers, not {given[name]!r}") from None
        given[name] = numbers if len(numbers) > 1 else numbers[0]
    if "columns" in given:
        pairs = [pair.partition("=") for pair in given["columns"].split(",")]
        if not all(equals for _, equals, _ in pairs):
            raise PhastarError(
                f"--columns takes pairs such as source=A,target=B, not {given['columns']!r}"
            )
        given["columns"] = {key: heading for key, _, heading in pairs}
    return given
