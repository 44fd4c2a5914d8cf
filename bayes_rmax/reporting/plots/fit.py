"""Plots of a fit's distributions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.comparison import comparison, fits_by_label, is_several
from ...analysis.draws import fit_and_warn
from ...api.fits import PriorsOrFit
from ...demography.survival import EstimatedMortality
from ...formatting.constraint import before_and_after
from ...formatting.labels import (
    estimator_label,
)
from ...inference.availability import NEEDS_ALLOMETRY
from ...inference.engines.sobol import stratified_scores
from ...inference.estimate import worth_showing
from ...inference.result import Result
from ...inputs.distributions import Choice
from ...support.errors import InputError, choose, one_or_more
from .density import Curve, curve_of, draw_densities, draw_probabilities
from .style import (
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
from .tables import forest_of_fits

_PANEL_WIDTH, _PANEL_HEIGHT = 42, 34
"""In mm."""


@plot
def plot_comparison(
    source: PriorsOrFit | Mapping[str, PriorsOrFit],
    quantity: str = "r_max",
    *,
    estimates: Iterable[str] | None = None,
    published: Mapping[str, Mapping[str, Any]] | None = None,
    ax: Any = None,
) -> Any:
    """Overlay the estimates of an output, as in Dillingham et al.'s Fig. 3, or lay several fits side by side.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings. With a mapping
        from labels to any of those, as for `compare`, each fit gets a row of medians and 95% intervals.
    quantity
        The output or uncertain input to show, such as "r_max", "steepness" or "survival.adult".
    estimates
        The estimates to overlay. By default, all that have the quantity, except "rt_exact".
    published
        Values from other studies, as for `compare`. Each study that has the quantity gets a row, as each fit does.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_comparison(br.fit("white_shark"), "steepness")
    >>> ax = br.plot_comparison({"petrel": br.fit("petrel"), "white shark": br.fit("white_shark")})
    """
    if is_several(source) or published:
        fits = fits_by_label(source if is_several(source) else {"this study": source})
        return forest_of_fits(comparison(fits, [quantity], estimates, published=published), ax=ax)
    fit = fit_and_warn(source)
    known = [key for name in fit.estimates for key in fit.columns(name)] or [fit.pick(None)]
    quantity = choose("quantity", quantity, dict.fromkeys(known))
    if estimates is None:
        names = worth_showing(name for name in fit.sound_estimates or fit.estimates if quantity in fit.columns(name))
    else:
        names = [fit.pick(name, quantity) for name in one_or_more(estimates)]
    curves = [curve_of(name, fit.columns(name)[quantity]) for name in names]
    ax = axes(ax)
    if isinstance(fit.life.whole_prior.priors.get(quantity), Choice):
        draw_probabilities(ax, curves)
    else:
        draw_densities(ax, curves, quantity)
    name_axes(ax, label(quantity, fit.life.convention, fit.life.plan), title=fit.life.own_name)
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
    allometric = life.traits(life.prior.fixed | matrix).allometry.distribution.at_score(scores)
    ax = axes(ax)
    curves = [curve_of("matrix", matrix["rt"]), Curve(allometric, "allometry", COLOURS["dim"])]
    draw_densities(ax, curves, "rt")
    name_axes(ax, label("rt"))
    if overlap := fit.prior_diagnostics["rt_overlap"]:  # a life history of plain numbers has no area to share
        ax.plot([], [], " ", label=f"overlap {overlap:.0%}")
    legend_clear_of_curves(ax)
    return ax


@plot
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
    keys = [key for key in life.whole_prior.keys if key in columns]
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
        if isinstance(life.whole_prior.priors[key], Choice):
            estimators = life.estimators if key == EstimatedMortality.estimator.key else ()
            draw_probabilities(axes(panel), curves, [literal(estimator_label(each), 20) for each in estimators])
        else:
            draw_densities(axes(panel), curves, key)
            panel.set_ylabel("density")
        if len(keys) > 1:
            panel.xaxis.label.set_fontsize(small())
        name_axes(panel, label(key, plan=life.plan), share=1.25)
    legend_clear_of_curves(panels[0])
    return panels


def _panels(keys: Sequence[str]) -> list[Any]:
    """The choice among estimators has long labels, and so a last row to itself."""
    wide = EstimatedMortality.estimator.key
    others = [key for key in keys if key != wide]
    columns = max(min(len(others), int(figure_width() // _PANEL_WIDTH)), 1)
    rows = math.ceil(len(others) / columns)
    figure = new_figure(8 + _PANEL_HEIGHT * (rows + 1.7 * (wide in keys)) if len(keys) > 1 else None)
    grid = figure.add_gridspec(rows + (wide in keys), columns)
    return [figure.add_subplot(grid[-1, :] if key == wide else grid[others.index(key)]) for key in keys]
