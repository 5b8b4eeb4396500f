"""The places in KML, KMZ and GPX files, as phones and web maps save them, read by GDAL."""

import re
import warnings
import zipfile
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

import numpy as np
import shapely

from phastar_sim.core.errors import PhastarError, refusing
from phastar_sim.core.extras import require_extra
from phastar_sim.core.limits import check_limit
from phastar_sim.core.reading import note_reading, suffix_of
from phastar_sim.graph.attributes.columns import SparseColumns
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.parsing.xml_text import read_xml_text

PLACEMARK_FILES = (".kml", ".kmz", ".gpx")
GPX_LAYERS = ("waypoints", "routes", "tracks")  # GDAL's other two repeat their points
_DECLARATION = re.compile(r"\s*<\?xml.*?\?>", re.DOTALL)


def placemarks_in(path: Path, wants_points: bool) -> tuple[Table, np.ndarray]:
    """The attributes and the shape of each place, in every folder. A shape may be None."""
    suffix = suffix_of(path)
    require_extra("pyogrio", "gis", f"reading {suffix} files")
    import pyogrio

    kind = "gpx" if suffix == ".gpx" else "kml"
    text = _text_in_archive(path) if suffix == ".kmz" else read_xml_text(path, None)
    document = _checked_document(text, kind)
    faults = RuntimeError, ValueError, LookupError
    with warnings.catch_warnings(action="ignore"), refusing("GDAL cannot read it", *faults):
        if kind == "gpx":
            names = GPX_LAYERS[:1] if wants_points else GPX_LAYERS
            layers = [pyogrio.raw.read(document, layer=name) for name in names]
        else:
            count = len(pyogrio.list_layers(document))  # folders may share a name
            layers = [pyogrio.raw.read(document, layer=number) for number in range(count)]

    columns = SparseColumns()
    shapes: list[shapely.Geometry | None] = []
    for about, _, geometries, values in layers:
        cells = zip(*(column.tolist() for column in values), strict=True)
        for row, own in enumerate(cells, start=len(shapes)):
            columns.add(row, dict(zip(map(str.lower, about["fields"]), own, strict=True)))
        shapes.extend(shapely.from_wkb(geometries, on_invalid="ignore"))
    if not any(shapes):
        raise PhastarError(f"there is no {'waypoint' if kind == 'gpx' else 'placemark'} in it")
    table = Table(path, columns.finished(len(shapes)), range(1, len(shapes) + 1), "place")
    return table, np.array(shapes, object)


@refusing("not a zip archive that can be read", zipfile.BadZipFile, zlib.error, RuntimeError)
def _text_in_archive(path: Path) -> str:
    """The format says that the first KML file is the document."""
    with refusing("cannot be read", OSError), TemporaryDirectory() as folder:
        note_reading(path)
        with zipfile.ZipFile(path) as archive:
            members = [each for each in archive.infolist() if suffix_of(each.filename) == ".kml"]
            if not members:
                raise PhastarError("there is no KML file in it")
            check_limit("bytes", members[0].file_size)
            return read_xml_text(Path(archive.extract(members[0], folder)), None)


def _checked_document(text: str, kind: str) -> bytes:
    """GDAL goes by a file's content, and some of its formats point at other files and the web."""
    if "<!ENTITY" in text:
        raise PhastarError("XML entities are not expanded; remove the declaration")
    text = _DECLARATION.sub("", text, count=1).lstrip()
    with refusing("not valid XML", ElementTree.ParseError):
        root = ElementTree.fromstring(text)
    if root.tag.rpartition("}")[2] != kind:
        raise PhastarError(f"this is not {kind.upper()}")
    if root.find(".//{*}NetworkLink") is not None:
        raise PhastarError("it links to places that are not in it: export it with its data")
    return text.encode()
