"""Keys and values as people type them, in scenario files and on the command line."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, TypeVar

from phastar_sim.core.errors import PhastarError, brief

Key = TypeVar("Key")
Value = TypeVar("Value")

_LIST_ITEM = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|\[[^]]*\]|[^,])+""")

# A scenario's or a study's keys as users give them. Whatever takes a value checks its type.
Keys = dict[str, Any]


def with_plain_keys(table: Mapping[Key, Value]) -> dict[str, Value]:
    """Keys may be written in any case, and with dashes as on the command line."""
    result: dict[str, Value] = {}
    for key, value in table.items():
        name = str(key).strip().lower().replace("-", "_")
        if name in result:
            raise PhastarError(f"the key {name!r} is given twice")
        result[name] = value
    return result


def split_list(text: str) -> list[str]:
    """Split at the commas that are not within brackets or quotes."""
    items = (item.strip() for item in _LIST_ITEM.findall(text))
    return [item for item in items if item]


def parse_value(text: object) -> object:
    """The number, truth value or list that a text spells in TOML; or else the text itself."""
    if not isinstance(text, str):
        return text
    spelling = text.lower() if text in ("True", "False") else text
    try:
        value = tomllib.loads(f"value = {spelling}")["value"]
    except (ValueError, RecursionError):
        return text
    return value if isinstance(value, int | float | str | list) else text


def check_version(version: object, newest: int) -> None:
    """Check the `version` key of a stored file."""
    if type(version) is not int or version < 1:
        raise PhastarError(f"version must be a whole number such as {newest}, not {brief(version)}")
    if version > newest:
        raise PhastarError(f"format version {version} is newer than this release's: upgrade it")
