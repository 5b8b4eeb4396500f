"""Checks data against a pydantic type, and words the first complaint as one line."""

from collections.abc import Mapping
from functools import cache
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

from phastar_sim.core.errors import PhastarError, brief, unknown
from phastar_sim.core.keys import with_plain_keys

Checked = TypeVar("Checked")
_adapter = cache(TypeAdapter)


class Model(BaseModel):
    """A frozen table of keys that refuses unknown ones, suggesting the nearest."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: object) -> object:
        if isinstance(data, Mapping):
            data = with_plain_keys(data)
            for key in data:
                if key not in cls.model_fields:
                    raise unknown("key", key, cls.model_fields)
        return data


def validated(kind: type[Checked], data: object) -> Checked:
    try:
        return _adapter(kind).validate_python(data)  # type: ignore[arg-type]
    except ValidationError as failure:
        raise PhastarError(_first_complaint(failure)) from None


def _first_complaint(failure: ValidationError) -> str:
    error = failure.errors()[0]
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error["loc"])
    where = "".join(steps).lstrip(".") or "the content"
    if error["type"].startswith("missing"):
        return f"{where} is missing"
    reason = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return f"{where}: {reason[0].lower()}{reason[1:]}, not {brief(error['input'])}"
