"""Large arrays inside JSON: little-endian bytes, deflated, in base 64."""

import base64
import zlib

import numpy as np

from phastar_sim.core.errors import PhastarError


def packed(array: np.ndarray, kind: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(kind).tobytes())).decode()


def unpacked(text: str, kind: str, count: int, name: str) -> np.ndarray:
    """Never inflates more than `count` items."""
    size, inflater = count * np.dtype(kind).itemsize, zlib.decompressobj()
    try:
        data = inflater.decompress(base64.b64decode(text, validate=True), size + 1)
    except (ValueError, zlib.error):
        raise PhastarError(f"{name} is damaged") from None
    if len(data) != size or not inflater.eof:
        raise PhastarError(f"{name} does not hold {count:,} values")
    return np.frombuffer(data, kind)
