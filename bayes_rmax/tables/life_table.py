"""A table with a row for each age or stage, with or without a header, and its ages."""

import re
from collections.abc import Mapping, Sequence
from itertools import dropwhile, pairwise, takewhile, zip_longest
from typing import Any, NamedTuple

from ..support.errors import InputError, listing
from ..support.interfaces import option
from .cells import decimal_mark, is_missing, looks_numeric, shown, tidy, without_thousands
from .delimited import text_grid
from .grid import Grid, numbered
from .headers import Header, Score, find_header
from .table import Row, Table

_AGE = re.compile(r"(?:(≥|>=)\s*)?(\d+)(?:[.,]0+)?\s*(?:(\+)|(?:-|to)\s*(\d+))?")
_UNDER_ONE = re.compile(r"<\s*1")
_CAPTION = re.compile(r"(?i)#(?!N/A)|(table|figure|fig|appendix|source|notes?)\b")
_YEAR = re.compile(r"(19|20)\d\d(-\d{2,4})?")
TOTAL = re.compile(r"(?i)(column )?(totals?|sums?)|Σ")
STAGE_NAME = re.compile(r"(?i)egg|hatchling|neonate|newborn|yearling|calf|calves|juvenile|immature|adult")
_Rows = list[list[str]]


class Column(NamedTuple):
    """Any title, and a text for each row. That of a missing value is empty."""

    title: str
    cells: list[str]


class Ages(NamedTuple):
    """The age at which each row starts, and the years that it covers. An open last row, such as 30+, has no end."""

    starts: list[int]
    widths: list[int]
    is_open: bool = False

    @classmethod
    def yearly(cls, first: int, count: int) -> "Ages":
        """A row for each age."""
        return cls(list(range(first, first + count)), [1] * count)

    @property
    def last(self) -> int:
        """The last age of the last row."""
        return self.starts[-1] + self.widths[-1] - 1

    @property
    def is_abridged(self) -> bool:
        """Whether any row covers several years."""
        return max(self.widths) > 1


def with_plain_subscripts(title: str) -> str:
    """A title in which l(x), l_x and l(a) are lx."""
    return re.sub(r"\s?\([xa]\)|_[xa]\b|ₓ", "x", title)


def title_words(title: str) -> list[str]:
    """The words of a title in lower case, with plain subscripts."""
    return re.findall(r"[^\W\d_]+", with_plain_subscripts(title.casefold()))


def text_of(cell: Any) -> str:
    """A cell on one line. A number loses the last digits that a formula leaves, such as those of 1 − 0.7."""
    return f"{cell:.12g}" if type(cell) is float else " ".join(tidy(shown(cell)).split())


def is_value(cell: str) -> bool:
    """Whether a cell holds a number or an age, and is no title."""
    return looks_numeric(cell) or bool(_AGE.fullmatch(cell) or re.match(r"[-+<>~]*\d*[.,]\d", cell))


def is_words(cell: str) -> bool:
    """Whether a cell is a title or a name."""
    return not (is_value(cell) or is_missing(cell)) and bool(re.search(r"[^\W\d]|%", cell))


def is_caption(row: Sequence[str]) -> bool:
    """Whether a row opens as the title of a table does, or a note under it."""
    return bool(_CAPTION.match(next(filter(None, row), "")))


def holds_values(row: Sequence[str]) -> bool:
    """Whether a row is one of a table's numbers. A title or a note may have a number too, or a year."""
    filled = [cell for cell in row if cell]
    if not filled or is_caption(row):
        return False
    values = [cell for cell in filled if is_value(cell)]
    return bool(values) and not (is_words(filled[0]) and all(_YEAR.fullmatch(cell) for cell in values))


def pasted_grid(text: str) -> Grid:
    """Split at tabs. Text from a PDF or a CSV file is split at whatever makes values of its last line."""
    lines = tidy(text).rstrip("\r\n ").splitlines() or [""]
    delimiter = "\t"
    if "\t" not in text and not looks_numeric(lines[-1]):
        for mark in " ,;":
            first, *others = [cell for cell in lines[-1].split(mark) if cell.strip()] or [""]
            if others and all(is_value(cell.strip()) for cell in others) and (is_value(first) or is_words(first)):
                delimiter = mark
    if (grid := text_grid(lines, delimiter)) is None:
        raise InputError("cannot be read as a table. Copy the cells from a spreadsheet.")
    return grid


def grid_of_numbers(grids: Mapping[str, Grid]) -> Grid:
    """The one sheet that has a table of numbers, or a text under the delimiter that gives most."""
    counts = {
        label: sum(is_value(text_of(cell)) for cells in grid.rows.values() if len(cells) > 1 for cell in cells)
        for label, grid in grids.items()
    }
    if not any(counts.values()):
        raise InputError("has no table of numbers. Give a life table or a matrix.")
    best = max(counts, key=counts.__getitem__)
    if not grids[best].delimiter and len(sheets := [label for label, count in counts.items() if count >= 4]) > 1:
        raise InputError(f"sheets {listing(sheets)} each hold a table. Choose one with {option('sheet')}.")
    return grids[best]


def look_like_ages(cells: Sequence[str]) -> bool:
    """Whether they rise through whole numbers, or go in equal steps of 1 or more. They may still be refused."""
    filled = ("0" if _UNDER_ONE.fullmatch(cell) else cell for cell in cells if cell)
    found = [re.match(r"\d+([.,]\d+)?", cell) for cell in dropwhile(is_words, filled)]
    numbers = [float(each[0].replace(",", ".")) for each in found if each]
    steps = {after - before for before, after in pairwise(numbers)}
    if not steps or any("%" in cell for cell in cells):
        return False
    return (min(steps) > 0 and not any(each % 1 for each in numbers)) or (len(steps) == 1 and abs(min(steps)) >= 1)


def _runs_across(rows: _Rows) -> bool:
    """Whether each row, and not each column, is a schedule."""
    if len(rows) == 1 and len(rows[0]) == 2 and _AGE.fullmatch(rows[0][0]):
        raise InputError("has two cells, which could be an age and its value, or two values. Copy more, or type these.")
    labels = [row[0] for row in rows]
    is_labelled = all(map(is_words, labels)) and not any(map(STAGE_NAME.search, labels))
    is_wide = len(rows[0]) > max(len(rows), 2) and look_like_ages(rows[0])
    return len(rows[0]) > 1 and (len(rows) == 1 or is_labelled or is_wide)


def _upright(grid: Grid) -> Grid:
    """With each cell as text, and each schedule down a column."""
    rows = {number: [text_of(cell) for cell in cells] for number, cells in grid.rows.items()}
    with_values = [row for number, row in rows.items() if holds_values(row) and number not in grid.hidden]
    above = takewhile(lambda row: not holds_values(row), rows.values())
    has_a_header = any(sum(map(is_words, row)) > 1 and not is_caption(row) for row in above)
    if not with_values or has_a_header:
        return grid._replace(rows=rows)
    margin = min(next(at for at, cell in enumerate(row) if cell) for row in with_values)
    if _runs_across([row[margin:] for row in with_values]):
        return Grid(numbered(zip_longest(*(row[margin:] for row in with_values), fillvalue="")), grid.delimiter)
    return grid._replace(rows=rows)


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def table_of(grid: Grid, origin: str) -> Table:
    """The rows down to the last that has a value. Empty ones count, since without ages each one stands for an age."""
    grid = _upright(grid)
    with_values = [number for number, cells in grid.rows.items() if holds_values(cells)]
    if not with_values:
        raise InputError("has no column of values. Give that too.")
    width = max(_width(grid.rows[number]) for number in with_values)

    def score(header: Header) -> Score:
        is_above = header.last < with_values[0] and not is_caption(header.titles)
        words = sum(map(is_words, header.titles)) if is_above else 0
        return (abs(_width(header.titles) - width) <= 1, words, header.last) if words else (0,)

    header = find_header(grid, score)
    if header is None or (_width(header.titles) == 1 and width > 2):  # which is a title
        titles = (number for number, cells in grid.rows.items() if any(map(is_words, cells)))
        above = max((number for number in titles if number < with_values[0]), default=0)
        header = Header(above, above, [""] * width, [""] * width)
    if grid.delimiter and len(header.titles) == width - 1:  # R gives its row names no title
        header = header._replace(titles=["", *header.titles], lower=["", *header.lower])
    if grid.delimiter in (" ", ",") and not _width(header.titles) <= width + 1 <= len(header.titles) + 1:
        raise InputError("has a header and rows that differ in length. Save it from a spreadsheet.")
    width = max(width, len(header.titles))

    def padded(cells: Sequence[str]) -> list[str]:
        return [*cells, *[""] * (width - len(cells))][:width]

    numbers = (number for number in range(header.last + 1, with_values[-1] + 1) if number not in grid.hidden)
    rows = [Row(number, padded(grid.rows.get(number, [])), None) for number in numbers]
    mark = decimal_mark((cell for row in rows for cell in row.cells), grid.delimiter)
    return Table(origin, header._replace(titles=padded(header.titles), lower=padded(header.lower)), {}, rows, mark, [])


def as_typed(cell: str, mark: str | None, is_percent: bool = False) -> str:
    """A cell as it would be typed by itself, away from its title and from the other numbers."""
    if is_missing(cell) or cell == ".":
        return ""
    if mark == ",":
        cell = re.sub(r"(?<=\d),(?=\d)", ".", cell)
    cell = without_thousands(cell, mark)
    if is_percent and looks_numeric(cell) and "%" not in cell:
        cell = re.sub(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?", r"\g<0>%", cell)
    return cell


def columns_of(table: Table) -> list[Column]:
    """Those that have anything in them, but for any by which the rows were chosen, and R's row numbers."""
    found = []
    for position, title in enumerate(table.head.titles):
        is_percent = "%" in title.replace("95%", "") or "percent" in title.casefold()
        cells = [as_typed(row.cells[position], table.mark, is_percent) for row in table.rows]
        if any(cells) and position not in table.settled:
            found.append(Column(title, cells))
    are_row_numbers = len(found) > 2 and not found[0].title and any(is_title_of_ages(each.title) for each in found)
    return found[1:] if are_row_numbers else found


def is_title_of_ages(title: str) -> bool:
    """Whether a title, without its unit, is x, opens with age, or ends in ages."""
    words = [word for word in title_words(title) if word not in ("yr", "yrs", "years")]
    return words == ["x"] or words[:1] in (["age"], ["ages"]) or words[-1:] == ["ages"]


def is_age(cell: str) -> bool:
    """Whether a cell is an age, or a range of them."""
    return bool(_AGE.fullmatch(cell) or _UNDER_ONE.fullmatch(cell))


def read_ages(column: Column) -> Ages:
    """From cells such as 0, 1-4, 5-9 and 10+. A range may also end where the next begins, as in 0-1 and 1-2."""
    if units := {"month", "months", "day", "days", "week", "weeks"} & set(title_words(column.title)):
        raise InputError(f"has its ages in {units.pop()}. Give them in whole years.")
    found: list[re.Match[str]] = []
    for cell in column.cells:
        match = _AGE.fullmatch("0" if _UNDER_ONE.fullmatch(cell) else cell)
        if match is None or (found and int(match[2]) <= int(found[-1][2])):
            after = f"after “{found[-1][0]}”" if found else "as its first age"
            raise InputError(f"has “{cell}” {after}. Give one life table, with whole ages in rising order.")
        found.append(match)
    starts = [int(match[2]) for match in found]
    widths = [after - before for before, after in pairwise(starts)]
    beyond = {following - int(match[4]) for match, following in zip(found, starts[1:], strict=False) if match[4]}
    if not beyond <= {0, 1}:
        raise InputError("has ranges of ages with a gap or an overlap between them. Give each age once.")
    last = found[-1]
    width = max(int(last[4]) + max(beyond, default=1) - starts[-1], 1) if last[4] else 1
    return Ages(starts, [*widths, width], is_open=bool(last[1] or last[3]))
