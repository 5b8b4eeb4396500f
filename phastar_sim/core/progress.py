"""Progress displays. They go to stderr, and only where someone is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from threading import Event, Thread
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

PATIENCE = 1.5  # seconds before anything is shown
REFRESH = 0.2

StatusLine = str | Callable[[], str]  # what goes on now; a function is asked at each refresh
ShowStatus = Callable[[StatusLine], None]


def progress_bar(shown: bool = True, *, counted: bool = True) -> "Progress":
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
    can_show = find_spec("ipywidgets") is not None if console.is_jupyter else console.is_terminal
    console.quiet = not (shown and can_show)
    return progress.Progress(*columns, console=console, disable=console.quiet, transient=True)


class _Spinner(Thread):
    """The display has its own thread, so that a search never has to attend to it."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.status: StatusLine = "Searching"
        self.finished = Event()

    def show(self, status: StatusLine) -> None:
        self.status = status

    def run(self) -> None:
        if self.finished.wait(PATIENCE):
            return
        with progress_bar(counted=False) as bar:
            task = bar.add_task(self._text())
            while not self.finished.wait(REFRESH):
                bar.update(task, description=self._text())

    def _text(self) -> str:
        status = self.status
        return status() if callable(status) else status


@contextmanager
def spinner(shown: bool = True) -> Iterator[ShowStatus]:
    """Show a status line while the block runs. Yields the function that changes the line."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())
    if not (shown and is_watched):  # most searches are short, and should not pay for a thread
        yield lambda status: None
        return
    display = _Spinner()
    display.start()
    try:
        yield display.show
    finally:
        display.finished.set()
        display.join()
