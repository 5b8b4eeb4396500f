"""The keywords of `load_world`, described once: for Python, for flags and for the manual.

This file imports nothing heavy, because `phastar --help` reads it.
"""

from collections.abc import Mapping, Sequence
from typing import Annotated, TypedDict

from phastar_sim.core.keywords import Keyword, keywords_of

Listed = str | Sequence[str | int] | None  # a list, or one text with commas


class MapOptions(TypedDict, total=False):
    # Grids and rasters
    connectivity: Annotated[int, Keyword(8, "Grids: 4 or 8 neighbours.")]
    resolution: Annotated[float | None, Keyword(None, "Images: the side of a pixel.")]
    clearance: Annotated[float, Keyword(0.0, "Grids: widen the walls by a robot's radius.")]
    cells: Annotated[
        str | None,
        Keyword(None, "Rasters: whether they hold occupancy, costs or heights.", "KIND"),
    ]
    max_slope: Annotated[
        float | None, Keyword(None, "Heights: steeper ground, in degrees, is a wall.", "DEGREES")
    ]
    walls: Annotated[
        str | None,
        Keyword(None, "Occupancy: whether walls have the low or the high values.", "END"),
    ]

    # Streets
    cost: Annotated[
        str | None, Keyword(None, "The edge attribute to use as the cost; or time, in seconds.")
    ]
    columns: Annotated[
        Mapping[str, str] | None,
        Keyword(None, "Unusual headings for id, x, y, source, target and others.", "KEY=NAME,..."),
    ]
    directed: Annotated[
        bool | None,
        Keyword(None, "Whether edges are one-way. By default, what the file says holds."),
    ]
    only: Annotated[
        Listed,
        Keyword(None, "The edges to keep, such as highway or access!=no|private.", "TEST,..."),
    ]
    mode: Annotated[
        str | None,
        Keyword(None, "Whose streets: drive, bike, walk or any. OpenStreetMap's are for a car."),
    ]
    vehicle: Annotated[
        Mapping[str, float] | None,
        Keyword(None, "Its weight in tonnes, and its height and width in metres.", "KEY=X,..."),
    ]
    speeds: Annotated[
        Mapping[str, float] | None,
        Keyword(None, "With the cost time: km/h by road class or surface.", "NAME=X,..."),
    ]
    join: Annotated[
        float | None,
        Keyword(None, "GIS files: join lines that cross, or end this near another.", "DISTANCE"),
    ]
    zones: Annotated[Listed, Keyword(None, "Transport models: the zones to keep.", "NODE,...")]
    ids: Annotated[bool | None, Keyword(None, "GIS files: whether to use the file's own node ids.")]
    areas: Annotated[
        str | None,
        Keyword(None, "GIS files: whether polygons are obstacles, or to ignore them.", "USE"),
    ]
    layer: Annotated[str | int | None, Keyword(None, "The layer, sheets or band to read.", "NAME")]
    heights: Annotated[
        bool | None, Keyword(None, "Measure slopes. If false, join lines even at different levels.")
    ]

    # Coordinates and text
    crs: Annotated[
        str | int | None, Keyword(None, "The coordinate system, such as EPSG:32632.", "NAME")
    ]
    lonlat: Annotated[
        bool | None, Keyword(None, "Whether the coordinates are longitude and latitude.")
    ]
    encoding: Annotated[str | None, Keyword(None, "The file's code page, such as cp1250.")]
    decimal: Annotated[str | None, Keyword(None, "The file's decimal mark: . or ,", "MARK")]


MAP_KEYWORDS = keywords_of(MapOptions)
