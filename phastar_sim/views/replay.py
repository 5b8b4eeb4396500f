"""Replays of finished runs. The file's extension picks the form."""

import html
import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, real_number
from phastar_sim.core.figures import STILL_FORMATS, save_figure
from phastar_sim.core.reading import PathLike
from phastar_sim.core.writing import check_writable, write_text
from phastar_sim.records.record import load_run
from phastar_sim.records.results import Run
from phastar_sim.records.summary import team
from phastar_sim.views.page import page
from phastar_sim.views.scene import Scene

FORMATS = ("html", "gif", "mp4", *STILL_FORMATS)
MOST_NODES_INLINE = 150_000


@dataclass(frozen=True)
class Replay:
    """Plays inline when it is the value of a notebook's cell."""

    _runs: Sequence[Run]
    _labels: Sequence[str]
    _title: str | None
    _seconds: float

    def __repr__(self) -> str:
        return f"<Replay of {'; '.join(self._labels)}>"

    def _page(self) -> str:
        title = self._title or self._runs[0].world.name or "Replay"
        return page([Scene(run) for run in self._runs], self._labels, title, self._seconds)

    def _repr_html_(self) -> str:
        summary = f"<pre>{html.escape(str(self._runs[0]))}</pre>" if len(self._runs) == 1 else ""
        if len(self._runs[0].world) > MOST_NODES_INLINE:
            return (
                summary
                + "<p>This world is too large for a notebook: write the replay to a file.</p>"
            )
        # A frame of its own keeps each player's script, style and keys apart from the others'.
        frame = (
            '<iframe title="Replay" style="width:100%;height:760px;border:0" srcdoc="{}"></iframe>'
        )
        return summary + frame.format(html.escape(self._page()))


def replay(
    runs: Run | PathLike | Sequence[Run | PathLike],
    path: PathLike | None = None,
    *,
    title: str | None = None,
    labels: Sequence[str] | None = None,
    time: float | None = None,
    seconds: float = 12.0,
) -> Replay:
    """Show a run, or several on the same world side by side. Saved records will do.

    path: a .html, .gif, .mp4, .png, .svg or .pdf file to write
    labels: a name for each run; by default its planner and team
    time: the moment that a still shows; by default the end
    seconds: how long the replay plays
    """
    loaded = _loaded(runs)
    names = (
        [team(run) for run in loaded]
        if labels is None
        else [labels]
        if isinstance(labels, str)
        else list(map(str, labels))
    )
    if len(names) != len(loaded):
        raise PhastarError(f"there are {len(names)} labels for {len(loaded)} runs")
    result = Replay(loaded, names, title, real_number("seconds", seconds, least=0.1, most=600))
    form = "html" if path is None else checked_format(path)
    if time is not None and form not in STILL_FORMATS:
        raise PhastarError("time picks the moment of a still: a .png, .svg or .pdf")
    if path is not None and form == "html":
        write_text(path, result._page())
    elif path is not None:
        from phastar_sim.views.film import Stage, save_animation

        stage = Stage([Scene(run) for run in loaded], names, title)
        if form in STILL_FORMATS:
            stage.show(stage.end if time is None else real_number("time", time))
            save_figure(stage.figure, path)
        else:
            save_animation(stage, Path(path), seconds)
    return result


def checked_format(path: PathLike) -> str:
    """The form that a file name asks for, if a replay can be written there."""
    form = Path(path).suffix[1:].lower()
    if form not in FORMATS:
        raise PhastarError(f"{path}: a replay is a {', '.join('.' + f for f in FORMATS)} file")
    if form == "mp4" and find_spec("imageio_ffmpeg") is None:
        raise PhastarError(f'{path}: .mp4 needs the extra "video": pip install ".[video]"')
    check_writable(path)
    return form


def _loaded(runs: Run | PathLike | Sequence[Run | PathLike]) -> list[Run]:
    listed: list[Any] = list(runs) if isinstance(runs, list | tuple) else [runs]
    loaded = [load_run(run) if isinstance(run, str | os.PathLike) else run for run in listed]
    if not loaded or not all(isinstance(run, Run) for run in loaded):
        raise PhastarError(f"expected a run or a list of runs, not {brief(runs)}")
    for number, run in enumerate(loaded[1:], start=2):
        for name in ("edges", "costs", "positions"):
            if not np.array_equal(getattr(run.world, name), getattr(loaded[0].world, name)):
                raise PhastarError(f"run {number} is on another world than the first")
    return loaded
