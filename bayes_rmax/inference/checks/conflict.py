"""Whether the likelihoods agree with the priors, with each other, and with the estimates."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...demography.likelihoods import Allometry, Likelihood
from ...inputs.population import AnyPopulation, Population
from ...support.warning_records import WarningRecord, warning
from ..engines.forward import simulate_dim
from ..engines.pilot import PilotSample
from ..engines.weights import normalise
from ..estimate import KINDS, LABELS, Estimate, varying
from ..result.leading import breeds_early

_FAR_FROM_ESTIMATE = 0.001


def overlap(first: np.ndarray, second: np.ndarray) -> float:
    """The area that two densities share, from 50 bins of equal pooled probability."""
    edges = np.unique(np.quantile(np.concatenate([first, second]), np.linspace(0, 1, 51)))
    edges = np.union1d(edges, np.nextafter(edges, np.inf))  # so that a point mass has a bin to itself
    return float(np.minimum(np.histogram(first, edges)[0], np.histogram(second, edges)[0]).sum() / len(first))


def _against_priors(pilot: PilotSample, likelihood: Likelihood) -> list[WarningRecord]:
    """A warning if a likelihood disagrees with the priors."""
    x, z = pilot.values[likelihood.output], pilot.latent[-1]
    above = float(np.mean(likelihood.share_above(x, z)))
    return [likelihood.conflict(x, z, above)] if likelihood.conflicts(above) else []


def _against_other(pilot: PilotSample, likelihood: Likelihood, other: Likelihood) -> list[WarningRecord]:
    """A warning if a likelihood disagrees with the priors as the other one weighs them."""
    log_weights = other.log_density_for_pilot(pilot.values[other.output])
    if not np.isfinite(log_weights.max()):
        return []
    weights, x = normalise(log_weights), pilot.values[likelihood.output]
    if not likelihood.conflicts(float(np.sum(weights * likelihood.share_above(x, pilot.latent[-1])))):
        return []
    found = likelihood.in_conflict() | {"other": other.title, "value": np.sum(weights * x)}
    return [warning("evidence_conflict.other", keys=(likelihood.section, other.section), **found)]


def _against_draws(likelihood: Likelihood, name: str, draws: Mapping[str, np.ndarray]) -> list[WarningRecord]:
    """A warning if the draws of an estimate lie far from a likelihood."""
    if likelihood.output not in draws:
        return []
    x = draws[likelihood.output].ravel()
    above = float(np.mean(likelihood.share_above(x, np.random.default_rng(0).standard_normal(len(x)))))
    is_far = min(above, 1 - above) < _FAR_FROM_ESTIMATE
    if not (is_far and likelihood.conflicts(above)):
        return []
    found = likelihood.in_conflict() | {"label": LABELS[name], "value": np.median(x)}
    return [warning("evidence_conflict.estimate", keys=(likelihood.section, Allometry.section), **found)]


def against_rt_exact(
    evidence: Iterable[Likelihood], estimates: Mapping[str, Estimate], found: Iterable[WarningRecord]
) -> list[WarningRecord]:
    """The conflicts of rt_exact, which cannot give way, with any evidence that has no conflict among those `found`."""
    if "rt_exact" not in estimates:
        return []
    named = {key for each in found if each.code == "evidence_conflict" for key in each.keys}
    others = [each for each in evidence if each.section not in named]
    return [record for each in others for record in _against_draws(each, "rt_exact", estimates["rt_exact"].draws)]


def _without_matrix(pilot: PilotSample) -> list[WarningRecord]:
    """The conflicts of other evidence with dim, which is the only estimate where there is no fecundity."""
    if not pilot.traits.evidence:
        return []
    life = replace(pilot.life, plan=pilot.traits.allometry.for_conflict_check().plan)
    values, possible, _ = simulate_dim(life, pilot.latent)
    draws = {name: column[possible] for name, column in varying(values).items()}
    return [found for each in pilot.traits.evidence for found in _against_draws(each, "dim", draws)]


def both_rts(pilot: PilotSample) -> tuple[np.ndarray, np.ndarray]:
    """Draws of rT: by the life history alone, and by the allometry."""
    return pilot.values["rt"], pilot.traits.allometry.distribution.at_score(pilot.latent[-1])


def _diagnostics(pilot: PilotSample) -> dict[str, Any]:
    """How the rT of the priors stands to that of the allometry."""
    allometry, rt, z = pilot.traits.allometry, pilot.values["rt"], pilot.latent[-1]
    above = float(np.mean(allometry.for_conflict_check().share_above(rt, z)))
    return {
        "rt_overlap": overlap(*both_rts(pilot)),
        "matrix_rt_above_allometric": above,
        "conflict": allometry.conflicts(above),
    }


def breeds_too_early(life: AnyPopulation, names: Collection[str]) -> list[WarningRecord]:
    """A warning if these estimates use the allometry for a short-lived animal, with no matrix-only one to check it."""
    using = [name for name in names if KINDS[name].uses_allometry]
    if "matrix" in names or not using:
        return []

    def of_one(one: Population) -> list[WarningRecord]:
        if not breeds_early(one):
            return []
        traits = one.traits(one.prior.medians())
        keys = (*traits.maturity.main_keys(), Allometry.section)
        return [warning("breeds_too_early", estimates=using, keys=keys, age=float(traits.first_breeding))]

    return life.joined_warnings(life.of_each(of_one))


def check(pilot: PilotSample, estimates: Mapping[str, Estimate]) -> tuple[dict[str, Any], list[WarningRecord]]:
    """Diagnostics of the priors against the allometry, and a warning for each conflict."""
    if not pilot.life.has_fecundity:
        return {}, _without_matrix(pilot)
    traits, warnings = pilot.traits, []
    allometry = [traits.allometry.for_conflict_check()] if traits.has(Allometry) else []
    if allometry and not pilot.life.kind.is_a_turtle:  # for which it is known to be wrong
        warnings += _against_priors(pilot, allometry[0])
    for position, likelihood in enumerate(traits.evidence):
        warnings += _against_priors(pilot, likelihood)
        for other in [*allometry, *traits.evidence[:position]]:
            warnings += _against_other(pilot, likelihood, other)
    warnings += against_rt_exact(traits.evidence, estimates, warnings)
    return _diagnostics(pilot) if allometry else {}, warnings
