"""A page that shows a map as it was read: its separate parts, its notices, and where a click is."""

from collections.abc import Sequence

import numpy as np

from phastar_sim.core.figures import PALETTE
from phastar_sim.graph.geography.naming import name_of
from phastar_sim.graph.world import World
from phastar_sim.views import page
from phastar_sim.views.ground import Ground

MOST_PARTS_LISTED = 30
MOST_CROSSINGS_NAMED = 20_000


def map_page(world: World, notices: Sequence[str]) -> str:
    ground = Ground(world)
    frame = world.frame
    parts = world.parts()
    sizes = np.bincount(parts)
    origin = ground.xy.min(axis=0)
    order = np.argsort(-sizes, kind="stable")
    ranks = np.full(len(ground.xy), -1)  # of each place's part, the largest first
    ranks[ground.places] = np.argsort(order)[parts]
    listed = order[sizes[order] > 0][:MOST_PARTS_LISTED]
    count = len(listed)
    data = {
        "style": page.style_data(),
        "ground": page.ground_data(ground, origin),
        "colours": PALETTE,
        "ranks": ranks,
        "boxes": [page.box_around(ground, ground.xy[ranks == r]) - origin for r in range(count)],
        "whole": page.box_around(ground, ground.xy) - origin,
        "sites": [(site.name, ground.find([site.node]).item()) for site in world.sites],
    }
    if world.xy is not None:
        # Near a node, the map's own coordinates are as good as linear in those of the page.
        here, east, north = frame.from_plane(world.xy[0] + np.array([(0, 0), (1, 0), (0, 1)]))
        data["steps"] = (east - here).tolist(), (north - here).tolist()
        data["own"] = here.tolist() if ground.grid else world.own_points()
        data["decimals"] = 6 if frame.in_degrees else 2 if ground.in_metres else 4
    if world.named_streets and len(world) <= MOST_CROSSINGS_NAMED:
        data["crossings"] = [name_of(world, label) for label in world.labels.of(range(len(world)))]
    about = {"world": world, "notices": notices, "sizes": sizes[listed], "parts": (sizes > 0).sum()}
    return page.filled("atlas.html", world.name, ["atlas"], data, colours=PALETTE, **about)
