"""Every user's file is unpacked and decoded here."""

import bz2
import gzip
import io
import json
import os
import re
import tomllib
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from phastar_sim.core.errors import PhastarError, located, refusing
from phastar_sim.core.limits import check_limit, limit
from phastar_sim.core.notices import notify

PathLike = str | os.PathLike[str]

CONVERTING = (
    "convert it first: shapes with `ogr2ogr map.gpkg FILE`, a raster with "
    "`gdal_translate FILE map.tif`, or a table by saving it as CSV"
)
BYTES_AT_A_TIME = 1 << 24
HEAD_BYTES = 1 << 14
GZIP_SIGNATURE = b"\x1f\x8b"
BZIP2_SIGNATURE = re.compile(rb"BZh\d1AY&SY")
BYTE_ORDER_MARK = "\ufeff"
DOS_END_OF_FILE = "\x1a"

_watchers: ContextVar[tuple[list[PathLike], ...]] = ContextVar("watchers", default=())


@contextmanager
def watching_reads() -> Iterator[list[PathLike]]:
    """List the files that the block reads, so that no output is written over one of them.

    Blocks may nest. A file that an inner one reads is in the outer one's list too.
    """
    paths: list[PathLike] = []
    token = _watchers.set((*_watchers.get(), paths))
    try:
        yield paths
    finally:
        _watchers.reset(token)


def note_input(path: PathLike) -> None:
    """For a file that a library may read by itself, such as one part of a shapefile."""
    for paths in _watchers.get():
        paths.append(path)


def note_reading(path: PathLike) -> None:
    """For a file that is about to be read whole, here or by a library."""
    check_limit("bytes", os.stat(path).st_size)
    note_input(path)


def read_bytes(path: PathLike) -> bytes:
    """The file's content, unpacked if gzip or bzip2 packed it."""
    with located(path):
        try:
            note_reading(path)
            with open(path, "rb") as file:
                return _read_within_limit(_unpacked(file))
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise PhastarError(f"the compressed data is damaged ({error})") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise PhastarError(f"cannot be read: {reason}") from None


def _unpacked(file: io.BufferedReader) -> io.BufferedIOBase:
    start = file.peek(10)
    if start.startswith(GZIP_SIGNATURE):
        return gzip.GzipFile(fileobj=file)
    if BZIP2_SIGNATURE.match(start):
        return bz2.BZ2File(file)
    return file


def _read_within_limit(stream: io.BufferedIOBase) -> bytes:
    """A small packed file may unpack to any size."""
    chunks = []
    size = 0
    while chunk := stream.read(min(BYTES_AT_A_TIME, limit("bytes") + 1)):
        size += len(chunk)
        check_limit("bytes", size)
        chunks.append(chunk)
    return b"".join(chunks)


def read_head(path: PathLike) -> str:
    """The ASCII in a file's beginning, which is enough to tell its format by."""
    with suppress(EOFError, OSError, zlib.error), open(path, "rb") as file:
        head = _unpacked(file).read(HEAD_BYTES)
        return head.replace(b"\0", b"").replace(b"\r", b"\n").decode("ascii", "ignore")
    return ""


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The file's text, with every kind of line end turned into a newline."""
    text = _decoded(path, read_bytes(path), encoding)
    if "\0" in text:
        raise PhastarError(f"{path}: this is a binary file, not text")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip(BYTE_ORDER_MARK).rstrip(DOS_END_OF_FILE)


def _decoded(path: PathLike, data: bytes, encoding: str | None) -> str:
    """A file that shows its encoding outranks `encoding`. Any other is UTF-8 or Windows-1252."""
    shown = json.detect_encoding(data)  # it serves any text, and says utf-8 if it sees no sign
    if shown != "utf-8":
        encoding = shown
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise PhastarError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    where = f"{path}, line {line}"
    if encoding:
        raise PhastarError(f"{where}: this is not {encoding} text")
    if b"\0" in data:
        raise PhastarError(f"{path}: this is a binary file, not text")
    # Two files that were pasted together would give one name two spellings, and so two nodes.
    if not data.decode("utf-8", "ignore").isascii():
        raise PhastarError(
            f"{where}: this is not UTF-8, though other text in the file is; "
            "save it again in one encoding, or name that with the option encoding"
        )
    fault = f"{where}: this is neither UTF-8 nor Windows-1252; give the option encoding"
    with refusing(fault, UnicodeError, with_cause=False):
        text = data.decode("cp1252")
    notify(f"{where}: not UTF-8, so it was read as Windows-1252")
    return text


def read_json(path: PathLike, encoding: str | None = None) -> object:
    return parse_json(path, read_text(path, encoding))


def parse_json(path: PathLike, text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise PhastarError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise PhastarError(f"{path}: the JSON is nested too deeply, or a number is huge") from None


def read_toml(path: PathLike) -> dict[str, object]:
    with refusing(f"{path}: not valid TOML", ValueError, RecursionError):
        return tomllib.loads(read_text(path))


def suffix_of(path: PathLike) -> str:
    """The extension that names the format, looking through a trailing .gz or .bz2."""
    unpacked_name = Path(path).name.lower().removesuffix(".gz").removesuffix(".bz2")
    return Path(unpacked_name).suffix
