"""Splits a table into lines, and gives each a look that it has in every figure of the study."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import pandas as pd

from phastar_sim.core.figures import MARKERS, PALETTE, literal
from phastar_sim.studies.tables import Tables
from phastar_sim.studies.wording import setting_text, value_text

DASHES = ("-", "--", ":", "-.")
# These take the same place in the palette in every study, so that one paper's figures agree.
USUAL_PLACES = {
    "pincer": 0, "wina": 1, "astar": 2, "nbs": 3, "dvcbs": 4,
    "prospector": 9, "lazy": 5, "freespace": 7, "frontier": 8, "sweep": 10,
}  # fmt: skip

Style = dict[str, Any]


def series(
    results: Tables, table: pd.DataFrame, apart_from: Sequence[str] = ()
) -> Iterator[tuple[Style, pd.DataFrame]]:
    """The rows that agree on every swept key but these, with a style and a label for each group.

    Colour shows one key's value, and the marker and the dashes show the rest.
    """
    names = [name for name in results._swept if name not in apart_from]
    keys = table[names].astype(object).map(value_text)
    if "moving" in keys and "agents" in apart_from:
        table, keys = _with_all_moving(table, keys)
    names = [name for name in names if keys[name].nunique() > 1]
    if not names:
        yield _style(lone_colour(results, table), 0, None), table
        return
    hue = _hue(keys[names])
    rest = [name for name in names if name != hue]
    variants = list(dict.fromkeys(map(tuple, keys[rest].to_numpy())))
    groups = table.groupby([keys[name] for name in names], sort=False)
    leading = list(keys[names[0]].unique())
    for values, rows in sorted(groups, key=lambda group: leading.index(group[0][0])):
        own = dict(zip(names, values, strict=True))
        variant = variants.index(tuple(own[name] for name in rest))
        said = [name for name in names if not (name == "moving" and rows.agents.max() == 1)]
        style = _style(colours(results, hue)[own[hue]], variant, literal(setting_text(own, said)))
        if not rest:  # a second cue, for print in black and white
            style["marker"] = MARKERS[list(colours(results, hue)).index(own[hue]) % len(MARKERS)]
        yield style, rows


def colours(results: Tables, name: str) -> dict[str, Any]:
    """A colour for each value of a key. While the palette lasts, no two keys share one."""
    planners: set[int] = set()
    taken: set[int] = set()
    for key in dict.fromkeys(["planner", *results._swept, name]):
        values = list(dict.fromkeys(map(value_text, results._settings[key])))
        values += ["all"] * (key == "moving")
        if len(taken) + len(values) > len(PALETTE):
            taken = planners if len(planners) + len(values) <= len(PALETTE) else set()
        places = {v: USUAL_PLACES[v] for v in values if key == "planner" and v in USUAL_PLACES}
        reserved = taken | set(places.values()) | ({0, 1} if key == "planner" else set())
        free = (place for place in count() if place not in reserved)
        places = {value: places[value] if value in places else next(free) for value in values}
        if key == name:
            break
        taken = taken | set(places.values())
        planners = planners or taken
    if max(places.values()) < len(PALETTE):
        return {value: PALETTE[place] for value, place in places.items()}
    from matplotlib import colormaps

    return {value: colormaps["turbo"]((i + 0.5) / len(values)) for i, value in enumerate(values)}


def lone_colour(results: Tables, table: pd.DataFrame) -> Any:
    """Rows that make one line take their planner's colour, if they have but one."""
    planners = table.planner.map(value_text).unique()
    return colours(results, "planner")[planners[0]] if len(planners) == 1 else "0.35"


def _hue(keys: pd.DataFrame) -> str:
    """The first key, which is the planner if that is swept, unless markers cannot do the rest."""
    first, *rest = keys.columns
    variants = len(keys[rest].drop_duplicates()) if rest else 1
    crossed = keys.drop_duplicates()[first].value_counts().min() > 1
    if variants <= len(MARKERS if crossed else DASHES):
        return first
    return keys.nunique().idxmax()


def _style(colour: Any, variant: int, label: str | None) -> Style:
    marker, dashes = MARKERS[variant % len(MARKERS)], DASHES[variant % len(DASHES)]
    return {"color": colour, "ls": dashes, "marker": marker, "ms": 5, "label": label}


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
