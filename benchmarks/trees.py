"""S*: the paper's Table 1, the quality of trees and routes, and speed.

Name some sections, as in `trees.py steinlib routes`, to run only those.
"""

import sys
import time
from functools import partial
from importlib.util import find_spec

import networkx as nx
import numpy as np
from common import MAPS, MOVING_AI, has_data, table

import phastar_sim as ps
from phastar_sim.missions.world_spec import random_sites

WEIGHTS = (0, 0.25, 0.5, 0.75, 1)
# Of the instances of SteinLib's set B, by their numbers.
OPTIMA = {1: 82, 3: 138, 5: 61, 7: 111, 9: 220, 11: 88, 13: 165, 15: 318, 17: 131}
# Mean expansions at each weight, from Table 1 of Chour et al. (2021).
PAPER = {
    "den312d": {
        "kruskal": [119805] * 5,
        "sstar-unmerged": [21335, 11065, 7270, 5020, 2445],
        "sstar-hs": [4635, 4140, 3412, 2723, 1221],
        "sstar-bs": [2263] * 5,
        "sstar-mm": [2263, 2311, 2224, 1907, 1228],
    },
    "empty-32-32": {
        "kruskal": [50176] * 5,
        "sstar-unmerged": [6202, 4023, 2806, 2027, 1159],
        "sstar-hs": [1882, 1657, 1231, 940, 489],
        "sstar-bs": [702] * 5,
        "sstar-mm": [702, 714, 776, 702, 492],
    },
    "maze-32-32-4": {
        "kruskal": [38710] * 5,
        "sstar-unmerged": [8809, 4740, 3178, 2362, 1752],
        "sstar-hs": [1462, 1380, 1138, 981, 584],
        "sstar-bs": [769] * 5,
        "sstar-mm": [769, 776, 760, 710, 583],
    },
    "orz601d": {
        "kruskal": [92610] * 5,
        "sstar-unmerged": [14640, 8504, 5746, 3829, 1994],
        "sstar-hs": [3569, 3153, 2516, 1949, 927],
        "sstar-bs": [1673] * 5,
        "sstar-mm": [1673, 1724, 1684, 1425, 932],
    },
    "random-64-64-10": {
        "kruskal": [180663] * 5,
        "sstar-unmerged": [24271, 12976, 8055, 4951, 1981],
        "sstar-hs": [6870, 5779, 4367, 2981, 1111],
        "sstar-bs": [2793] * 5,
        "sstar-mm": [2793, 2900, 2794, 2171, 1137],
    },
}


def problems(name, count=10):
    world = ps.load_world(MOVING_AI / f"{name}.map")
    return [(world, random_sites(world, 50, seed)) for seed in range(count)]


def expansions(cases, **options):
    trees = [
        ps.search.steiner_tree(*case, heuristic="exact", local_search=False, **options)
        for case in cases
    ]
    return np.mean([tree.expanded for tree in trees])


def table_one():
    for name, figures in PAPER.items():
        cases = problems(name)
        for algorithm, published in figures.items():
            if algorithm in ("kruskal", "sstar-bs"):  # they use no heuristic
                means = [expansions(cases, algorithm=algorithm)] * 6
            else:
                means = [expansions(cases, algorithm=algorithm, w=w) for w in WEIGHTS]
                means.append(expansions(cases, algorithm=algorithm, w=1, reprioritize=True))
            cells = [
                f"{ours:,.0f} ({ours / theirs:.2f})"
                for ours, theirs in zip(means, published, strict=False)
            ]
            yield [name, algorithm, *cells, f"{means[-1]:,.0f}"]


def steinlib():
    worlds = {n: ps.load_world(MAPS / "steinlib" / f"b{n:02}.stp") for n in OPTIMA}
    for label, search in (("off", False), ("on", True)):
        gaps = [
            ps.search.steiner_tree(w, local_search=search).cost / OPTIMA[n] - 1
            for n, w in worlds.items()
        ]
        yield [label, f"{np.mean(gaps):.2%}", f"{max(gaps):.2%}", f"{gaps.count(0)} of {len(gaps)}"]


def processor_time(function, *arguments, **options):
    began = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - began, result


def two_opt(world, terminals, restarts=20):
    """The peer: the best of some plain 2-opt descents from random orders."""
    d = ps.search.distance_matrix(world, terminals, terminals).distances
    rng, last, lengths = np.random.default_rng(0), len(terminals) - 1, []
    for _ in range(restarts):
        order = np.r_[0, rng.permutation(range(1, last)), last]
        while True:
            a, b = order[:-1], order[1:]
            gains = np.triu(d[a, b][:, None] + d[a, b] - d[np.ix_(a, a)] - d[np.ix_(b, b)], 2)
            i, j = np.unravel_index(gains.argmax(), gains.shape)
            if gains[i, j] < 1e-9:
                break
            order[i + 1 : j + 1] = order[j:i:-1]
        lengths.append(d[a, b].sum())
    return min(lengths)


def routes():
    for name in PAPER:
        ratios = []
        for case in problems(name):
            plain, ours = (ps.search.steiner_tree(*case, local_search=on) for on in (False, True))
            ratios.append([plain.route_ratio, two_opt(*case) / ours.mst_cost, ours.route_ratio])
        yield [name, *np.mean(ratios, axis=0)]


def speed():
    cases = problems("den312d")
    world = cases[0][0]
    graph = nx.convert_node_labels_to_integers(world.to_networkx())
    numbered = [[world.index(terminal) for terminal in terminals] for _, terminals in cases]

    def trees(**options):
        return [ps.search.steiner_tree(*case, **options) for case in cases]

    rivals = {
        "networkx, Mehlhorn": lambda: [
            nx.approximation.steiner_tree(graph, t, method="mehlhorn") for t in numbered
        ],
        "default, local search off": partial(trees, local_search=False),
        "sstar-bs, local search off": partial(trees, algorithm="sstar-bs", local_search=False),
        "sstar-mm, local search off": partial(trees, algorithm="sstar-mm", local_search=False),
        "default": trees,
    }
    if find_spec("rustworkx"):
        import rustworkx

        fast = rustworkx.PyGraph()
        fast.extend_from_weighted_edge_list(list(graph.edges(data="weight")))
        rivals["rustworkx"] = lambda: [rustworkx.steiner_tree(fast, t, float) for t in numbered]
    times = np.min([[processor_time(rival)[0] for rival in rivals.values()] for _ in range(3)], 0)
    return [[name, 100 * ours, times[0] / ours] for name, ours in zip(rivals, times, strict=True)]


HEADERS = {
    table_one: ["Map", "Algorithm", *(f"w = {w}" for w in WEIGHTS), "w = 1, re-prioritised"],
    steinlib: ["Local search", "Mean gap", "Worst gap", "Optimal"],
    routes: ["Map", "Doubled tree", "Plain 2-opt, 20 restarts", "Ours"],
    speed: ["den312d, 50 terminals", "ms", "Speed against networkx"],
}

if __name__ == "__main__":
    for section, header in HEADERS.items():
        wanted = section.__name__ in sys.argv[1:] or not sys.argv[1:]
        if wanted and has_data(section.__name__):
            table(header, section())
