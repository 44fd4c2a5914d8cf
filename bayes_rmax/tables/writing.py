"""Tables as CSV, TSV, Excel or JSON, a row at a time, in which text stays text."""

import csv
import errno
import io
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from ..support.files import PathLike, atomic, json_text, table_format

_EXCEL_ROWS = 1_048_576
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]?\d+)?")
_Rows = Iterable[Sequence[Any]]


def frame_rows(frame: Any) -> tuple[list[str], Iterator[list[Any]]]:
    """A DataFrame's header and rows, with any named index, and None for what is missing."""
    frame = frame.reset_index() if any(frame.index.names) else frame
    rows = frame.itertuples(index=False, name=None)
    return list(frame.columns), ([None if isinstance(v, float) and math.isnan(v) else v for v in row] for row in rows)


def _escape_formula(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def _in_xml(text: str) -> str:
    """Text with the replacement character for each that XML cannot hold."""
    return re.sub(r"[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", "\ufffd", text)


def write_csv(stream: TextIO, header: Sequence[str], rows: _Rows, delimiter: str = ",") -> None:
    """Write to an open stream. Text is quoted, so that no spreadsheet splits it at another delimiter."""
    csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerow(header)
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(_escape_formula, row) for row in rows)


def write_json_list(stream: TextIO, items: Iterable[Any]) -> None:
    """Write a JSON list with one item a line."""
    stream.write("[")
    for number, item in enumerate(items):
        stream.write(("," if number else "") + "\n" + json_text(item))
    stream.write("\n]\n")


def _write_excel(path: Path, header: Sequence[str], rows: _Rows) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def typed(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):  # a workbook has no such number
            value = str(value)
        if not isinstance(value, str) or not value:
            return None if isinstance(value, str) else value
        cell = WriteOnlyCell(sheet, _in_xml(value))
        cell.data_type = "s"
        return cell

    book = openpyxl.Workbook(write_only=True)
    try:
        for number, row in enumerate(rows):
            if number % (_EXCEL_ROWS - 1) == 0:  # a full sheet goes on in another
                sheet = book.create_sheet("results")
                sheet.freeze_panes = "A2"
                sheet.append([typed(title) for title in header])
            sheet.append([typed(value) for value in row])
        for each in book.worksheets:
            each.close()
    except Exception as error:
        for each in book.worksheets:  # each has a scratch file, which would report the failure again as it is collected
            with suppress(Exception):
                each.close()
        if type(error).__module__ == "lxml.etree":  # openpyxl writes through lxml where that is installed
            raise OSError(errno.ENOSPC, f"its scratch file failed with {error}") from None
        raise
    packed = io.BytesIO()
    book.save(packed)
    path.write_bytes(packed.getvalue())


def write_in_place(path: Path, header: Sequence[str], rows: _Rows) -> None:
    """Write a table in the format of the file's ending."""
    if (kind := table_format(path)) == "xlsx":
        _write_excel(path, header, rows)
        return
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as text:
        if kind == "json":
            write_json_list(text, (dict(zip(header, row, strict=True)) for row in rows))
        else:
            write_csv(text, header, rows, "," if kind == "csv" else "\t")
        text.seek(0)
        plain_ascii = all(line.isascii() for line in text)
        text.seek(0)
        encoding = "utf-8" if plain_ascii or kind == "json" else "utf-8-sig"  # else Excel garbles accents
        with path.open("w", encoding=encoding, newline="") as file:
            shutil.copyfileobj(text, file)


def write_rows(path: PathLike, header: Sequence[str], rows: _Rows) -> None:
    """`write_in_place`, atomically."""
    table_format(path)  # so that an error names this file
    with atomic(path) as scratch:
        write_in_place(scratch, header, rows)
