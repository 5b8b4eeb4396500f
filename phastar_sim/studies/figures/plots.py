"""A study's plots: one measure against a parameter or a baseline, the gap that closes in time, and
the teams' trade-off between fuel and time."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.figures import Style, axes_or_new, in_unit, literal
from phastar_sim.core.point_names import PointNames
from phastar_sim.studies import comparison, export
from phastar_sim.studies.figures import frame
from phastar_sim.studies.figures.frame import BARS, finish, margins, series
from phastar_sim.studies.means import (
    ALWAYS_VALUED,
    SHARES,
    SHARES_OF_SUCCESS,
    Tables,
    margin_of_mean,
)
from phastar_sim.studies.samples import APART
from phastar_sim.studies.wording import (
    key_text,
    keys_text,
    setting_text,
    team_legend,
    team_text,
    value_text,
)

# In inches, between two series and across all: on a scale, and within a category.
NUDGES = {True: (1.5 / 72, 6 / 72), False: (8 / 72, 28 / 72)}
AXIS_CHARACTERS = 57  # about as many as fit under a plot
LOG_FROM = 20  # the ratio of the greatest value to the least

INCHES_A_ROW = 0.24

SPENT = ("time", "fuel")  # in the order of a row's "gaps"
POINTS = 200
SHOWN = 0.9  # the axis reaches to where this share of the slowest setting's runs have ended
MOST_NAMED = 16  # with more teams than this, only those on the front are named


def plot(results: Tables, x: str | None = None, y: str = "fuel", ax: Axes | None = None) -> Axes:
    """Draw a measure against a parameter, with its 95% interval, and a line for each other setting.

    Args:
        x: The parameter; by default one that was swept.
        y: The measure. "proved" is the share of the runs that were proved; likewise "outdated"
            where worlds change, and for drives "arrived". Trips with no route are left out:
            "no_route_fuel" and "no_route_time" are theirs.
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes that were drawn on.

    Raises:
        PhastarError: If the study has no such parameter or measure.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot("agents", "time").figure.savefig("time.png")
    """
    x = one_of("parameter", x or best_x(results._settings, results._swept), results.parameters)
    shares = [f"share_{status}" for status in results._outcomes]
    y = one_of("measure", y, [*results._measures, *results._outcomes, *shares])
    return draw(results, results.summary.index, x, y, axes_or_new(ax))


def best_x(settings: pd.DataFrame, swept: Sequence[str]) -> str:
    """A number for preference, then anything but the planner; and the more values the better."""

    def suitability(name: str) -> tuple[bool, bool, int]:
        return _is_number(settings[name]), name != "planner", settings[name].nunique()

    varying = [name for name in swept if settings[name].nunique(dropna=False) > 1]
    if "agents" in varying and "moving" in varying:
        varying.remove("moving")  # "all" gives it as many values as agents has
    return max(varying, key=suitability, default="planner")


def draw(results: Tables, settings: Sequence[int], x: str, y: str, ax: Axes) -> Axes:
    y = f"share_{y}" if y in results._outcomes else y
    table = frame.with_soundness(results, "fuel" if y in SHARES else y).loc[settings]
    table["fair"] |= y in SHARES_OF_SUCCESS
    table["at"] = _lay_out_x(ax, table[x])
    ordered = _is_number(table[x])
    labels = PointNames(ax)
    trips_differ = table.trips.nunique() > 1
    lines = list(series(results, table, apart_from=[x]))
    between_two, across_all = NUDGES[ordered]
    step = min(between_two, across_all / len(lines))
    for number, (style, rows) in enumerate(lines):
        # Nudged by points, not by value, so that intervals at the same x can all be seen.
        inches = (number - (len(lines) - 1) / 2) * step
        nudged = ax.transData + ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans)
        style = frame.add_to_legend(ax, style if ordered else style | {"ls": ""})
        parts = [(style, rows.sort_values("at"))]
        if x == "planner" and len(lines) == 1:
            colour = frame.colours(results, x)
            parts = [(style | {"color": colour[value_text(v)]}, own) for v, own in rows.groupby(x)]
        for look, part in parts:
            unfair = part[~part.fair]
            # A line joins only fair means, and has a gap at the others.
            drawn = [(look, part, part[y].where(part.fair))]
            if len(unfair):
                drawn.append((frame.hollow(look), unfair, unfair[y]))
            for pen, points, means in drawn:
                bars = ax.errorbar(points["at"], means, margins(points, y), **BARS, **pen)
                for artist in bars.get_children():
                    artist.set_transform(nudged)
            for _, point in part[part[y].notna()].iterrows():
                if trips_differ or not point.fair:
                    count = f"{point.trips} trips" if point.fair else f"{point.sound}/{point.trips}"
                    labels.add(count, point["at"], point[y], look["color"], nudged)
    if y in SHARES:
        # Shares outdated are often small, and would lie flat along the whole scale.
        top = 1 if y in SHARES_OF_SUCCESS else np.fmin(table[f"{y}_high"].max(), 1)
        ax.set_ylim(-0.03 * top, 1.03 * top)
        label = f"share of runs {y.removeprefix('share_')} (95% interval)"
        note = None if table.fair.all() else "not a fair share;\nlabel: runs finished"
        return finish(ax, results, key_text(x), label, note, table, of_spending=False)
    if not ordered and 0 < LOG_FROM * table[y].min() < table[y].max():  # maps of unlike sizes
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:g}")
        ax.set_ylim(bottom=table[y].min() / 3)
    else:
        ax.set_ylim(bottom=0)
    counted = "finished" if y.removeprefix(APART) in ALWAYS_VALUED else "with a value"
    note = None if table.fair.all() else f"not a fair mean;\nlabel: runs {counted}"
    y_label = _measure(results, ax.yaxis, y)
    return finish(ax, results, key_text(x), y_label, note, table, apart=y.startswith(APART))


def _measure(results: Tables, axis: Axis, name: str, rest: str = " (mean, 95% interval)") -> str:
    """Ticks the axis in the measure's unit, and gives its label."""
    in_unit(axis, results._unit(name).size)
    return export.heading(results, name) + rest


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def _lay_out_x(ax: Axes, values: pd.Series) -> pd.Series:
    """Sets the axis up, and gives each value's position on it."""
    if _is_number(values) and np.isfinite(values).all():
        ticks = np.unique(values)
        logarithmic = 0 < LOG_FROM * ticks[0] < ticks[-1]
        if logarithmic:
            ax.set_xscale("log")
            ax.minorticks_off()
        named = _spaced_out(ticks, np.log(ticks) if logarithmic else ticks)
        ax.set_xticks(named, [value_text(tick) for tick in named])
        return values
    texts = values.astype(object).map(value_text)
    levels = list(dict.fromkeys(texts[values.sort_values().index] if _is_number(values) else texts))
    ax.set_xticks(range(len(levels)), map(literal, levels))
    ax.set_xlim(-0.5, len(levels) - 0.5)
    widest = max(((len(a) + len(b)) / 2 for a, b in pairwise(levels)), default=0)
    if len(levels) * (1 + widest) > AXIS_CHARACTERS:
        for label in ax.get_xticklabels():
            label.set(rotation=30 if len(levels) < 14 else 90, ha="right", rotation_mode="anchor")
    return texts.map(levels.index)


def _spaced_out(ticks: np.ndarray, positions: np.ndarray) -> list[float]:
    """The ticks whose labels do not run into the one before."""
    widths = [(1 + len(value_text(tick))) * np.ptp(positions) / AXIS_CHARACTERS for tick in ticks]
    kept = [0]
    for i in range(1, len(ticks)):
        if positions[i] - positions[kept[-1]] >= (widths[i] + widths[kept[-1]]) / 2:
            kept.append(i)
    return ticks[kept].tolist()


def plot_comparison(
    results: Tables, baseline: object, y: str = "fuel", ax: Axes | None = None
) -> Axes:
    """Draw the ratios of `compare`, a row for each setting, with their 95% intervals.

    Args:
        baseline: As `compare` takes it.
        y: The measure.
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes that were drawn on.

    Raises:
        PhastarError: If the study has no such baseline or measure.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_comparison({"agents": 1}).figure.savefig("ratios.png")
    """
    y = one_of("measure", y, results._measures)
    table = comparison.compare(results, baseline).reset_index()
    name = f"{y}_ratio"
    ax = axes_or_new(ax, (6.4, height_for(len(table))))
    unfair = export.is_unfair(results, table, name)
    colour = frame.colours(results, "planner")
    for line in table.index:
        row = table.loc[[line]]
        style: Style = {"color": colour[value_text(row.planner.item())], "marker": "o", "ms": 5}
        style = frame.hollow(style) if unfair[line] else style
        ax.errorbar(row[name], [line], xerr=margins(row, name), **BARS, **style)
    texts = [literal(setting_text(row, results._swept)) for _, row in table.iterrows()]
    ax.set_yticks(table.index, texts, fontsize=9)
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.axvline(1, color=frame.GREY, linewidth=0.8, zorder=1)
    _ratio_scale(ax, table[[name, f"{name}_low", f"{name}_high"]].to_numpy())
    x_label = f"{key_text(y)}, as a ratio to {comparison.baseline_text(results, baseline)}"
    note = frame.UNFAIR if any(unfair) else None
    x_label += "\n(paired, 95% interval)"
    apart = y.startswith(APART)
    no_route = table[f"{APART}pairs"] if apart else table.no_route
    return finish(ax, results, x_label, "", note, no_route=no_route, apart=apart)


def height_for(rows: int) -> float:
    return 1.5 + INCHES_A_ROW * max(rows, 3)


def _ratio_scale(ax: Axes, values: np.ndarray) -> None:
    """Logarithmic, so that half and double lie equally far from 1."""
    low, high = np.quantile(np.append(values[values > 0], 1), (0, 1))
    margin = max(high / low, 1.1) ** 0.06
    steps = (1, 2, 5) if high < 200 * low else (1,)
    ax.set(xscale="log", xlim=(low / margin, high * margin))
    ax.minorticks_off()
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]) if high < 5 * low else LogLocator(subs=steps)
    ax.xaxis.set(major_locator=ticks, major_formatter="{x:g}")


def plot_anytime(
    results: Tables,
    x: str = "fuel",
    ax: Axes | None = None,
    *,
    settings: Iterable[int] | None = None,
) -> Axes:
    """Draw the mean gap, 1 − lower bound / best cost, against what has been spent.

    A run's gap is 1 until it has an answer. One that stopped keeps its last gap for ever, so giving
    up does not look quick. In a world that changes the bounds are the scouts' own, and an outdated
    run's gap ends at 1.

    Args:
        x: "fuel" or "time".
        ax: Where to draw; by default on a new figure.
        settings: Some of the summary's rows, by number; by default all.

    Returns:
        The axes that were drawn on.

    Raises:
        PhastarError: If none of the runs has gaps, as drives have not.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_anytime("time").figure.savefig("gaps.png")
    """
    x = one_of("measure", x, SPENT)
    curves = gap_curves(results)
    if settings is not None:
        curves = {setting: curves[setting] for setting in settings if setting in curves}
    if not curves:
        raise PhastarError(
            "none of these runs has gaps to draw: drives, trips with no route and studies of "
            "format version 1 have none"
        )
    ax = axes_or_new(ax)
    table = frame.with_soundness(results).loc[list(curves)]
    column = SPENT.index(x)
    ends = [[run[:, column].max(initial=0) for run in runs] for runs in curves.values()]
    widest = max(np.quantile(own, SHOWN) for own in ends) or results.summary[x].max() or 1
    grid = np.linspace(0, 1.05 * widest, POINTS)
    for style, rows in series(results, table):
        runs = curves[rows.setting.iloc[0]]
        trips = rows.trips.iloc[0]
        for what, count in {"with gaps": len(runs), "finished": rows.sound.iloc[0]}.items():
            if count < trips:
                style["label"] = f"{style['label'] or 'runs'} ({count}/{trips} {what})"
        at_grid = []
        for run in runs:
            steps = np.r_[1, run[:, -1]]  # the gap is 1 before the first answer
            reached = run[:, column].searchsorted(grid, "right")
            at_grid.append(steps[reached])
        gaps = pd.DataFrame(at_grid)
        mean = 100 * gaps.mean()
        margin = 100 * margin_of_mean(gaps)
        style = frame.add_to_legend(ax, style | {"ms": 4})
        ax.plot(grid, mean, markevery=slice(POINTS // 20, None, POINTS // 10), **style)
        if len(table) <= frame.MOST_BANDS:
            band = (mean - margin).clip(lower=0), (mean + margin).clip(upper=100)
            ax.fill_between(grid, *band, color=style["color"], alpha=0.12, linewidth=0)
    ax.set(xlim=(0, grid[-1]), ylim=(-2, 102))
    spread = "mean, 95% interval" if len(table) <= frame.MOST_BANDS else "mean"
    x_label = _measure(results, ax.xaxis, x, rest="")
    bounds = "the scouts' bounds" if results._can_be_outdated else "the bounds"
    return finish(ax, results, x_label, f"gap between {bounds}, % ({spread})", shown=table)


def gap_curves(results: Tables) -> dict[int, list[np.ndarray]]:
    curves: dict[int, list[np.ndarray]] = {}
    for run in results._with_route.averaged.run:
        row = results._rows[run]
        if "gaps" in row:
            curves.setdefault(run // results._instances, []).append(row["gaps"])
    return curves


def plot_tradeoff(results: Tables, ax: Axes | None = None) -> Axes:
    """Mean fuel against mean time, with a ring round each setting on the Pareto front.

    A line joins the best teams of one planner, all else being equal, and its other teams are faint.

    Args:
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes that were drawn on.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_tradeoff().figure.savefig("tradeoff.png")
    """
    ax = axes_or_new(ax)
    front = comparison.pareto(results)
    drawn = sorted({*comparison.contested(results), *front.index})
    table = frame.with_soundness(results).loc[drawn]
    names = comparison.team_keys(results)
    labels = PointNames(ax)
    table["best"] = table.setting.isin(comparison.best_teams(results))
    for style, rows in series(results, table, apart_from=names):
        style = frame.add_to_legend(ax, style)
        faint = style | {"ls": "", "alpha": 0.35, "mew": 0}
        errors = margins(rows, "fuel"), margins(rows, "time")
        ax.errorbar(rows.time, rows.fuel, *errors, "none", c=style["color"], lw=0.7, alpha=0.25)
        for look, part in (
            (faint, rows[rows.fair & ~rows.best]),
            (frame.hollow(style), rows[~rows.fair]),
            (style, rows[rows.best].sort_values("time")),
        ):
            ax.plot(part.time, part.fuel, **look)
        named = rows[rows.best].drop_duplicates(["time", "fuel"])  # one name to a point
        if names:
            for _, team in named.iterrows():
                labels.add(team_text(team, names), team.time, team.fuel, style["color"])
    if names and len(table) <= MOST_NAMED:
        for _, team in table[~table.best].iterrows():
            labels.add(team_text(team, names), team.time, team.fuel, "0.45")
    _ring_the_front(ax, results, front)
    ax.set(xlim=np.maximum(ax.get_xlim(), 0), ylim=np.maximum(ax.get_ylim(), 0))
    note = None if table.fair.all() else frame.UNFAIR
    x_label = _measure(results, ax.xaxis, "time") + _explained(names)
    return finish(ax, results, x_label, _measure(results, ax.yaxis, "fuel"), note, table)


def _ring_the_front(ax: Axes, results: Tables, front: pd.DataFrame) -> None:
    if front.empty:
        return
    label = "Pareto front"
    if results._problem_keys:
        label += f", for each\n{keys_text(results._problem_keys)}"
    style = frame.add_to_legend(ax, frame.RING | {"label": label})
    ax.plot(front.time, front.fuel, **style)


def plot_total_cost(results: Tables, ax: Axes | None = None) -> Axes:
    """The least total cost at each weight of time, naming the team wherever the best changes.

    Args:
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes that were drawn on.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_total_cost().figure.savefig("costs.png")
    """
    ax = axes_or_new(ax)
    names = comparison.team_keys(results)
    best = comparison.least_costs(results, np.linspace(0, 1, 51).tolist())
    best = best[best.setting.isin(comparison.contested(results))].join(results.summary, "setting")
    runs = results._with_route.averaged.set_index("setting")
    labels = PointNames(ax)
    lines = list(series(results, best, apart_from=names))
    for style, rows in lines:
        style = frame.add_to_legend(ax, style)
        totals = [
            weight * runs.time[[setting]] + (1 - weight) * runs.fuel[[setting]]
            for setting, weight in zip(rows.setting, rows.weight, strict=True)
        ]
        rows = rows.assign(total=[total.mean() for total in totals])
        margin = [margin_of_mean(total) for total in totals]
        band = rows.total - margin, rows.total + margin
        changes = rows.setting != rows.setting.shift()
        if len(lines) <= frame.MOST_BANDS:
            ax.fill_between(rows.weight, *band, color=style["color"], alpha=0.1, linewidth=0)
        else:
            ends = (end[changes] for end in band)
            ax.vlines(rows.weight[changes], *ends, color=style["color"], linewidth=0.8)
        ax.plot(rows.weight, rows.total, markevery=list(changes), **style)
        if names:
            for _, team in rows[changes].iterrows():
                labels.add(team_text(team, names), team.weight, team.total, style["color"])
    ax.set_ylim(bottom=0)
    x_label = "weight of time, w" + _explained(names)
    if names:
        x_label += ", best from there on"
    y_label = "least w · time + (1 − w) · fuel (95% interval)"
    return finish(ax, results, x_label, y_label, no_route=best.no_route)


def _explained(names: list[str]) -> str:
    return f"; labels: {team_legend(names)}" if names else ""


def plot_shares(results: Tables, ax: Axes | None = None) -> Axes:
    """The mean share of the distance that the busiest agent covered, the next, and so on.

    Args:
        ax: Where to draw; by default on a new figure.

    Returns:
        The axes that were drawn on.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_shares().figure.savefig("shares.png")
    """
    ax = axes_or_new(ax)
    shares = results.work_shares()
    shares = shares[shares.agents > 1]
    for style, rows in series(results, shares):
        style = frame.add_to_legend(ax, style | ({"mfc": "white"} if rows.unfinished.any() else {}))
        errors = [100 * margin for margin in margins(rows, "share")]
        ax.errorbar(rows["rank"], 100 * rows.share, errors, **BARS, **style)
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(bottom=0)
    note = frame.UNFAIR if shares.unfinished.any() else None
    y_label = "share of the distance, % (95% interval)"
    return finish(ax, results, "agent, busiest first", y_label, note, no_route=shares.no_route)
