"""The figure of results by option."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from ...formatting.findings import Figure
from ...formatting.labels import choice_names
from ...inference.discrete import probability_text
from ...inference.estimate import LABELS
from ...inference.result import Result
from ...plotting.rows import draw_intervals
from ...plotting.style import NEUTRAL, axes, label, legend, literal, name_axes, new_figure, plot
from ...support.errors import InputError
from ...support.wrapping import wrap
from ..fit.result import Fit, PriorsOrFit
from ..sources import fit_and_warn
from .compute import by_option
from .result import POOLED, ByOption

_LETTERS, _MOST_LINES = 30, 4
_LINE, _GAP, _MARGINS = 3.0, 3.5, 24
"""In mm: a line of a label, the room between two rows, and that for the legend and the axis."""


def _row_labels(result: ByOption) -> dict[tuple[str, str], str]:
    """By question and option. A question has a row of its own, and an option has its probability."""
    first = result.table[result.table["estimate"] == result.table["estimate"].iloc[0]]
    found = {}
    for question, rows in first.drop_duplicates(["question", "option"]).groupby("question", sort=False):
        if not question:
            found["", POOLED] = POOLED
            continue
        found[question, ""] = result.labels[question]
        words = choice_names(question, list(rows["option"]))
        for option, text, share in zip(rows["option"], words, rows["probability"], strict=True):
            found[question, option] = f"{text} ({probability_text(share)})"
    return {place: literal(text, _LETTERS, _MOST_LINES) for place, text in found.items()}


@plot
def plot_alternatives(
    source: PriorsOrFit, quantities: Iterable[str] | None = None, *, estimate: str | None = None, ax: Any = None
) -> Any:
    """The median and 95% interval under each option of the alternatives, with the pooled result below them.

    Each option has its probability in the leading estimate. The grey band is the pooled interval of that estimate.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    quantities
        The outputs to show, each in a panel. By default, "r_max" and "steepness".
    estimate
        One estimate to draw alone. By default, the leading one and the matrix-only one stand side by side.
    ax
        A sequence of Matplotlib axes to draw on, with one for each quantity. By default, a new figure is made.

    Returns
    -------
    numpy.ndarray
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> cycle = [{"name": "two years", "fecundity.cycle": 2}, {"name": "three years", "fecundity.cycle": 3}]
    >>> panels = br.plot_alternatives(br.load("blacktip", {"alternatives.cycle": cycle}))
    """
    result = by_option(fit_and_warn(source), quantities, estimate)
    table, labels = result.table, _row_labels(result)
    names, keys = list(table["estimate"].unique()), list(table["quantity"].unique())
    heights = np.array([_GAP + _LINE * len(text.splitlines()) for text in labels.values()])
    place = dict(zip(labels, np.cumsum(heights) - heights / 2, strict=True))
    panels = np.ravel(new_figure(_MARGINS + heights.sum()).subplots(1, len(keys)) if ax is None else ax)
    if len(panels) < len(keys):
        raise InputError(f"ax has {len(panels)} axes for {len(keys)} quantities. Give one for each, or name fewer.")
    for panel, key in zip(panels, keys, strict=False):
        axes(panel).set(ylim=(heights.sum(), 0), yticks=[])
        for position, name in enumerate(names):
            rows = table[(table["quantity"] == key) & (table["estimate"] == name)]
            rows = rows[[each in place for each in zip(rows["question"], rows["option"], strict=True)]]
            y = np.array([place[each] for each in zip(rows["question"], rows["option"], strict=True)])
            y += 1.6 * (position - (len(names) - 1) / 2)
            draw_intervals(panel, name, y, rows["median"], rows["q2.5"], rows["q97.5"], False, ms=3)
            if position == 0 and len(rows):
                panel.axvspan(*rows[["q2.5", "q97.5"]].iloc[-1], color=NEUTRAL, alpha=0.1, lw=0, zorder=0)
        name_axes(panel, label(key, result.alpha_hat), share=0.75 if ax is None else 1.1)
    panels[0].set_yticks(list(place.values()), list(labels.values()), linespacing=1.0)
    panels[0].tick_params(axis="y", length=0)
    for (question, option), tick in zip(labels, panels[0].get_yticklabels(), strict=True):
        tick.set_fontweight("normal" if question and option else "bold")
    on_the_figure = {"on": panels[0].figure, "loc": "outside upper center", "ncols": len(names)}
    legend(panels[0], **(on_the_figure if ax is None else {}))
    return panels


def figures_by_option(fit: Result) -> list[Figure]:
    """For a report or the explorer: the figure, if the fit has alternatives and a result."""
    if not fit.questions or (name := fit.leading()) not in fit.sound_estimates:
        return []
    caption = (
        "Median and 95% interval under each option, and pooled. The percentages are the probabilities of the options "
        f"in the {LABELS[name]} estimate, and the grey band is its pooled interval."
    )
    return [Figure(partial(plot_alternatives, wrap(Fit, fit)), caption, "alternatives")]
