"""A few named columns of numbers, from a table that may be too wide or too long to hold whole.

The delimiter and the header are found in the first rows, as for any table. The rest is read as a stream.
"""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import InputError, listing, located, some_of
from ..support.files import is_office_file, open_text, read_bytes, read_start
from ..support.warning_records import WarningRecord
from .cells import decimal_mark, is_missing, looks_numeric, read_number, shown, tidy
from .delimited import DELIMITERS, declared_delimiter, split_lines, text_grid
from .grid import MAX_MEGABYTES, Grid, is_blank
from .headers import Header, Score, find_header, has_row_names
from .reading import hidden_rows, rows_above
from .units import is_unit, split_scale
from .workbooks import workbook_grids

_FIRST_ROWS, _FEWEST_FIRST_ROWS, _FIRST_CHARACTERS = 50, 8, 200_000
_COMMENT = re.compile(r"#(?!N/A|[A-Z]+(/0)?[!?])")
"""A line that starts with a spreadsheet's error, such as #N/A, is a row."""


class Columns(NamedTuple):
    """The cells under some titles, with the number of each row."""

    titles: list[str]
    cells: dict[str, list[Any]]
    rows: list[int]
    delimiter: str | None
    comments: list[tuple[int, str]]
    """Each line that starts with #, with its number."""
    warnings: list[WarningRecord]


def unit_in(title: str) -> str | None:
    """The unit of a title such as `Linf (mm)`. Other brackets name an element, as in `K[m]`."""
    found = re.search(r"\s\(([^()]+)\)$", title)
    return found[1] if found and (is_unit(found[1]) or split_scale(found[1])[0]) else None


def _words(title: str) -> list[str]:
    """A title in one spelling. `a[1, 2]` is Stan's `a.1.2`, but is not `a[12]`."""
    words = re.findall(r"[^\s._,()\[\]]+", tidy(title).casefold())
    return [*words, "__"] if title.endswith("__") else words


def spelling(titles: Sequence[str], name: str) -> list[str]:
    """The titles that a name stands for: itself, or else any that differ only in case, punctuation or a unit."""
    if name in titles:
        return [title for title in titles if title == name]
    wanted = _words(name)
    near = [title for title in titles if wanted and wanted[0] in tidy(title).casefold()]
    return [each for each in near if wanted in (_words(each), unit_in(each) and _words(each.rpartition(" (")[0]))]


def title_of(titles: Sequence[str], name: str) -> str:
    """The one title that a name stands for."""
    found = spelling(titles, name)
    if len(found) > 1:
        fix = "Rename all but one" if len(set(found)) == 1 else f"Write it as {listing(found, 'or')}"
        raise InputError(f"{len(found)} columns are named {name}. {fix}.")
    if not found:
        known = [title for title in titles if title and not title.endswith("__")]
        like = [title for title in known if name.casefold() in title.casefold()]
        raise InputError(f"has no column {name}. Use one of {some_of(like or known or ['its columns'])}.")
    return found[0]


def as_numbers(title: str, cells: Sequence[Any], rows: Iterable[int], delimiter: str | None = None) -> np.ndarray:
    """A column's cells as finite numbers."""
    if unit_in(title) == "%":  # which the caller converts, whether or not each cell has the sign too
        cells = [str(cell).removesuffix("%") for cell in cells]
    with suppress(ValueError, TypeError):
        values = np.array(cells, float)
        if values.ndim == 1 and np.isfinite(values).all() and not is_missing(float(values.min())):
            return values
    mark, numbers = decimal_mark(cells, delimiter), []
    for row, cell in zip(rows, cells, strict=True):
        if is_missing(cell):
            raise InputError(f"row {row} has no value of {title}. Remove that row.")
        numbers.append(read_number(f"{title} in row {row}", cell, mark))
    return np.array(numbers)


def _header(grids: dict[str, Grid], names: Collection[str]) -> tuple[Grid, Header]:
    """The row with the most of the names. Among equals, one that has as many cells as the numbers below it."""

    def score(grid: Grid, header: Header) -> Score:
        words = sum(bool(title) and title[0] not in "-.0123456789" for title in header.titles)
        below = next((cells for number, cells in grid.rows.items() if number > header.last), [])
        fits = 0 <= len(below) - len(header.titles) <= 1 and any(looks_numeric(shown(cell)) for cell in below)
        matches = sum(bool(spelling(header.titles, name)) for name in names)
        return matches, fits and words > 0, words

    headers = {label: find_header(grid, partial(score, grid)) for label, grid in grids.items()}
    found = {label: header for label, header in headers.items() if header}
    if not found:
        raise InputError("has no header row. Name each column in a row above its numbers, with no # before it.")
    scores = {label: score(grids[label], header) for label, header in found.items()}
    best = max(scores, key=scores.__getitem__)
    rivals = [label for label, each in scores.items() if each[0] and each[:2] == scores[best][:2]]
    if not grids[best].delimiter and len(rivals) > 1:
        raise InputError(f"sheets {listing(rivals)} each have these columns. Save the one that you mean as CSV.")
    return grids[best], found[best]


def _collect(
    grid: Grid, header: Header, rows: Iterable[tuple[int, list[Any]]], names: Collection[str], also: re.Pattern[str]
) -> Columns:
    titles = ["", *header.titles] if has_row_names(grid, header) else list(header.titles)
    while not titles[-1]:
        titles.pop()
    wanted = [*(title_of(titles, name) for name in names), *filter(also.fullmatch, titles)]
    cells: dict[str, list[Any]] = {title: [] for title in wanted}
    places, numbers = [(titles.index(title), column) for title, column in cells.items()], []
    for number, row in rows:
        if number <= header.last or number in grid.hidden or all(map(is_blank, row)):
            continue
        if grid.delimiter is None:
            row = [*row, *[None] * len(titles)]
        elif len(row) < len(titles) or not all(map(is_blank, row[len(titles) :])):
            raise InputError(
                f"row {number} has {len(row):,} cells, but the header has {len(titles):,}. Give each column a name, "
                "and remove any row that is not whole."
            )
        numbers.append(number)
        for position, column in places:
            column.append(row[position])
    return Columns(titles, cells, numbers, grid.delimiter, [], [])


def _of_text(lines: Iterable[str], names: Collection[str], also: re.Pattern[str]) -> tuple[Grid, Header, Columns]:
    comments: list[tuple[int, str]] = []
    delimiters = DELIMITERS

    def without_comments() -> Iterator[str]:
        nonlocal delimiters
        for number, line in enumerate(lines, 1):
            if number == 1 and (declared := declared_delimiter(line)):
                delimiters, line = declared, ""
            elif _COMMENT.match(line):
                comments.append((number, line.strip()))
                line = ""  # which keeps the numbers of the rows
            yield line.rstrip("\n")

    stream, first, filled, size = without_comments(), [], 0, 0
    for line in stream:
        first.append(line)
        filled, size = filled + bool(line), size + len(line)
        if filled >= (_FIRST_ROWS if size < _FIRST_CHARACTERS else _FEWEST_FIRST_ROWS):
            break
    present = [mark for mark in delimiters if mark == delimiters[0] or any(mark in line for line in first)]
    grids = {mark: grid for mark in present if (grid := text_grid(first, mark))}
    grid, header = _header(grids, names)
    rows = enumerate(split_lines(chain(first, stream), str(grid.delimiter)), 1)
    try:
        return grid, header, _collect(grid, header, rows, names, also)._replace(comments=comments)
    except csv.Error as error:
        raise InputError(f"cannot be read as a table ({error}). Look for a quote that is not closed.") from None


def read_columns(path: Path, names: Collection[str], also: re.Pattern[str], whole_lines: bool = False) -> Columns:
    """The columns with these names, and any whose title matches `also`, from text or a workbook.

    With `whole_lines`, a last line that has no line end was cut short, and is left out.
    """
    origin = str(path)
    if is_office_file(read_start(path)):
        grids = workbook_grids(read_bytes(path, MAX_MEGABYTES), origin, lambda _: True)
        with located(origin):
            grid, header = _header(grids, names)
            found = _collect(grid, header, grid.rows.items(), names, also)
        notes = hidden_rows(grid, header, len(found.rows), origin)
    else:
        with open_text(path) as (lines, notes), located(origin):
            whole = (line for line in lines if line.endswith("\n") or not whole_lines)
            grid, header, found = _of_text(whole, names, also)
    return found._replace(warnings=[*notes, *rows_above(grid, header, origin)])
