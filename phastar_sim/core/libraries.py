"""Libraries that are slow to import, and so load on first use; and those of the extras."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from phastar_sim.core.errors import PhastarError


class OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") and name != "__version__":  # as when it is copied or pickled
            raise AttributeError(name)
        return getattr(import_module(self._module), name)


if TYPE_CHECKING:
    import networkx as networkx
    import pandas as pandas
else:
    networkx, pandas = OnFirstUse("networkx"), OnFirstUse("pandas")
pyproj, shapely = OnFirstUse("pyproj"), OnFirstUse("shapely")
sparse, csgraph = OnFirstUse("scipy.sparse"), OnFirstUse("scipy.sparse.csgraph")
spatial, ndimage = OnFirstUse("scipy.spatial"), OnFirstUse("scipy.ndimage")
hierarchy = OnFirstUse("scipy.cluster.hierarchy")


def extra(module: str, name: str, purpose: str) -> Any:
    """A library that comes with one of the package's extras."""
    try:
        return import_module(module)
    except ImportError:
        advice = f'pip install ".[{name}]"'
        raise PhastarError(f"{purpose} needs {module}, from the extra {name}: {advice}") from None
