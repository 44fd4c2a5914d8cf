"""The page's figures, each with its result in words for a reader who cannot see it.

The sizes are in mm. In a window 1,280 pixels wide, they make the smallest text about 12 pixels high.
"""

import base64
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from shiny import ui

from ..demography.outputs import OUTPUTS
from ..formatting.findings import Figure, Findings, records
from ..formatting.fishing import map_result
from ..formatting.labels import NAMES, capitalised, group_label
from ..formatting.text import cell_of
from ..inference.result import Result
from ..reporting.plots.density import Curve, draw_densities
from ..reporting.plots.figures import draw_figure
from ..reporting.plots.life import SCHEDULES
from ..reporting.plots.saving import render
from ..reporting.plots.sizes import Size
from ..reporting.plots.style import COLOURS, axes, house_style, label, legend, name_axes, new_figure
from ..support.errors import listing
from .results import MAIN_OUTPUTS
from .terms import plain_words

DRAWING = threading.RLock()
"""Matplotlib is not safe across threads, and every session has its own."""
_WIDE, DPI = Size(145), 200
_HALF, _MAP, _PANELS = Size(72, 54), _WIDE._replace(height=105), _WIDE._replace(height=58)
_PINNED_COLOURS = {"matrix": "#9DB4C4"}
_AGES_IN_WORDS, _INPUTS_IN_WORDS = 4, 3


def _image(draw: Callable[[], Any], describe: Callable[[Any], str], size: Size) -> Any:
    """`describe` is given the axes that `draw` returns."""
    with DRAWING, house_style(size):
        words = plain_words(describe(ax := draw()))
        return ui.tags.img(src=f"data:image/png;base64,{base64.b64encode(render(ax, dpi=DPI)).decode()}", alt=words)


def distributions(fit: Result, pinned: Result | None, names: Sequence[str]) -> Any:
    """The main outputs in these estimates."""
    curves = [(fit, name, NAMES[name], COLOURS[name]) for name in names]
    if pinned:
        kept = (name for name in names if name in pinned.estimates)
        curves += [(pinned, name, f"{NAMES[name]}, pinned", _PINNED_COLOURS.get(name, "#444444")) for name in kept]
    by_key = {key: [each for each in curves if key in each[0].estimates[each[1]].draws] for key in MAIN_OUTPUTS}
    by_key = {key: found for key, found in by_key.items() if found}

    def draw() -> Any:
        panels = new_figure().subplots(1, len(by_key), squeeze=False)[0]
        for (key, found), ax in zip(by_key.items(), panels, strict=True):
            draw_densities(axes(ax), [Curve(each.columns(name)[key], *style) for each, name, *style in found], key)
            name_axes(ax, label(key), share=1.2)
            ax.set_ylabel("")
        legend(panels[0], on=panels[0].figure, loc="outside upper center", ncols=len(curves))
        return panels[0]

    sentences = (
        f"{capitalised(OUTPUTS[key].label)}: "
        + "; ".join(f"{words} {cell_of(each, name, key)}" for each, name, words, _ in found)
        for key, found in by_key.items()
    )
    words = f"The distribution of each estimate, with these medians and 95% intervals. {'. '.join(sentences)}."
    return _image(draw, lambda _: words, _PANELS)


def by_age(fit: Result, schedule: str, name: str) -> Any:
    """One schedule of the life history."""

    def describe(ax: Any) -> str:
        ages, medians = ax.lines[0].get_data()
        some = np.unique(np.linspace(0, ages[-1], _AGES_IN_WORDS).round())
        values = listing(f"{np.interp(age, ages, medians):.3g} at age {age:g}" for age in some)
        return f"{SCHEDULES[schedule][0]} by age. In the {NAMES[name]} estimate, the median is {values}."

    return _image(partial(draw_figure, Figure(schedule, (fit,), options={"estimate": name}), _HALF), describe, _HALF)


def _largest_shares(fit: Result, shares: Any, quantity: str) -> str:
    def largest(rows: Any) -> str:
        first = records(rows.nlargest(_INPUTS_IN_WORDS, "share"))
        return listing(f"{row['share']:.0%} for {group_label(row['input'], fit.life.plan)}" for row in first)

    by_estimate = shares[shares["quantity"] == quantity].groupby("estimate", sort=False)
    return " ".join(f"In the {NAMES[name]} estimate, it is {largest(rows)}." for name, rows in by_estimate)


def of_an_analysis(fit: Result, findings: Findings, figure: Figure) -> Any:
    """One of its figures. The result is the answer, unless the figure shows something else."""
    size, result = _WIDE, findings.answer_text
    if figure.plot == "critical_f":
        size, result = _MAP, map_result(findings.frames["slots"])
    elif figure.plot == "variance_shares":
        result = _largest_shares(fit, *figure.arguments[:2])
    return _image(partial(draw_figure, figure, size), lambda _: f"{figure.caption} {result}", size)
