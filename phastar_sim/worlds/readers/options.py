"""The options that file readers share. docs/formats.md says what each means."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from phastar_sim.core import PhastarError, brief, validation
from phastar_sim.worlds.parsing.tables import parts_of


def _as_texts(value: Any) -> Any:
    """A list, which a command line gives as one text with commas."""
    items = re.split("[,;]", value) if isinstance(value, str) else value
    items = [items] if isinstance(items, int) else items
    if not isinstance(items, list | tuple | set):
        return value
    return tuple(text for item in items if (text := str(item).strip()))


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


def as_tests(name: str, value: Any) -> tuple[str, ...]:
    if not (isinstance(tests := _as_texts(value), tuple) and tests):
        raise PhastarError(f"{name} needs a test such as closed=yes, not {brief(value)}")
    return tests


class Columns(validation.Model):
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


class ReadOptions(validation.Model):
    cost: str | None = None
    columns: Columns = Columns()
    directed: bool = False
    only: Texts | None = None
    close_where: Texts | None = None  # only `disrupt` gives it
    risk: str | None = None  # only `with_risks` gives it
    mode: Literal["drive", "bike", "walk"] | None = None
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

    def named(self) -> list[str]:
        tested = [parts_of(test)[0] for test in (*(self.only or ()), *(self.close_where or ()))]
        return [*filter(None, (self.cost, self.risk, *self.columns.model_dump().values(), *tested))]

    def system(self, declared: str | None) -> str | None:
        """The coordinate system: the user's word, or else the file's."""
        if self.crs is not None:
            return self.crs
        return declared if self.lonlat is None else "epsg:4326" if self.lonlat else None
