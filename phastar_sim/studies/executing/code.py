"""The code that a study runs: its versions, and how users' modules reach the workers."""

import hashlib
import sys
import threading
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from platform import python_version
from typing import NamedTuple

import phastar_sim
from phastar_sim.core.errors import PhastarError
from phastar_sim.missions.planners import imported, is_import, look_in
from phastar_sim.missions.scenario import Scenario

PACKAGES = ("numpy", "scipy", "numba", "simpy", "shapely", "pandas")
_sources: dict[str, bytes] = {}  # what each module in this process was made from
_installing = threading.Lock()  # a Dask worker may have several threads


class Module(NamedTuple):
    name: str
    file: str
    source: bytes

    def install(self) -> None:
        """A process may lack the file, or have imported it before an edit. So its text travels."""
        depth = self.name.count(".") + (Path(self.file).stem == "__init__")
        if Path(self.file).is_file():
            look_in(Path(self.file).parents[depth])  # for what it imports in turn
        with _installing:
            if depth or _sources.get(self.name) == self.source:  # a package must be installed
                return
            spec = spec_from_file_location(self.name, self.file)
            assert spec is not None
            _sources[self.name] = b""
            module = sys.modules[self.name] = module_from_spec(spec)
            try:
                exec(compile(self.source, self.file, "exec"), vars(module))
            except Exception as error:  # whatever the user's own code raises
                raise PhastarError(f"{self.file}: {type(error).__name__}: {error}") from error
            _sources[self.name] = self.source


def names_in(scenario: Scenario) -> list[str]:
    choices = map(scenario.settings.get, ("planner", "navigator"))
    return [str(choice) for choice in choices if is_import(choice)]


def module_of(name: str) -> Module | None:
    """The module as it is now on disk, if it has a file. Raises unless the class can be made."""
    module = name.partition(":")[0]
    if module in _sources and (known := _on_disk(module)):
        known.install()
    imported(name)
    if found := _on_disk(module):
        _sources.setdefault(module, found.source)
    return found


def _on_disk(module: str) -> Module | None:
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "").absolute()
    # To make __main__ again would run the user's whole script.
    if module == "__main__" or file.suffix != ".py" or not file.is_file():
        return None
    return Module(module, str(file), file.read_bytes())


def own_version() -> str:
    """The release and a hash of its source, as two checkouts may bear the same number."""
    return f"{phastar_sim.__version__} (source {_own_source()})"


def package_versions() -> dict[str, str]:
    own = {"phastar-sim": phastar_sim.__version__, "source": _own_source()}
    return own | {"python": python_version()} | {name: metadata.version(name) for name in PACKAGES}


def source_hash(sources: Iterable[bytes]) -> str:
    hashes = (hashlib.sha256(source.replace(b"\r", b"")).digest() for source in sources)
    return hashlib.sha256(b"".join(sorted(hashes))).hexdigest()[:12]


@cache
def _own_source() -> str:
    return source_hash(map(Path.read_bytes, Path(phastar_sim.__file__).parent.rglob("[a-z_]*.py")))
