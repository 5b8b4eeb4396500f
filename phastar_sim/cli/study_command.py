"""The study command and its help. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated

import typer

from phastar_sim.cli.flags import flag


def study(
    file: Annotated[Path, typer.Argument(help="A TOML file with a [sweep].")],
    out: Annotated[Path | None, flag("FOLDER", "By default results/ and the file's name.")] = None,
    jobs: Annotated[int | None, flag("N", "Local processes; one a core by default.")] = None,
    scheduler: Annotated[str | None, flag("ADDRESS", "Run on this Dask scheduler.")] = None,
    instances: Annotated[int | None, flag("N", "Override the number of instances.")] = None,
    seed: Annotated[int | None, flag("N", "Override the study's seed.")] = None,
    baseline: Annotated[str | None, flag("KEY=VALUE", "Give paired ratios to this.")] = None,
    figures: Annotated[str, flag("FORMAT", "png, svg, pdf or none.")] = "png",
    tables: Annotated[str, flag("FORMAT", "Also write tables as md or tex.")] = "none",
    fuel_budget: Annotated[float | None, flag("X", "Name the fastest team within it.")] = None,
    deadline: Annotated[float | None, flag("X", "Name the cheapest team within it.")] = None,
    full: Annotated[bool, flag(None, "Print every row, not only a screenful.", "--full")] = False,
    rerun: Annotated[int | None, flag("RUN", "Run only this row again.")] = None,
    replay: Annotated[Path | None, flag("FILE", "With --rerun: write its replay.")] = None,
) -> None:
    """Sweep settings over many instances, and compare fuel with time.

    Only what the folder lacks is run: the same command resumes a study that was cut short, and more
    instances or swept values make it grow.
    """
    from phastar_sim.cli import studies

    keys = {key: v for key, v in {"instances": instances, "seed": seed}.items() if v is not None}
    folder = out or Path("results", file.stem)
    if rerun is not None or replay is not None:
        studies.run_again(file, keys, folder, rerun, replay)
    else:
        wishes = studies.Wishes(baseline, figures, tables, fuel_budget, deadline, full)
        studies.carry_out(file, keys, folder, jobs, scheduler, wishes)
