"""Values as people type them: numbers, percentages, ranges, and means with their sd."""

import re
import tomllib
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import pairwise
from typing import Any

from ..support.errors import InputError
from ..support.interfaces import advice
from ..support.rounding import significant

_MISSING = {"", "na", "n/a", "#n/a", "nan", "unk", "unknown", "undet", "undetermined", "null", "none", "-"}
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("\u00a0\u202f\u2009\u2007\u3000", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("\u200b\ufeff", "")
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_NUMBER = r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(%?)"
_SINGLE = re.compile(_NUMBER)
_RANGE = re.compile(rf"{_NUMBER}\s*(?:-|to)\s*{_NUMBER}", re.IGNORECASE)
_SPREAD = re.compile(rf"{_NUMBER}\s*(?:±|\+/?-)\s*{_NUMBER}")
_BRACKETED = re.compile(rf"{_NUMBER}\s*\(\s*{_NUMBER}\s*\)")
_WITH_INTERVAL = re.compile(
    rf"{_NUMBER}\s*[(\[]\s*(?:(?:95\s*%\s*)?C[rR]?[IL]\s*[:=,]?\s*)?"
    rf"{_NUMBER}\s*(?:-|to|;|,\s|,(?=\d*\.))\s*{_NUMBER}\s*[)\]]",
    re.IGNORECASE,
)
_R_INTEGER_NA = -(2**31)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")

STALE_FORMULA = (
    "It is a formula whose result is out of date or was never calculated. Recalculate it in a spreadsheet and save, or "
    "type its value."
)
_RAISED = dict(zip("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻", strict=True))
_MARK = re.compile(r"[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵃᵇᶜᵈᵉ*†‡§]+|\^\S+")


def value_syntax() -> str:
    """The ways to write a value, for a message."""
    in_text = (
        "a number, a range (10-13, 10 to 13), a mean and sd (166.2 ± 2.5, 166.2 (2.5)), an estimate with its 95% "
        "interval (0.95 (0.93-0.97)), a percentage (96%)"
    )
    in_a_file = f'{in_text}, or a distribution such as {{ dist = "beta", mean = 0.93, sd = 0.02 }}'
    return advice(python=in_a_file, command_line=in_a_file, page=f"{in_text}, or choose a distribution")


class Percent(float):
    """A number that its cell shows as a percentage: 0.1, shown as 10%."""

    def __str__(self) -> str:
        return f"{100 * self:.12g}%"


def as_superscript(text: str) -> str:
    """Raised text in a form that cannot be taken for more digits."""
    if set(text) <= {*_RAISED, " "}:
        return "".join(_RAISED.get(character, character) for character in text)
    return f"^{text}"


def without_mark(header: str) -> str:
    """A header without the footnote mark at its end. The exponent of a unit, as in yr⁻¹, stays."""
    mark = next((found for found in _MARK.finditer(header) if found.end() == len(header)), None)
    return header if mark is None or mark[0].startswith(("⁻", "^-")) else header[: mark.start()].rstrip()


def _hint(text: str) -> str:
    """What may have made a cell unreadable, as a sentence to add to the error."""
    if re.fullmatch(r"\d+[-/. ][A-Za-z]{3}(-\d+)?|[A-Za-z]{3}-\d+|\d+([-/.])\d+\2\d+([ T][\d:]+)?", text):
        return " A spreadsheet may have turned a range into this date: write it with 'to'."
    if text.startswith("="):
        return f" {STALE_FORMULA}"
    if mark := _MARK.search(text):
        return (
            f" The superscript or mark {mark[0]} may be a footnote or an exponent. Remove it, or write a power as 2e-5."
        )
    return ""


def tidy(text: str) -> str:
    """Text with typographic dashes, spaces and quotes made plain."""
    return text.translate(_TYPOGRAPHY)


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, NA, UNK or the like."""
    if isinstance(cell, str):
        return tidy(cell).strip().casefold() in _MISSING
    return cell is None or (isinstance(cell, int | float) and (cell != cell or cell == _R_INTEGER_NA))


def shown(cell: object) -> str:
    """A cell as a spreadsheet shows it."""
    is_whole = isinstance(cell, float) and not isinstance(cell, Percent) and cell.is_integer()
    return "" if cell is None else (f"{cell:.0f}" if is_whole else str(cell)).strip()


def looks_numeric(text: str) -> bool:
    """Whether a cell holds numbers, in any form, rather than words."""
    return _match(text) is not None or text.startswith("{")


def is_distribution_text(text: str) -> bool:
    """Whether text holds a range, a spread or a table, rather than one number or words."""
    return looks_numeric(text) and not _SINGLE.fullmatch(tidy(text).strip())


def _match(text: str) -> re.Match[str] | None:
    text = tidy(text).strip()
    forms = (_SINGLE, _RANGE, _SPREAD, _BRACKETED, _WITH_INTERVAL)
    return next(filter(None, (form.fullmatch(text) for form in forms)), None)


def decimal_mark(cells: Iterable[object], delimiter: str | None = None) -> str | None:
    """The decimal mark that a table's numbers show without ambiguity: ".", ",", ".," for both, or None.

    Where they show none, semicolons between the cells stand for a decimal comma.
    """
    matches = filter(None, (_match(cell) for cell in cells if isinstance(cell, str)))
    clear = "".join(n for match in matches for n in match.groups()[::2] if not _MAYBE_THOUSANDS.fullmatch(n))
    return "".join(mark for mark in ".," if mark in clear) or ("," if delimiter == ";" else None)


def _two_readings(digits: str) -> tuple[str, str]:
    """A number such as 20.000, with its mark as a thousands separator and as a decimal mark."""
    whole = re.sub("[.,]", "", digits)
    return whole, f"{int(whole) / 1000:g}"


def _float(where: str, digits: str, percent: str, mark: str | None) -> float:
    if _MAYBE_THOUSANDS.fullmatch(digits) and (mark == "," if "." in digits else mark != ","):
        whole, small = _two_readings(digits)
        raise InputError(
            f"{where} has {digits}, which could be {whole} or {small}. "
            "Use one decimal mark throughout, and no thousands separator."
        )
    value = float(digits.replace(",", "."))
    return significant(value / 100, 15) if percent else value


def read_number(where: str, cell: object, mark: str | None = None) -> float:
    """A cell that holds one finite number."""
    if isinstance(cell, str) and (match := _SINGLE.fullmatch(tidy(cell).strip())):
        cell = _float(where, match[1], match[2], mark)
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not abs(cell) < 1e300:
        raise InputError(f"{where} is {str(cell)!r}.{_hint(str(cell))} Give one finite number.")
    return float(cell)


def read_value(where: str, text: str, mark: str | None = None, parse_float: Callable[[str], Any] = float) -> Any:
    """A number, a distribution's table or a list, from text."""
    text = tidy(text).strip()
    if text.startswith(("{", "[")):
        try:
            return tomllib.loads(f"value = {text}", parse_float=parse_float)["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError(f"{where} is {text!r}, which is not valid TOML. Give {value_syntax()}.") from None
    match = _match(text)
    if match is None:
        raise InputError(f"{where} is {text!r}.{_hint(text)} Give {value_syntax()}.")
    if match.re is _SINGLE:
        return _float(where, match[1], match[2], mark)
    if match.re is _WITH_INTERVAL:
        median, *ends = (_float(where, digits, max(match.groups()[1::2]), mark) for digits in match.groups()[::2])
        return {"dist": "estimate", "median": median, "interval": ends}
    first, first_percent, second, second_percent = match.groups()
    if match.re is _RANGE:
        lower, upper = (_float(where, end, first_percent or second_percent, mark) for end in (first, second))
        return {"dist": "uniform", "lower": lower, "upper": upper}
    if first_percent != second_percent:
        raise InputError(f"{where} is {text!r}, which could be an sd or a cv. Put % on both numbers or on neither.")
    mean, sd = (_float(where, part, first_percent, mark) for part in (first, second))
    return {"dist": "normal", "mean": mean, "sd": sd}


def printed_numbers(text: str) -> list[str]:
    """The numbers of a value as they are written, with any zeros at their ends. A percentage becomes a share."""
    match = _match(text)
    assert match is not None
    is_percent, digits = "%" in match.groups(), (each.replace(",", ".") for each in match.groups()[::2])
    return [f"{Decimal(each).scaleb(-2 if is_percent else 0):f}" for each in digits]


def keeping_doubt(digits: str) -> Any:
    """For TOML's `parse_float`: a number, or its text where that could be in thousands, as 20.000 could."""
    return digits if _MAYBE_THOUSANDS.fullmatch(digits) else float(digits)


def without_thousands(cell: Any, mark: str | None) -> Any:
    """A cell without the commas of 47,000, in a table whose other numbers show that its decimal mark is a point."""
    if mark != "." or not isinstance(cell, str):
        return cell
    return re.sub(r"(?<![\d.,])[1-9]\d{0,2}(,\d{3})+(?![\d,])", lambda number: number[0].replace(",", ""), cell)


def doubt_about_count(cell: object) -> str | None:
    """Why a cell may not be the number of animals that it reads as, with the fix; None if it is clear."""
    match = _match(str(cell)) if isinstance(cell, str | Percent) else None
    if match is None:
        return None
    if any(match.groups()[1::2]):
        return f"is {str(cell).strip()}, but a count is never a percentage. Give a number of animals."
    if digits := next(filter(_MAYBE_THOUSANDS.fullmatch, match.groups()[::2]), None):
        whole, small = _two_readings(digits)
        clear = f"{small}0" if _MAYBE_THOUSANDS.fullmatch(small) else small
        return (
            f"has {digits}, which could be {whole} or {small}. Write {whole} with no thousands separator, or {clear}."
        )
    return None


def refuse_ambiguous_brackets(where: str, cell: object, mark: str | None, positive: bool) -> None:
    """In a table, brackets also hold second values and sample sizes. Refuse any that are too large to be an sd.

    `positive` says that the quantity cannot be below 0.
    """
    if not isinstance(cell, str) or not _BRACKETED.fullmatch(text := tidy(cell).strip()):
        return
    found = read_value(where, text, mark)
    mean, sd = found["mean"], found["sd"]
    is_too_wide = positive and mean > 0 and sd > mean / 2
    if sd < 0 or is_too_wide:
        raise InputError(
            f"{where} is {text!r}, which is ambiguous: the bracket cannot be the sd of this quantity, "
            "and may be a "
            f"second value or a sample size. Keep one number, write a range as {min(mean, sd):g} to "
            f"{max(mean, sd):g}, or write an sd with ±.",
            keys=[where],
        )


def split_list(where: str, text: str, may_be_one_number: bool = False) -> list[str]:
    """Split at the commas that stand outside any brackets.

    It is refused where the caller knows that a comma may be within a number, or where only some precede a space.
    """
    parts, depth = [""], 0
    for character in text:
        depth += (character in "[{(") - (character in "]})")
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    pairs = list(pairwise(parts))
    is_spaced = any(after[:1].isspace() for _, after in pairs)
    is_within = any(
        re.search(r"(?<![\d.])\d+$", before) and re.match(r"\d+(?![\d.])", after) for before, after in pairs
    )
    if may_be_one_number or (is_spaced and is_within):
        raise InputError(
            f"{where} is {text!r}, in which digits around a comma could be one number or a list. Write "
            "numbers with "
            "a decimal point and no thousands separator, and put a space after each comma of a list."
        )
    return [part.strip() for part in parts]


def spaced_values(text: str) -> list[str]:
    """The values of a text such as 0 30 60, or 0; 0,5; 1. Any other text, such as 10 to 13, is the only one."""
    text = tidy(text).strip()
    if looks_numeric(text):
        return [text]
    values = [each.strip() for each in (text.rstrip(";").split(";") if ";" in text else text.split())]
    return values if values and all(looks_numeric(each) and each[-1] != "," for each in values) else [text]
