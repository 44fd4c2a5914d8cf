"""The forest plot of a batch."""

from typing import Any

import numpy as np
import pandas as pd

from ...inference.estimate import KINDS
from ...inference.result.leading import by_preference
from ...plotting.rows import MAX_LABELS, draw_forest, finish_rows, name_left_out, rows_to_plot, shared_convention
from ...plotting.style import label, plot
from ..summaries import interval_columns
from .result import BatchTable


@plot
def forest_of_populations(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """The populations in order of their leading estimate's median. Those with no result are named below."""
    rows, quantity = rows_to_plot(table, "methods, batch or compare", "row", quantity)
    rows = BatchTable.worth_showing(rows)
    preferred = rows["estimate"].map(by_preference(KINDS).index) - len(KINDS) * rows.get("recommended", False)
    medians = rows.iloc[np.argsort(preferred)].groupby("row")["median"].first()
    order = medians.sort_values(kind="stable").index
    names = list(rows.groupby("row")["name"].first()[order])
    ax = draw_forest(rows, interval_columns(rows), order.get_indexer(rows["row"]), names, ax)
    ax.set_ylabel(f"{len(order):,} populations" if len(order) > MAX_LABELS else "")
    finish_rows(ax, f"{label(quantity, shared_convention(rows))}, median and 95% interval")
    sound = BatchTable.worth_showing(table[table["quantity"].notna()])
    left_out = table[~table["row"].isin(sound["row"])]
    return name_left_out(ax, list(left_out.drop_duplicates("row")["name"]))
