"""Plots of a fit's distributions."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...formatting.labels import estimator_label
from ...inference.availability import NEEDS_ALLOMETRY
from ...inference.discrete import ESTIMATOR
from ...inference.engines.sobol import stratified_scores
from ...inference.estimate import worth_showing
from ...inference.pooling import joined, where_given
from ...inference.result import Result
from ...plotting.density import Curve, curve_of, draw_densities, draw_probabilities
from ...plotting.style import (
    COLOURS,
    NEUTRAL,
    axes,
    figure_width,
    label,
    legend_clear_of_curves,
    literal,
    name_axes,
    new_figure,
    plot,
    small,
)
from ...support.arguments import checked
from ...support.errors import InputError, choose, one_or_more
from ..sources import fit_and_warn
from .constraint import before_and_after
from .result import PriorsOrFit

_PANEL_WIDTH, _PANEL_HEIGHT = 42, 34
"""In mm."""


def _estimators(fit: Result) -> list[str]:
    return [literal(estimator_label(each), 20) for each in fit.choices[ESTIMATOR].names]


@plot
def overlaid(fit: Result, quantity: str, estimates: Iterable[str] | None = None, *, ax: Any = None) -> Any:
    """The distribution of a quantity in each estimate."""
    known = [key for name in fit.estimates for key in fit.columns(name)] or [fit.pick(None)]
    quantity = choose("quantity", quantity, dict.fromkeys(known))
    if estimates is None:
        names = worth_showing(name for name in fit.sound_estimates or fit.estimates if quantity in fit.columns(name))
    else:
        names = [fit.pick(name, quantity) for name in one_or_more(estimates)]
    curves = [curve_of(name, where_given(fit.columns(name)[quantity])) for name in names]
    ax = axes(ax)
    if quantity == ESTIMATOR:
        curves = [curve_of(name, before_and_after(fit, name, quantity)[1]) for name in names]
        draw_probabilities(ax, curves, _estimators(fit))
    elif quantity in fit.choices:
        draw_probabilities(ax, curves)
    else:
        draw_densities(ax, curves, quantity)
    name_axes(ax, label(quantity, fit.life.convention, fit.life.shared_plan), title=fit.life.own_name)
    legend_clear_of_curves(ax)
    return ax


@plot
def plot_rt_overlap(source: PriorsOrFit, *, ax: Any = None) -> Any:
    """Plot the r_max × generation time (rT) that the life history gives, beside that which the allometry expects.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_rt_overlap(br.fit("blacktip"))
    """
    fit = fit_and_warn(source)
    life, matrix = fit.life, fit.columns(fit.pick("matrix"))
    if not life.has_allometry:
        raise InputError(f"there is no allometric rT to draw. Add {NEEDS_ALLOMETRY}.", origin=life.origin)
    scores = np.random.default_rng(0).permutation(stratified_scores(len(matrix["rt"])))
    parts = fit.parts("matrix")
    distributions = ((part, part.life.traits(part.inputs(matrix)).allometry.distribution) for part in parts)
    allometric = joined(parts, (each.at_score(scores[part.positions]) for part, each in distributions))
    ax = axes(ax)
    curves = [curve_of("matrix", matrix["rt"]), Curve(allometric, "allometry", COLOURS["dim"])]
    draw_densities(ax, curves, "rt")
    name_axes(ax, label("rt"))
    if overlap := fit.prior_diagnostics["rt_overlap"]:  # a life history of plain numbers has no area to share
        ax.plot([], [], " ", label=f"overlap {overlap:.0%}")
    legend_clear_of_curves(ax)
    return ax


@checked
def plot_prior_posterior(
    source: PriorsOrFit, key: str | None = None, *, estimate: str | None = None, ax: Any = None
) -> Any:
    """An input's prior against its posterior. Without a key, a panel for each uncertain input.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    key
        The dotted key of an uncertain input, such as "survival.adult". By default, each one gets a panel.
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the leading one.
    ax
        The Matplotlib axes to draw on: one if a key is given, and otherwise a sequence with one for each input. By
        default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes or numpy.ndarray
        The axes if a key is given, and otherwise an array of them.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_prior_posterior(br.fit("petrel"), "survival.adult", estimate="rt_adjusted")
    """
    fit = fit_and_warn(source)
    life, name = fit.life, fit.pick(estimate)
    columns = fit.columns(name)
    keys = [key for key in life.marginals.keys if key in columns]
    if not keys:
        raise InputError(f"no input of {name} has a distribution, so there is no prior to draw.", origin=life.origin)
    if key is not None:
        keys = [choose("input", key, keys)]
    panels = prior_and_posterior(fit, name, keys, ax=ax)
    return panels if key is None else panels[0]


@plot
def prior_and_posterior(fit: Result, name: str, keys: Sequence[str], *, ax: Any = None) -> np.ndarray:
    """A panel for each of these inputs."""
    life, panels = fit.life, np.ravel(_panels(keys) if ax is None else ax)
    if len(panels) < len(keys):
        raise InputError(f"ax has {len(panels)} axes for {len(keys)} inputs. Give one for each, or name one key.")
    for panel, key in zip(panels, keys, strict=False):
        before, after = before_and_after(fit, name, key)
        curves = [Curve(before, "prior", NEUTRAL, ":"), curve_of(name, after)]
        if key in fit.choices:
            draw_probabilities(axes(panel), curves, _estimators(fit) if key == ESTIMATOR else None)
        else:
            draw_densities(axes(panel), curves, key)
            panel.set_ylabel("density")
        if len(keys) > 1:
            panel.xaxis.label.set_fontsize(small())
        name_axes(panel, label(key, plan=life.shared_plan), share=1.25)
    legend_clear_of_curves(panels[0])
    return panels


def _panels(keys: Sequence[str]) -> list[Any]:
    """The choice among estimators has long labels, and so a last row to itself."""
    others = [key for key in keys if key != ESTIMATOR]
    columns = max(min(len(others), int(figure_width() // _PANEL_WIDTH)), 1)
    rows = math.ceil(len(others) / columns)
    last_row = 1 if ESTIMATOR in keys else 0
    figure = new_figure(8 + _PANEL_HEIGHT * (rows + 1.7 * last_row) if len(keys) > 1 else None)
    grid = figure.add_gridspec(rows + last_row, columns)
    return [figure.add_subplot(grid[-1, :] if key == ESTIMATOR else grid[others.index(key)]) for key in keys]
