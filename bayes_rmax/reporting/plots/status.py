"""Plots of a population's status: its projected recovery, and potential biological removal against its deaths."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.projection import Projection
from ...formatting.projection import percent_text
from ...formatting.removal import DEFAULT_R_MAX
from ...inference.estimate import KINDS, worth_showing
from ...support.arguments import checked
from ...support.errors import InputError, choose
from ...support.rounding import allowed_count_text, count_text
from .style import COLOURS, NAMES, NEUTRAL, axes, legend

_KINDS = ("both", "paths", "table")
_MOST_PANELS, _PANELS_IN_A_ROW = 6, 3
_DEPLETION = "births as a share of unfished"
_LINES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))


def _scenarios_shown(result: Projection) -> list[str]:
    every = list(result.recovery["scenario"].unique())
    return [every[round(i)] for i in np.linspace(0, len(every) - 1, min(len(every), _MOST_PANELS))]


def _draw_fan(ax: Any, result: Projection, scenario: str, line: Any = "-", named: str = "") -> None:
    """The first estimate as a fan, and the one beside it as lines, since two fans would hide each other."""
    paths = result.paths[result.paths["scenario"] == scenario]
    for position, (name, part) in enumerate(paths.groupby("estimate", sort=False)):
        year, colour, words = part["year"], COLOURS[name], NAMES[name] + named
        ax.plot(year, part["median"], color=colour, ls=line, label=words if named else f"{words}: median")
        if position == 0:
            for level, low, high, alpha in ((50, "q25", "q75", 0.3), (95, "q2.5", "q97.5", 0.14)):
                label = None if named else f"{words}: {level}% interval"
                ax.fill_between(year, part[low], part[high], color=colour, alpha=alpha, lw=0, label=label)
        elif not named:
            ax.plot(
                year, part[["q2.5", "q97.5"]], color=colour, lw=0.9, ls="--", label=[f"{words}: 95% interval", None]
            )


def _draw_paths(panels: Sequence[Any], result: Projection) -> None:
    """A panel for each scenario, or all of them on one."""
    shown = _scenarios_shown(result)
    together = len(panels) < len(shown)
    for position, scenario in enumerate(shown):
        if together:
            _draw_fan(panels[0], result, scenario, _LINES[position], f": {scenario}")
        else:
            _draw_fan(panels[position], result, scenario)
            panels[position].set_title(scenario, fontsize="medium")
    top = 1.05 * max(1.0, min(result.paths["q97.5"].max(), 3.0))
    for panel in panels[: 1 if together else len(shown)]:
        axes(panel).axhline(result.target, color="black", lw=1, ls=":", label=f"target, {result.target:g}")
        panel.set(xlim=(0, result.paths["year"].max()), ylim=(0, top), xlabel="year")
        panel.locator_params(axis="x", integer=True, nbins=5)
    panels[0].set_ylabel(_DEPLETION)


def _draw_table(ax: Any, result: Projection) -> None:
    table = result.strategy
    chances = table.iloc[:, 4:]
    ax = axes(ax)
    ax.imshow(chances, "RdYlBu", vmin=0, vmax=1, aspect="auto")
    for (row, column), chance in np.ndenumerate(chances):
        colour = "black" if 0.15 < chance < 0.85 else "white"
        ax.text(column, row, percent_text(chance), ha="center", va="center", fontsize="small", color=colour)
    ax.set_xticks(range(chances.shape[1]), chances.columns)
    ax.set_yticks(range(len(table)), [scenario.partition(" (")[0] for scenario in table["scenario"]])
    each = len(table) // len(result.start)
    for position, name in enumerate(result.start["estimate"]):
        beside = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": "small", "color": COLOURS[name]}
        ax.text(1.01, (position + 0.5) * each - 0.5, NAMES[name], **beside)
        if position:
            ax.axhline(position * each - 0.5, color="white", lw=4)
    ax.set_xlabel("year")
    ax.set_title(f"The chance (%) of being at or above {result.target:g} of unfished births", fontsize="medium")
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0, labelsize="small")


def _new_figure(result: Projection, kind: str) -> np.ndarray:
    import matplotlib.pyplot as plt

    count, total = len(_scenarios_shown(result)), result.recovery["scenario"].nunique()
    columns = 2 if count == 4 else min(count, _PANELS_IN_A_ROW)
    heights = [2.3] * math.ceil(count / columns) if kind != "table" else []
    heights += [0.28 * len(result.strategy)] if kind != "paths" else []
    size = (max(8.5, 1.5 + 3 * columns), sum(heights) + 0.8 * len(heights) + 0.6)
    figure = plt.figure(figsize=size, layout="constrained")
    grid, drawn = figure.add_gridspec(len(heights), columns, height_ratios=heights), []
    if kind != "table":
        drawn = [figure.add_subplot(grid[position]) for position in range(count)]
        _draw_paths(drawn, result)
        for first_in_row in drawn[::columns]:
            first_in_row.set_ylabel(_DEPLETION)
        notes = [f"the paths are of {count} of the {total} scenarios"] if total > count else []
        legend(drawn[0], on=figure, notes=notes, loc="outside upper center", ncols=2)
    if kind != "paths":
        drawn.append(figure.add_subplot(grid[-1, :]))
        _draw_table(drawn[-1], result)
    return np.array(drawn)


@checked
def plot_projection(result: Projection, kind: str | None = None, *, ax: Any = None) -> np.ndarray:
    """The fan of projected paths under each scenario, and the chance of being above the target as a map.

    Parameters
    ----------
    result
        The result of `project`.
    kind
        "paths", "table" or "both". The default is "both", or "paths" if `ax` is given. The paths are of at most six
        scenarios, spread evenly over those given.
    ax
        The Matplotlib axes to draw one kind on. For the paths, it may be a sequence with one for each scenario. By
        default, a new figure is made.

    Returns
    -------
    numpy.ndarray
        The axes that were drawn on: those of the paths, and then that of the table.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> axes = br.plot_projection(br.project("white_shark", {"status.depletion": 0.2}, f=[0, 0.02]))
    """
    kind = choose("kind", kind or ("both" if ax is None else "paths"), _KINDS)
    if ax is None:
        return _new_figure(result, kind)
    panels = np.ravel(ax)
    if kind == "both":
        raise InputError('With ax, one kind is drawn at a time. Give the kind "paths" or "table".')
    if kind == "table":
        _draw_table(panels[0], result)
    else:
        _draw_paths(list(panels), result)
        legend(panels[0], loc="best")
    return panels


@checked
def plot_pbr(table: pd.DataFrame, *, ax: Any = None) -> Any:
    """Potential biological removal by estimate, with its 95% interval, against any deaths that people cause.

    The rT-exact estimate is left out, unless it is the one that `pbr` was given.

    Parameters
    ----------
    table
        The result of `pbr`.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_pbr(br.pbr("petrel", 20_000, 0.3, 0.5, deaths="150-400"))
    """
    if not isinstance(table, pd.DataFrame) or "relevant" not in table.attrs:
        raise InputError("This plot needs what pbr returns.")
    names = [name for name in table.attrs["relevant"] if name in table.index]
    estimates = worth_showing((name for name in names if name in KINDS), table.attrs.get("estimate"))
    names = [*estimates, *(name for name in names if name not in KINDS)]
    ax = axes(ax, 1.9 + 0.45 * len(names))
    if deaths := table.attrs["deaths"]:
        ax.axvline(deaths["median"], color="black", lw=1, label=f"deaths, {count_text(deaths['median'])} a year")
        if deaths["sd"]:
            ax.axvspan(deaths["q2.5"], deaths["q97.5"], color="black", alpha=0.08, lw=0, label="their 95% interval")
    for position, name in enumerate(names):
        row, colour = table.loc[name], COLOURS.get(name, NEUTRAL)
        ax.plot([row["q2.5"], row["q97.5"]], [position] * 2, color=colour, lw=2, clip_on=False)
        ax.plot(row["median"], position, "o", color=colour, clip_on=False, label=NAMES.get(name))
        above = {"xytext": (4, 6), "textcoords": "offset points", "fontsize": "small"}
        ax.annotate(allowed_count_text(row["median"]), (row["median"], position), **above)
    defaults = {name: f"{name.removeprefix('default_')} default\n(R_max {r:g})" for name, r in DEFAULT_R_MAX.items()}
    ax.set_yticks(range(len(names)), [(NAMES | defaults)[name] for name in names])
    ax.set(
        xlabel="potential biological removal (animals a year): median and 95% interval", ylim=(len(names) - 0.5, -0.7)
    )
    ax.set_xlim(left=0)
    legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
