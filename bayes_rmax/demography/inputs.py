"""The kinds of input that a form can declare. Each becomes a key of the prior file.

On a class, an input is its own description: `KnifeEdge.age.key` is the dotted key. On an instance
it is the value: a number, a vector of draws or a PyTensor scalar.
"""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

from . import backend as xp
from .backend import Array

MAX_AGE = 1000
OLDEST_BREEDER = MAX_AGE // 2
MAX_STAGES = 200


@dataclass(eq=False)
class Input:
    """One key. Without a default it is required, unless it is `optional`, and is then None when absent.

    Where other keys decide its default, `inputs/defaults.py` supplies that, and `default_words` describes it.
    """

    label: str
    help: str = field(default="", kw_only=True)
    default: Any = field(default=None, kw_only=True)
    default_words: str = field(default="", kw_only=True)
    optional: bool = field(default=False, kw_only=True)
    key: str = field(default="", init=False)

    def __set_name__(self, form: Any, name: str) -> None:
        self.key = f"{form.section}.{name}" if form.section else name

    def __get__(self, form: Any, _: type | None = None) -> Any:
        return self if form is None else self.read(form)

    @property
    def required(self) -> bool:
        """Whether its form cannot do without it."""
        return self.default is None and not (self.optional or self.default_words)

    def read(self, form: Any) -> Any:
        """Its value in a form."""
        return form.plan.options.get(self.key, self.default)


@dataclass(eq=False)
class Option(Input):
    """One of a few words."""

    choices: tuple[str, ...]


@dataclass(eq=False)
class Names(Option):
    """A list of some of a few words."""


@dataclass(eq=False)
class Texts(Input):
    """A list of the user's own names."""


@dataclass(eq=False)
class Number(Input):
    """A number with a physical range. `ends` says, in interval notation, whether that includes its ends.

    It may be a distribution unless it `is_plain`. A `hidden` one is made by its form, and is no key. `is_count` marks a
    number of animals, and `is_whole` a year. One that `may_be_a_bound` can be given as a minimum or a maximum. `fix` is
    the advice for a value out of range, where it needs its own.
    """

    unit: str = ""
    lowest: float = -math.inf
    highest: float = math.inf
    ends: str = "(]"
    is_plain: bool = field(default=False, kw_only=True)
    is_whole: bool = field(default=False, kw_only=True)
    hidden: bool = field(default=False, kw_only=True)
    is_count: bool = field(default=False, kw_only=True)
    may_be_a_bound: bool = field(default=False, kw_only=True)
    fix: str = field(default="", kw_only=True)

    def read(self, form: Any) -> Any:
        return form.values.get(self.key, self.default)

    @property
    def closed_range(self) -> tuple[float, float]:
        """The least and greatest values allowed."""
        return (
            self.lowest if self.ends[0] == "[" or self.lowest == -math.inf else math.nextafter(self.lowest, math.inf),
            self.highest if self.ends[1] == "]" else math.nextafter(self.highest, -math.inf),
        )

    @property
    def rule(self) -> str:
        """The range in words."""
        if self.highest < math.inf:
            highest = f"{self.highest:g}" if self.is_whole else f"{self.highest:,g}"
            return f"{self.label} lies between {self.lowest:g} and {highest}"
        return f"{self.label} is {'at least' if self.ends[0] == '[' else 'above'} {self.lowest:g}"


class Schedule(list[Array]):
    """Values by whole age from 0, of which the last goes on."""

    def at(self, ages: Array) -> Array:
        """The value in each age's year."""
        return self[0] if len(self) == 1 else xp.by_age(self, ages)


@dataclass(eq=False)
class OneOrMore(Number):
    """A number, or a list of them, whose items are `key[position]`."""

    item_ends: str = field(default="(]", kw_only=True)

    @property
    def item(self) -> Number:
        """What each item of the list is."""
        bounds = (self.lowest, self.highest, self.item_ends)
        return Number(self.label, self.unit, *bounds, help=self.help, is_count=self.is_count, fix=self.fix)


@dataclass(eq=False)
class Scenarios(OneOrMore):
    """An amount for each scenario. Text may list them between commas or spaces."""

    most: ClassVar[int] = 50


@dataclass(eq=False)
class ByAge(OneOrMore):
    """A number, or a list of them by age. Its value is a `Schedule`."""

    def read(self, form: Any) -> Schedule:
        if self.key in form.values:
            return Schedule([form.values[self.key]])
        return Schedule(form.values[f"{self.key}[{age}]"] for age in range(form.plan.lengths[self.key]))


@dataclass(eq=False)
class ByStage(OneOrMore):
    """A list with a number for each stage. Its value has those that are not 0, by the stages that the plan lists."""

    def read(self, form: Any) -> dict[Any, Array]:
        return {stage: form.values[f"{self.key}[{stage}]"] for stage in form.plan.options[self.key]}


@dataclass(eq=False)
class ByTwoStages(ByStage):
    """A list of rows, whose items are `key[row][column]`.

    For each that is not 0, the plan has its place, and how far rounding may have moved it, which is 0 for a prior.
    """

    def read(self, form: Any) -> dict[Any, Array]:
        return {place: form.values["{}[{}][{}]".format(self.key, *place)] for place in form.plan.options[self.key]}


@dataclass(eq=False)
class Records(Input):
    """A list of named records. Its value has each one's numbers under its name, and those are `key[position].field`."""

    fields: dict[str, Number]

    def read(self, form: Any) -> dict[str, dict[str, Array]]:
        return {
            name: {part: form.values[f"{self.key}[{position}].{part}"] for part in self.fields}
            for position, name in enumerate(form.plan.options[self.key])
        }
