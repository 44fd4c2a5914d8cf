"""A life history is made of parts, and each part can be given in one of several forms.

A direct subclass of `Form` is a part, such as `Maturity`: it says what the rest of the model may ask
of it, and declares the inputs that all its forms share. Its own subclasses are the forms. The form
whose required inputs are in the prior file is chosen once, and kept in a `Plan`.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from ..support.warning_records import WarningRecord
from .backend import Array
from .inputs import Input

STANDARD_NORMAL = {"dist": "normal", "mean": 0.0, "sd": 1.0}
"""The prior of a hidden residual, which an error's sd then scales."""
_Part = TypeVar("_Part", bound="Form")
_Shared = TypeVar("_Shared")


@dataclass(frozen=True)
class Plan:
    """All of a life history that is not a number: each part's form, the options, and the lengths of lists.

    Unless `errors_are_bounded`, the juvenile and recruitment errors may give an animal that cannot exist. That is so
    only in a saved fit or a trace from before format 2, whose draws were made that way.
    """

    forms: Mapping[type["Form"], type["Form"]]
    options: Mapping[str, Any] = field(default_factory=dict)
    lengths: Mapping[str, int] = field(default_factory=dict)
    errors_are_bounded: bool = True


class Violation(NamedTuple):
    """A way in which a set of input values can be impossible, and the keys of those inputs."""

    text: str
    keys: tuple[str, ...] = ()


class InputValues:
    """A plan, with values for its inputs by key."""

    def __init__(self, values: Mapping[str, Array], plan: Plan, known: dict[type, Any] | None = None) -> None:
        self.values, self.plan = values, plan
        self._known = {} if known is None else known

    def once(self, kind: type[_Shared], make: Callable[[], _Shared]) -> _Shared:
        """Something that several parts work out from these values, and that is made only for the first to ask."""
        if kind not in self._known:
            self._known[kind] = make()
        return cast(_Shared, self._known[kind])

    def has(self, part: type["Form"]) -> bool:
        """Whether the life history gives this part."""
        return part in self.plan.forms

    def part(self, part: type[_Part]) -> _Part:
        """A part, in the form that was chosen for it."""
        return cast(_Part, self.plan.forms[part](self.values, self.plan, self._known))


class Form(InputValues):
    """One way to give one part: its inputs, its equations and its requirements."""

    section: ClassVar[str]
    """The section of the prior file that holds its inputs."""
    meaning: ClassVar[str] = "the same thing"
    """What the forms of a part each give, for a message."""
    excludes: ClassVar[tuple[type["Form"], ...]] = ()
    """Other parts that cannot be given beside it."""

    @classmethod
    @cache
    def inputs(cls) -> tuple[Input, ...]:
        """Its own inputs, and then those that it shares."""
        return tuple(item for kind in cls.__mro__ for item in vars(kind).values() if isinstance(item, Input))

    @classmethod
    def required(cls) -> list[str]:
        """The keys that it cannot do without."""
        return [item.key for item in cls.inputs() if item.required]

    @classmethod
    def signature(cls) -> list[str]:
        """The keys of which any one chooses it."""
        return cls.required()

    @classmethod
    def main_keys(cls) -> tuple[str, ...]:
        """The keys to name where the part as a whole is at fault."""
        return tuple(cls.signature())

    @classmethod
    def variants(cls) -> list[type["Form"]]:
        """All its subclasses, and itself last."""
        return [*(form for kind in cls.__subclasses__() for form in kind.variants()), cls]

    @classmethod
    def selectable(cls) -> list[type["Form"]]:
        """Those of its variants that a key of the prior file can choose."""
        return [form for form in cls.variants() if form.signature()]

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        """Whether this form stands in where the keys given choose no other."""
        return False

    def needs(self) -> dict[str, Collection[str]]:
        """The traits of other parts that it uses, such as "length", under the words for what uses them."""
        return {}

    def hidden_priors(self) -> dict[str, dict[str, Any]]:
        """The distributions of its hidden inputs, by key."""
        return {}

    def requirements(self) -> dict[Violation, Array]:
        """For each possible violation, whether each draw is free of it."""
        return {}

    def warnings(self) -> list[WarningRecord]:
        """Warnings about the way that it is given, at the priors' medians."""
        return []

    def constant_after(self) -> list[Array]:
        """Ages after which its rates are constant, and its births linear in age, to about one part in a million."""
        return []
