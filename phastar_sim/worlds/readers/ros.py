"""ROS maps: a YAML file and its image, read as Nav2's map server reads them."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import errors, read_text
from phastar_sim.core.errors import PhastarError, located, notify, one_of, real_number
from phastar_sim.graph import World
from phastar_sim.worlds.parsing.tables import read_numbers
from phastar_sim.worlds.readers import rasters
from phastar_sim.worlds.readers.options import ReadOptions

ROS_KEYS = ("image", "resolution", "origin", "negate", "mode", "free_thresh", "occupied_thresh")
# In a costmap, 100 is an obstacle, and at 99 the robot's body would touch one. Less is passable.
INSCRIBED = 99


class Placing(NamedTuple):
    resolution: float
    origin: tuple[float, float]
    yaw: float


def read_ros(path: Path, options: ReadOptions) -> World:
    cells, _, placing = ros_cells(path, options.encoding)
    return rasters.from_costs(cells, options, **placing._asdict())


def cells_of_values(values: np.ndarray, least_wall: float) -> np.ndarray:
    """1 for a free cell, infinity for a wall, and NaN for a value that is not from 0 to 100."""
    is_known = (values >= 0) & (values <= 100)
    return np.where(is_known, np.where(values >= least_wall, np.inf, 1.0), np.nan)


def ros_cells(
    path: Path, encoding: str | None, least_wall: float | None = None
) -> tuple[np.ndarray, np.ndarray, Placing]:
    """The cells; which of the free ones have the grey for unknown; and where they lie."""
    fields = _RosFields(path, encoding)
    placing = _placing(fields)
    free = real_number("free_thresh", fields.number("free_thresh", rasters.FREE_UP_TO), most=1)
    occupied = fields.number("occupied_thresh", rasters.OCCUPIED_FROM)
    occupied = real_number("occupied_thresh", occupied, free, 1)
    with located(fields.where("negate")):
        negate = one_of("negate", fields.text("negate", "0"), ("0", "1", "false", "true"))
    with located(fields.where("mode")):
        mode = one_of("mode", fields.text("mode", "trinary"), ("trinary", "scale", "raw"))
    grey, opacity = rasters.pixels(path.parent / fields.text("image"))
    pixels = np.round(255 * grey)
    occupancy = grey.copy() if negate in ("1", "true") else 1 - grey
    occupancy[opacity < 1] = np.nan

    if mode == "trinary":
        cells = rasters.free_cells(occupancy, (free, occupied))
    else:
        # A raw pixel is the value itself, whatever `negate` and the thresholds say.
        values = pixels if mode == "raw" else _scaled(occupancy, free, occupied)
        cells = cells_of_values(np.where(opacity < 1, np.nan, values), least_wall or INSCRIBED)
        if unknown := np.count_nonzero(np.isnan(cells)):
            notify(f"{unknown:,} cells are neither clearly free nor occupied, so count as walls")
    is_unmapped = (pixels == rasters.UNMAPPED_GREY) & (cells == 1)
    if mode == "scale":
        # There 205 is a cost like any other, unless the map has only map_saver's three greys.
        is_unmapped &= np.isin(pixels, (0, rasters.UNMAPPED_GREY, 254, 255)).all()
        cells[is_unmapped & (occupancy > free)] = np.nan
        is_unmapped &= cells == 1
    if unmapped := np.count_nonzero(is_unmapped):
        notify(
            f"{fields.where('free_thresh')}: {unmapped:,} cells have ROS's grey for unknown, but "
            f"count as free; a free_thresh of {rasters.FREE_UP_TO} would keep scouts out of them"
        )
    return cells, is_unmapped, placing


def _scaled(occupancy: np.ndarray, free: float, occupied: float) -> np.ndarray:
    """From 0 at one threshold to 100 at the other."""
    between = np.rint(100 * (occupancy - free) / max(occupied - free, 1e-12))
    return np.where(occupancy >= occupied - 1e-12, 100, np.clip(between, 0, 100))


def _placing(fields: "_RosFields") -> Placing:
    resolution = real_number("resolution", fields.number("resolution"), least=1e-9, most=1e9)
    origin = fields.texts("origin", None, count=3)
    if origin[2].lower().strip("+-.") == "nan":  # map_saver writes this when it has no heading
        notify(f"{fields.where('origin')}: the yaw {origin[2]} is taken as 0")
        origin[2] = "0"
    x, y, yaw = read_numbers(origin, "origin", lambda _: fields.where("origin")).tolist()
    return Placing(resolution, (x, y), yaw if abs(yaw) > 1e-9 else 0.0)


class _RosFields:
    """The keys of a map's YAML, as text with their lines. No object is ever constructed."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        import yaml

        self.path = path
        self.nodes: dict[str, Any] = {}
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
            if name not in ROS_KEYS:
                notify(f"{self.where(name)}: ignored the {errors.unknown('key', name, ROS_KEYS)}")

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
