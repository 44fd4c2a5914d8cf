"""The forest plot, which draws the table of any of three analyses."""

from typing import Any

import pandas as pd

from ..support.arguments import checked
from ..support.errors import InputError
from .batch.plots import forest_of_populations
from .batch.result import BatchTable
from .comparison.plots import forest_of_fits
from .comparison.result import ComparedFits
from .six_methods.findings import forest_of_methods
from .six_methods.result import SixMethods

_FORESTS = {
    SixMethods.kind: forest_of_methods,
    ComparedFits.kind: forest_of_fits,
    BatchTable.kind: forest_of_populations,
}


def _kind_of(table: Any) -> str:
    """A table that was read from a file has lost its kind. It is drawn by what its rows are labelled with."""
    if not isinstance(table, pd.DataFrame):
        raise InputError("This plot needs the table that methods, batch or compare returns.")
    if table.attrs.get("kind") in _FORESTS:
        return table.attrs["kind"]
    if table.index.name == "method":
        return SixMethods.kind
    return ComparedFits.kind if "fit" in table else BatchTable.kind


@checked
def plot_forest(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """Estimates with their 95% intervals, from the table of `methods`, `batch` or `compare`.

    Populations are in order of their leading estimate's median. Past 150 of them the rows have no labels.

    Parameters
    ----------
    table
        The table from `methods`, `batch` or `compare`.
    quantity
        The output to show, such as "r_max" or "steepness".
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_forest(br.methods("blacktip", intervals=True))
    """
    return _FORESTS[_kind_of(table)](table, quantity, ax=ax)
