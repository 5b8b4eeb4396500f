"""One band of a GeoTIFF or an Esri ASCII grid, read by GDAL through rasterio."""

import io
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError, brief, refusing
from phastar_sim.core.extras import require_extra
from phastar_sim.core.limits import check_cells
from phastar_sim.core.reading import note_input, read_bytes, read_text, suffix_of

if TYPE_CHECKING:
    from affine import Affine
    from rasterio.io import DatasetReader

_ASCII_HEADER = re.compile(r"(?:\s*[a-z_]+[ \t]+\S+[ \t]*\n)*", re.IGNORECASE)
_NUMBER = r"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?|nan"
_NOT_A_NUMBER = re.compile(rf"(?<!\S)(?!({_NUMBER})(?!\S))\S+", re.IGNORECASE)


class Band(NamedTuple):
    values: np.ndarray  # masked where there is no data
    transform: "Affine"  # from a column and a row to the map's own coordinates
    crs: str | None
    meaning: str  # what the file says of the values: a description, and "palette" if it has one
    unit: str  # of the values; empty if the file does not say

    @property
    def is_placed(self) -> bool:
        return not self.transform.is_identity or self.crs is not None


def read_band(path: Path, layer: str | None) -> Band:
    require_extra("rasterio", "gis", f"reading {suffix_of(path)} files")
    import rasterio
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    is_text = suffix_of(path) == ".asc"
    if not is_text and read_bytes(path)[:2] not in (b"II", b"MM"):
        raise PhastarError("this is not a TIFF file")
    source = io.BytesIO(_checked_ascii(path)) if is_text else path.resolve()
    with (
        refusing("GDAL cannot read it", RasterioError, CRSError, UnicodeError),
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(AAIGRID_DATATYPE="Float64"),
        rasterio.open(source, driver="AAIGrid" if is_text else "GTiff") as file,
    ):
        band = _band_of(file, layer)
    projection_file = path.with_suffix(".prj")
    if is_text and projection_file.is_file():
        return band._replace(crs=read_text(projection_file).strip())
    return band


def _band_of(file: "DatasetReader", layer: str | None) -> Band:
    for part in file.files:  # such as a world file, or a mask
        note_input(part)
    check_cells(file.width * file.height)
    if file.transform.is_identity and (file.gcps[0] or file.rpcs):
        raise PhastarError("it is placed by control points: warp it to a grid first")
    kinds = zip(file.indexes, file.colorinterp, strict=True)
    bands = [str(band) for band, kind in kinds if kind.name != "alpha"]
    if layer is None and len(bands) != 1:
        raise PhastarError(f"it has {len(bands)} bands; the option layer chooses one")
    number = int(one_of("band", layer or bands[0], bands))
    values = file.read(number, masked=True)
    if values.dtype.kind == "f":
        values = np.ma.masked_where(np.isnan(values.data), values).astype(float)
    index = number - 1
    return Band(
        values * file.scales[index] + file.offsets[index],
        file.transform,
        file.crs.to_wkt() if file.crs else None,
        f"{file.descriptions[index]} {file.colorinterp[index].name}",
        file.units[index] or "",
    )


def _checked_ascii(path: Path) -> bytes:
    """GDAL would take a word for 0, and would not notice values that are left over."""
    text = read_text(path).strip()
    header = _ASCII_HEADER.match(text)
    assert header is not None  # it matches nothing too
    width = re.search(r"ncols\s+(\d{1,18})", header[0], re.IGNORECASE)
    height = re.search(r"nrows\s+(\d{1,18})", header[0], re.IGNORECASE)
    if not (width and height):
        raise PhastarError("an Esri ASCII grid begins with the lines ncols and nrows")
    size = int(width[1]) * int(height[1])
    check_cells(size)
    if word := _NOT_A_NUMBER.search(text, header.end()):
        line = text.count("\n", 0, word.start()) + 1
        raise PhastarError(f"{path}, line {line}: {brief(word[0])} is not a number")
    count = sum(len(line.split()) for line in text[header.end() :].split("\n"))
    if count != size:
        raise PhastarError(f"ncols and nrows make {size:,} cells, but it has {count:,} values")
    return text.encode()
