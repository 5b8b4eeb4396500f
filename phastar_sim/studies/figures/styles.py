"""How series look. A planner keeps its colour and marker in every panel, figure and study, and no
two series differ by colour alone, so that they can be printed in grey."""

from collections.abc import Sequence
from itertools import count

import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.typing import ColorType

from phastar_sim.core.figures import PALETTE, Style
from phastar_sim.studies.means import Tables
from phastar_sim.studies.wording import value_text

GREY = "0.35"
MOST_BANDS = 4  # more would blend into one
MARKER_SIZE = 4.2
INK = 0.75
PLAIN: Style = {"color": GREY, "marker": "o", "ms": MARKER_SIZE}
BARS: Style = {"capsize": 1.5, "elinewidth": 0.6, "capthick": 0.6}

MARKERS = "os^DvXh>Pd<"  # one for each slot of the palette
SLENDER = dict.fromkeys("XPd<>^v", 1.2)  # these markers are enlarged, to look as big as the rest
# The series of one colour. The two lists' lengths share no factor, so 30 pairs differ.
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2, 3)), (0, (8, 2)))
FILLS = ("full", "left", "bottom", "right", "top")
# These take the same slot in the palette in every study, so that one paper's figures agree.
USUAL_SLOTS = {
    "pincer": 0, "wina": 1, "astar": 2, "nbs": 3, "dvcbs": 4,
    "prospector": 9, "lazy": 5, "freespace": 7, "frontier": 8, "sweep": 10,
}  # fmt: skip

Series = tuple[Style, pd.DataFrame]


def series(results: Tables, table: pd.DataFrame, apart_from: Sequence[str] = ()) -> list[Series]:
    """The rows that agree on every shown key but these, with a style and a label for each group.

    The colour and the marker show one key, which is the planner if that varies. The dashes and the
    marker's fill show the rest. Only where the dashes run out does a planner lend its colour to
    another key.
    """
    names = [name for name in results._labels.keys if name not in apart_from]
    keys = _texts(results, table, names)
    if "moving" in keys and "agents" in apart_from:
        table, keys = _with_all_moving(table, keys)
    names = [name for name in names if keys[name].nunique() > 1]
    if not names:
        planners = table.planner.map(value_text).unique()
        look = looks(results, "planner")[planners[0]] if len(planners) == 1 else PLAIN
        return [(look | variant(0) | {"label": None}, table)]

    hue = "planner" if "planner" in names else str(keys[names].nunique().idxmax())
    look_of = looks(results, hue)
    rest = [name for name in names if name != hue]
    variants = list(dict.fromkeys(map(tuple, keys[rest].to_numpy())))
    busiest = max(rest, key=lambda name: keys[name].nunique(), default=hue)
    groups = table.groupby([keys[name] for name in names], sort=False)
    leading = list(keys[names[0]].unique())
    found = []
    for values, rows in sorted(groups, key=lambda group: leading.index(group[0][0])):
        own = dict(zip(names, values, strict=True))
        is_plain = all(own[name] == "default" for name in rest)
        is_alone = (keys[hue] == own[hue]).sum() == len(rows)
        number = 0 if is_plain and is_alone else variants.index(tuple(own[name] for name in rest))
        style = look_of.get(own[hue], PLAIN) | variant(number)
        if len(variants) > len(DASHES) and hue == "planner" and own[busiest] != "default":
            style["color"] = looks(results, busiest)[own[busiest]]["color"]
        found.append((style | {"label": _label(results, rows, own)}, rows))
    return found


def _texts(results: Tables, table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Each row's values. One that only goes with the row's map makes no series of its own."""
    texts = table[names].astype(object).map(value_text)
    for name in set(names) & set(results._maps.keys):
        is_said = [name in results._maps.naming[setting] for setting in table.setting]
        texts[name] = texts[name].where(is_said, "default")
    return texts


def _label(results: Tables, rows: pd.DataFrame, texts: dict[str, str]) -> str:
    values = {name: rows[name].iloc[0] for name, text in texts.items() if text != "default"}
    if "moving" in values and rows.agents.max() == 1:
        del values["moving"]
    elif texts.get("moving") == "all":
        values["moving"] = "all"
    return results._labels.values(values)


def looks(results: Tables, name: str) -> dict[str, Style]:
    """A colour and a marker for each value of a key. While the palette lasts, no keys share one."""
    planners: set[int] = set()
    taken: set[int] = set()
    for key in dict.fromkeys(["planner", *results._labels.keys, name]):
        values = list(dict.fromkeys(map(value_text, results._settings[key])))
        if key == "moving":
            values.append("all")
        if len(taken) + len(values) > len(PALETTE):
            taken = planners if len(planners) + len(values) <= len(PALETTE) else set()
        slots = {v: USUAL_SLOTS[v] for v in values if key == "planner" and v in USUAL_SLOTS}
        reserved = taken | set(slots.values()) | ({0, 1} if key == "planner" else set())
        free = (slot for slot in count() if slot not in reserved)
        slots = {value: slots[value] if value in slots else next(free) for value in values}
        if key == name:
            break
        taken = taken | set(slots.values())
        planners = planners or taken
    places = {value: place for place, value in enumerate(values)}
    if max(slots.values()) >= len(PALETTE):
        turbo = colormaps["turbo"]
        return {v: _look(turbo((place + 0.5) / len(values)), place) for v, place in places.items()}
    shapes = slots if name == "planner" else places  # the first markers are the plainest
    return {value: _look(PALETTE[slot], shapes[value]) for value, slot in slots.items()}


def _look(colour: ColorType, shape: int) -> Style:
    if shape >= len(MARKERS):  # stars of ever more points follow
        star = (3 + shape - len(MARKERS), 1, 0)
        return {"color": colour, "marker": star, "ms": 1.4 * MARKER_SIZE}
    marker = MARKERS[shape]
    return {"color": colour, "marker": marker, "ms": SLENDER.get(marker, 1) * MARKER_SIZE}


def variant(number: int) -> Style:
    """The look of one among the series of a colour."""
    dashes = DASHES[number % len(DASHES)]
    fill = FILLS[number % len(FILLS)]
    marker = {"fillstyle": fill, "mfcalt": "white", "mew": 0.7}
    return {"ls": dashes, "lw": 1.0, **marker}


def ink(style: Style) -> ColorType:
    """A series' colour, made dark enough for small letters."""
    red, green, blue = (INK * part for part in to_rgb(style["color"]))
    return red, green, blue


def hollow(style: Style) -> Style:
    """The look of a mean that is not fair."""
    return style | {"ls": "", "fillstyle": "full", "mfc": "white", "label": None}


def _with_all_moving(table: pd.DataFrame, keys: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A team that all moves is on its number's line and on that for "all", where they exist."""
    everyone = table.moving == table.agents
    numbered = _any_alike(~everyone, keys)
    everyone &= _any_alike(~numbered, keys.assign(moving="all"))
    keys = pd.concat([keys[numbered], keys[everyone].assign(moving="all")], ignore_index=True)
    return pd.concat([table[numbered], table[everyone]], ignore_index=True), keys


def _any_alike(flags: pd.Series, keys: pd.DataFrame) -> pd.Series:
    """For each row, whether any row with the same keys is flagged."""
    return flags.groupby([keys[name] for name in keys]).transform("any")
