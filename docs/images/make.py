"""Draws the pictures of replays in the docs: python docs/images/make.py"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from matplotlib import pyplot
from PIL import Image
from playwright.sync_api import sync_playwright
from scipy.ndimage import gaussian_filter

import phastar_sim as ps
from phastar_sim.missions.demonstration import LABELS, demonstration

HERE = Path(__file__).parent
TEXTBOOK = {"planner": "freespace"}
FIRST_AGENT = """() => {
    const { map, state: { agents: [{ x, y }] } } = player.panels[0];
    return map.pen.pixel([x, y]);
}"""


def pincer_picture(world, start, goal):
    paper, pincer = (ps.explore(world, start, goal, planner=name) for name in ("wina", "pincer"))
    figure, axes = pyplot.subplots(
        1, 3, figsize=(13, 3.6), layout="compressed", sharex=True, sharey=True
    )
    time = pincer.first_path_time + 0.45 * (pincer.time - pincer.first_path_time)
    ps.plot_run(pincer, axes[1], time=time, live_pairs=True)
    pincer.plot(axes[2])
    paper.plot(axes[0])
    titles = "WinA*, finished", "Pincer, with its live pairs in pink", "Pincer, finished"
    for ax, title, fuel in zip(axes, titles, (paper.fuel, time, pincer.fuel), strict=True):
        ax.set_title(f"{title}: fuel {fuel:.1f}")
        ax.set_xlabel("")
        ax.get_legend().remove()
    figure.savefig(HERE / "pincer.png", dpi=110, bbox_inches="tight")


def page_picture(run):
    time = run.first_path_time + 0.6 * (run.time - run.first_path_time)
    with sync_playwright() as playwright, TemporaryDirectory() as folder:
        ps.replay(run, path := Path(folder, "replay.html"), title="Three scouts")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1180, "height": 720}, reduced_motion="reduce")
        page.goto(path.as_uri())
        page.wait_for_function("window.player")
        page.evaluate("time => player.seek(time)", time)
        page.wait_for_function("!player.settling && !player.frame")
        x, y = page.evaluate(FIRST_AGENT)
        page.hover(".map", position={"x": x, "y": y})
        page.wait_for_selector(".tip:not([hidden])")
        page.screenshot(path=HERE / "replay-page.png")


def charted_runs():
    rooms = np.ones((61, 81))
    rooms[::20], rooms[:, ::20] = np.inf, np.inf
    for x, y in ((20, 6), (40, 13), (60, 6), (20, 45), (60, 32), (40, 52), (60, 46)):
        rooms[y : y + 4, x] = 1
    for x, y in ((5, 20), (12, 40), (27, 20), (48, 20), (70, 20), (28, 40), (72, 40)):
        rooms[y, x : x + 4] = 1
    office = ps.terrain(rooms, resolution=0.25)
    yield (
        "A lidar in an office",
        ps.explore(office, (1.6, 1.6), (18.6, 13.1), sensor_range=3, **TEXTBOOK),
    )

    streets = ps.delaunay(260, seed=3, drop=0.3)
    flood = shapely.Point(0.5, 0.5).buffer(0.14)
    town = ps.disrupt(streets, closed=0.08, slowed=0.1, obstacles=flood, seed=1)
    trip = (np.abs(streets.positions - place).argmin() for place in (0.08 + 0.3j, 0.92 + 0.7j))
    yield "A map of a flooded town", ps.explore(town, *trip, chart=streets, agents=2, **TEXTBOOK)

    hills = gaussian_filter(np.random.default_rng(1).random((60, 80)), 4)
    hills = (hills - hills.min()) / np.ptp(hills)
    hills[4, 4] = hills[52, 70] = 0
    ground = ps.terrain(np.where(hills > 0.8, np.inf, 1 + 4 * hills**3))
    drone = ps.explore(ground, (4, 4), (70, 52), sensor_range=8, flying=True, **TEXTBOOK)
    yield "A drone over terrain", drone


def charted_picture():
    figure, axes = pyplot.subplots(1, 3, figsize=(13, 3.9), layout="compressed")
    keys = {}
    for ax, (title, run) in zip(axes, charted_runs(), strict=True):
        run.plot(ax, time=0.6 * run.time).set_title(title)
        keys |= {key.get_label(): key for key in ax.get_legend().legend_handles}
        ax.get_legend().remove()
    figure.legend(
        keys.values(), keys, loc="outside lower center", ncols=9, frameon=False, fontsize=8
    )
    figure.set_figheight(4.6)
    figure.savefig(HERE / "replay-charted.png", dpi=100, bbox_inches="tight")


runs = demonstration()
ps.replay(runs, HERE / "demo.gif", labels=LABELS, seconds=7)
pincer_picture(runs[0].world, runs[0].start, runs[0].goal)
page_picture(runs[1])
charted_picture()
for name in ("pincer", "replay-page", "replay-charted"):
    path = HERE / f"{name}.png"
    Image.open(path).convert("RGB").quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=100).save(
        path, optimize=True
    )
