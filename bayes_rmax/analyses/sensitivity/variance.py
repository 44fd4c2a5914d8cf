"""What to measure next: the share of an output's variance that each input explains."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.special import ndtri
from scipy.stats import rankdata

from ...demography.likelihoods import Allometry
from ...formatting.labels import group_label, plan_as_data
from ...inference.pooling import Part
from ...inference.result import Result
from ...support.errors import one_or_more
from ..fit.result import PriorsOrFit
from ..sources import fit_and_warn
from .groups import by_prior, input_groups
from .result import VarianceShares

_MAX_DRAWS = 50_000


def _curve_basis(x: np.ndarray) -> np.ndarray:
    """Columns that can follow any smooth function of one input, or any function of a discrete one."""
    levels = np.unique(x)
    pieces = int(np.clip(len(x) // 200, 1, 12))
    if len(levels) <= max(pieces + 3, len(x) // 50):
        return (x[:, None] == levels).astype(float)
    knots = np.unique(np.quantile(x, np.linspace(0, 1, pieces + 1)))
    return BSpline.design_matrix(x, np.r_[[knots[0]] * 3, knots, [knots[-1]] * 3], 3).toarray()


def _basis(inputs: Sequence[np.ndarray]) -> np.ndarray:
    """A curve in each input; for a group, also a cubic in their decorrelated normal scores."""
    parts = [_curve_basis(x) for x in inputs]
    if len(inputs) > 1:
        scores = np.array([ndtri(rankdata(x) / (len(x) + 1)) for x in inputs])
        axes = np.linalg.svd(scores, full_matrices=False)[2] * np.sqrt(scores.shape[1])
        terms = [term for degree in (1, 2, 3) for term in combinations_with_replacement(range(len(inputs)), degree)]
        parts.append(np.array([axes[list(term)].prod(axis=0) for term in terms]).T)
    return np.hstack(parts)


def _explained(basis: np.ndarray, output: np.ndarray) -> float:
    """The variance that a regression explains, less that of chance, which estimates Var(E[output | inputs])."""
    coefficients, _, rank, _ = np.linalg.lstsq(basis, output, rcond=1e-9)
    residual = output - basis @ coefficients
    return float(output.var(ddof=1) - residual @ residual / (len(output) - rank)) if len(output) > rank else 0.0


def _shares(
    parts: Sequence[Part], columns: Mapping[str, np.ndarray], group: Sequence[str], quantities: Sequence[str]
) -> dict[str, float]:
    """Those of one group of inputs, by quantity.

    Where options give it different priors, only what it explains under each counts. The rest is their question's.
    """
    explained = dict.fromkeys(quantities, 0.0)
    for alike in by_prior(parts, group):
        at = np.concatenate([part.positions for part in alike])
        if len(at) > 1 and (keys := [key for key in group if key in alike[0].life.whole_prior.priors]):
            basis = _basis([columns[key][at] for key in keys])
            for quantity in quantities:
                explained[quantity] += _explained(basis, columns[quantity][at]) * len(at) / len(columns[quantity])
    return {
        key: float(np.clip(variance / columns[key].var(ddof=1), 0, 1)) if np.ptp(columns[key]) > 1e-9 else 0.0
        for key, variance in explained.items()
    }


def shares_in(fit: Result, name: str, quantities: Iterable[str]) -> pd.DataFrame:
    """The rows of `variance_shares` for one estimate, from the largest share."""
    columns, parts = fit.columns(name, _MAX_DRAWS), fit.parts(name, _MAX_DRAWS)
    wanted, whole = fit.require_quantities(name, quantities), fit.columns(name)
    rows = [(name, key, each.key, each.share_of_variance(name, whole[key])) for each in fit.questions for key in wanted]
    for title, group in input_groups(fit.life, columns).items():
        if not (name == "matrix" and group[0].startswith(Allometry.section)):
            rows += [(name, key, title, share) for key, share in _shares(parts, columns, group, wanted).items()]
    frame = pd.DataFrame(rows, columns=["estimate", "quantity", "input", "share"]).astype({"share": float})
    frame["label"] = [group_label(each, fit.life.shared_plan) for each in frame["input"]]
    frame = frame.sort_values("share", ascending=False, kind="stable")
    plan = plan_as_data(fit.life.shared_plan)
    return VarianceShares(table=frame, records=fit.warnings_to_show, alpha_hat=fit.life.convention, plan=plan).table


def variance_shares(source: PriorsOrFit, *, quantities: Iterable[str] = ("r_max", "steepness")) -> pd.DataFrame:
    """The share of the variance that knowing one input exactly would remove, on average.

    This is the first-order Sobol index, before the constraint (matrix) and after it (rt_adjusted).
    Correlated inputs count as one group. The constraint makes the inputs depend on each other, so
    the shares after it need not sum to 1. The share of `allometry.juvenile_error` is what measuring juvenile
    survival could gain at most. Each question of any alternatives counts as an input.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    quantities
        The outputs to examine, such as "r_max" and "steepness".

    Returns
    -------
    pandas.DataFrame
        A row for each estimate, quantity and input. `label` has the input in words.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.variance_shares(br.fit("white_shark"))
    >>> table.loc[table["share"].idxmax(), "input"]
    'survival.adult'
    """
    fit = fit_and_warn(source)
    frame = pd.concat(shares_in(fit, name, one_or_more(quantities)) for name in fit.compared or [fit.pick(None)])
    return frame.sort_values(["estimate", "quantity", "share"], ascending=[True, True, False], ignore_index=True)
