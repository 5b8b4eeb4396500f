"""Searches on a map that is already known: paths, trees and distance tables."""

from phastar_sim.search.paths.all_paths import OptimalPaths
from phastar_sim.search.paths.shortest import (
    ImplicitGraph,
    PathResult,
    minimum_cover,
    shortest_path,
)
from phastar_sim.search.tables.matrix import MatrixResult, distance_matrix
from phastar_sim.search.trees.steiner import TreeResult, steiner_tree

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
