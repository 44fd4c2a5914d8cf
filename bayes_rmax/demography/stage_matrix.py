"""A Leslie or stage matrix, and the forms by which it gives maturity, fecundity and mortality."""

from collections.abc import Callable, Collection

import numpy as np

from ..support.warning_records import WarningRecord, warning
from . import backend as xp
from .backend import Array
from .fecundity import Fecundity
from .forms import Form, Violation
from .inputs import ByStage, ByTwoStages, Option, Texts
from .life_cycle import LifeCycle
from .maturity import Maturity
from .stage_cohort import StageSchedules, age_of_constant_rates
from .survival import Mortality

AFTER_BIRTHS, BEFORE_BIRTHS = "after_births", "before_births"


class StageMatrix(Form):
    """A yearly projection matrix of females, as its top row of births and its transitions."""

    section = "stage_matrix"
    census = Option(
        "time of the census",
        (AFTER_BIRTHS, BEFORE_BIRTHS),
        help="After the births, the first stage is newborn. Before them, it is a year old.",
    )
    stages = Texts("names of the stages", optional=True, help="In the order of the columns.")
    births = ByStage(
        "births", "daughters a year", 0, item_ends="[]", help="The top row of the matrix, without any survival."
    )
    transitions = ByTwoStages(
        "transitions",
        "",
        0,
        1,
        item_ends="[]",
        help="The matrix without its births: the share of each column's stage that is in each row's a year later.",
    )

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        return cls.births.key, cls.transitions.key

    @property
    def life_cycle(self) -> LifeCycle:
        """All that follows from it."""
        return self.once(LifeCycle, lambda: LifeCycle(self.transitions, self.births, self.census == AFTER_BIRTHS))

    def requirements(self) -> dict[Violation, Array]:
        key, met = StageMatrix.transitions.key, {}
        rounding = self.plan.options[key]
        for stage, survival in self.life_cycle.survival.items():
            column = [error for (_, start), error in rounding.items() if start == stage]
            if len(column) > 1:
                text = f"the column of “{self.stages[stage]}” in {key} adds up to a survival above 1"
                met[Violation(text, (key,))] = survival <= 1 + (sum(column) if all(column) else xp.ROUNDING)
        return met | {Violation(f"{key} has a stage in which no animal ever dies", (key,)): self.life_cycle.all_die}

    def warnings(self) -> list[WarningRecord]:
        found, keys = [], [StageMatrix.transitions.key]
        if returning := [stage for to, stage in self.transitions if to == 0 < stage]:
            found.append(warning("births_in_transitions", keys=keys, stage=self.stages[returning[0]]))
        if lost := [f"“{name}”" for stage, name in enumerate(self.stages) if stage not in self.life_cycle.stages]:
            found.append(warning("stage_not_reached", keys=keys, stages=lost))
        return found


class _OfTheMatrix(Form):
    """A form that a stage matrix stands in for. It is no part, and so has no place in `PARTS`."""

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return StageMatrix.births.key in given

    @property
    def life_cycle(self) -> LifeCycle:
        return self.part(StageMatrix).life_cycle

    @property
    def schedules(self) -> StageSchedules:
        return self.once(StageSchedules, lambda: StageSchedules(self.life_cycle))

    def at(self, schedule: Callable[[int], Array], ages: Array) -> Array:
        """The value in each age's year, from a function that gives those of the first so many ages."""
        return xp.rows_at(schedule(int(np.nanmax(ages, initial=0)) + 1), ages)


class StageMaturity(_OfTheMatrix, Maturity):
    """Females mature as they reach a stage with births, which fall on birthdays."""

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        return StageMatrix.main_keys()

    @property
    def age_at_maturity(self) -> Array:
        return self.life_cycle.first_breeding

    @property
    def offset(self) -> Array:
        return 0.0

    def share_mature(self, age: Array) -> Array:
        before, after = (self.at(self.schedules.share_mature, age + years) for years in (0, 1))
        return before + age % 1 * (after - before)

    def share_breeding(self, ages: Array) -> Array:
        return self.at(self.schedules.share_breeding, ages)


class StageBirths(_OfTheMatrix, Fecundity):
    """The top row, as litters of both sexes at an even ratio."""

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        return (StageMatrix.births.key,)

    def litter(self, age: Array) -> Array:
        share = xp.maximum(self.at(self.schedules.share_breeding, age), 1e-100)
        return self.at(self.schedules.births, age) / share / self.daughters_per_young


class StageMortality(_OfTheMatrix, Mortality):
    """At each age, that of the stages which the females are then in."""

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        return (StageMatrix.transitions.key,)

    @property
    def follows_age(self) -> bool:
        return True

    def rate(self, ages: Array) -> Array:
        return self.at(self.schedules.m, ages)

    def at_first_breeding(self, alpha: Array) -> Array:
        return self.life_cycle.m_at_first_breeding * self.m_multiplier

    def of_adults(self, natural: Callable[[Array], Array]) -> Array:
        return self.life_cycle.adult_m(None if self.is_as_given else lambda m: natural(m * self.m_multiplier))

    @property
    def jumps_with_first_breeding(self) -> bool:
        return False

    def constant_after(self) -> list[Array]:
        natural_share = self.m_multiplier * (1.0 if self.human_share is None else 1 - self.human_share)
        return [age_of_constant_rates(self.life_cycle, min(float(np.min(natural_share)), 1.0))]
