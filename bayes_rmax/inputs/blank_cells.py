"""What a blank cell means. It never falls to the best case for a population, and may be no gap at all."""

from collections.abc import Collection

from ..demography.fecundity import Fecundity
from ..demography.forms import Form
from ..demography.growth import Growth, Weight
from ..demography.juveniles import FirstYear, Juveniles
from ..demography.maturity import Maturity, Ogive
from ..demography.selectivity import Selectivity
from ..demography.stage_matrix import StageMatrix
from ..demography.status import Status
from ..demography.survival import Longevity
from .values import split_key

PRODUCTIVITY = "productivity"
"""The column of a published r_max, for a row that has no life history."""
BREEDING_RATE = (Fecundity.cycle.key, Fecundity.proportion_breeding.key)
"""Two ways to say how often females breed. They multiply, but a table may give either in place of the other."""
_OF_THE_LIFE_TABLE = {
    Fecundity.cycle.key: "a litter every year",
    Fecundity.proportion_breeding.key: "that every female breeds",
    Fecundity.breeding_success.key: "that every breeding attempt succeeds",
    Longevity.lifespan.key: "that life has no last age",
}
_LIFE_HISTORY = {part.section for part in (Growth, Weight, StageMatrix, Maturity, Fecundity, Longevity)}


def _keys_of(part: type[Form]) -> set[str]:
    return {key for form in part.selectable() for key in form.signature()}


def _gives(part: type[Form], given: Collection[str]) -> bool:
    return not _keys_of(part).isdisjoint(given)


def best_case(column: str, given: Collection[str]) -> str | None:
    """What a row with these keys would assume without a value in this column, if that is the best case; else None."""
    key, part = split_key(column)
    if key in given:  # so the column is a part of its distribution
        is_error_of_a_count = key in _keys_of(Status) and part in ("sd", "cv", "sd_log")
        return "an exact count" if is_error_of_a_count and Status.cv.key not in given else None
    if key == Maturity.delay.key:
        return "a first birth at maturity"
    if not _gives(Fecundity, given):  # the others enter only the life table
        return None
    if key == Ogive.earliest.key and _gives(Ogive, given):
        return "that females can mature at any age"
    for young, words in ((Juveniles, "juveniles"), (FirstYear, "the newborn")):
        if key in _keys_of(young) and not _gives(young, given):
            return f"that {words} survive as well as older animals"
    if key in _keys_of(Selectivity) and not _gives(Selectivity, given) and _gives(Status, given):
        return "that deaths fall on all ages alike"
    return _OF_THE_LIFE_TABLE.get(key)


def is_given_another_way(column: str, filled: Collection[str], has_productivity: bool) -> bool:
    """Whether a row with these other columns has no need of one: a table may mix published values with its own."""
    key, keys = split_key(column)[0], {split_key(each)[0] for each in filled}
    if key in (*_keys_of(Status), Status.cv.key):
        return Status.n_min.key in keys
    if key == Status.n_min.key:
        return _gives(Status, keys)
    sections = {each.partition(".")[0] for each in keys}
    has_a_life_history = not sections.isdisjoint(_LIFE_HISTORY)
    if key == Status.r_max.key:
        return has_a_life_history
    has_a_published_rate = has_productivity or Status.r_max.key in keys
    return key.partition(".")[0] in _LIFE_HISTORY and has_a_published_rate and not has_a_life_history
