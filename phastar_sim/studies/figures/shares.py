"""How evenly the agents share the distance."""

from __future__ import annotations

from typing import TYPE_CHECKING

from phastar_sim.core.figures import axes_or_new
from phastar_sim.studies.figures.frame import BARS, UNFAIR, add_to_legend, finish, margins
from phastar_sim.studies.figures.series import series
from phastar_sim.studies.tables import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_shares(results: Tables, ax: Axes | None = None) -> Axes:
    """The mean share of the distance that the busiest agent covered, the next, and so on."""
    ax, shares = axes_or_new(ax), results.work_shares()
    shares = shares[shares.agents > 1]
    for style, rows in series(results, shares):
        style = add_to_legend(ax, style | ({"mfc": "white"} if rows.unfinished.any() else {}))
        errors = [100 * margin for margin in margins(rows, "share")]
        ax.errorbar(rows["rank"], 100 * rows.share, errors, **BARS, **style)
    ax.locator_params(axis="x", integer=True)
    ax.set_ylim(bottom=0)
    note = UNFAIR if shares.unfinished.any() else None
    y_label = "share of the distance, % (95% interval)"
    return finish(ax, results, "agent, busiest first", y_label, note)
