"""The charts beside a picture: the bounds closing in, and a survey's table filling up."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D

from phastar_sim.checks.logbook import PRECISION
from phastar_sim.core.figures import literal
from phastar_sim.records.results import Run, TableRun
from phastar_sim.records.summary import figure
from phastar_sim.views.findings import Findings
from phastar_sim.views.style import LIGHT

MOST_WRITTEN = 8  # rows or columns; a larger table has only its colours


class BoundsChart:
    """Runs that are shown together share its scales."""

    def __init__(self, ax: Axes, run: Run, together: list[Run]) -> None:
        self.end, self.history = run.time, np.array(run.bounds)
        values = np.concatenate([np.array(other.bounds)[:, 1:].ravel() for other in together])
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if len(values) else (0, 1)
        margin = 0.08 * (high - low) or 0.05 * high or 1
        ax.set(xlim=(0, 1.01 * max(other.time for other in together) or 1))
        ax.set(ylim=(low - margin, high + margin))
        ax.set_xlabel("time", fontsize=8, labelpad=1)
        ax.tick_params(labelsize=8)
        ax.locator_params(axis="y", nbins=3)
        ax.ticklabel_format(useOffset=False)
        ax.spines[["top", "right"]].set_visible(False)
        self.lines = [
            ax.add_line(Line2D([], [], color=LIGHT[colour], label=label, drawstyle="steps-post"))
            for colour, label in (("live", "lower bound"), ("best", "best known"))
        ]
        ax.legend(
            handles=self.lines[::-1], loc="lower right", bbox_to_anchor=(1, 1), ncols=2,
            frameon=False, fontsize=8, borderpad=0, borderaxespad=0.1,
        )  # fmt: skip

    def show(self, time: float, findings: Findings) -> None:
        time = min(time, self.end)
        past = self.history[self.history[:, 0] <= time]
        past = np.r_[past, [[time, *past[-1, 1:]]]]
        for line, values in zip(self.lines, past.T[1:], strict=True):
            line.set_data(past[:, 0], values)


class TableChart:
    """An entry is blank until it has a path, then orange until that is proved."""

    def __init__(self, ax: Axes, run: TableRun) -> None:
        self.ax, self.run, (rows, columns) = ax, run, run.distances.shape
        self.cells = ax.pcolormesh(np.zeros((rows, columns, 3)), edgecolors="white")
        self.written = written = max(rows, columns) <= MOST_WRITTEN
        self.cells.set_linewidth(1 if written else 0)
        for axis, sites in ((ax.xaxis, run.targets), (ax.yaxis, run.sources)):
            names = [literal(site) for site in sites] if written else []
            axis.set_ticks(np.arange(len(names)) + 0.5, names)
        ax.invert_yaxis()
        ax.tick_params(length=0, labelsize=7, labeltop=True, labelbottom=False)
        ax.spines[:].set_visible(False)
        self.texts = {
            (i, j): ax.text(j + 0.5, i + 0.5, "", ha="center", va="center", fontsize=8)
            for i, j in (np.ndindex(rows, columns) if written else ())
        }

    def show(self, time: float, findings: Findings) -> None:
        sources = len(self.run.sources)
        known, possible = (d[:sources, sources:] for d in (findings.known, findings.possible))
        proved = possible >= known * (1 - PRECISION) / (1 + self.run.settings.tolerance)
        colours = np.array([to_rgb(LIGHT[name]) for name in ("fog", "best", "proved")])
        if self.written:
            colours[1:] = 0.65 + 0.35 * colours[1:]
        self.cells.set_array(colours[np.where(proved, 2, np.isfinite(known))])
        for entry, text in self.texts.items():
            unlinked = "none" if proved[entry] else "?"
            text.set_text(figure(known.item(entry), 4) if known[entry] < np.inf else unlinked)
        self.ax.set_xlabel(f"{proved.sum():,} of {proved.size:,} proved", fontsize=8)
