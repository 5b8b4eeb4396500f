"""Replays of finished runs. The file's extension picks the form."""

import html
import os
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core import PathLike, PhastarError, brief, real_number, whole_number
from phastar_sim.core.reading import watching_reads
from phastar_sim.core.writing import check_distinct, check_writable, write_text
from phastar_sim.records.loading import load_run
from phastar_sim.records.results import Run
from phastar_sim.records.summary import team

STILL_FORMATS = ("png", "svg", "pdf")
FORMATS = ("html", "gif", "mp4", *STILL_FORMATS)
MOST_NODES_INLINE = 150_000
LEAST_PIXELS, MOST_PIXELS = 200, 4096


@dataclass(frozen=True)
class Replay:
    """Plays inline when it is the value of a notebook's cell."""

    _runs: Sequence[Run]
    _labels: Sequence[str]
    _title: str | None
    _seconds: float
    _live_pairs: bool
    _full_legend: bool

    def __repr__(self) -> str:
        return f"<Replay of {'; '.join(self._labels)}>"

    def _page(self) -> str:
        from phastar_sim.views.page import page

        return page(self)

    def _repr_html_(self) -> str:
        summary = f"<pre>{html.escape(str(self._runs[0]))}</pre>" if len(self._runs) == 1 else ""
        if len(self._runs[0].world) > MOST_NODES_INLINE:
            return f"{summary}<p>This world is too large for a notebook: write it to a file.</p>"
        # A frame of its own keeps each player's script, style and keys apart from the others'.
        frame = '<iframe title="Replay" style="width:100%;height:760px;border:0" srcdoc="{}">'
        return summary + frame.format(html.escape(self._page())) + "</iframe>"


def replay(
    runs: Run | PathLike | Sequence[Run | PathLike],
    path: PathLike | None = None,
    *,
    title: str | None = None,
    labels: Sequence[str] | None = None,
    time: float | None = None,
    seconds: float = 12.0,
    size: tuple[int, int] | None = None,
    bounds: bool = False,
    live_pairs: bool = False,
    full_legend: bool = False,
) -> Replay:
    """Show a run, or several on the same world side by side. Saved records will do.

    - `path`: a .html, .gif, .mp4, .png, .svg or .pdf file to write
    - `labels`: a name for each run; by default its planner and team
    - `time`: the moment that a still shows; by default the end
    - `seconds`: how long the replay plays
    - `size`: the width and height of a film or a still, in pixels
    - `bounds`: add the chart of the bounds to a film or a still; a page always has it
    - `live_pairs`: join the frontier nodes between which a better path could be hidden
    - `full_legend`: explain every symbol, and not only the eight that most need it
    """
    with watching_reads() as records:
        loaded = _loaded(runs)
    if path is not None:
        check_distinct([path], records)
    labels = [labels] if isinstance(labels, str) else labels
    names = list(map(team, loaded) if labels is None else map(str, labels))
    if len(names) != len(loaded):
        raise PhastarError(f"there are {len(names)} labels for {len(loaded)} runs")
    seconds = real_number("seconds", seconds, least=0.1, most=600)
    result = Replay(loaded, names, title, seconds, bool(live_pairs), bool(full_legend))
    form = "html" if path is None else checked_format(path)
    if time is not None and form not in STILL_FORMATS:
        raise PhastarError("time picks the moment of a still: a .png, .svg or .pdf")
    if form in STILL_FORMATS:
        time = max(run.time for run in loaded) if time is None else real_number("time", time)
    size = None if size is None else _checked_size(size, form)
    if path is not None and form == "html":
        write_text(path, result._page())
    elif path is not None:
        from phastar_sim.views.stage import save

        save(result, Path(path), time, bounds=bool(bounds), size=size)
    return result


def _checked_size(size: Any, form: str) -> tuple[int, int]:
    if form == "html":
        raise PhastarError("size is for a film or a still; a page fills its window")
    if not isinstance(size, list | tuple) or len(size) != 2:
        raise PhastarError(f"size is a width and a height in pixels, not {brief(size)}")
    width, height = (whole_number("each side of size", side, LEAST_PIXELS) for side in size)
    if max(width, height) > MOST_PIXELS:
        raise PhastarError(f"size is at most {MOST_PIXELS} pixels a side, not {width} × {height}")
    if form == "mp4" and (width % 2 or height % 2):
        raise PhastarError(f"the size of an .mp4 must be even, not {width} × {height}")
    return width, height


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
