"""The population today, with its size, its depletion and the deaths that people cause, and how to project it."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ..support.warning_records import WarningRecord, warning
from .animals import MARINE_MAMMAL_SHAPE, Animal
from .backend import Array
from .forms import Form
from .inputs import Number, Option, Scenarios
from .selectivity import HIGHEST_F, Selectivity
from .survival import Mortality

_MOST_ANIMALS = 1e15
_FASTEST_MARINE_MAMMAL = 0.25
"""About twice the default R_max of pinnipeds."""
_A_COUNT = "Give a count above 0 and within that range."
MAX_YEARS = 1000
"""The longest projection. A year above this is a calendar year."""
_A_YEAR = f"Give a whole number from 1 to {MAX_YEARS:,}, or a calendar year."


class Measure(NamedTuple):
    """The words for what a depletion counts, and for what that is a share of."""

    counted: str
    unfished: str

    @property
    def definition(self) -> str:
        """Of depletion."""
        return f"{self.counted} as a share of {self.unfished}"


MEASURES = {
    "births": Measure("births", "unfished births"),
    "abundance": Measure("animals aged 1 or more", "carrying capacity"),
    "mature": Measure("mature animals", "unfished mature numbers"),
}


class Status(Form):
    """What is known of the population today. It changes neither r_max nor the constraint."""

    section = "status"
    meaning = "the size of the population"
    cv = Number(
        "coefficient of variation of the count",
        "",
        0,
        5,
        "[]",
        optional=True,
        help="Of abundance or breeding pairs. PBR needs it where the count is a plain number.",
        fix="Give a fraction, such as 0.3 for 30%.",
    )
    deaths = Number(
        "number of deaths",
        "animals a year",
        0,
        ends="[]",
        is_count=True,
        may_be_a_bound=True,
        optional=True,
        help="Animals that people kill in a year, from all causes together, including those that are never seen. "
        "Write a minimum as ≥321.",
    )
    n_min = Number(
        "minimum abundance",
        "animals",
        0,
        _MOST_ANIMALS,
        "()",
        optional=True,
        is_plain=True,
        is_count=True,
        help="A published N_min. PBR then takes it in place of the 20th percentile of a count.",
        fix=_A_COUNT,
    )
    r_max = Number(
        "agreed R_max",
        "1/yr",
        0,
        1,
        "()",
        optional=True,
        help="The fastest yearly growth, λ_max − 1, that is already agreed. PBR then needs no life history.",
        fix="Give the yearly growth as a fraction, such as 0.04 for 4% a year.",
    )
    recovery_factor = Number(
        "recovery factor",
        "",
        0,
        1,
        optional=True,
        help="F_r, which potential biological removal (PBR) needs. A lower value is more cautious.",
        fix="Give a number above 0 and at most 1.",
    )
    depletion = Number(
        "depletion",
        "",
        0,
        1,
        optional=True,
        help="The population today, as a share of that with no deaths from people. 0.2 means that a fifth is left.",
        fix="Give the share that is left, above 0 and at most 1, such as 0.2 for 20%.",
    )
    depletion_of = Option(
        "measure of depletion",
        tuple(MEASURES),
        default_words="by the kind of animal",
        help="What the depletion, the target and density dependence count: births, the animals aged 1 or more, or "
        "those old enough to breed. A published share of carrying capacity is usually one of abundance.",
    )
    year = Number(
        "year of the assessment",
        "",
        1500,
        3000,
        "[]",
        optional=True,
        is_plain=True,
        is_whole=True,
        help="The calendar year that these values describe, in which a projection starts.",
        fix="Give a calendar year, such as 2025.",
    )

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return cls is Status and any(key.partition(".")[0] == cls.section for key in given)

    def warnings(self) -> list[WarningRecord]:
        animal = self.part(Animal)
        may_be_one = animal.kind.is_a_marine_mammal or not (animal.animal or self.has(Mortality))
        if self.r_max is None or self.r_max <= _FASTEST_MARINE_MAMMAL or not may_be_one:
            return []
        return [warning("agreed_rate_differs.animal", keys=[Status.r_max.key], agreed=self.r_max)]


class Abundance(Status):
    """A count of animals."""

    abundance = Number(
        "abundance",
        "animals",
        0,
        _MOST_ANIMALS,
        "()",
        help="Animals of both sexes, aged 1 or more.",
        is_count=True,
        fix=_A_COUNT,
    )

    def warnings(self) -> list[WarningRecord]:
        if self.n_min is None or self.n_min <= self.abundance:
            return super().warnings()
        keys = (Status.n_min.key, Abundance.abundance.key)
        return [*super().warnings(), warning("minimum_above_count", keys=keys, n_min=self.n_min, count=self.abundance)]


class BreedingPairs(Status):
    """A count of the pairs, or females, that breed in a year."""

    breeding_pairs = Number(
        "number of breeding pairs",
        "",
        0,
        _MOST_ANIMALS,
        "()",
        help="The pairs, or females, that breed in one year.",
        is_count=True,
        fix=_A_COUNT,
    )


class ProjectionOptions(Form):
    """What a projection is asked. No estimate depends on it."""

    section = "projection"
    deaths = Scenarios(
        "number of deaths to project",
        Status.deaths.unit,
        0,
        ends="[]",
        item_ends="[]",
        is_count=True,
        optional=True,
        help="A scenario for each number of yearly deaths. Without any scenarios, they are no deaths, and today's.",
    )
    f = Scenarios(
        "fishing mortality to project",
        Selectivity.f.unit,
        0,
        HIGHEST_F,
        "[]",
        item_ends="[]",
        optional=True,
        help="A scenario for each constant F.",
    )
    target = Number(
        "target depletion",
        "",
        0,
        1,
        default=0.5,
        is_plain=True,
        help="The depletion that counts as recovered.",
        fix="Give a share of the unfished population, such as 0.5 for 50%.",
    )
    by_year = Number(
        "year of the aim",
        "",
        1,
        ends="[]",
        optional=True,
        is_plain=True,
        is_whole=True,
        help="When the population must be at the target: a number of years from the start, or a calendar year.",
        fix=_A_YEAR,
    )
    probability = Number(
        "probability of the aim",
        "",
        0,
        1,
        "()",
        optional=True,
        is_plain=True,
        help="The chance with which it must be at the target then.",
        fix="Give a value above 0 and below 1, such as 0.7 for 70%.",
    )
    years = Number(
        "last year of the projection",
        "",
        1,
        ends="[]",
        default=100,
        is_plain=True,
        is_whole=True,
        help=f"A number of years from the start, up to {MAX_YEARS:,}, or a calendar year.",
        fix=_A_YEAR,
    )
    recruitment = Option(
        "recruitment curve",
        ("beverton_holt", "pella_tomlinson"),
        default_words="by the kind of animal",
        help="How the share of births that enters the population falls as it grows.",
    )
    shape = Number(
        "shape of density dependence",
        "",
        0,
        20,
        default_words=f"1, or {MARINE_MAMMAL_SHAPE:g} for Pella-Tomlinson in a cetacean or a pinniped",
        is_plain=True,
        help="The exponent z of the recruitment curve.",
        fix="Give a value such as 1.",
    )
    process_sd = Number(
        "sd of log recruitment",
        "",
        0,
        3,
        "[]",
        default=0.0,
        is_plain=True,
        help="The yearly lognormal noise in recruitment, whose mean is 1.",
        fix="Give a value such as 0.3.",
    )


def potential_removal(n_min: Array, r_max: Array, recovery_factor: Array) -> Array:
    """N_min · R_max/2 · F_r (Wade 1998), which is 0 where the population cannot grow."""
    return n_min * np.maximum(r_max, 0) / 2 * recovery_factor
