"""The replay command and its help. The work is imported only when it runs."""

import re
from pathlib import Path
from typing import Annotated

import typer

import phastar_sim
from phastar_sim.cli.flags import flag
from phastar_sim.core.errors import PhastarError


def replay(
    records: Annotated[list[Path], typer.Argument(help="Saved runs, all on the same world.")],
    out: Annotated[Path | None, flag("FILE", ".html, .gif, .mp4, .png, .svg or .pdf.")] = None,
    title: Annotated[str | None, flag("TEXT", "A heading.")] = None,
    labels: Annotated[list[str] | None, flag("TEXT", "A name; once for each run.")] = None,
    time: Annotated[float | None, flag("X", "The moment that a still shows.")] = None,
    seconds: Annotated[float, flag("X", "How long it plays.")] = 12.0,
    size: Annotated[str | None, flag("WxH", "Of a film or a still, such as 1280x720.")] = None,
    bounds: Annotated[bool, flag(None, "Add the chart of the bounds.", "--bounds")] = False,
    live_pairs: Annotated[bool, flag(None, "Draw the live pairs.", "--live-pairs")] = False,
) -> None:
    """Turn saved runs into a page, an animation or a picture."""
    out = out or records[0].with_suffix(".html")
    phastar_sim.replay(
        records,
        out,
        title=title,
        labels=labels or None,
        time=time,
        seconds=seconds,
        size=None if size is None else _pixels(size),
        bounds=bounds,
        live_pairs=live_pairs,
    )
    print(f"Wrote {out}")


def _pixels(size: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"\s*(\d{1,9})\s*[xX×,]\s*(\d{1,9})\s*", size)):
        raise PhastarError(f"--size takes a width and a height, such as 1280x720, not {size!r}")
    return int(sides[1]), int(sides[2])
