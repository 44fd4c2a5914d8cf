"""Power-scaling of each prior and of the constraint, without refitting (Kallioinen et al. 2024)."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import rel_entr

from ..api.fits import PriorsOrFit
from ..formatting.labels import plan_attrs
from ..inference.engines.weights import effective_size, normalise
from ..inference.result import Result
from ..support import stack
from ..support.arguments import checked
from ..support.errors import InputError, one_or_more
from ..support.warning_records import details, warn, warning
from .draws import fit_and_warn, input_groups

MAX_PARETO_K = 0.7
MIN_EFFECTIVE = 100
_NUDGE = 1.01


def _components(fit: Result, name: str) -> dict[str, np.ndarray]:
    """The log density at each draw of every factor of the posterior."""
    by_input = fit.life.whole_prior.log_densities(fit.columns(name))
    groups = input_groups(fit.life, by_input)
    found = {title: np.sum([by_input[key] for key in group], axis=0) for title, group in groups.items()}
    return found | fit.log_likelihoods(name)


def _weights(log_density: np.ndarray, power: float) -> tuple[np.ndarray, float]:
    """Log weights and their Pareto k, which is 0 where they take too few values to have a tail."""
    finite = np.isfinite(log_density)
    log_weights = np.where(finite, (power - 1) * np.where(finite, log_density, 0), -np.inf)
    if len(np.unique(log_weights.round(12))) < min(100, len(log_weights) / 2):
        return log_weights, 0.0
    log_weights[finite], shape = stack.pareto_smooth(log_weights[finite])
    return log_weights, shape if math.isfinite(shape) else 1.0


def _distance(draws: np.ndarray, weights: np.ndarray) -> float:
    """The cumulative Jensen-Shannon distance between the draws as they are and as weighted.

    ArviZ gives the same number only within its whole analysis, which in ArviZ 1 fails on a uniform or a discrete prior.
    """
    largest = 0.0
    for signed in (draws, -draws):
        order = np.argsort(signed)
        widths = np.diff(signed[order])
        p, q = np.arange(1, len(draws)) / len(draws), np.cumsum(weights[order])[:-1]
        divergence = widths @ (rel_entr(p, (p + q) / 2) + rel_entr(q, (p + q) / 2)) / math.log(2)
        largest = max(largest, math.sqrt(max(divergence, 0) / (widths @ (p + q))))
    return largest


@checked
def power_scaling(
    source: PriorsOrFit,
    estimate: str | None = None,
    *,
    quantities: Iterable[str] = ("r_max", "steepness"),
    powers: Sequence[float] = (0.8, 1, 1.25),
) -> pd.DataFrame:
    """What happens to the result if one prior, or the constraint, is raised to a power.

    A power above 1 narrows it, and one below 1 widens it. A uniform prior is the same at any power:
    try other bounds with `scenarios`. Correlated inputs are scaled together.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the leading one.
    quantities
        The outputs to examine, such as "r_max" and "steepness".
    powers
        The powers to which each prior or likelihood is raised. Each must be above 0.

    Returns
    -------
    pandas.DataFrame
        A row for each component, quantity and power, with the reweighted `mean` and `sd`, and
        whether the weights are `reliable`. A `sensitivity` above 0.05 is worth a look.

    References
    ----------
    Kallioinen, Paananen, Bürkner and Vehtari (2024), Statistics and Computing 34: 57.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.power_scaling(br.fit("white_shark"))
    >>> table.loc[table["sensitivity"].idxmax(), "component"]
    'constraint'
    """
    powers = one_or_more(powers)
    if not powers or not all(isinstance(power, Real) and 0 < float(power) < math.inf for power in powers):
        raise InputError(f"powers is {powers!r}. Give numbers above 0, such as (0.8, 1, 1.25).")
    fit = fit_and_warn(source)
    name = fit.pick(estimate)
    columns, rows, warnings = fit.columns(name), [], []
    quantities = fit.require_quantities(name, quantities)
    drawn_share = min(1.0, fit.estimates[name].diagnostics["ess"] / len(columns["r_max"]))
    for component, log_density in _components(fit, name).items():
        nudged = [normalise(_weights(log_density, power)[0]) for power in (1 / _NUDGE, _NUDGE)]
        scaled = {power: _weights(log_density, power) for power in powers}
        effective = {power: drawn_share * effective_size(log_weights) for power, (log_weights, _) in scaled.items()}
        unreliable = [p for p, (_, k) in scaled.items() if k > MAX_PARETO_K or effective[p] < MIN_EFFECTIVE]
        if unreliable:
            warnings.append(
                warning(
                    "unreliable_weights", estimates=[name], component=component, powers=[f"{p:g}" for p in unreliable]
                )
            )
        for quantity in quantities:
            draws = columns[quantity]
            distance = sum(_distance(draws, weights) for weights in nudged) if np.ptp(draws) > 1e-9 else 0.0
            for power, (log_weights, shape) in scaled.items():
                weights = normalise(log_weights)
                mean = weights @ draws
                row = {"estimate": name, "component": component, "quantity": quantity, "power": float(power)}
                row |= {"mean": mean, "sd": math.sqrt(weights @ (draws - mean) ** 2)}
                row |= {"sensitivity": round(distance / (2 * math.log2(_NUDGE)), 4), "pareto_k": shape}
                rows.append(row | {"ess": effective[power], "reliable": power not in unreliable})
    warn(warnings)
    order = "estimate component quantity power mean sd sensitivity pareto_k ess reliable"
    frame = pd.DataFrame(rows, columns=order.split())
    frame.attrs = {"alpha_hat": fit.life.convention} | plan_attrs(fit.life.plan)
    frame.attrs["warning_details"] = details([*fit.warnings_to_show, *warnings])
    return frame
