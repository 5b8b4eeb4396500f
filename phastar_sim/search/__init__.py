"""Searches on a map that is already known: paths, trees and distance tables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Names load on first use, so that a mission which needs one search does not import them all.
_HOMES = {
    "ImplicitGraph": "paths.shortest",
    "MatrixResult": "tables.matrix",
    "OptimalPaths": "paths.all_paths",
    "PathResult": "paths.shortest",
    "TreeResult": "trees.steiner",
    "distance_matrix": "tables.matrix",
    "minimum_cover": "paths.shortest",
    "shortest_path": "paths.shortest",
    "steiner_tree": "trees.steiner",
}

__all__ = [
    "ImplicitGraph",
    "MatrixResult",
    "OptimalPaths",
    "PathResult",
    "TreeResult",
    "distance_matrix",
    "minimum_cover",
    "shortest_path",
    "steiner_tree",
]

if TYPE_CHECKING:
    from phastar_sim.search.paths.all_paths import OptimalPaths
    from phastar_sim.search.paths.shortest import (
        ImplicitGraph,
        PathResult,
        minimum_cover,
        shortest_path,
    )
    from phastar_sim.search.tables.matrix import MatrixResult, distance_matrix
    from phastar_sim.search.trees.steiner import TreeResult, steiner_tree
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
