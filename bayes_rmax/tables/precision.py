"""One value of a long table with its precision, as a cell of the usual table would hold it."""

import re
from collections.abc import Mapping
from typing import Any, NoReturn, TypeAlias

from ..support.errors import InputError, listing
from ..support.rounding import Z95
from .cells import is_distribution_text, is_missing, read_number, read_value, shown
from .headers import loose

NUMBERS = ("value", "sd", "lower", "upper", "min", "max", "precision", "precision_upper")
"""The roles of the columns that hold numbers."""
Given: TypeAlias = dict[str, Any]
"""Cells that are not empty, by role."""
_KINDS = {
    "sd": r"s[de]|sem|st(an\w*|d)?(dev\w*|err\w*)",  # Sharkipedia spells one "standrard error"
    "interval": r"95%?(c[rli]+|(confidence|credible)?(interval|limits?))|c[rli]+95%?",
    "range": r"range|minmax",
}
_ENDS = {"min": "min", "minimum": "min", "max": "max", "maximum": "max"}


def _kind(cell: Any) -> str:
    if is_missing(cell):
        raise InputError("has a precision of no stated kind. Name it: sd, standard error, 95% interval or range.")
    if found := next((kind for kind, words in _KINDS.items() if re.fullmatch(words, loose(shown(cell)))), None):
        return found
    raise InputError(
        f"has a precision of the kind {shown(cell)!r}, which is not known. Convert it to an sd, a standard error, a "
        "95% interval or a range."
    )


def _number(cell: Any, mark: str | None) -> float:
    """As it is written, so that 5% is 5."""
    return read_number("has a cell that", shown(cell).removesuffix("%"), mark)


def _text(number: float, like: Any, mark: str | None) -> str:
    """A number that cannot be read as thousands, with the percent sign of the cell that it came from."""
    digits = f"{number:.9e}".replace(".", "," if mark == "," else ".")
    return f"{digits}%" if "%" in shown(like) else digits


def _one_of(given: Given, *roles: str) -> Any:
    """The cell in whichever of some rival roles has one."""
    cells = {role: given[role] for role in roles if role in given}
    if len(set(map(shown, cells.values()))) > 1:
        _refuse_both(*cells)
    return next(iter(cells.values()), None)


def _refuse_both(*roles: str) -> NoReturn:
    raise InputError(f"has both {listing(roles)}, and only one can be its precision. Empty the other.")


def _by_its_kind(given: Given, kind: str, mark: str | None) -> Given:
    """The value, and its precision under the roles that such a precision would have in columns of its own."""
    found = {role: cell for role, cell in given.items() if role == "value" or (role in _ENDS and kind != "range")}
    if kind == "sd":
        if (sd := _one_of(given, "sd", "precision")) is None or "precision_upper" in given:
            raise InputError("has a precision that is an sd or a standard error, so it needs one number. Correct it.")
        if limits := [role for role in ("lower", "upper") if role in given]:
            _refuse_both("an sd", limits[0])
        return found | {"sd": sd}
    low, high = _one_of(given, "lower", "min", "precision", "sd"), _one_of(given, "precision_upper", "upper", "max")
    if high is None and isinstance(low, str) and is_distribution_text(low):
        ends = read_value("has a precision that", low.replace("%", ""), mark)
        low, high = (_text(ends[end], low, mark) for end in ("lower", "upper")) if "upper" in ends else (low, None)
    if kind == "interval" and high is None and "lower" not in given:
        return found | {"sd": _text(_number(low, mark) / Z95, low, mark)}  # the half-width, as in 9 ± 1.4
    found = {"value": given["value"]} if "value" in given else {}
    roles = ("lower", "upper") if kind == "interval" else ("min", "max")
    return found | {role: cell for role, cell in zip(roles, (low, high), strict=True) if cell is not None}


def given_in(cells: Mapping[str, Any], mark: str | None) -> Given:
    """What one row gives, from its cell in each role. A row may name the kind of its precision, and of its value."""
    given = {role: cells[role] for role in NUMBERS if not is_missing(cells.get(role))}
    has_precision = bool(given.keys() & {"precision", "precision_upper"})
    if has_precision or (given.keys() - {"value"} and not is_missing(cells.get("precision_type"))):
        given = _by_its_kind(given, _kind(cells.get("precision_type")), mark)
    end = _ENDS.get(loose(shown(cells.get("value_type"))))
    if "value_type" not in cells and has_precision and given.keys() == {"value", "max"}:
        end = "min"
    if end is None or "value" not in given or given.keys() & {"sd", "lower", "upper"}:
        return given
    value, other = given.pop("value"), "max" if end == "min" else "min"
    if given.keys() == {end} and shown(given[end]) != shown(value):  # the one precision is then the other end
        given = {other: given[end]}
    return {end: value} | given


def _within_bounds(texts: Mapping[str, str], mark: str | None) -> dict[str, str]:
    """The `lower` and `upper` of a distribution whose centre is the value."""
    numbers = {role: _number(text, mark) for role, text in texts.items()}
    if not numbers.get("min", numbers["value"]) <= numbers["value"] <= numbers.get("max", numbers["value"]):
        raise InputError(f"has the value {texts['value']}, which lies outside its min and max. Check all three.")
    return {name: texts[role] for name, role in (("lower", "min"), ("upper", "max")) if role in texts}


def as_cell(given: Given, mark: str | None) -> Any:
    """A value with its spread, in the value syntax or as a distribution's table."""
    if given.keys() <= {"value"}:
        return given.get("value")
    texts = {role: shown(cell) for role, cell in given.items()}
    percent = "%" if any("%" in text for text in texts.values()) else ""
    alike = {role: text.removesuffix("%") + percent for role, text in texts.items()}
    match " ".join(role for role in NUMBERS if role in given):
        case "value sd" | "value sd lower upper":
            return "{value} ± {sd}".format(**texts)
        case "value lower upper":
            return "{value} ({lower} to {upper})".format(**texts)
        case "min max":
            return "{min} to {max}".format(**texts)
        case "lower upper":
            return {"dist": "normal", "interval": [alike["lower"], alike["upper"]]}
        case "value sd min max" | "value sd min" | "value sd max":
            return {"dist": "normal", "mean": alike["value"], "sd": alike["sd"], **_within_bounds(alike, mark)}
        case "value min max":
            return {"dist": "triangular", "mode": alike["value"], **_within_bounds(alike, mark)}
    raise InputError(
        f"has {listing(given)}, and that is no distribution. Give a value alone, a value with its sd, lower and "
        "upper 95% limits, or the min and max of a range."
    )
