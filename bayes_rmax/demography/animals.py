"""The kinds of animal, and what follows from each. Nothing is guessed of priors that do not name one."""

from collections.abc import Collection
from typing import NamedTuple

from .forms import Form
from .inputs import Option

MARINE_MAMMAL_SHAPE = 2.39
"""The exponent of Pella-Tomlinson recruitment that assessments of marine mammals use."""


class AnimalKind(NamedTuple):
    """The defaults of one kind of animal. As they stand here, they are those of priors that name none."""

    has_allometry: bool = False
    """Whether the allometry applies without an [allometry] section."""
    depletion_of: str = "births"
    recruitment: str = "beverton_holt"
    pella_tomlinson_shape: float = 1.0
    is_a_bird: bool = False
    is_a_mammal: bool = False
    is_a_marine_mammal: bool = False
    is_a_turtle: bool = False

    @property
    def may_be_a_fish(self) -> bool:
        """Whether it may have a stock assessment."""
        return not (self.is_a_bird or self.is_a_mammal or self.is_a_turtle)


_BIRD = AnimalKind(has_allometry=True, depletion_of="abundance", is_a_bird=True)
_MAMMAL = AnimalKind(has_allometry=True, depletion_of="abundance", is_a_mammal=True)
_MARINE_MAMMAL = _MAMMAL._replace(
    is_a_marine_mammal=True, recruitment="pella_tomlinson", pella_tomlinson_shape=MARINE_MAMMAL_SHAPE
)
ANIMALS = {
    "shark": AnimalKind(has_allometry=True),
    "seabird": _BIRD,
    "bird": _BIRD,
    "cetacean": _MARINE_MAMMAL,
    "pinniped": _MARINE_MAMMAL,
    "mammal": _MAMMAL,
    "turtle": AnimalKind(depletion_of="mature", is_a_turtle=True),
}


def kind_of(animal: str | None) -> AnimalKind:
    """That of an animal's name, or of none."""
    return ANIMALS.get(animal or "", AnimalKind())


class Animal(Form):
    """What kind of animal it is."""

    section = ""
    animal = Option(
        "kind of animal",
        tuple(ANIMALS),
        optional=True,
        help="It sets the defaults of the allometry and of a projection. Skates and rays count as sharks.",
    )

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return True

    @property
    def kind(self) -> AnimalKind:
        """What follows from it."""
        return kind_of(self.animal)
