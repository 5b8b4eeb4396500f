"""The Canadian traveller's benchmarks: `p NODES EDGES`, then `e U V P COST` for each edge.

P is the chance that the edge is open. The trip is from the first node to the last.
"""

from pathlib import Path

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.segments import BOTH_WAYS
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.parsing.listings import (
    Listing,
    ProblemLine,
    declared_count,
    fill_after_problem_line,
    numbered_network,
)
from phastar_sim.worlds.streets.street_map import StreetMap


def read_ctp(path: Path, options: ReadOptions) -> StreetMap:
    edges = Listing(path, "edges", ("source", "target", "chance", "cost"), options.decimal)
    size = fill_after_problem_line(edges, "e", options.encoding, _counts)
    if size is None:
        raise PhastarError(f"{path}: no line begins with p NODES EDGES")
    network = numbered_network(edges.table, size)
    network.risks = (1 - edges.table.chances("chance")).round(15)
    network.terminals = 1, size
    return StreetMap(
        edges.table,
        lambda _: network,
        ends=("source", "target"),
        usual_directions=BOTH_WAYS,
        is_always_two_way=True,
    )


def _counts(line: ProblemLine) -> tuple[int, int]:
    nodes = declared_count("nodes", line.words[:1], line.where)
    return nodes, declared_count("edges", line.words[1:], line.where)
