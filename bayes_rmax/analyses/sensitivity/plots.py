"""Plots of scenarios, of power-scaling and of shares of the variance."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...formatting.labels import NAMES, group_label, plan_of
from ...inference.estimate import COMPARED
from ...inference.result.leading import by_preference
from ...plotting.rows import finish_rows, labelled_rows, rows_to_plot
from ...plotting.style import COLOURS, LINES, NEUTRAL, label, plot
from ...support.arguments import checked
from ...support.errors import InputError, choose
from .result import BASE, by_effect, matters_most, scenario_label

_MOST_SCENARIOS = 60
_SENSITIVITY_THRESHOLD = 0.05


def _without_unit(quantity: str, table: pd.DataFrame) -> str:
    """The label of a quantity on an axis that is not in its unit."""
    return re.sub(r" \((1/)?yr\)", "", label(quantity, table.attrs.get("alpha_hat")))


@checked
def plot_tornado(table: pd.DataFrame, quantity: str = "r_max", *, estimate: str | None = None, ax: Any = None) -> Any:
    """How far each of the `scenarios` moves the median, from the input that matters most. It shows at most 60.

    Parameters
    ----------
    table
        The table from `scenarios`.
    quantity
        The output to show, such as "r_max" or "steepness".
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim", to draw that one alone. By default, the leading estimate and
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


@plot
def tornado(table: pd.DataFrame, quantity: str, estimate: str | None, alone: bool = False, *, ax: Any = None) -> Any:
    """`plot_tornado`. Unless it is `alone`, the estimate has the other of matrix-only and rT-adjusted beside it."""
    rows, quantity = rows_to_plot(table, "scenarios", "varied_label", quantity)
    marked = list(rows.loc[rows["recommended"], "estimate"])
    bases = rows[rows["scenario"] == BASE].set_index("estimate")["median"]
    if bases.empty:
        raise InputError(f"The base scenario has no {quantity} to compare with. Choose another quantity.")
    first = choose("estimate", estimate or [*marked, *by_preference(bases.index)][0], bases.index)
    names = [first, *(name for name in COMPARED if name in bases and name != first and not alone)][:2]
    groups = by_effect(rows[rows["estimate"].isin(names)])
    labels = {row["scenario"]: scenario_label(row, plan_of(table)) for group in groups for row in group}
    places = {scenario: place for place, scenario in enumerate(list(labels)[:_MOST_SCENARIOS])}
    ax = labelled_rows(ax, [labels[scenario] for scenario in places], 1.5 + 1.5 * len(names), 8)
    height = 0.8 / len(names)
    ax.use_sticky_edges = False
    for position, name in enumerate(names):
        own = [row for group in groups for row in group if row["estimate"] == name and row["scenario"] in places]
        y = [places[row["scenario"]] + (position + 0.5) * height - 0.4 for row in own]
        changes = [row["median"] - bases[name] for row in own]
        ax.barh(y, changes, height, bases[name], color=COLOURS[name], label=NAMES[name])
        ax.axvline(bases[name], color=COLOURS[name], ls=LINES.get(name, "-"), lw=0.8)
    for group in groups[1:]:
        if group[0]["scenario"] in places:
            ax.axhline(places[group[0]["scenario"]] - 0.5, color="0.85", lw=0.5, zorder=0)
    some = f", in {len(places)} of {len(labels):,} scenarios" if len(places) < len(labels) else ""
    x = f"median {label(quantity, table['alpha_hat'].dropna().iloc[0])}{some}"
    most = matters_most(groups, plan_of(table))
    return finish_rows(ax, x, f"{most[0]}." if most else "")


@plot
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
    rows, quantity = rows_to_plot(table, "power_scaling", "sensitivity", quantity)
    name = rows["estimate"].iloc[0]
    parts = rows.groupby("component").agg({"sensitivity": "first", "reliable": "all"})
    parts = parts.sort_values("sensitivity", ascending=False)
    ax = labelled_rows(ax, [group_label(each, plan_of(table)) for each in parts.index])
    hatches = [None if reliable else "///" for reliable in parts["reliable"]]
    bars = {"color": COLOURS[name], "hatch": hatches, "edgecolor": "white", "label": NAMES[name]}
    ax.barh(range(len(parts)), parts["sensitivity"], 0.6, **bars)
    ax.axvline(_SENSITIVITY_THRESHOLD, color=NEUTRAL, ls="--", lw=0.8, label=f"threshold of {_SENSITIVITY_THRESHOLD}")
    return finish_rows(ax, f"power-scaling sensitivity of {_without_unit(quantity, table)}")


@plot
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
    rows, quantity = rows_to_plot(table, "variance_shares", "share", quantity)
    shares = rows.pivot(index="input", columns="estimate", values="share").fillna(0)
    shares = shares.loc[shares.max(axis=1).sort_values(ascending=False).index]
    ax = labelled_rows(ax, [group_label(each, plan_of(table)) for each in shares.index])
    height = 0.7 / len(shares.columns)
    for i, name in enumerate(shares.columns):
        y = np.arange(len(shares)) + (i + 0.5) * height - 0.35
        ax.barh(y, 100 * shares[name], height, color=COLOURS[name], label=NAMES[name])
    return finish_rows(ax, f"share (%) of the variance of {_without_unit(quantity, table)}")
