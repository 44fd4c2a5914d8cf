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

from ..analyses.fit.by_age import SCHEDULES, plot_by_age
from ..analyses.fit.result import Fit
from ..demography.outputs import MAIN_OUTPUTS, OUTPUTS
from ..formatting.findings import Figure, Findings
from ..formatting.labels import NAMES, capitalised
from ..formatting.text import cell_of
from ..inference.result import Result
from ..plotting.density import Curve, draw_densities
from ..plotting.saving import render
from ..plotting.sizes import Size
from ..plotting.style import COLOURS, axes, house_style, label, legend, name_axes, new_figure
from ..render.images import draw_figure
from ..support.errors import listing
from ..support.wrapping import wrap
from .terms import plain_words

DRAWING = threading.RLock()
"""Matplotlib is not safe across threads, and every session has its own."""
_WIDE, DPI = Size(145), 200
_HALF, _PANELS = Size(72, 54), _WIDE._replace(height=58)
_PINNED_COLOURS = {"matrix": "#9DB4C4"}
_AGES_IN_WORDS = 4


def _image(draw: Callable[[], Any], describe: Callable[[Any], str], size: Size) -> Any:
    """`describe` is given the axes that `draw` returns."""
    with DRAWING, house_style(size):
        ax = draw()
        words = plain_words(describe(ax))
        return ui.tags.img(src=f"data:image/png;base64,{base64.b64encode(render(ax, dpi=DPI)).decode()}", alt=words)


def distributions(fit: Result, names: Sequence[str], pinned: tuple[Result, Sequence[str]] | None) -> Any:
    """The main outputs in these estimates, and in those of any pinned fit."""
    curves = [(fit, name, NAMES[name], COLOURS[name]) for name in names]
    if pinned:
        earlier, kept = pinned
        curves += [(earlier, name, f"{NAMES[name]}, pinned", _PINNED_COLOURS.get(name, "#444444")) for name in kept]
    by_key = {key: [each for each in curves if cell_of(*each[:2], key)] for key in MAIN_OUTPUTS}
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
        return f"{SCHEDULES[schedule].label} by age. In the {NAMES[name]} estimate, the median is {values}."

    return _image(partial(plot_by_age, wrap(Fit, fit), schedule, estimate=name), describe, _HALF)


def of_an_analysis(findings: Findings, figure: Figure) -> Any:
    """One of its figures. The result is the answer, unless the figure shows something else."""
    words = f"{figure.caption} {figure.in_words or findings.answer_text}"
    return _image(partial(draw_figure, figure, _WIDE), lambda _: words, _WIDE)
