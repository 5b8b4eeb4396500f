"""Progress displays. They go to stderr, and only where someone is watching."""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from threading import Event, Thread
from typing import Any

PATIENCE = 1.5  # seconds before anything is shown
REFRESH = 0.2
Doing = Callable[[Any], None]  # is told what goes on now: a text, or a function that gives one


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


@contextmanager
def watched(shown: bool = True) -> Iterator[Doing]:
    """For a search. The display has its own thread, so the search never attends to it."""
    over, said = Event(), deque([lambda: "Searching"], maxlen=1)

    def show() -> None:
        if not over.wait(PATIENCE):
            with progress_bar(counted=False) as bar:
                task = bar.add_task(said[0]())
                while not over.wait(REFRESH):
                    bar.update(task, description=said[0]())

    with ExitStack() as stack:
        # Most searches are short and unwatched, and should not pay for a thread.
        if shown and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty())):
            (display := Thread(target=show, daemon=True)).start()
            stack.callback(display.join)
        stack.callback(over.set)
        yield lambda status: said.append(status if callable(status) else lambda: status)
