"""Survivorship l(x) and births m(x), on a column of whole ages."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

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


class _Rates(NamedTuple):
    """M (1/yr) in each row, and in the intervals of early life that replace it."""

    usual: Array
    intervals: list[AgeInterval]

    def changed(self, change: Callable[[Array], Array]) -> "_Rates":
        return _Rates(change(self.usual), [each._replace(m=change(each.m)) for each in self.intervals])


class LifeTable:
    """Row k stands for the year of age [k, k + 1), whose birth pulse falls at x = k + `offset`.

    The rates as given lose the deaths that people cause, and those before first breeding then take any juvenile error.
    Each schedule is worked out when it is first asked for, and needs only its own parts.
    """

    def __init__(self, traits: Traits, ages: np.ndarray | None = None) -> None:
        self.traits, self._ages = traits, ages

    @cached_property
    def ages(self) -> np.ndarray:
        """Those given, or else all that the traits need."""
        return self.traits.ages() if self._ages is None else self._ages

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

    def _by_row(self, rate: Array) -> Array:
        return rate if self.traits.part(Mortality).follows_age else rate * np.ones_like(self.ages)

    @cached_property
    def _given_base(self) -> Array:
        """The base M (1/yr) as given, before juvenile and first-year rates replace it."""
        return self.traits.part(Mortality).base_m(self.ages)

    @cached_property
    def _given(self) -> _Rates:
        traits = self.traits
        usual = base = self._by_row(self._given_base)
        if traits.has(FirstYear):
            usual = xp.where(self.ages == 0, traits.part(FirstYear).rate(base[0]), base)
        return _Rates(usual, traits.part(Juveniles).intervals(base) if traits.has(Juveniles) else [])

    @property
    def intervals(self) -> list[AgeInterval]:
        """The intervals of early life that have their own M, as given."""
        return self._given.intervals

    @property
    def _stages_may_outlast_alpha(self) -> bool:
        return self.traits.has(Juveniles) and not self.traits.part(Juveniles).ends_at_breeding

    @cached_property
    def _given_m_at_alpha(self) -> Array:
        """The M of an adult at first breeding: the base M of that year of age, or that of a stage which outlasts α."""
        alpha = self.traits.first_breeding
        m = self.traits.part(Mortality).at_first_breeding(alpha)
        if self._stages_may_outlast_alpha:
            for start, end, of_stage in self.intervals:
                m = xp.where((start <= alpha + xp.ROUNDING) & (alpha + xp.ROUNDING < end), of_stage, m)
        return m

    @property
    def human_m(self) -> Array:
        """The part of the given M (1/yr) at first breeding that people cause."""
        return self.traits.part(Mortality).human_share * self._given_m_at_alpha

    def _natural_part(self, m: Array) -> Array:
        """A given M without the deaths that people cause. No age loses a larger share of its M than adults do."""
        share = self.traits.part(Mortality).human_share
        return m if share is None else xp.maximum(m - self.human_m, (1 - share) * m)

    @cached_property
    def _natural(self) -> _Rates:
        return self._given.changed(self._natural_part)

    def _hazard_between(self, first: Array, last: Array, rates: _Rates) -> Array:
        """∫M between two fractions of each row's year."""
        hazard = rates.usual if xp.is_zero(last - first - 1) else (last - first) * rates.usual
        for start, end, m in rates.intervals:
            years = xp.clip(end - self.ages, first, last) - xp.clip(start - self.ages, first, last)
            hazard = hazard + years * (m - rates.usual)
        return hazard

    @cached_property
    def _before_alpha(self) -> Array:
        return self.years_before(self.traits.first_breeding)

    @cached_property
    def juvenile_error(self) -> Array | None:
        """What that error adds to the hazard of each row; None without it.

        It takes no M below that of adults, and leaves one that is already lower no lower than it is.
        """
        factor = self.traits.allometry.juvenile_factor if self.traits.has(Allometry) else None
        if factor is None:
            return None
        floor = self._natural_part(self._given_m_at_alpha) if self.traits.plan.errors_are_bounded else 0.0
        added = self._natural.changed(lambda m: xp.maximum(factor * m, xp.minimum(m, floor)) - m)
        return self._hazard_between(0.0, self._before_alpha, added)

    def _hazard_within(self, part: Array) -> Array:
        """∫M over the first `part` of each row's year, which must take in all of that year's time before α."""
        hazard = self._hazard_between(0.0, part, self._natural)
        return hazard if self.juvenile_error is None else hazard + self.juvenile_error

    @cached_property
    def m(self) -> Array:
        """Mean M (1/yr) over each year of age."""
        return self._hazard_within(1.0)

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
            return self.log_survivorship - self._hazard_within(self.offset)
        return self.log_survivorship - self.m + (1 - self.offset) * self._natural.usual  # back from the year's end

    @property
    def log_survivorship_to_alpha(self) -> Array:
        """ln l(α)."""
        return -self._hazard_within(self._before_alpha).sum(axis=0)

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

    @property
    def steady_females(self) -> Array:
        """Females by age in a steady, unfished population, for each one born. The last row includes any older ones."""
        older = 1 / np.expm1(self.m[-1]) if self.traits.lifespan is None else 0.0
        return np.exp(self.log_survivorship) * np.where(self.ages == self.ages[-1], 1 + older, 1.0)

    def animals_per_pair(self, females: Array = None, further_mortality: Array = 0.0) -> Array:
        """Animals of both sexes aged 1 or more, for each female that breeds in a year. NumPy only.

        It is 2 Σ n(x) / Σ n(x) b(x), where b(x) is the share that lives to breed and does so. The `females` n(x) are by
        default `steady_females`.
        """
        traits = self.traits
        females = self.steady_females if females is None else females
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
        return before_end - self._before_alpha

    @cached_property
    def _natural_base(self) -> Array:
        return self._by_row(self._natural_part(self._given_base))

    @property
    def _adult_hazard(self) -> Array:
        """∫M over the adult part of each row's year: the base M, or that of a stage which outlasts α."""
        if not self._stages_may_outlast_alpha:
            return self._adult_years * self._natural_base
        return self._hazard_between(self._before_alpha, self._before_alpha + self._adult_years, self._natural)

    @property
    def adult_m(self) -> Array:
        """M over the adult years, each weighted by the share of adults who live to begin it."""
        direct = self.traits.part(Mortality).of_adults(self._natural_part)
        if direct is not None and not self._stages_may_outlast_alpha:
            return direct
        hazard, last_m = self._adult_hazard, self._natural_base[-1]
        alive = xp.exp(xp.total_before(-hazard))
        beyond = alive[-1] / xp.expm1(last_m) if self.traits.lifespan is None else 0.0
        deaths, years = xp.sum_of_products(alive, hazard), xp.sum_of_products(alive, self._adult_years)
        return (deaths + beyond * last_m) / (years + beyond)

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

    def requirements_of_births(self) -> dict[Violation, Array]:
        """Those that hold beside `requirements` wherever fecundity is used."""
        if self.traits.fecundity.recruitment_residual is None or not self.traits.plan.errors_are_bounded:
            return {}
        fecundity, error = self.traits.fecundity, Fecundity.recruitment_error
        recruits = fecundity.recruitment_factor * fecundity.breeding_success * xp.exp(self.log_survivorship_to_alpha)
        too_many = Violation(f"{error.key} brings more females to first breeding than were born", (error.key,))
        return {too_many: recruits <= 1}
