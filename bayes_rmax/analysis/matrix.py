"""Matrix analysis: stable ages, reproductive value, elasticities and generation times."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..api.fits import PriorsOrFit
from ..api.life_history import priors_in
from ..demography import leslie
from ..demography.euler_lotka import Equation, solve
from ..demography.life_table import LifeTable
from ..inference.availability import NEEDS_FECUNDITY
from ..inference.estimate import KINDS
from ..inputs.population import resolve
from ..support.arguments import checked
from ..support.errors import InputError, choose
from ..support.warning_records import warn, warning
from .draws import InputDraws, at_means, input_draws, summarise

_FEW = 0.05


class MatrixAnalysis(NamedTuple):
    """The result of `matrix_analysis`.

    Attributes
    ----------
    summary
        The elasticities and generation times.
    by_age
        The stable age distribution and the reproductive value.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.matrix_analysis("petrel").by_age.index.names
    FrozenList(['quantity', 'age'])
    """

    summary: pd.DataFrame
    by_age: pd.DataFrame


def _analyse(inputs: InputDraws, ages: np.ndarray, last: int) -> list[dict[Any, np.ndarray]]:
    with np.errstate(all="ignore"):
        table = LifeTable(inputs.traits, ages)
        root = solve(Equation.of(table))
        vectors = leslie.by_age(table, root.r)
        vectors["stable_age"][last - 1] = vectors["stable_age"][last - 1 :].sum(axis=0)
        rows = {(name, age): vector[age - 1] for name, vector in vectors.items() for age in range(1, last + 1)}
        parts = leslie.elasticities, leslie.stage_elasticities, leslie.generation_times
        return [{name: row for part in parts for name, row in part(table, root).items()}, rows]


def _defined(rows: dict[Any, np.ndarray], centres: dict[Any, np.ndarray]) -> tuple[dict[Any, np.ndarray], float]:
    """The rows that nearly every draw has, without the other draws; and the greatest share of draws that lack one."""
    lacking = {key: max(np.isnan(row).mean(), np.isnan(centres[key]).mean()) for key, row in rows.items()}
    kept = {key: row[~np.isnan(row)] for key, row in rows.items() if lacking[key] <= _FEW}
    return kept, float(max(lacking.values()))


@checked
def matrix_analysis(
    source: PriorsOrFit, *, estimate: str | None = None, draws: int = 4000, seed: int = 1, flat: bool = False
) -> MatrixAnalysis:
    """The stable state of the age-structured model, at the priors' means and over the draws.

    The generation times are the mean age of mothers in the stable population (`_stable`, the T of
    rT), in a cohort (`_cohort`), and the time to grow by a factor R0 (`_r0`). The last age of the
    stable distribution includes all older ones. Each named stage has the elasticity to its annual survival.

    Parameters
    ----------
    source
        Priors, whose own draws are then used; or a `Fit` or the path of a saved fit.
    estimate
        The estimate whose draws to use, but not "dim", which has no matrix. For a fit, the default is the recommended
        one. Given priors, naming one makes a fit of them first.
    draws
        The number of draws, where the source is not already a fit.
    seed
        The random seed. The same seed gives the same result.
    flat
        Whether to give the index as ordinary columns, which is the form that R can read.

    Returns
    -------
    MatrixAnalysis
        Two tables: `summary` has the elasticities and generation times, and `by_age` has the stable age distribution
        and reproductive value.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> summary, by_age = br.matrix_analysis("petrel")
    >>> print(summary.loc["elasticity_adult_survival", "median"].round(2))
    0.52
    """
    if not (life := resolve(priors_in(source)).require()).has_fecundity:
        raise InputError(f"a matrix needs {NEEDS_FECUNDITY}. Add it.", origin=life.origin)
    if estimate is not None and not KINDS[choose("estimate", estimate, KINDS)].uses_fecundity:
        raise InputError("the dim estimate uses no fecundity, so it has no matrix. Choose another.", origin=life.origin)
    drawn = input_draws(source, estimate, draws, seed, needs="r0")
    means, last = at_means(drawn.life), drawn.oldest_age()
    with np.errstate(all="ignore"):
        ages = np.arange(max(last + 2, len(drawn.traits.ages()), len(means.traits.ages())), dtype=float)[:, None]
    frames, warnings = [], [*drawn.warnings, *drawn.implausible()]
    parts = zip(_analyse(drawn, ages, last), _analyse(means, ages, last), strict=True)
    for (rows, centres), index in zip(parts, (["quantity"], ["quantity", "age"]), strict=True):
        rows, lacking = _defined(rows, centres)
        if lacking:
            name = "births_before_census.none" if lacking > _FEW else "births_before_census.some"
            results = "elasticities" if len(index) == 1 else "values by age"
            share = np.mean(drawn.traits.first_breeding < 1)
            warnings.append(warning(name, keys=drawn.traits.maturity.main_keys(), results=results, share=share))
        frame = summarise(rows, index)
        frame.insert(0, "at_means", [centres[key].item() for key in rows])
        frame.attrs = {
            "basis": drawn.basis,
            "estimate": drawn.estimate,
            "warning_details": drawn.details_with(warnings),
        }
        frames.append(frame.reset_index() if flat else frame)
    warn(warnings)
    return MatrixAnalysis(*frames)
