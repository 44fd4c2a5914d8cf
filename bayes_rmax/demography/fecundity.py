"""The forms of fecundity: how many young a mother of each age has."""

from collections.abc import Collection
from typing import Any

import numpy as np

from . import backend as xp
from .backend import Array
from .forms import STANDARD_NORMAL, Form, Violation
from .growth import Growth, LengthUnit, Weight
from .inputs import MAX_AGE, ByAge, Number, Option
from .maturity import KnifeEdge, Maturity
from .survival import Longevity, Mortality, age_of_negligible_growth

_NEGLIGIBLE_DECAY = 20
"""Births that have fallen by this many factors of e add nothing to a sum over ages."""


class Fecundity(Form):
    """Litters, and what turns them into daughters a year."""

    section = "fecundity"
    cycle = Number("time between litters", "yr", 0, 50, default=1.0, help="2 for a litter every other year.")
    female_fraction = Number(
        "female share of births", "", 0, 1, default=0.5, help="The share of young that are female."
    )
    proportion_breeding = Number(
        "proportion breeding", "", 0, 1, default=1.0, help="The share of mature females that breed when they are due."
    )
    breeding_success = Number(
        "breeding success",
        "",
        0,
        1,
        default=1.0,
        help="The share of eggs or young that fledge or wean. The first year then runs from fledging or weaning.",
    )
    recruitment_error = Number(
        "recruitment error",
        "sd of ln births",
        0,
        3,
        "[]",
        default=0.0,
        help="A factor on births, from an earlier version. Without it, the juvenile error takes its place.",
    )
    recruitment_residual = Number("error in ln births", "in sds", optional=True, hidden=True)

    def litter(self, age: Array) -> Array:
        """Young of both sexes in one litter of a mother of this age."""
        raise NotImplementedError

    @property
    def share_breeding_in_a_year(self) -> Array:
        """The share of mature females that breed in any one year, whether once or more."""
        return self.proportion_breeding / xp.maximum(self.cycle, 1.0)

    @property
    def daughters_per_young(self) -> Array:
        """Turns a litter size into daughters a year per mature female."""
        daughters = self.female_fraction * (self.proportion_breeding / self.cycle) * self.breeding_success
        return daughters if self.recruitment_residual is None else daughters * self.recruitment_factor

    @property
    def recruitment_factor(self) -> Array:
        """The one factor, whose median is 1, by which the recruitment error multiplies births at every age."""
        return 1.0 if self.recruitment_residual is None else xp.exp(self.recruitment_error * self.recruitment_residual)

    def hidden_priors(self) -> dict[str, dict[str, Any]]:
        return {Fecundity.recruitment_residual.key: STANDARD_NORMAL} if self.recruitment_error else {}

    @property
    def stated_mean(self) -> Array | None:
        """The mean litter for the age-aggregated methods, where it is given."""
        return None

    def rise(self, age: Array) -> Array | None:
        """The yearly rise of the litter from a great age on, as a share of the litter there; None for no rise."""
        return None

    @property
    def smooth_region(self) -> Array:
        """A number for the region of input values within which births change smoothly. Where it changes, they jump."""
        return 0.0


class LitterSize(Fecundity):
    """A litter size, for all mothers or by age."""

    litter_size = ByAge(
        "litter size", "", 0, item_ends="[]", help="Young of both sexes, or eggs; or a list by the mother's age from 0."
    )

    def litter(self, age: Array) -> Array:
        return self.litter_size.at(age)

    @property
    def smooth_region(self) -> Array:
        """Under knife-edge maturity, every birth moves to the list's next item as α passes a whole age."""
        if len(self.litter_size) == 1 or not isinstance(maturity := self.part(Maturity), KnifeEdge):
            return 0.0
        return np.minimum(np.floor(maturity.first_breeding), len(self.litter_size) - 1)

    def constant_after(self) -> list[Array]:
        return [len(self.litter_size) + 2]


class LitterRelation(Fecundity):
    """A litter that follows the mother's age or size."""

    litter_on = Option(
        "litter's predictor", ("age", "length", "weight"), default="age", help="What litter size depends on."
    )
    mean_litter_size = Number(
        "mean litter size", "", 0, optional=True, help="Only the methods without age structure use it."
    )

    def predictor(self, age: Array) -> Array:
        """The mother's age (yr), length (in length_unit) or weight (in weight.unit)."""
        if self.litter_on == "age":
            return age
        length = self.part(Growth).length(age)
        if self.litter_on == "weight":
            return self.part(Weight).at_length(length)
        return self.part(LengthUnit).from_cm(length)

    @property
    def stated_mean(self) -> Array | None:
        return self.mean_litter_size

    @property
    def linear_after(self) -> Array:
        """The age from which a litter that follows age may be continued along a line."""
        raise NotImplementedError

    def needs(self) -> dict[str, Collection[str]]:
        return {f"{LitterRelation.litter_on.key} is {self.litter_on}": [self.litter_on]}

    def constant_after(self) -> list[Array]:
        return [self.linear_after if self.litter_on == "age" else age_of_negligible_growth(self)]


class LinearLitter(LitterRelation):
    """A line, which is never below 0."""

    litter_intercept = Number("litter intercept", help="The litter is this, plus the slope times the predictor.")
    litter_slope = Number(
        "litter slope", help="More young for each unit of the predictor: a year, or the unit of length or weight."
    )

    def litter(self, age: Array) -> Array:
        return xp.maximum(self.litter_intercept + self.litter_slope * self.predictor(age), 0.0)

    def rise(self, age: Array) -> Array | None:
        slope = self.litter_slope
        if self.litter_on != "age" or (not xp.is_symbolic(slope) and np.all(slope <= 0)):
            return None
        return xp.maximum(slope, 0.0) / xp.maximum(self.litter(age), 1e-100)

    @property
    def linear_after(self) -> Array:
        return 3 - np.divide(self.litter_intercept, self.litter_slope)


def power_curve(x: Array, a: Array, b: Array) -> Array:
    """a · x^b."""
    return a * xp.power(xp.maximum(x, 1e-9), b)


def exponential_curve(x: Array, a: Array, b: Array) -> Array:
    """a · e^(bx), kept finite so that an age with no births cannot give NaN."""
    return a * xp.exp(xp.minimum(b * x, 600.0))


LITTER_CURVES = {"power": power_curve, "exponential": exponential_curve}


class CurvedLitter(LitterRelation):
    """A power or an exponential curve."""

    litter_curve = Option(
        "litter curve",
        tuple(LITTER_CURVES),
        help="power is a · x^b and exponential is a · e^(bx), where x is the predictor.",
    )
    litter_a = Number("litter curve's a", "", 0, help="The coefficient a of the litter curve.")
    litter_b = Number("litter curve's b", "", -20, 20, "[]", help="The exponent b of the litter curve.")

    def litter(self, age: Array) -> Array:
        return LITTER_CURVES[self.litter_curve](self.predictor(age), self.litter_a, self.litter_b)

    def rise(self, age: Array) -> Array | None:
        if self.litter_on != "age":
            return None
        return xp.maximum(self.litter_b, 0.0) / (age if self.litter_curve == "power" else 1.0)

    @property
    def _decay(self) -> Array:
        """The yearly rate at which a cohort's births fall in old age: M, less the exponential rise of the litter."""
        rise = xp.maximum(self.litter_b, 0.0) if self.litter_curve == "exponential" else 0.0
        return self.part(Mortality).least_natural_m(float(MAX_AGE)) - rise

    @property
    def linear_after(self) -> Array:
        """A curve never becomes a line, so this is the age at which too few mothers are left for it to matter."""
        if not (self.has(Maturity) and self.has(Mortality)):
            return 0.0
        return self.part(Maturity).first_breeding + _NEGLIGIBLE_DECAY / np.maximum(self._decay, 1e-9)

    def requirements(self) -> dict[Violation, Array]:
        rises_without_end = self.litter_curve == "exponential" and self.litter_on == "age"
        if not (rises_without_end and self.has(Mortality) and self.part(Longevity).lifespan is None):
            return {}
        text = (
            f"{CurvedLitter.litter_b.key} makes litters rise with age about as fast as mothers die, or faster, "
            "and there is no "
            f"{Longevity.lifespan.key} to end them"
        )
        ends_in_time = (self.litter_b <= 0) | (self._decay > _NEGLIGIBLE_DECAY / 2 / MAX_AGE)
        return {Violation(text, (CurvedLitter.litter_b.key, Longevity.lifespan.key)): ends_in_time}
