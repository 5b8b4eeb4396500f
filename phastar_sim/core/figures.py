"""What all figures share: colours, literal text, and files that publishers accept."""

from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

TRUETYPE = 42

# Okabe and Ito's seven colours, which colour-blind readers can tell apart, then four of Paul Tol's.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
    "#882255", "#999933", "#332288", "#44aa99",
)  # fmt: skip


class PrintFigure(Figure):
    """Matplotlib embeds Type 3 fonts by default, and many journals refuse those."""

    def savefig(self, *arguments: object, **options: object) -> None:
        with rc_context({"pdf.fonttype": TRUETYPE, "ps.fonttype": TRUETYPE}):
            super().savefig(*arguments, **options)  # type: ignore[arg-type]


Style = dict[str, Any]  # the keywords of a line or a legend, as matplotlib takes them


def literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def in_unit(axis: Axis, size: float, bins: int = 8) -> None:
    """Tick an axis in a larger unit than its data has: in minutes, say, for seconds."""

    class Locator(MaxNLocator):
        def tick_values(self, low: float, high: float) -> list[float]:
            return [size * tick for tick in super().tick_values(low / size, high / size)]

    if size != 1:
        axis.set_major_formatter(lambda value, _: f"{value / size:g}")
        if axis.get_scale() == "linear":
            axis.set_major_locator(Locator(bins, steps=[1, 2, 2.5, 5, 10]))


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    _, axes = pyplot.subplots(figsize=size, layout="compressed", FigureClass=PrintFigure)
    return axes


def new_figure(size: tuple[float, float] = (6.4, 4.4)) -> Figure:
    """A figure that needs no screen, and that pyplot does not keep alive."""
    figure = PrintFigure(figsize=size, layout="compressed")
    FigureCanvasAgg(figure)
    return figure
