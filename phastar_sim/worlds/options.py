"""The options with which a map's file is read, checked. `map_keywords.py` says what each means."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from phastar_sim.core.errors import PhastarError, brief
from phastar_sim.core.validation import Model
from phastar_sim.graph.geography.projection import WGS84
from phastar_sim.graph.traffic.traveller import TrafficOptions

Tests = str | Sequence[str]  # on attributes, such as "access!=no|private"; all of them must hold


def _as_texts(value: object) -> object:
    """A list, which a command line gives as one text with commas."""
    if isinstance(value, str):
        value = re.split("[,;]", value)
    elif isinstance(value, int):
        value = [value]
    if not isinstance(value, list | tuple | set):
        return value
    texts = (str(item).strip() for item in value)
    return tuple(filter(None, texts))


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


def as_tests(name: str, value: object) -> tuple[str, ...]:
    tests = _as_texts(value)
    if not (isinstance(tests, tuple) and tests):
        raise PhastarError(f"{name} needs a test such as closed=yes, not {brief(value)}")
    return tests


class Columns(Model):
    """The headings of a table's columns, where they are not usual ones."""

    id: str | None = None
    x: str | None = None
    y: str | None = None
    z: str | None = None
    source: str | None = None
    target: str | None = None
    oneway: str | None = None
    reverse_cost: str | None = None
    geometry: str | None = None


class ReadOptions(TrafficOptions):
    cost: str | None = None
    columns: Columns = Columns()
    only: Texts | None = None
    join: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    zones: Texts | None = None
    lonlat: bool | None = None
    crs: Annotated[str, BeforeValidator(str)] | None = None
    heights: bool | None = None
    ids: bool | None = None
    areas: Literal["obstacles", "ignore"] | None = None
    layer: Annotated[str, BeforeValidator(str)] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    connectivity: Literal[4, 8] = 8
    resolution: Annotated[float, Field(gt=1e-9, lt=1e9)] | None = None
    clearance: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0
    cells: Literal["occupancy", "costs", "heights"] | None = None
    max_slope: Annotated[float, Field(ge=0, le=90)] | None = None
    walls: Literal["low", "high"] | None = None

    def named_columns(self) -> list[str]:
        """The headings that `cost` and `columns` give."""
        return [name for name in (self.cost, *self.columns.model_dump().values()) if name]

    def system(self, declared: str | None) -> str | None:
        """The coordinate system: the user's word, or else the file's."""
        if self.crs is not None:
            return self.crs
        if self.lonlat is None:
            return declared
        return WGS84 if self.lonlat else None
