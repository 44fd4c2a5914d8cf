"""What the six methods found: for the terminal, for a paper, and as a figure."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...demography.likelihoods import Allometry
from ...formatting.findings import Figure, Findings, Paragraph, Table, records
from ...formatting.glossary import convention_sentence
from ...formatting.labels import NAMES, quantity_label
from ...formatting.own_columns import own_columns, with_columns
from ...formatting.text import CONVENTIONS, intervals_of
from ...inference.estimate import KINDS
from ...plotting.rows import finish_rows, labelled_rows
from ...plotting.style import NEUTRAL, label, plot
from ...support.errors import choose
from ...support.rounding import fixed
from ..results import findings_of, paper_tables
from .result import APPROXIMATED, METHODS, SixMethods


def _approximated(table: pd.DataFrame) -> list[str]:
    """The methods whose steepness is only scaled from that of the Euler-Lotka equation."""
    return list(table.index[table["steepness_basis"] == APPROXIMATED]) if "steepness_basis" in table else []


@plot
def forest_of_methods(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """Each method at the priors' means, with any interval."""
    quantity = choose("quantity", quantity, [name for name in ("r_max", "steepness") if name in table])
    scaled = _approximated(table) if quantity == "steepness" else []
    names = [NAMES[method] + (" (approximate)" if method in scaled else "") for method in table.index]
    ax, y = labelled_rows(ax, names), np.arange(len(table))
    ax.plot(table[quantity], y, "o", color=NEUTRAL, label="at the priors' means")
    if f"{quantity}_median" in table:
        ax.hlines(y, table[f"{quantity}_q2.5"], table[f"{quantity}_q97.5"], NEUTRAL, label="95% interval")
    return finish_rows(ax, label(quantity, table.attrs.get("alpha_hat")))


@findings_of.register
def methods_findings(result: SixMethods) -> Findings:
    """The JSON has an entry for each method, whether or not it ran."""
    table, convention, proposed = result.table, result.alpha_hat, result.assessment
    at_means = table.filter(regex=r"^(r_max|steepness|steepness_basis)$")
    rule = "The proportional approximation is Cortés's: the Euler-Lotka steepness, scaled in proportion to r_max."
    tables = [Table.of_frame(at_means, f"At the priors' means; {CONVENTIONS[convention]}.", rule if proposed else "")]
    intervals = table.filter(regex=r"_(q2\.5|median|q97\.5)$")
    if len(intervals.columns):
        caption = (
            "These are the intervals over the priors. Here DIM fixes r_max × generation time at "
            f"{Allometry.a_rt.key}, "
            f"whereas the fit command also lets it vary by {Allometry.sigma_rt.key}."
        )
        tables.append(Table.of_frame(intervals.rename(columns=lambda c: "\n".join(c.rsplit("_", 1))), caption))
    rows = {row.pop("method"): row for row in records(table)}
    rows |= {method: {"skipped": reason} for method, reason in result.skipped.items()}
    data = {method: {"r_max": None, "steepness": None, "alpha_hat": convention} | rows[method] for method in METHODS}
    data["euler_lotka"]["assessment"] = proposed or None
    steepness = ", ".join(f"{case} {h:.2f}" for case, h in proposed.items())
    return Findings(
        title=result.name,
        answer=[Paragraph(f"Steepness for an assessment, by Cortés's rule: {steepness}.")] if proposed else [],
        definitions=f"dim is {KINDS['dim'].meaning} (DIM)." if "dim" in table.index else "",
        tables=tables,
        figures=[Figure(partial(forest_of_methods, table))],
        data=data,
        frames={"methods": table.assign(alpha_hat=convention)},
    )


@paper_tables.register
def _for_a_paper(result: SixMethods) -> list[Table]:
    frame, rows = result.table, records(result.table)
    starred = _approximated(frame) if "steepness" in frame else []

    def cell(row: Mapping[str, Any], key: str, decimals: int) -> str | None:
        star = " *" if key == "steepness" and row["method"] in starred else ""
        return None if row[key] is None else fixed(row[key], decimals) + star

    columns: dict[str, list[Any]] = {}
    for key, decimals in (("r_max", 3), ("steepness", 2)):
        if key in frame:
            columns[quantity_label(key)] = [cell(row, key, decimals) for row in rows]
        if f"{key}_median" in frame:
            columns[f"{key} over the priors: median (95% interval)"] = intervals_of(rows, f"{key}_")
    notes = ["DIM is the demographic invariant method."] if "dim" in frame.index else []
    if "steepness" in frame:
        notes.append(convention_sentence(result.alpha_hat))
    if starred:
        notes.append("A star marks the Euler-Lotka steepness, scaled in proportion to r_max (Cortés 2020).")
    cells = list(zip((NAMES[method] for method in frame.index), *columns.values(), strict=True))
    title = "Maximum population growth rate by each method, with every input at the mean of its prior."
    table = Table(["method", *columns], [cells], title=title, note=" ".join(notes))
    return [with_columns(table, own_columns(frame, frame.index), frame.index).with_warnings(result.warnings_on(()))]
