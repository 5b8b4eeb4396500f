"""Turns a user's network into a World: its directions, its coordinates and its default costs."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from phastar_sim.core.errors import PhastarError, brief, notify, unknown
from phastar_sim.core.tables import column_name
from phastar_sim.graph.arrays import checked_costs, simple
from phastar_sim.graph.labels import Label, Names
from phastar_sim.graph.projection import centre_of, metres_between, project
from phastar_sim.graph.world import World, assemble, lengths, warn_of_weak_bound

COST_NAMES = ("cost", "weight", "length", "distance", "dist", "len", "length_m")
PLANE_NAMES = (("x", "y"), ("easting", "northing"), ("x_coord", "y_coord"))
LONLAT_NAMES = (("lon", "lat"), ("longitude", "latitude"), ("lng", "lat"), ("long", "lat"))


def cost_attribute(wanted: str | None, available: Collection[Any]) -> Any:
    """The attribute that holds the cost: the one asked for, a usual one, or None."""
    by_name = {column_name(str(name)): name for name in available}
    if wanted is not None:
        if wanted not in available and column_name(wanted) not in by_name:
            raise unknown("cost attribute", wanted, [str(name) for name in available if name])
        return wanted if wanted in available else by_name[column_name(wanted)]
    usual = [by_name[name] for name in COST_NAMES if name in by_name]
    if len(usual) > 1:
        notify(f"the cost is {usual[0]!r}, not {usual[1]!r}; the option cost chooses")
    if not usual and (others := [str(name) for name in available if name]):
        notify(
            f"none of {', '.join(others[:8])} is a usual name for a cost, so edges cost their "
            "length (1 without coordinates); the option cost chooses one"
        )
    return usual[0] if usual else None


def coordinate_attributes(available: Collection[str]) -> tuple[tuple[str, str] | None, bool]:
    """The two attributes that hold coordinates, and whether they are longitude and latitude."""
    for pair in PLANE_NAMES + LONLAT_NAMES:
        if pair[0] in available and pair[1] in available:
            return pair, pair in LONLAT_NAMES
    return None, False


def is_geographic(crs: object) -> bool:
    import pyproj

    try:
        return bool(pyproj.CRS.from_user_input(crs).is_geographic)
    except pyproj.exceptions.CRSError:
        raise PhastarError(f"unknown crs {brief(crs)}: say lonlat=True or lonlat=False") from None


def network(
    names: Sequence[Label],
    edges: np.ndarray,
    costs: np.ndarray | None,
    points: np.ndarray | None,
    *,
    lonlat: bool,
    directed: bool,
    one_way: bool | None,
    **details: Any,
) -> World:
    """`one_way` is whether the source's edges have a direction; None if it does not say."""
    if not len(names):
        raise PhastarError("the network has no nodes")
    xy = points
    if lonlat and points is not None:
        details |= {"lonlat": points, "centre": centre_of(points)}
        xy = project(points, details["centre"])
        if costs is None:
            costs = metres_between(points[edges[:, 0]], points[edges[:, 1]])
    if costs is None:
        costs = np.ones(len(edges)) if xy is None else lengths(xy, edges)
    costs = checked_costs(costs, edges)
    if directed and one_way is False:
        edges, costs = np.r_[edges, edges[:, ::-1]], np.r_[costs, costs]
    elif not directed and one_way is not False:
        _notify_of_lost_directions(len(names), edges, costs, certain=bool(one_way))
    world = assemble(
        len(names), edges, costs, xy, directed=directed, labels=Names(names), **details
    )
    return warn_of_weak_bound(world)


def _notify_of_lost_directions(
    size: int, edges: np.ndarray, costs: np.ndarray, certain: bool
) -> None:
    arcs, arc_costs = simple(size, edges, costs, directed=True)
    links, cheapest = simple(size, arcs, arc_costs, directed=False)
    dearest = -simple(size, arcs, -arc_costs, directed=False)[1]
    one_way = 2 * len(links) - len(arcs)
    uneven = int((~np.isclose(cheapest, dearest, rtol=1e-9, atol=0)).sum())
    # A list in which no edge appears both ways round is an ordinary undirected one.
    if (one_way or uneven) and (certain or len(arcs) > len(links)):
        notify(
            f"loaded as two-way: {one_way:,} one-way edges now go both ways, and {uneven:,} with "
            "a different cost each way keep the lower (for ps.search, load with directed=True)"
        )
