"""Runs side by side in one matplotlib figure."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context

from phastar_sim.core.figures import literal, new_figure
from phastar_sim.records.results import TableRun
from phastar_sim.views.brush import legend_keys
from phastar_sim.views.charts import BoundsChart, TableChart
from phastar_sim.views.legend import legend_of
from phastar_sim.views.picture import LEGEND_STYLE, Picture
from phastar_sim.views.scene import Scene, area_of_action

# In inches.
TITLE_AND_CAPTION, CHART, LEGEND_ROW, LEGEND_COLUMN = 0.85, 1.35, 0.18, 1.3


class Stage:
    """`time` is that of a still, whose legend has only what it shows. `size` is in pixels."""

    def __init__(
        self,
        scenes: Sequence[Scene],
        labels: Sequence[str],
        title: str | None,
        *,
        time: float | None,
        size: tuple[int, int] | None,
        dpi: float,
        bounds: bool,
        live_pairs: bool,
    ) -> None:
        runs, legend = [scene.run for scene in scenes], legend_of(scenes, live_pairs, time)
        box = low, high = area_of_action(scenes)
        columns = len(scenes) if len(scenes) <= 3 else int(np.ceil(np.sqrt(len(scenes))))
        rows, panel_width = -(-len(scenes) // columns), 6.4 if len(scenes) == 1 else 4.8
        charts = bounds + any(isinstance(run, TableRun) for run in runs)
        map_height = panel_width * np.clip((high - low)[1] / (high - low)[0], 0.3, 1.1)
        width, legend_rows = (
            columns * panel_width,
            len(legend) * LEGEND_COLUMN / columns / panel_width,
        )
        around = TITLE_AND_CAPTION + charts * CHART
        margins = LEGEND_ROW * np.ceil(legend_rows) + 0.15 + 0.3 * bool(title)
        height = rows * (map_height + around) + margins
        if size:
            # The lettering keeps its proportion to the whole, and the maps take the room left.
            least_height = rows * (2 + around) + margins
            dpi = np.sqrt(size[0] * size[1] / (width * height))
            dpi = min(dpi, size[0] / (4.6 * columns), size[1] / least_height)
            width, height = (np.array(size) + 0.01) / dpi
            map_height = (height - margins) / rows - around
        self.figure = new_figure((width, height))
        self.figure.set(dpi=dpi, layout_engine="constrained")
        heights = [map_height, *[CHART - 0.5] * charts]
        cells = self.figure.add_gridspec(rows * len(heights), columns, height_ratios=heights * rows)

        self.end = max(run.time for run in runs)
        self.panels = []
        for number, (scene, label) in enumerate(zip(scenes, labels, strict=True)):
            row, column = divmod(number, columns)
            axes = (
                self.figure.add_subplot(cells[row * len(heights) + i, column]) for i in range(3)
            )
            picture = Picture(next(axes), scene, box, label, width / columns, live_pairs)
            beside: list[BoundsChart | TableChart] = []
            if isinstance(scene.run, TableRun):
                beside.append(TableChart(next(axes), scene.run))
            if bounds:
                beside.append(BoundsChart(next(axes), scene.run, runs))
            self.panels.append((picture, beside))
        self.figure.legend(
            handles=legend_keys(legend),
            loc="outside lower center",
            ncols=int(np.ceil(width / LEGEND_COLUMN - 0.5)),
            **LEGEND_STYLE,
        )
        if title:
            self.figure.suptitle(literal(title))

    def show(self, time: float) -> None:
        for picture, charts in self.panels:
            findings = picture.show(time)
            for chart in charts:
                chart.show(time, findings)

    def save(self, path: Path, form: str) -> None:
        with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, Type 3
            self.figure.savefig(path, format=form, dpi=self.figure.dpi)
