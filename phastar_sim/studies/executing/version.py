"""Which version of this package is running, so that no row is stamped with another's."""

import hashlib
import sys
import uuid
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from phastar_sim.core import sources
from phastar_sim.core.errors import PhastarError

WHOLE_PACKAGE = ""  # in place of one layer's folder
ABOVE_THE_SIMULATOR = ("cli", "studies", "views", "envs", "advice")
# For code that nobody can name. It equals no other process's, so its rows are checked on resuming.
UNKNOWN = f"edited-{uuid.uuid4().hex[:12]}"


class Hashes(NamedTuple):
    source: str  # of the whole package
    simulator: str  # of the layers that decide what a run does


def own_hashes() -> Hashes:
    """Of the source that this process has loaded, which may no longer be on disk."""
    loaded = frozenset(name for name in list(sys.modules) if name.startswith("phastar_sim."))
    return _hashes_with(loaded)


def own_source() -> str:
    return own_hashes().source


@cache
def _hashes_with(loaded: frozenset[str]) -> Hashes:
    """An edit does not reach modules that are loaded, so the answer holds until another one is."""
    files = sources.ROOT.rglob("[a-z_]*.py")
    texts = {file.relative_to(sources.ROOT): file.read_bytes() for file in files}
    if not sources.are_unchanged(WHOLE_PACKAGE):
        return Hashes(UNKNOWN, UNKNOWN)
    deciding = (text for file, text in texts.items() if file.parts[0] not in ABOVE_THE_SIMULATOR)
    return Hashes(source_hash(texts.values()), source_hash(deciding))


def version_text(packages: Mapping[str, str]) -> str:
    """The release and a hash of its source, as two checkouts may bear the same number."""
    release = packages.get("phastar-sim", "unknown")
    return f"{release} (source {packages['source']})" if "source" in packages else release


def check_source(stamped: str) -> None:
    """Raise unless this process runs the code that the study's manifest names."""
    if own_source() != stamped:
        raise PhastarError(
            "the source of phastar-sim changed after it was imported, so the runs would mix two "
            "versions: start the study again in a new process, which keeps its finished runs"
        )


def source_hash(texts: Iterable[bytes]) -> str:
    hashes = (hashlib.sha256(text.replace(b"\r", b"")).digest() for text in texts)
    return hashlib.sha256(b"".join(sorted(hashes))).hexdigest()[:12]
