"""SteinLib .stp files, with their terminals."""

from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.tables import numbered_lines
from phastar_sim.graph.network import network
from phastar_sim.graph.world import World
from phastar_sim.worlds.readers.numbered import Rows, declared_count
from phastar_sim.worlds.readers.options import ReadOptions


def read_stp(path: Path, options: ReadOptions) -> World:
    edges, arcs = (
        Rows(path, kind, ("source", "target", "cost"), options.decimal)
        for kind in ("edges", "arcs")
    )
    terminals = Rows(path, "terminals", ("terminal",), None)
    positions = Rows(path, "positions", ("node", "x", "y"), options.decimal)
    listed = {"graph": {"e": edges, "a": arcs}, "terminals": {"t": terminals}}
    counted = {"edges": edges, "arcs": arcs, "terminals": terminals}
    size, section = 0, None
    for line, text in numbered_lines(path, options.encoding):
        key, *words = text.partition("#")[0].lower().split() or [""]
        place = f"{path}, line {line}"
        if key in ("section", "end"):
            section = " ".join(words) if key == "section" else None
        elif section == "coordinates" and key == "dd":
            positions.add(line, words)
        elif section not in listed or key in ("", "root"):
            continue
        elif key in listed[section]:
            listed[section][key].add(line, words)
        elif key == "nodes":
            size = declared_count("nodes", words, place)
        elif key in counted:
            counted[key].declared = declared_count(
                "terminals" if key == "terminals" else "edges", words, place
            )
        else:
            raise PhastarError(f"{place}: {brief(text)} is not part of a plain Steiner problem")
    if not size:
        raise PhastarError(f"{path}: there is no Graph section with a number of Nodes")
    for rows in counted.values():
        rows.check_count()
    if section in listed:
        raise PhastarError(f"{path}: the file ends inside its {section} section")
    (both, both_costs), (one, one_costs) = edges.edges(size), arcs.edges(size)
    return network(
        range(1, size + 1),
        np.r_[both, both[:, ::-1], one],
        np.r_[both_costs, both_costs, one_costs],
        positions.points(size) if len(positions) else None,
        lonlat=bool(options.lonlat),
        directed=options.directed,
        one_way=True,
        terminals=tuple((terminals.nodes("terminal", size) + 1).tolist()),
    )
