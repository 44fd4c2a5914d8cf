"""Plots of fishing: the risk against F, and the critical F of each slot."""

import math
from typing import Any

import numpy as np

from ...demography.selectivity import HIGHEST_F
from ...formatting.labels import NAMES
from ...inference.estimate import worth_showing
from ...plotting.style import (
    COLOURS,
    NEUTRAL,
    axes,
    figure_width,
    legend_clear_of_curves,
    letters_across,
    name_axes,
    plot,
    small,
)
from .result import FishingRisk

_LINES = {"overfishing": "--", "decline": "-"}
_LETTERS_IN_A_CELL = 5


@plot
def plot_fishing_risk(result: FishingRisk, *, ax: Any = None) -> Any:
    """The probability of overfishing and of decline against F, from `fishing`.

    Parameters
    ----------
    result
        The result of `fishing`.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_fishing_risk(br.fishing("white_shark", {"fishing.f": 0.03}))
    """
    curve, today, level = result.curve, result.fit.life.todays_f, result.risk
    ax = axes(ax)
    for name in worth_showing(curve["estimate"].unique()):
        part = curve[curve["estimate"] == name]
        for risk, style in _LINES.items():
            ax.plot(part["f"], part[f"p_{risk}"], style, color=COLOURS[name], label=f"{risk}, {NAMES[name]}")
    if today is not None:
        ax.axvline(today, color="black", lw=0.8, label="today's F")
    ax.axhline(level, color=NEUTRAL, lw=0.8, ls=":", label=f"{100 * level:g}% risk")
    name_axes(ax, "fishing mortality F at full selection (1/yr)", "probability")
    ax.set(xlim=(0, curve["f"].max()), ylim=(-0.02, 1.02))
    legend_clear_of_curves(ax)
    return ax


@plot
def plot_critical_f(result: FishingRisk, *, ax: Any = None) -> Any:
    """The median critical F over the youngest and oldest animals caught, from `fishing`. Grey is the cap.

    Parameters
    ----------
    result
        The result of `fishing`.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_critical_f(br.fishing("blacktip", {"fishing.from_length": 100}))
    """
    from matplotlib import colormaps
    from matplotlib.colors import LogNorm

    slots = result.slots
    grid = slots.fillna({"oldest": np.inf}).pivot(index="oldest", columns="youngest", values="median")
    ax = axes(ax, 0.85 * figure_width())
    capped = grid.columns[(grid.fillna(HIGHEST_F) == HIGHEST_F).all()]
    grid = grid.loc[:, : min(capped, default=None)]  # the later columns would say the same
    step = math.ceil(grid.shape[1] / (letters_across(ax) // _LETTERS_IN_A_CELL))  # so that each number has room
    grid = grid.iloc[:, ::step].dropna(how="all")
    values = grid.to_numpy()
    ordinary = np.where((values > 0) & (values < HIGHEST_F), values, np.nan)
    low, high = (np.nanmin(ordinary), np.nanmax(ordinary)) if np.isfinite(ordinary).any() else (0.1, 1)
    scale, colours = LogNorm(low / 1.01, high * 1.01), colormaps["viridis"]
    image = ax.imshow(ordinary, colours, scale, origin="lower", aspect="auto")
    on_bound = np.where(np.isnan(ordinary) & np.isfinite(values), 0.88, np.nan)
    ax.imshow(on_bound, "gray", vmin=0, vmax=1, origin="lower", aspect="auto")
    for (row, column), f in np.ndenumerate(values):
        if np.isfinite(f):
            text = f">{HIGHEST_F:g}" if f == HIGHEST_F else f"{f:.2g}"
            colour = "white" if 0 < f < HIGHEST_F and scale(f) < 0.6 else "black"
            ax.text(column, row, text, ha="center", va="center", fontsize=small(), color=colour)
    ax.set_xticks(range(grid.shape[1]), [f"{end:g}" for end in grid.columns])
    ax.set_yticks(range(grid.shape[0]), ["no limit" if np.isinf(end) else f"{end:g}" for end in grid.index])
    ends = ("least length", "greatest length") if slots["unit"].iloc[0] == "cm" else ("youngest age", "oldest age")
    xlabel, ylabel = (f"{end} caught ({slots['unit'].iloc[0]})" for end in ends)
    name_axes(ax, xlabel, ylabel, f"median critical F (1/yr), {NAMES[slots['estimate'].iloc[0]]}")
    bar = ax.figure.colorbar(
        image,
        ax=ax,
        format="{x:g}",
        ticks=[x for x in np.outer([0.001, 0.01, 0.1, 1], [1, 2, 5]).ravel() if low <= x <= high],
    )
    bar.ax.minorticks_off()
    bar.ax.tick_params(labelsize=small())
    return ax
