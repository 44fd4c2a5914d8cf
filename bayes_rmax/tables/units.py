"""Units in a header, such as `Length (mm)` or `age_months`, and the factor that converts them."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..support.errors import InputError, listing
from ..support.interfaces import option
from ..support.warning_records import WarningRecord, warning
from .cells import tidy, without_mark


def _for_each_spelling(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


_YEARS = _for_each_spelling(
    {
        "yr y yrs year years a": 1,
        "months month mo mos mon": 1 / 12,
        "weeks week wk wks": 7 / 365.25,
        "days day d": 1 / 365.25,
    }
)
_SIZES = {
    "cm": _for_each_spelling(
        {
            "cm centimetres centimeters": 1,
            "mm millimetres millimeters": 0.1,
            "m metres meters": 100,
            "in inch inches": 2.54,
            "ft feet": 30.48,
        }
    ),
    "yr": _YEARS,
    "1/yr": {f"/{word}": 1 / size for word, size in _YEARS.items()},
    "kg": _for_each_spelling({"kg kilograms": 1, "g grams": 1e-3, "t tonnes": 1e3, "lb lbs": 0.45359237}),
}
_EXAMPLES = {"cm": "mm cm m in ft", "yr": "years months weeks days", "1/yr": "1/yr 1/month", "kg": "g kg t lb"}
_PERCENT = {"%", "percent", "pct"}
_KNOWN = {word for sizes in _SIZES.values() for word in sizes} | _PERCENT
_NOT_UNITS = re.compile(
    r"\b(s?tl|s?fl|pcl|pscfl|bdl|sl|dw|[cs]?cl|coefficient|total|fork|precaudal|disc|width|length|mean|median"
    r"|max|min|observed|estimated|females?|f|adults?|annual|in(?= +[a-z]))\b|[,;.]"
)
_ANOTHER_TIME = re.compile(r"(?i)\b([2-9]|\d\d|five)[ -]?(yr|year)|\d{4} ?- ?\d{2}|month|week|day")
_FOR_ONE_YEAR = re.compile(r"(?i)annual|yearly|mean|average|(per |/)(yr|year)")

LINEAR = "linear"
SCALES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.exp,
    "log10": lambda values: 10.0**values,
    "log2": np.exp2,
    "logit": expit,
    LINEAR: lambda values: values,
}
"""What turns values on each scale back into the quantity. As in R and NumPy, log is the natural logarithm."""
_SCALE = re.compile(r"(?i)\s*(?:natural )?(ln|log_?e|logit|log_? ?10|log_?2|logs?|linear)(?:[ -]scale)?\b[\s,;]*(.*)")
_SCALE_IN_A_NAME = re.compile(
    r"(?:(?<![A-Za-z])[lL]|(?<=[a-z])L)(ogit|og_?10|og(?!istic|ger|normal)|n(?![a-z]{2})|n(?=linf))"
)


def split_scale(unit: str | None) -> tuple[str | None, str | None]:
    """The scale that a unit such as `log` or `log mm` names, if any, and the rest of it."""
    if not (found := _SCALE.fullmatch(unit or "")):
        return None, unit
    scale = re.sub("[_ ]", "", found[1].casefold())
    return scale if scale in SCALES else "log", found[2] or None


def scale_named_in(title: str) -> str | None:
    """The scale that a title such as `b_logLinf` or `logit_phi` suggests, if any."""
    found = _SCALE_IN_A_NAME.search(title.lower() if title.isupper() else title)
    return split_scale(found[0])[0] if found else None


class Conversion(NamedTuple):
    """The factor to multiply a column by, the unit that it states, the unit wanted, and any scale that it names."""

    factor: float = 1.0
    stated: str | None = None
    wanted: str = ""
    scale: str | None = None

    @property
    def is_transformed(self) -> bool:
        """Whether the values are logarithms or logits."""
        return self.scale not in (None, LINEAR)

    @property
    def is_assumed(self) -> bool:
        """Whether the quantity has a unit that could have been converted, and none was given."""
        return self.stated is None and self.wanted in _SIZES

    def warnings(self, column: str) -> list[WarningRecord]:
        """A warning that the column was converted, if it was."""
        if self.factor == 1:
            return []
        if not self.wanted:
            return [warning("unit_converted.percent", column=column)]
        return [warning("unit_converted.unit", column=column, stated=self.stated, wanted=self.wanted)]


def _normal(unit: str) -> str:
    unit = " ".join(_NOT_UNITS.sub(" ", tidy(unit).casefold().strip(" ()[]")).split())
    unit = re.sub(r"^(?:1 ?/|/|per ) ?", "/", unit)
    return re.sub(r"^(\w+) ?(?:\^?-1|⁻¹)$", r"/\1", unit)


def is_unit(cell: object) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return isinstance(cell, str) and _normal(cell) in _KNOWN


def split_unit(header: str) -> tuple[str, str | None]:
    """A header without its unit, and the unit: whatever is in brackets at its end, or else a last word that is one."""
    header = without_mark(tidy(header).strip())
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[](?!\d+[)\]])([^()\[\]]*)[)\]]", header):
        return bracketed[1], bracketed[2]
    worded = re.fullmatch(r"(.+?)[\s_.,]+(?:in[\s_])?((?:per[\s_])?[A-Za-z]+|%)\.?", header)  # R makes Length..mm.
    if worded:
        unit = worded[2].replace("_", " ")
        is_stray_letter = len(unit) == 1 and unit not in "mg%"  # such as the a of "Survival a"
        if is_unit(unit) and not is_stray_letter:
            return worded[1], unit
    return header, None


def refuse_unit_of_count(header: str, wanted: str) -> None:
    """Refuse a header that puts a number of animals in percent, thousands or by weight, or deaths in another time."""
    stated = split_unit(header)[1] or ""
    if _normal(stated) in {*_PERCENT, *_SIZES["kg"]} or re.search(r"(?i)%|000|10\^|thousand|million|^k$", stated):
        raise InputError(f"has the unit {stated!r}, but it must be a plain number of animals. Convert its values.")
    if wanted.endswith("a year") and _ANOTHER_TIME.search(tidy(stated)) and not _FOR_ONE_YEAR.search(header):
        raise InputError(
            f"is for {stated!r}, but it must be for one year. Give the yearly mean, and put annual in its title."
        )


def conversion(header: str, wanted: str) -> Conversion:
    """How to bring a column to the unit wanted, which is "" for a pure number."""
    scale, stated = split_scale(split_unit(header)[1])
    if scale:
        return conversion(f"column ({stated})" if stated else "", wanted)._replace(scale=scale)
    unit = _normal(stated or "")
    if not wanted and unit in _PERCENT:
        return Conversion(0.01, stated, wanted)
    if not unit or wanted not in _SIZES:
        return Conversion(wanted=wanted)
    sizes = _SIZES[wanted]
    if unit in sizes:
        return Conversion(sizes[unit], stated, wanted)
    if unit in _PERCENT and wanted == "1/yr":
        raise InputError(
            "is in percent, but an instantaneous rate is wanted. Map a yearly percent of deaths to "
            "survival.adult_mortality, or give the rate as a logarithm."
        )
    in_brackets = without_mark(header).rstrip().endswith((")", "]"))
    if not in_brackets and (len(unit) == 1 or wanted == "1/yr"):  # such as age_m, for males
        return Conversion(wanted=wanted)
    raise InputError(
        f"has the unit {stated!r}, which is not known for this column. Use {listing(_EXAMPLES[wanted].split(), 'or')}, "
        f"in the file or after the key in {option('columns', '--column')}."
    )


def split_mapping(key: str) -> tuple[str, str | None]:
    """What a column is mapped to, such as `length (mm)`, as the key and any unit."""
    found = re.fullmatch(r"(.+?)\s*\(([^()]+)\)", tidy(key).strip())
    return (found[1], found[2].strip()) if found else (key, None)


def mapped_conversion(header: str, wanted: str, unit: str | None) -> Conversion:
    """`conversion`, for a column whose mapping may give a unit. That stands for any unknown one in the header."""
    if unit is None:
        return conversion(header, wanted)
    given = Conversion()
    with suppress(InputError):
        given = conversion(f"column ({unit})", wanted)
    if given.stated is None and (given.scale is None or split_scale(unit)[1]):
        known = _EXAMPLES.get(wanted, "" if wanted else "%").split()
        fix = f"Use {listing(known, 'or')}, or no unit" if known else "Leave the unit out"
        raise InputError(f"is mapped with the unit {unit!r}, which it cannot have. {fix}.")
    own = Conversion()
    with suppress(InputError):
        own = conversion(header, wanted)
    other_unit = own.stated and given.stated and own.factor != given.factor
    if other_unit or (own.scale and given.scale and own.scale != given.scale):
        theirs = own.stated if other_unit else own.scale
        raise InputError(f"says that it is in {theirs}, but is mapped as in {unit}. Correct the one that is wrong.")
    return (given if given.stated else own)._replace(wanted=wanted, scale=given.scale or own.scale)
