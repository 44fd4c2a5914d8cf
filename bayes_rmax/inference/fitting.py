"""From priors to the four estimates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..demography.fecundity import LitterSize
from ..demography.likelihoods import LIKELIHOODS, Allometry
from ..demography.traits import Conventions
from ..inputs.pooled import PooledPopulation
from ..inputs.population import AnyPopulation
from ..support.errors import InputError
from ..support.version import __version__
from ..support.warning_records import WarningRecord, of_other_kinds, warning
from .availability import NEEDS_ALLOMETRY, NEEDS_FECUNDITY
from .checks import conflict, plausibility
from .checks.disagreement import fishing_disagreement
from .drawing import Drawn, draw_one, draw_pooled
from .estimate import ESTIMATES, KINDS, Estimate, Settings, about_estimate, shares_text
from .fishing_outputs import with_fishing
from .result import Result

INCLUDES = {f"includes_{kind.name}": kind for kind in LIKELIHOODS if kind is not Allometry}
"""The diagnostics that say whether a likelihood is in an estimate."""
_MANY_NEGATIVE = 0.05


def _described(name: str, estimate: Estimate, life: AnyPopulation, matrix: Estimate | None) -> Estimate:
    """An estimate, with the diagnostics and warnings that every engine shares."""
    r_max = estimate.draws["r_max"]
    negative = float(np.mean(r_max < 0))
    extra: dict[str, Any] = {"share_negative_r": negative}
    extra |= {flag: life.has(kind) and KINDS[name].uses_fecundity for flag, kind in INCLUDES.items()}
    unconstrained_variance = matrix.draws["r_max"].var() if matrix else 0.0
    if name.startswith("rt_") and unconstrained_variance > 1e-24:
        extra["variance_removed"] = float(1 - r_max.var() / unconstrained_variance)
    warnings = list(estimate.warnings)
    if negative > _MANY_NEGATIVE:
        warnings.append(warning("negative_growth", **about_estimate(name), share=negative))
    return replace(estimate, diagnostics=estimate.diagnostics | extra, warnings=warnings)


def _lost_to_convention(estimates: Mapping[str, Estimate]) -> list[WarningRecord]:
    """A warning if counting the first year twice leaves no surplus in draws that can grow."""
    shares = {
        name: float(np.mean((estimate.draws["alpha_hat"] <= 1) & (estimate.draws["r0"] > 1)))
        for name, estimate in estimates.items()
        if "alpha_hat" in estimate.draws
    }
    if not (shares := {name: share for name, share in shares.items() if share > _MANY_NEGATIVE}):
        return []
    return [
        warning(
            "no_surplus_by_convention", estimates=shares, keys=[Conventions.alpha_hat.key], shares=shares_text(shares)
        )
    ]


def _unused_evidence(life: AnyPopulation) -> list[WarningRecord]:
    """A warning for each likelihood, where dim is the only estimate."""
    return [warning("unused_input.evidence", keys=[each.section], evidence=each.title) for each in life.evidence]


def require_a_life_history(life: AnyPopulation) -> None:
    """Refuse priors that lack the parts for any estimate."""
    if not life.require().has_fecundity and not life.has_allometry:
        message = f"nothing can be estimated. Add {NEEDS_FECUNDITY}, or {NEEDS_ALLOMETRY}."
        raise InputError(message, keys=[LitterSize.litter_size.key], origin=life.origin)


def run_fit(life: AnyPopulation, settings: Settings, names: Iterable[str] = ESTIMATES) -> Result:
    """The estimates named, unless a doubt stops them. The caller passes the warnings on."""
    require_a_life_history(life)
    life.screened(life.warnings)
    return _fitted(life, settings, names).screened()


@np.errstate(over="ignore", invalid="ignore")  # an infinite result gets its own warning
def _fitted(life: AnyPopulation, settings: Settings, names: Iterable[str]) -> Result:
    if isinstance(life, PooledPopulation):
        return result_of(life, draw_pooled(life, settings, names), settings)
    return result_of(life, draw_one(life.first, settings, names), settings)


def result_of(life: AnyPopulation, drawn: Drawn, settings: Settings) -> Result:
    """Finished draws as a fit, with their checks and any fishing limits."""
    matrix = drawn.estimates.get("matrix")
    estimates = {name: _described(name, each, life, matrix) for name, each in drawn.estimates.items()}
    warnings = [*life.warnings, *drawn.checked.warnings]
    warnings += [each for estimate in estimates.values() for each in estimate.warnings]
    warnings += _lost_to_convention(estimates)
    if not estimates.keys() - {"dim"}:
        warnings += _unused_evidence(life)
    fit = Result(life, settings, estimates, drawn.skipped, drawn.checked.diagnostics, list(dict.fromkeys(warnings)))
    return with_advice_checked(with_fishing(fit))


def with_advice_checked(fit: Result) -> Result:
    """A fit with the warnings of whether advice may rest on it. They need only its priors and its draws.

    Any disagreement between the estimates comes first, and is found again, since a change to [fishing] may outdate it.
    """
    others = [each for each in fit.warnings if each.code not in ("estimates_disagree", "breeds_too_early")]
    whole = with_matrix(fit)
    found = [*plausibility.more_recruits_than_births(fit), *conflict.breeds_too_early(fit.life, whole.estimates)]
    if fit.version != __version__:
        doubts = plausibility.doubts_of_saved(fit)
        others = [*doubts, *(each for each in others if each.code not in {doubt.code for doubt in doubts})]
    first = fishing_disagreement(whole, fit.leading("f_crash") or fit.leading())
    return replace(fit, warnings=[*first, *others, *of_other_kinds(found, others)])


def up_to_date(fit: Result) -> Result:
    """A fit with any warnings about its advice that the version which made it did not give."""
    return fit if fit.version == __version__ else with_advice_checked(fit)


def with_matrix(fit: Result) -> Result:
    """A fit that has the matrix-only estimate wherever its priors allow one, though that was not asked for."""
    if "matrix" in fit.estimates or "matrix" in fit.skipped or not fit.life.has_fecundity:
        return fit
    added = _fitted(fit.life, replace(fit.settings, engine="importance"), ["matrix"])
    warnings = [*fit.warnings, *(each for each in added.warnings if "matrix" in each.estimates)]
    return replace(fit, estimates=fit.estimates | added.estimates, warnings=warnings)


def with_both_compared(fit: Result) -> Result:
    """`with_matrix`, only where the lower estimate leads, so that the fit cannot be shown without it."""
    return with_matrix(fit) if fit.lead.takes_the_lower else fit


def matrix_and_leading(fit: Result, estimate: str | None, needs: str = "r_max") -> tuple[Result, str]:
    """`with_matrix`, and the estimate for a limit or an export: the one named, or else the fit's own leading one.

    Where the fit has none that may lead and has the output, as one of dim alone has no life table, the matrix-only
    estimate has its turn.
    """
    whole = with_matrix(fit)
    own = fit.lead.recommended
    if estimate is None and own and needs in fit.estimates[own].draws:
        estimate = own
    return whole, whole.pick_for_advice(estimate, needs)
