"""What all figures share: colours and literal text."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:  # for annotations alone, so that importing a figure's module does not load matplotlib
    Axes = Figure = Any

STILL_FORMATS = ("png", "svg", "pdf")

# Okabe and Ito's seven colours, which colour-blind readers can tell apart, then four of Paul Tol's.
PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
    "#882255", "#999933", "#332288", "#44aa99",
)  # fmt: skip
MARKERS = "os^Dv<>PX"


def literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.4, 4.4)) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    from phastar_sim.core.print_figure import PrintFigure

    return pyplot.subplots(figsize=size, layout="compressed", FigureClass=PrintFigure)[1]


def new_figure(size: tuple[float, float] = (6.4, 4.4)) -> Figure:
    """A figure that needs no screen, and that pyplot does not keep alive."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from phastar_sim.core.print_figure import PrintFigure

    figure = PrintFigure(figsize=size, layout="compressed")
    FigureCanvasAgg(figure)
    return figure
