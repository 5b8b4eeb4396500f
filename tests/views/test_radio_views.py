"""Links, notes and each member's own map, on the page and in pictures."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import far_pair

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.views.picture import Picture, look
from phastar_sim.views.scene import area_of_action, scenes_of
from phastar_sim.views.style import LIGHT

OPEN, ROOMS = ps.delaunay(200, seed=1), ps.grid(24, 24, blocked=0.15, seed=6)
RUNS = {
    "no chart": lambda **team: ps.explore(OPEN, *far_pair(OPEN), radio_range=0.1, **team),
    "streets": lambda **team: ps.explore(
        ps.disrupt(OPEN, closed=0.2, seed=1), *far_pair(OPEN), chart=OPEN, radio_range=0.1, **team
    ),
    "grid": lambda **team: ps.explore(
        ROOMS, *far_pair(ROOMS), sensor_range=2, radio_range=3, **team
    ),
}
STATE = """time => {
    player.seek(time);
    const [{ state, run }] = player.panels;
    const seen = [...run.seen.keys()].filter((place) => run.seen[place] <= state.moment);
    return { seen, lower: Math.min(...state.proof.through), upper: state.proof.table[0][0] };
}"""


@pytest.mark.parametrize("kind", RUNS)
def test_the_switch_shows_what_each_member_knows(open_page, kind):
    log = Logbook(run := RUNS[kind](agents=3, pheromones=True))
    page, views = open_page(run), set()
    for member, name in (0, "Agent 0"), (2, "Agent 2"), (3, "Base"), (None, "All together"):
        page.select_option(".view select", label=name)
        for time in 0.3 * run.time, 0.55 * run.time, run.time:
            shown, evidence = page.evaluate(STATE, time), log.evidence_at(time, member)
            assert shown["seen"] == np.flatnonzero(log.seen_by(member) <= time).tolist()
            true = evidence.possible[0, 1], evidence.known[0, 1]
            assert (min(shown["lower"], shown["upper"]), shown["upper"]) == pytest.approx(true)
            views.add(tuple(shown["seen"]))
    assert len(views) > 6


def test_the_page_draws_links_notes_and_the_proof_on_its_way(open_page):
    run = RUNS["no chart"](agents=3, pheromones=True)
    drawn = """time => {
        const names = new Set(), { mark, stroke } = Pen.prototype;
        for (const [key, draw] of Object.entries({ mark, stroke })) {
            Pen.prototype[key] = function (name, ...rest) {
                names.add(name);
                draw.call(this, name, ...rest);
            };
        }
        player.seek(time);
        return [...names];
    }"""
    page = open_page(run)
    early = set(page.evaluate(drawn, run.readings[0].time))
    assert {"base", "note", "reading"} <= early and "carrier" not in early
    assert "carrier" in page.evaluate(drawn, run.agent_proof_time)
    assert "the base has not heard" in page.text_content(".caption")
    assert "link" in page.evaluate(drawn, 0)


def test_without_a_chart_a_member_of_a_grid_knows_the_cells_that_it_has_heard_of(open_page):
    log = Logbook(run := ps.explore(ROOMS, *far_pair(ROOMS), agents=2, pheromones=True))
    (page := open_page(run)).select_option(".view select", label="Agent 1")
    shown = np.intersect1d(page.evaluate(STATE, run.time / 2)["seen"], ROOMS.labels.places)
    assert np.array_equal(shown, ROOMS.labels.places[log.seen_by(1) <= run.time / 2])


def test_a_page_without_a_radio_has_no_switch(open_page):
    assert open_page(ps.explore(OPEN, 0, 1)).locator(".view").count() == 0


def test_a_picture_links_those_in_contact_and_rings_those_with_a_proof():
    run = RUNS["no chart"](agents=3)
    scenes, ax, link_width = scenes_of([run]), Figure().add_subplot(), look("link")["linewidth"]
    picture = Picture(ax, scenes[0], area_of_action(scenes), "", 6, False)
    for time in {contact.start for contact in run.contacts}:
        picture.show(time)
        groups = [len(c.agents) + c.base for c in run.contacts if c.start <= time <= c.end]
        (links,) = [c.get_segments() for c in ax.collections if c.get_linewidth() == link_width]
        assert len(links) == sum(groups) - len(groups)
        assert all(np.hypot(*(a - b)) <= 0.1 + 1e-9 for a, b in links)
        (rings,) = [x for x in ax.lines if x.get_markeredgecolor() == LIGHT["proved"]]
        assert (len(rings.get_xydata()) > 0) == (time >= run.agent_proof_time)
