"""The size of replay pages, and the time that Chromium takes to draw them without a GPU."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from common import MAPS, has_data, table, timed
from playwright.sync_api import sync_playwright

import phastar_sim as ps

# Reading a pixel back makes the browser finish its drawing before the clock stops.
FRAMES = """([shares, playing, dragging]) => shares.map((share) => {
    const { map: { canvas } } = player.panels[0], began = performance.now();
    if (dragging) player.view.panBy(canvas, 2, 1);
    Object.assign(player, { playing, time: share * player.end }).draw();
    canvas.getContext("2d").getImageData(0, 0, 1, 1);
    const frame = performance.now() - began;
    player.pause();
    return frame;
})"""
FLOORS = {
    "Willow": ("willow-2010-02-18-0.10.yaml", (69, 320), (398, 158)),
    "Warehouse": ("warehouse.yaml", (-10.0, -15.0), (8.0, 12.0)),
}


def runs():
    for nodes in (8000, 100_000):
        world, team = ps.delaunay(nodes, seed=1), {"agents": 14, "planner": "wina"}
        yield f"{nodes:,} nodes", ps.explore(world, (0.1, 0.1), (0.9, 0.9), **team)
    for name, (file, start, goal) in FLOORS.items() if has_data("floor plans") else ():
        world = ps.load_world(MAPS / "floors" / file)
        robot = {"sensor_range": 5, "planner": "freespace"}
        cells = world.labels.width * world.labels.height
        yield f"{name}, {cells:,} cells", ps.explore(world, start, goal, **robot)


def open_replay(page, path):
    page.goto(path.as_uri())
    page.wait_for_function("window.player")


def rows(browser, path):
    for name, run in runs():
        making, _ = timed(ps.replay, run, path)
        page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        opening, _ = timed(open_replay, page, path)
        page.wait_for_function("!player.settling && !player.frame")
        playing, back, dragging = (
            page.evaluate(FRAMES, [shares.tolist(), *how])
            for shares, *how in (
                (np.linspace(0, 1, 720 if run.chart is None else 30), True, False),
                (np.linspace(1, 0, 30 if run.chart is None else 10), False, False),
                (np.full(30, 0.9), False, True),
            )
        )
        page.close()
        times = [*np.percentile(playing, [50, 99]), *map(np.median, (back, dragging))]
        yield [name, f"{len(run.moves):,}", path.stat().st_size / 1e6, making, opening, *times]


if __name__ == "__main__":
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = ["World", "Moves", "Page, MB", "Made in, s", "Opens in, s"]
        frames = ["A frame", "99th percentile", "Scrubbing back", "Dragging"]
        table(page + frames, rows(browser, Path(folder, "replay.html")))
