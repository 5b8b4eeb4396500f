"""Mean expansions, laid out as Tables 1 and 3 of Shperberg et al. (2019)."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
from common import MOVING_AI, has_data, table
from joblib import Parallel, delayed

import phastar_sim as ps

DRAGON_AGE = ("arena", "brc202d", "den312d", "lak303d", "orz601d")
SEARCHES = {
    "A*": {"algorithm": "astar"},
    "MM": {"algorithm": "mm"},
    "NBS F": {"algorithm": "nbs", "variant": "F"},
    "NBS A": {"algorithm": "nbs", "variant": "A"},
    "DVCBS F": {"algorithm": "dvcbs", "variant": "F"},
    "DVCBS A": {"algorithm": "dvcbs", "variant": "A"},
}
# The paper's first solution with ε (its Tables 1 and 3), in the order above.
PAPER = {
    "Dragon Age": [5406, 7396, 6677, 6880, 5545, 5546],
    "GAP": [57, 149, 147, 310, 121, 284],
    "GAP-1": [6416, 5048, 5915, 4527, 4344, 9955],
}


def pancakes(k, seed):
    puzzle = runpy.run_path(str(Path(__file__).parents[1] / "scenarios" / "pancakes.py"))["puzzle"]
    return puzzle(14, k, seed)


def grid_problem(name, place):
    rows = ps.load_scen(MOVING_AI / f"{name}.map.scen")
    row = rows[int(place * len(rows))]
    return ps.load_world(row.map), row.start, row.goal


def counts(make, arguments, all_paths):
    """[ε][search] -> cover, first, all; and the two minimum covers as a last row."""
    problem, results = make(*arguments), []
    for epsilon in (False, True):
        search = partial(ps.search.shortest_path, *problem, epsilon=epsilon, all_paths=all_paths)
        cover = partial(ps.search.minimum_cover, *problem, epsilon=epsilon)
        found = (search(**options) for options in SEARCHES.values())
        results.append([(r.expanded_to_cover, r.expanded_to_first, r.expanded) for r in found])
        results[-1].append((cover(), 0, cover(all_paths=True) if all_paths else 0))
    return results


def rows(domain, make, cases, all_paths=True):
    means = np.mean(Parallel(-1)(delayed(counts)(make, case, all_paths) for case in cases), axis=0)
    for number, name in enumerate(SEARCHES):
        cells = []
        for block in means:
            (cover, first, every), (least, _, least_all) = block[number], block[-1]
            cells += [f"{cover:,.0f} ({cover / least:.2f})", f"{first:,.0f}"]
            cells.append(f"{every:,.0f} ({every / least_all:.2f})" if all_paths else "")
        yield [f"{domain}, {len(cases)}", name, *cells, f"{PAPER[domain][number]:,}"]


def all_rows():
    if has_data("the Dragon Age maps"):
        places = np.linspace(0.025, 0.975, 20)
        yield from rows(
            "Dragon Age", grid_problem, [(name, p) for name in DRAGON_AGE for p in places]
        )
    yield from rows("GAP", pancakes, [(0, seed) for seed in range(50)])
    yield from rows("GAP-1", pancakes, [(1, seed) for seed in range(50)], all_paths=False)
    # All solutions take ten times as long.
    yield from rows("GAP-1", pancakes, [(1, seed) for seed in range(4)])


if __name__ == "__main__":
    columns = [f"{count}{suffix}" for suffix in ("", ", ε") for count in ("Cover", "First", "All")]
    table(["Domain, instances", "Search", *columns, "Paper: first, ε"], all_rows())
