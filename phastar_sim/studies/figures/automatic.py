"""Picks the figures that suit a study, and writes them."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phastar_sim.core.figures import new_figure
from phastar_sim.core.writing import atomic
from phastar_sim.studies import comparison
from phastar_sim.studies.baselines import is_offline
from phastar_sim.studies.figures import measure
from phastar_sim.studies.figures.anytime import gap_curves, plot_anytime
from phastar_sim.studies.figures.ratios import plot_comparison
from phastar_sim.studies.figures.rows import Show, shown_settings
from phastar_sim.studies.figures.shares import plot_shares
from phastar_sim.studies.figures.sheet import DOTS_AN_INCH, in_groups
from phastar_sim.studies.figures.total_cost import plot_total_cost
from phastar_sim.studies.figures.tradeoff import keys_of_points, plot_tradeoff
from phastar_sim.studies.means import Tables
from phastar_sim.studies.samples import APART, OUTDATED
from phastar_sim.studies.tradeoffs import contests

MOST_LINES = 10  # in a panel that has one for each setting
SAVED_DOTS_AN_INCH = 300


class Choices(NamedTuple):
    """What a user says of the figures, as the plots take it."""

    pool: comparison.Pool = None
    series: Sequence[str] | None = None
    show: Show = None

    def check(self, results: Tables, baseline: object) -> None:
        """Raise now what drawing would raise. The results need no rows yet."""
        keys_of_points(results, self.series)
        shown = shown_settings(results, self.show)
        if baseline is not None:
            comparison.check(results, baseline, self.pool, shown)


USUAL: Choices = Choices()


def save_figures(
    results: Tables, folder: Path, extension: str, baseline: object = None, choices: Choices = USUAL
) -> Iterator[Path]:
    """Writes the figures one by one, and yields each one's path."""
    for name, figure in figures(results, baseline, choices):
        path = folder / f"{name}.{extension}"
        with atomic(path) as scratch:
            figure.savefig(scratch, format=extension, dpi=SAVED_DOTS_AN_INCH)
        yield path


def possible_names(results: Tables, compares: bool, choices: Choices = USUAL) -> Iterator[str]:
    """All that `figures` may yield for this study, however its runs turn out."""
    measures = ["fuel", "time", "no_route_fuel", "no_route_time", *results._outcomes]
    for number, (x, _) in enumerate(_by_x(results, shown_settings(results, choices.show))):
        yield from (_name(y, x, number) for y in measures)
    yield from ("tradeoff", "total-cost", "shares", "anytime")
    if compares:
        yield from ("comparison", "no-route-comparison")
    if choices.pool is not None:
        yield "pooled-comparison"


def _name(y: str, x: str, number: int) -> str:
    """The first key on an x axis goes unsaid."""
    return y.replace("_", "-") + (f"-by-{x}" if number else "")


def figures(
    results: Tables, baseline: object = None, choices: Choices = USUAL
) -> Iterator[tuple[str, Figure]]:
    show = choices.show
    shown = shown_settings(results, show)
    for number, (x, settings) in enumerate(_by_x(results, shown)):
        for y in _measures(results):
            yield _name(y, x, number), _drawn(measure.draw, results, settings, x, y)
    if contests(results) or choices.series:
        yield "tradeoff", _drawn(plot_tradeoff, results, series=choices.series, show=show)
    if contests(results):
        yield "total-cost", _drawn(plot_total_cost, results, show=show)

    work = results.work_shares()
    work = work[work.setting.isin(shown)]
    uneven = not np.allclose(np.asarray(work.share * work.agents, float), 1)
    teams = [setting for setting in shown if results._settings.agents[setting] > 1]
    if uneven and _are_few(results, teams):
        yield "shares", _drawn(plot_shares, results, show=show)
    if _are_few(results, [setting for setting in gap_curves(results) if setting in shown]):
        yield "anytime", _drawn(plot_anytime, results, "fuel", show=show)
    if baseline is not None:
        yield from _comparisons(results, baseline, choices)


def _measures(results: Tables) -> list[str]:
    success = results._success
    measures = ["fuel", "time", *results._measures_apart]
    if (results.summary[f"share_{success}"] < 1).any():
        measures.append(success)
    if results._with_route.with_status(OUTDATED).any():
        measures.append(OUTDATED)
    return measures


def _are_few(results: Tables, settings: list[int]) -> bool:
    return 0 < max(map(len, in_groups(results, settings, results._maps.keys))) <= MOST_LINES


def _comparisons(
    results: Tables, baseline: object, choices: Choices
) -> Iterator[tuple[str, Figure]]:
    def drawn(measures: Sequence[str], pool: comparison.Pool = None) -> Figure:
        return _drawn(plot_comparison, results, baseline, measures, show=choices.show, pool=pool)

    measures = list(comparison.OFFLINE_MEASURES) if is_offline(baseline) else ["fuel", "time"]
    yield "comparison", drawn(measures)
    if choices.pool is not None:
        yield "pooled-comparison", drawn(measures, choices.pool)
    if results._some_lack_a_route:
        table = comparison.compare(results, baseline)
        apart = [APART + name for name in measures if f"{APART}{name}_ratio" in table]
        if table[f"{APART}pairs"].any():
            yield "no-route-comparison", drawn(apart)


def _by_x(results: Tables, shown: list[int]) -> list[tuple[str, list[int]]]:
    """The keys for x axes, each with its settings. Sweeps of different keys are drawn apart."""
    settings = results._settings
    of_maps = set() if results._maps.are_generated else set(results._maps.keys)
    keys_apart = set(results._labels.keys) - of_maps
    groups = dict[frozenset[str], list[int]]()
    for number in shown:
        keys = keys_apart & results._manifest.settings[number].keys()
        groups.setdefault(frozenset(keys), []).append(number)
    by_x: dict[str, list[int]] = {}
    lone: list[int] = []
    for own_keys, numbers in sorted(groups.items(), key=lambda group: -len(group[1])):
        swept = [key for key in own_keys if settings[key][numbers].nunique() > 1]
        if swept:
            x = next((x for x in by_x if x in swept), measure.best_x(results, numbers))
            by_x.setdefault(x, []).extend(numbers)
        else:
            lone.extend(numbers)
    by_x = by_x or {measure.best_x(results, shown): []}
    return [(x, sorted(numbers + lone)) for x, numbers in by_x.items()]


def _drawn(draw: Callable[..., Axes], *arguments: object, **options: object) -> Figure:
    """On a figure that pyplot does not keep."""
    figure = new_figure()
    figure.set_dpi(DOTS_AN_INCH)
    draw(*arguments, ax=figure, **options)
    return figure
