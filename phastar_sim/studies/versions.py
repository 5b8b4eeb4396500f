"""Tells one version of the code from another."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from platform import python_version

import phastar_sim

PACKAGES = ("numpy", "scipy", "numba", "simpy", "shapely", "pandas")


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
    return source_hash(map(Path.read_bytes, Path(__file__).parents[1].rglob("[a-z_]*.py")))
