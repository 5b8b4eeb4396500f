"""The gap between the bounds, as it closes with fuel or time."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from phastar_sim.core.arguments import one_of
from phastar_sim.core.errors import PhastarError
from phastar_sim.core.figures import Style
from phastar_sim.studies.figures.rows import Show, shown_settings, with_soundness
from phastar_sim.studies.figures.scales import measure_scale
from phastar_sim.studies.figures.sheet import Sheet, Target
from phastar_sim.studies.figures.styles import MOST_BANDS, series
from phastar_sim.studies.means import Tables, margin_of_mean

SPENT = ("time", "fuel")  # in the order of a row's "gaps"
POINTS = 200
SHOWN = 0.9  # the axis reaches to where this share of the slowest setting's runs have ended


def plot_anytime(
    results: Tables,
    x: str = "fuel",
    ax: Target = None,
    *,
    show: Show = None,
    settings: Iterable[int] | None = None,
) -> Axes:
    """Draw the mean gap, 1 − lower bound / best cost, against what has been spent.

    A run's gap is 1 until it has an answer. One that stopped keeps its last gap for ever, so giving
    up does not look quick. In a world that changes the bounds are the scouts' own, and an outdated
    run's gap ends at 1. Each map has a panel.

    Args:
        x: "fuel" or "time".
        ax: Where to draw: axes for each panel, or one for all. By default a new figure.
        show: The values to show, such as {"planner": ["pincer", "wina"], "agents": 4}.
        settings: Some of the summary's rows, by number; by default all.

    Returns:
        The axes that were drawn on, or the first of them.

    Raises:
        PhastarError: If none of the runs has gaps, as drives have not.

    Examples:
        >>> results = ps.study(nodes=50, instances=2, sweep={"agents": [1, 2]}, jobs=1)
        >>> results.plot_anytime("time").figure.savefig("gaps.png")
    """
    x = one_of("measure", x, SPENT)
    curves = gap_curves(results)
    wanted = set(shown_settings(results, show))
    drawn = [each for each in (curves if settings is None else settings) if each in wanted]
    drawn = [each for each in dict.fromkeys(drawn) if each in curves]
    if not drawn:
        raise PhastarError(
            "none of these runs has gaps to draw: drives, trips with no route and studies of "
            "format version 1 have none"
        )
    table = with_soundness(results).loc[drawn]
    table["with_gaps"] = [len(curves[setting]) for setting in drawn]
    sheet = Sheet(results, ax, drawn, results._maps.keys)
    lines = series(results, table, apart_from=sheet.keys)
    lines = [(sheet.add_to_legend(_counted(style, rows)), rows) for style, rows in lines]
    has_bands = len(lines) <= MOST_BANDS
    spread = "mean, 95% interval" if has_bands else "mean"
    gap = "gap between the scouts' bounds" if results._can_be_outdated else "gap between the bounds"

    column = SPENT.index(x)
    for panel in sheet.panels:
        ends = [[run[:, column].max(initial=0) for run in curves[own]] for own in panel.settings]
        widest = max(np.quantile(own, SHOWN) for own in ends) or panel.own(table)[x].max() or 1
        grid = np.linspace(0, 1.05 * widest, POINTS)
        for style, rows in lines:
            for setting in panel.own(rows).setting:
                _draw_curve(panel.ax, curves[setting], column, grid, style, has_bands)
        panel.ax.set(xlim=(0, grid[-1]), ylim=(-2, 102))
        x_label = measure_scale(results, panel, "x", x)
        sheet.label(panel, x_label, "gap, %" if sheet.keys else f"{gap}, %", y_more=f" ({spread})")
    return sheet.finish(f"The {gap} ({spread})")


def _counted(style: Style, rows: pd.DataFrame) -> Style:
    """The label says how many runs a curve is of, if that is not all."""
    label = style["label"]
    trips = rows.covered.sum()
    for what, count in {"with gaps": rows.with_gaps.sum(), "finished": rows.sound.sum()}.items():
        if count < trips:
            label = f"{label or 'runs'} ({count}/{trips} {what})"
    return style | {"label": label}


def _draw_curve(
    ax: Axes, runs: list[np.ndarray], column: int, grid: np.ndarray, style: Style, has_band: bool
) -> None:
    at_grid = []
    for run in runs:
        steps = np.r_[1, run[:, -1]]  # the gap is 1 before the first answer
        reached = run[:, column].searchsorted(grid, "right")
        at_grid.append(steps[reached])
    gaps = pd.DataFrame(at_grid)
    mean = 100 * gaps.mean()
    margin = 100 * margin_of_mean(gaps)
    ax.plot(grid, mean, markevery=slice(POINTS // 20, None, POINTS // 7), **style)
    if has_band:
        band = (mean - margin).clip(lower=0), (mean + margin).clip(upper=100)
        ax.fill_between(grid, *band, color=style["color"], alpha=0.12, linewidth=0)


def gap_curves(results: Tables) -> dict[int, list[np.ndarray]]:
    curves: dict[int, list[np.ndarray]] = {}
    for run in results._with_route.averaged.run:
        row = results._rows[run]
        if "gaps" in row:
            curves.setdefault(run // results._instances, []).append(row["gaps"])
    return curves
