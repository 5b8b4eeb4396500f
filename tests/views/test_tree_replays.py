"""What a replay shows of scouts who prove the best tree."""

import networkx as nx
import numpy as np
import pytest

import phastar_sim as ps
from phastar_sim.checks.logbook import Logbook
from phastar_sim.missions.world_spec import random_sites
from phastar_sim.records.summary import Units
from phastar_sim.views.captions import captions, ending
from phastar_sim.views.findings import Prover
from phastar_sim.views.scene import scenes_of


def test_the_best_tree_that_could_exist_changes_as_closures_are_found():
    chart = ps.delaunay(200, seed=4)
    world = ps.disrupt(chart, closed=0.25, seed=4)
    terminals = random_sites(world, 5, 4)
    run = ps.connect(world, [*terminals, terminals[0]], chart=chart, prove="tree")
    (scene,) = scenes_of([run])
    prover, log = Prover(scene, live_pairs=False), Logbook(run)
    shown = set()
    for time, lower, upper in run.bounds[:-1]:
        found = prover.at(time)
        tree = nx.Graph(found.hidden.tolist())
        assert nx.is_tree(tree) and set(terminals) <= set(tree)
        assert chart.costs_of(found.hidden).sum() == pytest.approx(lower)
        is_seen = log.seen_by(None) <= time
        assert found.unseen.tolist() == found.hidden[~is_seen[found.hidden].any(axis=1)].tolist()
        assert (world.costs_of(found.answer).sum() or np.inf) == pytest.approx(upper)
        shown.add(frozenset(map(frozenset, tree.edges)))
    assert len(shown) > 5
    assert captions(run, Units())[-1][1].startswith("Proved: a tree links the terminals for ")


@pytest.mark.parametrize(("prove", "name"), [("links", "MST bound"), ("tree", "Tree bound")])
def test_the_page_names_what_its_bounds_are_on(open_page, prove, name):
    chart = ps.delaunay(60, seed=4)
    page = open_page(ps.connect(chart, [0, 1, 2, 3], chart=chart, prove=prove))
    assert page.text_content(".of-lower") == name


def test_an_outdated_tree_is_shown_beside_the_true_best():
    edges = [(0, 1), (1, 2), (0, 3), (1, 3), (2, 3), (2, 4), (4, 5), (5, 6)]
    xy = [(0, 0), (2, 0), (1, 2), (1, 0.7), (1, 3), (1, 4), (1, 5)]
    chart = ps.World.from_edges(edges, xy, costs=[3.5, 3.5, 2, 2, 2, 9, 9, 9])
    changes = [(0, 0, 3, "closed"), (15, 0, 3, "open")]
    run = ps.connect(chart, [0, 1, 6], chart=chart, prove="tree", changes=changes)
    ps.verify(run)
    assert ending(run, Units().cost) == "outdated: believed 34, true best 33"
    assert "In truth    the best tree costs 33" in str(run)
    (scene,) = scenes_of([run])
    true_best, wrong = scene.mistakes
    assert sorted(map(sorted, true_best.tolist())) == sorted(map(list, edges[2:]))
    assert list(map(sorted, wrong.tolist())) == [[0, 3]]


@pytest.mark.parametrize("prove", ["links", "tree"])
def test_the_caption_says_when_only_a_lawful_route_is_still_sought(prove):
    """The ring runs one way, so the way from 1 to 0 goes all round it."""
    ring = ps.World.from_edges([(u, (u + 1) % 9) for u in range(9)], directed=True)
    run = ps.connect(ring, [2, 1, 0], chart=ring, prove=prove)
    sentences = [text for _, text in captions(run, Units())]
    assert "a route that keeps to the one-way streets is still sought" in sentences[-2]
