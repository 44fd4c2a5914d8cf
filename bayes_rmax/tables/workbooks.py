"""The sheets of an .xlsx, .ods or .xls workbook, as their reader sees them on the screen."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from typing import Any
from zipfile import ZipFile

from ..support.errors import InputError
from ..support.files import ZIP
from .grid import Grid, column_letters, is_blank
from .ods import ods_layouts
from .sheet_layout import A_FORMULA, Layout
from .xls import xls_sheets
from .xlsx import xlsx_layouts

MAX_UNPACKED_MEGABYTES = 200
_SPARSE_CELLS = 5_000_000
"""Calamine holds every cell up to the last filled one. A sheet that is nearly all empty may span this many."""
_Sheets = Iterator[tuple[str, Iterable[list[Any]], Layout]]


def _zipped(content: bytes, wanted: Callable[[str], bool]) -> _Sheets:
    from python_calamine import CalamineWorkbook

    archive = ZipFile(io.BytesIO(content))
    if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise ValueError(f"it unpacks to over {MAX_UNPACKED_MEGABYTES} MB")
    is_ods = "content.xml" in archive.namelist()
    layouts = ods_layouts(archive) if is_ods else xlsx_layouts(archive)
    for title, layout in layouts.items():
        loaded = is_ods or wanted(title)  # calamine loads all of an .ods at once
        if loaded and layout.last_row * (layout.last_column + 1) > max(_SPARSE_CELLS, 20 * layout.filled):
            raise InputError(
                f"sheet {title} is almost empty, but has values as far as row {layout.last_row:,} and column "
                f"{column_letters(layout.last_column)}. Delete the stray cells."
            )
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title, layout in layouts.items():
        if wanted(title) and layout.filled:
            sheet = book.get_sheet_by_name(title, load_merged_cells=False)  # the layout has them
            yield title, sheet.to_python(skip_empty_area=False), layout


def _put(row: list[Any], column: int, value: Any) -> None:
    row.extend([None] * (column + 1 - len(row)))
    row[column] = value


def _as_shown(layout: Layout) -> dict[tuple[int, int], Any]:
    """`Layout.shown`, and no result of any formula if each is 0, as a library that cannot calculate saves them."""
    if not all(layout.formula_is_zero.values()):
        return layout.shown
    return layout.shown | {place: A_FORMULA for place in layout.formula_is_zero if layout.shown.get(place, 0) == 0}


def _grid(cells: Iterable[list[Any]], layout: Layout) -> Grid:
    rows: dict[int, list[Any]] = {}
    for number, row in enumerate(cells, 1):
        if filled := [column for column, cell in enumerate(row) if cell != ""]:
            rows[number] = [None if cell == "" else cell for cell in row[: filled[-1] + 1]]
    for (number, column), text in _as_shown(layout).items():
        _put(rows.setdefault(number, []), column, text)
    rows = {number: rows[number] for number in sorted(rows) if not all(map(is_blank, rows[number]))}
    numbers, width = list(rows), max(map(len, rows.values()), default=0)

    def between(first: int, last: int) -> list[int]:
        return numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]

    for top, left, bottom, right in layout.merged:
        first = rows.get(top, [])
        if left < len(first) and sum(not is_blank(cell) for cell in first) > (top == bottom):  # else it is a title
            for number in between(top, bottom):
                for column in range(left, min(right + 1, width)):
                    _put(rows[number], column, first[left])
    hidden = frozenset(number for span in layout.hidden for number in between(span.start, span.stop - 1))
    return Grid(rows, hidden=hidden)


def workbook_grids(content: bytes, origin: str, wanted: Callable[[str], bool]) -> dict[str, Grid]:
    """The rows of each sheet that is wanted. A merged cell counts for all that it covers."""
    try:
        sheets = (_zipped if content.startswith(ZIP) else xls_sheets)(content, wanted)
        return {title: _grid(cells, layout) for title, cells, layout in sheets}
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage is reported through many types, and by Rust as a panic
        raise InputError(
            f"{origin}: cannot be read as a workbook ({error}). Remove any password, or save it as .xlsx or CSV."
        ) from None
