"""What a robot has seen so far: a ROS map's file, a message, or an array. ROS is not needed."""

import math
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from phastar_sim.core.arguments import real_number
from phastar_sim.core.errors import PhastarError, brief, located, refusing
from phastar_sim.core.limits import check_cells
from phastar_sim.core.notices import silencing
from phastar_sim.core.reading import suffix_of
from phastar_sim.worlds.grids import Sides
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.readers.rasters import UNMAPPED_GREY, UnknownCells, costs_in, unmasked
from phastar_sim.worlds.readers.ros import INSCRIBED, cells_of_values, ros_cells

# Of a nav2_msgs Costmap, whose values run to 255 and not to 100
RAW_INSCRIBED, RAW_UNKNOWN = 253, 255


class Message(Protocol):
    """A nav_msgs OccupancyGrid, with its `info`; or a nav2_msgs Costmap, with its `metadata`."""

    @property
    def data(self) -> Sequence[int]: ...


Seen = str | PathLike[str] | np.ndarray | Message | Mapping[str, object]


class RobotMap(NamedTuple):
    cells: np.ndarray  # as [y, x] from the top: 1 if free, infinite for a wall, NaN if unknown
    resolution: float | None = None
    origin: tuple[float, float] | None = None  # in metres; or without a resolution, in cells
    yaw: float = 0.0
    is_array: bool = False


def is_robot_map(source: object) -> bool:
    return isinstance(source, str | PathLike | np.ndarray) or _has(source, "data")


def robot_map(
    source: Seen,
    resolution: float | None = None,
    origin: Sequence[float] | None = None,
    occupied: float | None = None,
) -> RobotMap:
    """`occupied` is the least value, of 100, that is a wall."""
    if occupied is not None:
        occupied = real_number("occupied", occupied, least=1, most=100)
    if isinstance(source, np.ndarray):
        return _of_array(source, resolution, origin, occupied)
    if resolution is not None or origin is not None:
        raise PhastarError("resolution and origin are for an array: this map has its own")
    if _has(source, "data"):
        fault = "the message is not an OccupancyGrid"
        with refusing(fault, AttributeError, KeyError, TypeError, OverflowError):
            return _of_message(source, occupied)
    if not isinstance(source, str | PathLike) or suffix_of(source) not in (".yaml", ".yml"):
        kinds = "a ROS .yaml, an OccupancyGrid or an array"
        raise PhastarError(f"a robot's map is {kinds}, not {brief(source)}")
    with located(source), silencing(UnknownCells):
        cells, placing = ros_cells(Path(source), None, occupied)
    return RobotMap(cells, placing.resolution, placing.origin, placing.yaw)


def _of_array(
    array: np.ndarray,
    resolution: float | None,
    origin: Sequence[float] | None,
    occupied: float | None,
) -> RobotMap:
    values = unmasked(array)
    highest = np.nanmax(values, initial=0)
    is_a_costmap = resolution is not None or occupied is not None
    if is_a_costmap and 1 < highest <= 100:
        cells = cells_of_values(values, occupied or INSCRIBED)
    elif is_a_costmap and highest > 100 and UNMAPPED_GREY not in values:
        raise PhastarError(
            "values above 100 could be an image's greys or Nav2's raw costs: give 100 for a wall, "
            "0 for a free cell and -1 for unknown, or the message itself"
        )
    else:
        with silencing(UnknownCells):
            cells = costs_in(array, ReadOptions(cells="occupancy"), Sides(1, 1))
    if resolution is not None:
        resolution = _resolution(resolution)
    if origin is None:
        return RobotMap(cells, resolution, is_array=True)
    if not isinstance(origin, Sequence | np.ndarray) or len(origin) not in (2, 3):
        raise PhastarError(f"origin is (x, y) or (x, y, yaw), not {brief(origin)}")
    x, y = map(_coordinate, origin[:2])
    yaw = _coordinate(origin[2]) if len(origin) == 3 else 0.0
    return RobotMap(cells, resolution, (x, y), yaw, is_array=True)


def _of_message(message: object, occupied: float | None) -> RobotMap:
    is_raw_costmap = not _has(message, "info") and _has(message, "metadata")
    info = _field(message, "metadata" if is_raw_costmap else "info")
    sizes = ("size_x", "size_y") if is_raw_costmap else ("width", "height")
    width, height = (int(_number(info, name)) for name in sizes)
    check_cells(width * height)
    data = _field(message, "data")
    values = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else np.asarray(data)
    if values.size != width * height or not values.size or values.dtype.kind not in "iuf":
        raise PhastarError(
            f"the message has {values.size:,} values for {width} × {height} cells; "
            "its data is a number for each"
        )
    values = values.reshape(height, width)[::-1]  # in ROS, row 0 is the bottom
    if is_raw_costmap:
        cells = np.where(values >= RAW_INSCRIBED, np.inf, 1.0)
        cells[values == RAW_UNKNOWN] = np.nan
    elif ((values > 100) & (values != RAW_UNKNOWN)).any():  # 255 is -1, read without its sign
        raise PhastarError("an OccupancyGrid's values are 0 to 100, or -1 for unknown")
    else:
        cells = cells_of_values(values, occupied or INSCRIBED)
    pose = _field(info, "origin")
    position = _field(pose, "position")
    origin = _number(position, "x"), _number(position, "y")
    return RobotMap(cells, _resolution(_field(info, "resolution")), origin, _yaw_of(pose))


def _yaw_of(pose: object) -> float:
    if not _has(pose, "orientation"):
        return 0.0
    turn = _field(pose, "orientation")
    x, y, z, w = (_number(turn, name) if _has(turn, name) else 0.0 for name in "xyzw")
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return yaw if abs(yaw) > 1e-9 else 0.0


def _resolution(given: object) -> float:
    """A message holds the resolution in 32 bits, so 0.05 arrives as 0.05000000074505806."""
    side = real_number("resolution", given, least=1e-9, most=1e9)
    return float(str(np.float32(side))) if float(np.float32(side)) == side else side


def _coordinate(given: object) -> float:
    return real_number("origin", given, least=-1e12, most=1e12)


def _number(message: object, name: str) -> float:
    return real_number(f"the message's {name}", _field(message, name), least=-1e12, most=1e12)


def _has(message: object, name: str) -> bool:
    return name in message if isinstance(message, Mapping) else hasattr(message, name)


def _field(message: object, name: str) -> object:
    """rosbridge gives a message as a mapping."""
    return message[name] if isinstance(message, Mapping) else getattr(message, name)
