"""What all plots share: lines that each keep their look in every figure of a study, what goes
around them, names beside points, and the mark on means that are not fair."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

from phastar_sim.core.figures import MARKERS, PALETTE, Style, literal
from phastar_sim.studies.means import Tables
from phastar_sim.studies.samples import OUTDATED
from phastar_sim.studies.wording import outdated_text, setting_text, trips_text, value_text

GREY = "0.35"
TITLE_WIDTH = 64  # characters
LEGEND_ROWS = 30
MOST_BANDS = 4  # more would blend into one
BARS: Style = {"capsize": 2, "elinewidth": 0.8, "markeredgewidth": 0.8}
LEGEND: Style = {"loc": "upper left", "frameon": False, "fontsize": 9, "handlelength": 2.6}
UNFAIR = "not a fair mean:\nsome runs unfinished"

DASHES = ("-", "--", ":", "-.")
# These take the same slot in the palette in every study, so that one paper's figures agree.
USUAL_SLOTS = {
    "pincer": 0, "wina": 1, "astar": 2, "nbs": 3, "dvcbs": 4,
    "prospector": 9, "lazy": 5, "freespace": 7, "frontier": 8, "sweep": 10,
}  # fmt: skip

RING: Style = {"ls": "", "marker": "o", "ms": 10, "mfc": "none", "mec": "0.15", "mew": 0.8}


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
        planners = table.planner.map(value_text).unique()
        colour = colours(results, "planner")[planners[0]] if len(planners) == 1 else GREY
        yield _style(colour, 0, None), table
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
        colour_of = colours(results, hue)
        label = literal(setting_text(own, said))
        style = _style(colour_of[own[hue]], variant, label)
        if not rest:  # a second cue, for print in black and white
            style["marker"] = MARKERS[list(colour_of).index(own[hue]) % len(MARKERS)]
        yield style, rows


def colours(results: Tables, name: str) -> dict[str, ColorType]:
    """A colour for each value of a key. While the palette lasts, no two keys share one."""
    planners: set[int] = set()
    taken: set[int] = set()
    for key in dict.fromkeys(["planner", *results._swept, name]):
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
    if max(slots.values()) < len(PALETTE):
        return {value: PALETTE[slot] for value, slot in slots.items()}
    return {value: colormaps["turbo"]((i + 0.5) / len(values)) for i, value in enumerate(values)}


def _hue(keys: pd.DataFrame) -> str:
    """The first key, which is the planner if that is swept, unless markers cannot do the rest."""
    first, *rest = keys.columns
    variants = len(keys[rest].drop_duplicates()) if rest else 1
    crossed = keys.drop_duplicates()[first].value_counts().min() > 1
    if variants <= len(MARKERS if crossed else DASHES):
        return first
    return keys.nunique().idxmax()


def _style(colour: ColorType, variant: int, label: str | None) -> Style:
    marker = MARKERS[variant % len(MARKERS)]
    dashes = DASHES[variant % len(DASHES)]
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


def with_soundness(results: Tables, measure: str = "fuel") -> pd.DataFrame:
    """The summary, with how many runs finished with a value, and whether that is all of them."""
    return results.summary.join(results._soundness(measure)).reset_index()


def margins(rows: pd.DataFrame, name: str) -> list[pd.Series]:
    below = rows[name] - rows[f"{name}_low"]
    above = rows[f"{name}_high"] - rows[name]
    return [margin.fillna(0).clip(lower=0) for margin in (below, above)]


def hollow(style: Style) -> Style:
    return style | {"ls": "", "mfc": "white", "label": None}


def finish(
    ax: Axes,
    results: Tables,
    x_label: str,
    y_label: str,
    hollow_means: str | None = None,
    shown: pd.DataFrame | None = None,
    *,
    no_route: pd.Series | None = None,
    apart: bool = False,
    of_spending: bool = True,
) -> Axes:
    """`shown` holds the settings that are drawn. The title names what sets them apart.

    The title also counts the trips with `no_route`, which are drawn if `apart`, or else left out.
    A figure `of_spending` takes in the outdated runs, so its title counts those too.
    """
    lines = textwrap.wrap(results.title, TITLE_WIDTH)
    if shown is not None and len(shown):
        shared = [k for k in results._swept if shown[k].nunique() == 1 and shown[k].notna().all()]
        lines += textwrap.wrap(setting_text(shown.iloc[0], shared), TITLE_WIDTH) if shared else []
    if no_route is None:
        no_route = (results.summary if shown is None else shown).no_route
    if no_route.empty:  # nothing is drawn, perhaps for want of routes
        no_route = results.summary.no_route
    lines += textwrap.wrap(trips_text(no_route, results._instances, apart), TITLE_WIDTH)
    if of_spending and not apart:
        outdated = results._with_route.with_status(OUTDATED)
        outdated = outdated if shown is None else outdated[shown.setting]
        lines += textwrap.wrap(outdated_text(outdated, results._instances), TITLE_WIDTH)
    ax.set(xlabel=literal(x_label), ylabel=literal(y_label))
    ax.set_title(literal("\n".join(lines)), fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    if hollow_means:
        ax.plot([], [], "o", color=GREY, mfc="white", ms=5, label=hollow_means)
    # The legend's entries are listed, or matplotlib would drop a name with a leading underscore.
    empty = (line for line in ax.lines if not np.size(line.get_xdata()))
    entries = [line for line in empty if not str(line.get_label()).startswith(("_child", "_nol"))]
    if entries:
        columns = 1 + len(entries) // (LEGEND_ROWS + 1)
        ax.legend(handles=entries, ncols=columns, bbox_to_anchor=(1, 1), **LEGEND)
    return ax


def add_to_legend(ax: Axes, style: Style) -> Style:
    """Gives the style without its label, for drawing the data."""
    if style["label"]:
        ax.plot([], [], **style)
    return style | {"label": None}
