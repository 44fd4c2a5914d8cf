"""A number or a distribution, checked against its quantity's physical range."""

from typing import Any

from ..demography.inputs import Number
from ..support.errors import InputError, about
from ..support.warning_records import WarningRecord, warning
from .distributions import Choice, Prior, make_prior
from .spec import read_spec
from .values import BOUND_PARTS, bound_of


def _suggested_fix(key: str, kind: Number, value: float) -> str:
    if kind.fix:
        return kind.fix
    if kind.unit == "cm" and value > kind.highest:
        return "Those figures are in cm. If the lengths are in another unit, name it in length_unit."
    is_a_fraction, may_be_percent = kind.highest <= 3 or "ratio" in key, 2 < value <= 100
    if is_a_fraction and may_be_percent:
        return f"Did you mean {value / 100:g}?"
    is_mortality_rate = key.startswith("survival.m") and kind.unit == "1/yr"
    if is_mortality_rate and 0 < value < 100:
        return f"If it is in percent, write {value:g}% under survival.adult_mortality."
    if value == kind.lowest or value == kind.highest:
        return f"Give a value {'above' if value == kind.lowest else 'below'} {value:g}."
    return "Give a value inside that range."


def make_input(key: str, kind: Number, value: Any, warnings: list[WarningRecord]) -> Prior | float:
    """The number or the prior that an entry gives. A prior that loses much to the range adds a warning."""
    with about(key):
        made = _checked(key, kind, value)
    if not isinstance(made, float) and made.removed > 0.01:
        warnings.append(warning("prior_truncated", keys=[key], share=made.removed, rule=kind.rule))
    return made


def _checked(key: str, kind: Number, value: Any) -> Prior | float:
    lowest, highest = kind.closed_range
    if kind.may_be_a_bound and (bound := bound_of(value)) and value.keys() == {"dist", BOUND_PARTS[bound]}:
        value = value[BOUND_PARTS[bound]]
    if kind.is_plain and isinstance(value, dict):
        raise InputError(f"{key} is a distribution, but it takes no prior. Give a plain number.")
    if kind.is_whole and value % 1:
        raise InputError(f"{key} is {value:g}, which is not a whole year. {kind.fix}")
    made = make_prior(key, read_spec(key, value), lowest, highest) if isinstance(value, dict) else value
    if isinstance(made, float):
        if not lowest <= made <= highest:
            verb = "is centred on" if isinstance(value, dict) else "is"
            raise InputError(f"{key} {verb} {made:g}, but {kind.rule}. {_suggested_fix(key, kind, made)}")
        return float(made)
    if key == "allometry.sigma_rt" and isinstance(made, Choice) and made.values[0] == 0:
        raise InputError(f"{key} has 0 among its values. Remove it: the rT-exact estimate is that case.")
    if made.removed > 0.5:
        raise InputError(f"{key} has {made.removed:.0%} of its prior out of range: {kind.rule}. Move or narrow it.")
    return made
