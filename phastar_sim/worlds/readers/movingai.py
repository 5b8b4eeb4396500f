"""The Moving AI benchmark formats: .map grids, and .scen lists of problems on them."""

import csv
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, located
from phastar_sim.core.limits import check_limit
from phastar_sim.core.notices import notify
from phastar_sim.core.reading import PathLike, read_text
from phastar_sim.graph.attributes.numbers import read_whole
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.world import World
from phastar_sim.worlds.grids import from_cells
from phastar_sim.worlds.options import ReadOptions

# Water can be crossed, but not entered from land.
WALL, LAND, WATER = b"\0", b"\1", b"\2"
TERRAIN = bytes.maketrans(b".GS@OTW", 3 * LAND + 3 * WALL + WATER)
NOT_TERRAIN = re.compile(r"[^.GS@OTWgsotw]")


def read_movingai(path: Path, options: ReadOptions) -> World:
    lines = iter(_filled_lines(read_text(path, options.encoding)))
    width, height, line = _read_header(path, lines, "connectivity" in options.model_fields_set)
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
        fault = f"the map is cut short at row {len(rows)} of {height}"
        raise PhastarError(f"{path}, line {line}: {fault}")
    terrain = np.frombuffer(b"".join(rows), np.uint8).reshape(height, width)
    return from_cells(terrain, options.connectivity, options.clearance)


class _Header(NamedTuple):
    width: int
    height: int
    last_line: int


def _read_header(path: Path, lines: Iterator[tuple[int, str]], has_connectivity: bool) -> _Header:
    """Take the lines up to the one that says `map`."""
    size: dict[str, int] = {}
    for line, text in lines:
        where = f"{path}, line {line}"
        key, *values = text.lower().split()
        if key == "type" and values != ["octile"] and not has_connectivity:
            raise PhastarError(f"{where}: the type is not octile, so say connectivity=4 or 8")
        if key in ("width", "height") and len(values) <= 1:
            size[key] = read_whole(" ".join(values), key, where)
        elif key == "map" and not values and size:
            if lacking := [side for side in ("width", "height") if not size.get(side)]:
                raise PhastarError(f"{where}: the header gives no {lacking[0]}")
            with located(where):
                check_limit("nodes", size["width"] * size["height"])
            return _Header(size["width"], size["height"], line)
    raise PhastarError(f"{path}: a Moving AI map begins with type, height, width and map")


class Problem(NamedTuple):
    """One row of a .scen file."""

    map: Path  # looked for beside the .scen file
    start: tuple[int, int]
    goal: tuple[int, int]
    length: float
    size: tuple[int, int]  # the width and height of the map


def load_scen(path: PathLike) -> list[Problem]:
    """Read the problems in a Moving AI scenario file.

    Args:
        path: The .scen file.

    Returns:
        For each row: the path of its `map`, which is looked for beside the file, its `start` and
            `goal`, the published `length` of the shortest path, and the map's `size`.

    Raises:
        PhastarError: If a row lacks a value, or there is no row.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("den.scen").write_text("version 1\\n0 den.map 8 8 1 1 4 5 5.24")
        >>> (problem,) = ps.load_scen("den.scen")
        >>> problem.start, problem.goal, problem.length
        ((1, 1), (4, 5), 5.24)
    """
    lines = _filled_lines(read_text(path))
    heads = [text.lower().lstrip('"') for _, text in lines[:100]]
    versions = [row for row, text in enumerate(heads) if text.startswith("version")]
    first_row = versions[0] + 1 if versions else 0
    find_map = cache(partial(_find_map, Path(path).parent))
    problems = []
    lengths = {}  # as text, by line: they are read together, since they share a decimal mark
    for line, text in lines[first_row:]:
        if cells := _cells(text):
            problems.append(_problem(cells, f"{path}, line {line}", text, find_map))
            lengths[line] = cells[-1]
    if not problems:
        raise PhastarError(f"{path}: there are no problems in it")
    table = Table.of_lines(path, {"length": list(lengths.values())}, list(lengths))
    if any("," in text for text in lengths.values()):
        table = replace(table, usual_decimal=",")  # these never come with thousands marks
    both = zip(problems, table.costs("length").tolist(), strict=True)
    return [problem._replace(length=length) for problem, length in both]


def _problem(cells: list[str], where: str, text: str, find_map: Callable[[str], Path]) -> Problem:
    """One row, as yet without its length. The map's name may hold spaces."""
    if len(cells) < 9:
        wanted = "bucket, map, width, height, start, goal and length"
        raise PhastarError(f"{where}: expected {wanted}, not {brief(text)}")
    if len(cells) > 9 and cells[-8].isdigit():
        raise PhastarError(f"{where}: there are {len(cells)} values, not 9")
    numbers = (read_whole(cell, "size or position", where) for cell in cells[-7:-1])
    width, height, start_x, start_y, goal_x, goal_y = numbers
    map_file = find_map(" ".join(cells[1:-7]))
    return Problem(map_file, (start_x, start_y), (goal_x, goal_y), math.nan, (width, height))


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
    delimiter = next((sign for sign in "\t;," if text.count(sign) >= 8), None)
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
