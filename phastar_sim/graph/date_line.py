"""Longitudes jump from 180 to -180, though the ground does not."""

import math
from itertools import pairwise

import numpy as np

from phastar_sim.graph.lines import Lines


def one_spelling(lonlat: np.ndarray) -> np.ndarray:
    """The points, so that those at one place on the globe have the same numbers."""
    lon, lat = lonlat.T
    beyond = (lon >= 180) | (lon < -180)
    if beyond.any():
        lon = np.where(beyond, ((lon + 180) % 360 - 180).round(10), lon)
    return np.c_[np.where(np.abs(lat) == 90, 0, lon), lat]


def unwrapped(lines: Lines) -> Lines:
    """Each line goes on past 180 instead of jumping."""
    lon, lat = lines.points.T
    turns = np.r_[0, np.cumsum(np.round(np.diff(lon) / 360))]
    turns -= turns[lines.starts[lines.owners]]
    return lines._replace(points=np.c_[lon - 360 * turns, lat])


def cut_at_date_line(lonlat: np.ndarray) -> list[list[list[float]]]:
    """A line as pieces that each lie between -180 and 180."""
    points = unwrapped(Lines.of([len(lonlat)], lonlat)).points.tolist()
    pieces: list[list[list[float]]] = []
    last_turn = None
    for (x, y), (to_x, to_y) in pairwise(points):
        stops = [(x, y), (to_x, to_y)]
        meridian = 360 * math.floor((max(x, to_x) - 180) / 360) + 180
        if min(x, to_x) < meridian < max(x, to_x):
            stops.insert(1, (meridian, y + (to_y - y) * (meridian - x) / (to_x - x)))
        for a, b in pairwise(stops):
            turn = round((a[0] + b[0]) / 720)
            ends = [[_within_180(lon, turn), lat] for lon, lat in (a, b)]
            if turn != last_turn:
                pieces.append(ends[:1])
            pieces[-1].append(ends[1])
            last_turn = turn
    return pieces


def _within_180(lon: float, turn: int) -> float:
    return round(lon - 360.0 * turn, 10) if turn else float(lon)
