"""The limits of one population, from its fit or from agreed values."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...demography.maturity import Maturity
from ...demography.status import Status
from ...demography.survival import Mortality
from ...formatting.labels import GIVEN
from ...inference.availability import can_be_fitted
from ...inference.estimate import KINDS, Settings, describe_draws
from ...inference.fitting import matrix_and_leading, run_fit
from ...inference.result import Result
from ...inference.result.changes import with_changes
from ...inputs.keys import quantity
from ...inputs.population import AnyPopulation
from ...inputs.quantities import make_input
from ...inputs.resolving import resolve
from ...inputs.values import read_argument
from ...support.errors import InputError
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, warning
from ..status import COUNTS, describes_today, missing, selectivity_warnings, status_warnings
from .draws import Removal, deaths_disagreement, lacks_for_pbr, screen_agreed_rate
from .findings import default_rows, pbr_notes
from .result import DEFAULT_R_MAX, Pbr, PbrTable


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
            shown = option(name) if key == Status.r_max.key else name  # which is also the name of an output
            changes[key] = read_argument(shown, kind, value)
            make_input(shown, kind, changes[key], [])
    return changes


def replacing_the_count(entries: Collection[str], changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, and the removal of the priors' own count, CV and N_min where a new one takes their place."""
    has_a_new_count = any(key in changes for key in COUNTS)
    outdated = list(COUNTS) if has_a_new_count else []
    if has_a_new_count or (Status.cv.key in changes and any(key in entries for key in COUNTS)):
        outdated.append(Status.n_min.key)
    if any(isinstance(changes.get(key), dict) for key in COUNTS):
        outdated.append(Status.cv.key)
    return {key: None for key in outdated if key in entries} | changes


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
    return {name: np.nan if each is None else describe_draws(each)["median"] for name, each in draws.items()}


def fit_for_pbr(life: AnyPopulation, given: Collection[str] = (), settings: Settings | None = None) -> Result:
    """A fit of the priors. It has no estimates if they, or the keys given beside them, have only an agreed R_max."""
    settings, key = settings or Settings.of(life.entries), Status.r_max.key
    if not can_be_fitted(life) and (key in given or life.gives(key)):
        return Result(life, settings, {}, {}, {}, life.screened(life.warnings))
    if not any(map(life.has, (Maturity, Mortality))) and describes_today(life):
        raise missing(life, f"PBR needs a life history, or an agreed R_max as {key}", key, "0.04")
    return run_fit(life, settings)


def _of_estimates(
    fit: Result, estimate: str | None, in_the_answer: bool
) -> tuple[Result, str, dict[str, Removal], list[WarningRecord]]:
    """The fit with any matrix-only estimate, the estimate that leads, the limit in each, and their warnings."""
    fit, leading = matrix_and_leading(fit, estimate)
    names = list(fit.sound_estimates) if estimate is None else fit.shown_with(leading)
    removals = {name: Removal.of(fit, name) for name in names}
    screen_agreed_rate(fit, leading)
    narrow = [each for name in names for each in fit.fixed_rt_warnings(name)]
    in_the_answer = in_the_answer and not fit.life.gives(Status.r_max.key)
    warnings = deaths_disagreement(fit, leading, removals, in_the_answer) + _growth_assumed(fit)
    warnings += status_warnings(fit) + selectivity_warnings(fit) + fit.model_warnings(*names) + narrow
    return fit, leading, removals, warnings


def analyse_pbr(
    fit: Result, estimate: str | None = None, given: dict[str, Any] | None = None, in_the_answer: bool = True
) -> Pbr:
    """The result of `pbr`, from the fit's [status] and any values that are given in place of its own.

    Unless its chances are `in_the_answer`, a warning that the estimates disagree has them.
    """
    changes = replacing_the_count(fit.life.entries, given or {})
    if can_be_fitted(fit.life):
        fit = with_changes(fit, changes)
    else:
        fit = fit_for_pbr(resolve(fit.life, changes), settings=fit.settings)
    fit = fit.screened([Status.section])
    if error := lacks_for_pbr(fit.life):
        raise error
    if can_be_fitted(fit.life):
        fit, leading, removals, warnings = _of_estimates(fit, estimate, in_the_answer)
        basis = removals[leading]
    elif estimate is None:
        leading, removals, warnings, basis = GIVEN, {}, fit.warnings, Removal.without_a_life_history(fit)
    else:
        raise InputError(
            f"has no life history, so it has no estimates. Leave {option('estimate')} out.", origin=fit.life.origin
        )
    status = basis.drawn.status
    others = {name: basis._replace(r_max=rate) for name, rate in DEFAULT_R_MAX.items()}
    agreed = {} if status.r_max is None else {GIVEN: basis.at_the_agreed_rate()}
    frame = _table(removals | others | agreed)
    limits = PbrTable(
        table=frame,
        records=warnings,
        estimate=leading,
        relevant=[*agreed, *removals, *default_rows(fit.life)],
        notes=pbr_notes(fit.life, frame.loc[leading]),
        deaths=None if status.deaths is None else describe_draws(status.deaths),
        deaths_are=fit.life.deaths_are,
        decimals=fit.decimals("r_max") if removals else 3,
    )
    return Pbr(fit, limits)
