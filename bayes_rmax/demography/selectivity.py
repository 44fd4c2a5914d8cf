"""The forms of selectivity: which ages the fishing or bycatch takes. Age and length are those at the year's start."""

from collections.abc import Collection
from typing import ClassVar

import numpy as np

from . import backend as xp
from .backend import Array
from .forms import Form, InputValues, Violation
from .growth import LONGEST, Growth
from .inputs import MAX_AGE, ByAge, Number
from .maturity import LOGIT_95, logit_between

HIGHEST_F = 5.0
"""A limit that no F up to this reaches is given as this."""
DEFAULT_RISK = 0.1


def rate_text(f: float) -> str:
    """A fishing mortality, which may be on 0 or on the cap."""
    return "0" if f == 0 else f"above {HIGHEST_F:g}" if f >= HIGHEST_F else f"{f:.3g}"


class Selectivity(Form):
    """The fishing mortality, and which ages it falls on. With no form chosen, every age is fished."""

    section = "fishing"
    meaning = "the selectivity"
    by_length: ClassVar[bool] = False
    f = Number(
        "fishing mortality F", "1/yr", 0, HIGHEST_F, "[]", optional=True, help="Today's F on fully selected animals."
    )

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return cls is Selectivity and cls.section in given

    def at(self, ages: np.ndarray) -> Array:
        """The share of F that falls on each whole age."""
        return np.ones_like(ages)

    def describe(self) -> str:
        """Who is caught, in words, at single values."""
        return "animals of every age"

    def measure(self, ages: np.ndarray) -> Array:
        """What the gear selects on: age, or length."""
        return self.part(Growth).length(ages) if self.by_length else ages

    def age_when_past(self, measure: Array) -> list[Array]:
        """The age by which animals are past an age or a length, or have stopped growing."""
        growth = self.part(Growth)
        return [(np.minimum(growth.age_at(measure), growth.grown_by) if self.by_length else measure) + 2]

    def needs(self) -> dict[str, Collection[str]]:
        if not self.by_length:
            return {}
        return {f"[{self.section}] has {' or '.join(self.signature())}": ["length"]}


class AcceptedRisk(Form):
    """What an analysis of fishing is asked. By itself, it does not say that every age is fished."""

    section = Selectivity.section
    risk = Number(
        "accepted risk",
        "",
        0,
        1,
        "()",
        default=DEFAULT_RISK,
        is_plain=True,
        help="The accepted probability of overfishing or of decline, for which the largest F is found.",
    )


class _TwoValues(Selectivity):
    """A form with two inputs, a lower and a higher."""

    @classmethod
    def signature(cls) -> list[str]:
        return [item.key for item in cls.inputs() if item is not Selectivity.f]

    @property
    def pair(self) -> list[Array]:
        """Their values."""
        return [self.values.get(key) for key in self.signature()]

    def words(self, value: float) -> str:
        """An age or a length."""
        return f"{value:.4g} cm" if self.by_length else f"age {value:.3g}"

    def constant_after(self) -> list[Array]:
        return [age for end in self.pair if end is not None for age in self.age_when_past(end)]


class Slot(_TwoValues):
    """All animals between two ends, both included. Either may be left out."""

    def at(self, ages: np.ndarray) -> Array:
        (first, last), x = self.pair, self.measure(ages)
        lowest = -np.inf if first is None else first - xp.ROUNDING
        highest = np.inf if last is None else last + xp.ROUNDING
        return 1.0 * (x >= lowest) * (x <= highest)

    def describe(self) -> str:
        ends = [
            f"{word} {self.words(end)}"
            for word, end in zip(("from", "up to"), self.pair, strict=True)
            if end is not None
        ]
        return f"animals {' '.join(ends)}"

    def requirements(self) -> dict[Violation, Array]:
        first, last = self.pair
        if first is None or last is None:
            return {}
        return {
            Violation("{} is above {}, so the slot is empty".format(*self.signature()), self.main_keys()): first <= last
        }


class Logistic(_TwoValues):
    """Selection that rises along a logistic curve."""

    def at(self, ages: np.ndarray) -> Array:
        return xp.expit(logit_between(self.measure(ages), *self.pair))

    def describe(self) -> str:
        return "larger animals, at half the rate at {} and 95% of it at {}".format(*map(self.words, self.pair))

    def requirements(self) -> dict[Violation, Array]:
        falling = Violation("{1} is not above {0}".format(*self.signature()), self.main_keys())
        return {falling: self.pair[1] > self.pair[0]}

    def constant_after(self) -> list[Array]:
        at_50, at_95 = self.pair
        return self.age_when_past(at_50 + 16 * (at_95 - at_50) / LOGIT_95)


class AgeSlot(Slot):
    from_age = Number("youngest age caught", "yr", 0, MAX_AGE, "[]", optional=True, help="This end is included.")
    to_age = Number("oldest age caught", "yr", 0, MAX_AGE, "[]", optional=True, help="This end is included.")


class LengthSlot(Slot):
    by_length = True
    from_length = Number("least length caught", "cm", 0, LONGEST, "[]", optional=True, help="This end is included.")
    to_length = Number("greatest length caught", "cm", 0, LONGEST, "[]", optional=True, help="This end is included.")


class LogisticByAge(Logistic):
    a50 = Number("age at 50% selection", "yr", 0, MAX_AGE, "[]", help="The age at which animals suffer half of F.")
    a95 = Number("age at 95% selection", "yr", 0, MAX_AGE, help="The age at which animals suffer 95% of F.")


class LogisticByLength(Logistic):
    by_length = True
    l50 = Number("length at 50% selection", "cm", 0, LONGEST, help="The length at which animals suffer half of F.")
    l95 = Number("length at 95% selection", "cm", 0, LONGEST, help="The length at which animals suffer 95% of F.")


class Listed(Selectivity):
    """A share of F for each age."""

    selectivity = ByAge(
        "selectivity", "", 0, 1, "[]", item_ends="[]", help="A list by age from 0. Its last value holds for older ages."
    )

    def at(self, ages: np.ndarray) -> Array:
        return self.selectivity.at(ages) * np.ones_like(ages)

    def describe(self) -> str:
        return "animals of each age at the share of F that is listed"

    def constant_after(self) -> list[Array]:
        return [len(self.selectivity) + 2]


UNSTATED = {AgeSlot.from_age.key: 1.0}
"""The ages that die where there is no [fishing] section: those that an abundance counts."""


def selectivity_of(animal: InputValues) -> Selectivity:
    """That of its [fishing] section, or else the default."""
    return animal.part(Selectivity) if animal.has(Selectivity) else AgeSlot(UNSTATED, animal.plan)
