"""The size of replay pages, and the time that Chromium takes to draw them without a GPU."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from common import table, timed
from playwright.sync_api import sync_playwright

import phastar_sim as ps

# Reading a pixel back makes the browser finish its drawing before the clock stops.
FRAME_TIMES = """([shares, dragging]) => shares.map((share) => {
    const canvas = player.panels[0].map.canvas, began = performance.now();
    if (dragging) player.view.panBy(canvas, 2, 1);
    player.seek(share * player.end);
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    return performance.now() - began;
})"""


def open_replay(page, path):
    page.goto(path.as_uri())
    page.wait_for_function("window.player")


def rows(browser, folder):
    for nodes in (8000, 100_000):
        run = ps.explore(
            ps.delaunay(nodes, seed=1), (0.1, 0.1), (0.9, 0.9), agents=14, planner="wina"
        )
        ps.replay(run, path := folder / f"{nodes}.html")
        page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        opening, _ = timed(open_replay, page, path)
        page.wait_for_function("!player.settling && !player.frame")
        playing, back, dragging = (
            page.evaluate(FRAME_TIMES, [shares.tolist(), drag])
            for shares, drag in (
                (np.linspace(0, 1, 720), False),
                (np.linspace(1, 0, 30), False),
                (np.full(30, 0.9), True),
            )
        )
        times = [
            np.median(playing),
            np.percentile(playing, 99),
            np.median(back),
            np.median(dragging),
        ]
        yield [f"{nodes:,}", f"{len(run.moves):,}", path.stat().st_size / 1e6, opening, *times]


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        frames = ["Frame, ms", "99th percentile", "Scrubbing back", "Dragging"]
        table(["Nodes", "Moves", "Page, MB", "Opens in, s", *frames], rows(browser, Path(folder)))
