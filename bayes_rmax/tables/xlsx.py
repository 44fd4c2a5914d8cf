"""The sheets of an .xlsx workbook, as openpyxl reads them."""

import io
import re
from collections.abc import Callable
from functools import cache
from typing import Any
from zipfile import ZipFile

from ..support.notices import quiet
from .cells import as_superscript
from .sheet_layout import A_FORMULA, Layout, Sheets, as_shown

_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(\w+)/(main|relationships)")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


def _in_the_usual_namespaces(archive: ZipFile) -> io.BytesIO:
    """openpyxl finds no sheets in a file that Excel saved as Strict Open XML, which has namespaces of its own."""
    content = io.BytesIO()
    with ZipFile(content, "w") as usual:
        for name in archive.namelist():
            usual.writestr(name, _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/\2", archive.read(name)))
    return content


def _shown(cell: Any) -> Any:
    """The value of a cell, with any percent sign of its format, and with raised text as superscripts."""
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.utils.escape import unescape

    def of_a_run(run: Any) -> str:
        is_raised = isinstance(run, TextBlock) and run.font.vertAlign == "superscript"
        return as_superscript(str(run)) if is_raised else str(run)

    if isinstance(cell.value, CellRichText):
        return unescape("".join(map(of_a_run, cell.value)))
    if isinstance(cell.value, str):
        return unescape(cell.value)
    if cell.data_type != "n" or cell.value is None:
        return cell.value
    percent = as_shown(cell.value, cell.number_format)
    return float(cell.value) if percent is None else percent


def _layout(sheet: Any, results: Callable[[], Any], is_stale: bool) -> Layout:
    """A layout that has every cell. `results` gives the same workbook, with the saved result of each formula."""
    layout = Layout()
    for (row, column), cell in sheet._cells.items():  # noqa: SLF001 (iter_rows would make every empty cell as well)
        place = row, column - 1
        if cell.data_type == "f":
            result = results()[sheet.title].cell(row, column)
            has_none = result.value is None and result.data_type != "str"  # which would be empty text
            formula = cell.value if isinstance(cell.value, str) else A_FORMULA
            if not has_none and result.data_type != "e":
                layout.formula_is_zero[place] = result.value == 0
            value = formula if has_none or is_stale else _shown(result)
        else:
            value = _shown(cell)
        if value not in (None, ""):
            layout.shown[place] = value
            layout.fill(*place)
    layout.hidden = [range(row, row + 1) for row, about in sheet.row_dimensions.items() if about.hidden]
    layout.merged = [(each.min_row, each.min_col - 1, each.max_row, each.max_col - 1) for each in sheet.merged_cells]
    return layout


def xlsx_sheets(archive: ZipFile, wanted: Callable[[str], bool]) -> Sheets:
    """The name and the layout of each sheet that is wanted."""
    import openpyxl

    content = _in_the_usual_namespaces(archive)

    @cache
    def book(data_only: bool = True) -> Any:
        with quiet():  # it warns of each feature that it would not save again
            return openpyxl.load_workbook(content, data_only=data_only, rich_text=True, keep_links=False)

    # openpyxl's own fullCalcOnLoad is True wherever the file leaves it out, as Excel does.
    is_stale = bool(_CALCULATE_ON_LOAD.search(archive.read("xl/workbook.xml")))
    for sheet in book(data_only=False).worksheets:
        if wanted(sheet.title):
            layout = _layout(sheet, book, is_stale)
            layout.refuse_if_sparse(sheet.title)
            if layout.filled:
                yield sheet.title, [], layout
