"""Shows what a search is doing, once it has taken a while and if someone is watching."""

import sys
from collections.abc import Callable
from threading import Event, Thread

from phastar_sim.core.progress import progress_bar

PATIENCE = 1.5  # seconds before anything is shown
REFRESH = 0.2


class Watch:
    """A context for a search. The display has its own thread, so the search never attends to it."""

    def __init__(self, shown: bool = True) -> None:
        self._status: str | Callable[[], str] = "Searching"
        self._over = Event()
        # Most searches are short and unwatched, and should not pay for a thread.
        watched = shown and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()))
        self._display = Thread(target=self._show, daemon=True) if watched else None

    def doing(self, status: str | Callable[[], str]) -> None:
        """Say what goes on now. A function is asked afresh whenever the display is redrawn."""
        self._status = status

    def __enter__(self) -> "Watch":
        if self._display:
            self._display.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._over.set()
        if self._display:
            self._display.join()

    def _text(self) -> str:
        status = self._status
        return status if isinstance(status, str) else status()

    def _show(self) -> None:
        if self._over.wait(PATIENCE):
            return
        with progress_bar(counted=False) as bar:
            task = bar.add_task(self._text())
            while not self._over.wait(REFRESH):
                bar.update(task, description=self._text())
