"""The Euler-Lotka equation Σ l(x) m(x) e^(−rx) = 1, and its root."""

from typing import NamedTuple

import numpy as np

from . import backend as xp
from .backend import Array
from .life_cycle import LifeCycle
from .life_table import LifeTable
from .stage_cohort import young_and_rest
from .stage_matrix import StageMatrix

TOLERANCE = 1e-10
_MATRIX_TOLERANCE = 1e-8
"""One more step then brings r within `TOLERANCE`, and would move T by about this share."""
MAX_STEPS = 60
_LAST_STEP = 1e-6
"""From this near the root, a bent step leaves an error under `TOLERANCE`."""
_GREATEST_BEND = 0.1
NEAREST_TO_POLE = 1e-12
LARGEST_EXPONENT = 600.0
"""Keeps e^(−rx) from overflowing, which would turn a row with no births into NaN."""


class Root(NamedTuple):
    """r_max (1/yr), generation time (yr), the net reproductive rate, and whether Newton converged."""

    r: Array
    generation_time: Array
    r0: Array
    converged: Array


class Equation(NamedTuple):
    """The terms of the sum. Past the last row they go on at mortality `tail_m`, if that is given."""

    ages: np.ndarray
    offset: Array
    births: Array
    log_survivorship: Array
    tail_m: Array | None
    tail_growth: Array | None

    @classmethod
    def of(cls, table: LifeTable) -> "Equation":
        """The equation of a life table."""
        tail = (table.m[-1], table.tail_growth) if table.traits.lifespan is None else (None, None)
        return cls(table.ages, table.offset, table.births, table.log_survivorship_to_breeding, *tail)

    def terms(self, r: Array) -> Array:
        """l(x) m(x) e^(−rk) in each row k."""
        return self.births * xp.exp(xp.minimum(self.log_survivorship - r * self.ages, LARGEST_EXPONENT))

    def tail(self, r: Array) -> tuple[Array, Array]:
        """Σ (1 + cj) q^j and Σ j (1 + cj) q^j over j ≥ 1, with q = e^(−M − r) and c the tail's growth."""
        if self.tail_m is None:
            return 0.0, 0.0
        odds = 1 / xp.expm1(xp.maximum(r + self.tail_m, NEAREST_TO_POLE))
        first = odds * (1 + odds)
        if self.tail_growth is None:
            return odds, first
        return odds + self.tail_growth * first, first * (1 + self.tail_growth * (1 + 2 * odds))

    def evaluate(self, r: Array, terms: Array | None = None) -> tuple[Array, Array]:
        """ln Σ l m e^(−rx), and minus its slope, which is the mean age of mothers. Pass `terms(r)` if it is known."""
        terms = self.terms(r) if terms is None else terms
        total, aged = xp.age_moments(self.ages, terms)
        if self.tail_m is not None:
            count, years = self.tail(r)
            total = total + terms[-1] * count
            aged = aged + terms[-1] * (years + self.ages[-1] * count)
        return xp.log(total) - r * self.offset, aged / total + self.offset

    def from_first_birth(self) -> "Equation":
        """The same numeric equation without the young rows, in which no draw has any births."""
        first = min(int(np.argmax(np.any(self.births != 0, axis=1))), len(self.ages) - 1)
        return self._replace(
            ages=self.ages[: len(self.ages) - first],
            offset=self.offset + first,
            births=self.births[first:],
            log_survivorship=self.log_survivorship[first:],
        )

    def lower_bound(self) -> Array:
        """A value below the root at which an infinite tail converges.

        At the root the tail alone sums to at most 1, so u = r + M obeys u·e^(uK) ≥ B, where K is the
        last age and B its net births times e^(MK). That gives u ≥ 1/(K + 1/B).
        """
        if self.tail_m is None:
            return -np.inf
        last_age, last = self.ages[-1] + self.offset, self.births[-1]
        above_pole = 1 / (last_age + xp.exp(-self.log_survivorship[-1] - self.tail_m * last_age) / last)
        return xp.where(last > 0, xp.maximum(above_pole, NEAREST_TO_POLE) - self.tail_m, -np.inf)

    def newton_step(self, r: Array, log_sum: Array, mean_age: Array, bound: Array) -> tuple[Array, Array]:
        """The next r, and whether this one was already the root.

        The function is convex, so every step lands at or below the root and the rest climb to it.
        Steps down are capped so that no term can overflow.
        """
        following = xp.maximum(r + xp.maximum(log_sum / mean_age, -300 / len(self.ages)), bound)
        return following, (abs(log_sum) < TOLERANCE) | (abs(following - r) < 1e-15)


def solve(equation: Equation) -> Root:
    """Solve numeric draws by Newton's method, from r = 0.

    Two evaluations give the curvature, which is the variance of the mothers' ages. It bends each
    small step toward the root, and carries T over the last, so that no evaluation is spent on a check.
    """
    equation = equation.from_first_birth()
    bound = equation.lower_bound()
    r: Array = 0.0
    variance: Array = 0.0
    net_births = equation.births * np.exp(equation.log_survivorship)
    log_sum, mean_age = equation.evaluate(r, net_births)
    r0 = np.exp(log_sum)
    for count in range(MAX_STEPS):
        bend = np.clip(log_sum * variance / (2 * mean_age**2), -_GREATEST_BEND, _GREATEST_BEND)
        following, converged = equation.newton_step(r, log_sum, mean_age * (1 - bend), bound)
        step = following - r
        if count > 0:
            converged |= (abs(log_sum) < _LAST_STEP) & (abs(step * variance) < _LAST_STEP * mean_age)
        if np.all(converged | np.isnan(following)):
            break
        r, terms, before = following, None, (log_sum, mean_age)
        if not np.any(r < -LARGEST_EXPONENT / len(net_births)):
            terms = xp.powers(np.exp(-r), len(net_births))
            terms *= net_births
        log_sum, mean_age = equation.evaluate(r, terms)
        variance = _curvature(step, *before, log_sum, mean_age, variance)
    return Root(following, mean_age - variance * step, r0, converged)


def _curvature(step: Array, log_sum: Array, mean_age: Array, new_log_sum: Array, new_age: Array, old: Array) -> Array:
    """The second derivative at the end of a step, from the cubic through both ends. A tiny step keeps the old one."""
    long_enough = abs(step * mean_age) > 1e-4
    step = np.where(long_enough, step, 1.0)
    cubic = -6 * ((new_log_sum - log_sum) / step + (mean_age + 2 * new_age) / 3) / step
    return np.where(long_enough, np.maximum(cubic, 0.0), old)


def solve_matrix(cycle: LifeCycle, added_hazard: np.ndarray | None = None) -> Root:
    """The root for a stage matrix, whose first years may have more M. All later ages are summed in closed form.

    A step down may pass the pole, below which the sum has no limit. It is then halved, until it does not.
    """
    young = None if added_hazard is None else young_and_rest(cycle, added_hazard)

    def evaluate(r: Array) -> tuple[Array, Array]:
        if young is None:
            total, aged = cycle.discounted_births(np.exp(r))
            return np.log(total), aged / total
        (net_births, rest), years = young, len(young[0])
        discount = xp.powers(np.atleast_1d(np.exp(-r)), years + 1)[1:]
        total, aged = xp.age_moments(np.arange(1.0, years + 1)[:, None], net_births * discount)
        later, years_later = cycle.discounted_births(np.exp(r), rest)
        total, aged = total + discount[-1] * later, aged + discount[-1] * (years_later + years * later)
        return np.log(total), aged / total

    r: Array = 0.0
    log_sum, mean_age = evaluate(r)
    r0, step = np.exp(log_sum), log_sum / mean_age
    for _ in range(MAX_STEPS):
        if not np.any(abs(log_sum) > _MATRIX_TOLERANCE):
            break
        new_log_sum, new_age = evaluate(r + step)
        past_pole = np.isnan(new_log_sum)
        r = xp.where(past_pole, r, r + step)
        log_sum = xp.where(past_pole, log_sum, new_log_sum)
        mean_age = xp.where(past_pole, mean_age, new_age)
        step = xp.where(past_pole, step / 2, log_sum / mean_age)
    return Root(r + step, mean_age, r0, abs(log_sum) <= _MATRIX_TOLERANCE)


def root_of(table: LifeTable) -> Root:
    """That of a life table, from its stage matrix where that allows a closed form."""
    if table.traits.root_is_of_the_matrix:
        return solve_matrix(table.traits.part(StageMatrix).life_cycle, table.juvenile_error)
    return solve(Equation.of(table))
