"""The forms of survival before first breeding, which replace the base rate there."""

from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

from . import backend as xp
from .backend import Array
from .forms import Form, Violation
from .inputs import OLDEST_BREEDER, Number, Records
from .maturity import KnifeEdge, Maturity
from .survival import Mortality


class FirstYear(Form):
    """Survival through year 0."""

    section = "survival"
    meaning = "the first year's survival"

    def rate(self, base_m: Array) -> Array:
        """M (1/yr) in year 0, where the base rate would be `base_m`."""
        raise NotImplementedError


class FirstYearSurvival(FirstYear):
    """A survival."""

    first_year = Number(
        "first-year survival", "", 0, 1, help="From birth or egg to age 1. Without it, the juvenile rate applies."
    )

    def rate(self, base_m: Array) -> Array:
        return -xp.log(self.first_year)


class FirstYearRatio(FirstYear):
    """A multiple of the base survival."""

    first_year_ratio = Number("first-year survival ratio", "", 0, 10, help="As a multiple of the base survival.")

    def rate(self, base_m: Array) -> Array:
        return base_m - xp.log(self.first_year_ratio)

    def requirements(self) -> dict[Violation, Array]:
        if not self.has(Mortality):
            return {}
        at_birth = self.part(Mortality).base_m(0.0)
        above_one = Violation(f"{FirstYearRatio.first_year_ratio.key} × base survival is above 1", self.main_keys())
        return {above_one: self.rate(at_birth) >= 0}


class AgeInterval(NamedTuple):
    """An interval of ages with its own M (1/yr)."""

    start: Array
    end: Array
    m: Array


class Juveniles(Form):
    """Survival from birth, or from age 1 where the first year has its own."""

    section = "survival"
    meaning = "survival before first breeding"
    ends_at_breeding = True

    def intervals(self, base_m: Array) -> list[AgeInterval]:
        """The intervals of age with a rate of their own. `base_m` is the base rate by age."""
        raise NotImplementedError

    @property
    def survival_above_one(self) -> Violation:
        """The violation where an interval's survival is above 1."""
        return Violation(f"{self.required()[0]} gives a survival above 1", self.main_keys())

    def until_breeding(self, m: Array) -> list[AgeInterval]:
        """One rate, which ends at α itself, even within a year."""
        start = 1.0 if self.has(FirstYear) else 0.0
        return [AgeInterval(start, xp.maximum(self.part(Maturity).first_breeding, start), m)]

    def needs(self) -> dict[str, Collection[str]]:
        return {f"{self.required()[0]} lasts until first breeding": ["maturity"]}


class JuvenileSurvival(Juveniles):
    """An annual survival."""

    juvenile = Number(
        "juvenile survival", "", 0, 1, help="Annual, until first breeding. Without it, the adult rate applies."
    )

    def intervals(self, base_m: Array) -> list[AgeInterval]:
        return self.until_breeding(-xp.log(self.juvenile))


class JuvenileRatio(Juveniles):
    """A multiple of the base survival."""

    juvenile_ratio = Number("juvenile survival ratio", "", 0, 10, help="As a multiple of the base survival.")

    def intervals(self, base_m: Array) -> list[AgeInterval]:
        return self.until_breeding(base_m - xp.log(self.juvenile_ratio))

    @property
    def survival_above_one(self) -> Violation:
        return Violation(f"{JuvenileRatio.juvenile_ratio.key} × base survival is above 1", self.main_keys())


class ToFirstBreeding(Juveniles):
    """l(α) as a whole, spread evenly over the years before α: after the first, where that has its own survival."""

    to_first_breeding = Number(
        "survival to first breeding", "", 0, 1, help="The share that survive from birth to first breeding."
    )

    def intervals(self, base_m: Array) -> list[AgeInterval]:
        hazard, years = -xp.log(self.to_first_breeding), self.part(Maturity).first_breeding
        if self.has(FirstYear):
            hazard, years = hazard - self.part(FirstYear).rate(base_m[0]), years - 1
        return self.until_breeding(hazard / xp.maximum(years, 1e-9))

    @property
    def survival_above_one(self) -> Violation:
        if not self.has(FirstYear):
            return super().survival_above_one
        first = self.part(FirstYear).required()[0]
        text = f"{ToFirstBreeding.to_first_breeding.key} is above the first year's survival, from {first}"
        return Violation(text, (*self.main_keys(), first))

    def requirements(self) -> dict[Violation, Array]:
        if not self.has(FirstYear):
            return {}
        first = self.part(FirstYear).required()[0]
        text = (
            f"first breeding is not after age 1, so {first} leaves no years for {ToFirstBreeding.to_first_breeding.key}"
        )
        return {Violation(text, (first, *self.main_keys())): self.part(Maturity).first_breeding > 1}


class Stages(Juveniles):
    """Named stages from birth, each with a fixed length and an annual survival. The base rate follows them."""

    excludes = (FirstYear,)
    ends_at_breeding = False
    stages = Records(
        "stages of early life",
        {
            "years": Number("length of a stage", "yr", 0, OLDEST_BREEDER, help="It may be fractional."),
            "survival": Number("annual survival in a stage", "", 0, 1, help="For each year of the stage."),
        },
        help="They run from birth, and adult survival follows the last.",
    )

    @property
    def boundaries(self) -> list[Array]:
        """Age 0, and the age at the end of each stage."""
        return list(accumulate((stage["years"] for stage in self.stages.values()), initial=0.0))

    def intervals(self, base_m: Array) -> list[AgeInterval]:
        ages = self.boundaries
        return [
            AgeInterval(ages[i], ages[i + 1], -xp.log(stage["survival"]))
            for i, stage in enumerate(self.stages.values())
        ]

    def needs(self) -> dict[str, Collection[str]]:
        return {}

    def constant_after(self) -> list[Array]:
        return [self.boundaries[-1] + 2]


class AfterStages(KnifeEdge):
    """Maturity at the end of the last stage."""

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return Stages.stages.key in given

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        return Stages.main_keys()

    @property
    def age_at_maturity(self) -> Array:
        return Stages(self.values, self.plan).boundaries[-1]
