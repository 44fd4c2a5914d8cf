"""A figure as a file that a journal takes: a PNG at 300 dpi, or a PDF or an SVG whose text can be edited."""

import io
from typing import Any

import matplotlib
import matplotlib.pyplot as plt
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..support import stack
from ..support.version import __version__
from .sizes import COLUMN

_EDITABLE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
_SOFTWARE = {"Software": f"bayes_rmax {__version__}"}
"""By this, a later run knows a figure that it may delete."""
_QUICK = {"compress_level": 2}


class PaperFigure(Figure):
    """A figure whose own `savefig` writes such a file."""

    def savefig(self, fname: Any, **options: Any) -> None:
        if matplotlib.rcParams["savefig.dpi"] == "figure":  # which is only that of the screen
            options.setdefault("dpi", COLUMN.dpi)
        with matplotlib.rc_context(_EDITABLE):
            super().savefig(fname, **options)


def render(ax: Any, kind: str = "png", dpi: int = COLUMN.dpi) -> bytes:
    """The figure that holds `ax` as an image. This closes the figure."""
    figure, buffer = ax.figure, io.BytesIO()
    plt.close(figure)
    with stack.quiet():  # such as a layout that does not converge
        if kind == "png":  # savefig would draw it twice
            figure.set_dpi(dpi)
            FigureCanvasAgg(figure).print_png(buffer, metadata=_SOFTWARE, pil_kwargs=_QUICK)
        else:
            figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
