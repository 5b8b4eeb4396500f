"""A figure whose files publishers accept."""

from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

TRUETYPE = 42


class PrintFigure(Figure):
    """Matplotlib embeds Type 3 fonts by default, and many journals refuse those."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": TRUETYPE, "ps.fonttype": TRUETYPE}):
            super().savefig(*arguments, **options)
