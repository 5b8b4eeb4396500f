"""Finds the row at fault, once a whole array has been checked at a stroke."""

import numpy as np


def first_true(mask: np.ndarray) -> int | None:
    """The first position at which a mask of one dimension is true, if there is any."""
    return int(mask.argmax()) if mask.any() else None
