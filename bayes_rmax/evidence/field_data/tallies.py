"""A table in which a row is a tally: the number examined at an age or a length, and the number or share mature."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...support.errors import InputError
from ...support.interfaces import option
from ...tables.cells import is_missing, looks_numeric, read_number, read_value, shown, tidy
from ...tables.headers import OtherNames
from ...tables.numbers import Column, read_numbers
from ...tables.table import Table

EXAMINED, NUMBER, SHARE = "examined", "number_mature", "share_mature"
KEYS = (EXAMINED, NUMBER, SHARE)
_COUNTS = ("n", "no", "num", "number")
_SHARES = ("p", "prop", "proportion", "share", "fraction", "percent", "percentage", "pct", "%")
_WHOM = ("examined", "sampled", "total", "females", "fish")
OTHER_NAMES = [
    OtherNames(
        EXAMINED,
        ["n", "number", "sampled", "total", "sample size", *(f"{n} {whom}" for n in _COUNTS for whom in _WHOM)],
    ),
    OtherNames(NUMBER, [f"{count} {what}" for count in _COUNTS for what in ("mat", "mature")], ["mature", SHARE]),
    OtherNames(SHARE, [f"{share} {what}" for share in _SHARES for what in ("mat", "mature")], ["mature"]),
]
_MOST_STAGES = 8
_PREDICTORS = ("age", "length")
_EXAMINED = Column("", lambda x: x >= 0 and x % 1 == 0, "Give the number examined, as a whole number.", is_count=True)
_MATURE = Column("", lambda x: x >= 0, "Give the number or the share that is mature.", is_count=True)


def _option() -> str:
    return option("columns", "--column")


def response_of(table: Table) -> str | None:
    """The key of the column that says how many are mature."""
    return next((key for key in (NUMBER, SHARE, "mature") if key in table.columns), None)


def _has_a_row_for_each_status(table: Table, response: str) -> bool:
    """Whether an age or a length has a row for its mature animals, and another for the immature."""
    rows = [row for row in table.rows if not is_missing(table.cell(row, response))]
    groups = [tuple(shown(table.cell(row, key)) for key in _PREDICTORS) for row in rows]
    statuses = [shown(table.cell(row, response)) for row in rows]
    return len(set(zip(groups, statuses, strict=True))) == len(rows) > len(set(groups))


def has_tallies(table: Table) -> bool:
    """Whether its rows are tallies. A column n may mean anything, so beside `mature` the rows must show it."""
    if (response := response_of(table)) is None or EXAMINED not in table.columns:
        return False
    if EXAMINED not in table.by_other_name or response != "mature":
        return True
    rows = [row for row in table.rows if not is_missing(table.cell(row, response))]
    statuses = [shown(table.cell(row, response)) for row in rows]
    if len(set(statuses)) <= 2:
        return _has_a_row_for_each_status(table, response)
    numbers_the_rows = len({shown(table.cell(row, EXAMINED)) for row in rows}) == len(rows) > _MOST_STAGES
    are_stages = all(re.fullmatch("[0-7]" if numbers_the_rows else "[1-7]", status) for status in statuses)
    return any(map(looks_numeric, statuses)) and not are_stages


def _class_as_number(cell: Any, mark: str | None) -> Any:
    text = tidy(shown(cell))
    if re.fullmatch(r"\d[\d.,]* ?(-|to) ?\d[\d.,]*", text):
        ends = read_value("a class", text, mark)
        return (ends["lower"] + ends["upper"]) / 2
    return read_number("a class", text[:-1], mark) if re.fullmatch(r"\d[\d.,]* ?\+", text) else cell


def with_classes_as_numbers(table: Table) -> Table:
    """The table with the middle of each class such as 100-109, and the start of a last one such as 15+."""
    positions = {table.columns[key][0] for key in _PREDICTORS if key in table.columns}
    rows = [
        row._replace(
            cells=[_class_as_number(cell, table.mark) if at in positions else cell for at, cell in enumerate(row.cells)]
        )
        for row in table.rows
    ]
    if rows != table.rows:
        table.notes.append("A class with two ends was read as its middle, and one with a plus sign as its start.")
    return replace(table, rows=rows)


def _is_a_share(table: Table, key: str, values: np.ndarray, examined: np.ndarray) -> bool:
    if key != "mature":
        return key == SHARE
    if np.nanmax(values) == 100 and (examined[values == 100] != 100).any() and (values == 100).sum() > 1:
        raise InputError(
            f"{table.origin}: column {table.header(key)} may be a number or a percentage. Map it to {NUMBER} or to "
            f'"{SHARE} (%)" with {_option()}.'
        )
    are_numbers = any(looks_numeric(shown(table.cell(row, key))) for row in table.rows)
    readings_differ = np.isin(values[~np.isnan(values)], (0, 1)).all() and (examined[values == 1] > 1).any()
    if are_numbers and readings_differ and not _has_a_row_for_each_status(table, key):
        raise InputError(
            f"{table.origin}: column {table.header(key)} has only 0 and 1, so a 1 may be a count of one animal, or a "
            f"share that means all of them. Map it to {NUMBER} or to {SHARE} with {_option()}."
        )
    return bool(np.nanmax(values) <= 1)


def read_tallies(table: Table, words: Mapping[str, float]) -> dict[str, np.ndarray]:
    """The number `examined` in each row, and the share of them that is `mature`. `words` stand for 0 and 1."""
    key = response_of(table)
    assert key is not None
    examined, values = read_numbers(table, {EXAMINED: _EXAMINED, key: _MATURE._replace(words=words)}).values()
    if np.isnan(values).all():
        return {"mature": values, EXAMINED: examined}
    says_percent = re.search("(?i)%|percent|pct", table.header(key))
    if key == SHARE and says_percent and np.nanmax(values) > 1:
        values = values / 100
    is_a_share = _is_a_share(table, key, values, examined)
    for row, value, total in zip(table.rows, values, examined, strict=True):
        if np.isnan(total) and not np.isnan(value):
            raise InputError(f"{table.place(row, EXAMINED)} is empty. Give the number examined.")
        if value > 1 if is_a_share else value > total or value % 1 > 0:
            raise InputError(
                f"{table.place(row, key)} is {value:g}, which is not a {'share' if is_a_share else 'number'} of the "
                f'{total:g} examined. If it is a percentage, map it to "{SHARE} (%)" with {_option()}.'
            )
    table.notes.append(
        f"Maturity is from tallies of {np.nansum(examined):,.0f} animals: {table.header(EXAMINED)} was read as the "
        f"number examined, and {table.header(key)} as the {'share' if is_a_share else 'number'} mature."
    )
    return {"mature": values if is_a_share else values / np.maximum(examined, 1), EXAMINED: examined}
