"""Potential biological removal (Wade 1998)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...demography.inputs import Number
from ...demography.status import Status
from ...inference.estimate import KINDS, describe_draws
from ...inference.fitting import matrix_and_leading
from ...inference.result import Result
from ...inference.result.changes import with_changes
from ...inputs.distributions import Prior
from ...inputs.keys import quantity
from ...inputs.population import AnyPopulation
from ...inputs.quantities import make_input
from ...inputs.values import read_argument
from ...support.arguments import checked
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, warn, warning
from ..fit.result import PriorsOrFit
from ..sources import fit_with_changes, unseen_warnings
from ..status import COUNTS, draws_of, selectivity_warnings, status_warnings
from .draws import Removal, deaths_disagreement, lacks_for_pbr
from .findings import default_rows, pbr_findings, pbr_notes
from .result import DEFAULT_R_MAX, GIVEN, Pbr, PbrTable

_R_MAX = Number("R_max", "1/yr", 0, 1, "()", fix="Give the yearly growth as a fraction, such as 0.04 for 4% a year.")


def _against(removal: Removal) -> dict[str, Any]:
    """The ratio of deaths to PBR, and the probability that they exceed it."""
    ratio = describe_draws(removal.deaths_over_pbr)
    return {f"ratio_{key}": ratio[key] for key in ("q2.5", "median", "q97.5")} | {"p_exceeds": removal.p_exceeds}


def _growth_assumed(fit: Result) -> list[WarningRecord]:
    """A warning if there is no matrix-only estimate to set beside the limit."""
    if fit.life.has_fecundity:
        return []
    return [warning("growth_assumed", estimates=["dim"], assumes=KINDS["dim"].basis)]


def read_status_arguments(**arguments: Any) -> dict[str, Any]:
    """The arguments that were given, by their keys in [status]. An error names the argument, and not a file."""
    changes = {}
    for name, value in arguments.items():
        if value is not None:
            key = f"{Status.section}.{name}"
            kind = quantity(key)
            changes[key] = read_argument(name, kind, value)
            make_input(name, kind, changes[key], [])
    return changes


def read_r_max(value: Any) -> Prior | float | None:
    """An agreed R_max, if one is given."""
    if value is None:
        return None
    name = option("r_max")
    return make_input(name, _R_MAX, read_argument(name, _R_MAX, value), [])


def _replacing_the_count(life: AnyPopulation, changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, and the removal of the priors' own count and CV where a new count takes their place."""
    outdated = [key for key in COUNTS if any(other in changes for other in COUNTS)]
    if any(isinstance(changes.get(key), dict) for key in COUNTS):
        outdated.append(Status.cv.key)
    return {key: None for key in outdated if key in life.entries} | changes


def _table(removals: Mapping[str, Removal]) -> pd.DataFrame:
    rows = []
    for each in removals.values():
        row = describe_draws(each.pbr)
        row["share_zero"] = float(np.mean(np.less_equal(each.r_max, 0)))
        row |= _medians(median_R_max=each.r_max, n_min=each.drawn.n_min)
        if each.drawn.status.deaths is not None:
            row |= _against(each)
        row |= _medians(
            abundance=each.drawn.n_best, recovery_factor=each.drawn.status.recovery_factor, age_factor=each.age_factor
        )
        by_the_formula = describe_draws(each.by_the_formula)
        rows.append(row | {f"formula_{level}": by_the_formula[level] for level in ("q2.5", "median", "q97.5")})
    return pd.DataFrame(rows, pd.Index(removals, name="basis"))


def _medians(**draws: Any) -> dict[str, float]:
    return {name: describe_draws(each)["median"] for name, each in draws.items()}


def analyse_pbr(
    fit: Result, estimate: str | None = None, given: dict[str, Any] | None = None, r_max: Prior | float | None = None
) -> Pbr:
    """The result of `pbr`, from the fit's [status] and any values that are given in place of its own."""
    fit = with_changes(fit, _replacing_the_count(fit.life, given or {})).screened([Status.section])
    if error := lacks_for_pbr(fit.life):
        raise error
    fit, leading = matrix_and_leading(fit, estimate)
    names = list(fit.sound_estimates) if estimate is None else fit.shown_with(leading)
    removals = {name: Removal.of(fit, name) for name in names}
    drawn, size = removals[leading].drawn, len(removals[leading].r_max)
    agreed = {} if r_max is None else {GIVEN: draws_of(r_max, size, fit.settings.rng(GIVEN))}
    removals |= {name: removals[leading]._replace(r_max=rate) for name, rate in (DEFAULT_R_MAX | agreed).items()}
    frame, status = _table(removals), drawn.status
    narrow = [each for name in names for each in fit.fixed_rt_warnings(name)]
    warnings = deaths_disagreement(fit, leading, removals, in_the_answer=not agreed) + _growth_assumed(fit)
    warnings += status_warnings(fit) + selectivity_warnings(fit) + fit.model_warnings(*names) + narrow
    limits = PbrTable(
        table=frame,
        records=warnings,
        estimate=leading,
        relevant=[*agreed, *names, *default_rows(fit.life)],
        notes=pbr_notes(fit.life, frame.loc[leading]),
        deaths=None if status.deaths is None else describe_draws(status.deaths),
        decimals=fit.decimals("r_max"),
    )
    return Pbr(fit, limits)


@checked
def pbr(
    source: PriorsOrFit,
    abundance: Any = None,
    cv: Any = None,
    recovery_factor: Any = None,
    *,
    estimate: str | None = None,
    deaths: Any = None,
    breeding_pairs: Any = None,
    changes: Mapping[str, Any] | None = None,
    r_max: Any = None,
) -> pd.DataFrame:
    """Potential biological removal (PBR): the number of animals aged 1 or more that people may kill each year.

    It is N_min · R_max/2 · F_r (Wade 1998), where R_max = λ_max − 1 and F_r is the recovery factor. N_min is the 20th
    percentile of abundance, which is how the rule allows for its uncertainty. A draw that cannot grow allows no
    removal. Where `[fishing]` selects ages of more than the average reproductive value, the limit is lowered to match.
    For seabirds, this rule tends to allow too much (Richard and Abraham 2013).

    The inputs come from `[status]`, and an argument takes the place of the key of the same name. Each may be a number,
    a distribution, or text such as "120-300" or "20000 (15000-26000)".

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    abundance
        The number of animals of both sexes aged 1 or more.
    cv
        The coefficient of variation of a count that is a plain number, such as 0.3.
    recovery_factor
        F_r, above 0 and at most 1. A lower value is more cautious.
    estimate
        One estimate to use. By default, all of the fit's. The matrix-only one always stands beside the others, since
        the allometry assumes that the population can grow.
    deaths
        Yearly deaths that people cause. It adds their ratio to PBR, which is infinite where PBR is 0, and `p_exceeds`.
    breeding_pairs
        In place of `abundance`: the pairs, or females, that breed in a year. Each draw's life table turns them into
        animals.
    changes
        Values to set by dotted key. On a fit, only those of `[fishing]`, `[status]` and `[projection]` can change.
    r_max
        An R_max that is already agreed for the stock, as λ_max − 1, such as 0.046. It adds the row `given`.

    Returns
    -------
    pandas.DataFrame
        A row for each of the fit's estimates, and for the default R_max of cetaceans and of pinnipeds. The limit is
        the formula's own figure, which is in `formula_median`, times `age_factor`.
        `attrs` has `warnings` and `warning_details`. If the estimates lead to different decisions, the first says so.
        It also has the leading `estimate`, `notes` on what the limit means, a summary of any `deaths`, and in
        `relevant` the rows that apply to this animal: a default does only if `animal` is that kind of mammal.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.pbr(br.fit("petrel"), abundance=20_000, cv=0.3, recovery_factor=0.5)
    >>> table.loc[["rt_exact", "default_cetacean"], "median"].round().tolist()
    [275.0, 156.0]
    >>> table = br.pbr(br.fit("petrel"), breeding_pairs="5000-7000", recovery_factor=0.1)
    """
    given = read_status_arguments(
        abundance=abundance, breeding_pairs=breeding_pairs, cv=cv, recovery_factor=recovery_factor, deaths=deaths
    )
    agreed = read_r_max(r_max)
    result = analyse_pbr(fit_with_changes(source, changes), estimate, given, agreed)
    warn(unseen_warnings(source, pbr_findings(result).relevant))
    return result.limits.table
