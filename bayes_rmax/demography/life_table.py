"""Survivorship l(x) and births m(x), on a column of whole ages."""

from functools import reduce

import numpy as np

from . import backend as xp
from .backend import Array
from .caching import cached_property
from .fecundity import Fecundity
from .forms import Violation
from .juveniles import AgeInterval, FirstYear, Juveniles
from .likelihoods import Allometry
from .survival import Mortality
from .traits import Traits


class LifeTable:
    """Row k stands for the year of age [k, k + 1), whose birth pulse falls at x = k + `offset`.

    Each schedule is worked out when it is first asked for, and needs only its own parts.
    """

    def __init__(self, traits: Traits, ages: np.ndarray | None = None) -> None:
        self.traits = traits
        self.ages = traits.ages() if ages is None else ages

    @cached_property
    def offset(self) -> Array:
        """The fraction of α under knife-edge maturity, and 0 under an ogive."""
        return self.traits.maturity.offset

    @cached_property
    def breeding_ages(self) -> Array:
        """x, the age at each row's birth pulse."""
        return self.ages + self.offset

    def years_before(self, age: Array) -> Array:
        """The part of each row's year that comes before an age."""
        return xp.clip(age - self.ages, 0.0, 1.0)

    @cached_property
    def _base_rate(self) -> Array:
        return self.traits.part(Mortality).base_m(self.ages)

    @property
    def _base_follows_age(self) -> bool:
        return getattr(self._base_rate, "ndim", 0) == self.ages.ndim

    @cached_property
    def base_m(self) -> Array:
        """The base M (1/yr), before juvenile and first-year rates replace it."""
        return self._base_rate if self._base_follows_age else self._base_rate * np.ones_like(self.ages)

    @cached_property
    def _outside_intervals(self) -> Array:
        if not self.traits.has(FirstYear):
            return self.base_m
        return xp.where(self.ages == 0, self.traits.part(FirstYear).rate(self.base_m[0]), self.base_m)

    @cached_property
    def intervals(self) -> list[AgeInterval]:
        """The intervals of early life that have their own M."""
        return self.traits.part(Juveniles).intervals(self.base_m) if self.traits.has(Juveniles) else []

    @property
    def _stages_may_outlast_alpha(self) -> bool:
        return self.traits.has(Juveniles) and not self.traits.part(Juveniles).ends_at_breeding

    def _hazard_between(self, first: Array, last: Array, usual_m: Array) -> Array:
        """∫M between two fractions of each row's year, where M is `usual_m` outside the intervals."""
        hazard = usual_m if xp.is_zero(last - first - 1) else (last - first) * usual_m
        for start, end, m in self.intervals:
            years = xp.clip(end - self.ages, first, last) - xp.clip(start - self.ages, first, last)
            hazard = hazard + years * (m - usual_m)
        return hazard

    def _hazard_within(self, part: Array) -> Array:
        """∫M over the first `part` of each row's year, before any juvenile error."""
        return self._hazard_between(0.0, part, self._outside_intervals)

    @cached_property
    def _juvenile_factor(self) -> Array | None:
        return self.traits.allometry.juvenile_factor if self.traits.has(Allometry) else None

    @cached_property
    def _juvenile_hazard(self) -> Array:
        """∫M over the part of each row's year that comes before α, before any juvenile error."""
        return self._hazard_within(self.years_before(self.traits.first_breeding))

    def _with_juvenile_error(self, hazard: Array) -> Array:
        """A hazard by row that takes in all of `_juvenile_hazard`, with that part of it scaled."""
        if self._juvenile_factor is None:
            return hazard
        return (hazard - self._juvenile_hazard) + self._juvenile_factor * self._juvenile_hazard

    @cached_property
    def m(self) -> Array:
        """Mean M (1/yr) over each year of age."""
        return self._with_juvenile_error(self._hazard_within(1.0) if self.intervals else self._outside_intervals)

    @cached_property
    def log_survivorship(self) -> Array:
        """ln l(k) at the whole ages."""
        return xp.total_before(-self.m)

    @cached_property
    def log_survivorship_to_breeding(self) -> Array:
        """ln l(x) at the birth pulses, in the rows that have one."""
        if xp.is_zero(self.offset):
            return self.log_survivorship
        if self._stages_may_outlast_alpha:
            return self.log_survivorship - self._with_juvenile_error(self._hazard_within(self.offset))
        return self.log_survivorship - self.m + (1 - self.offset) * self._outside_intervals  # back from the year's end

    @property
    def log_survivorship_to_alpha(self) -> Array:
        """ln l(α)."""
        return -self._with_juvenile_error(self._juvenile_hazard).sum(axis=0)

    def within_lifespan(self, age: Array) -> Array:
        """1 up to the lifespan, falling to 0 a year later, which keeps the model continuous in it."""
        lifespan = self.traits.lifespan
        return 1.0 if lifespan is None else xp.clip((lifespan + 1) - age, 0.0, 1.0)

    @property
    def share_breeding(self) -> Array:
        """The share of each row's females that are old enough to breed, and not too old."""
        share = self.traits.maturity.share_breeding(self.ages)
        return share if self.traits.lifespan is None else share * self.within_lifespan(self.breeding_ages)

    @cached_property
    def daughters(self) -> Array:
        """Daughters a year of a female that breeds."""
        fecundity = self.traits.fecundity
        return fecundity.litter(self.breeding_ages) * fecundity.daughters_per_young

    @property
    def births(self) -> Array:
        """m(x): daughters a year per female."""
        return self.share_breeding * self.daughters

    @property
    def tail_growth(self) -> Array | None:
        """The yearly rise of births past the last row, as a share of that row's births; None for no rise."""
        return self.traits.fecundity.rise(self.ages[-1] + self.offset)

    def animals_per_pair(self, females: Array = None, further_mortality: Array = 0.0) -> Array:
        """Animals of both sexes aged 1 or more, for each female that breeds in a year. NumPy only.

        It is 2 Σ n(x) / Σ n(x) b(x), where b(x) is the share that lives to breed and does so. The `females` n(x) are by
        default those of a steady, unfished population. Their last row includes any older ones.
        """
        traits = self.traits
        if females is None:
            older = 1 / np.expm1(self.m[-1]) if traits.lifespan is None else 0.0
            females = np.exp(self.log_survivorship) * np.where(self.ages == self.ages[-1], 1 + older, 1.0)
        to_breeding = self.log_survivorship_to_breeding - self.log_survivorship - self.offset * further_mortality
        breeding = np.exp(to_breeding) * self.share_breeding
        if traits.has(Fecundity):
            breeding = breeding * (traits.fecundity.litter(self.breeding_ages) > 0)
        counted = (females * self.within_lifespan(self.ages))[1:].sum(axis=0)
        breeders = (females * breeding).sum(axis=0) * Fecundity(traits.values, traits.plan).share_breeding_in_a_year
        return 2 * counted / breeders

    @cached_property
    def _adult_years(self) -> Array:
        """The part of each row's year that lies between α and the lifespan."""
        alpha, lifespan = self.traits.first_breeding, self.traits.lifespan
        before_end = 1.0 if lifespan is None else self.years_before(xp.maximum(lifespan, alpha + 1e-6))
        return before_end - self.years_before(alpha)

    @property
    def _adult_hazard(self) -> Array:
        """∫M over the adult part of each row's year: the base M, or that of a stage which outlasts α."""
        if not self._stages_may_outlast_alpha:
            return self._adult_years * self.base_m
        start = self.years_before(self.traits.first_breeding)
        return self._hazard_between(start, start + self._adult_years, self.base_m)

    @property
    def adult_m(self) -> Array:
        """M over the adult years, each weighted by the share of adults who live to begin it."""
        if not self._base_follows_age and not self._stages_may_outlast_alpha:
            return self._base_rate
        hazard = self._adult_hazard
        alive = xp.exp(xp.total_before(-hazard))
        beyond = alive[-1] / xp.expm1(self.base_m[-1]) if self.traits.lifespan is None else 0.0
        deaths, years = xp.sum_of_products(alive, hazard), xp.sum_of_products(alive, self._adult_years)
        return (deaths + beyond * self.base_m[-1]) / (years + beyond)

    @property
    def plain_adult_m(self) -> Array:
        """M averaged evenly from α to the lifespan, as Cortés's methods take it; `adult_m` without one."""
        if self.traits.lifespan is None:
            return self.adult_m
        return self._adult_hazard.sum(axis=0) / self._adult_years.sum(axis=0)

    def _least_hazard(self, interval: AgeInterval) -> Array:
        if not xp.is_symbolic(interval.m) and np.all(interval.m >= 0):
            return 0.0
        return ((self.years_before(interval.end) - self.years_before(interval.start)) * interval.m).min(axis=0)

    def requirements(self) -> dict[Violation, Array]:
        """For each possible violation, whether each draw is free of it."""
        met = self.traits.requirements()
        if self.traits.has(Juveniles) and self.traits.has(Mortality) and not self._stages_may_outlast_alpha:
            lowest = [self._least_hazard(interval) for interval in self.intervals]
            met[self.traits.part(Juveniles).survival_above_one] = reduce(xp.minimum, lowest) >= -1e-12
        return met
