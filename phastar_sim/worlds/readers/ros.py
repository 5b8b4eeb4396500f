"""ROS maps: a YAML file and its image, read as by Nav2's map server but for unknown ground."""

from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phastar_sim.core.arguments import one_of, real_number
from phastar_sim.core.errors import PhastarError, located
from phastar_sim.core.reading import read_text
from phastar_sim.graph.attributes.numbers import read_numbers
from phastar_sim.graph.world import World
from phastar_sim.worlds.grids import Placing
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.readers import images, rasters
from phastar_sim.worlds.readers.rasters import USUAL_THRESHOLDS, Thresholds

ROS_KEYS = ("image", "resolution", "origin", "negate", "mode", "free_thresh", "occupied_thresh")
# In a costmap, 100 is an obstacle, and at 99 the robot's body would touch one. Less is passable.
INSCRIBED = 99
SAVED_GREYS = 0, rasters.UNMAPPED_GREY, 254, 255


class RosCells(NamedTuple):
    cells: np.ndarray  # 1 if free, infinite for a wall, and NaN if unknown
    placing: Placing


def read_ros(path: Path, options: ReadOptions) -> World:
    found = ros_cells(path, options.encoding)
    return rasters.from_costs(found.cells, options, found.placing)


def cells_of_values(values: np.ndarray, least_wall: float) -> np.ndarray:
    """1 for a free cell, infinity for a wall, and NaN for a value that is not from 0 to 100."""
    is_known = (values >= 0) & (values <= 100)
    return np.where(is_known, np.where(values >= least_wall, np.inf, 1.0), np.nan)


def ros_cells(path: Path, encoding: str | None, least_wall: float | None = None) -> RosCells:
    fields = _RosFields(path, encoding)
    placing = _placing(fields)
    thresholds = _thresholds(fields)
    with located(fields.where("negate")):
        negate = one_of("negate", fields.text("negate", "0"), ("0", "1", "false", "true"))
    with located(fields.where("mode")):
        mode = one_of("mode", fields.text("mode", "trinary"), ("trinary", "scale", "raw"))
    grey, opacity = images.pixels(path.parent / fields.text("image"))
    pixels = np.round(255 * grey)
    occupancy = grey.copy() if negate in ("1", "true") else 1 - grey
    occupancy[opacity < 1] = np.nan

    # map_saver paints unknown ground 205, and often writes a free_thresh by which that is free.
    # In a scale, 205 is a cost like any other, unless the map has only map_saver's three greys.
    if mode == "trinary" or (mode == "scale" and np.isin(pixels, SAVED_GREYS).all()):
        is_no_wall = occupancy < thresholds.occupied_from
        occupancy[(pixels == rasters.UNMAPPED_GREY) & is_no_wall] = np.nan

    if mode == "trinary":
        cells = rasters.free_cells(occupancy, thresholds)
    else:
        # A raw pixel is the value itself, whatever `negate` and the thresholds say.
        values = pixels if mode == "raw" else _scaled(occupancy, thresholds)
        cells = cells_of_values(np.where(opacity < 1, np.nan, values), least_wall or INSCRIBED)
        rasters.notify_of_unknown_cells(np.isnan(cells))
    return RosCells(cells, placing)


def _thresholds(fields: "_RosFields") -> Thresholds:
    free = fields.number("free_thresh", USUAL_THRESHOLDS.free_up_to)
    free = real_number("free_thresh", free, most=1)
    occupied = fields.number("occupied_thresh", USUAL_THRESHOLDS.occupied_from)
    return Thresholds(free, real_number("occupied_thresh", occupied, least=free, most=1))


def _scaled(occupancy: np.ndarray, thresholds: Thresholds) -> np.ndarray:
    """From 0 at one threshold to 100 at the other."""
    free, occupied = thresholds
    between = np.rint(100 * (occupancy - free) / max(occupied - free, 1e-12))
    return np.where(occupancy >= occupied - 1e-12, 100, np.clip(between, 0, 100))


def _placing(fields: "_RosFields") -> Placing:
    resolution = real_number("resolution", fields.number("resolution"), least=1e-9, most=1e9)
    origin = fields.texts("origin", None, count=3)
    if origin[2].lower().strip("+-.") == "nan":  # map_saver writes this when it has no heading
        origin[2] = "0"
    x, y, yaw = read_numbers(origin, "origin", lambda _: fields.where("origin")).tolist()
    return Placing(resolution, (x, y), yaw if abs(yaw) > 1e-9 else 0.0)


class _RosFields:
    """The keys of a map's YAML, as text with their lines. No object is ever constructed."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        import yaml

        self.path = path
        self.nodes: dict[str, yaml.Node] = {}
        try:
            root = yaml.compose(read_text(path, encoding).expandtabs(2), yaml.SafeLoader)
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            where = f"{path}, line {mark.line + 1}" if mark else path
            problem = getattr(error, "problem", "")
            raise PhastarError(f"{where}: not valid YAML ({problem})") from None
        if not isinstance(root, yaml.MappingNode):
            raise PhastarError(f"{path}: a ROS map has the keys image, resolution and origin")
        for key, value in root.value:
            name = key.value.lower() if isinstance(key.value, str) else ""
            if self.nodes.setdefault(name, value) is not value:
                raise PhastarError(f"{path}, line {key.start_mark.line + 1}: {name} is given twice")
        self._check_spelling()

    def _check_spelling(self) -> None:
        """Other programs add keys of their own, but a misspelt one would leave a default."""
        missing = [key for key in ROS_KEYS if key not in self.nodes]
        for name in self.nodes:
            if name not in ROS_KEYS and (meant := get_close_matches(name, missing, 1, 0.8)):
                raise PhastarError(f"{self.where(name)}: unknown key {name!r}: write {meant[0]!r}")

    def where(self, key: str) -> str:
        node = self.nodes.get(key)
        return f"{self.path}, line {node.start_mark.line + 1}" if node else str(self.path)

    def texts(self, key: str, default: object, count: int) -> list[str]:
        if key not in self.nodes:
            if default is None:
                raise PhastarError(f"{self.path}: the key {key} is missing")
            return [str(default)]
        value = self.nodes[key].value
        items = [value] if isinstance(value, str) else [getattr(v, "value", None) for v in value]
        if len(items) != count or not all(isinstance(item, str) for item in items):
            raise PhastarError(f"{self.where(key)}: {key} must have {count} plain value(s)")
        return [str(item).strip() for item in items]

    def text(self, key: str, default: str | None = None) -> str:
        return self.texts(key, default, 1)[0]

    def number(self, key: str, default: float | None = None) -> float:
        return float(read_numbers(self.texts(key, default, 1), key, lambda _: self.where(key))[0])
