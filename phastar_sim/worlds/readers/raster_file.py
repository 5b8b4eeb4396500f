"""One band of a GeoTIFF or an Esri ASCII grid, read by GDAL through rasterio."""

import io
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from phastar_sim.core import PhastarError, brief, check_cells, extra, one_of, quiet, refusing
from phastar_sim.core.reading import note_input, read_bytes, read_text, suffix_of


class Band(NamedTuple):
    values: np.ndarray  # masked where there is no data
    transform: Any
    crs: str | None
    meaning: str  # what the file says of them: a description, and "palette" if it has one


def read_band(path: Path, layer: str | None) -> Band:
    rasterio = extra("rasterio", "gis", f"reading {suffix_of(path)} files")
    is_text, errors = suffix_of(path) == ".asc", rasterio.errors
    if not is_text and read_bytes(path)[:2] not in (b"II", b"MM"):
        raise PhastarError("this is not a TIFF file")
    source = io.BytesIO(_checked_ascii(path)) if is_text else path.resolve()
    with (
        refusing("GDAL cannot read it", errors.RasterioError, errors.CRSError, UnicodeError),
        quiet(kind=errors.NotGeoreferencedWarning),
        rasterio.Env(AAIGRID_DATATYPE="Float64"),
        rasterio.open(source, driver="AAIGrid" if is_text else "GTiff") as file,
    ):
        for part in file.files:  # such as a world file, or a mask
            note_input(part)
        check_cells(file.width * file.height)
        if file.transform.is_identity and (file.gcps[0] or file.rpcs):
            raise PhastarError("it is placed by control points: warp it to a grid first")
        kinds = zip(file.indexes, file.colorinterp, strict=True)
        bands = [str(band) for band, kind in kinds if kind.name != "alpha"]
        if layer is None and len(bands) != 1:
            raise PhastarError(f"it has {len(bands)} bands; the option layer chooses one")
        band = int(one_of("band", layer or bands[0], bands))
        values = file.read(band, masked=True)
        if values.dtype.kind == "f":
            values = np.ma.masked_where(np.isnan(values.data), values).astype(float)
        values = values * file.scales[band - 1] + file.offsets[band - 1]
        crs = file.crs.to_wkt() if file.crs else None
        if is_text and (system := path.with_suffix(".prj")).is_file():
            crs = read_text(system).strip()
        meaning = f"{file.descriptions[band - 1]} {file.colorinterp[band - 1].name}"
        return Band(values, file.transform, crs, meaning)


def _checked_ascii(path: Path) -> bytes:
    """GDAL would take a word for 0, and would not notice values that are left over."""
    text = read_text(path).strip()
    header = re.match(r"(?:\s*[a-z_]+[ \t]+\S+[ \t]*\n)*", text, re.I)
    assert header is not None
    sides = [re.search(rf"{key}\s+(\d{{1,18}})", header[0], re.I) for key in ("ncols", "nrows")]
    if not (sides[0] and sides[1]):
        raise PhastarError("an Esri ASCII grid begins with the lines ncols and nrows")
    check_cells(size := int(sides[0][1]) * int(sides[1][1]))
    odd = re.compile(r"(?<!\S)(?!([-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?|nan)(?!\S))\S+", re.I)
    if word := odd.search(text, header.end()):
        line = text.count("\n", 0, word.start()) + 1
        raise PhastarError(f"{path}, line {line}: {brief(word[0])} is not a number")
    count = sum(len(line.split()) for line in text[header.end() :].split("\n"))
    if count != size:
        raise PhastarError(f"ncols and nrows make {size:,} cells, but it has {count:,} values")
    return text.encode()
