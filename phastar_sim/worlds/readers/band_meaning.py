"""What a GeoTIFF's values are, where the user has not said: costs, or heights."""

import re
from typing import Literal

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import notify
from phastar_sim.worlds.parsing.raster_bands import Band

_COSTS = re.compile(r"cost|friction|resistance|impedance", re.IGNORECASE)
_HEIGHTS = re.compile(r"elev|altitude|srtm|(?<![a-z])d[egst]m(?![a-z])", re.IGNORECASE)
_OTHERS = re.compile(r"palette|class|height|depth|slope", re.IGNORECASE)
_FEET = re.compile(r"\b(ft|ftus|foot|feet)\b", re.IGNORECASE)
METRES_IN_A_FOOT = 0.3048

# Costs are mostly multiples of that of easy ground, which is about 1.
EASY_COST = 1.5
LARGE_COST = 10
DEAREST_USUAL_COST = 20


def meaning_of(band: Band, file_name: str) -> Literal["costs", "heights"]:
    """Raises if the values may well be something else than costs, and the file does not say."""
    if _COSTS.search(band.meaning):
        return "costs"
    if _HEIGHTS.search(band.meaning):
        notify("the band is described as an elevation model, so a cell costs by its slope")
        return "heights"
    values = np.ma.masked_invalid(band.values)
    if values.count() and (doubt := _doubt(band, values, file_name)):
        raise PhastarError(
            f"the values, from {values.min():g} to {values.max():g}, may not be costs: {doubt}. "
            "Say cells='heights' for an elevation model, cells='occupancy' for walls, or "
            "cells='costs'"
        )
    return "costs"


def _doubt(band: Band, values: np.ma.MaskedArray, file_name: str) -> str | None:
    if _OTHERS.search(band.meaning):
        return "the band is described as something else, or has a palette"
    if values.min() == 0:
        return "cells of 0 would be crossed for nothing"
    if _COSTS.search(file_name):
        return None
    if _HEIGHTS.search(file_name):
        return "the file is named as an elevation model"
    if values.min() >= LARGE_COST:
        return "all are large, as heights or the codes of classes are"
    are_usual_costs = values.min() <= EASY_COST and values.max() <= DEAREST_USUAL_COST
    if not are_usual_costs and _is_smooth(values):
        return "they change smoothly, as heights do"
    return None


def _is_smooth(values: np.ma.MaskedArray) -> bool:
    """Many different values, of which neighbours are close."""
    sample = values[:: 1 + len(values) // 200]
    different = np.unique(sample.compressed())
    steps = np.ma.abs(sample[:, 1:] - sample[:, :-1]).compressed()
    if len(different) <= 10 or not len(steps):
        return False
    return bool(np.percentile(steps, 90) <= np.ptp(different) / 5)


def heights_in_metres(band: Band) -> np.ndarray:
    return band.values * METRES_IN_A_FOOT if _FEET.search(band.unit) else band.values
