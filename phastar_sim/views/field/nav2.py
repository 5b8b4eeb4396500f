"""Nav2's files of waypoints. Each holds one route, so one export can be several files.

A file ends with a seal, by which a later export of the same name knows that it may remove it. The
seal covers the text and the names, so a file that somebody has copied or edited is theirs.
"""

import re
import zlib
from collections.abc import Iterator, Mapping
from math import cos, sin
from pathlib import Path

import numpy as np

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.notices import notify
from phastar_sim.core.writing import check_writable, write_text
from phastar_sim.views.field.aftermath import OUTDATED
from phastar_sim.views.page import template

SEAL = "# Written by phastar-sim, which replaces or removes it at the next export. Checksum: "
_TAG = r"(-answer)?-\d+"
_HEADING = re.compile(r"^waypoints:", re.MULTILINE)


def file_for(export: Path, tag: str) -> Path:
    """The tag, such as "-2", says whose route it holds. An only route needs none."""
    return export.with_name(export.stem + tag + export.suffix)


def check_replaceable(export: Path, file: Path) -> None:
    """The user did not type a numbered file's name, and may keep something else under it."""
    check_writable(file)
    if file != export and file.exists() and not _HEADING.search(_text_of(file)):
        raise PhastarError(
            f"{file}: a route of {export.name} would overwrite it, and it is no file of waypoints"
        )


def write(export: Path, routes: Mapping[Path, np.ndarray], warning: str | None) -> None:
    """Write each file's poses. No file that an earlier export left is to pass for one of these."""
    for file in routes:
        check_replaceable(export, file)
    for file in _files_of(export):
        if file not in routes:
            _retire(export, file)
    for file, poses in routes.items():
        body = template("waypoints.yaml").render(poses=poses, cos=cos, sin=sin)
        if warning:
            body = f"# {OUTDATED}{warning}\n{body}"
        write_text(file, _sealed(body, export, file))


def _files_of(export: Path) -> Iterator[Path]:
    """The files on disk whose names are such as this export gives."""
    pattern = re.compile(f"{re.escape(export.stem)}({_TAG})?{re.escape(export.suffix)}")
    with refusing(f"{export.parent}: cannot be listed", OSError):
        files = sorted(export.parent.iterdir())
    return (file for file in files if pattern.fullmatch(file.name))


def _retire(export: Path, file: Path) -> None:
    text = _text_of(file)
    body = text.rpartition(SEAL)[0]
    if text == _sealed(body, export, file):
        with refusing(f"{file}: is out of date, and cannot be removed", OSError):
            file.resolve().unlink()  # a link to it is the user's
    elif _HEADING.search(text):
        notify(f"{file} holds no current route. It is left, since it is not as this export made it")


def _sealed(body: str, export: Path, file: Path) -> str:
    covered = "\n".join([export.name, file.name, body])
    checksum = zlib.crc32(covered.encode(errors="replace"))
    return f"{body}{SEAL}{checksum:08x}\n"


def _text_of(file: Path) -> str:
    """Empty for what is not a file that can be read."""
    try:
        return file.read_text("utf-8", "replace") if file.is_file() else ""
    except OSError:
        return ""
