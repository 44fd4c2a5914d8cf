"""From priors to the four estimates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ..demography.likelihoods import LIKELIHOODS, Allometry
from ..demography.traits import Conventions
from ..inputs.population import JUVENILE_ERROR, Population
from ..support.errors import InputError
from ..support.version import __version__
from ..support.warning_records import WarningRecord, of_other_kinds, warning
from .availability import NEEDS_ALLOMETRY, NEEDS_FECUNDITY, estimate_to_run, likelihoods_of, require
from .checks import conflict, plausibility
from .checks.disagreement import fishing_disagreement
from .engines import abc, importance, nuts
from .engines.pilot import PilotSample
from .engines.sobol import shuffled_scores
from .estimate import ESTIMATES, KINDS, Estimate, EstimateUnavailable, Settings, about_estimate, shares_text, varying
from .fishing_outputs import with_fishing
from .result import Result

INCLUDES = {f"includes_{kind.name}": kind for kind in LIKELIHOODS if kind is not Allometry}
"""The diagnostics that say whether a likelihood is in an estimate."""
_ENGINES = {"importance": importance.run, "abc": abc.run, "nuts": nuts.run}
_MANY_NEGATIVE = 0.05


def _not_drawn(name: str, life: Population, settings: Settings) -> frozenset[str]:
    """The inputs that an estimate leaves out of its random numbers.

    The matrix-only one leaves out all of [allometry], so that its draws are the same whatever that holds.
    """
    unused = set() if KINDS[name].has_juvenile_error else set(JUVENILE_ERROR)
    drawn = {*life.prior.keys, *settings.layout}
    if not KINDS[name].uses_allometry:
        unused |= {key for key in drawn if key.startswith(f"{Allometry.section}.")}
    return frozenset(unused & drawn)


def _with_undrawn_inputs(estimate: Estimate, life: Population, settings: Settings) -> Estimate:
    """A matrix-only estimate, with draws from their priors of any uncertain inputs of the allometry."""
    prior, shape = life.prior.without(estimate.draws), estimate.draws["r_max"].shape
    size = estimate.draws["r_max"].size
    found = varying(prior.values(shuffled_scores([settings.rng(key) for key in prior.keys], size)))
    errors = {key: float(column.std() / np.sqrt(size)) for key, column in found.items()}
    return replace(
        estimate,
        draws=estimate.draws | {key: column.reshape(shape) for key, column in found.items()},
        diagnostics=estimate.diagnostics | {"mcse": estimate.diagnostics["mcse"] | errors},
    )


def _run(name: str, pilot: PilotSample) -> Estimate | EstimateUnavailable:
    try:
        require(name, pilot.life)
        if name.startswith("rt_"):
            pilot.require_overlap(exact=name == "rt_exact")
        direct = name != "rt_exact" and not likelihoods_of(name, pilot.life.traits())
        return (importance.run if direct else _ENGINES[pilot.settings.engine])(name, pilot, pilot.settings)
    except EstimateUnavailable as reason:
        return reason


def described(name: str, estimate: Estimate, life: Population, matrix: Estimate | None) -> Estimate:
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


def _unused_evidence(life: Population) -> list[WarningRecord]:
    """A warning for each likelihood, where dim is the only estimate."""
    return [
        warning("unused_input.evidence", keys=[each.section], evidence=each.title) for each in life.traits().evidence
    ]


def run_fit(life: Population, settings: Settings, names: Iterable[str] = ESTIMATES) -> Result:
    """The estimates named, unless a doubt stops them. The caller passes the warnings on."""
    if not life.require().has_fecundity and not life.has_allometry:
        raise InputError(f"nothing can be estimated. Add {NEEDS_FECUNDITY}, or {NEEDS_ALLOMETRY}.", origin=life.origin)
    life.screened(life.warnings)
    return _fitted(life, settings, names).screened()


@np.errstate(over="ignore", invalid="ignore")  # an infinite result gets its own warning
def _fitted(life: Population, settings: Settings, names: Iterable[str]) -> Result:
    @cache
    def pilot_without(keys: frozenset[str]) -> PilotSample:
        layout = tuple(key for key in settings.layout if key not in keys)
        return PilotSample(life.without(keys), replace(settings, layout=layout))

    as_given, run = pilot_without(_not_drawn("rt_exact", life, settings)), cache(_run)
    estimates: dict[str, Estimate] = {}
    skipped: dict[str, str] = {}
    for name in names:
        outcome = run(estimate_to_run(name, life), pilot_without(_not_drawn(name, life, settings)))
        if isinstance(outcome, EstimateUnavailable):
            skipped[name] = str(outcome)
            continue
        if not KINDS[name].uses_allometry:
            outcome = _with_undrawn_inputs(outcome, life.as_given, settings)
        estimates[name] = described(name, outcome, life, estimates.get("matrix"))
    return result_of(life, as_given, estimates, skipped, settings)


def result_of(
    life: Population, pilot: PilotSample, estimates: dict[str, Estimate], skipped: dict[str, str], settings: Settings
) -> Result:
    """Finished estimates as a fit, with their checks and any fishing limits. `pilot` is of the life table as given."""
    found, conflicts = conflict.check(pilot, estimates)
    cause = plausibility.maximum_age_too_low(pilot.life, pilot.values) if life.has_fecundity else []
    warnings = [*life.warnings, *pilot.impossible_warnings(), *cause, *conflicts]
    warnings += [each for estimate in estimates.values() for each in estimate.warnings]
    warnings += _lost_to_convention(estimates)
    if first := next(iter(estimates.values()), None):
        warnings += plausibility.check(life, {key: column.ravel() for key, column in first.draws.items()})
    if not estimates.keys() - {"dim"}:
        warnings += _unused_evidence(life)
    diagnostics = pilot.diagnostics() | found
    fit = with_fishing(Result(life, settings, estimates, skipped, diagnostics, list(dict.fromkeys(warnings))))
    return with_advice_checked(fit)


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
