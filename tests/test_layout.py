"""The shape of the package, beyond the layers that import-linter checks."""

import grimp
import networkx as nx


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions, and those for type checkers, count too."""
    package = grimp.build_graph("phastar_sim", cache_dir=None)
    imports = nx.DiGraph({m: package.find_modules_directly_imported_by(m) for m in package.modules})
    assert len(imports) > 100
    assert [part for part in nx.strongly_connected_components(imports) if len(part) > 1] == []


def test_no_planner_imports_the_true_world():
    package = grimp.build_graph("phastar_sim", cache_dir=None)
    for layer in "knowledge", "planners":
        for module in package.find_descendants(f"phastar_sim.{layer}"):
            imported = package.find_modules_directly_imported_by(module)
            assert not imported & {"phastar_sim.graph", "phastar_sim.graph.world"}, module
