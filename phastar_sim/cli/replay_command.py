"""The replay command and its help. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated

import typer

import phastar_sim
from phastar_sim.cli.flags import flag


def replay(
    records: Annotated[list[Path], typer.Argument(help="Saved runs, all on the same world.")],
    out: Annotated[Path | None, flag("FILE", ".html, .gif, .mp4, .png, .svg or .pdf.")] = None,
    title: Annotated[str | None, flag("TEXT", "A heading.")] = None,
    labels: Annotated[list[str] | None, flag("TEXT", "A name; once for each run.")] = None,
    time: Annotated[float | None, flag("X", "The moment that a still shows.")] = None,
    seconds: Annotated[float, flag("X", "How long it plays.")] = 12.0,
) -> None:
    """Turn saved runs into a page, an animation or a picture."""
    out = out or records[0].with_suffix(".html")
    phastar_sim.replay(records, out, title=title, labels=labels or None, time=time, seconds=seconds)
    print(f"Wrote {out}")
