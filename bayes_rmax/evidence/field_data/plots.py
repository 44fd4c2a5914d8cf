"""Plots of field data, with what was fitted to them."""

import math
from typing import Any

import numpy as np

from ...demography.fecundity import Fecundity
from ...plotting.style import (
    COLOURS,
    NEUTRAL,
    axes,
    legend_clear_of_curves,
    name_axes,
    plain_ticks,
    plot,
)
from ...support.errors import choose
from .result import UNITS, FieldFit, counts_of, relation_of
from .tallies import EXAMINED


def _band(ax: Any, x: np.ndarray, curves: np.ndarray, name: str) -> None:
    low, median, high = np.quantile(curves, [0.025, 0.5, 0.975], axis=1)
    ax.fill_between(x, low, high, color="black", alpha=0.15, lw=0)
    ax.plot(x, median, color="black", label=name)


def _trend(result: FieldFit, draws: dict[str, np.ndarray], ax: Any) -> None:
    counts, section = counts_of(result.data), result.sections["trend"]
    sizes = counts.true_sizes({name: column[:: math.ceil(len(column) / 500)] for name, column in draws.items()})
    ax.scatter(counts.year, counts.number, 8, NEUTRAL, lw=0, label=f"{len(counts.year)} counts", zorder=3)
    _band(ax, counts.year, sizes, "true size, median and 95% interval")
    trend = np.median(sizes[0]) * np.exp(section["r"] * (counts.year - counts.year[0]))
    ax.plot(counts.year, trend, "--", color=COLOURS["dim"], label=f"r = {section['r']:.3g} ± {section['se']:.2g}")
    ax.set(xlabel="year", ylabel="count (log scale)", yscale="log")
    plain_ticks(ax.yaxis, (1, 2, 5) if np.ptp(np.log10(counts.number)) > 1.5 else (1, 1.5, 2, 3, 4, 5, 6, 8))


@plot
def plot_field_data(result: FieldFit, section: str | None = None, *, ax: Any = None) -> Any:
    """The data of `fit_field_data`, with the fitted "growth", "maturity", "fecundity" or "trend", and its 95% band.

    Parameters
    ----------
    result
        The result of `fit_field_data`.
    section
        "growth", "maturity", "fecundity" or "trend". By default, the first that was fitted.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> import bayes_rmax as br
    >>> age = np.arange(0, 20, 0.25)
    >>> mature = age + np.random.default_rng(1).logistic(0, 1, 80) > 8
    >>> ax = br.plot_field_data(br.fit_field_data(pd.DataFrame({"age": age, "mature": mature})))
    """
    section = choose("section", section or next(iter(result.sections)), result.sections)
    if section != "trend" and relation_of(section, result.sections[section]) is None:
        section = "maturity"  # a plateau is shown on its ogive
    draws = {
        key.partition(".")[2]: column.to_numpy()[:: math.ceil(len(column) / 4000)]
        for key, column in result.draws.items()
        if key.startswith(section) or key == Fecundity.proportion_breeding.key
    }
    ax = axes(ax)
    if section == "trend":
        _trend(result, draws, ax)
    else:
        relation = relation_of(section, result.sections[section])
        assert relation is not None
        rows = relation.rows(result.data)
        x, y = relation.columns(rows)
        grid = np.linspace(0 if relation.on == "age" and section != "fecundity" else x.min(), x.max(), 200)
        name, sizes = f"{relation.animals(rows):,} animals", 6
        if section == "maturity" and EXAMINED in rows:
            name, sizes = f"{name} (area shows the number)", 3 + 45 * rows[EXAMINED] / rows[EXAMINED].max()
        elif relation.animals(rows) < len(rows):
            name = f"{len(rows):,} values of {name}"
        ax.scatter(x, y, sizes, NEUTRAL, alpha=0.4, lw=0, label=name)
        _band(ax, grid, relation.at(grid[:, None], draws), "median and 95% interval")
        name_axes(ax, UNITS[relation.on], relation.label)
    legend_clear_of_curves(ax)
    return ax
