"""Checks of the priors as a whole: a possible animal, in one unit, with no births lost and a fishery that meets it."""

from collections.abc import Collection

import numpy as np

from ..demography import mortality
from ..demography.animals import Animal
from ..demography.euler_lotka import Equation
from ..demography.fecundity import Fecundity, LitterSize
from ..demography.fishing import FishedLifeTable
from ..demography.growth import Growth, LengthUnit, Weight, is_negative_at_birth, other_unit
from ..demography.juveniles import AfterStages, FirstYear, FirstYearRatio, JuvenileRatio, Juveniles
from ..demography.life_table import LifeTable
from ..demography.likelihoods import Allometry
from ..demography.maturity import AtAge, KnifeEdge, Maturity, OgiveByCoefficients
from ..demography.selectivity import Logistic, Selectivity
from ..demography.status import Abundance, BreedingPairs, Status
from ..demography.survival import ListedMortality, Longevity, Mortality
from ..demography.traits import Traits
from ..support.errors import ImpossibleInputs, InputError, listing
from ..support.warning_records import WarningRecord, phrase, warning
from .joint import JointPrior
from .planning import keys_needed_by

# Grams per cubic centimetre of body length. Eels and ribbonfish are near 0.001 and the stoutest
# animals near 0.1, so a mix-up of grams and kilograms falls outside.
_BODY_SHAPES = (2e-4, 0.5)
_LONGEST_WHALE = 3400
_CAUGHT_LENGTHS = (0.02, 5)
"""As multiples of linf, the lengths of a selectivity that are taken to be in the same unit."""
_LEAST_SELECTION, _LEAST_LOSS = 0.4, 0.02


def _check_weight(weight: Weight, linf: float) -> None:
    grams, linf = weight.grams(linf), weight.own_length(linf)
    if linf <= 0:
        raise InputError(
            f"{Weight.length_intercept.key} and {Weight.length_slope.key} leave no length at {Growth.linf.key}. "
            "Check them.",
            keys=(Weight.length_intercept.key, Weight.length_slope.key),
        )
    if not _BODY_SHAPES[0] < grams / linf**3 < _BODY_SHAPES[1]:
        raise InputError(
            f'{Weight.unit.key} is "{weight.unit}", so an animal of {linf:.0f} cm weighs {grams / 1000:,.3g} kg and '
            f"its weight-based M is an absurd {mortality.peterson_wroblewski(grams):.2g}. "
            f'Did you mean unit = "{"kg" if weight.unit == "g" else "g"}"? '
            f"If the lengths are not in cm, set {LengthUnit.length_unit.key}.",
            keys=(Weight.unit.key,),
        )


def _given(form: Selectivity) -> list[str]:
    return [key for key in form.signature() if form.plan.lengths.get(key) or key in form.values]


def check_typical_animal(traits: Traits) -> None:
    """Raise an error that names what is impossible at these single values."""
    if traits.has(Weight) and traits.growth.linf is not None:
        _check_weight(traits.part(Weight), traits.growth.linf)
    table = LifeTable(traits)
    for violation, met in table.requirements().items():
        if not np.all(met):
            detail = ""
            if Longevity.lifespan.key in violation.keys and traits.lifespan is not None:
                detail = f" ({traits.lifespan:.3g} against {traits.first_breeding:.3g})"
            maturity_warnings = traits.maturity.warnings() if traits.has(Maturity) else []
            on_length = (each.message for each in maturity_warnings if OgiveByCoefficients.on.key in each.keys)
            fix = next(on_length, "Change these values so that a typical animal is possible.")
            raise ImpossibleInputs(
                f"{violation.text}{detail}. {fix}",
                keys=violation.keys,
            )
    if traits.has(Fecundity) and traits.has(Maturity) and not np.any(table.births > 0):
        keys = list(traits.fecundity.main_keys())
        raise ImpossibleInputs(
            f"{listing(keys)}: no young are born at any breeding age. Check the values, and the ages.", keys=keys
        )
    if traits.has(Selectivity):
        selectivity = traits.part(Selectivity)
        if not np.any(selectivity.at(table.ages) * table.within_lifespan(table.ages) > 0):
            keys = _given(selectivity)
            raise ImpossibleInputs(
                f"{listing(keys)}: no whole age is fished, so the slot is empty. Widen it, or check its unit.",
                keys=keys,
            )


def check_count(prior: JointPrior) -> None:
    """Refuse a count whose uncertainty is given twice."""
    cv = Status.cv.key
    for key in (Abundance.abundance.key, BreedingPairs.breeding_pairs.key):
        if key in prior.priors and cv in (*prior.fixed, *prior.priors):
            twice = f"{key} is a distribution, which has its own uncertainty, and {cv} gives another"
            raise InputError(f"{twice}. Remove {cv}, or give the count as a plain number.", keys=[cv, key])


def _length_unit(typical: Traits) -> list[WarningRecord]:
    """A doubt if no unit is stated, and linf or a length of the selectivity is unlikely to be in cm."""
    if (linf := typical.growth.linf) is None or typical.part(LengthUnit).is_stated:
        return []
    unit, keys = other_unit(linf), [Growth.linf.key, LengthUnit.length_unit.key]
    is_a_whale = unit == "mm" and linf <= _LONGEST_WHALE and typical.part(Animal).kind.is_a_mammal
    if unit and not is_a_whale:
        return [warning("length_unit.linf", keys=keys, linf=linf, size="very large" if unit == "mm" else "very small")]
    if not (typical.has(Selectivity) and typical.part(Selectivity).by_length):
        return []
    lengths = {key: typical.values[key] for key in _given(typical.part(Selectivity))}
    odd = [key for key, each in lengths.items() if each and not _CAUGHT_LENGTHS[0] < each / linf < _CAUGHT_LENGTHS[1]]
    if not odd or _almost_none_caught(typical):  # which says more
        return []
    return [warning("length_unit.selectivity", keys=odd, length=lengths[odd[0]], linf=linf)]


def _no_length_at_birth(typical: Traits) -> list[WarningRecord]:
    """A warning if t0 seems to have lost its minus sign, which is a doubt where the result depends on it."""
    growth = typical.growth
    if growth.t0 is None or not is_negative_at_birth(growth.curve, growth.t0):
        return []
    is_used = Growth.t0.key in keys_needed_by(typical.forms)
    return [warning("no_length_at_birth.given", keys=[Growth.t0.key], t0=growth.t0).refusing_if(is_used)]


def _almost_none_caught(typical: Traits) -> list[WarningRecord]:
    """A warning if the selectivity misses the population, so that any F would look safe."""
    if not (typical.has(Selectivity) and typical.has(Fecundity) and typical.has(Maturity) and typical.has(Mortality)):
        return []
    table, selectivity = LifeTable(typical), typical.part(Selectivity)
    selected = selectivity.at(table.ages)
    highest = np.max(selected * table.within_lifespan(table.ages))
    if isinstance(selectivity, Logistic) and highest < _LEAST_SELECTION:
        cause = phrase("almost_none_caught.low_selection", share=max(highest, 0.01))
    elif np.all(FishedLifeTable(Equation.of(table), selected).spr(1.0) > 1 - _LEAST_LOSS):
        cause = phrase("almost_none_caught.small_loss", share=_LEAST_LOSS)
    else:
        return []
    unit = phrase("almost_none_caught.in_years")
    if selectivity.by_length:
        unit = phrase("almost_none_caught.in_cm", linf=typical.growth.linf)
    return [warning("almost_none_caught", keys=_given(selectivity), cause=cause, unit=unit)]


def _unused_births(typical: Traits, prior: JointPrior) -> list[WarningRecord]:
    """A warning if a list of litters has births at ages before first breeding, where they do not count."""
    if not (typical.has(Fecundity) and typical.has(Maturity)):
        return []
    fecundity, maturity = typical.fecundity, typical.maturity
    if not (isinstance(fecundity, LitterSize) and len(fecundity.litter_size) > 1 and isinstance(maturity, KnifeEdge)):
        return []
    listed, earliest = int(np.argmax(np.array(fecundity.litter_size) > 0)), maturity.first_breeding
    if isinstance(maturity, AfterStages):
        cause = phrase("births_not_counted.after_stages")
    else:  # a list may cover every age that the prior allows, or leave the young ages to [maturity]
        each_far_out = 4 * np.hstack([np.eye(len(prior.keys)), -np.eye(len(prior.keys))])
        earliest = np.nanmin(Traits(prior.values(each_far_out), typical.plan).first_breeding, initial=earliest)
        cause = phrase("births_not_counted.after_maturity")
    if listed >= np.floor(earliest) or (listed == 0 and not isinstance(maturity, AfterStages)):
        return []
    less = phrase("births_not_counted.less_delay", delay=maturity.delay) if maturity.delay else ""
    keys = (AtAge.age.key, *fecundity.main_keys())
    return [warning("births_not_counted", keys=keys, listed=listed, earliest=earliest, less=less, detail=[cause])]


def _list_overridden(typical: Traits) -> list[WarningRecord]:
    """A warning if a rate of early life takes the place of the first items of a list by age. A ratio scales them."""
    if not (typical.has(Mortality) and isinstance(base := typical.part(Mortality), ListedMortality)):
        return []
    forms = [typical.part(part) for part in (FirstYear, Juveniles) if typical.has(part)]
    forms = [form for form in forms if not isinstance(form, FirstYearRatio | JuvenileRatio)]
    if len(base.listed) == 1 or not forms:
        return []
    own_keys = [key for form in forms for key in form.main_keys()]
    end = LifeTable(typical).intervals[-1].end if isinstance(forms[-1], Juveniles) else 1
    start = int(typical.has(FirstYear) and not isinstance(forms[0], FirstYear))
    keys = (*base.main_keys(), *own_keys)
    return [warning("list_overridden", keys=keys, start=start, end=end, others=listing(own_keys))]


def _published_unused(given: Collection[str]) -> list[WarningRecord]:
    """A warning if both the values of a published allometry give way to the priors' own."""
    keys = [item.key for item in (Allometry.published, Allometry.a_rt, Allometry.sigma_rt)]
    return [warning("unused_input.published", keys=keys)] if all(key in given for key in keys) else []


def typical_warnings(typical: Traits, prior: JointPrior, given: Collection[str]) -> list[WarningRecord]:
    """Every warning about the priors at their medians. `given` has the keys that the user gave."""
    found = [each for form in typical.forms for each in form.warnings()]
    found += _unused_births(typical, prior) + _list_overridden(typical) + _published_unused(given)
    return found + _no_length_at_birth(typical) + _length_unit(typical) + _almost_none_caught(typical)
