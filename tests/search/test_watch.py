import os
import select
import signal
import subprocess
import sys
import threading

import pytest

import phastar_sim as ps
from phastar_sim.core import progress as watch

# Each would run for long. The first call compiles what the second needs.
ENDLESS = {
    "nodes expanded": """
line = ps.search.ImplicitGraph(lambda n: [(n + 1, 1)])
endless = lambda: ps.search.shortest_path(line, 0, -1)
""",
    "Searches done": """
world = ps.delaunay(50_000)
ps.search.distance_matrix(world, [0], [1], algorithm="dijkstra")
endless = lambda: ps.search.distance_matrix(world, range(9000), range(9000), algorithm="dijkstra")
""",
    ", gap ": """
cube = ps.World.from_edges([(u, u ^ 1 << bit) for u in range(512) for bit in range(9)])
even = [corner for corner in range(512) if corner.bit_count() % 2 == 0]
ps.search.steiner_tree(cube, even)
endless = lambda: ps.search.steiner_tree(cube, even, time_limit=float("inf"))
""",
}
PROGRAM = """
import signal, threading
import phastar_sim as ps
from phastar_sim.core import progress as watch
signal.signal(signal.SIGINT, signal.default_int_handler)
watch.PATIENCE = 1000
{}
watch.PATIENCE = 0.2
try:
    endless()
except KeyboardInterrupt:
    for thread in set(threading.enumerate()) - {{threading.current_thread()}}:
        thread.join(5)  # the display's has been told to stop, but nothing waits for it
    print("stopped with threads:", threading.active_count())
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("status", ENDLESS)
def test_a_long_search_shows_progress_and_stops_on_ctrl_c(status):
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", PROGRAM.format(ENDLESS[status])]
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment)
    os.close(terminal)
    try:
        shown = b""
        while status.encode() not in shown:
            assert select.select([screen], [], [], 120)[0], shown
            shown += os.read(screen, 4096)
        assert b"<function" not in shown
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=30)[0] == b"stopped with threads: 1\n"
    finally:
        process.kill()
        os.close(screen)


@pytest.fixture
def display(monkeypatch):
    """Holds a display back until the function given is called, which then waits for it to open.

    So what is shown depends on no race between the search and the display's thread.
    """
    allowed, opened, real = threading.Event(), threading.Event(), watch.progress_bar

    def held_back(**options):
        allowed.wait(60)
        opened.set()
        return real(**options)

    def wait_for_it(seconds=60):
        allowed.set()
        opened.wait(seconds)

    monkeypatch.setattr(watch, "progress_bar", held_back)
    monkeypatch.setattr(watch, "PATIENCE", 0)
    monkeypatch.setattr(watch, "REFRESH", 99)  # only the first frame is drawn
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    return wait_for_it


@pytest.mark.parametrize(
    ("terminal", "progress", "patience", "shown"),
    [
        (True, True, 0, True),
        (False, True, 0, False),
        (True, False, 0, False),
        (True, True, 99, False),
    ],
)
def test_only_a_slow_watched_search_is_shown(
    terminal, progress, patience, shown, display, monkeypatch, capsys
):
    monkeypatch.setattr(watch, "PATIENCE", patience)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)

    def edges(n):
        if n == 5:
            display(60 if shown else 0.2)
        return [(n + 1, 1)]

    line = ps.search.ImplicitGraph(edges)
    assert ps.search.shortest_path(line, 0, 10, progress=progress).cost == 10
    screen = capsys.readouterr().err
    assert "nodes expanded" in screen if shown else screen == ""


@pytest.mark.parametrize("status", ["Counting", lambda: "Counting"], ids=["text", "function"])
def test_the_first_frame_shows_the_status_in_words(status, display, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with watch.spinner(True) as doing:
        doing(status)
        display()
    assert "Counting" in capsys.readouterr().err
