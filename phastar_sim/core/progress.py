"""Progress displays. They go to stderr, and only where someone is watching."""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from threading import Event, Thread
from typing import Any, Self

PATIENCE = 1.5  # seconds before anything is shown
REFRESH = 0.2


def progress_bar(shown: bool = True, *, counted: bool = True) -> Any:
    """Rich's bar with the time remaining; or, for work of unknown size, a spinner."""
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


class Watch:
    """A context for a search. The display has its own thread, so the search never attends to it."""

    def __init__(self, shown: bool = True) -> None:
        self._text: Callable[[], str] = lambda: "Searching"
        self._over = Event()
        # Most searches are short and unwatched, and should not pay for a thread.
        watched = shown and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()))
        self._display = Thread(target=self._show, daemon=True) if watched else None

    def doing(self, status: str | Callable[[], str]) -> None:
        """Say what goes on now. A function is asked afresh whenever the display is redrawn."""
        self._text = (lambda: status) if isinstance(status, str) else status

    def __enter__(self) -> Self:
        if self._display:
            self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        if self._display:
            self._display.join()

    def _show(self) -> None:
        if self._over.wait(PATIENCE):
            return
        with progress_bar(counted=False) as bar:
            task = bar.add_task(self._text())
            while not self._over.wait(REFRESH):
                bar.update(task, description=self._text())
