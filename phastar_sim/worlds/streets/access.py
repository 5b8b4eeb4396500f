"""Which streets the traveller may use at all."""

from collections import Counter
from collections.abc import Collection

import numpy as np

from phastar_sim.core.errors import PhastarError
from phastar_sim.core.notices import PhastarNotice, notify
from phastar_sim.graph.attributes import headings
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets import osm_tags
from phastar_sim.worlds.streets.conditions import YES, items_in, matching

CLOSURE_NAMES = ("closed", "is_closed", "blocked")
BARRING_VALUES = {
    "highway": ("proposed", "construction", "abandoned"),
    "access": ("no", "private"),
}


class MarkedClosed(PhastarNotice):
    """The file marks some streets as closed, and they are open on the map."""


def open_rows(
    streets: Table, incidental: Collection[str], options: ReadOptions
) -> np.ndarray | None:
    """The rows that `only` and `mode` keep. Without them: None, and a notice of any that differ."""
    understood = streets.without(incidental)
    if options.only is None and options.mode is None:
        _notify_of_limits(understood)
        return None
    kept = matching(streets, options.only, "only")
    if streets.size and not kept.any():
        raise PhastarError(f"{streets.path}: no edge has {' and '.join(options.only or ())}")
    if options.mode:
        kept &= osm_tags.usable(understood, options.mode)
        if not kept.any():
            raise PhastarError(f"{streets.path}: mode={options.mode!r} leaves no edge")
    return np.flatnonzero(kept)


def _notify_of_limits(streets: Table) -> None:
    usual = ("highway", "access", "allowed_uses", *CLOSURE_NAMES)
    for name in headings.usual(usual, streets.columns):
        if name in streets.repeated:
            continue
        counts = Counter(streets.words(name))
        meaning = headings.column_name(name)
        if meaning == "allowed_uses":
            _notify_of_uses(streets, name, counts)
            continue
        if meaning == "highway" and len(counts) > 1 and counts[""]:
            notify(_open_here(streets, counts[""], "are not highways", name))
        _notify_of_bars(streets, name, counts)


def _notify_of_uses(streets: Table, name: str, counts: Counter[str]) -> None:
    """GMNS lists who may use each link. The use that most links allow is probably the user's."""
    uses = Counter[str]()
    for word, count in counts.items():
        for use in sorted(items_in(word)):
            uses[use] += count
    if len(counts) < 2 or not uses:
        return
    ((use, count),) = uses.most_common(1)
    if others := streets.size - count:
        notify(_open_here(streets, others, f"do not name {use} in {name}", f"{name}={use}"))


def _notify_of_bars(streets: Table, name: str, counts: Counter[str]) -> None:
    meaning = headings.column_name(name)
    present = {item for word in counts for item in items_in(word)}
    bars = [bar for bar in BARRING_VALUES.get(meaning, YES) if bar in present]
    if not bars:
        return
    barred = sum(count for word, count in counts.items() if items_in(word).intersection(bars))
    values = "|".join(bars)
    text = _open_here(streets, barred, f"have {name} {' or '.join(bars)}", f"{name}!={values}")
    if meaning in BARRING_VALUES:
        notify(text)
    else:
        surprise = f"close_where='{name}={values}' leaves them for scouts to find"
        notify(f"{text}, and {surprise}", MarkedClosed)


def _open_here(streets: Table, count: int, what: str, test: str) -> str:
    rows = "ways" if streets.row_word == "way" else "edges"
    return (
        f"{streets.path}: {count:,} of {streets.size:,} {rows} {what}, but are open here; "
        f"only={test!r} leaves them out"
    )
