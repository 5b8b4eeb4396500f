"""Fills benchmarks/maps from the published files, and says whether yours are the same as ours.

    python benchmarks/get_maps.py [DOWNLOADS]

docs/references.md says what to download. Unpack it all anywhere under one folder. Most files are
read as they are published: they are recognised by their content, and only copied. Three kinds are
rewritten, by the functions below. Nothing that is already in benchmarks/maps is replaced.
"""

import csv
import gzip
import hashlib
import sys
from pathlib import Path

import numpy as np
from common import HERE, MAPS
from PIL import Image

from phastar_sim.core.writing import atomic, write_csv

SUFFIXES = {".geojson", ".gr", ".graph", ".gz", ".json", ".map", ".pbf", ".pgm", ".scen", ".stp"}
SUFFIXES |= {".yaml"}
NETWORKS = {
    "goldcoast": ("Goldcoast_network_2016_01.tntp", "Goldcoast_nodes_2016_01.tntp", "lon", "lat"),
    "philadelphia": ("Philadelphia_net.tntp", "Philadelphia_node.tntp", "x", "y"),
}
OFFICES = ("50010535_PLAN1", "50015847", "50037764_PLAN1", "50052749")
PIXELS_PER_CELL = 4  # MapEx's pixels are 0.05 m wide, and our cells 0.2 m
MARS = (102, 110, 112, 115, 212)
SHADES = 15  # of each colour in the maps of Mars


def content(path):
    """A file's bytes, unpacked."""
    data = path.read_bytes()
    return gzip.decompress(data) if path.suffix == ".gz" else data


def checksum(path):
    """Of what a file says, whatever its packing, spacing and line ends."""
    if path.suffix == ".png":
        pixels = np.array(Image.open(path))
        said = str(pixels.shape).encode() + pixels.tobytes()
    elif path.suffix == ".csv":
        numbers = np.loadtxt(path, delimiter=",", skiprows=1)
        said = numbers.round(6).astype("<f8").tobytes()
    else:
        said = b" ".join(content(path).split())
    return hashlib.sha256(said).hexdigest()[:16]


def our_checksums():
    with open(HERE / "map_checksums.csv", encoding="utf-8") as file:
        return {MAPS / row["file"]: row["checksum"] for row in csv.DictReader(file)}


def tntp_rows(path):
    rows = (line.replace(";", " ").split() for line in path.read_text().splitlines())
    return [row for row in rows if row and row[0].isdigit()]


def network_links(path):
    """A link's fourth value is its length."""
    links = [(int(row[0]), int(row[1]), float(row[3])) for row in tntp_rows(path)]
    return [("source", "target", "length"), *links]


def network_nodes(path, axes):
    nodes = [(int(row[0]), float(row[1]), float(row[2])) for row in tntp_rows(path)]
    return [("id", *axes), *nodes]


def office(folder):
    """A cell is free if all its pixels are free and indoors. A wall one cell thick goes round."""
    is_free = (np.load(folder / "occ_map.npy") > 0) & (np.load(folder / "valid_space.npy") > 0)
    height, width = np.array(is_free.shape) // PIXELS_PER_CELL
    whole_cells = is_free[: height * PIXELS_PER_CELL, : width * PIXELS_PER_CELL]
    cells = whole_cells.reshape(height, PIXELS_PER_CELL, width, PIXELS_PER_CELL).all(axis=(1, 3))
    rows, columns = np.nonzero(cells)
    floor = cells[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    return 255 * np.pad(floor, 1)


def mars(path):
    """A pixel's blue, green and red are the digits of its cost, with the lowest first."""
    colours = np.array(Image.open(path).convert("RGB"), float)
    red, green, blue = np.moveaxis(np.round(colours * SHADES / 255), -1, 0)
    return blue + SHADES * green + SHADES**2 * red


def rewritten(files):
    """Each file of ours that can be made from these, with its rows or its pixels."""
    named = {path.name: path for path in files}
    for name, (links, nodes, *axes) in NETWORKS.items():
        if links in named and nodes in named:
            yield f"roads/{name}/edges.csv", network_links(named[links])
            yield f"roads/{name}/nodes.csv", network_nodes(named[nodes], axes)
    for path in files:
        if path.name == "occ_map.npy" and path.parent.name in OFFICES:
            name = path.parent.name.lower().replace("_", "-")
            yield f"offices/kth-{name}.png", office(path.parent)
    for number in MARS:
        if path := named.get(f"map_{number}.png"):
            yield f"terrain/mars-{number}.png", mars(path)


def write(path, data):
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".csv":
        write_csv(path, data)
        return
    with atomic(path) as scratch:
        if path.suffix == ".png":
            Image.fromarray(data.astype(np.uint8)).save(scratch)
        else:
            scratch.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)


def gather(downloads):
    files = sorted(path for path in downloads.rglob("*") if path.is_file())
    for name, data in rewritten(files):
        write(MAPS / name, data)
    wanted = {digest: path for path, digest in our_checksums().items()}
    for path in files:
        if path.suffix in SUFFIXES and (ours := wanted.get(checksum(path))):
            write(ours, content(path))


def report():
    ours = our_checksums()
    missing = [path for path in ours if not path.exists()]
    different = [path for path in ours if path.exists() and checksum(path) != ours[path]]
    for verdict, paths in ("Missing", missing), ("Not the same as ours", different):
        for path in paths:
            print(f"{verdict}: {path.relative_to(MAPS).as_posix()}")
    print(f"{len(ours) - len(missing) - len(different)} of {len(ours)} files are the same as ours.")


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        if not folder.is_dir():
            sys.exit(f"{folder}: there is no such folder\n\n{__doc__}")
        gather(folder)
    report()
