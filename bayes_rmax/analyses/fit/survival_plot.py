"""The plot of r_max against adult survival."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...demography import aggregated
from ...demography.survival import Mortality
from ...formatting.labels import NAMES
from ...inference.availability import is_direct
from ...inference.engines.forward import evaluate
from ...inference.result.arviz_groups import prior_draws
from ...plotting.style import COLOURS, LINES, axes, label, legend_clear_of_curves, name_axes, plot
from ..draws import LifeDraws, at_means
from ..sources import fit_and_warn
from .result import PriorsOrFit

_ROUNDS = 10
_MAX_POINTS = 2000
_DISCARDED = "0.65"


def survival_curves(means: LifeDraws, survival: np.ndarray) -> dict[str, np.ndarray]:
    """r_max under the matrix model and under DIM, as the base M is scaled to give each mean adult survival."""
    curves, life = {}, means.life
    traits = means.traits
    if life.has_fecundity:
        multiplier = traits.part(Mortality).m_multiplier * np.ones_like(survival)
        for _ in range(_ROUNDS):  # the mean M is not quite in proportion, since the ages' weights move with it
            scaled = means.values | {Mortality.m_multiplier.key: multiplier}
            values, possible, _ = evaluate(scaled, life.plan, len(survival))
            multiplier = multiplier * np.log(survival) / np.log(values["adult_survival"])
        curves["matrix"] = np.where(possible, values["r_max"], np.nan)
    if life.has_allometry:
        curves["dim"] = aggregated.dim(traits.allometry.a_rt, traits.first_breeding, survival)
    return curves


def _scatter(ax: Any, columns: Mapping[str, np.ndarray], colour: str, words: str, is_behind: bool = False) -> None:
    """Some draws, as one large point where they are all the same."""
    step = math.ceil(len(columns["r_max"]) / _MAX_POINTS)
    survival, r_max = (columns[key][::step] for key in ("adult_survival", "r_max"))
    size, alpha, zorder = (2, 0.35, 1.5) if np.ptp(r_max) > 1e-6 else (30, 1, 3)
    ax.scatter(survival, r_max, size, colour, alpha=alpha, lw=0, zorder=1 if is_behind else zorder)
    ax.scatter([], [], 12, colour, lw=0, label=words)


@plot
def plot_survival(source: PriorsOrFit, *, estimate: str | None = None, ax: Any = None) -> Any:
    """r_max against adult survival, as in Dillingham et al.'s Fig. 1.

    The coloured points are the draws that an estimate keeps, and the grey ones are draws of its priors. The curves
    hold the other inputs at their prior means, in each combination of any options.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    estimate
        "rt_adjusted", "rt_exact", "matrix" or "dim". The default is rT-adjusted, or else the leading one.
    ax
        The Matplotlib axes to draw on. By default, a new figure is made.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> ax = br.plot_survival(br.fit("petrel"), estimate="rt_exact")
    """
    fit = fit_and_warn(source)
    name = fit.pick(estimate or ("rt_adjusted" if "rt_adjusted" in fit.sound_estimates else None))
    ax, shown = axes(ax), [fit.columns(name)]
    if fit.is_from_trace or not is_direct(name, fit.life.first):
        shown.append(prior_draws(fit, name)[0])
        _scatter(ax, shown[-1], _DISCARDED, "prior draws", is_behind=True)
    _scatter(ax, shown[0], COLOURS[name], f"{NAMES[name]} draws")
    ends = [np.quantile(columns["adult_survival"], [0.0005, 0.9995]) for columns in shown]
    low, high = np.min(ends), np.max(ends)
    survival = np.linspace(max(low - 0.01, low / 2), min(high + 0.01, (1 + high) / 2), 200)
    of_options = ", by option" if fit.questions else ""
    for position, means in enumerate(at_means(fit.life).each):
        for model, r_max in survival_curves(means, survival).items():
            words = None if position else f"{NAMES[model]}{of_options}"
            ax.plot(survival, r_max, color=COLOURS[model], ls=LINES[model], label=words)
    name_axes(ax, label("adult_survival"), label("r_max"), fit.life.own_name)
    legend_clear_of_curves(ax)
    return ax
