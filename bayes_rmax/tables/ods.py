"""The sheets of an .ods workbook.

Calamine reads their values, but not which rows are hidden, nor a cell's percent sign, raised text or formula. Those are
read here, from the XML as a stream.
"""

import io
import re
from collections.abc import Callable
from itertools import product
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from .cells import Percent, as_superscript
from .sheet_layout import Layout, Sheets, is_marked_as_percent

_LAST_ROW = 2**20
_MOST_CELLS = 5_000_000
_CAN_CALCULATE = re.compile(r"office|gnumeric|calligra|google", re.IGNORECASE)


class _Scanner:
    """Gets each tag by its local name, and the text of the innermost one."""

    text = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """A tag opens."""

    def end(self, tag: str) -> None:
        """A tag closes."""

    def write(self, text: str) -> None:
        """Text comes, at any depth."""

    def scan(self, archive: ZipFile, member: str) -> None:
        def started(tag: str, attributes: dict[str, str]) -> None:
            self.text = ""
            self.start(tag.rpartition(":")[2], {name.rpartition(":")[2]: text for name, text in attributes.items()})

        def written(text: str) -> None:
            self.text += text
            self.write(text)

        def refuse(*_: Any) -> None:
            raise ValueError("its XML declares entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = started, written
        parser.EndElementHandler = lambda tag: self.end(tag.rpartition(":")[2])
        parser.EntityDeclHandler = refuse
        with archive.open(member) as stream:
            parser.ParseFile(stream)


class _Generator(_Scanner):
    """The program that wrote a file."""

    name = ""

    def end(self, tag: str) -> None:
        if tag == "generator":
            self.name = self.text


class _RaisedStyles(_Scanner):
    """The names of the text styles that raise their text."""

    def __init__(self) -> None:
        self.style, self.raised = "", set[str]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "style":
            self.style = attributes.get("name", "")
        elif tag == "text-properties" and re.match(r"super|[1-9]", attributes.get("text-position", "")):
            self.raised.add(self.style)


class _Content(_RaisedStyles):
    def __init__(self, raised: set[str], was_calculated: bool) -> None:
        super().__init__()
        self.raised, self.was_calculated = raised, was_calculated
        self.layouts: dict[str, Layout] = {}
        self.layout, self.row, self.rows, self.column = Layout(), 1, 0, 0
        self.cell: dict[str, str] = {}
        self.runs: list[str] = []
        self.within: list[bool] = []
        """For each open paragraph or span of the cell, whether it is raised."""
        self.any_raised = self.in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        if tag == "table":
            self.layout, self.row, self.rows = self.layouts.setdefault(attributes["name"], Layout()), 1, 0
        elif tag == "table-row":
            self.row, self.rows, self.column = self.row + self.rows, int(attributes.get("number-rows-repeated", 1)), 0
            if attributes.get("visibility") in ("collapse", "filter"):
                self.layout.hidden.append(range(self.row, min(self.row + self.rows, _LAST_ROW + 1)))
        elif tag in ("table-cell", "covered-table-cell"):
            self.cell, self.runs, self.any_raised = attributes, [], False
        elif tag in ("p", "span"):
            self.within.append(any(self.within) or attributes.get("style-name") in self.raised)
        elif tag == "s":
            self.write(" ")
        elif tag == "annotation":
            self.in_comment = True

    def write(self, text: str) -> None:
        if self.within and not self.in_comment:
            self.runs.append(as_superscript(text) if self.within[-1] else text)
            self.any_raised |= self.within[-1]

    def end(self, tag: str) -> None:
        if tag in ("p", "span"):
            self.within.pop()
        elif tag == "annotation":
            self.in_comment = False
        elif tag in ("table-cell", "covered-table-cell"):
            self._finish_cell()

    def _finish_cell(self) -> None:
        repeats = int(self.cell.get("number-columns-repeated", 1))
        down, across = (int(self.cell.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            self.layout.merged.append((self.row, self.column, self.row + down - 1, self.column + across - 1))
        if "value-type" in self.cell or "formula" in self.cell:
            self.layout.fill(self.row + self.rows - 1, self.column + repeats - 1)
        if (shown := self._shown()) is not None:
            if len(self.layout.shown) + self.rows * repeats > _MOST_CELLS:
                raise ValueError(f"it has over {_MOST_CELLS:,} cells")
            places = product(range(self.row, self.row + self.rows), range(self.column, self.column + repeats))
            self.layout.shown |= dict.fromkeys(places, shown)
        self.column += repeats

    def _shown(self) -> str | float | None:
        """What the cell shows, where that is not what it stores."""
        kind, text, value = self.cell.get("value-type"), "".join(self.runs), float(self.cell.get("value", "nan"))
        if "formula" in self.cell:
            self.layout.formula_is_zero[self.row, self.column] = value == 0
            if kind is None or (value == 0 and not self.was_calculated):
                return "=" + self.cell["formula"].partition("=")[2]
        if kind == "percentage" or (kind == "float" and _has_a_percent_sign(value, text)):
            return Percent(value / 100 if _shows_itself(value, text) else value)
        return text if kind == "error" or (kind == "string" and self.any_raised) else None


def _own_digits(value: float, text: str) -> tuple[float, re.Match[str]] | None:
    """The number in a cell's text that is nearest to what it stores. Any other is part of a label."""
    found = [(float(digits[0].replace(",", ".")), digits) for digits in re.finditer(r"\d+(?:[.,]\d+)?", text)]
    return min(found, key=lambda each: abs(each[0] - abs(value)), default=None)


def _has_a_percent_sign(value: float, text: str) -> bool:
    own = _own_digits(value, text) if "%" in text else None
    return own is not None and is_marked_as_percent(text[: own[1].start()], text[own[1].end() :])


def _shows_itself(value: float, text: str) -> bool:
    """Whether a percent sign was only put after the number, which is then not 100 times what is stored."""
    number = own[0] if (own := _own_digits(value, text)) else 0.0
    return number > 0 and abs(number - abs(value)) < abs(number - 100 * abs(value))


def ods_layouts(archive: ZipFile) -> dict[str, Layout]:
    """The layout of each sheet, by its name."""
    styles, generator = _RaisedStyles(), _Generator()
    for reader, member in ((styles, "styles.xml"), (generator, "meta.xml")):
        if member in archive.namelist():
            reader.scan(archive, member)
    scanner = _Content(styles.raised, was_calculated=bool(_CAN_CALCULATE.search(generator.name)))
    scanner.scan(archive, "content.xml")
    return scanner.layouts


def ods_sheets(archive: ZipFile, content: bytes, wanted: Callable[[str], bool]) -> Sheets:
    """The name, the rows and the layout of each sheet that is wanted."""
    from python_calamine import CalamineWorkbook

    layouts = ods_layouts(archive)
    for title, layout in layouts.items():  # calamine loads them all at once
        layout.refuse_if_sparse(title)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for title, layout in layouts.items():
        if wanted(title) and layout.filled:
            sheet = book.get_sheet_by_name(title, load_merged_cells=False)  # the layout has them
            yield title, sheet.to_python(skip_empty_area=False), layout
