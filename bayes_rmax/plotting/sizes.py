"""The size and the resolution of a figure, as a user gives them."""

import re
from typing import NamedTuple

from ..support.errors import InputError, whole_number
from ..support.interfaces import option

MM_PER_INCH = 25.4
_UNITS = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH}
_LENGTH = rf"(\d+(?:\.\d+)?)\s*({'|'.join(_UNITS)})?"
_LEAST, _MOST, _MOST_PIXELS = 30, 1000, 10**8


class Size(NamedTuple):
    """A width and any height, in mm, and the dots per inch of a PNG. Without a height, the content decides it."""

    width: float = 85
    height: float | None = None
    dpi: int = 300


COLUMN = Size()
"""That of a journal's column."""


def _lengths(text: str) -> list[float]:
    fix = "Give a width, or a width and a height, such as 85, 170x100, 17x10cm or 7x4in. Plain numbers are in mm."
    if not (match := re.fullmatch(rf"{_LENGTH}(?:\s*[x×]\s*{_LENGTH})?", text.strip().lower())):
        raise InputError(f"{option('size')} is {text!r}. {fix}")
    shared = match[2] or match[4] or "mm"
    lengths = [
        float(number) * _UNITS[unit or shared] for number, unit in (match.group(1, 2), match.group(3, 4)) if number
    ]
    if not all(_LEAST <= length <= _MOST for length in lengths):
        read = " by ".join(f"{length:g}" for length in lengths)
        raise InputError(f"{option('size')} is {read} mm, but a side lies between {_LEAST} and {_MOST:,} mm. {fix}")
    return lengths


def read_size(text: str | None, dpi: int | None) -> Size:
    """The size that the two options ask for."""
    width, *height = [COLUMN.width] if text is None else _lengths(text)
    dots = COLUMN.dpi if dpi is None else whole_number(option("dpi"), dpi, 30, 2400)
    if width * max(height, default=width) * (dots / MM_PER_INCH) ** 2 > _MOST_PIXELS:
        raise InputError(
            f"The figure would have over {_MOST_PIXELS:,} pixels. Lower {option('size')} or {option('dpi')}."
        )
    return Size(width, max(height, default=None), dots)
