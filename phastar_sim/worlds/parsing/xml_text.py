"""The text of an XML file, in the encoding that it declares."""

from contextlib import suppress
from pathlib import Path
from xml.parsers import expat

from phastar_sim.core.reading import read_head, read_text


def read_xml_text(path: Path, encoding: str | None) -> str:
    """Many programs declare UTF-8 whatever they write, so only another declaration is believed."""
    declared = _declared_encoding(path)
    is_believed = declared is not None and not declared.lower().startswith("utf")
    return read_text(path, declared if is_believed else encoding)


def _declared_encoding(path: Path) -> str | None:
    found: list[str | None] = []
    parser = expat.ParserCreate()
    parser.XmlDeclHandler = lambda version, encoding, standalone: found.append(encoding)
    first_tag, closing, _ = read_head(path).lstrip().partition(">")
    with suppress(expat.ExpatError):  # which the reader will meet too, and word
        parser.Parse(first_tag + closing, False)
    return found[0] if found else None
