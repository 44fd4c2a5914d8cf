"""Plots of result tables, with a row for each method, population, scenario or input."""

import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...demography.outputs import OUTPUTS
from ...formatting.labels import (
    APPROXIMATED,
    NAMES,
    PUBLISHED,
    group_label,
    plan_of,
    scenario_label,
)
from ...formatting.sensitivity import by_effect, matters_most
from ...formatting.summaries import interval_columns, interval_words, without_unasked
from ...inference.estimate import COMPARED, KINDS
from ...inference.result.leading import by_preference
from ...studies.scenario_grid import BASE
from ...support.errors import InputError, choose
from .sizes import MM_PER_INCH
from .style import (
    COLOURS,
    LINES,
    MARKERS,
    NEUTRAL,
    add_height,
    axes,
    convention_words,
    label,
    legend_above,
    letters_across,
    literal,
    name_axes,
    plot,
    small,
)

MAX_LABELS, _MOST_SCENARIOS = 150, 60
_LABEL_SHARE = 0.65
"""Of the axes' width before the layout, what the labels of the rows may take."""
_LINE, _MARGINS = 3.0, 17
"""In mm: a line of small text, and the room for a legend and for ticks."""
_BELOW, _GAP, _MOST_LEFT_OUT = "below", 5, 30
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


def labelled_rows(ax: Any, names: Sequence[str], least: float = 4.5, most_lines: int = 3) -> Any:
    """Axes with a labelled row for each name, from the top down. A new row is at `least` so many mm high."""
    ax = axes(ax, _MARGINS)
    width = letters_across(ax, _LABEL_SHARE)
    labels = [literal(name, width, most_lines) for name in names if len(names) <= MAX_LABELS]
    add_height(ax, max(least, 0.8 + _LINE * max(map(_lines, labels))) * len(labels) if labels else 200)
    ax.set_yticks(range(len(labels)), labels, linespacing=1.0)
    ax.set_ylim(len(names) - 0.4, -0.6)
    return ax


def _lines(text: str) -> int:
    return len(text.splitlines())


def _without_unit(quantity: str, table: pd.DataFrame) -> str:
    """The label of a quantity on an axis that is not in its unit."""
    return re.sub(r" \((1/)?yr\)", "", label(quantity, table.attrs.get("alpha_hat")))


def finish_rows(ax: Any, x: str, title: str = "") -> Any:
    """Give `labelled_rows` their axis label, title and legend, and the height for those."""
    longest = max((len(line) for tick in ax.get_yticklabels() for line in tick.get_text().split("\n")), default=0)
    name_axes(ax, x, title=title, share=1.2 - 0.8 * longest / letters_across(ax))
    legend_above(ax)
    add_height(ax, 1.2 * _LINE * (_lines(ax.get_xlabel()) + _lines(ax.get_title())))
    return ax


def write_below(ax: Any, items: Sequence[str]) -> None:
    """Add small text across the figure, under the axis label and any such text. Lines break only between items."""
    width = letters_across(ax, 1.15)
    unbroken = " ".join(literal(item, width - 1, 1).replace(" ", "\xa0") for item in items)
    lines = textwrap.fill(unbroken, width, break_long_words=False, break_on_hyphens=False).replace("\xa0", " ")
    above = next((each for each in reversed(ax.texts) if each.get_gid() == _BELOW), ax.xaxis.label)
    place = {"xycoords": (ax.yaxis.get_tightbbox, above), "textcoords": "offset points", "va": "top"}
    text = ax.annotate(lines, (0, 0), (0, -_GAP), fontsize=small(), gid=_BELOW, **place)
    add_height(ax, (text.get_window_extent().height / ax.figure.dpi + _GAP / 72) * MM_PER_INCH)


def name_left_out(ax: Any, names: Sequence[str]) -> Any:
    """Say which populations have no result, since a reader would take their absence for safety."""
    if names:
        more = len(names) - _MOST_LEFT_OUT
        *first, last = [*names[:_MOST_LEFT_OUT], f"and {more:,} more"] if more > 0 else names
        write_below(ax, ["Left out, with no result:", *(f"{name};" for name in first), f"{last}."])
    return ax


def _forest_of_methods(table: pd.DataFrame, quantity: str, ax: Any) -> Any:
    quantity = choose("quantity", quantity, [name for name in ("r_max", "steepness") if name in table])
    scaled = table.get("steepness_basis", pd.Series()).eq(APPROXIMATED) if quantity == "steepness" else {}
    names = [NAMES[method] + (" (approximate)" if scaled.get(method) else "") for method in table.index]
    ax, y = labelled_rows(ax, names), np.arange(len(table))
    ax.plot(table[quantity], y, "o", color=NEUTRAL, label="at the priors' means")
    if f"{quantity}_median" in table:
        ax.hlines(y, table[f"{quantity}_q2.5"], table[f"{quantity}_q97.5"], NEUTRAL, label="95% interval")
    return finish_rows(ax, label(quantity, table.attrs.get("alpha_hat")))


@plot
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
    if isinstance(table, pd.DataFrame) and table.index.name == "method":
        return _forest_of_methods(table, quantity, ax)
    if isinstance(table, pd.DataFrame) and "fit" in table:
        return forest_of_fits(_select(table, "compare", "fit", quantity)[0], ax=ax)
    rows, quantity = _select(table, "methods or batch", "row", quantity)
    rows = without_unasked(rows)
    preferred = rows["estimate"].map(by_preference(KINDS).index) - len(KINDS) * rows.get("recommended", False)
    order = rows.iloc[np.argsort(preferred)].groupby("row")["median"].first().sort_values(kind="stable").index
    ax = _forest(rows, order.get_indexer(rows["row"]), list(rows.groupby("row")["name"].first()[order]), ax)
    ax.set_ylabel(f"{len(order):,} populations" if len(order) > MAX_LABELS else "")
    finish_rows(ax, f"{label(quantity, _shared_convention(rows))}, median and 95% interval")
    unfitted = table[~table["row"].isin(table.loc[table["quantity"].notna(), "row"])]
    return name_left_out(ax, list(unfitted.drop_duplicates("row")["name"]))


def _shared_convention(rows: pd.DataFrame) -> str | None:
    conventions = rows["alpha_hat"].dropna().unique() if "alpha_hat" in rows else []
    return conventions[0] if len(conventions) == 1 else None


def draw_intervals(ax: Any, name: str, y: Any, medians: Any, lows: Any, highs: Any, thin: bool, **marker: Any) -> None:
    """One estimate's medians and intervals on `labelled_rows`, over a grid."""
    ax.hlines(y, lows, highs, COLOURS[name], lw=0.3 if thin else 1)
    ax.plot(medians, y, MARKERS.get(name, "o"), color=COLOURS[name], label=NAMES[name], **marker)
    ax.grid(axis="x", color="0.9", lw=0.5)
    ax.set_axisbelow(True)


def _forest(rows: pd.DataFrame, positions: np.ndarray, labels: Sequence[str], ax: Any) -> Any:
    """A median and an interval for each row of a table, beside the label at its position."""
    low, high = interval_columns(rows)
    names = [name for name in COLOURS if name in set(rows["estimate"])]
    ours = [name for name in names if name != PUBLISHED]
    ax, thin = labelled_rows(ax, labels, (6 if len(labels) < 6 else 1.5) + 1.5 * len(ours)), len(labels) > MAX_LABELS
    for name in names:
        chosen = (rows["estimate"] == name).to_numpy()
        shift = 0.7 * ((ours.index(name) + 0.5) / len(ours) - 0.5) if name in ours else 0
        part, y = rows[chosen], positions[chosen] + shift
        draw_intervals(ax, name, y, part["median"], part[low], part[high], thin, ms=1 if thin else 3)
    return ax


@plot
def forest_of_fits(rows: pd.DataFrame, *, ax: Any = None) -> Any:
    """One quantity of the table from `compare`."""
    rows, quantity, shared = without_unasked(rows), rows["quantity"].iloc[0], _shared_convention(rows)
    conventions = rows.groupby("fit", sort=False)["alpha_hat"].first()
    mixed = shared is None and quantity in OUTPUTS and OUTPUTS[quantity].by_convention
    labels = [
        f"{fit} ({convention_words(each)})" if mixed and pd.notna(each) else fit for fit, each in conventions.items()
    ]
    ax = _forest(rows, conventions.index.get_indexer(rows["fit"]), labels, ax)
    return finish_rows(ax, f"{label(quantity, shared)}, median and {interval_words(rows)}")


@plot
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
    rows, quantity = _select(table, "scenarios", "scenario", quantity)
    marked = list(rows.loc[rows["recommended"], "estimate"]) if "recommended" in rows else []  # an older table
    bases = rows[rows["scenario"] == BASE].set_index("estimate")["median"]
    if bases.empty:
        raise InputError(f"The base scenario has no {quantity} to compare with. Choose another quantity.")
    first = choose("estimate", estimate or [*marked, *by_preference(bases.index)][0], bases.index)
    names = [first, *(name for name in COMPARED if name in bases and name != first and not alone)][:2]
    groups = by_effect(rows[rows["estimate"].isin(names)])
    labels = {row["scenario"]: scenario_label(row, plan_of(table)) for group in groups for row in group}
    places = {scenario: place for place, scenario in enumerate(list(labels)[:_MOST_SCENARIOS])}
    ax, height = (
        labelled_rows(ax, [labels[scenario] for scenario in places], 1.5 + 1.5 * len(names), 8),
        0.8 / len(names),
    )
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
    return finish_rows(ax, x, f"{most[0]}." if (most := matters_most(groups, plan_of(table))) else "")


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
    rows, quantity = _select(table, "power_scaling", "sensitivity", quantity)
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
    rows, quantity = _select(table, "variance_shares", "share", quantity)
    shares = rows.pivot(index="input", columns="estimate", values="share").fillna(0)
    shares = shares.loc[shares.max(axis=1).sort_values(ascending=False).index]
    ax, height = (
        labelled_rows(ax, [group_label(each, plan_of(table)) for each in shares.index]),
        0.7 / len(shares.columns),
    )
    for i, name in enumerate(shares.columns):
        y = np.arange(len(shares)) + (i + 0.5) * height - 0.35
        ax.barh(y, 100 * shares[name], height, color=COLOURS[name], label=NAMES[name])
    return finish_rows(ax, f"share (%) of the variance of {_without_unit(quantity, table)}")
