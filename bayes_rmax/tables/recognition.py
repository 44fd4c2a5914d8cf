"""What a table is, where it cannot be read as what was asked for: a matrix, a census or a life table."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from typing import Any

from ..support.errors import InputError, some_of
from ..support.interfaces import advice
from .cells import read_number, shown, tidy
from .grid import Grid, is_blank
from .headers import loose
from .matrices import find_square

_ROWS_TRIED = 300
_SCHEDULE = re.compile(r"[lpsqmfb]x|surviv\w*|fecundity|fertility")
_NO_COLONY = re.compile(
    r"s[de]|cv|[lu]c[il]\w*|(low(er)?|upper|high|min|max)(\d\w*%?|c[il]|imum)?|[\d%]+|total|.*error|effort"
)
_Rows = list[list[Any]]


def to_read_it(what: str) -> str:
    """The sentence that says how a life table or a matrix is read."""
    return advice(
        python=f"To read {what}, use read_life_table.",
        command_line=f"To read {what}, use bayes-rmax life-table.",
        page=f"To read {what}, copy its cells and paste them into adult survival.",
    )


def _number(cell: Any) -> float | None:
    with suppress(InputError):
        return read_number("", re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", tidy(cell)) if isinstance(cell, str) else cell)
    return None


def _split(grid: Grid) -> tuple[list[str], _Rows]:
    """The titles, if there are any, and the rows from the first that has two numbers."""
    rows = [cells for cells in islice(grid.rows.values(), _ROWS_TRIED) if sum(not is_blank(c) for c in cells) > 1]
    rows = [cells for cells in rows if loose(shown(cells[0])) != "total"]
    first = next((at for at, cells in enumerate(rows) if sum(_number(c) is not None for c in cells) > 1), len(rows))
    width = max(map(len, rows), default=0)
    rows = [[*cells, *[None] * (width - len(cells))] for cells in rows]
    return [shown(cell) for cell in rows[first - 1]] if first else [], rows[first:]


def _is_matrix(grid: Grid) -> bool:
    """Whether the numbers are square, with transitions below the first row, and zeros or the same names both ways."""
    if (square := find_square(grid)) is None:
        return False
    transitions = [_number(cell) or 0.0 for row in square.entries[1:] for cell in row]
    has_the_same_names = list(map(loose, square.row_names)) == list(map(loose, square.column_names))
    is_a_life_cycle = has_the_same_names or min(transitions) == 0
    return is_a_life_cycle and min(transitions) >= 0 and transitions[0] > 0 and max(transitions) <= 1


def _are_years(cells: Iterable[Any]) -> bool:
    """Whether they are years in order. A season, such as 2003/04, counts as its first year."""
    found = [
        re.fullmatch(r"X?(1[89]\d\d|20\d\d)([/-]\d{2,4}|[.,]0+)?", shown(cell)) for cell in cells if not is_blank(cell)
    ]
    years = [each[1] for each in found if each]
    return len(found) == len(years) > 2 and sorted(set(years)) in (years, years[::-1])


def _colonies(titles: list[str], rows: _Rows) -> list[str]:
    """The names of the series of a census, which run down its columns or along its rows."""
    if rows and _are_years(cell for cell in rows[0] if _number(cell) is not None):
        series = [(shown(row[0]), row[1:]) for row in rows[1:]]
    elif _are_years(titles[1:]):
        series = [(shown(row[0]), row[1:]) for row in rows]
    elif titles and any(map(_are_years, columns := [list(column) for column in zip(*rows, strict=True)])):
        series = [(title, column) for title, column in zip(titles, columns, strict=True) if not _are_years(column)]
    else:
        return []
    counted = (name for name, cells in series if any((_number(cell) or 0) > 1 for cell in cells))
    return [name for name in counted if name and not _NO_COLONY.fullmatch(loose(name))]


def _recognised(grid: Grid) -> str | None:
    titles, rows = _split(grid)
    if len(colonies := _colonies(titles, rows)) > 1:
        return (
            f"is a census, with a series of counts for each of {some_of(colonies)}. Add them up in the years when all "
            "were counted, and give the columns year and count to bayes-rmax field-data, which writes a trend for a "
            f'prior file. For one column alone, add --column "{colonies[0]}=count".'
        )
    if _is_matrix(grid):
        return f"is a projection matrix, by stage or age. {to_read_it('it into priors')}"
    names = [loose(title) for title in titles]
    if any(name == "x" or name.startswith("age") for name in names) and any(map(_SCHEDULE.fullmatch, names)):
        return f"is a life table. {to_read_it('it into priors')}"
    return None


def refuse_recognised(grids: Iterable[Grid], origin: str) -> None:
    """Refuse a table that is one of those kinds, and say what to do with it."""
    if found := next(filter(None, map(_recognised, grids)), None):
        raise InputError(f"{origin}: {found}")
