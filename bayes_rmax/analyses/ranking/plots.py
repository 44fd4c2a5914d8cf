"""Plots of populations that are ranked by their risk."""

from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

import numpy as np
import pandas as pd

from ...formatting.findings import records
from ...formatting.labels import NAMES, TODAY, choice_words
from ...plotting.rows import MAX_LABELS, draw_intervals, finish_rows, labelled_rows, name_left_out, write_below
from ...plotting.style import (
    COLOURS,
    MARKERS,
    axes,
    figure_width,
    label,
    legend_above,
    literal,
    name_axes,
    plot,
    small,
)
from ...support.errors import InputError, choose
from .result import COLUMNS, MARKS, MEASURES, PLOTS, Rows, marked_name, with_a_rank

_MARK_MEANS = {"ranks_differ": "the two ranks differ", "in_conflict": "in conflict"}
_FAR_OUT = 10
_MOST_LABELS = 30


def _column(rows: Rows, key: str) -> np.ndarray:
    return np.array([row[key] for row in rows], dtype=float)


def _by_estimate(rows: Rows) -> Iterator[tuple[str, np.ndarray]]:
    """Each leading estimate, and which rows have it."""
    names = np.array([row["estimate"] for row in rows])
    return ((name, names == name) for name in COLOURS if name in names)


def _draw_matrix_medians(ax: Any, rows: Rows, x: np.ndarray, y: np.ndarray, size: float) -> None:
    is_beside = np.array([row["estimate"] != "matrix" for row in rows]) & ~np.isnan(x)
    if is_beside.any():
        hollow = {"color": COLOURS["matrix"], "mfc": "none", "mew": 0.7, "ms": size, "clip_on": False}
        ax.plot(x[is_beside], y[is_beside], MARKERS["matrix"], label=f"{NAMES['matrix']} median", **hollow)


def _explain_marks(ax: Any, rows: Rows) -> None:
    for key, mark in MARKS.items():
        if any(row[key] for row in rows):
            ax.plot([], [], ls="", label=f"{mark} {_MARK_MEANS[key]}")


def _on_a_log_scale(ax: Any, ratios: np.ndarray) -> np.ndarray:
    """Set the axis for some ratios, of which the first row has the medians. One that is far out goes to the edge."""
    is_usual = np.isfinite(ratios) & (ratios > 0)
    highest = min(np.max(ratios[is_usual], initial=1), _FAR_OUT * np.max(ratios[0, is_usual[0]], initial=1))
    ends = np.min(ratios[is_usual], initial=1) / 1.5, 1.5 * highest
    ax.set(xscale="log", xlim=ends)
    ax.locator_params(axis="x", subs=(1, 2, 5) if ends[1] / ends[0] < 100 else (1,))
    ax.xaxis.set(major_formatter="{x:g}", minor_formatter="")
    ax.axvline(1, color="black", lw=0.6, ls=":")
    medians, sides = ratios[0], {"<": (ratios[0] < ends[0], "0"), ">": (ratios[0] > ends[1], "infinite")}
    for marker, (is_out, words) in sides.items():
        if is_out.any():
            ax.plot(np.clip(medians[is_out], *ends), np.flatnonzero(is_out), f"k{marker}", label=words, clip_on=False)
    return np.vstack([np.where(is_usual[0], medians, np.nan), np.clip(ratios[1:], *ends)])


def _draw_sorted(rows: Rows, ax: Any) -> Any:
    by, is_crowded = rows[0]["ranked_by"], len(rows) > MAX_LABELS
    bounds = (row["deaths_are"] if MEASURES[by].depends_on == "deaths" else "" for row in rows)
    names = [
        marked_name(row) + (f" ({choice_words(bound)})" if bound else "")
        for row, bound in zip(rows, bounds, strict=True)
    ]
    ax, y = labelled_rows(ax, names, 4), np.arange(len(rows))
    values = np.array([_column(rows, key) for key in (by, f"{by}_q2.5", f"{by}_q97.5", f"{by}_matrix")])
    if MEASURES[by].is_a_ratio:
        values = _on_a_log_scale(ax, values)
    size = 1 if is_crowded else 3.5
    for name, own in _by_estimate(rows):
        medians, lows, highs, _ = values[:, own]
        draw_intervals(ax, name, y[own], medians, lows, highs, is_crowded, ms=size, clip_on=False)
    _draw_matrix_medians(ax, rows, values[3], y, size)
    if not is_crowded:
        _explain_marks(ax, rows)
    ax.set_ylabel(f"{len(rows):,} populations" if is_crowded else "")
    return finish_rows(ax, f"{label(by) if by == 'r_max' else MEASURES[by].words}, median and 95% interval")


def _label_points(ax: Any, places: np.ndarray, labels: list[str]) -> tuple[bool, list[Any]]:
    """Label those of the first points that have room. Gives whether all had, and what was drawn."""
    from textalloc import allocate

    x, y = places.T
    with redirect_stdout(None):  # it prints a line if none has room
        *_, texts, lines = allocate(
            ax,
            x[: len(labels)],
            y[: len(labels)],
            labels,
            x_scatter=x,
            y_scatter=y,
            textsize=small(),
            min_distance=0.015,
            max_distance=0.35,
            nbr_candidates=400,
            avoid_label_lines_overlap=True,
            draw_all=False,
            linecolor="black",
            linewidth=0.5,
            plot_kwargs={"zorder": 2.5},
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0},
            in_layout=False,
        )
    return None not in texts, [artist for artist in (*texts, *lines) if artist is not None]


def _name_points(ax: Any, rows: Rows, places: np.ndarray) -> None:
    """Give each point its rank and name; or if one has no room, the first their ranks, and their names below."""
    numbers = [f"{row['rank']:.0f}" for row in rows[:_MOST_LABELS]]
    names = [f"{number} {marked_name(row)}" for number, row in zip(numbers, rows, strict=False)]
    if len(rows) <= _MOST_LABELS:
        all_have_room, drawn = _label_points(ax, places, [literal(name, 18, 3) for name in names])
        if all_have_room:
            return
        for artist in drawn:
            artist.remove()
    write_below(ax, [*(f"{name};" for name in names[:-1]), names[-1]])
    _label_points(ax, places, numbers)


def _draw_susceptibility(rows: Rows, ax: Any) -> Any:
    ax = axes(ax, 20 + 0.9 * figure_width())
    (x, *x_ends), (y, *y_ends) = (
        [_column(rows, key + end) for end in ("", "_q2.5", "_q97.5")] for key in ("r_max", "susceptibility")
    )
    for name, own in _by_estimate(rows):
        faint = {"colors": COLOURS[name], "lw": 0.6, "alpha": 0.35}
        ax.hlines(y[own], *(end[own] for end in x_ends), **faint)
        ax.vlines(x[own], *(end[own] for end in y_ends), **faint)
        ax.plot(x[own], y[own], MARKERS.get(name, "o"), color=COLOURS[name], ms=3.5, label=NAMES[name], zorder=3)
    _explain_marks(ax, rows)
    ax.set_ylim(-0.03, y_ends[1].max() + 0.06)
    name_axes(ax, f"productivity: {label('r_max')}, median and 95% interval", "susceptibility")
    legend_above(ax)
    _name_points(ax, rows, np.c_[x, y])
    return ax


@plot
def plot_rank(table: pd.DataFrame, kind: str | None = None, *, ax: Any = None) -> Any:
    """Ranked populations: their sorted intervals, or the productivity-susceptibility plot.

    Parameters
    ----------
    table
        The result of `rank`, or some of its rows.
    kind
        "intervals" draws the measure of the ranks, with the matrix-only medians beside it. Past 150 populations the
        rows have no labels. "susceptibility" is the default where every population has one. If a name has no room
        beside its point, the first 30 points have their ranks, and their names stand under the plot.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> birds = pd.DataFrame({"name": ["Shag", "Albatross"], "maturity.age": ["4-5", "10-12"]})
    >>> ax = br.plot_rank(br.rank(birds, {"survival.adult": "0.9-0.95", "allometry": {"a_rt": 1, "sigma_rt": 0.5}}))
    """
    if not isinstance(table, pd.DataFrame) or not set(COLUMNS) - {"warnings", "error", "row", *TODAY} <= set(table):
        raise InputError("This plot needs the table that rank returns.")
    if not (rows := with_a_rank(records(table.sort_values("rank", kind="stable")))):
        raise InputError("No row of the table has a rank to draw.")
    left_out = list(table.loc[table["rank"].isna(), "name"])
    exposed = [row for row in rows if row["susceptibility"] is not None]
    usual = "susceptibility" if len(exposed) == len(rows) else "intervals"
    if choose("kind", kind or usual, PLOTS) == "intervals":
        return name_left_out(_draw_sorted(rows, ax), left_out)
    if len(exposed) < len(rows):
        raise InputError('Not every population has a susceptibility. Keep the rows that have, or draw the "intervals".')
    return name_left_out(_draw_susceptibility(rows, ax), left_out)
