"""ROS maps: a YAML file, and the image that it names."""

from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, located, notify, one_of, real_number, unknown
from phastar_sim.core.reading import read_text
from phastar_sim.graph.world import World
from phastar_sim.worlds.parsing.tables import read_numbers
from phastar_sim.worlds.readers import rasters
from phastar_sim.worlds.readers.options import ReadOptions

ROS_KEYS = ("image", "resolution", "origin", "negate", "mode", "free_thresh", "occupied_thresh")


def read_ros(path: Path, options: ReadOptions) -> World:
    fields = _RosFields(path, options.encoding)
    resolution = real_number("resolution", fields.number("resolution"), least=1e-9, most=1e9)
    origin = fields.texts("origin", None, count=3)
    if origin[2].lower().strip("+-.") == "nan":  # map_saver writes this when it has no heading
        notify(f"{fields.where('origin')}: the yaw {origin[2]} is taken as 0")
        origin[2] = "0"
    x, y, yaw = read_numbers(origin, "origin", lambda _: fields.where("origin")).tolist()
    free = real_number("free_thresh", fields.number("free_thresh", rasters.FREE_UP_TO), most=1)
    occupied = fields.number("occupied_thresh", rasters.OCCUPIED_FROM)
    occupied = real_number("occupied_thresh", occupied, free, 1)
    with located(fields.where("negate")):
        negate = one_of("negate", fields.text("negate", "0"), ("0", "1", "false", "true"))
    with located(fields.where("mode")):
        mode = one_of("mode", fields.text("mode", "trinary"), ("trinary", "scale", "raw"))
    grey, opacity = rasters.pixels(path.parent / fields.text("image"))
    occupancy = grey.copy() if negate in ("1", "true") else 1 - grey
    if mode == "raw":
        occupancy = grey * 255 / 100
    occupancy[opacity < 1] = np.nan
    costs = rasters.free_cells(occupancy, free, occupied)
    if unmapped := int(((np.round(255 * grey) == rasters.UNMAPPED_GREY) & (costs == 1)).sum()):
        notify(
            f"{fields.where('free_thresh')}: {unmapped:,} cells have ROS's grey for unknown, but "
            f"count as free; a free_thresh of {rasters.FREE_UP_TO} would keep scouts out of them"
        )
    yaw = yaw if abs(yaw) > 1e-9 else 0.0
    return rasters.from_costs(costs, options, resolution=resolution, origin=(x, y), yaw=yaw)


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
                notify(f"{self.where(name)}: ignored the {unknown('key', name, ROS_KEYS)}")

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
