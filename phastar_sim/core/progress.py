"""Progress displays. They go to stderr, and only where someone is watching."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def progress_bar(shown: bool = True, *, counted: bool = True) -> Progress:
    """A bar with the time remaining; or, for work of unknown size, a spinner."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns: list[str | progress.ProgressColumn] = ["{task.description}"]
    if counted:
        columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
        columns += [progress.TimeRemainingColumn(), "left"]
    else:
        columns = [progress.SpinnerColumn(), *columns, progress.TimeElapsedColumn()]
    watched = find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
    console.quiet = disable = not (shown and watched)
    return progress.Progress(*columns, console=console, disable=disable, transient=True)
