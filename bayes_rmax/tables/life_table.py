"""A life table as a spreadsheet puts it on the clipboard, with or without its header and its ages."""

import re
from collections.abc import Sequence
from itertools import dropwhile, pairwise, takewhile, zip_longest
from typing import NamedTuple

from ..support.errors import InputError
from .cells import decimal_mark, is_missing, looks_numeric, tidy
from .delimited import text_grid

_AGE = re.compile(r"(\d+)(?:[.,]0+)?\s*(?:\+|-\s*(\d+))?")
_Rows = list[list[str]]


class Column(NamedTuple):
    """Any title, and a text for each age. That of a missing value is empty, and none of those is at the end."""

    title: str
    cells: list[str]


class LifeTableColumns(NamedTuple):
    """The age of the first row, or None where no column has ages, and the other columns."""

    first_age: int | None
    columns: list[Column]


def title_words(title: str) -> list[str]:
    """The words of a title in lower case, in which l(x) and l_x are lx."""
    return re.findall(r"[^\W\d_]+", re.sub(r"\s?\(x\)|_x\b|ₓ", "x", title.casefold()))


def _split(text: str) -> _Rows:
    """At tabs. Text from a PDF or a CSV file is split at whatever makes values of its last line."""
    lines = text.rstrip("\r\n ").splitlines() or [""]
    delimiter = "\t"
    if "\t" not in text and not looks_numeric(lines[-1]):
        giving_values = (mark for mark in ";, " if all(map(looks_numeric, filter(None, lines[-1].split(mark)))))
        delimiter = next(giving_values, "\t")
    if (grid := text_grid(lines, delimiter)) is None:
        raise InputError("It cannot be read as a table. Copy the cells from a spreadsheet.")
    return [[" ".join(cell.split()) for cell in grid.rows.get(n + 1, [])] for n in range(max(grid.rows, default=0))]


def _is_words(cell: str) -> bool:
    return bool(re.match(r"[(%\s]*[^\W\d]", cell)) and not is_missing(cell)


def _is_header(row: Sequence[str]) -> bool:
    return any(map(_is_words, row)) and not any(re.match(r"[-+<>~.,]*\d", cell) for cell in row)


def _look_like_ages(cells: Sequence[str]) -> bool:
    """Whether they rise through whole numbers, or go in equal steps of 1 or more. They may still be refused."""
    found = [re.match(r"\d+([.,]\d+)?", cell) for cell in dropwhile(_is_words, filter(None, cells))]
    numbers = [float(each[0].replace(",", ".")) for each in found if each]
    steps = {after - before for before, after in pairwise(numbers)}
    if not steps or any("%" in cell for cell in cells):
        return False
    return (min(steps) > 0 and not any(each % 1 for each in numbers)) or (len(steps) == 1 and abs(min(steps)) >= 1)


def _runs_across(rows: _Rows) -> bool:
    """Whether each row, and not each column, is a schedule."""
    filled = [row for row in rows if any(row)]
    if len(filled) == 1 and len(filled[0]) == 2 and _AGE.fullmatch(filled[0][0]):
        raise InputError("Its two cells could be an age and its value, or two values. Copy more ages, or type these.")
    is_labelled = all(_is_words(row[0]) for row in filled) and not _is_header(filled[0])
    is_wide = len(filled[0]) > max(len(filled), 2) and _look_like_ages(filled[0])
    return len(filled[0]) > 1 and (len(filled) == 1 or is_labelled or is_wide)


def _columns(rows: _Rows) -> list[Column]:
    """Empty rows count, since without a column of ages each one stands for an age."""
    top = list(takewhile(lambda row: _is_header(row) or not any(row), rows))
    while top and not any(top[-1]):
        top.pop()
    body = [list(cells) for cells in zip_longest(*rows[len(top) :], fillvalue="")]
    titles = [""] * len(body)
    if top:
        header = [row for row in top[:-1] if len(row) == len(top[-1]) and sum(map(bool, row)) > 1] + top[-1:]
        titles = [" ".join(filter(None, parts)) for parts in zip(*header, strict=True)]
    if len(titles) == len(body) - 1 and _look_like_ages(body[0]):  # R's row names
        del body[0]
    if body and len(titles) != len(body):
        raise InputError("Its header and its rows differ in length. Copy it from a spreadsheet, or without the header.")
    return [Column(title, cells) for title, cells in zip(titles, body, strict=False) if not all(map(is_missing, cells))]


def _first_age(ages: Column) -> int:
    if units := {"month", "months", "day", "days", "week", "weeks"} & set(title_words(ages.title)):
        raise InputError(f"Its ages are in {units.pop()}. Give one row for each year of age.")
    found = [_AGE.fullmatch(cell) for cell in ages.cells]
    first = int(found[0][1]) if found[0] else 0
    for age, (cell, match) in enumerate(zip(ages.cells, found, strict=True), first):
        if not match or int(match[1]) != age or int(match[2] or age + 1) != age + 1:
            raise InputError(f"It has “{cell}” in place of age {age}. Give one row for each whole age, in order.")
    return first


def _as_values(column: Column, mark: str | None) -> Column:
    """With each cell as it would be typed by itself, away from its title and from the other numbers."""
    cells = ["" if is_missing(cell) else cell for cell in column.cells]
    while cells and not cells[-1]:
        cells.pop()
    if mark == ",":
        cells = [re.sub(r"(?<=\d),(?=\d)", ".", cell) for cell in cells]
    if "%" in column.title.replace("95%", "") or "percent" in column.title.casefold():
        plain = (looks_numeric(cell) and "%" not in cell for cell in cells)
        number = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
        cells = [
            re.sub(number, r"\g<0>%", cell) if is_plain else cell for cell, is_plain in zip(cells, plain, strict=True)
        ]
    return Column(column.title, cells)


def read_life_table(text: str) -> LifeTableColumns:
    """The ages are the column that is titled so, or else the first of several if it counts up."""
    rows = _split(tidy(text))
    if any(map(any, rows)) and _runs_across(rows):
        rows = [list(cells) for cells in zip_longest(*filter(any, rows), fillvalue="")]
    columns, first_age = _columns(rows), None
    titled = [each for each in columns if title_words(each.title)[:1] in (["age"], ["ages"], ["x"])]
    counting = columns[:1] if len(columns) > 1 and _look_like_ages(columns[0].cells) else []
    if ages := next((each for each in titled if _look_like_ages(each.cells)), next(iter(counting), None)):
        kept = [any(row) for row in zip(*(each.cells for each in columns), strict=True)]
        for each in columns:
            each.cells[:] = [cell for cell, is_kept in zip(each.cells, kept, strict=True) if is_kept]
        first_age = _first_age(ages)
    if not (others := [each for each in columns if each is not ages]):
        raise InputError("It has no column of values. Copy that too.")
    mark = decimal_mark(cell for each in others for cell in each.cells)
    return LifeTableColumns(first_age, [_as_values(each, mark) for each in others])
