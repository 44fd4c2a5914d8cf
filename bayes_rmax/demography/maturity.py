"""The forms of maturity: at what ages females start to breed."""

import math
from collections.abc import Collection
from functools import reduce
from itertools import pairwise

import numpy as np

from ..support.warning_records import WarningRecord, warning
from . import backend as xp
from .backend import Array
from .forms import Form, Violation
from .growth import LONGEST, Growth, LengthUnit
from .inputs import OLDEST_BREEDER, ByAge, Number, Option, Schedule

LOGIT_95 = math.log(19)
_SUSPECT_AGE = 50
"""An ogive that reaches 50% later than this was more likely fitted to lengths."""


class Maturity(Form):
    """Maturity, and the delay from it to the first birth."""

    section = "maturity"
    delay = Number(
        "delay to first birth",
        "yr",
        0,
        50,
        "[]",
        default=0.0,
        help="The time from maturity to the first birth, such as gestation.",
    )

    @property
    def age_at_maturity(self) -> Array:
        """The age (yr) at which half are mature."""
        raise NotImplementedError

    @property
    def first_breeding(self) -> Array:
        """α (yr): the age at maturity plus the delay."""
        return xp.snap_to_whole(self.age_at_maturity + self.delay)

    @property
    def offset(self) -> Array:
        """How far into each year of age the birth pulse falls."""
        raise NotImplementedError

    def share_mature(self, age: Array) -> Array:
        """The share of females that are mature at an age."""
        raise NotImplementedError

    def share_breeding(self, ages: Array) -> Array:
        """The share that are old enough to breed at the pulse in each whole age's year."""
        raise NotImplementedError

    def requirements(self) -> dict[Violation, Array]:
        too_late = Violation(f"first breeding is later than {OLDEST_BREEDER} years", self.main_keys())
        return {
            Violation("the age at maturity is not above 0", self.main_keys()): self.age_at_maturity > 0,
            too_late: self.first_breeding <= OLDEST_BREEDER,
        }

    def constant_after(self) -> list[Array]:
        return [self.first_breeding + 3]


class KnifeEdge(Maturity):
    """All females mature at one age, and give birth at α, α + 1, and so on."""

    @property
    def offset(self) -> Array:
        return self.first_breeding - xp.floor(self.first_breeding)

    def share_mature(self, age: Array) -> Array:
        return xp.step(self.age_at_maturity <= age + xp.ROUNDING)

    def share_breeding(self, ages: Array) -> Array:
        return xp.step(xp.floor(self.first_breeding) <= ages)


class Ogive(Maturity):
    """The share that is mature rises along a curve. Births fall on birthdays, from the first."""

    earliest = Number(
        "youngest age at maturity",
        "yr",
        0,
        OLDEST_BREEDER,
        "[]",
        optional=True,
        help="No female matures before this age, whatever the ogive says.",
    )

    def curve(self, age: Array) -> Array:
        """The curve at an age, with its young tail."""
        raise NotImplementedError

    @property
    def offset(self) -> Array:
        return 0.0

    def share_mature(self, age: Array) -> Array:
        share = self.curve(age)
        return share if self.earliest is None else share * xp.clip(age - self.earliest + 1, 0.0, 1.0)

    def share_breeding(self, ages: Array) -> Array:
        return self.share_mature(ages - self.delay) * xp.step(ages > 0)

    def warnings(self) -> list[WarningRecord]:
        if self.earliest is None or self.earliest <= self.age_at_maturity + 1:
            return []
        return [
            warning(
                "earliest_after_maturity",
                keys=(Ogive.earliest.key, *self.main_keys()),
                earliest=self.earliest,
                age=self.age_at_maturity,
            )
        ]

    def constant_after(self) -> list[Array]:
        return super().constant_after() + ([] if self.earliest is None else [self.earliest + self.delay + 2])


class AtAge(KnifeEdge):
    """One age."""

    age = Number("age at maturity", "yr", 0, OLDEST_BREEDER, help="The age at which every female matures.")

    @property
    def age_at_maturity(self) -> Array:
        return self.age


def _reached(growth: Growth, length: Array, *keys: str, name: str = "") -> dict[Violation, Array]:
    name = name or keys[0]
    too_long = Violation(f"{name} is never reached, since it is not below {Growth.linf.key}", (*keys, Growth.linf.key))
    too_short = Violation(f"{name} is not above the length at birth", keys)
    return {too_long: length < growth.linf, too_short: length > growth.length(0.0)}


def _some_never_mature(growth: Growth, l50: Array, l95: Array, *keys: str) -> list[WarningRecord]:
    name = "some_never_mature.from_coefficients" if OgiveByCoefficients.slope.key in keys else "some_never_mature.given"
    most = xp.expit(logit_between(growth.linf, l50, l95))
    return [warning(name, keys=(*keys, Growth.linf.key), most=most)] if l95 > growth.linf else []


def _all_mature_by(growth: Growth, l50: Array, l95: Array) -> Array:
    """The age from which an ogive in length has stopped changing."""
    return np.minimum(growth.age_at(l50 + 16 * (l95 - l50) / LOGIT_95), growth.grown_by)


class AtLength(KnifeEdge):
    """The age at which one length is reached."""

    length = Number("length at maturity", "cm", 0, LONGEST, help="The length at which every female matures.")

    @property
    def age_at_maturity(self) -> Array:
        return self.part(Growth).age_at(self.length)

    def needs(self) -> dict[str, Collection[str]]:
        return {f"{AtLength.length.key} is a length": ["length"]}

    def requirements(self) -> dict[Violation, Array]:
        return _reached(self.part(Growth), self.length, AtLength.length.key) | super().requirements()


class OgiveByCoefficients(Ogive):
    """An ogive in age or in length, by its coefficients."""

    intercept = Number("ogive intercept", help="The log odds of being mature at an age or length of 0; below 0.")
    slope = Number(
        "ogive slope", "1/yr or 1/length", 0, help="The rise in those log odds for each year or unit of length."
    )
    on = Option("ogive's predictor", ("age", "length"), default="age", help="What the intercept and slope apply to.")

    @property
    def _slope(self) -> Array:
        """For each year, or each cm."""
        return self.slope if self.on == "age" else self.slope * self.part(LengthUnit).from_cm(1.0)

    @property
    def _at_50(self) -> Array:
        return -self.intercept / self._slope

    @property
    def _at_95(self) -> Array:
        return self._at_50 + LOGIT_95 / self._slope

    @property
    def age_at_maturity(self) -> Array:
        return self._at_50 if self.on == "age" else self.part(Growth).age_at(self._at_50)

    def curve(self, age: Array) -> Array:
        return xp.expit_line(self.intercept, self._slope, age if self.on == "age" else self.part(Growth).length(age))

    def needs(self) -> dict[str, Collection[str]]:
        return {f"{OgiveByCoefficients.on.key} is {self.on}": [self.on]}

    def requirements(self) -> dict[Violation, Array]:
        text = f"the {self.on} at maturity is not above 0 ({OgiveByCoefficients.intercept.key} must be negative)"
        met = {Violation(text, (OgiveByCoefficients.intercept.key,)): self.intercept < 0}
        if self.on == "length":
            name = (
                f"the length at 50% maturity (−{OgiveByCoefficients.intercept.key} / {OgiveByCoefficients.slope.key})"
            )
            met |= _reached(self.part(Growth), self._at_50, *self.main_keys(), name=name)
        return met | super().requirements()

    def warnings(self) -> list[WarningRecord]:
        found = super().warnings()
        if self.on == "length":
            found += _some_never_mature(self.part(Growth), self._at_50, self._at_95, *self.main_keys())
        elif self._at_50 > _SUSPECT_AGE and OgiveByCoefficients.on.key not in self.plan.options:
            found.append(warning("ogive_may_be_on_length", keys=[OgiveByCoefficients.on.key], age=self._at_50))
        return found

    def constant_after(self) -> list[Array]:
        if self.on == "age":
            return [*super().constant_after(), self.first_breeding + 16 / self.slope]
        return [*super().constant_after(), _all_mature_by(self.part(Growth), self._at_50, self._at_95) + self.delay + 1]


class OgiveByAges(Ogive):
    """An ogive in age, by the ages at 50% and 95%."""

    a50 = Number("age at 50% maturity", "yr", 0, OLDEST_BREEDER, help="The age at which half are mature.")
    a95 = Number("age at 95% maturity", "yr", 0, OLDEST_BREEDER, help="The age at which 95% are mature.")

    @property
    def age_at_maturity(self) -> Array:
        return self.a50

    def curve(self, age: Array) -> Array:
        return xp.expit_line(logit_between(0.0, self.a50, self.a95), LOGIT_95 / (self.a95 - self.a50), age)

    def requirements(self) -> dict[Violation, Array]:
        falling = Violation(f"{OgiveByAges.a95.key} is not above {OgiveByAges.a50.key}", self.main_keys())
        return {falling: self.a95 > self.a50} | super().requirements()

    def constant_after(self) -> list[Array]:
        return [*super().constant_after(), self.first_breeding + 16 * (self.a95 - self.a50) / LOGIT_95]


class OgiveByLengths(Ogive):
    """An ogive in length, by the lengths at 50% and 95%."""

    l50 = Number("length at 50% maturity", "cm", 0, LONGEST, help="The length at which half are mature.")
    l95 = Number("length at 95% maturity", "cm", 0, LONGEST, help="The length at which 95% are mature.")

    @property
    def age_at_maturity(self) -> Array:
        return self.part(Growth).age_at(self.l50)

    def curve(self, age: Array) -> Array:
        return xp.expit(logit_between(self.part(Growth).length(age), self.l50, self.l95))

    def needs(self) -> dict[str, Collection[str]]:
        return {f"{OgiveByLengths.l50.key} is a length": ["length"]}

    def requirements(self) -> dict[Violation, Array]:
        rising = {
            Violation(f"{OgiveByLengths.l95.key} is not above {OgiveByLengths.l50.key}", self.main_keys()): self.l95
            > self.l50
        }
        return rising | _reached(self.part(Growth), self.l50, OgiveByLengths.l50.key) | super().requirements()

    def warnings(self) -> list[WarningRecord]:
        return super().warnings() + _some_never_mature(self.part(Growth), self.l50, self.l95, OgiveByLengths.l95.key)

    def constant_after(self) -> list[Array]:
        return [*super().constant_after(), _all_mature_by(self.part(Growth), self.l50, self.l95) + self.delay + 1]


class MaturityByAge(Ogive):
    """The share that is mature at each whole age, joined by straight lines."""

    by_age = ByAge(
        "proportion mature", "", 0, 1, item_ends="[]", help="A list by age from 0. The last value holds for older ages."
    )

    @property
    def _shares(self) -> Schedule:
        """The list from a year before birth, which a delay reaches back to."""
        return Schedule([0.0, *self.by_age])

    @property
    def _highest(self) -> Array:
        return reduce(xp.maximum, self.by_age)

    @property
    def age_at_maturity(self) -> Array:
        """Where the share first reaches a half; in a list that never does, half of its highest value."""
        highest = self._highest
        level, age, still_below = xp.where(highest < 0.5, highest / 2, 0.5), -1.0, 1.0
        for before, after in pairwise(self._shares):
            age = age + still_below * xp.clip((level - before) / xp.maximum(after - before, 1e-12), 0.0, 1.0)
            still_below = still_below * xp.step(after < level)
            if xp.is_zero(still_below):
                break
        return age

    def curve(self, age: Array) -> Array:
        shares, year = self._shares, xp.floor(age)
        before = shares.at(year + 1)
        return before + (age - year) * (shares.at(year + 2) - before)

    def requirements(self) -> dict[Violation, Array]:
        never = Violation(f"{MaturityByAge.by_age.key} is 0 at every age, so no female matures", self.main_keys())
        return {never: self._highest > 0} | super().requirements()

    def warnings(self) -> list[WarningRecord]:
        shares, found = self.by_age, super().warnings()
        if shares[-1] < self._highest and abs(sum(shares) - 1) < 0.05:
            found.append(warning("other_scale.first_breeders", keys=self.main_keys()))
        return found

    def constant_after(self) -> list[Array]:
        return [*super().constant_after(), len(self.by_age) + self.delay + 2]


def logit_between(x: Array, at_50: Array, at_95: Array) -> Array:
    """The log odds on a logistic curve that passes 50% and 95% at the values given."""
    return (x - at_50) * (np.float64(LOGIT_95) / (at_95 - at_50))
