"""The package's own source files, as they were when it was imported.

A module is read when it is first needed. So once a file has changed, nobody can tell which version
of it this process is running.
"""

import os
import zlib
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHARED_LAYERS = ("core", "graph", "knowledge")  # any layer's kernels may use theirs
ALSO_USED = {"missions": ("search",)}  # by one layer's kernels

Stamp = tuple[int, int, int]


def _stamp(file: str) -> Stamp | None:
    """A stamp changes whenever the file is written, even if the earlier text is then put back."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _stamps() -> dict[str, Stamp | None]:
    files = []
    for folder, subfolders, names in os.walk(ROOT):
        subfolders[:] = [name for name in subfolders if name != "__pycache__"]
        files += [os.path.join(folder, name) for name in names if name.endswith(".py")]
    return {file: _stamp(file) for file in sorted(files)}


_AT_IMPORT = _stamps()


@cache
def _files_for(layer: str) -> list[str]:
    """All that a layer's kernels could use."""
    layers = layer, *SHARED_LAYERS, *ALSO_USED.get(layer, ())
    folders = tuple(os.path.join(ROOT, name, "") for name in layers)
    return [file for file in _AT_IMPORT if file.startswith(folders)]


def are_unchanged(layer: str) -> bool:
    """Whether the files are as they were, so that `fingerprint` is that of the running code."""
    return all(_stamp(file) == _AT_IMPORT[file] for file in _files_for(layer))


@cache
def fingerprint(layer: str) -> str:
    """A checksum of the text, now on disk, that a layer's kernels could use."""
    checksum = 0
    for file in filter(os.path.isfile, _files_for(layer)):
        checksum = zlib.crc32(Path(file).read_bytes(), checksum)
    return f"{checksum:08x}"
