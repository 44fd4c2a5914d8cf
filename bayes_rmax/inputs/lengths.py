"""Lengths between the unit of a prior file and the centimetres of the model and its results.

A coefficient on length stays in the file's unit, because a power curve's cannot be converted while its exponent is
uncertain. The model converts the length that it applies to.
"""

from collections.abc import Mapping
from typing import Any

from ..demography.fecundity import LitterRelation
from ..demography.growth import CENTIMETRES, LengthUnit
from ..support.errors import InputError
from .keys import number_of
from .values import rescaled, split_key

UNIT = LengthUnit.length_unit.key


class InCentimetres(dict[str, Any]):
    """A distribution or a section from data. As a change, its lengths go into the unit of the priors that it joins."""


class OfNoStatedUnit(dict[str, Any]):
    """A distribution of lengths that were taken to be in cm. As a change, it joins only priors that are in cm."""


def is_length(key: str) -> bool:
    """Whether a key, or a part of its distribution, is a length."""
    kind = number_of(split_key(key)[0])
    return kind is not None and kind.unit == "cm"


def unit_of(entries: Mapping[str, Any]) -> str:
    """The unit of the lengths in these entries."""
    return str(entries.get(UNIT) or LengthUnit.length_unit.default)


def in_centimetres(entries: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that bring the lengths among these entries to cm."""
    size = CENTIMETRES[unit_of(entries)]
    return {key: rescaled(key, value, size) for key, value in entries.items() if size != 1 and is_length(key)}


def from_centimetres(key: str, value: Any, unit: str) -> Any:
    """A key's value in a file with this unit of length."""
    return rescaled(key, value, 1 / CENTIMETRES[unit]) if unit != "cm" and is_length(key) else value


def change_in_unit(key: str, value: Any, unit: str) -> Any:
    """A change for priors with this unit of length. Unless it came from data, it is in that unit already."""
    if unit == "cm" or not isinstance(value, InCentimetres | OfNoStatedUnit):
        return value
    if isinstance(value, OfNoStatedUnit):
        problem = f"{UNIT} is {unit}, and the draws of {key} have no unit"
        raise InputError(f'{problem}. Give theirs after the key, as in "{key} ({unit})".', keys=[key, UNIT])
    if is_length(key):
        return from_centimetres(key, value, unit)
    if value.get(LitterRelation.litter_on.key.partition(".")[2]) == "length":
        problem = f"{UNIT} is {unit}, but the litters were fitted to lengths in cm"
        raise InputError(f"{problem}. Convert the lengths of the priors to cm, and remove that key.", keys=[key, UNIT])
    return {name: from_centimetres(f"{key}.{name}", entry, unit) for name, entry in value.items()}
