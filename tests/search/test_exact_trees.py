"""Each way to shrink or bound a Steiner problem, alone and together, against a plain optimum."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from steiner_problems import Problem, optimum, problem

import phastar_sim as ps
from phastar_sim.core.digits import gap_text
from phastar_sim.search.kernels import two_way
from phastar_sim.search.trees import solver
from phastar_sim.search.trees.bounds import Precision
from phastar_sim.search.trees.dreyfus_wagner import best_tree
from phastar_sim.search.trees.edges import Edges
from phastar_sim.search.trees.exact import reductions
from phastar_sim.search.trees.exact.blocks import solve_small_blocks
from phastar_sim.search.trees.exact.branch_and_bound import BranchAndBound
from phastar_sim.search.trees.exact.branch_and_cut import BranchAndCut
from phastar_sim.search.trees.exact.budget import Budget
from phastar_sim.search.trees.exact.dual_ascent import Dual, ascend
from phastar_sim.search.trees.exact.extension import Reach, without_needless
from phastar_sim.search.trees.exact.incumbent import Incumbent
from phastar_sim.search.trees.exact.instance import Instance
from phastar_sim.search.trees.exact.reducer import FARTHEST, Reducer
from phastar_sim.search.trees.exact.relaxation import Relaxation
from phastar_sim.search.trees.exact.windows import improve_in_windows

seeds = st.integers(0, 2**32)


def close_to(cost):
    return pytest.approx(cost, rel=2e-11, abs=0)


def optimum_of(instance):
    edges = Edges(instance.pairs, instance.costs)
    return instance.fixed_cost + optimum(edges, instance.terminals.tolist())


def chains(instance, best):
    return reductions.without_chains(instance, Budget())


def short_links(instance, best):
    return reductions.with_short_links(instance, reductions.untied(instance, 1e-12), Budget())


def extension(instance, dual, to_beat, depth):
    costs = reductions.untied(instance, 1e-12)
    none = np.zeros(instance.edge_count, bool)
    return without_needless(instance, costs, none, dual, to_beat, Reach(depth, 500, 8), Budget())


def distances(instance, best, depth=0):
    no_dual = Dual.of(instance, instance.terminals[0], 0.0, 0 * instance.arc_costs)
    return extension(instance, no_dual, inf, depth)


def extended_distances(instance, best):
    return distances(instance, best, depth=4)


def reduced_costs(instance, best):
    dual = ascend(instance, instance.terminals[-1], Budget())
    return instance.with_only(dual.edge_bounds(instance) <= best * (1 + 1e-12))


def extended_reduced_costs(instance, best):
    dual = ascend(instance, instance.terminals[-1], Budget())
    return extension(instance, dual, best * (1 + 1e-12), depth=4)


def small_blocks(instance, best):
    incumbent = Incumbent(Edges(instance.pairs, instance.costs), instance.terminals.tolist())
    incumbent.offer = lambda *arguments: None
    incumbent.tree = Edges(instance.pairs[:1], np.array([2 * best]))  # so that no bound proves it
    reducer = Reducer(instance, incumbent, is_whole=False)
    solve_small_blocks(reducer, lambda block: block.try_exactly(Budget()), Budget())
    return reducer.instance


REDUCTIONS = (
    small_blocks,
    chains,
    short_links,
    distances,
    extended_distances,
    reduced_costs,
    extended_reduced_costs,
)


@pytest.mark.parametrize("reduction", REDUCTIONS)
def test_a_reduction_removes_edges_and_keeps_the_optimum(reduction):
    removed = 0
    for seed in range(60):
        case = problem(seed, most_terminals=6)
        instance, best = Instance.of(*case), case.optimum()
        if not instance.is_solved:
            smaller = reduction(instance, best)
            assert optimum_of(smaller) == close_to(best)
            removed += instance.edge_count - smaller.edge_count
    assert removed > 100


@given(seed=seeds, turns=st.lists(st.sampled_from(REDUCTIONS), max_size=8))
def test_the_best_tree_of_what_is_left_stands_for_a_best_tree(seed, turns):
    case = problem(seed, most_terminals=6)
    instance, best = Instance.of(*case), case.optimum()
    for reduction in turns:
        if not instance.is_solved:
            instance = reduction(instance, best)
    rows = np.arange(0)
    if not instance.is_solved:
        graph = two_way(instance.size, instance.pairs, instance.costs)
        rows = instance.rows_of(best_tree(graph, instance.terminals.tolist()).pairs)
    used = instance.given_rows(rows)
    edges = Edges(case.edges.pairs[used], case.edges.costs[used])
    assert edges.total() == close_to(best)
    assert optimum(edges, case.terminals) == close_to(best)


@given(seed=seeds)
def test_the_relaxation_lies_between_dual_ascent_and_the_optimum(seed):
    case = problem(seed)
    instance = Instance.of(*case)
    if instance.is_solved:
        return
    root = instance.terminals[0]
    relaxation = Relaxation(instance, root, np.ones(2 * instance.edge_count, bool))
    best = case.optimum()
    while relaxation.solve(Budget()) and relaxation.tighten(Budget()):
        assert relaxation.bound <= best
    assert relaxation.bound <= best
    ascent = ascend(instance, root, Budget()).bound
    assert 0 < ascent <= best * (1 + 1e-13)
    assert relaxation.bound >= ascent - 1e-3 * best - 1e-9 * instance.costs.max()


def test_decisions_that_leave_no_tree_give_an_infinite_bound_and_can_be_taken_back():
    two_ways = Edges(np.array([(0, 1), (1, 3), (0, 2), (2, 3)]), np.array([1.0, 1, 2, 2]))
    relaxation = Relaxation(Instance.of(two_ways, [0, 3]), 0, np.ones(8, bool))
    for decisions, bound in ({1: False, 2: False}, inf), ({1: False}, 4), ({2: True}, 4), ({}, 2):
        relaxation.decide(decisions)
        while relaxation.solve(Budget()) and relaxation.tighten(Budget()):
            pass
        assert relaxation.bound == close_to(bound)


@pytest.fixture
def without_shortcuts(monkeypatch):
    """Neither the dynamic program nor annealing helps out."""
    monkeypatch.setattr(solver, "_quick_best_tree", lambda *arguments: None)
    monkeypatch.setattr(Reducer, "try_exactly", lambda *arguments: None)
    monkeypatch.setattr(Reducer, "anneal", lambda *arguments: np.arange(0))


def test_the_default_proves_small_trees_without_them(without_shortcuts):
    proved = 0
    for seed in range(100):
        case = problem(seed)
        tree, bound = solver.solve(*case)
        case.check_tree(tree)
        best = case.optimum()
        assert bound <= best * (1 + 2e-11)
        proved += bound == tree.total()
    assert proved > 80


def test_branch_and_cut_alone_proves_every_small_tree(without_shortcuts, monkeypatch):
    monkeypatch.setattr(Reducer, "search_among", lambda *arguments: None)
    decided = []
    decide = Relaxation.decide

    def noting(relaxation, decisions):
        decided.extend(decisions)
        decide(relaxation, decisions)

    monkeypatch.setattr(Relaxation, "decide", noting)
    for seed in range(150):
        case = problem(seed)
        incumbent = Incumbent(*case)
        BranchAndCut(Reducer(incumbent.whole, incumbent, is_whole=True)).run(Budget())
        case.check_tree(incumbent.tree)
        assert incumbent.lower_bound == incumbent.cost == close_to(case.optimum())
    assert decided


def test_branch_and_bound_alone_proves_every_small_tree_in_turns_of_any_length():
    turns = 0
    for seed in range(100):
        case = problem(seed)
        best = case.optimum()
        incumbent = Incumbent(*case)
        search = BranchAndBound(Reducer(incumbent.whole, incumbent, is_whole=True))
        steps = 10_000
        while not incumbent.is_proved:
            steps *= 2
            search.run(Budget(steps))
            assert incumbent.lower_bound <= best * (1 + 2e-11)
            turns += 1
        case.check_tree(incumbent.tree)
        assert incumbent.cost == close_to(best)
    assert turns > 150


@pytest.mark.parametrize("terminals", [3, 30])  # the smaller windows are made within districts
def test_windows_improve_a_greedy_tree(terminals):
    world = ps.delaunay(600, seed=1)
    case = Problem(Edges(world.edges, world.costs), list(range(120)))
    incumbent = Incumbent(*case)
    greedy = incumbent.cost
    assert improve_in_windows(incumbent.whole, incumbent.rows, incumbent, Budget(), terminals)
    case.check_tree(incumbent.tree)
    best = solver.solve(*case, time_limit=inf).lower_bound
    assert -1e-9 < incumbent.cost - best < (greedy - best) / 2


def test_windows_come_to_an_end_where_each_is_the_whole_graph():
    spokes = np.array([(hub, terminal) for hub in (0, 1) for terminal in range(2, 94)])
    case = Problem(Edges(spokes, 1.0 + spokes[:, 0]), list(range(2, 94)))
    incumbent = Incumbent(*case)
    improve_in_windows(incumbent.whole, incumbent.rows, incumbent, Budget(), terminals=3)
    assert incumbent.cost == 92


@given(seed=seeds, steps=st.integers(0, 2_000_000))
def test_the_bound_holds_wherever_the_work_runs_out(seed, steps):
    case = problem(seed)
    incumbent = Incumbent(*case)
    Reducer(incumbent.whole, incumbent, is_whole=True).shrink(FARTHEST, Budget(steps))
    case.check_tree(incumbent.tree)
    assert incumbent.lower_bound <= case.optimum() * (1 + 2e-11)


@pytest.mark.parametrize(
    ("costs", "bound", "reported"),
    [
        ([2, 3], 8.01, 9),
        ([2, 3], 9.01, 10),
        ([2, 4], 6.01, 8),
        ([2, 3, 10.5], 9.01, 10),  # no tree that matters has the third edge
        ([2, 3.5], 9.01, pytest.approx(9.01, rel=1e-12)),
        ([2, 3.5], 10 - 1e-12, 10),
    ],
)
def test_a_bound_is_rounded_up_only_if_all_costs_are_whole(costs, bound, reported):
    assert Precision.of(np.array(costs, float), 10).reported(bound, 10) == reported


def test_a_gap_is_never_understated():
    texts = [gap_text(cost, 1000) for cost in (1000, 1000.0015, 1010, 1012.01, 1999)]
    assert texts == ["0%", "0.00015%", "1.0%", "1.3%", "100%"]
