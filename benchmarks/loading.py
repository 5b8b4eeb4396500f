"""The time and memory that reading a map takes, at two sizes ten times apart."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import table
from PIL import Image

import phastar_sim as ps

SIZES = (100_000, 1_000_000)
# A tiny file goes first, so that imports are not counted. Linux only.
LOAD = """
import json, sys, time, phastar_sim
peak = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
warm_up, files = json.loads(sys.argv[1])
phastar_sim.load_world(*warm_up)
before, began = peak(), time.perf_counter()
phastar_sim.load_world(*files)
print([time.perf_counter() - began, peak() - before])
"""


def write_files(folder, nodes):
    """A world of this many nodes in each format. Yields the name, what to load, and the files."""
    world = ps.delaunay(nodes)
    points = [(i, round(x, 7), round(y, 7)) for i, (x, y) in enumerate(world.xy.tolist(), start=1)]
    edges = list(zip(*(world.edges.T + 1).tolist(), world.costs.round(7).tolist(), strict=True))

    def write(name, *parts):
        with open(folder / name, "w") as file:
            for part in parts:
                file.writelines(part)
        return folder / name

    def lines(pattern, rows):
        return (pattern.format(*row) + "\n" for row in rows)

    yield (
        "CSV",
        [
            write("edges.csv", "u,v,length\n", lines("{},{},{}", edges)),
            write("nodes.csv", "id,x,y\n", lines("{},{},{}", points)),
        ],
    )
    yield (
        "DIMACS",
        [
            write("map.gr", f"p sp {nodes} {len(edges)}\n", lines("a {} {} {}", edges)),
            write("map.co", f"p aux sp co {nodes}\n", lines("v {} {} {}", points)),
        ],
    )
    yield (
        "SteinLib",
        [write("map.stp", f"SECTION Graph\nNodes {nodes}\n", lines("E {} {} {}", edges), "END")],
    )
    keys = lines('<key id="{0}" attr.name="{0}"/>', [["x"], ["y"], ["length"]])
    yield (
        "GraphML",
        [
            write(
                "map.graphml",
                ["<graphml>", *keys, "<graph>"],
                lines(
                    '<node id="{}"><data key="x">{}</data><data key="y">{}</data></node>', points
                ),
                lines('<edge source="{}" target="{}"><data key="length">{}</data></edge>', edges),
                "</graph></graphml>",
            )
        ],
    )
    geometry = {"type": "MultiLineString", "coordinates": world.xy.round(7)[world.edges].tolist()}
    yield "GeoJSON", [write("map.geojson", [json.dumps(geometry)])]
    side = round((nodes / 0.9) ** 0.5)
    free = np.random.default_rng(0).random((side, side)) < 0.9
    rows = ("".join(row) + "\n" for row in np.where(free, ".", "@"))
    yield "Moving AI", [write("map.map", f"type octile\nheight {side}\nwidth {side}\nmap\n", rows)]
    Image.fromarray(free).convert("L").save(folder / "map.pgm")
    yield "PGM", [folder / "map.pgm"]


def measure(warm_up, files):
    """The least seconds of two loads, and the peak megabytes that a load adds to a new process."""
    arguments = json.dumps([warm_up, files], default=str)
    command = [sys.executable, "-W", "ignore", "-c", LOAD, arguments]
    return np.min([json.loads(subprocess.check_output(command)) for _ in range(2)], axis=0)


def rows():
    measured = {}
    with tempfile.TemporaryDirectory() as tiny:
        warm_ups = dict(write_files(Path(tiny), 100))
        for nodes in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                for name, files in write_files(Path(folder), nodes):
                    megabytes = sum(file.stat().st_size for file in files) / 1e6
                    figures = np.array([megabytes, *measure(warm_ups[name], files)])
                    measured.setdefault(name, []).append(figures)
    for name, (small, large) in measured.items():
        yield [name, *large, *(large / small)]


if __name__ == "__main__":
    growth = ["File, × that of 100,000", "Time, ×", "Memory, ×"]
    table(["1,000,000 nodes", "File, MB", "Seconds", "Peak MB", *growth], rows())
