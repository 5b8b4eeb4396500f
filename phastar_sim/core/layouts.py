"""Arrays whose rows have named fields, as in `nodes[u].x`, for Python and for kernels alike."""

from typing import Any

import numpy as np


class Layout:
    """Made from the fields, each with the value that it has in a new row."""

    def __init__(self, **fields: Any) -> None:
        types = [(name, np.asarray(value).dtype) for name, value in fields.items()]
        self.dtype = np.dtype((np.record, np.dtype(types, align=True)))
        self._blank = np.array([tuple(fields.values())], self.dtype).tobytes()

    def rows(self, count: int) -> Any:
        return np.frombuffer(bytearray(self._blank) * count, self.dtype)

    def grown(self, rows: np.ndarray, count: int) -> Any:
        """The same rows, followed by new ones up to this many."""
        if count <= len(rows):
            return rows
        return np.frombuffer(
            bytearray(rows.view(np.uint8).data) + self._blank * (count - len(rows)), self.dtype
        )
