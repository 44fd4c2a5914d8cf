"""Cortés's (2020) six methods for r_max, and the steepness that each implies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...demography import aggregated, leslie, outputs
from ...demography.backend import Array
from ...demography.euler_lotka import solve
from ...demography.fecundity import Fecundity, LitterSize
from ...demography.life_table import LifeTable
from ...demography.likelihoods import Allometry
from ...demography.outputs import MIN_STEEPNESS
from ...demography.survival import Longevity
from ...inference.availability import NEEDS_DEATHS, NEEDS_FECUNDITY, adults_die
from ...inference.engines.forward import evaluate, life_tables
from ...inference.estimate import describe_draws
from ...inputs.population import Population
from ...inputs.resolving import resolve
from ...support.arguments import checked
from ...support.errors import InputError
from ...support.warning_records import WarningRecord, warn, warning
from ..draws import LifeDraws, at_means, input_draws
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from .result import APPROXIMATED, METHODS, SixMethods

_AGE_STRUCTURED = ("euler_lotka", "leslie")
_BY_PLAIN_MEAN = ("eberhardt", "skalski", "rebound")
_MEANS_DIFFER = 0.15
_RULE_FAILS = 0.25
"""The most by which a scaled steepness may miss a life table's. In Cortés's own case it misses by up to 0.2."""


def _skipped(life: Population, alpha: Array) -> dict[str, str]:
    needs = {
        NEEDS_FECUNDITY: (life.has_fecundity, (*_AGE_STRUCTURED, "eberhardt", "skalski")),
        Longevity.lifespan.key: (not life.lacks("last_age"), ("eberhardt", "rebound")),
        Allometry.a_rt.key: (life.has_allometry, ("dim",)),
        NEEDS_DEATHS: (adults_die(life), ("dim", "rebound", "skalski")),
        "first breeding at age 1 or later": (np.min(alpha) >= 1, ("leslie",)),
    }
    lacking = {m: [need for need, (met, users) in needs.items() if m in users and not met] for m in METHODS}
    return {method: f"it needs {' and '.join(needs)}" for method, needs in lacking.items() if needs}


def _mean_litter(inputs: LifeDraws, r0: Array) -> Array:
    """`mean_litter_size`, or else the mean litter weighted by survivorship."""
    if (stated := inputs.traits.fecundity.stated_mean) is not None:
        return stated
    singletons = replace(inputs.life.plan, forms={**inputs.life.plan.forms, Fecundity: LitterSize})
    return r0 / evaluate(inputs.values | {LitterSize.litter_size.key: 1.0}, singletons, inputs.size).values["r0"]


def _eigenvalue_rates(inputs: LifeDraws) -> np.ndarray:
    """A true eigenvalue at single values, as a check on the root; over draws, the matrices' characteristic root."""
    if inputs.size == 1:
        return leslie.log_lambda(LifeTable(inputs.traits))
    rates = np.empty(inputs.size)
    for part, table in life_tables(inputs.values, inputs.life.plan, inputs.size):
        rates[part] = solve(leslie.characteristic_equation(table)).r
    return rates


def _rates(inputs: LifeDraws, skipped: Mapping[str, str]) -> tuple[dict[str, Array], Array | None]:
    """r_max by each method that can run, and the Euler-Lotka steepness."""
    traits = inputs.traits
    table = LifeTable(traits)
    alpha, m, lifespan = traits.first_breeding, table.plain_adult_m, traits.lifespan
    steepness = None
    if inputs.life.has_fecundity:
        structured = evaluate(inputs.values, inputs.life.plan, inputs.size).values
        steepness = structured["steepness"]
        fecundity = _mean_litter(inputs, structured["r0"]) * traits.fecundity.daughters_per_young
        recruits = fecundity * np.exp(table.log_survivorship_to_alpha)
    recipes = {
        "euler_lotka": lambda: structured["r_max"],
        "leslie": lambda: _eigenvalue_rates(inputs),
        "eberhardt": lambda: aggregated.eberhardt(alpha, lifespan, m, recruits),
        "skalski": lambda: aggregated.skalski(alpha, m, recruits),
        "rebound": lambda: aggregated.rebound(traits.maturity.age_at_maturity, lifespan, m),
        "dim": lambda: aggregated.dim(traits.allometry.a_rt, alpha, np.exp(-table.adult_m)),
    }
    return {method: recipe() for method, recipe in recipes.items() if method not in skipped}, steepness


def _mean_mortality_warnings(means: LifeDraws, used: list[str]) -> list[WarningRecord]:
    """A warning if the plain mean of M is not the M that adults live under."""
    table = LifeTable(means.traits)
    plain, weighted = table.plain_adult_m.item(), table.adult_m.item()
    if not used or abs(plain - weighted) <= _MEANS_DIFFER * weighted:
        return []
    return [
        warning("mean_mortality_misleads", keys=[Longevity.lifespan.key], methods=used, plain=plain, weighted=weighted)
    ]


def _rule_failure(means: LifeDraws, rates: Mapping[str, Array], own: Array) -> list[WarningRecord]:
    """A warning if scaling steepness in proportion to r_max gives what no life table would.

    A life table that grows at r has an α̂ near e^(rT), so its steepness falls to 0.2 as r falls to 0.
    The rule's line goes through the origin, and so is far too steep where the Euler-Lotka r is small.
    """
    r = rates["euler_lotka"].item()
    if r <= 0:
        return [warning("proportional_rule_failed.no_growth")]
    found = evaluate(means.values, means.life.plan).values
    for method in sorted(rates.keys() - set(_AGE_STRUCTURED), key=lambda name: -abs(rates[name].item() - r)):
        rate = rates[method].item()
        scaled = max(own.item() * rate / r, MIN_STEEPNESS)
        expected = outputs.steepness_of(found["alpha_hat"] * np.exp((rate - r) * found["generation_time"])).item()
        if scaled >= 1 or abs(scaled - expected) > _RULE_FAILS:
            return [
                warning(
                    "proportional_rule_failed.too_steep", method=method, rate=rate, scaled=scaled, expected=expected
                )
            ]
    return []


@checked
def methods(prior: PriorsOrFit, *, intervals: bool = False, draws: int = 1000, seed: int | None = None) -> pd.DataFrame:
    """r_max (1/yr) by six methods at the priors' means, with the steepness that each implies.

    Only the age-structured methods have a steepness of their own. For the others it is Cortés's
    approximation: the Euler-Lotka steepness, scaled in proportion to r_max and kept from 0.2 to 1.
    Where that rule fails, it warns, and gives neither those values nor the proposal for an assessment.

    Parameters
    ----------
    prior
        A `LifeHistory`, the name of a shipped prior, the path of a prior file, or the same content as a dict. Of a
        `Fit` or a saved one, it takes the priors.
    intervals
        Add each method's median and 95% interval over `draws` draws of the priors.
    draws
        The number of draws of the priors for those intervals.
    seed
        The random seed. The same seed gives the same result. By default it is that of the priors, or else 1.

    Returns
    -------
    pandas.DataFrame
        A row for each method that can run. ``attrs["skipped"]`` says what the others lack, and
        ``attrs["assessment"]`` has the low, reference and high steepness that Cortés's rule proposes.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> table = br.methods(br.load("blacktip", {"survival.lifespan": 31}))
    >>> print(table.loc["euler_lotka", "r_max"].round(3), round(table.attrs["assessment"]["reference"], 2))
    0.06 0.4
    """
    life = resolve(priors_in(prior)).only_one("methods").require()
    centre = at_means(life)
    sample = input_draws(life, draws=draws, seed=seed) if intervals else None
    means, drawn = centre.only, sample.only if sample else None
    skipped = _skipped(life, means.traits.first_breeding)
    if len(skipped) == len(METHODS):
        raise InputError(f"no method can run. Add {NEEDS_FECUNDITY}, or {Allometry.a_rt.key}.", origin=life.origin)
    warnings = [*(sample or centre).warnings, *(sample or centre).implausible()]
    with np.errstate(all="ignore"):
        rates, own = _rates(means, skipped)
        drawn_rates, drawn_own = _rates(drawn, _skipped(life, drawn.traits.first_breeding)) if drawn else ({}, None)
        failures = _mean_mortality_warnings(means, [method for method in _BY_PLAIN_MEAN if method in rates])
        if own is not None:
            failures += _rule_failure(means, rates, own)
    slope = None if own is None or failures else own / rates["euler_lotka"]
    warnings += failures

    def steepness(method: str, rate: Array, own: Array) -> Array | None:
        if method in _AGE_STRUCTURED:
            return own
        return None if slope is None else np.clip(slope * rate, MIN_STEEPNESS, 1)

    rows: dict[str, dict[str, object]] = {}
    for method, rate in rates.items():
        rows[method] = row = {"r_max": rate.item()}
        if (value := steepness(method, rate, own)) is not None:
            basis = "from alpha_hat" if method in _AGE_STRUCTURED else APPROXIMATED
            row |= {"steepness": value.item(), "steepness_basis": basis}
        if method in drawn_rates:
            spread = {"r_max": drawn_rates[method], "steepness": steepness(method, drawn_rates[method], drawn_own)}
            for name, column in spread.items():
                if column is not None:
                    row |= {f"{name}_{k}": v for k, v in describe_draws(column).items() if k not in ("mean", "sd")}
        elif drawn:
            warnings.append(
                warning("births_before_census.interval", keys=drawn.traits.maturity.main_keys(), method=method)
            )
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
    proposed = {}
    if slope is not None:  # Leslie is left out: it is Euler-Lotka again
        h = frame["steepness"].drop("leslie", errors="ignore")
        proposed = {"low": float(h.min()), "reference": float(h.mean()), "high": float(h.max())}
    warn([*warnings, *(warning("skipped", name=method, reason=reason) for method, reason in skipped.items())])
    return SixMethods(
        table=frame, records=warnings, name=life.name, alpha_hat=life.convention, skipped=skipped, assessment=proposed
    ).table
