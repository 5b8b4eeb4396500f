"""Limits on a vehicle's weight, height and width."""

from phastar_sim.graph.traffic import quantities
from phastar_sim.graph.traffic.tag_sets import Tags
from phastar_sim.graph.traffic.traveller import Traveller

WEIGHT_KEYS = ("maxweight", "maxweightrating", "maxgcweight")
HEAVY_WEIGHT_KEYS = ("maxweight:hgv", "maxweightrating:hgv")
HEIGHT_KEYS = ("maxheight", "maxheight:physical")
WIDTH_KEYS = ("maxwidth", "maxwidth:physical", "width")
KEYS = (
    *WEIGHT_KEYS,
    *HEAVY_WEIGHT_KEYS,
    *HEIGHT_KEYS,
    *WIDTH_KEYS,
    *(f"{key}:{way}" for key in ("maxweight", "maxheight") for way in ("forward", "backward")),
)


def fits(tags: Tags, traveller: Traveller, way: str = "") -> bool:
    """`way` is "forward" or "backward". A vehicle that is just at a limit may pass."""
    vehicle = traveller.vehicle
    if vehicle is None:
        return True
    weight_keys = WEIGHT_KEYS + HEAVY_WEIGHT_KEYS if traveller.is_heavy else WEIGHT_KEYS
    measures = (
        (vehicle.weight, quantities.tonnes, (*weight_keys, f"maxweight:{way}")),
        (vehicle.height, quantities.metres, (*HEIGHT_KEYS, f"maxheight:{way}")),
        (vehicle.width, quantities.metres, WIDTH_KEYS),
    )
    return all(
        size <= round(read(tags[key]), 6)
        for size, read, keys in measures
        for key in keys
        if key in tags
    )
