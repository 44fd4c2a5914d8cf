"""The fishing outputs, added to finished draws. No likelihood involves them, so they change nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..demography.backend import Array
from ..demography.outputs import LIMITS, OUTPUTS, Solution, outputs_of
from ..demography.selectivity import HIGHEST_F, Selectivity
from ..demography.traits import Traits
from ..inputs.population import AnyPopulation, Population
from ..support.errors import ImpossibleInputs
from ..support.warning_records import WarningRecord, warning
from .availability import NEEDS_FECUNDITY, priors_of
from .engines.forward import life_tables
from .engines.sobol import shuffled_scores
from .estimate import Estimate, Settings, shares_text
from .pooling import Part, joined_columns, size_of
from .result import Result

RISKS = ("p_overfishing", "p_decline")
_IN_THE_INTERVAL = 0.025


def _draw_inputs(life: Population, size: int, settings: Settings) -> tuple[dict[str, Array], list[WarningRecord]]:
    """Draws of the [fishing] section, each input on a stream of its own. An impossible one is drawn again."""
    assert life.fishing is not None
    plan, prior = life.fishing
    warnings: list[WarningRecord] = []
    streams = [settings.rng(key) for key in prior.keys]
    latent = shuffled_scores(streams, size)
    while True:
        values = prior.values(latent)
        requirements = Traits(values, plan).part(Selectivity).requirements()
        unmet = {violation: ~met for violation, met in requirements.items() if not np.all(met)}
        if not unmet:
            return values, warnings[:1]
        violation, broken = next(iter(unmet.items()))
        share, keys, reason = broken.mean(), violation.keys, violation.text
        if share > 0.5:
            problem = f"{share:.1%} of the draws of [{Selectivity.section}] are impossible, because {reason}"
            raise ImpossibleInputs(f"{problem}. Move or narrow those priors.", keys=keys, origin=life.origin)
        if share > 0.01:
            warnings.append(warning("impossible_draws.drawn_again", keys=keys, share=share, reason=reason))
        latent[:, broken] = [stream.standard_normal(broken.sum()) for stream in streams]


def _outputs(life: Population, columns: Mapping[str, Array]) -> dict[str, Array]:
    """The fishing outputs, from draws of every input and of the model's own outputs."""
    assert life.fishing is not None
    size, values = len(columns["r_max"]), {key: each for key, each in columns.items() if key not in OUTPUTS}
    names = [name for name in outputs_of(Traits(values, life.fishing.plan)) if OUTPUTS[name].is_of_fishing]
    found = {name: np.empty(size) for name in names}
    with np.errstate(all="ignore"):
        for part, table in life_tables(values, life.fishing.plan, size):
            solved = Solution(
                table, known={name: columns[name][part] for name in outputs_of(life.traits()) if name in columns}
            )
            for name in names:
                found[name][part] = solved[name]
    return found


def fished_columns(
    life: AnyPopulation, parts: Sequence[Part], columns: Mapping[str, np.ndarray], settings: Settings
) -> tuple[dict[str, np.ndarray], list[WarningRecord]]:
    """The outputs and uncertain inputs of [fishing] for some draws of the model, and any warnings of those inputs."""
    by_life, of_each = {part.life: part for part in parts}, []

    def of_one(one: Population) -> list[WarningRecord]:
        inputs, warnings = _draw_inputs(one, size_of(parts), settings)
        if part := by_life.get(one):
            own = part.own(inputs)
            of_each.append(_outputs(one, part.inputs_and_outputs(columns) | own) | own)
        return warnings

    warnings = life.joined_warnings(life.of_each(of_one))
    return joined_columns(life, parts, of_each), warnings


def _often(estimates: Mapping[str, Estimate], diagnostic: str) -> dict[str, float]:
    """By estimate, a share of its draws, where that is enough to reach into the 95% interval."""
    shares = {name: each.diagnostics.get(diagnostic, 0) for name, each in estimates.items()}
    return {name: share for name, share in shares.items() if share > _IN_THE_INTERVAL}


def _on_bounds(estimates: Mapping[str, Estimate]) -> list[WarningRecord]:
    """Warnings of limits that sit on 0 or on the cap."""
    warnings, keys = [], [Selectivity.section]
    if shares := _often(estimates, "share_f_crash_zero"):
        warnings.append(warning("no_sustainable_f", estimates=shares, keys=keys, shares=shares_text(shares)))
    if crash := _often(estimates, "share_f_crash_capped"):
        found: dict[str, Any] = {"estimates": crash, "keys": keys, "shares": shares_text(crash), "cap": HIGHEST_F}
        if _often(estimates, "share_f_spr_mer_capped"):  # which is the lower of the two limits
            warnings.append(warning("limit_not_reached.both", **found))
        else:
            warnings.append(warning("limit_not_reached.decline", **found))
    return warnings


def _unfished(estimate: Estimate) -> Estimate:
    """An estimate without the outputs and risks of any [fishing]."""
    of_the_model = (key for key in estimate.draws if not key.startswith(f"{Selectivity.section}."))
    kept = {key for key in of_the_model if not (key in OUTPUTS and OUTPUTS[key].is_of_fishing)}
    of_fishing = {*RISKS, *(f"share_{limit}_{bound}" for limit in LIMITS.values() for bound in ("zero", "capped"))}
    diagnostics = {key: value for key, value in estimate.diagnostics.items() if key not in of_fishing}
    diagnostics["mcse"] = {key: error for key, error in diagnostics["mcse"].items() if key in kept}
    return replace(estimate, draws={k: v for k, v in estimate.draws.items() if k in kept}, diagnostics=diagnostics)


def without_fishing(fit: Result) -> Result:
    """A fit without the outputs, risks and warnings of the [fishing] that it was made with."""
    estimates = {name: _unfished(each) for name, each in fit.estimates.items() if "f_crash" in each.draws}
    warnings = [each for each in fit.warnings if not each.is_only_about(Selectivity.section)]
    return replace(fit, estimates=fit.estimates | estimates, warnings=warnings)


def _fished(estimate: Estimate, life: AnyPopulation, found: Mapping[str, np.ndarray]) -> Estimate:
    """An unfished estimate with the `fished_columns` that were found for it, and their risks."""
    draws = estimate.draws
    extra: dict[str, Any] = {}
    if "r_fished" in found:
        f = (life.marginals.fixed | dict(found))[Selectivity.f.key]
        extra = dict(zip(RISKS, (np.mean(f > found["f_spr_mer"]), np.mean(found["r_fished"] < 0)), strict=True))
    for limit in LIMITS.values():
        extra[f"share_{limit}_zero"], extra[f"share_{limit}_capped"] = (
            np.mean(found[limit] == x) for x in (0, HIGHEST_F)
        )
    extra = {key: float(share) for key, share in extra.items()}
    effective = min(estimate.diagnostics["ess"], len(found["f_crash"]))
    errors = {key: float(np.nanstd(column) / np.sqrt(effective)) for key, column in found.items()}
    before = estimate.diagnostics
    every = draws | {key: column.reshape(draws["r_max"].shape) for key, column in found.items()}
    ordered = {key: every[key] for key in [*OUTPUTS, *every] if key in every}
    return replace(estimate, draws=ordered, diagnostics=before | extra | {"mcse": before["mcse"] | errors})


def with_fishing(fit: Result) -> Result:
    """A fit with the outputs, risks and warnings of its population's [fishing], in place of any that it had."""
    life = fit.life
    if not life.has_fishing:
        return fit
    fit = without_fishing(fit)
    warnings = fit.warnings + [each for each in life.warnings if each.is_only_about(Selectivity.section)]
    estimates = dict(fit.estimates)
    for name in (name for name, each in fit.sound_estimates.items() if "steepness" in each.draws):
        found, of_inputs = fished_columns(priors_of(name, life), fit.parts(name), fit.columns(name), fit.settings)
        estimates[name] = _fished(estimates[name], life, found)
        warnings += of_inputs
    if not life.has_fecundity and fit.asks_about_f:
        warnings.append(warning("unused_input.fishing", keys=[Selectivity.section], needs=NEEDS_FECUNDITY))
    return replace(fit, estimates=estimates, warnings=list(dict.fromkeys([*warnings, *_on_bounds(estimates)])))
