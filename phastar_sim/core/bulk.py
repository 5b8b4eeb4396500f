"""Large, regular tables, split by pandas. The least doubt leaves one to the careful reader."""

import io
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from phastar_sim.core.reading import PathLike
from phastar_sim.core.tables import Column, Table

WORTHWHILE = 50_000  # characters; below that, pandas takes longer to start than we take to finish


def bulk_table(
    path: PathLike, body: str, first_line: int, header: Sequence[str], delimiter: str, mark: str
) -> Table | None:
    """The table, if each line of the body is one row, with a cell for each heading."""
    if len(body) < WORTHWHILE or len(set(header)) < len(header) or mark == delimiter:
        return None
    from pandas.api.types import infer_dtype

    is_ended = body.endswith("\n") and not body.endswith("\n\n")
    data = (body if is_ended else body.rstrip("\n") + "\n").encode(errors="replace")
    read = partial(_read, data, delimiter, mark)
    try:
        frame = read()
    except ValueError:
        return None
    codes = np.frombuffer(data, np.uint8)
    size = int(np.count_nonzero(codes == ord("\n")))
    if frame.shape != (size, len(header)):
        return None

    def texts(place: int) -> list[str]:
        column = frame[place]
        if infer_dtype(column) != "string":
            column = read(usecols=[place], dtype=object)[place]
        return list(map(str.strip, np.asarray(column).tolist()))

    columns: dict[str, Column] = {name: partial(texts, i) for i, name in enumerate(header)}
    table = Table.of_lines(path, columns, range(first_line, first_line + size))
    plain = not _has_padded_number(codes, delimiter)
    for place, name in enumerate(header):
        if frame[place].dtype.kind in "if":
            numbers = frame[place].to_numpy()
            if numbers.min() > -1e100 and numbers.max() < 1e100:
                table.parsed[name] = numbers if plain else numbers.astype(float)
    return table


def _read(data: bytes, delimiter: str, mark: str, **options: Any) -> Any:
    import pandas

    if tuple(map(int, pandas.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # later versions are always exact
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pandas.errors.DtypeWarning)
        return pandas.read_csv(
            io.BytesIO(data),
            sep=delimiter,
            decimal=mark,
            header=None,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            **options,
        )


def _has_padded_number(codes: np.ndarray, delimiter: str) -> bool:
    """Whether a cell begins like 007, +7 or -0, which as an id is not the number that it spells."""
    for start in range(0, len(codes), 1 << 18):  # pieces that fit in the processor's cache
        before = codes[start - 1 : start] if start else np.zeros(1, np.uint8)
        piece = np.concatenate(
            [before, codes[start : start + (1 << 18) + 2], np.zeros(1, np.uint8)]
        )
        before, first, second, third = piece[:-3], piece[1:-2], piece[2:-1], piece[3:]
        begins = (before <= ord('"')) | (before == ord(delimiter))
        zero_led = (first == ord("0")) & (second - np.uint8(ord("0")) < 10)
        minus_zero = (first == ord("-")) & (second == ord("0")) & (third != ord("."))
        if (begins & (zero_led | minus_zero | (first == ord("+")))).any():
            return True
    return False
