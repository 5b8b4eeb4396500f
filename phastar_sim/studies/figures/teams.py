"""Teams: the Pareto front, the best at each price of time, and how they share the distance."""

import numpy as np

from phastar_sim.core.figures import Axes, axes_or_new
from phastar_sim.studies.figures import frame
from phastar_sim.studies.figures.frame import BARS, finish, hollow, margins, series
from phastar_sim.studies.tables import Tables, margin_of_mean
from phastar_sim.studies.tradeoff import contested, least_costs, pareto, team_keys
from phastar_sim.studies.wording import team_legend, team_text

MOST_NAMED = 16  # with more teams than this, only those on the front are named


def plot_tradeoff(results: Tables, ax: Axes | None = None) -> Axes:
    """Mean fuel against mean time. The Pareto front is joined up, and other teams are faint."""
    from phastar_sim.studies.figures.labels import PointNames

    ax = axes_or_new(ax)
    table = frame.with_soundness(results).loc[contested(results)]
    names = team_keys(results)
    table["best"], labels = table.setting.isin(pareto(results).index), PointNames(ax)
    for style, rows in series(results, table, apart_from=names):
        style = frame.add_to_legend(ax, style)
        faint = style | {"ls": "", "alpha": 0.35, "mew": 0}
        errors = margins(rows, "fuel"), margins(rows, "time")
        ax.errorbar(rows.time, rows.fuel, *errors, "none", c=style["color"], lw=0.7, alpha=0.25)
        for look, part in (
            (faint, rows[rows.fair & ~rows.best]),
            (hollow(style), rows[~rows.fair]),
            (style, rows[rows.best].sort_values("time")),
        ):
            ax.plot(part.time, part.fuel, **look)
        for _, team in rows[rows.best].iterrows() if names else ():
            labels.add(team_text(team, names), team.time, team.fuel, style["color"])
    for _, team in table[~table.best].iterrows() if names and len(table) <= MOST_NAMED else ():
        labels.add(team_text(team, names), team.time, team.fuel, "0.45")
    ax.set(xlim=np.maximum(ax.get_xlim(), 0), ylim=np.maximum(ax.get_ylim(), 0))
    note = None if table.fair.all() else frame.UNFAIR
    x_label = "time (mean, 95% interval)" + _explained(names)
    return finish(ax, results, x_label, "fuel (mean, 95% interval)", note, table)


def plot_total_cost(results: Tables, ax: Axes | None = None) -> Axes:
    """The least total cost at each weight of time, naming the team wherever the best changes."""
    from phastar_sim.studies.figures.labels import PointNames

    ax, names = axes_or_new(ax), team_keys(results)
    best = least_costs(results, np.linspace(0, 1, 51).tolist()).join(results.summary, on="setting")
    runs, labels = results.runs.set_index("setting"), PointNames(ax)
    lines = list(series(results, best[best.setting.isin(contested(results))], apart_from=names))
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
        for _, team in rows[changes].iterrows() if names else ():
            labels.add(team_text(team, names), team.weight, team.total, style["color"])
    ax.set_ylim(bottom=0)
    x_label = "weight of time, w" + _explained(names) + ", best from there on" * bool(names)
    return finish(ax, results, x_label, "least w · time + (1 − w) · fuel (95% interval)")


def _explained(names: list[str]) -> str:
    return f"; labels: {team_legend(names)}" if names else ""


def plot_shares(results: Tables, ax: Axes | None = None) -> Axes:
    """The mean share of the distance that the busiest agent covered, the next, and so on."""
    ax, shares = axes_or_new(ax), results.work_shares()
    shares = shares[shares.agents > 1]
    for style, rows in series(results, shares):
        style = frame.add_to_legend(ax, style | ({"mfc": "white"} if rows.unfinished.any() else {}))
        errors = [100 * margin for margin in margins(rows, "share")]
        ax.errorbar(rows["rank"], 100 * rows.share, errors, **BARS, **style)
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(bottom=0)
    note = frame.UNFAIR if shares.unfinished.any() else None
    y_label = "share of the distance, % (95% interval)"
    return finish(ax, results, "agent, busiest first", y_label, note)
