"""The sheets of an .xlsx, .ods or .xls workbook, as their reader sees them on the screen."""

import io
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any
from zipfile import ZipFile

from ..support.errors import InputError
from ..support.files import ZIP
from .grid import Grid, is_blank
from .ods import ods_sheets
from .sheet_layout import A_FORMULA, Layout, Sheets
from .xls import xls_sheets
from .xlsx import xlsx_sheets

MAX_UNPACKED_MEGABYTES = 200


def _sheets(content: bytes, wanted: Callable[[str], bool]) -> Sheets:
    if not content.startswith(ZIP):
        return xls_sheets(content, wanted)
    archive = ZipFile(io.BytesIO(content))
    if sum(item.file_size for item in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise ValueError(f"it unpacks to over {MAX_UNPACKED_MEGABYTES} MB")
    return ods_sheets(archive, content, wanted) if "content.xml" in archive.namelist() else xlsx_sheets(archive, wanted)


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
        is_a_title = top == bottom and sum(not is_blank(cell) for cell in first) == 1
        if left < len(first) and not is_a_title:
            for number in between(top, bottom):
                for column in range(left, min(right + 1, width)):
                    _put(rows[number], column, first[left])
    hidden = frozenset(number for span in layout.hidden for number in between(span.start, span.stop - 1))
    return Grid(rows, hidden=hidden)


def workbook_grids(content: bytes, origin: str, wanted: Callable[[str], bool]) -> dict[str, Grid]:
    """The rows of each sheet that is wanted. A merged cell counts for all that it covers."""
    try:
        return {title: _grid(cells, layout) for title, cells, layout in _sheets(content, wanted)}
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage is reported through many types, and by Rust as a panic
        raise InputError(
            f"{origin}: cannot be read as a workbook ({error}). Remove any password, or save it as .xlsx or CSV."
        ) from None
