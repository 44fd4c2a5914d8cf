"""Females by age, a year at a time, under a constant F or constant deaths. NumPy only."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .backend import Array
from .euler_lotka import MAX_STEPS
from .selectivity import HIGHEST_F, selectivity_of
from .steady_states import Exposed, Females, Stock, Total

_TOLERANCE = 1e-7
"""The relative error in a year's F. A step of Newton's method leaves an error of less than its square."""
_HALVINGS = 40


class _Rates(NamedTuple):
    """Under one F: each age's survival through the year, and how its births and its depletion are counted."""

    survival: np.ndarray
    births: Total
    measure: Total


class Year(NamedTuple):
    """The population in one year."""

    females: Females
    depletion: np.ndarray


def _possible(f: np.ndarray) -> np.ndarray:
    return np.minimum(np.maximum(f, 0.0), HIGHEST_F)


class Start(NamedTuple):
    """What is known of each draw in year 0."""

    can_grow: np.ndarray
    is_held: np.ndarray
    """Whether year 0 is as the given selectivity makes it."""
    past_f: np.ndarray
    """The F that holds it at its depletion, where there is one."""
    carrying_capacity: np.ndarray
    """As a multiple of its abundance, where it can grow."""
    animals_per_pair: np.ndarray
    """Its depletion leaves fewer breeders among the animals than an unfished population has."""
    share_of_deaths_in_first_year: np.ndarray
    """At a low F."""


class AgeStructuredModel:
    """The draws of a stock at their state in year 0.

    That is the steady state which a constant F holds at `depletion`. Where no F with the given selectivity can, it is
    the steady state of an F on every age. It keeps no life table, since memory would then be several times as much.
    """

    def __init__(self, stock: Stock, depletion: np.ndarray) -> None:
        table = stock.table
        every_age = np.ones_like(table.ages)
        selectivity = selectivity_of(table.traits).at(table.ages)
        # One row stands for all the ages that are fished alike, which spares most of a year's exponentials.
        is_new = np.r_[True, np.any(selectivity[1:] != selectivity[:-1], axis=1)]
        self._selectivities, self._row_of_age = selectivity[is_new], np.cumsum(is_new) - 1
        of_the_exposed = every_age[:1] if np.all((selectivity == 0) | (selectivity == 1)) else selectivity
        self._exposure = Exposed(stock.counted * selectivity, stock.m, stock.survival, of_the_exposed)
        self._births, self._measure, self._abundance = stock.births, stock.measure, stock.abundance
        self._unfished, self._share_recruited = stock.unfished_measure, stock.share_recruited
        self._is_endless = stock.is_endless
        self._breeds_in_first_year = bool(np.any(stock.births.weights[0] > 0) or np.any(stock.measure.weights[0] > 0))

        f = stock.f_to_hold(depletion, selectivity)
        is_held = ~stock.can_grow | (f < HIGHEST_F)
        past_f = np.where(stock.can_grow & is_held, f, np.nan)
        past = np.nan_to_num(past_f) * selectivity
        if not is_held.all():
            past = np.where(is_held, past, stock.f_to_hold(depletion, every_age))
        self._females = stock.held_at(depletion, past)
        self._at_the_start = stock.abundance.of(self._females)
        capacity = np.where(stock.can_grow, self.abundance(stock.unfished), np.nan)
        dying = self._females.by_age * self._exposure.numbers * ((1 - stock.survival) / stock.m)
        per_pair = table.animals_per_pair(self._females.by_age, past)
        self.start = Start(stock.can_grow, is_held, past_f, capacity, per_pair, dying[0] / dying.sum(axis=0))

    def abundance(self, females: Females) -> np.ndarray:
        """Those aged 1 or more, as a multiple of year 0's."""
        return self._abundance.of(females) / self._at_the_start

    def _rates(self, f: Array) -> _Rates:
        fishing, rows = f * self._selectivities, self._row_of_age
        births = self._births.under(fishing, rows)
        measure = births if self._measure is self._births else self._measure.under(fishing, rows)
        return _Rates(self._exposure.survival * np.exp(-fishing)[rows], births, measure)

    def _f_for(self, females: Females, catch: np.ndarray, guess: np.ndarray) -> np.ndarray:
        """The F that takes a catch. It is `HIGHEST_F` where no lower F does.

        The catch is concave in F, so every step lands at or below the root and the rest climb to it. Most draws need
        one step, so the later steps are of the others alone.
        """
        exposed = Exposed(females.by_age * self._exposure.numbers, *self._exposure[1:])
        found, moving, f = np.empty_like(guess), np.arange(len(guess)), guess
        for _ in range(MAX_STEPS):
            taken, slope = exposed.catch(f)
            found[moving] = following = _possible(f + (catch - taken) / np.maximum(slope, 1e-300))
            (goes_on,) = ((following - f) ** 2 > _TOLERANCE * following).nonzero()
            if not len(goes_on):
                break
            moving, f, catch, exposed = moving[goes_on], following[goes_on], catch[goes_on], exposed.of_draws(goes_on)
        return found

    def _a_year_older(self, females: Females, rates: _Rates) -> Females:
        """The survivors, with no recruits yet."""
        before, after = females.by_age, np.empty_like(females.by_age)
        after[0] = 0
        np.multiply(before[:-1], rates.survival[:-1], out=after[1:])
        if not self._is_endless:
            return Females(after, 0.0)
        after[-1] += before[-1] * rates.survival[-1]
        return Females(after, (females.years_in_plus_group + before[-1]) * rates.survival[-1])

    def _with_own_births(self, births: np.ndarray, depletion: np.ndarray, rates: _Rates) -> tuple[Array, Array]:
        """The recruits and the depletion where recruits breed in their own year, from what older females give.

        The more of the births are recruited, the lower is the share that crowding allows, so bisection finds the share.
        """
        own_births = rates.births.for_each_recruit
        own_crowding = rates.measure.for_each_recruit / self._unfished

        def given(share: Array) -> tuple[Array, Array]:
            recruits = births * share / (1 - own_births * share)
            return recruits, depletion + own_crowding * recruits

        share = np.ones_like(births)
        for step in 0.5 ** np.arange(1, _HALVINGS + 1):
            share -= step * (self._share_recruited(given(share - step)[1]) <= share - step)
        return given(share)

    def _step(self, females: Females, rates: _Rates, noise: Array) -> Year:
        """The next year. Births later in that year are under this year's F."""
        older = self._a_year_older(females, rates)
        births = rates.births.in_a_year(older, females)
        measured = births if rates.measure is rates.births else rates.measure.in_a_year(older, females)
        depletion = measured / self._unfished
        if self._breeds_in_first_year:
            recruits, depletion = self._with_own_births(births, depletion, rates)
        else:
            recruits = births * self._share_recruited(depletion)
        older.by_age[0] = recruits * noise
        return Year(older, depletion)

    def under_f(self, f: Array, noise: Iterable[Array]) -> Iterator[Year]:
        """Years 1, 2, … under a constant F. `noise` multiplies each year's recruits."""
        females, rates = self._females, self._rates(f)
        for factor in noise:
            year = self._step(females, rates, factor)
            yield year
            females = year.females

    def under_deaths(self, share_killed: np.ndarray, noise: Iterable[Array]) -> Iterator[Year]:
        """The same under constant deaths, given as a share of year 0's abundance. None are left after a collapse."""
        females, catch = self._females, share_killed * self._at_the_start
        f = before = earlier = np.zeros(len(catch))
        for factor in noise:
            guess = _possible(3 * (f - before) + earlier)  # on the parabola through the last three
            f, before, earlier = self._f_for(females, catch, guess), f, before
            if (collapsed := f >= HIGHEST_F).any():
                females = females.times(~collapsed)
                catch, f, before, earlier = (each * ~collapsed for each in (catch, f, before, earlier))
            year = self._step(females, self._rates(f), factor)
            yield year
            females = year.females
