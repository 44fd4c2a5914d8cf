"""The forms of the base mortality rate, and the end of life."""

import math
from collections.abc import Callable, Collection
from functools import reduce
from typing import Any

import numpy as np

from ..support.warning_records import WarningRecord, warning
from . import backend as xp
from . import mortality
from .animals import Animal
from .backend import Array
from .forms import STANDARD_NORMAL, Form, InputValues, Violation
from .growth import Growth, Weight
from .inputs import MAX_AGE, ByAge, Names, Number, Option, Schedule
from .maturity import Maturity

_MOST_JUVENILE_DEATHS = 2.5
"""Of adult M times the age at first breeding, which Jensen (1996) puts at 1.65 in fishes."""
_SHORT_LIVED = 2.5
"""An animal that breeds by this age (yr) may well lose half its adults each year."""


class Longevity(Form):
    """How long life can last."""

    section = "survival"
    lifespan = Number(
        "lifespan",
        "yr",
        0,
        MAX_AGE,
        optional=True,
        help="The last age of the life table. Without it, life has no fixed end.",
    )
    max_age = Number(
        "maximum age",
        "yr",
        0,
        MAX_AGE,
        optional=True,
        help="The age that the M estimators use. It does not end the life table.",
    )

    @property
    def oldest(self) -> Array:
        """The maximum age (yr) that the estimators take."""
        return self.lifespan if self.max_age is None else self.max_age

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return True

    def requirements(self) -> dict[Violation, Array]:
        if not self.has(Maturity):
            return {}
        met, maturity = {}, self.part(Maturity)
        if self.lifespan is not None:
            keys = (Longevity.lifespan.key, *maturity.main_keys())
            too_short = Violation(f"{Longevity.lifespan.key} is below the age at first breeding", keys)
            met[too_short] = self.lifespan + xp.ROUNDING >= maturity.first_breeding
        if self.max_age is not None:
            keys = (Longevity.max_age.key, *maturity.main_keys())
            too_young = Violation(f"{Longevity.max_age.key} is below the age at maturity", keys)
            met[too_young] = self.max_age + xp.ROUNDING >= maturity.age_at_maturity
        return met

    def warnings(self) -> list[WarningRecord]:
        estimators = EstimatedMortality(self.values, self.plan).estimators or ()
        is_used = any("lifespan" in mortality.arguments(name) for name in estimators)
        if self.max_age is None or is_used or not self.has(Mortality):
            return []
        return [warning("unused_input.max_age", keys=[Longevity.max_age.key])]


class Mortality(Form):
    """The base M, which holds wherever no juvenile or first-year rate replaces it."""

    section = "survival"
    meaning = "the base mortality rate"
    m_multiplier = Number(
        "multiplier of M", "", 0, 20, default=1.0, help="It multiplies the base natural mortality at every age."
    )
    human_share = Number(
        "share of adult deaths caused by people",
        "",
        0,
        1,
        "[)",
        optional=True,
        help="For survival that was measured under fishing or bycatch. The model takes those deaths out.",
    )

    @property
    def follows_age(self) -> bool:
        """Whether it differs between ages."""
        return False

    def rate(self, ages: Array) -> Array:
        """M (1/yr) in the year of each whole age, as given."""
        raise NotImplementedError

    def base_m(self, ages: Array) -> Array:
        """`rate`, scaled by the multiplier."""
        return self.rate(ages) if xp.is_zero(self.m_multiplier - 1) else self.rate(ages) * self.m_multiplier

    def at_first_breeding(self, alpha: Array) -> Array:
        """The base M of a female that breeds for the first time."""
        return self.base_m(xp.floor(alpha))

    @property
    def jumps_with_first_breeding(self) -> bool:
        """Whether that jumps as α passes a whole age."""
        return self.follows_age

    def of_adults(self, natural: Callable[[Array], Array]) -> Array | None:
        """The mean M of adults, where that needs no life table. `natural` takes out the deaths that people cause."""
        return None if self.follows_age else natural(self.base_m(0.0))

    @property
    def is_as_given(self) -> bool:
        """Whether neither a multiplier nor the deaths that people cause change it."""
        return self.human_share is None and xp.is_zero(self.m_multiplier - 1)

    def least_natural_m(self, ages: Array) -> Array:
        """A floor under what is left of `base_m` once the deaths that people cause are taken out."""
        return self.base_m(ages) if self.human_share is None else (1 - self.human_share) * self.base_m(ages)

    def needs(self) -> dict[str, Collection[str]]:
        if Mortality.human_share.key not in self.values:
            return {}
        return {f"{Mortality.human_share.key} is a share of the deaths at first breeding": ["maturity"]}

    def _if_reversed(self, survival: float, case: str) -> list[WarningRecord]:
        """A doubt if one share for all ages kills most adults each year, and leaves almost no young to breed."""
        age = self.part(Maturity).first_breeding if self.has(Maturity) else _SHORT_LIVED
        if survival >= 0.5 or -math.log(survival) * age <= _MOST_JUVENILE_DEATHS:
            return []
        return [warning(case, keys=self.main_keys(), survival=survival)]


class AnnualSurvival(Mortality):
    """An annual survival."""

    adult = Number(
        "annual adult survival",
        "",
        0,
        1,
        "()",
        help="The share of adults that survive a year.",
    )

    def rate(self, ages: Array) -> Array:
        return -xp.log(self.adult)

    def warnings(self) -> list[WarningRecord]:
        return self._if_reversed(self.adult, "other_scale.m_as_survival")


class AnnualMortality(Mortality):
    """The share that dies each year."""

    adult_mortality = Number("annual adult mortality", "", 0, 1, "()", help="The share of adults that die in a year.")

    def rate(self, ages: Array) -> Array:
        return -xp.log1p(-self.adult_mortality)

    def warnings(self) -> list[WarningRecord]:
        return self._if_reversed(1 - self.adult_mortality, "other_scale.survival_as_deaths")


class ListedMortality(Mortality):
    """One value for all ages, or a list by age."""

    @property
    def listed(self) -> Schedule:
        """M (1/yr) from each age."""
        raise NotImplementedError

    @property
    def follows_age(self) -> bool:
        return len(self.listed) > 1

    def rate(self, ages: Array) -> Array:
        return self.listed.at(ages)

    def requirements(self) -> dict[Violation, Array]:
        if self.part(Longevity).lifespan is not None:
            return {}
        key = self.main_keys()[0]
        text = f"{key} ends with no deaths and there is no {Longevity.lifespan.key}, so no adult ever dies"
        return {Violation(text, (key, Longevity.lifespan.key)): self.listed[-1] > 0}

    def constant_after(self) -> list[Array]:
        return [len(self.listed) + 2]

    @property
    def _breeding_age(self) -> float:
        return self.part(Maturity).first_breeding if self.has(Maturity) else len(self.listed) - 1


class InstantaneousRate(ListedMortality):
    """An instantaneous rate."""

    m = ByAge(
        "natural mortality",
        "1/yr",
        0,
        mortality.CERTAIN_DEATH,
        item_ends="[]",
        help="One rate, or a list by age from 0.",
    )

    @property
    def listed(self) -> Schedule:
        return self.m

    def warnings(self) -> list[WarningRecord]:
        lowest = min((m for m in self.m if m > 0), default=0.0)
        if lowest >= 1:
            return [warning("high_mortality", keys=self.main_keys(), m=lowest, survival=math.exp(-lowest))]
        age = self._breeding_age
        adult = float(self.rate(age))
        if max(self.m) <= 1 and adult >= 0.5 and (adult > self.m[0] or adult * age > _MOST_JUVENILE_DEATHS):
            instead = (SurvivalByAge.by_age if len(self.m) > 1 else AnnualSurvival.adult).key
            values = {"m": adult, "survival": math.exp(-adult), "instead": instead}
            return [warning("other_scale.survival_as_m", keys=self.main_keys(), **values)]
        return []


class SurvivalByAge(ListedMortality):
    """Annual survival. A 0 at the end of the list has become the lifespan before it gets here."""

    by_age = ByAge(
        "annual survival",
        "",
        0,
        1,
        "()",
        item_ends="[]",
        help="A list by age from 0: the share that live to their next birthday. The last value holds for older ages.",
    )

    @property
    def listed(self) -> Schedule:
        return Schedule(-xp.log(xp.maximum(share, 1e-300)) for share in self.by_age)

    def requirements(self) -> dict[Violation, Array]:
        text = (
            f"{SurvivalByAge.by_age.key} has a 0, which may only end the list, and not beside an uncertain "
            f"{Longevity.lifespan.key}"
        )
        return {Violation(text, self.main_keys()): reduce(xp.minimum, self.by_age) > 0} | super().requirements()

    def warnings(self) -> list[WarningRecord]:
        shares, keys = self.by_age, self.main_keys()
        only_falls = len(shares) > 3 and shares[0] > shares[1] and all(np.diff(shares) <= 0)
        if only_falls and shares[0] > 0.5 and (shares[0] == 1 or shares[-1] < 0.5):
            return [warning("other_scale.survivorship", keys=keys, first=shares[0], last=shares[-1])]
        age = self._breeding_age
        if (adult := float(shares.at(age))) < 0.5 and (adult < shares[0] or age > _SHORT_LIVED):
            return [warning("other_scale.m_as_survival", keys=keys, survival=adult)]
        return []


def estimate_m(animal: InputValues, name: str, ages: Array) -> Array:
    """M (1/yr) by one estimator."""
    growth = animal.part(Growth)
    traits: dict[str, Callable[[], Array]] = {
        "k": lambda: growth.k,
        "linf": lambda: growth.linf,
        "t0": lambda: growth.origin,
        "maturity": lambda: animal.part(Maturity).age_at_maturity,
        "lifespan": lambda: animal.part(Longevity).oldest,
        "age": lambda: ages,
        "length": lambda: growth.length(ages),
        "weight": lambda: animal.part(Weight).grams(growth.length(ages)),
    }
    return mortality.ESTIMATORS[name](*(traits[argument]() for argument in mortality.arguments(name)))


def age_of_negligible_growth(animal: InputValues) -> Array:
    """The age by which what is left to grow, times the share of adults left alive, is about a millionth.

    M counts for at most K here, since a population that shrinks fast gives old ages more weight.
    """
    growth = animal.part(Growth)
    if not (animal.has(Maturity) and animal.has(Mortality)):
        return growth.grown_by
    alpha, m = animal.part(Maturity).first_breeding, animal.part(Mortality).least_natural_m(growth.grown_by)
    return alpha + (growth.grown_by - alpha) * growth.k / (growth.k + np.minimum(m, growth.k))


class EstimatedMortality(Mortality):
    """Estimators from other traits, combined."""

    estimators = Names(
        "M estimators", tuple(mortality.ESTIMATORS), help="Formulas for natural mortality, all fitted to fishes."
    )
    combine = Option(
        "rule for combining",
        ("min", "mean", "median", "random"),
        default="min",
        help="How several estimators are combined into one M.",
    )
    estimator_error = Number(
        "error of the M estimators",
        "sd of ln M",
        0,
        3,
        "[]",
        default_words="{lifespan:g} on lifespan, {k:g} on growth, and otherwise {other:g}".format(
            **mortality.PUBLISHED_ERRORS, other=mortality.OTHER_ERROR
        ),
        help="How far the true M may lie from the estimate. 0 takes it as exact.",
    )
    estimator = Number("M estimator", optional=True, hidden=True)
    estimator_residual = Number("error in ln M", "in sds", optional=True, hidden=True)

    @property
    def follows_age(self) -> bool:
        return any({"age", "length", "weight"}.intersection(mortality.arguments(name)) for name in self.estimators)

    def rate(self, ages: Array) -> Array:
        rates = [estimate_m(self, name, ages) for name in self.estimators]
        combined = mortality.combine(rates, self.combine, self.estimator)
        if self.estimator_residual is None:
            return combined
        return combined * xp.exp(self.estimator_error * self.estimator_residual)  # one factor, whose median is 1

    def needs(self) -> dict[str, Collection[str]]:
        return super().needs() | {
            f"{EstimatedMortality.estimators.key} has {name}": mortality.arguments(name) for name in self.estimators
        }

    def hidden_priors(self) -> dict[str, dict[str, Any]]:
        priors: dict[str, dict[str, Any]] = {}
        if self.combine == "random" and len(self.estimators) > 1:
            priors[EstimatedMortality.estimator.key] = {"dist": "choice", "values": list(range(len(self.estimators)))}
        if self.estimator_error:
            priors[EstimatedMortality.estimator_residual.key] = STANDARD_NORMAL
        return priors

    def warnings(self) -> list[WarningRecord]:
        kind = self.part(Animal).kind
        return [warning("estimators_for_fishes", keys=self.main_keys())] if kind.is_a_bird or kind.is_a_mammal else []

    def requirements(self) -> dict[Violation, Array]:
        if not self.follows_age or self.part(Growth).linf is None:
            return {}
        at_birth = self.part(Growth).length(0.0)
        met = {Violation(f"{Growth.t0.key} leaves no length at age 0", (Growth.t0.key,)): at_birth > 0}
        if any("weight" in mortality.arguments(name) for name in self.estimators):
            no_length = Violation(
                f"{Weight.length_intercept.key} leaves no length at age 0", (Weight.length_intercept.key,)
            )
            met[no_length] = self.part(Weight).own_length(at_birth) > 0
        return met

    def constant_after(self) -> list[Array]:
        ages = [age_of_negligible_growth(self)] if self.follows_age else []
        if mortality.chen_watanabe.__name__ in self.estimators:  # it goes on rising after growth has levelled off
            growth = self.part(Growth)
            ages.append(mortality.chen_watanabe_pole(growth.k, growth.origin) + 2)
        return ages
