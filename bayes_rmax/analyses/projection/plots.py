"""Plots of a projection: its paths, and the chance of being at the target by year."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...demography.status import MEASURES
from ...formatting.labels import NAMES
from ...plotting.style import (
    COLOURS,
    NEUTRAL,
    axes,
    figure_width,
    legend,
    letters_across,
    name_axes,
    new_figure,
    plot,
    small,
)
from ...support.errors import InputError, choose
from .result import Projection, percent_text, scenario_names, years_shown

_KINDS = ("both", "paths", "table")
_MOST_PANELS, _PANEL_WIDTH, _LETTERS_IN_A_CELL = 6, 42, 5
_DEPLETION = {
    "births": "births (share of unfished)",
    "abundance": "abundance (share of carrying capacity)",
    "mature": "mature animals (share of unfished)",
}
_LINES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3)))


def _scenarios_shown(result: Projection) -> list[str]:
    every = list(result.recovery["scenario"].unique())
    return [every[round(i)] for i in np.linspace(0, len(every) - 1, min(len(every), _MOST_PANELS))]


def _draw_fan(ax: Any, result: Projection, scenario: str, line: Any = "-", named: str = "") -> None:
    """The first estimate as a fan, and the one beside it as lines, since two fans would hide each other."""
    paths = result.paths[result.paths["scenario"] == scenario]
    for position, (name, part) in enumerate(paths.groupby("estimate", sort=False)):
        year, colour, words = part.get("calendar_year", part["year"]), COLOURS[name], NAMES[name] + named
        median = words if named else f"{words}, median"
        ax.plot(year, part["median"], color=colour, ls=line, lw=0.8 if position else 1.6, label=median)
        if position == 0:
            for level, low, high, alpha in ((50, "q25", "q75", 0.3), (95, "q2.5", "q97.5", 0.14)):
                label = None if named else f"{level}% interval"
                ax.fill_between(year, part[low], part[high], color=colour, alpha=alpha, lw=0, label=label)
        elif not named:
            ax.plot(year, part[["q2.5", "q97.5"]], color=colour, lw=0.7, ls="--", label=["95% interval", None])


def _draw_paths(panels: Sequence[Any], result: Projection) -> None:
    """A panel for each scenario, or all of them on one."""
    shown, names = _scenarios_shown(result), scenario_names(result)
    together = len(panels) < len(shown)
    for position, scenario in enumerate(shown):
        if together:
            _draw_fan(panels[0], result, scenario, _LINES[position], f", {names[scenario]}")
        else:
            _draw_fan(panels[position], result, scenario)
            name_axes(panels[position], title=names[scenario], share=1.2)
    top = 1.05 * max(1.0, min(result.paths["q97.5"].max(), 3.0))
    years, level = result.paths.get("calendar_year", result.paths["year"]), result.start["mnpl"].iloc[0]
    for panel in panels[: 1 if together else len(shown)]:
        axes(panel).axhline(result.target, color="black", lw=0.8, ls=":", label="target")
        if not math.isnan(level):
            panel.axhline(level, color=NEUTRAL, lw=0.5, zorder=0, label="maximum net productivity")
        panel.set(xlim=(years.min(), years.max()), ylim=(0, top), xlabel="year")
        panel.locator_params(axis="x", integer=True, nbins=3 if years.min() else 4)
        panel.ticklabel_format(axis="x", useOffset=False)
    name_axes(panels[0], y=_DEPLETION[result.depletion_of])


def _draw_table(ax: Any, result: Projection) -> None:
    table, names, ax = result.strategy, scenario_names(result), axes(ax)
    years = years_shown(result, letters_across(ax, 0.75) // _LETTERS_IN_A_CELL)
    chances = table[list(map(str, years))]
    ax.imshow(chances, "RdYlBu", vmin=0, vmax=1, aspect="auto")
    for (row, column), chance in np.ndenumerate(chances):
        colour = "black" if 0.15 < chance < 0.85 else "white"
        ax.text(column, row, percent_text(chance), ha="center", va="center", fontsize=small(), color=colour)
    ax.set_xticks(range(chances.shape[1]), [year + (result.question.first_year or 0) for year in years])
    ax.set_yticks(range(len(table)), [names[scenario].replace(" a year", "/yr") for scenario in table["scenario"]])
    each = len(table) // len(result.start)
    for position, name in enumerate(result.start["estimate"]):
        beside = {"transform": ax.get_yaxis_transform(), "va": "center", "fontsize": small(), "color": COLOURS[name]}
        ax.text(1.02, (position + 0.5) * each - 0.5, NAMES[name].replace("-", "-\n" if each > 1 else "-"), **beside)
        if position:
            ax.axhline(position * each - 0.5, color="white", lw=3)
    name_axes(
        ax, "year", title=f"chance (%) of being at {100 * result.target:g}% of {MEASURES[result.depletion_of].unfished}"
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)


def _new_paths(figure: Any, grid: Any, result: Projection) -> list[Any]:
    count, total = len(_scenarios_shown(result)), result.recovery["scenario"].nunique()
    drawn = [figure.add_subplot(grid[position]) for position in range(count)]
    _draw_paths(drawn, result)
    for position, panel in enumerate(drawn):
        if position % grid.ncols:
            panel.tick_params(labelleft=False)
        else:
            name_axes(panel, y=_DEPLETION[result.depletion_of])
    note = {"title": f"{count} of the {total} scenarios", "title_fontsize": small()} if total > count else {}
    legend(drawn[0], on=figure, loc="outside upper center", ncols=2, **note)
    return drawn


def _new_figure(result: Projection, kind: str) -> np.ndarray:
    count = len(_scenarios_shown(result))
    rows = math.ceil(count / max(figure_width() // _PANEL_WIDTH, 1))
    heights = {"paths": 17 + (48 if rows == 1 else 38 * rows), "table": 18 + 5 * len(result.strategy)}
    if kind != "both":
        heights = {kind: heights[kind]}
    figure = new_figure(sum(heights.values()))
    parts, drawn = figure.add_gridspec(len(heights), height_ratios=list(heights.values())), []
    if "paths" in heights:  # each part has a grid of its own, so that they share no margins
        drawn = _new_paths(figure, parts[0].subgridspec(rows, math.ceil(count / rows)), result)
    if "table" in heights:
        drawn.append(figure.add_subplot(parts[-1].subgridspec(1, 1)[0]))
        _draw_table(drawn[-1], result)
    return np.array(drawn)


@plot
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
