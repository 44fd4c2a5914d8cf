"""The plot of potential biological removal against today's deaths."""

from typing import Any

import pandas as pd

from ...formatting.labels import choice_words
from ...inference.estimate import KINDS
from ...plotting.style import COLOURS, MARKERS, NEUTRAL, axes, legend_above, name_axes, plot, small, typeset
from ...support.errors import InputError
from ...support.rounding import allowed_count_text, count_text
from .result import PbrTable


@plot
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
    if not isinstance(table, pd.DataFrame) or table.attrs.get("kind") != PbrTable.kind:
        raise InputError("This plot needs what pbr returns.")
    limits = PbrTable.of_frame(table)
    names = sorted(limits.shown, key=lambda name: name not in KINDS)
    ax = axes(ax, 24 + 9 * len(names))
    if deaths := limits.deaths:
        words = f"{choice_words(limits.deaths_are)} {count_text(deaths['median'])} deaths a year".strip()
        ax.axvline(deaths["median"], color="black", lw=0.8, label=words)
        if deaths["sd"]:
            ax.axvspan(deaths["q2.5"], deaths["q97.5"], color="black", alpha=0.08, lw=0, label="95% interval")
    for position, name in enumerate(names):
        row, colour = limits.table.loc[name], COLOURS.get(name, NEUTRAL)
        ax.plot([row["q2.5"], row["q97.5"]], [position] * 2, color=colour, lw=1.5, clip_on=False)
        ax.plot(row["median"], position, MARKERS.get(name, "o"), color=colour, clip_on=False)
        above = {"xytext": (2, 4), "textcoords": "offset points", "fontsize": small()}
        ax.annotate(allowed_count_text(row["median"]), (row["median"], position), **above)
    ax.set_yticks(range(len(names)), [typeset(limits.label(name), 17) for name in names])
    name_axes(ax, "potential biological removal (animals a year)", share=0.85)
    ax.set(xlim=(0, None), ylim=(len(names) - 0.5, -0.7))
    legend_above(ax)
    return ax
