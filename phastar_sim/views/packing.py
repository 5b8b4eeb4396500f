"""Arrays made small enough to travel in a page. player/unpack.js undoes each step."""

import base64
import json
import zlib
from typing import Any

import numpy as np


class Packer:
    """Each method stores a value, and returns what stands for it in the page's JSON."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def whole(self, values: Any) -> dict[str, Any]:
        """Neighbours are alike, so their differences are stored, with the sign as the last bit."""
        steps = np.diff(np.asarray(values, np.int32).ravel(), prepend=np.int32(0))
        return self.array((steps << 1) ^ (steps >> 31), "i4")

    def array(self, values: Any, kind: str) -> dict[str, Any]:
        """All the first bytes, then all the second, and so on, which compresses better."""
        flat = np.ascontiguousarray(values, f"<{kind}").ravel()
        return self._stored(kind, flat.view(np.uint8).reshape(-1, flat.itemsize).T.tobytes())

    def texts(self, values: list[str]) -> dict[str, Any]:
        return self._stored("texts", json.dumps(values).encode())

    def base64(self) -> str:
        return base64.b64encode(zlib.compress(self._bytes, 5)).decode()

    def _stored(self, kind: str, content: bytes) -> dict[str, Any]:
        self._bytes += content
        return {"packed": kind, "span": (len(self._bytes) - len(content), len(self._bytes))}
