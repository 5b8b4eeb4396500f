"""The Moving AI benchmark formats: .map grids, and .scen lists of problems on them."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core import PathLike, PhastarError, brief, check_limit, located, notify, read_text
from phastar_sim.graph import World
from phastar_sim.worlds.generators import from_cells
from phastar_sim.worlds.parsing.tables import Table, read_whole
from phastar_sim.worlds.readers.options import ReadOptions

# Water can be crossed, but not entered from land.
WALL, LAND, WATER = b"\0", b"\1", b"\2"
TERRAIN = bytes.maketrans(b".GS@OTW", 3 * LAND + 3 * WALL + WATER)
NOT_TERRAIN = re.compile(r"[^.GS@OTWgsotw]")


def read_map(path: Path, options: ReadOptions) -> World:
    lines = iter(_filled_lines(read_text(path, options.encoding)))
    size: dict[str, int] = {}
    for line, text in lines:
        where = f"{path}, line {line}"
        key, *values = text.lower().split()
        if key == "map" and not values and size:
            break
        if key == "type" and values != ["octile"] and options.connectivity == 8:
            notify(f"{where}: it is not octile, but has 8 neighbours; connectivity chooses")
        if key in ("width", "height") and len(values) <= 1:
            size[key] = read_whole(" ".join(values), key, where)
    else:
        raise PhastarError(f"{path}: a Moving AI map begins with type, height, width and map")
    for key in ("width", "height"):
        if not size.get(key):
            raise PhastarError(f"{where}: the header gives no {key}")
    width, height = size["width"], size["height"]
    with located(where):
        check_limit("nodes", width * height)

    rows: list[bytes] = []
    for line, text in lines:
        where = f"{path}, line {line}"
        if len(rows) == height:
            raise PhastarError(f"{where}: there are more rows than the height, {height}")
        if stranger := NOT_TERRAIN.search(text):
            where += f", column {stranger.start() + 1}"
            raise PhastarError(f"{where}: {stranger[0]!r} is none of the terrains . G S @ O T W")
        if len(text) != width:
            raise PhastarError(f"{where}: the row has {len(text)} cells, not {width}")
        rows.append(text.upper().encode().translate(TERRAIN))
    if len(rows) < height:
        raise PhastarError(f"{where}: the map is cut short at row {len(rows)} of {height}")
    terrain = np.frombuffer(b"".join(rows), np.uint8).reshape(height, width)
    return from_cells(terrain, options.connectivity, options.clearance)


class Problem(NamedTuple):
    """One row of a .scen file."""

    map: Path  # looked for beside the .scen file
    start: tuple[int, int]
    goal: tuple[int, int]
    length: float
    size: tuple[int, int]  # the width and height of the map


def load_scen(path: PathLike) -> list[Problem]:
    """The problems in a Moving AI scenario file, with their published optimal lengths."""
    lines = _filled_lines(read_text(path))
    heads = [text.lower().lstrip('"') for _, text in lines[:100]]
    versions = [row for row, text in enumerate(heads) if text.startswith("version")]
    published, rows, maps = {}, [], {}
    for line, text in lines[versions[0] + 1 if versions else 0 :]:
        where = f"{path}, line {line}"
        cells = _cells(text)
        if not cells:
            continue
        if len(cells) < 9:
            wanted = "bucket, map, width, height, start, goal and length"
            raise PhastarError(f"{where}: expected {wanted}, not {brief(text)}")
        name = " ".join(cells[1:-7])
        if len(cells) > 9 and cells[-8].isdigit():
            raise PhastarError(f"{where}: there are {len(cells)} values, not 9")
        numbers = [read_whole(cell, "size or position", where) for cell in cells[-7:-1]]
        size, start, goal = ((numbers[i], numbers[i + 1]) for i in (0, 2, 4))
        if name not in maps:
            maps[name] = _find_map(Path(path).parent, name)
        rows.append((maps[name], start, goal, size))
        published[line] = cells[-1]
    if not rows:
        raise PhastarError(f"{path}: there are no problems in it")
    lengths = Table.of_lines(path, {"length": list(published.values())}, list(published))
    if any("," in text for text in published.values()):
        lengths.usual_decimal = ","  # these lengths never come with thousands marks
    costs = lengths.costs("length").tolist()
    return [Problem(*row[:3], cost, row[3]) for row, cost in zip(rows, costs, strict=True)]


def notify_of_other_length(problem: Problem, cost: float) -> None:
    """Say so if the shortest path costs other than the row has it, by more than its rounding."""
    # Files cut their lengths off after two decimals, or keep six digits or more.
    slack = 0.011 if round(problem.length, 2) == problem.length else 0.001
    if abs(cost - problem.length) > slack + 1e-5 * problem.length:
        notify(
            f"the published length from {problem.start} to {problem.goal} is {problem.length:g}, "
            f"but the shortest path here costs {cost:g}; published lengths assume this very map, "
            "8 neighbours and no cut corners, and some have other rules for swamp and water"
        )


def _filled_lines(text: str) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in lines if line]


def _cells(text: str) -> list[str]:
    delimiter = next((d for d in "\t;," if text.count(d) >= 8), None)
    try:
        cells = text.split() if delimiter is None else next(csv.reader([text], delimiter=delimiter))
    except csv.Error:
        return [text]
    cells = [cell.strip().strip('"') for cell in cells]
    return [cell for cell in cells if cell]


def _find_map(folder: Path, name: str) -> Path:
    """The map is named with the folders of the authors' own machine, and in any case."""
    base = name.replace("\\", "/").rpartition("/")[2]
    beside = sorted(folder.iterdir(), key=lambda file: (file.name != base, file.name))
    return next((file for file in beside if file.name.lower() == base.lower()), folder / name)
