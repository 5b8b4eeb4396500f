from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from views.watching import HOSTILE, RUNS, STORED, bent_street, true_state

import phastar_sim as ps
from phastar_sim.views.style import LIGHT


def share_painted(image, colour):
    pixels = np.asarray(image.convert("RGB"), int)
    return (np.abs(pixels - [*bytes.fromhex(LIGHT[colour][1:])]).max(axis=2) < 16).mean()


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
    assert b"/Type3" not in path.read_bytes()
    if form == "svg":
        assert set(HOSTILE[:2]) <= {element.text for element in ElementTree.parse(path).iter()}


def test_a_title_is_not_cut_off(tmp_path):
    ps.replay(RUNS["tree"](), tmp_path / "still.png")
    assert np.asarray(Image.open(tmp_path / "still.png").convert("L"))[:2].min() == 255


def test_animations_have_their_frames(tmp_path):
    ps.replay(run := RUNS["path"](), tmp_path / "run.gif", seconds=0.5)
    assert Image.open(tmp_path / "run.gif").n_frames == 5
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    ps.replay([run, run], tmp_path / "run.mp4", seconds=0.2)
    assert ffmpeg.count_frames_and_secs(str(tmp_path / "run.mp4"))[0] == 5 + 50


def test_streets_are_drawn_and_walked_with_their_bends():
    run = ps.explore(bent_street(), 0, 2)
    ax = run.plot(Figure().add_subplot(), time=150)
    np.testing.assert_allclose(ax.lines[-1].get_xydata(), [(50, 100)])
    trails = [line.get_xydata().tolist() for line in ax.lines]
    assert [[0, 0], [0, 100], [50, 100]] in trails
    assert max(ax.get_ylim()) > 100


@pytest.mark.parametrize("name", ["path-v1", "table-v1"])
def test_old_records_show_what_matters_until_the_proof(tmp_path, name):
    run = ps.load_run(STORED / f"{name}.json")
    for time, marked in ((0.2 * run.time, True), (run.time, run.status == "stopped")):
        ps.replay(run, tmp_path / "still.png", time=time, live_pairs=True, size=(640, 640))
        still = Image.open(tmp_path / "still.png")
        assert still.size == (640, 640)
        above_the_legend = still.crop((0, 0, 640, 500))
        assert bool(share_painted(above_the_legend, "live")) == marked


def test_a_film_takes_a_size_and_the_chart_of_the_bounds(phastar):
    RUNS["path"]().save("run.json")
    flags = ["replay", "run.json", "--out", "run.gif", "--seconds", "0.3", "--size", "501x403"]
    magenta = []
    for more in ([], ["--bounds"]):
        assert phastar(*flags, *more)[0] == 0
        (film := Image.open("run.gif")).seek(2)
        assert film.size == (501, 403)
        magenta.append(share_painted(film.crop((0, 200, 501, 340)), "live"))
    assert magenta[0] == 0 < magenta[1]
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    assert (
        phastar(
            *["replay", "run.json", "--out", "run.mp4", "--seconds", "0.1", "--size", "640x360"]
        )[0]
        == 0
    )
    assert next(ffmpeg.read_frames("run.mp4"))["size"] == (640, 360)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--out a.gif --size big", "such as 1280x720"),
        ("--out a.gif --size 10x400", "at least 200"),
        ("--out a.png --size 9000x400", "at most 4096"),
        ("--out a.html --size 640x480", "a page fills its window"),
    ],
)
def test_a_bad_size_is_refused(phastar, flags, complaint):
    status, _, error = phastar("replay", STORED / "path-v1.json", *flags.split())
    assert status == 2 and complaint in error


def test_a_trees_route_is_drawn_in_order():
    run = RUNS["tree"]()
    route = run.world.xy[run.route].tolist()
    for time, drawn in ((None, True), (run.time / 2, False)):
        lines = run.plot(Figure().add_subplot(), time=time).lines
        assert (route in [x.get_xydata().tolist() for x in lines if x.get_visible()]) == drawn


def test_a_survey_shows_its_table(tmp_path):
    run = ps.survey(RUNS["path"]().world, [0, 1], [2, 3])
    texts = []
    for time in (0, None):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            ps.replay(run, tmp_path / "still.svg", time=time)
        texts.append({element.text for element in ElementTree.parse(tmp_path / "still.svg").iter()})
    assert {"?", "0 of 4 proved"} <= texts[0]
    assert {"4 of 4 proved", *(f"{d:.4g}" for d in run.distances.flat)} <= texts[1]


@pytest.mark.parametrize("kind", RUNS)
def test_a_legend_has_at_most_eight_entries_unless_all_are_asked_for(kind):
    run = RUNS[kind]()
    short, full = (
        [
            text.get_text()
            for text in run.plot(Figure().add_subplot(), time=0, **o).get_legend().texts
        ]
        for o in ({}, {"full_legend": True})
    )
    assert len(full) > 8 and short == full[:8] and "still matters" in short
    assert ("flood" in short, "hidden obstacle" in full) == (
        kind == "streets",
        kind in ("path", "tree", "table"),
    )
