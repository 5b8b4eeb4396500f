"""Checks data against a pydantic type, and words the first complaint as one line."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

from phastar_sim.core.errors import PhastarError, brief, unknown

Checked = TypeVar("Checked")
_adapter = cache(TypeAdapter)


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


class Model(BaseModel):
    """A frozen table of keys that refuses unknown ones, suggesting the nearest."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if isinstance(data, Mapping):
            data = with_plain_keys(data)
            for key in data:
                if key not in cls.model_fields:
                    raise unknown("key", key, cls.model_fields)
        return data


def validated(kind: type[Checked], data: Any) -> Checked:
    try:
        return _adapter(kind).validate_python(data)  # type: ignore[arg-type]
    except ValidationError as failure:
        error = failure.errors()[0]
        where = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in error["loc"])
        where = where.lstrip(".") or "the content"
        if error["type"].startswith("missing"):
            raise PhastarError(f"{where} is missing") from None
        reason = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
        reason = reason[0].lower() + reason[1:]
        raise PhastarError(f"{where}: {reason}, not {brief(error['input'])}") from None


def check_version(version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise PhastarError(f"version must be a whole number such as {newest}, not {brief(version)}")
    if version > newest:
        raise PhastarError(f"format version {version} is newer than this release's: upgrade it")
