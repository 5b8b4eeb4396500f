"""Outputs appear whole or not at all, and users' text stays text."""

import csv
import json
import math
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.reading import PathLike


def check_writable(path: PathLike) -> None:
    """Refuse a hopeless output path before the work that would fill it is done."""
    target = Path(path)
    if target.is_dir():
        raise PhastarError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise PhastarError(f"{path}: cannot be written: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise PhastarError(f"{path}: cannot be written: the folder is read-only")


def check_distinct(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Refuse an output that is an input or another output, under whatever name or link."""
    taken = {_identity(file): ("an input", file) for file in inputs}
    for output in outputs:
        identity = _identity(output)
        if identity in taken:
            role, other = taken[identity]
            alias = "" if Path(other) == Path(output) else f", {other}"
            raise PhastarError(f"{output}: this would overwrite {role}{alias}")
        taken[identity] = "another output", output


def _identity(path: PathLike) -> tuple[int, int] | str:
    real_path = os.path.realpath(path)
    try:
        status = os.stat(real_path)
    except OSError:  # it is yet to be made
        return os.path.normcase(real_path)
    return status.st_dev, status.st_ino


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A scratch file that replaces `path` if the block succeeds."""
    with refusing(f"{path}: cannot be written", OSError):
        check_writable(path)
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise PhastarError(f"{path}: cannot be written: it is not an ordinary file")
        scratch = target.with_name(f".partial-{uuid.uuid4().hex[:12]}{target.suffix}")
        try:
            yield scratch
            with open(scratch, "rb+") as file:
                os.fsync(file.fileno())
            os.replace(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def as_json(value: object) -> object:
    """The same data in strict JSON's types: named tuples become objects, and infinity null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if hasattr(value, "_asdict"):
        return as_json(value._asdict())
    if isinstance(value, dict):
        return as_json_object(value)
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if hasattr(value, "tolist"):
        return as_json(value.tolist())
    return value


def as_json_object(table: Mapping[str, object]) -> dict[str, object]:
    return {key: as_json(value) for key, value in table.items()}


def write_json(path: PathLike, data: object, indent: int | None = None) -> None:
    separators = None if indent else (",", ":")
    write_text(path, json.dumps(data, allow_nan=False, indent=indent, separators=separators) + "\n")


def write_csv(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    with atomic(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, str) and (
        value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r", "\n"))
    ):
        return "'" + value  # a spreadsheet would run it as a formula
    return value
