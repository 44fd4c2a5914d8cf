"""Finding a square block of numbers in a table, with any names of its rows and its columns."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from .cells import decimal_mark, is_missing, looks_numeric
from .grid import Grid
from .life_table import TOTAL, as_typed, holds_values, is_age, is_caption, is_words, look_like_ages, text_of


class Square(NamedTuple):
    """The entries as text; any names; and the words of any title or note around it.

    An empty cell or a dash is 0, as in a paper. `unknown` has the row and the column of each cell such as NA.
    """

    entries: list[list[str]]
    row_names: list[str]
    column_names: list[str]
    words_around: str = ""
    unknown: tuple[tuple[int, int], ...] = ()


def _are_names(cells: list[str]) -> bool:
    """Words, or ages or numbers that rise."""
    numbered = [cell for cell in cells if not is_words(cell)]
    rise = len(numbered) < 2 or look_like_ages(numbered)
    return all(map(is_age, numbered)) and rise and (len(numbered) != 1 or len(cells) > 1)


def _is_entry(cell: str) -> bool:
    return looks_numeric(cell) or is_missing(cell) or cell in (".", "·")


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def _names(cells: list[str]) -> list[str]:
    """Those that R or pandas made up say nothing."""
    return [] if all(re.fullmatch(r"[VX]\d+|\[\d*,\d*\]", cell) for cell in cells) else cells


def _counts_up(cells: list[str]) -> bool:
    return cells in ([str(number) for number in range(first, first + len(cells))] for first in (0, 1))


def _square(header: list[str], body: list[list[str]], labels: range) -> Square | None:
    """That of some rows, if what follows their columns of `labels` is square."""
    size, end = len(body), labels.stop + len(body)
    if size < 2 or max(map(len, body)) != end:
        return None
    rows = [[*row, *[""] * (end - len(row))] for row in body]
    entries = [row[labels.stop :] for row in rows]
    label_columns = [names for at in labels if any(names := [row[at] for row in rows])]
    row_names = max(label_columns, key=lambda names: sum(map(is_words, names)), default=[])
    column_names = header[-size:] if size <= len(header) <= end and all(header[-size:]) else []
    has_its_names_twice = bool(row_names) and row_names == column_names  # then a bad cell is to be reported as one
    are_entries = has_its_names_twice or all(_is_entry(cell) for row in entries for cell in row)
    if are_entries and all(map(_are_names, [*label_columns, column_names])):
        return Square(entries, row_names, column_names)
    return None


def _candidates(header: list[str], block: list[list[str]]) -> Iterator[Square | None]:
    """With up to two columns of labels. The first row of numbers may be a header, of ages or numbered stages."""
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in [*block, header] if row)
    widths = [range(margin, margin + count) for count in range(3)]
    for labels in widths:
        if (found := _square(block[0], block[1:], labels)) and (names := found.column_names):
            has_no_other_header = sum(map(is_words, header)) < len(names)
            yield found if has_no_other_header and (names == found.row_names or _counts_up(names)) else None
    yield from (_square(header, block, labels) for labels in widths)


def _rows(grid: Grid) -> list[list[str]]:
    """As text, without a row of totals, or any column of notes after the numbers."""
    rows = [[text_of(cell) for cell in cells] for cells in grid.rows.values()]
    rows = [row for row in rows if not TOTAL.fullmatch(next(filter(None, row), ""))]
    body = [row for row in rows if holds_values(row)]
    ends = [at + 1 for row in body for at, cell in enumerate(row) if cell and _is_entry(cell)]
    has_notes = any(any(row[max(ends) :]) for row in body) if ends else False
    return [_trimmed(row[: max(ends)] if has_notes and not is_caption(row) else row) for row in rows]


def names_its_stages_twice(grid: Grid) -> bool:
    """Whether several labels of rows are also titles of columns, as in a matrix of any shape."""
    rows = _rows(grid)
    labels = {cell.casefold() for row in rows if holds_values(row) for cell in row if is_words(cell)}
    return any(len(labels & {cell.casefold() for cell in row}) > 1 for row in rows if not holds_values(row))


def _names_at_the_right(grid: Grid, column_names: list[str]) -> list[str]:
    """Those of the rows, if a last column has the same names as the header."""
    rows = ([text_of(cell) for cell in cells] for cells in grid.rows.values())
    last = [_trimmed(row)[-1] for row in rows if holds_values(row)]
    return last if sorted(last) == sorted(column_names) else []


def _unknown(entries: list[list[str]], zeros: Collection[str]) -> tuple[tuple[int, int], ...]:
    cells = ((i, j, cell) for i, row in enumerate(entries) for j, cell in enumerate(row))
    return tuple((i, j) for i, j, cell in cells if is_missing(cell) and cell not in zeros)


def find_square(grid: Grid, is_a_frame: bool = False) -> Square | None:
    """That of a table which has no other numbers. In a DataFrame an empty cell is unknown: it may have been NA."""
    rows = _rows(grid)
    with_values = [at for at, row in enumerate(rows) if holds_values(row)]
    if not with_values:
        return None
    first, end = with_values[0], with_values[-1] + 1
    titles = [row for row in rows[:first] if any(map(is_words, row))]
    header = titles[-1] if titles and not is_caption(titles[-1]) else []
    if (found := next(filter(None, _candidates(header, rows[first:end])), None)) is None:
        return None
    mark = decimal_mark((cell for row in found.entries for cell in row), grid.delimiter)
    entries = [[as_typed(cell.replace("·", "."), mark) or "0" for cell in row] for row in found.entries]
    around = " ".join(cell for row in [*rows[:first], *rows[end:]] if row != found.column_names for cell in row)
    row_names = found.row_names or _names_at_the_right(grid, found.column_names)
    unknown = _unknown(found.entries, ("-",) if is_a_frame else ("-", ""))
    return Square(entries, _names(row_names), _names(found.column_names), around, unknown)
