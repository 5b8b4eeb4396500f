"""Checks data against a pydantic type, and words the first complaint as one line."""

from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

from phastar_sim.core.errors import PhastarError, brief, unknown
from phastar_sim.core.reading import with_plain_keys

Checked = TypeVar("Checked")
_adapter = cache(TypeAdapter)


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
