"""Plots of result tables, with a row for each method, population, scenario or input."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...demography.outputs import OUTPUTS
from ...inference.estimate import COMPARED, KINDS, worth_showing
from ...inference.residuals import titled
from ...inference.result.leading import by_preference
from ...studies.scenario_grid import BASE
from ...support.arguments import checked
from ...support.errors import InputError, choose
from .fonts import with_fallback_fonts
from .style import COLOURS, NAMES, NEUTRAL, axes, estimate_title, label, legend, literal

_METHOD_NAMES = {"dim": f"{KINDS['dim'].meaning.removeprefix('the ')} (DIM)"}
_MAX_LABELS = 150
_SENSITIVITY_THRESHOLD = 0.05


def _select(table: pd.DataFrame, maker: str, column: str, quantity: str) -> tuple[pd.DataFrame, str]:
    """The rows of one quantity, from a table that has `column`."""
    if not isinstance(table, pd.DataFrame) or not {column, "quantity", "estimate"} <= set(table.columns):
        raise InputError(f"This plot needs the table that {maker} returns.")
    known = table["quantity"].dropna().unique()
    if not len(known):
        raise InputError(f"The table from {maker} has no results to draw.")
    quantity = choose("quantity", quantity, known)
    return table[table["quantity"] == quantity], quantity


def _rows(ax: Any, names: Sequence[str], spacing: float = 0.35) -> Any:
    """Axes with a labelled row for each name, from the top down."""
    labelled = len(names) <= _MAX_LABELS
    ax = axes(ax, 1.6 + spacing * len(names) if labelled else 10)
    ax.set_yticks(range(len(names) * labelled), [literal(name, 45) for name in names if labelled], fontsize="small")
    ax.set_ylim(len(names) - 0.4, -0.6)
    return ax


def _legend_above(ax: Any) -> None:
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4)


def _forest_of_methods(table: pd.DataFrame, quantity: str, ax: Any) -> Any:
    quantity = choose("quantity", quantity, [name for name in ("r_max", "steepness") if name in table])
    ax, y = _rows(ax, [_METHOD_NAMES.get(method) or NAMES[method] for method in table.index]), np.arange(len(table))
    if f"{quantity}_median" in table:
        ax.hlines(y, table[f"{quantity}_q2.5"], table[f"{quantity}_q97.5"], NEUTRAL, label="95% over the priors")
    ax.plot(table[quantity], y, "o", color=NEUTRAL, label="at the priors' means")
    approximate = (
        f", with alpha_hat = {table.attrs.get('alpha_hat')}\n(scaled in proportion to r_max below the Leslie matrix)"
    )
    ax.set(xlabel=label(quantity) + (approximate if quantity == "steepness" else ""))
    _legend_above(ax)
    return ax


@checked
@with_fallback_fonts
def plot_forest(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """Estimates with their 95% intervals, from the table of `methods` or of `batch`.

    Populations are in order of their medians. Past 150 of them the rows have no labels.

    Parameters
    ----------
    table
        The table from `methods` or from `batch`.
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
    if isinstance(table, pd.DataFrame) and table.index.name == "method":
        return _forest_of_methods(table, quantity, ax)
    rows, quantity = _select(table, "methods or batch", "row", quantity)
    order = rows.groupby("row")["median"].mean().sort_values(kind="stable").index
    ax = _forest(rows, order.get_indexer(rows["row"]), list(rows.groupby("row")["name"].first()[order]), ax)
    many = f"{len(order):,} populations" if len(order) > _MAX_LABELS else ""
    ax.set(xlabel=f"{label(quantity)}: median and 95% interval", ylabel=many)
    return ax


def _forest(rows: pd.DataFrame, positions: np.ndarray, labels: Sequence[str], ax: Any) -> Any:
    """A median and an interval for each row of a table, beside the label at its position."""
    names = [name for name in COLOURS if name in set(rows["estimate"])]
    ax, thin = _rows(ax, labels, 0.13 + 0.07 * len(names)), len(labels) > _MAX_LABELS
    for i, name in enumerate(names):
        chosen = (rows["estimate"] == name).to_numpy()
        part, y = rows[chosen], positions[chosen] + 0.7 * ((i + 0.5) / len(names) - 0.5)
        ax.hlines(y, part["q2.5"], part["q97.5"], COLOURS[name], lw=0.4 if thin else 1.3)
        ax.plot(part["median"], y, "o", color=COLOURS[name], ms=1.5 if thin else 3.5, label=NAMES[name])
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    _legend_above(ax)
    return ax


def forest_of_fits(rows: pd.DataFrame, shows_every_estimate: bool, ax: Any = None) -> Any:
    """One quantity of the table from `compare`."""
    if not shows_every_estimate:
        rows = rows[
            rows.groupby("fit")["estimate"].transform(lambda names: names.isin(worth_showing(names))).astype(bool)
        ]
    quantity, conventions = rows["quantity"].iloc[0], rows.groupby("fit", sort=False)["alpha_hat"].first()
    shared = conventions.iloc[0] if conventions.nunique() == 1 else None
    mixed = shared is None and quantity in OUTPUTS and OUTPUTS[quantity].by_convention
    labels = [f"{fit} (alpha_hat = {convention})" if mixed else fit for fit, convention in conventions.items()]
    ax = _forest(rows, conventions.index.get_indexer(rows["fit"]), labels, ax)
    ax.set(xlabel=f"{label(quantity, shared)}:\nmedian and 95% interval")
    return ax


@checked
@with_fallback_fonts
def plot_tornado(table: pd.DataFrame, quantity: str = "r_max", *, estimate: str | None = None, ax: Any = None) -> Any:
    """How far each thing varied in `scenarios` moves the median, the largest first.

    Parameters
    ----------
    table
        The table from `scenarios`.
    quantity
        The output to show, such as "r_max" or "steepness".
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim", to draw that one alone. By default, the recommended estimate and
        the matrix-only one stand side by side.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_tornado(br.scenarios("petrel", {"allometry.a_rt": [0.9, 1.1], "maturity.age": [6, 8]}))
    """
    return tornado(table, quantity, estimate, alone=estimate is not None, ax=ax)


def _bar(ax: Any, y: float, height: float, rows: pd.DataFrame, base: float, name: str) -> None:
    """The medians of one estimate as one thing is varied, with the values that give the two ends."""
    rows = rows.sort_values("median")
    low, high = min(base, rows["median"].iloc[0]), max(base, rows["median"].iloc[-1])
    ax.barh(y, high - low, height, low, color=COLOURS[name], alpha=0.5)
    ax.vlines(rows["median"], y - height / 2, y + height / 2, COLOURS[name], lw=2)
    for row, end, side in ((rows.iloc[0], low, -1), (rows.iloc[-1], high, 1)):
        if row["median"] == end != base:
            place = {"textcoords": "offset points", "va": "center", "ha": "left" if side > 0 else "right"}
            ax.annotate(literal(row["value"], 22), (end, y), (4 * side, 0), fontsize="x-small", **place)


def tornado(table: pd.DataFrame, quantity: str, estimate: str | None, alone: bool = False, ax: Any = None) -> Any:
    """`plot_tornado`. Unless it is `alone`, the estimate has the other of matrix-only and rT-adjusted beside it."""
    rows, quantity = _select(table, "scenarios", "scenario", quantity)
    if "varied_label" in rows:  # an older table has no labels, and no mark of the recommended estimate
        rows = rows.assign(varied=rows["varied_label"], value=rows["value_label"])
    marked = list(rows.loc[rows["recommended"], "estimate"]) if "recommended" in rows else []
    bases = rows[rows["scenario"] == BASE].set_index("estimate")["median"]
    if bases.empty:
        raise InputError(f"The base scenario has no {quantity} to compare with. Choose another quantity.")
    first = choose("estimate", estimate or [*marked, *by_preference(bases.index)][0], bases.index)
    names = [first, *(name for name in COMPARED if name in bases and name != first and not alone)][:2]
    rows = rows[rows["estimate"].isin(names) & (rows["scenario"] != BASE)]
    groups = [group for _, group in rows.groupby("varied", sort=False)]

    def spread(group: pd.DataFrame, name: str) -> float:
        return float(np.ptp([bases[name], *group.loc[group["estimate"] == name, "median"]]))

    groups.sort(key=lambda group: [-spread(group, name) for name in names])
    ax = _rows(ax, [group["varied"].iloc[0] for group in groups], 0.3 + 0.15 * len(names))
    height = 0.75 / len(names)
    for place, name in enumerate(names):
        for y, group in enumerate(groups):
            if spread(group, name) > 0:
                own = group[group["estimate"] == name]
                _bar(ax, y + (place + 0.5) * height - 0.375, 0.85 * height, own, bases[name], name)
        ax.axvline(bases[name], color=COLOURS[name], lw=1, label=f"{NAMES[name]}, base median {bases[name]:.3g}")
    ax.use_sticky_edges = False
    ax.margins(x=0.22)
    ax.set(xlabel=f"median {label(quantity, table['alpha_hat'].dropna().iloc[0])}")
    _legend_above(ax)
    return ax


@checked
@with_fallback_fonts
def plot_power_scaling(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """The sensitivity to each prior and to the constraint, from `power_scaling`. Unreliable bars are hatched.

    Parameters
    ----------
    table
        The table from `power_scaling`.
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
    >>> ax = br.plot_power_scaling(br.power_scaling(br.fit("white_shark")))
    """
    rows, quantity = _select(table, "power_scaling", "sensitivity", quantity)
    name = rows["estimate"].iloc[0]
    parts = rows.groupby("component").agg({"sensitivity": "first", "reliable": "all"})
    parts = parts.sort_values("sensitivity", ascending=False)
    ax = _rows(ax, list(map(titled, parts.index)))
    hatches = [None if reliable else "///" for reliable in parts["reliable"]]
    ax.barh(range(len(parts)), parts["sensitivity"], 0.6, color=COLOURS[name], hatch=hatches, edgecolor="white")
    ax.axvline(_SENSITIVITY_THRESHOLD, color=NEUTRAL, ls="--", lw=1, label=f"threshold of {_SENSITIVITY_THRESHOLD}")
    ax.set(
        xlabel=f"power-scaling sensitivity of\n{label(quantity, table.attrs.get('alpha_hat'))}",
        title=estimate_title(name),
    )
    legend(ax, loc="lower right")
    return ax


@checked
@with_fallback_fonts
def plot_variance_shares(table: pd.DataFrame, quantity: str = "r_max", *, ax: Any = None) -> Any:
    """The share of the variance that each input explains, from `variance_shares`.

    Parameters
    ----------
    table
        The table from `variance_shares`.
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
    >>> ax = br.plot_variance_shares(br.variance_shares(br.fit("white_shark")), "steepness")
    """
    rows, quantity = _select(table, "variance_shares", "share", quantity)
    shares = rows.pivot(index="input", columns="estimate", values="share").fillna(0)
    shares = shares.loc[shares.max(axis=1).sort_values(ascending=False).index]
    ax, height = _rows(ax, list(map(titled, shares.index)), 0.45), 0.7 / len(shares.columns)
    for i, name in enumerate(shares.columns):
        y = np.arange(len(shares)) + (i + 0.5) * height - 0.35
        ax.barh(y, 100 * shares[name], height, color=COLOURS[name], label=NAMES[name])
    ax.set(xlabel=f"share (%) of the variance of\n{label(quantity, table.attrs.get('alpha_hat'))}")
    legend(ax, loc="lower right")
    return ax
