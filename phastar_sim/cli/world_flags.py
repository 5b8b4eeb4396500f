"""The flags that describe a world. They carry the names of the keys under [world]."""

from typing import Any

# name: the type, the placeholder, and the help
WORLD: dict[str, tuple[Any, str, str]] = {
    "nodes": (int, "N", "delaunay: the number of points."),
    "drop": (float, "X", "delaunay: the share of edges left out."),
    "shortcuts": (int, "N", "delaunay: random edges added."),
    "width": (int, "N", "grid: the number of columns."),
    "height": (int, "N", "grid: the number of rows."),
    "blocked": (float, "X", "grid: the share of cells that are walls."),
    "connectivity": (int, "N", "Grids: 4 or 8 neighbours."),
    "resolution": (float, "X", "Images: the side of a pixel."),
    "obstacles": (str, "FILE", "A GeoJSON or WKT file, or WKT itself."),
    "nodes_file": (str, "FILE", "The nodes for a CSV of edges, or the .co for a .gr."),
    "cost": (str, "NAME", "The edge attribute to use as the cost."),
    "columns": (str, "KEY=NAME,...", "Unusual headings for id, x, y, source or target."),
    "lonlat": (bool, "", "Whether the coordinates are longitude and latitude."),
    "encoding": (str, "NAME", "The file's code page, such as cp1250."),
    "decimal": (str, "MARK", "The file's decimal mark: . or ,"),
}
