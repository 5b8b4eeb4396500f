"""The options that file readers share."""

from typing import Annotated, Literal

from pydantic import Field

from phastar_sim.core.validation import Model


class Columns(Model):
    """The headings of a table's columns, where they are not usual ones."""

    id: str | None = None
    x: str | None = None
    y: str | None = None
    source: str | None = None
    target: str | None = None


class ReadOptions(Model):
    cost: str | None = None
    columns: Columns = Columns()
    directed: bool = False
    lonlat: bool | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    connectivity: Literal[4, 8] = 8
    resolution: Annotated[float, Field(gt=1e-9, lt=1e9)] | None = None
