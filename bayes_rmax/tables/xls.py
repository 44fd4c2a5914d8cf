"""The sheets of an .xls workbook. Calamine cannot see its hidden rows or its formats, and xlrd can."""

import io
import struct
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from .cells import as_superscript
from .sheet_layout import A_FORMULA, Layout, Sheets, as_shown

_BEGIN, _WORKSHEET, _FORMULA = 0x0809, b"\x10\x00", 0x0006
_EMPTY_TEXT_RESULT, _EMPTY_TEXT_TOKEN = b"\x03\x00\x00\x00\x00\x00\xff\xff", b"\x17\x00\x00"
_CALCULATE_ON_LOAD = 2
_SUPERSCRIPT = 1


def _formulas(content: bytes) -> dict[int, Layout]:
    """By sheet, a layout with only its formulas. xlrd gives just their results, so this reads their records.

    A library that cannot calculate writes either 0 with a request to calculate, or empty text that the formula
    has no means to give.
    """
    from xlrd.compdoc import CompDoc

    stream = CompDoc(content, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    found, sheet, at = defaultdict[int, Layout](Layout), -1, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        record, at = stream[at + 4 : at + 4 + size], at + 4 + size
        if kind == _BEGIN and record[2:4] == _WORKSHEET:
            sheet += 1
        if kind == _FORMULA:
            row, column, _, result, flags = struct.unpack_from("<HHH8sH", record)
            is_shared = record[22:23] == b"\x01"  # its tokens are elsewhere, and only a spreadsheet writes it
            is_empty = result == _EMPTY_TEXT_RESULT and _EMPTY_TEXT_TOKEN not in record[22:] and not is_shared
            is_zero = found[sheet].formula_is_zero[row + 1, column] = result == bytes(8)
            if is_empty or (is_zero and flags & _CALCULATE_ON_LOAD):
                found[sheet].shown[row + 1, column] = A_FORMULA
    return found


def _shown(book: Any, sheet: Any, row: int, column: int) -> Any:
    import xlrd

    cell = sheet.cell(row, column)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, book.datemode)
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        percent = as_shown(cell.value, getattr(style, "format_str", None) or "")
        return cell.value if percent is None else percent
    if runs := sheet.rich_text_runlist_map.get((row, column)):
        starts = [(0, book.xf_list[cell.xf_index].font_index), *runs, (len(cell.value), 0)]
        parts = [(cell.value[start:end], book.font_list[font]) for (start, font), (end, _) in pairwise(starts)]
        return "".join(as_superscript(text) if font.escapement == _SUPERSCRIPT else text for text, font in parts)
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value


def xls_sheets(content: bytes, wanted: Callable[[str], bool]) -> Sheets:
    """The name, the rows and the layout of each sheet that is wanted."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    formulas = _formulas(content)
    for sheet in book.sheets():
        if wanted(sheet.name):
            hidden = [range(row + 1, row + 2) for row, about in sheet.rowinfo_map.items() if about.hidden]
            merged = [(top + 1, left, below, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
            filled = (sheet.row_len(row) if any(map(str, sheet.row_values(row))) else 0 for row in range(sheet.nrows))
            rows = ([_shown(book, sheet, row, at) for at in range(width)] for row, width in enumerate(filled))
            yield sheet.name, rows, replace(formulas[sheet.number], hidden=hidden, merged=merged)
