"""Every user's file is unpacked and decoded here."""

import bz2
import gzip
import json
import os
import re
import tomllib
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from phastar_sim.core.errors import PhastarError, brief, located, notify, refusing
from phastar_sim.core.limits import check_limit, limit

PathLike = str | os.PathLike[str]

CONVERTING = (
    "convert it first: shapes with `ogr2ogr map.gpkg FILE`, a raster with "
    "`gdal_translate FILE map.tif`, or a table by saving it as CSV"
)
_MARKED = ("utf-32-le", "utf-32-be", "utf-8", "utf-16-le", "utf-16-be")  # the longest marks first
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")


_watchers: ContextVar[tuple[list[PathLike], ...]] = ContextVar("watchers", default=())


@contextmanager
def watching_reads() -> Iterator[list[PathLike]]:
    """Lists the files read within the block, so that no output is written over one of them.

    A block within it has a list of its own, and adds to this one too.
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
                stream, chunks, size = _unpacked(file), [], 0
                while chunk := stream.read(min(1 << 24, limit("bytes") + 1)):
                    size += len(chunk)
                    check_limit("bytes", size)
                    chunks.append(chunk)
                return b"".join(chunks)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise PhastarError(f"the compressed data is damaged ({error})") from None
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise PhastarError(f"cannot be read: {reason}") from None


def _unpacked(file: Any) -> Any:
    if (start := file.peek(10)).startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=file)
    return bz2.BZ2File(file) if re.match(rb"BZh\d1AY&SY", start) else file


def read_head(path: PathLike) -> str:
    """Enough of a file's beginning, roughly decoded, to tell its format by."""
    with suppress(EOFError, OSError, zlib.error), open(path, "rb") as file:
        head = _unpacked(file).read(1 << 14).replace(b"\0", b"").replace(b"\r", b"\n")
        return head.decode("ascii", "ignore")
    return ""


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """The file's text, with every kind of line end turned into a newline."""
    data = read_bytes(path)
    encoding = _marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise PhastarError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if encoding:
            raise PhastarError(f"{path}, line {line}: this is not {encoding} text") from None
        if b"\0" not in data and not data.decode("utf-8", "ignore").isascii():
            raise PhastarError(
                f"{path}, line {line}: this is not UTF-8, though other text in the file is; "
                "save it again in one encoding, or name that with the option encoding"
            ) from None
        # Latin-1 stands in for the five bytes that the code page leaves out, so no ids merge.
        text = data.decode("latin-1").translate(_WINDOWS_1252)
        if "\0" not in text:
            notify(f"{path}, line {line}: not UTF-8, so it was read as Windows-1252")
    if "\0" in text:
        raise PhastarError(f"{path}: this is a binary file, not text")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a")


_WINDOWS_1252 = {
    code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0xA0)
}


def _marked_encoding(data: bytes) -> str | None:
    for encoding in _MARKED:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # UTF-16 without a mark: every other byte of mostly Latin text is zero.
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED_ENCODING.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def read_json(path: PathLike, encoding: str | None = None) -> Any:
    return parse_json(path, read_text(path, encoding))


def parse_json(path: PathLike, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise PhastarError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise PhastarError(f"{path}: the JSON is nested too deeply, or a number is huge") from None


def read_toml(path: PathLike) -> dict[str, Any]:
    with refusing(f"{path}: not valid TOML", ValueError, RecursionError):
        return tomllib.loads(read_text(path))


def suffix_of(path: PathLike) -> str:
    """The extension that names the format, looking through a trailing .gz or .bz2."""
    return Path(Path(path).name.lower().removesuffix(".gz").removesuffix(".bz2")).suffix


def with_plain_keys(table: Mapping[Any, Any]) -> dict[str, Any]:
    """Keys may be written in any case, and with dashes as on the command line."""
    result: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().lower().replace("-", "_")
        if name in result:
            raise PhastarError(f"the key {name!r} is given twice")
        result[name] = value
    return result


def split_list(text: str) -> list[str]:
    """At the commas that are not within brackets or quotes."""
    items = re.findall(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|\[[^]]*\]|[^,])+""", text)
    return [item.strip() for item in items if item.strip()]


def typed(text: Any) -> Any:
    """A number, a truth value or a list, as TOML spells them; or else the text itself."""
    with suppress(ValueError, RecursionError, TypeError):
        value = tomllib.loads("value = " + re.sub(r"^(True|False)$", lambda m: m[0].lower(), text))
        if isinstance(value["value"], int | float | str | list):
            return value["value"]
    return text


def check_version(version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise PhastarError(f"version must be a whole number such as {newest}, not {brief(version)}")
    if version > newest:
        raise PhastarError(f"format version {version} is newer than this release's: upgrade it")
