"""Plots that set estimates, or whole fits, side by side."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...demography.outputs import OUTPUTS
from ...plotting.rows import draw_forest, finish_rows, rows_to_plot, shared_convention
from ...plotting.style import convention_words, label, plot
from ...support.arguments import checked
from ..fit.plots import overlaid
from ..fit.result import PriorsOrFit
from ..sources import fit_and_warn
from ..summaries import interval_columns, interval_words
from .compute import comparison, fits_by_label, is_several
from .result import ComparedFits


@plot
def forest_of_fits(table: pd.DataFrame, quantity: str, *, ax: Any = None) -> Any:
    """One quantity of the table from `compare`."""
    rows, quantity = rows_to_plot(table, "compare", "fit", quantity)
    rows, shared = ComparedFits.worth_showing(rows), shared_convention(rows)
    conventions = rows.groupby("fit", sort=False)["alpha_hat"].first()
    mixed = shared is None and quantity in OUTPUTS and OUTPUTS[quantity].by_convention
    labels = [
        f"{fit} ({convention_words(each)})" if mixed and pd.notna(each) else fit for fit, each in conventions.items()
    ]
    ax = draw_forest(rows, interval_columns(rows), conventions.index.get_indexer(rows["fit"]), labels, ax)
    return finish_rows(ax, f"{label(quantity, shared)}, median and {interval_words(rows)}")


@checked
def plot_comparison(
    source: PriorsOrFit | Mapping[str, PriorsOrFit],
    quantity: str = "r_max",
    *,
    estimates: Iterable[str] | None = None,
    published: Mapping[str, Mapping[str, Any]] | None = None,
    ax: Any = None,
) -> Any:
    """Overlay the estimates of an output, as in Dillingham et al.'s Fig. 3, or lay several fits side by side.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings. With a mapping
        from labels to any of those, as for `compare`, each fit gets a row of medians and 95% intervals.
    quantity
        The output or uncertain input to show, such as "r_max", "steepness" or "survival.adult".
    estimates
        The estimates to overlay. By default, all that have the quantity, except "rt_exact".
    published
        Values from other studies, as for `compare`. Each study that has the quantity gets a row, as each fit does.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_comparison(br.fit("white_shark"), "steepness")
    >>> ax = br.plot_comparison({"petrel": br.fit("petrel"), "white shark": br.fit("white_shark")})
    """
    if is_several(source) or published:
        fits = fits_by_label(source if is_several(source) else {"this study": source})
        return forest_of_fits(comparison(fits, [quantity], estimates, published=published).table, quantity, ax=ax)
    return overlaid(fit_and_warn(source), quantity, estimates, ax=ax)
