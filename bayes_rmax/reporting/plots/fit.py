"""Plots of a fit's distributions."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...analysis.comparison import comparison, fits_by_label, is_several
from ...analysis.draws import fit_and_warn
from ...api.fits import PriorsOrFit
from ...demography.survival import EstimatedMortality
from ...inference.engines.sobol import stratified_scores
from ...inference.estimate import worth_showing
from ...inference.residuals import RESIDUALS
from ...inference.result.arviz_groups import prior_draws
from ...inputs.distributions import Choice
from ...support.arguments import checked
from ...support.errors import InputError, choose, one_or_more
from .density import Curve, draw_densities, draw_probabilities
from .fonts import with_fallback_fonts
from .style import COLOURS, NAMES, NEUTRAL, axes, label, legend, literal
from .tables import forest_of_fits


@checked
@with_fallback_fonts
def plot_comparison(
    source: PriorsOrFit | Mapping[str, PriorsOrFit],
    quantity: str = "r_max",
    *,
    estimates: Iterable[str] | None = None,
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
    if is_several(source):
        return forest_of_fits(comparison(fits_by_label(source), [quantity], estimates), estimates is not None, ax)
    fit = fit_and_warn(source)
    known = [key for name in fit.estimates for key in fit.columns(name)] or [fit.pick(None)]
    quantity = choose("quantity", quantity, dict.fromkeys(known))
    if estimates is None:
        names = worth_showing(name for name in fit.estimates if quantity in fit.columns(name))
    else:
        names = [fit.pick(name, quantity) for name in one_or_more(estimates)]
    curves = [Curve(fit.columns(name)[quantity], NAMES[name], COLOURS[name]) for name in names]
    ax = axes(ax)
    if isinstance(fit.life.whole_prior.priors.get(quantity), Choice):
        draw_probabilities(ax, curves)
    else:
        draw_densities(ax, curves, quantity)
    ax.set(xlabel=label(quantity, fit.life.convention, fit.life.plan), title=literal(fit.life.name))
    legend(ax)
    return ax


@checked
@with_fallback_fonts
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
        raise InputError("there is no allometric rT to draw. Add an [allometry] section.", origin=life.origin)
    scores = np.random.default_rng(0).permutation(stratified_scores(len(matrix["rt"])))
    allometric = life.traits(life.prior.fixed | matrix).allometry.distribution.at_score(scores)
    ax = axes(ax)
    curves = [Curve(matrix["rt"], NAMES["matrix"], COLOURS["matrix"]), Curve(allometric, "allometry", COLOURS["dim"])]
    draw_densities(ax, curves, "rt")
    ax.set(xlabel=label("rt"), title=f"Overlap {fit.prior_diagnostics['rt_overlap']:.0%}")
    legend(ax)
    return ax


@checked
@with_fallback_fonts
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
        "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the recommended one.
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
    panels = np.ravel(_panels(len(keys)) if ax is None else ax)
    if len(panels) < len(keys):
        raise InputError(f"ax has {len(panels)} axes for {len(keys)} inputs. Give one for each, or name one key.")
    for panel, shown in zip(panels, keys, strict=False):
        prior = life.whole_prior.priors[shown]
        before, after, words = prior.from_score(stratified_scores(4000)), columns[shown], label(shown, plan=life.plan)
        if residual := RESIDUALS.get(shown):
            before, after = (residual.values(life, draws) for draws in (prior_draws(fit, name), columns))
            words = residual.label
        curves = [Curve(before, "prior", NEUTRAL), Curve(after, NAMES[name], COLOURS[name])]
        if isinstance(prior, Choice):
            draw_probabilities(
                axes(panel), curves, life.estimators if shown == EstimatedMortality.estimator.key else None
            )
        else:
            draw_densities(axes(panel), curves, shown)
        panel.set(xlabel=words)
    legend(panels[0])
    return panels if key is None else panels[0]


def _panels(count: int) -> Any:
    import matplotlib.pyplot as plt

    columns = min(count, 3)
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(max(3.2 * columns, 5), 0.6 + 2.2 * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
