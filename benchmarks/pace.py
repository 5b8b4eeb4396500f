"""Steiner trees on PACE 2018 instances: the default, and proofs in 20 s against SteinerPy's.

SteinerPy is not a dependency. Install it with `pip install steinerpy`, or its columns stay empty.
Give parts of names, as in `pace.py track1 track2-053`, to run only those instances.
"""

import logging
import multiprocessing
import os
import signal
import sys
from contextlib import suppress
from importlib.util import find_spec
from math import inf, nan

import networkx as nx
import numpy as np
from common import MAPS, has_data, table, timed

import phastar_sim as ps

SECONDS = 20
GRACE = 5  # SteinerPy can overrun its limit by minutes, so it is ended this much later
# The optimum that PACE published; for track 3, the best known cost.
BEST = {
    "track1-033": 319,
    "track1-053": 1_100_361,
    "track1-073": 386,
    "track1-093": 1_348,
    "track1-113": 2_256,
    "track1-133": 4_132,
    "track1-173": 71,
    "track2-033": 28_803,
    "track2-053": 409,
    "track2-073": 2_146,
    "track2-093": 1_490_972_006,
    "track2-113": 4_354,
    "track2-133": 7_602_040,
    "track2-173": 45_852,
    "track3-033": 185,
    "track3-053": 88_001_175,
    "track3-073": 35_535,
    "track3-093": 63_491,
    "track3-113": 575,
    "track3-133": 201_788_202,
    "track3-173": 627_187_559,
}


def ours(world, **options):
    """The seconds and the tree, which is checked against the world."""
    seconds, tree = timed(ps.search.steiner_tree, world, progress=False, **options)
    linked = world.to_networkx().edge_subgraph(tree.edges)
    assert nx.is_tree(linked) and set(world.terminals) <= set(linked)
    assert tree.cost == linked.size("weight")
    return seconds, tree


def steinerpy_child(file, pipe):
    from steinerpy import SteinerProblem

    os.setsid()  # so that its own workers can be ended with it
    logging.disable()
    world = ps.load_world(file)
    graph = world.to_networkx()
    SteinerProblem(nx.path_graph(3), [[0, 2]]).get_solution()  # so that no import is timed

    def solve():
        return SteinerProblem(graph, [list(world.terminals)]).get_solution(time_limit=SECONDS)

    pipe.send("ready")
    try:
        seconds, solution = timed(solve)
    except RuntimeError:  # it found no tree in time
        pipe.send(None)
    else:
        pipe.send((seconds, solution.objective) if solution.gap < 1e-9 else None)


def steinerpy(file):
    """Its seconds and its cost, or None if it proves no tree."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=steinerpy_child, args=(file, sender))
    child.start()
    sender.close()
    try:
        receiver.recv()
        return receiver.recv() if receiver.poll(SECONDS + GRACE) else None
    finally:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.join()


def compile_everything():
    """No method proves the 7-cube's tree at once, so each of them is tried."""
    cube = ps.World.from_edges([(u, u ^ 1 << bit) for u in range(128) for bit in range(7)])
    even = [corner for corner in range(128) if corner.bit_count() % 2 == 0]
    ps.search.steiner_tree(ps.delaunay(50), range(5))
    ps.search.steiner_tree(ps.delaunay(300), range(150))
    ps.search.steiner_tree(cube, even)
    ps.search.steiner_tree(cube, even, time_limit=8)


def main(parts):
    names = [name for name in BEST if not parts or any(part in name for part in parts)]
    has_peer = find_spec("steinerpy") is not None
    if not has_peer:
        print("Skipped SteinerPy: it is not installed.\n")
    compile_everything()
    excesses, quick_proofs, our_times, their_times = [], [], [], []

    def row(name):
        file = MAPS / "pace" / f"{name}.gr.gz"
        world = ps.load_world(file)
        default_seconds, default = ours(world)
        seconds, tree = ours(world, time_limit=SECONDS)
        their_seconds, their_cost = (has_peer and steinerpy(file)) or (inf, nan)
        assert default.lower_bound <= tree.lower_bound <= BEST[name]
        assert not their_cost < tree.lower_bound - 0.5
        excesses.append([default.cost / BEST[name] - 1, tree.cost / BEST[name] - 1])
        quick_proofs.append(not default.gap)
        our_times.append(inf if tree.gap else seconds)
        their_times.append(their_seconds)
        sizes = (f"{len(each):,}" for each in (world, world.edges, world.terminals))
        cells = [name, *sizes]
        for result, time in (default, default_seconds), (tree, seconds):
            gap = f"{100 * result.gap:.2g}%" if result.gap else "proved"
            cells += [f"{result.cost / BEST[name] - 1:.3%}", gap, time]
        return [*cells, their_seconds if their_seconds < inf else "no proof" * has_peer]

    header = ["Instance", "Nodes", "Edges", "Terminals"]
    header += ["Default: above best known", "Proved gap", "Seconds"]
    header += [f"In {SECONDS} s: above best known", "Proved gap", "Seconds", "SteinerPy's seconds"]
    table(header, map(row, names))

    by_default, in_time = np.mean(excesses, axis=0)
    print(f"Mean above the best known: {by_default:.3%} by default, {in_time:.3%} in {SECONDS} s.")
    times = np.array([our_times, their_times])
    we_prove, they_prove = times < inf
    print(f"Proved of {len(names)}: {sum(quick_proofs)} by default, {we_prove.sum()} in time.")
    if has_peer:
        print(f"Proved by SteinerPy: {they_prove.sum()}.")
    if (both := we_prove & they_prove).any():
        ratio = np.exp(np.mean(np.log(times[0, both] / times[1, both])))
        print(f"Our time against its, on the {both.sum()} that both prove: {ratio:.2g}×.")


if __name__ == "__main__" and has_data("PACE"):
    main(sys.argv[1:])
