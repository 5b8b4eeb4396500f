import os
import shutil
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from samples import write_samples
from support import far_pair

import phastar_sim as ps

WORLD = ps.delaunay(300, seed=1, obstacles="POLYGON ((0.4 0.4, 0.6 0.4, 0.5 0.6, 0.4 0.4))")
GRID = ps.grid(20, 14, blocked=0.15, seed=1)
TEAM = {
    "speed": [1, 2, 0.5],
    "fuel_rate": [1, 3, 1],
    "idle_rate": 0.1,
    "moving": 2,
    "fail_at": [None, 0.2, None],
}
RUNS = {
    "path": lambda: ps.explore(WORLD, *far_pair(WORLD), **TEAM),
    "grid": lambda: ps.explore(GRID, *far_pair(GRID), planner="wina", agents=2),
    "tree": lambda: ps.connect(WORLD, [0, 1, 2, 3], agents=2),
    "table": lambda: ps.survey(WORLD, [0, 1], [2, 3], max_fuel=2),
}
HOSTILE = ["</script><b>", "$x^$", "{{script}}"]


@pytest.fixture(scope="module")
def browser():
    absent = pytest.fail if os.environ.get("PHASTAR_REQUIRE_BROWSER") else pytest.skip
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        absent("playwright is not installed")
    with sync_playwright() as playwright:
        installed = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
        try:
            browser = playwright.chromium.launch(executable_path=installed)
        except Error:
            absent("there is no Chromium: install it, or run `playwright install chromium`")
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a replay, paused. The test fails on any console error or network request."""
    page = browser.new_page(viewport={"width": 1200, "height": 760}, reduced_motion="reduce")
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on(
        "request", lambda request: request.url.startswith("file:") or faults.append(request.url)
    )

    def opened(runs=None, **options):
        if runs is not None:
            ps.replay(runs, tmp_path / "page.html", **options)
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield opened
    page.close()
    assert faults == []


def scrub(page, share):
    page.eval_on_selector(
        "#scrubber", "(s, value) => { s.value = value; s.dispatchEvent(new Event('input')) }", share
    )


def shown(page, selector):
    return [float(text.replace(",", "")) for text in page.locator(selector).all_text_contents()]


def true_state(run, time):
    """Each agent's position, and the team's fuel, straight from the moves."""
    at, fuel, positions = lambda label: run.world.xy[run.world.index(label)], 0, []
    for agent, account in enumerate(run.agents):
        speed, rate, idle_rate = (
            run.settings.per_agent(n)[agent] for n in ("speed", "fuel_rate", "idle_rate")
        )
        end, position, moving = min(time, account.lost_at or run.time), at(account.start), 0
        for move in run.moves:
            if move.agent == agent and move.depart < end:
                moving += (spent := min(end, move.arrive) - move.depart)
                position = at(move.source) + (at(move.target) - at(move.source)) * spent / (
                    move.arrive - move.depart
                )
        fuel += moving * speed * rate + (end - moving) * idle_rate
        positions.append(position)
    return np.array(positions), fuel


@pytest.mark.parametrize("kind", RUNS)
def test_the_page_matches_the_saved_record_forwards_and_backwards(open_page, tmp_path, kind):
    (run := RUNS[kind]()).save(tmp_path / "run.json")
    page = open_page(tmp_path / "run.json")
    for share in (0, 0.37, 0.81, 1, 0.52, 0.13):
        scrub(page, share)
        positions, fuel = true_state(run, share * run.time)
        assert shown(page, "#clock") == pytest.approx([share * run.time], rel=1e-3)
        assert shown(page, ".fuel") == pytest.approx([fuel], rel=1e-3)
        agents = page.evaluate("player.panels[0].timeline.at(player.time).agents")
        drawn = np.array([(agent["x"], agent["y"]) for agent in agents]) + page.evaluate(
            "player.data.origin"
        )
        np.testing.assert_allclose(drawn, positions, atol=1e-5)
    scrub(page, 1)
    assert shown(page, ".explored") == [len(run.explored)]
    assert run.status in page.text_content(".status")


def test_an_agent_is_painted_where_it_is(open_page):
    page = open_page(ps.explore(WORLD, *far_pair(WORLD)))
    colour_under_agent = """() => {
        const { map, timeline } = player.panels[0];
        const [x, y] = map.pixelOf(timeline.at(player.time).agents[0]);
        return [...map.canvas.getContext("2d").getImageData(x, y, 1, 1).data];
    }"""
    for share in (0.6, 0.2):
        scrub(page, share)
        assert page.evaluate(colour_under_agent) == [0x00, 0x72, 0xB2, 255]


def test_the_controls_work_by_mouse_and_keyboard(open_page):
    page = open_page(run := RUNS["path"]())
    arrivals = sorted({move.arrive for move in run.moves})
    for key, time in [
        ("ArrowRight", arrivals[0]),
        ("ArrowRight", arrivals[1]),
        ("ArrowLeft", arrivals[0]),
        ("End", run.time),
        ("Home", 0),
    ]:
        page.keyboard.press(key)
        assert page.evaluate("player.time") == time
    page.keyboard.press("ArrowUp")
    assert page.input_value("#speed") == "2"
    page.click("#play")
    page.wait_for_function("player.time > 0")
    page.keyboard.press("Space")
    assert not page.evaluate("player.playing")

    def picture():
        page.wait_for_function("!player.settling && !player.frame")
        return page.eval_on_selector(".map", "canvas => canvas.toDataURL()")

    pictures = [picture()]
    page.uncheck("#terrain")
    pictures.append(picture())
    page.click("#zoom-in")
    pictures.append(picture())
    page.drag_and_drop(".map", "h1")
    pictures.append(picture())
    assert len(set(pictures)) == 4


def test_runs_side_by_side_share_a_clock_and_show_text_as_text(open_page):
    runs = [ps.explore(WORLD, 0, 1, planner=planner) for planner in ("astar", "wina", "pincer")]
    page = open_page(runs, labels=HOSTILE, title=" ".join(HOSTILE))
    assert page.locator("h2").all_text_contents() == HOSTILE
    assert page.text_content("h1") == page.title() == " ".join(HOSTILE)
    scrub(page, 0.9)
    time = 0.9 * max(run.time for run in runs)
    assert shown(page, ".fuel") == pytest.approx([min(time, run.time) for run in runs], rel=1e-3)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_several_replays_play_in_one_notebook(open_page, tmp_path):
    graph = nx.relabel_nodes(nx.path_graph(3), dict(enumerate(HOSTILE)))
    runs = [
        ps.connect(ps.World.from_networkx(graph), HOSTILE),
        ps.explore(WORLD, 5, 5),
        RUNS["path"](),
    ]
    cells = "".join(run._repr_html_() for run in runs)
    (tmp_path / "page.html").write_text(f'<meta charset="utf-8">{cells}', encoding="utf-8")
    page = open_page()
    assert [frame.evaluate("player.end") for frame in page.frames[1:]] == [run.time for run in runs]
    assert page.locator("pre").all_text_contents() == [str(run) for run in runs]


@pytest.mark.parametrize("kind", RUNS)
def test_a_picture_shows_the_agents_where_they_were(kind):
    run, ax = RUNS[kind](), Figure().add_subplot()
    assert run.plot(ax, time=run.time / 3) is ax
    positions, fuel = true_state(run, run.time / 3)
    np.testing.assert_allclose(
        [line.get_xydata()[0] for line in ax.lines[-len(run.agents) :]], positions
    )
    assert f"fuel {fuel:.4g}" in ax.get_title()


@pytest.mark.parametrize(
    ("form", "signature"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_stills_keep_text_as_text(tmp_path, form, signature):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ps.replay(
            RUNS["grid"](),
            path := tmp_path / f"still.{form}",
            title=HOSTILE[0],
            labels=HOSTILE[1:2],
        )
    assert path.read_bytes().startswith(signature)
    if form == "svg":
        assert set(HOSTILE[:2]) <= {element.text for element in ElementTree.parse(path).iter()}


def test_a_title_is_not_cut_off(tmp_path):
    ps.replay(RUNS["tree"](), tmp_path / "still.png")
    assert np.asarray(Image.open(tmp_path / "still.png").convert("L"))[:2].min() == 255


@pytest.mark.parametrize("name", ["edges.csv", "floor.yaml", "streets.geojson"])
def test_every_kind_of_world_can_be_drawn(open_page, tmp_path, name):
    world = ps.load_world(write_samples(tmp_path) / name)
    run = ps.explore(world, world.label(0), world.label(2))
    assert f"fuel {run.fuel:.4g}" in run.plot(Figure().add_subplot()).get_title()
    scrub(page := open_page(run), 1)
    assert shown(page, ".fuel") == pytest.approx([run.fuel], rel=1e-3)


def test_animations_have_their_frames(tmp_path):
    ps.replay(run := RUNS["path"](), tmp_path / "run.gif", seconds=0.5)
    assert Image.open(tmp_path / "run.gif").n_frames == 5
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    ps.replay([run, run], tmp_path / "run.mp4", seconds=0.2)
    assert ffmpeg.count_frames_and_secs(str(tmp_path / "run.mp4"))[0] == 5 + 50


def test_runs_on_different_worlds_are_refused():
    with pytest.raises(ps.PhastarError, match="another world"):
        ps.replay([RUNS["path"](), RUNS["grid"]()])
