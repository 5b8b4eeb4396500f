"""Occupancy grids: numpy arrays, PNG and PGM images, and ROS maps."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from phastar_sim.core.errors import (
    PhastarError,
    brief,
    located,
    notify,
    one_of,
    real_number,
    unknown,
)
from phastar_sim.core.limits import check_limit
from phastar_sim.core.numbers import read_numbers
from phastar_sim.core.reading import read_bytes, read_text
from phastar_sim.graph.world import World
from phastar_sim.worlds.readers.options import ReadOptions
from phastar_sim.worlds.terrain import from_cells

# ROS's thresholds. What lies between them is unknown, and scouts stay out of it.
FREE_BELOW, OCCUPIED_ABOVE = 0.196, 0.65
UNMAPPED_GREY = 205
ROS_KEYS = ("image", "resolution", "origin", "negate", "mode", "free_thresh", "occupied_thresh")


def from_array(array: np.ndarray, options: ReadOptions) -> World:
    """True or 1 is occupied. Probabilities work too, as do percentages with -1 unknown."""
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise PhastarError(
            f"an occupancy grid has rows of numbers, not {array.dtype} {array.shape}"
        )
    check_limit("nodes", array.size)
    occupancy = array.astype(float)
    if (occupancy > 100).any():
        raise PhastarError(
            "occupancy runs from 0 (free) to 1 or 100; for the pixels of an image, pass image < 128"
        )
    if (occupancy > 1).any():
        if not (occupancy > 100 * OCCUPIED_ABOVE).any():
            raise PhastarError(
                f"the value {np.nanmax(occupancy):g} could be a percentage or a code: "
                "pass True for the walls, such as array != 0"
            )
        occupancy /= 100
    occupancy[~(occupancy >= 0)] = 0.5
    return _world(occupancy, FREE_BELOW, OCCUPIED_ABOVE, options, resolution=options.resolution)


def read_npy(path: Path, options: ReadOptions) -> World:
    try:
        array = np.lib.format.open_memmap(path, mode="r")  # reads only the header; never unpickles
    except Exception as error:  # numpy passes on whatever its header parser raises
        raise PhastarError(f"not a plain .npy array ({brief(error)})") from None
    return from_array(array, options)


def read_image(path: Path, options: ReadOptions) -> World:
    """Light is free, dark is a wall, and transparent counts as white."""
    grey, opacity = _pixels(path)
    darkness = (1 - grey) * opacity
    return _world(darkness, FREE_BELOW, OCCUPIED_ABOVE, options, resolution=options.resolution)


def read_ros(path: Path, options: ReadOptions) -> World:
    fields = _RosFields(path, options.encoding)
    resolution = real_number("resolution", fields.numbers("resolution")[0], least=1e-9, most=1e9)
    x, y, yaw = fields.numbers("origin", count=3)
    if abs(yaw) > 1e-9:
        raise PhastarError(f"{fields.place('origin')}: a rotated map (yaw {yaw:g}) cannot be read")
    free = real_number("free_thresh", fields.numbers("free_thresh", FREE_BELOW)[0], most=1)
    occupied = real_number(
        "occupied_thresh", fields.numbers("occupied_thresh", OCCUPIED_ABOVE)[0], free, 1
    )
    with located(fields.place("negate")):
        negate = one_of("negate", fields.text("negate", "0"), ("0", "1", "false", "true"))
    with located(fields.place("mode")):
        mode = one_of("mode", fields.text("mode", "trinary"), ("trinary", "scale", "raw"))
    grey, opacity = _pixels(path.parent / fields.text("image"))
    occupancy = grey if negate in ("1", "true") else 1 - grey
    if mode == "raw":
        occupancy = grey * 255 / 100
    unmapped = int(((np.round(255 * grey) == UNMAPPED_GREY) & (occupancy < free)).sum())
    if unmapped:
        notify(
            f"{fields.place('free_thresh')}: {unmapped:,} cells have ROS's grey for unknown, but "
            f"count as free; a free_thresh of {FREE_BELOW} would keep scouts out of them"
        )
    occupancy[opacity < 1] = (free + occupied) / 2
    return _world(occupancy, free, occupied, options, resolution=resolution, origin=(x, y))


def _world(
    occupancy: np.ndarray, free: float, occupied: float, options: ReadOptions, **frame: Any
) -> World:
    if unsure := int(((occupancy >= free) & (occupancy <= occupied)).sum()):
        notify(f"{unsure:,} cells are neither clearly free nor occupied, and count as walls")
    return from_cells(occupancy < free, options.connectivity, **frame)


def _pixels(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The brightness and the opacity, from 0 to 1."""
    from PIL import Image

    data = io.BytesIO(read_bytes(path))
    with located(path), warnings.catch_warnings():
        warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our own limit applies
        try:
            image = Image.open(data, formats=["PNG", "PPM", "BMP"])
            check_limit("nodes", image.width * image.height)
            if image.mode.startswith("I"):
                return np.asarray(image) / 65535, np.ones(image.size[::-1])
            pixels = np.asarray(image.convert("RGBA"))
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            cause = "" if isinstance(error, Image.UnidentifiedImageError) else f" ({error})"
            raise PhastarError(f"not a PNG or PGM image that can be read{cause}") from None
    return pixels[..., :3].mean(axis=2) / 255, pixels[..., 3] / 255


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
            place = f"{path}, line {mark.line + 1}" if mark else path
            raise PhastarError(
                f"{place}: not valid YAML ({getattr(error, 'problem', '')})"
            ) from None
        if not isinstance(root, yaml.MappingNode):
            raise PhastarError(f"{path}: a ROS map has the keys image, resolution and origin")
        for key, value in root.value:
            name = key.value.lower() if isinstance(key.value, str) else ""
            if self.nodes.setdefault(name, value) is not value:
                raise PhastarError(f"{path}, line {key.start_mark.line + 1}: {name} is given twice")
            if name not in ROS_KEYS:
                notify(f"{self.place(name)}: ignored the {unknown('key', name, ROS_KEYS)}")

    def place(self, key: str) -> str:
        node = self.nodes.get(key)
        return f"{self.path}, line {node.start_mark.line + 1}" if node else str(self.path)

    def _texts(self, key: str, default: object, count: int) -> list[str]:
        if key not in self.nodes:
            if default is None:
                raise PhastarError(f"{self.path}: the key {key} is missing")
            return [str(default)]
        value = self.nodes[key].value
        items = [value] if isinstance(value, str) else [getattr(v, "value", None) for v in value]
        if len(items) != count or not all(isinstance(item, str) for item in items):
            raise PhastarError(f"{self.place(key)}: {key} must have {count} plain value(s)")
        return [str(item).strip() for item in items]

    def text(self, key: str, default: str | None = None) -> str:
        return self._texts(key, default, 1)[0]

    def numbers(self, key: str, default: float | None = None, count: int = 1) -> list[float]:
        texts = self._texts(key, default, count)
        return read_numbers(texts, key, lambda _: self.place(key)).tolist()
