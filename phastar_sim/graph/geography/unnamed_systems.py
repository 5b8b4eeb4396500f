"""Whether coordinates that name no system are longitudes and latitudes.

A made-up plane begins at about zero. A place on the earth is a small patch far from it. Where that
leaves a doubt, the lengths that the map gives its edges can settle it.
"""

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.graph.geography.projection import WGS84, is_a_town, is_on_earth, metres_between
from phastar_sim.graph.geography.units import METRES_IN

# A region lies at least so far from zero: in degrees, and in widths of its own.
LEAST_DEGREES, LEAST_WIDTHS = 10, 5


def unnamed_system(
    points: np.ndarray, subject: str, edges: np.ndarray, costs: np.ndarray | None
) -> str | None:
    """WGS 84, or None for a plane. Raises if both are likely, and the costs would depend on it.

    `costs` are the map's own for those `edges`, or None if edges are to be measured.
    `subject` is what to call the coordinates.
    """
    if costs is None and not is_on_earth(points).all() and is_a_town(points[:, ::-1]):
        raise PhastarError(
            f"{subject} look like latitude and longitude, in that order: give the longitude as x, "
            "or say lonlat=False for a plane"
        )
    if not could_be_degrees(points):
        return None
    if costs is None:
        are_degrees = is_a_town(points)
        if not are_degrees:
            raise PhastarError(
                f"{subject} could be degrees or a plane, and the edges' lengths depend on which: "
                "say lonlat=True or lonlat=False"
            )
    else:
        starts, ends = points[edges[:, 0]], points[edges[:, 1]]
        if _are_lengths(costs, np.hypot(*(ends - starts).T)):
            return None
        metres = metres_between(starts, ends)
        fit_the_ground = any(_are_lengths(costs * unit, metres) for unit in METRES_IN.values())
        are_degrees = fit_the_ground or is_a_town(points)
    if not are_degrees:
        return None
    notify(f"{subject} are taken as longitude and latitude; for a plane, say lonlat=False")
    return WGS84


def could_be_degrees(points: np.ndarray) -> bool:
    if not len(points) or not is_on_earth(points).all():
        return False
    width = np.ptp(points, axis=0).max()
    distance = np.abs(points).max()
    is_a_region = width > 0 and distance >= max(LEAST_DEGREES, LEAST_WIDTHS * width)
    # A tenth of a degree is 11 km, and nobody places a junction so roughly.
    are_fine = not np.allclose(points, points.round(1), rtol=0, atol=1e-9)
    return is_a_town(points) or bool(is_a_region and are_fine)


def _are_lengths(costs: np.ndarray, straight: np.ndarray) -> bool:
    """The straightest edges cost just their length, and most others little more."""
    is_usable = (straight > 0) & (costs > 0)
    if not is_usable.any():
        return False
    low, median = np.quantile(costs[is_usable] / straight[is_usable], [0.1, 0.5])
    return bool(0.97 < low < 1.1 and median < 1.4)
