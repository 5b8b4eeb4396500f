"""Longitude and latitude, laid flat in metres around the middle of the map."""

from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError


def is_on_earth(lonlat: np.ndarray) -> np.ndarray:
    return (np.abs(lonlat[..., 0]) <= 360) & (np.abs(lonlat[..., 1]) <= 90)


def centre_of(lonlat: np.ndarray) -> tuple[float, float]:
    # The mean direction, unlike the mean longitude, is right across the date line too.
    lon = np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean(), deg=True)
    return float(lon), float(lonlat[:, 1].mean())


def project(points: np.ndarray, centre: tuple[float, float]) -> np.ndarray:
    """Points in the azimuthal equidistant projection around a centre."""
    import pyproj

    if not is_on_earth(points).all():
        lon, lat = points[~is_on_earth(points)][0]
        raise PhastarError(
            f"({lon:g}, {lat:g}) is not a longitude and latitude: are they swapped, or are "
            "these plane coordinates (lonlat=False)?"
        )
    flatten = pyproj.Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1], ellps="WGS84")
    return np.column_stack(flatten(points[:, 0].tolist(), points[:, 1].tolist()))


def metres_between(a: np.ndarray, b: np.ndarray) -> Any:
    """Geodesic distances between rows of (longitude, latitude)."""
    import pyproj

    columns = (column.tolist() for column in (*a.T, *b.T))
    return np.asarray(pyproj.Geod(ellps="WGS84").inv(*columns)[2], dtype=float)
