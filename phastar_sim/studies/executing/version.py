"""Which version of this package is running, so that no row is stamped with another's."""

import hashlib
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from phastar_sim.core import sources
from phastar_sim.core.errors import PhastarError

WHOLE_PACKAGE = ""  # in place of one layer's folder
# For code that nobody can name. It equals no other process's, so its rows are checked on resuming.
UNKNOWN = f"edited-{uuid.uuid4().hex[:12]}"


def own_source() -> str:
    """A hash of the source that this process has loaded, which may no longer be on disk."""
    loaded = frozenset(name for name in list(sys.modules) if name.startswith("phastar_sim."))
    return _source_with(loaded)


@cache
def _source_with(loaded: frozenset[str]) -> str:
    """An edit does not reach modules that are loaded, so the answer holds until another one is."""
    on_disk = source_hash(map(Path.read_bytes, sources.ROOT.rglob("[a-z_]*.py")))
    return on_disk if sources.are_unchanged(WHOLE_PACKAGE) else UNKNOWN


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
