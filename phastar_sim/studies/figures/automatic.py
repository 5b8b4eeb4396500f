"""Picks the figures that suit a study, and writes them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phastar_sim.core.figures import new_figure
from phastar_sim.core.writing import atomic
from phastar_sim.studies.comparison import contests, partners
from phastar_sim.studies.figures import plots
from phastar_sim.studies.means import Tables
from phastar_sim.studies.samples import OUTDATED

PLOT_SIZE = (5.6, 4.0)  # inches, without the legend
MOST_LINES = 10  # in a figure that has one for each setting


def save_figures(
    results: Tables, folder: Path, extension: str, baseline: object = None
) -> Iterator[Path]:
    """Writes the figures one by one, and yields each one's path."""
    for name, figure in figures(results, baseline):
        path = folder / f"{name}.{extension}"
        with atomic(path) as scratch:
            figure.savefig(scratch, format=extension, dpi=150)
        yield path


def possible_names(results: Tables, compares: bool) -> Iterator[str]:
    """All that `figures` may yield for this study, however its runs turn out."""
    measures = ["fuel", "time", "no_route_fuel", "no_route_time", *results._outcomes]
    for number, (x, _) in enumerate(_by_x(results)):
        yield from (_name(y, x, number) for y in measures)
    yield from ("tradeoff", "total-cost", "shares", "anytime")
    if compares:
        yield from ("comparison", "no-route-comparison")


def _name(y: str, x: str, number: int) -> str:
    """The first key on an x axis goes unsaid."""
    return y.replace("_", "-") + (f"-by-{x}" if number else "")


def figures(results: Tables, baseline: object = None) -> Iterator[tuple[str, Figure]]:
    summary = results.summary
    success = results._success
    measures = ["fuel", "time", *results._measures_apart]
    if (summary[f"share_{success}"] < 1).any():
        measures.append(success)
    if results._with_route.with_status(OUTDATED).any():
        measures.append(OUTDATED)
    for number, (x, settings) in enumerate(_by_x(results)):
        for y in measures:
            yield _name(y, x, number), _single(plots.draw, results, settings, x, y)
    if contests(results):
        yield "tradeoff", _single(plots.plot_tradeoff, results)
        yield "total-cost", _single(plots.plot_total_cost, results)
    work = results.work_shares()
    uneven = not np.allclose(np.asarray(work.share * work.agents, float), 1)
    if uneven and (summary.agents > 1).sum() <= MOST_LINES:
        yield "shares", _single(plots.plot_shares, results)
    if 0 < len(plots.gap_curves(results)) <= MOST_LINES:
        yield "anytime", _single(plots.plot_anytime, results, "fuel")
    if baseline is not None:
        yield "comparison", _comparison(results, baseline, ["fuel", "time"])
        if results._some_lack_a_route:
            yield "no-route-comparison", _comparison(results, baseline, results._measures_apart)


def _by_x(results: Tables) -> list[tuple[str, list[int]]]:
    """The keys for x axes, each with its settings. Sweeps of different keys are drawn apart."""
    settings = results._settings
    groups = dict[frozenset[str], list[int]]()
    for number, setting in enumerate(results._manifest.settings):
        groups.setdefault(frozenset(setting), []).append(number)
    by_x: dict[str, list[int]] = {}
    lone: list[int] = []
    for keys, numbers in sorted(groups.items(), key=lambda group: -len(group[1])):
        swept = [k for k in results._swept if k in keys and settings[k][numbers].nunique() > 1]
        x = next((x for x in by_x if x in swept), plots.best_x(settings.loc[numbers], swept))
        if swept:
            by_x.setdefault(x, []).extend(numbers)
        else:
            lone.extend(numbers)
    by_x = by_x or {plots.best_x(settings, results._swept): []}
    return [(x, sorted(numbers + lone)) for x, numbers in by_x.items()]


def _single(draw: Callable[..., Axes], *arguments: object) -> Figure:
    """The figure grows with its legend and tick labels, which would otherwise squeeze the plot."""
    figure = new_figure(PLOT_SIZE)
    ax = draw(*arguments, ax=figure.add_subplot())
    width, height = _legend_size(ax)
    ticks = max(label.get_window_extent().height for label in ax.get_xticklabels()) / figure.dpi
    figure.set_size_inches(PLOT_SIZE[0] + width, max(PLOT_SIZE[1] + ticks, height + 1))
    return figure


def _comparison(results: Tables, baseline: object, measures: list[str]) -> Figure:
    figure = new_figure()
    panels = list(figure.subplots(1, len(measures), sharey=True, squeeze=False)[0])
    for ax, y in zip(panels, measures, strict=True):
        plots.plot_comparison(results, baseline, y, ax)
    first, last = panels[0], panels[-1]
    figure.suptitle(last.get_title(), fontsize=11)
    for ax in panels:
        ax.set_title("")
        if ax is not last and (legend := ax.get_legend()):
            legend.remove()
    names = max(label.get_window_extent().width for label in first.get_yticklabels()) / figure.dpi
    height = plots.height_for(len(partners(results, baseline)))
    legend_width, _ = _legend_size(last)
    figure.set_size_inches(6.4 + names + legend_width, height)
    return figure


def _legend_size(ax: Axes) -> np.ndarray:
    legend = ax.get_legend()
    return np.divide(legend.get_window_extent().size if legend else (0, 0), ax.figure.dpi)
