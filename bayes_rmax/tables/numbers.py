"""Columns of plain numbers, in the units wanted, and without the codes that stand for a missing value."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import InputError, plain, some_of
from ..support.warning_records import warning
from .cells import is_missing, read_number
from .table import Table
from .units import Conversion

_CODES = (99.0, 999.0, 9999.0, 99999.0, 999.9, 99.9)
_NEGATIVE_CODES = (-9.0, -99.0, -999.0, -9999.0, -99999.0, -99.9, -999.9)
_APART = 1.5
"""A code is taken for one where it is this many times the size of every other value."""


class Column(NamedTuple):
    """The unit wanted, a test of each value with the words for what it asks, and any words that stand for numbers.

    One that `is_count` may well hold 99, so only a negative number is a code in it. One that `may_be_logs` is given
    on any scale that its header or its mapping names, for the caller to undo.
    """

    unit: str = ""
    allows: Callable[[float], bool] = lambda _: True
    rule: str = ""
    words: Mapping[str, float] = {}
    is_count: bool = False
    may_be_logs: bool = False


def codes_among(values: Sequence[float]) -> set[float]:
    """The values, such as 999 and −9, that are codes for a missing one: they lie far outside all the others."""
    found = set(values) & {*_CODES, *_NEGATIVE_CODES}
    others = [value for value in values if value not in found]
    if not others:
        return {code for code in found if not 0 < code < 999}
    lowest, highest = _APART * min(*others, 0), _APART * max(others)
    return {code for code in found if not lowest <= code <= highest}


def _read(table: Table, key: str, column: Column, conversions: Mapping[str, Conversion | InputError]) -> np.ndarray:
    factors = {}
    for header, found in conversions.items():
        if isinstance(found, InputError):
            raise InputError(f"{table.origin}: {found}")
        factors[header] = found.factor
    factor = [factors.get(table.header(key, row), 1.0) for row in table.rows]
    places = [table.place(row, key) for row in table.rows]
    cells: list[Any] = [table.cell(row, key) for row in table.rows]
    cells = [column.words.get(plain(cell), cell) for cell in cells] if column.words else cells
    values = np.array(
        [np.nan if is_missing(c) else read_number(at, c, table.mark) for at, c in zip(places, cells, strict=True)]
    )
    if codes := sorted(
        code for code in codes_among(values[~np.isnan(values)].tolist()) if code < 0 or not column.is_count
    ):
        coded = np.isin(values, codes)
        rows = [str(row.number) for row, is_code in zip(table.rows, coded, strict=True) if is_code]
        table.warnings.append(
            warning(
                "missing_value.codes",
                origin=table.origin,
                header=table.header(key),
                codes=[f"{code:g}" for code in codes],
                rows=some_of(rows),
            )
        )
        values[coded] = np.nan
    own_sign = ["%" in str(cell) for cell in cells]
    scaled = values * np.where(own_sign, 1, factor)
    for place, written, value in zip(places, values, scaled, strict=True):
        if not np.isnan(value) and not column.allows(value):
            raise InputError(f"{place} is {written:g}. {column.rule}")
    return scaled


def read_numbers(table: Table, columns: Mapping[str, Column]) -> dict[str, np.ndarray]:
    """Each of these columns, with NaN for what is missing. What was done to them joins the table's warnings."""
    for row in table.rows:
        if row.problem:
            raise InputError(f"{table.origin}: {row.place} {row.problem}")
    conversions = {
        key: table.conversions(key, column.unit, may_be_logs=column.may_be_logs) for key, column in columns.items()
    }
    table.note_assumed_units(conversions.values())
    return {key: _read(table, key, column, conversions[key]) for key, column in columns.items()}
