"""What a stage matrix implies: its growth rate, its age at first breeding, and the survival of its adults.

With U the transitions, b the births and e the first stage, a newborn's daughters at age x are b·U^(x − 1)·e under
either census. Every sum of those over all ages has a closed form.
"""

from collections.abc import Callable

import numpy as np

from . import backend as xp
from .backend import Array
from .caching import cached_property
from .stage_graph import (
    Matrix,
    Place,
    Resolvent,
    Vector,
    add_to,
    dot,
    last_stages,
    reached,
    total,
    transposed,
)

_FIRST = {0: 1.0}


class LifeCycle:
    """The transitions and the births of a matrix. Its first stage is newborn, or else a year old."""

    def __init__(self, transitions: Matrix, births: Vector, starts_newborn: bool) -> None:
        self.transitions, self.births, self.starts_newborn = transitions, births, starts_newborn

    @cached_property
    def stages(self) -> set[int]:
        """Those that a newborn can come to."""
        return reached(self.transitions)

    @cached_property
    def _before_last_birth(self) -> set[int]:
        """The stages of females that may still breed. The others can outlast a decline, and have no part in λ."""
        return self.stages & reached(transposed(self.transitions), self.births)

    @cached_property
    def _columns(self) -> dict[int, dict[int, Array]]:
        found: dict[int, dict[int, Array]] = {}
        for (to, stage), entry in self.transitions.items():
            found.setdefault(stage, {})[to] = entry
        return found

    @cached_property
    def survival(self) -> Vector:
        """The annual survival of each stage, which is the sum of its column."""
        return {stage: total(column.values()) for stage, column in self._columns.items()}

    @cached_property
    def _years_in_stages(self) -> Resolvent:
        return Resolvent(self.transitions, self.stages)

    @property
    def all_die(self) -> Array:
        """Whether no stage, or loop of stages, keeps its animals for ever."""
        return self._years_in_stages.least_pivot > xp.ROUNDING

    @cached_property
    def last_census(self) -> int | None:
        """In years from the first, where no animal can stay in a stage or return to one."""
        last = last_stages(self.transitions)
        return None if last is None else last[0]

    @property
    def last_age(self) -> int | None:
        """The end of life, where the matrix has one. A mother lives to the births that her stage has."""
        if (last := last_stages(self.transitions)) is None:
            return None
        years, stages = last
        return years if self.starts_newborn and stages.isdisjoint(self.births) else years + 1

    def _moving_on(self, stage: int) -> Vector:
        return {to: entry for to, entry in self._columns.get(stage, {}).items() if to != stage}

    @cached_property
    def _only_leavers_breed(self) -> Vector:
        """For each stage with births, 1 if those are the births of the females that leave it, and 0 if all breed.

        A stage of juveniles that lasts ten years has a small entry in the top row, for those that mature and breed
        before the next census. That entry is at most about what they have in their next stage. From 1.5 to 2 times
        that, this falls along a line, so that the age at first breeding has no jump.
        """
        found: dict[int, Array] = dict.fromkeys(self.births, 0.0)
        for stage, births in self.births.items():
            if (stage, stage) in self.transitions and not self.births.keys().isdisjoint(self._moving_on(stage)):
                found[stage] = xp.clip(4 - 2 * births / dot(self._moving_on(stage), self.births), 0.0, 1.0)
        return found

    @cached_property
    def share_breeding(self) -> Vector:
        """The share of each stage's females that breed within a year."""
        return {
            stage: 1.0 if xp.is_zero(only) else 1 - only + only * total(self._moving_on(stage).values())
            for stage, only in self._only_leavers_breed.items()
        }

    @cached_property
    def before_first_birth(self) -> Matrix:
        """The transitions of the females that have not yet bred."""
        found = {place: entry for place, entry in self.transitions.items() if place[1] not in self.births}
        for stage, only in self._only_leavers_breed.items():
            if not xp.is_zero(only):
                found[stage, stage] = only * self.transitions[stage, stage]
        return found

    @cached_property
    def _years_before_first_birth(self) -> tuple[Vector, Vector]:
        """For each newborn: the years in each stage up to her first birth, and the same weighted by her age."""
        resolvent = Resolvent(self.before_first_birth, self._before_last_birth)
        years = resolvent.times(_FIRST)
        return years, resolvent.times(years)

    @cached_property
    def first_breeding(self) -> Array:
        """The mean age (yr) at first breeding, among the females that ever breed."""
        years, aged = self._years_before_first_birth
        return dot(self.share_breeding, aged) / dot(self.share_breeding, years)

    @cached_property
    def _new_mothers(self) -> Vector:
        """For each newborn, the females in each stage through the year that follows their first birth."""
        years, found = self._years_before_first_birth[0], dict[int, Array]()
        for stage in sorted(self.births.keys() & years.keys()):
            only = self._only_leavers_breed[stage]
            have_moved = self.starts_newborn and stage in self._columns
            for to, share in (self._columns[stage] if have_moved else {stage: 1.0}).items():
                add_to(found, to, (1 - only) * share * years[stage])
            if not xp.is_zero(only):
                for to, share in self._moving_on(stage).items():
                    add_to(found, to, only * share * years[stage])
        return found

    def _m(self, stage: int) -> Array:
        return -xp.log(xp.minimum(self.survival[stage], 1.0))

    def _mean_m(self, females: Vector, m_of: Callable[[int], Array]) -> Array:
        """M (1/yr) among females by stage. A stage with no survivors is the end of life, and has no rate.

        Where all are in such a stage, it is that of the last stage which has one.
        """
        weights = {stage: number for stage, number in females.items() if stage in self.survival}
        weights = weights or {max(self.survival): 1.0}
        return dot(weights, {stage: m_of(stage) for stage in weights}) / total(weights.values())

    @cached_property
    def m_at_first_breeding(self) -> Array:
        """That of the females who have just bred for the first time, whatever their age."""
        return self._mean_m(self._new_mothers, self._m)

    def adult_m(self, changed: Callable[[Array], Array] | None = None) -> Array:
        """The mean over the rest of their lives, after any change to each stage's M."""
        if changed is None:
            return self._mean_m(self._years_in_stages.times(self._new_mothers), self._m)
        m = {stage: changed(self._m(stage)) for stage in self.survival}
        factors = {stage: xp.exp(self._m(stage) - m[stage]) for stage in m}
        transitions = {(to, stage): entry * factors[stage] for (to, stage), entry in self.transitions.items()}
        return self._mean_m(Resolvent(transitions, self.stages).times(self._new_mothers), m.__getitem__)

    def discounted_births(self, growth: Array, females: Vector = _FIRST) -> tuple[Array, Array]:
        """Σ b·U^(x − 1)·n / λ^x for females n, and the same with each term times x. NaN where they have no limit."""
        resolvent = Resolvent(self.transitions, self._before_last_birth, growth)
        once = resolvent.times(females)
        births = np.where(resolvent.least_pivot > 0, dot(self.births, once), np.nan)
        return births, growth * dot(self.births, resolvent.times(once))

    def elasticities(self, growth: Array) -> tuple[Vector, dict[Place, Array]]:
        """Those of the matrix's λ to each of its births and its transitions. They sum to 1. NumPy only."""
        stable = Resolvent(self.transitions, self._before_last_birth, growth).times(_FIRST)
        value = Resolvent(transposed(self.transitions), self._before_last_birth, growth).times(self.births)
        scale = growth * dot(value, stable)
        of_births = {stage: entry * stable.get(stage, 0.0) / scale for stage, entry in self.births.items()}
        return of_births, {
            (to, stage): entry * value.get(to, 0.0) * stable.get(stage, 0.0) / scale
            for (to, stage), entry in self.transitions.items()
        }
