"""The kinds of value in settings and records, and how each is read."""

from math import inf
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from phastar_sim.graph.labels import Label, as_label


def python_number(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def unless_unlimited(value: Any) -> Any:
    """TOML has no None, so "all" and inf stand in for it."""
    return (
        None if isinstance(value, str | float) and str(value).lower() in ("all", "inf") else value
    )


Count = Annotated[int, Field(ge=1, strict=True), BeforeValidator(python_number)]
Whole = Annotated[int, Field(ge=0, strict=True), BeforeValidator(python_number)]
Amount = Annotated[
    float, Field(ge=0, strict=True, allow_inf_nan=False), BeforeValidator(python_number)
]
Budget = Annotated[Amount | None, BeforeValidator(unless_unlimited)]

# JSON has no infinity, so null stands in.
Node = Annotated[Label, BeforeValidator(as_label)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Cost = Annotated[
    float, Field(strict=True, ge=0), BeforeValidator(lambda v: inf if v is None else v)
]


def _matrix(rows: Any) -> np.ndarray:
    try:
        return np.nan_to_num(np.array(rows, dtype=float), nan=inf, posinf=inf, neginf=-inf)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("should be rows of numbers") from None


Matrix = Annotated[np.ndarray, BeforeValidator(_matrix)]
