"""Warnings of a result that is arithmetically right, and that no long-lived animal has."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy.constants import golden

from ...demography import leslie, mortality
from ...demography.backend import Array
from ...demography.fecundity import Fecundity
from ...demography.inputs import MAX_AGE
from ...demography.life_table import LifeTable
from ...demography.likelihoods import Allometry
from ...demography.maturity import Ogive
from ...demography.outputs import OUTPUTS
from ...demography.stage_matrix import StageMatrix
from ...demography.survival import Longevity, Mortality, estimate_m
from ...demography.traits import Traits
from ...inputs.doubts import without_confirmed
from ...inputs.population import AnyPopulation, Population
from ...support.errors import listing
from ...support.warning_records import WarningRecord, phrase, warning
from ..availability import priors_of
from ..engines.forward import evaluate
from ..estimate import KINDS, shares_text, worth_showing
from ..pooling import Part
from ..residuals import JUVENILE
from ..result import Result

FASTEST_LAMBDA = 3.0
HIGHEST_RT = 5.0
"""Five times the allometric value: a female then leaves at least 148 daughters."""
TOO_MANY = 0.01
YOUNG_MOTHERS = 0.1
"""The share of births that may come from mothers of under half the age at maturity."""
_TOO_MANY_YOUNG_MOTHERS = 0.25
"""With this share, r_max is about a fifth above what it would be without them."""
_WHOLE_INTERVAL = 0.975
"""With more of the draws below 0, the 95% interval has no value that a living population can have."""
_MANY_IMPOSSIBLE = 0.05
_SAMPLE = 128
_LONGER_LIFE = 5
"""The maximum age is taken to be the cause of a decline if this multiple of it would end the decline."""


def _traits(life: Population, values: Mapping[str, Array], index: np.ndarray) -> Traits:
    known = life.means() | dict(values)
    return Traits({key: np.ravel(v)[index] if np.ndim(v) else np.float64(v) for key, v in known.items()}, life.plan)


def _sample(size: int) -> np.ndarray:
    """Draws spread over all of them. An even step would fall in with the pattern of Sobol points."""
    return np.arange(size) if size <= _SAMPLE else (np.arange(_SAMPLE) * golden % 1 * size).astype(int)


def _likely_cause(life: Population, traits: Traits) -> tuple[str, tuple[str, ...]]:
    """What to check, in words and as keys."""
    if life.has(StageMatrix):
        return phrase("implausible_growth.matrix"), StageMatrix.main_keys()
    if (alpha := np.median(traits.first_breeding)) < 1.5:
        keys = traits.maturity.main_keys()
        return phrase("implausible_growth.young", age=alpha, name=keys[0]), keys
    if not life.has_fecundity:
        return phrase("implausible_growth.allometry"), (Allometry.a_rt.key, Allometry.sigma_rt.key)
    litter = np.median(traits.fecundity.litter(traits.first_breeding + 1))
    if litter * np.median(traits.fecundity.daughters_per_young) > 5:
        keys = traits.fecundity.main_keys()
        return phrase("implausible_growth.litter", name=keys[-1], litter=litter), keys
    return phrase("implausible_growth.survival"), traits.part(Mortality).main_keys()


def _too_fast(life: Population, values: Mapping[str, Array]) -> list[WarningRecord]:
    r, rt = np.ravel(values["r_max"]), np.ravel(values["rt"])
    absurd = r > np.log(FASTEST_LAMBDA)
    if "r0" in values:  # under DIM, rT is an input and says nothing of the life history
        factor = life.traits(life.prior.fixed | dict(values)).fecundity.recruitment_factor
        absurd |= rt - np.log(np.maximum(factor, 1.0)) > HIGHEST_RT  # a lucky draw of that error is no slip
    one_draw_dominates_the_mean = r.max() >= np.log(len(r) * FASTEST_LAMBDA)
    if absurd.mean() < TOO_MANY and not one_draw_dominates_the_mean:
        return []
    share = max(absurd.mean(), 0.001)
    draws = phrase("implausible_growth.all") if absurd.all() else phrase("implausible_growth.some", share=share)
    cause, keys = _likely_cause(life, _traits(life, values, np.flatnonzero(absurd)))
    return [
        warning(
            "implausible_growth.fit",
            keys=keys,
            draws=draws,
            growth=np.exp(np.median(r[absurd])),
            rt=np.median(rt[absurd]),
            cause=cause,
        ).refusing_if(share > 0.5)
    ]


def _young_tail(life: Population, values: Mapping[str, Array]) -> list[WarningRecord]:
    r = np.ravel(values["r_max"])
    index = _sample(len(r))
    traits = _traits(life, values, index)
    ogive = traits.maturity
    if not isinstance(ogive, Ogive) or ogive.earliest is not None or "r0" not in values:
        return []
    table = LifeTable(traits)
    young = table.breeding_ages - ogive.delay < ogive.age_at_maturity / 2
    share = (leslie.shares_of_births(table, r[index]) * young).sum(axis=0).mean()
    if not share > YOUNG_MOTHERS:
        return []
    half = np.median(ogive.age_at_maturity) / 2
    keys = (*ogive.main_keys(), Ogive.earliest.key)
    return [warning("young_mothers", keys=keys, share=share, age=half).refusing_if(share > _TOO_MANY_YOUNG_MOTHERS)]


@np.errstate(all="ignore")
def maximum_age_too_low(life: Population, values: Mapping[str, Array]) -> list[WarningRecord]:
    """A warning if most draws of the priors cannot grow, and M from the maximum age is the reason."""
    names = [name for name in life.estimators if "lifespan" in mortality.arguments(name)]
    if not names or (share := np.mean(values["r_max"] < 0)) <= 0.5:
        return []
    index = _sample(np.size(values["r_max"]))
    traits = _traits(life, values, index)
    ages = [item.key for item in (Longevity.max_age, Longevity.lifespan) if item.key in traits.values]
    inputs = {key: value for key, value in traits.values.items() if key not in OUTPUTS}

    def living_longer(factor: float) -> dict[str, Array]:
        return inputs | {key: np.minimum(factor * inputs[key], MAX_AGE) for key in ages}

    m, lower_m = (
        life.traits(each).part(Mortality).base_m(traits.first_breeding) for each in (inputs, living_longer(1.01))
    )
    sets_m = np.mean(lower_m < m) >= 0.5 / len(life.estimators)
    would_grow = evaluate(living_longer(_LONGER_LIFE), life.plan, len(index), ["r_max"]).values["r_max"] > 0
    if not sets_m or np.mean(would_grow) <= 0.5:
        return []
    draws = phrase("maximum_age_too_low.all") if share == 1 else phrase("maximum_age_too_low.most", share=share)
    typical = life.traits(life.prior.medians())
    rates = listing(f"{float(estimate_m(typical, name, typical.first_breeding)):.3g}" for name in names)
    return [
        warning(
            "maximum_age_too_low",
            keys=(ages[0], *traits.part(Mortality).main_keys()),
            draws=draws,
            age=typical.part(Longevity).oldest,
            rates=rates,
            detail=[phrase("maximum_age_too_low.estimators", estimators=names)],
        ).refusing_if(share > _WHOLE_INTERVAL)
    ]


def more_recruits_than_births(fit: Result) -> list[WarningRecord]:
    """A warning if a fit from before the recruitment error was bounded often has more recruits than births."""
    life, shares = fit.life.first, {}  # such a fit has no alternatives
    if life.errors_are_bounded or Fecundity.recruitment_residual.key not in life.prior.keys:
        return []
    for name in worth_showing(name for name in fit.estimates if KINDS[name].uses_fecundity):
        draws = fit.columns(name)
        fecundity = life.traits(life.prior.fixed | draws).fecundity
        surviving = JUVENILE.of_one(life, draws)
        share = float(np.mean(fecundity.recruitment_factor * fecundity.breeding_success * surviving > 1))
        if share > _MANY_IMPOSSIBLE:
            shares[name] = share
    if not shares:
        return []
    keys = [Fecundity.recruitment_error.key]
    return [warning("more_recruits_than_births", estimates=shares, keys=keys, shares=shares_text(shares))]


def check(life: Population, values: Mapping[str, Array]) -> list[WarningRecord]:
    """Warnings about draws of the inputs, with their r_max and rT."""
    with np.errstate(all="ignore"):
        return _too_fast(life, values) + _young_tail(life, values)


def joined(life: AnyPopulation, found: Sequence[Sequence[WarningRecord]]) -> list[WarningRecord]:
    """`joined_warnings`. An option that cannot grow keeps its weight, so that is a doubt only if none of them can."""

    def cannot_grow(record: WarningRecord) -> bool:
        return record.code == "maximum_age_too_low" and record.is_doubt

    if not all(any(map(cannot_grow, records)) for records in found):
        found = [[each.refusing_if(False) if cannot_grow(each) else each for each in records] for records in found]
    return life.joined_warnings(found)


def of_parts(
    life: AnyPopulation,
    parts: Sequence[Part],
    columns: Mapping[str, np.ndarray],
    checks: Sequence[Callable[[Population, Mapping[str, Array]], list[WarningRecord]]] = (check,),
) -> list[WarningRecord]:
    """Some checks of the draws of each combination."""
    values = {part.life: part.inputs_and_outputs(columns) for part in parts}

    def of_one(one: Population) -> list[WarningRecord]:
        return [each for function in checks for each in function(one, values[one])] if one in values else []

    return joined(life, life.of_each(of_one))


def doubts_of_saved(fit: Result) -> list[WarningRecord]:
    """The doubts about the priors and the draws of a fit, which the version that made it may not have had."""
    found = list(fit.life.warnings)
    if first := next(iter(fit.estimates), None):
        checks = [check, maximum_age_too_low] if first == "matrix" else [check]
        found += of_parts(priors_of(first, fit.life), fit.parts(first), fit.columns(first), checks)
    return without_confirmed((each for each in found if each.is_doubt), fit.life.checked)
