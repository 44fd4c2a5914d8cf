"""Every figure by name, and any plot as the bytes of an image."""

import io
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...analysis.projection import Projection
from ...analysis.risk import FishingRisk
from ...formatting.findings import Figure
from ...formatting.notebook import of_data
from ...support import stack
from ...support.files import PathLike, atomic, image_format
from .data import plot_allometry, plot_field_data
from .fit import plot_comparison, plot_prior_posterior, plot_rt_overlap
from .fonts import with_fallback_fonts
from .life import SCHEDULES, plot_by_age, plot_survival
from .risk import plot_critical_f, plot_fishing_risk
from .status import plot_pbr, plot_projection
from .tables import forest_of_fits, plot_forest, plot_power_scaling, plot_variance_shares, tornado

OF_A_FIT: dict[str, Callable[..., Any]] = {
    "comparison": plot_comparison,
    "survival": plot_survival,
    "overlap": plot_rt_overlap,
    "inputs": plot_prior_posterior,
    **{schedule: partial(plot_by_age, schedule=schedule) for schedule in SCHEDULES},
}
_PLOTS: dict[str, Callable[..., Any]] = OF_A_FIT | {
    "risk": lambda data: plot_fishing_risk(of_data(FishingRisk, data)),
    "critical_f": lambda data: plot_critical_f(of_data(FishingRisk, data)),
    "pbr": plot_pbr,
    "projection": lambda data: plot_projection(of_data(Projection, data)),
    "scenarios": with_fallback_fonts(tornado),
    "power_scaling": lambda table, quantity, _: plot_power_scaling(table, quantity),
    "variance_shares": lambda table, quantity, _: plot_variance_shares(table, quantity),
    "forest": plot_forest,
    "fits": with_fallback_fonts(forest_of_fits),
    "allometry": plot_allometry,
    "field_data": plot_field_data,
}


def draw_figure(figure: Figure, **options: Any) -> Any:
    """The first axes of a figure that some findings name."""
    return np.ravel(_PLOTS[figure.plot](*figure.arguments, **options))[0]


def render(ax: Any, kind: str = "png", dpi: int = 150) -> bytes:
    """The figure that holds `ax` as an image. This closes the figure."""
    import matplotlib.pyplot as plt

    buffer = io.BytesIO()
    with stack.quiet():  # such as a layout that does not converge
        ax.figure.savefig(buffer, format=kind, dpi=dpi)
    plt.close(ax.figure)
    return buffer.getvalue()


def save_plot(ax: Any, path: PathLike) -> None:
    """Write the figure that holds `ax`, atomically."""
    image = render(ax, image_format(path))
    with atomic(path) as scratch:
        scratch.write_bytes(image)
