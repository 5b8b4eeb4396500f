"""SteinLib's format, in .stp files and in the .gr files of the PACE challenge."""

from collections import Counter
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify
from phastar_sim.core.reading import read_text
from phastar_sim.graph.geography.projection import frame_of
from phastar_sim.graph.network import Network
from phastar_sim.graph.world import World, from_network
from phastar_sim.worlds.readers.numbered import EDGE, Listing, Reading, declared_count
from phastar_sim.worlds.readers.options import ReadOptions

# These change no cost, and no tree. Coordinates in one or three dimensions are only for drawing.
HARMLESS = (None, "comment", "comments", "coordinates", "tree decomposition")


def read_stp(path: Path, options: ReadOptions) -> World:
    edges, arcs = (Listing(path, kind, EDGE, options.decimal) for kind in ("edges", "arcs"))
    terminals, roots = (Listing(path, kind, ("terminal",), None) for kind in ("terminals", "roots"))
    positions = Listing(path, "positions", ("node", "x", "y"), options.decimal)
    listed = {"graph": {"e": edges, "a": arcs}, "terminals": {"t": terminals, "root": roots}}
    counted = {"edges": edges, "arcs": arcs, "terminals": terminals}
    size, section, unread = 0, None, Counter[str]()
    reading = Reading(read_text(path, options.encoding))
    for line, text in reading:
        where = f"{path}, line {line}"
        key, *words = text.partition("#")[0].lower().split() or [""]
        if key in ("section", "end"):
            section = " ".join(words) if key == "section" else None
        elif section == "coordinates" and key == "dd":
            positions.add(reading, words)
        elif section in HARMLESS or not key:
            continue
        elif section not in listed:
            unread[str(section)] += 1
        elif key in listed[section]:
            listed[section][key].add(reading, words)
        elif key == "root":
            roots.add(reading, words)
        elif key == "nodes":
            size = declared_count("nodes", words, where)
        elif key in counted:
            kind = "terminals" if key == "terminals" else "edges"
            counted[key].declared = declared_count(kind, words, where)
        else:
            raise PhastarError(f"{where}: {brief(text)} is not part of a plain Steiner problem")
    if not size:
        raise PhastarError(f"{path}: there is no Graph section with a number of Nodes")
    if terminals.declared == len(terminals) + len(roots):  # the count may include the root
        terminals.declared = None
    for rows in counted.values():
        rows.check_count()
    if section in listed:
        raise PhastarError(f"{path}: the file ends inside its {section} section")
    for name, count in unread.items():
        notify(
            f"{path}: the {count:,} lines of the section {name} are not read, so trees solve the "
            "plain Steiner problem, and may differ from the published ones"
        )
    (both, both_costs), (one, one_costs) = edges.edges(size), arcs.edges(size)
    ends = np.r_[both, one]
    directions = True, np.arange(len(ends)) < len(both)
    network = Network(range(1, size + 1), ends, np.r_[both_costs, one_costs], directions=directions)
    if len(positions):
        network.points = positions.points(size)
        network.frame = frame_of(network.points, options.system(None))
    first, others = ((rows.nodes("terminal", size) + 1).tolist() for rows in (roots, terminals))
    network.details["terminals"] = (*first, *(node for node in others if node not in first))
    return from_network(network, options.directed)
