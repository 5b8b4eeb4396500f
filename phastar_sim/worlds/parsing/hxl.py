"""The row of hashtags, such as #geo+lat, that relief agencies put under a table's header."""

import csv
import io
import re
from contextlib import suppress
from itertools import zip_longest

from phastar_sim.graph.attributes.headings import column_name

SEARCH_LINES = 25  # as the standard, HXL, says
_HASHTAG = re.compile(r"#[a-z]\w*( *\+ *\w+)*", re.IGNORECASE)
# For each heading of ours, the hashtag and the attribute that say the same; the best first
TAGS = {
    "lat": [("#geo", "lat")],
    "lon": [("#geo", "lon")],
    "name": [("#loc", "name"), ("#loc", "")],
}


def without_hashtags(text: str) -> str:
    """The table with one header, in which the tagged columns have our names. No line moves."""
    lines = text.split("\n", SEARCH_LINES)
    for number, line in enumerate(lines[:SEARCH_LINES]):
        delimiter = re.search("[\t,;|]", line)
        if not (delimiter and "#" in line and _are_hashtags(_cells(line, delimiter[0]))):
            continue
        filled_above = [above for above in range(number) if lines[above].strip(" \t,;|")]
        header = ""
        if filled_above:
            header, lines[filled_above[-1]] = lines[filled_above[-1]], ""
        headings, tags = (_cells(each, delimiter[0]) for each in (header, line))
        joined = io.StringIO()
        csv.writer(joined, delimiter=delimiter[0]).writerow(_headings(headings, tags))
        lines[number] = joined.getvalue().rstrip("\r\n")
        return "\n".join(lines)
    return text


def _are_hashtags(cells: list[str]) -> bool:
    tags = list(filter(_HASHTAG.fullmatch, cells))
    return len(tags) > 1 and any("+" in tag for tag in tags)


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):  # which the table's reader will meet too, and word
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        return [cell.strip() for cell in cells]
    return []


def _headings(written: list[str], tags: list[str]) -> list[str]:
    headings = [heading or tag for heading, tag in zip_longest(written, tags, fillvalue="")]
    for ours, meanings in TAGS.items():
        tagged = [n for meaning in meanings for n, tag in enumerate(tags) if _says(tag, *meaning)]
        if tagged:
            # The tag outranks a heading that happens to be ours, such as a contact's name.
            headings = [f"other {own}" if column_name(own) == ours else own for own in headings]
            headings[tagged[0]] = ours
    return headings


def _says(tag: str, hashtag: str, attribute: str) -> bool:
    own, *attributes = tag.lower().replace(" ", "").split("+")
    return own == hashtag and (attribute in attributes if attribute else not attributes)
