"""The layout of each sheet of an .xlsx workbook."""

import posixpath
import re
from collections.abc import Mapping, Sequence
from zipfile import ZipFile

from .cells import as_superscript
from .sheet_layout import Layout, Scanner, Tags, as_shown

_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}


def _place(reference: str) -> tuple[int, int]:
    letters, digits = re.findall(r"[A-Z]+|\d+", reference.upper())
    return int(digits), sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


class _RichText(Scanner):
    """Gathers a string from its runs. `marked` is that string, if a run of it is raised."""

    def __init__(self) -> None:
        self.runs: list[str] = []
        self.is_raised = self.any_raised = self.is_phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("si", "c"):
            self.runs, self.any_raised, self.is_raised = [], False, False
        elif tag == "r":
            self.is_raised = False
        elif tag == "vertAlign":
            self.is_raised = attributes.get("val") == "superscript"
        elif tag == "rPh":
            self.is_phonetic = True

    def end(self, tag: str) -> None:
        if tag == "t" and not self.is_phonetic:
            self.runs.append(as_superscript(self.text) if self.is_raised else self.text)
            self.any_raised |= self.is_raised
        elif tag == "rPh":
            self.is_phonetic = False

    @property
    def marked(self) -> str | None:
        return "".join(self.runs) if self.any_raised else None


class _SharedStrings(_RichText):
    def __init__(self) -> None:
        super().__init__()
        self.count = 0
        self.with_marks: dict[str, str] = {}

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "si":
            self.with_marks |= {str(self.count): self.marked} if self.marked else {}
            self.count += 1


class _Sheet(_RichText):
    def __init__(self, formats: Sequence[str], with_marks: Mapping[str, str], is_stale: bool) -> None:
        super().__init__()
        self.formats, self.with_marks, self.is_stale = formats, with_marks, is_stale
        self.layout, self.row, self.column, self.style = Layout(), 0, -1, 0
        self.kind = self.formula = self.value = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self.layout.hidden.append(range(self.row, self.row + 1))
        elif tag == "c":
            self.column = _place(attributes["r"])[1] if "r" in attributes else self.column + 1
            self.kind, self.formula, self.value = attributes.get("t", "n"), "", ""
            self.style = int(attributes.get("s", 0))
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.layout.merged.append((*_place(corners[0]), *_place(corners[-1])))

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag == "f":
            self.formula = f"={self.text}"
        elif tag in ("v", "t"):
            self.value += self.text
        elif tag == "c" and (self.value or self.formula or self.kind == "str"):
            self.layout.fill(self.row, self.column)
            if (shown := self._shown()) is not None:
                self.layout.shown[self.row, self.column] = shown

    def _shown(self) -> str | float | None:
        """What the cell shows, where that is not what it stores."""
        if self.kind == "e" or (not self.value and self.kind != "str"):
            return self.value or self.formula
        if self.formula:
            self.layout.formula_is_zero[self.row, self.column] = self.value in ("0", "0.0")
            if self.is_stale:  # the workbook itself asks for its results to be calculated again
                return self.formula
        if self.kind == "n":
            return as_shown(float(self.value), self.formats[self.style]) if self.style < len(self.formats) else None
        return self.with_marks.get(self.value) if self.kind == "s" else self.marked


def _number_formats(archive: ZipFile, member: str) -> list[str]:
    """The number format of each cell style, where it may be a percentage."""
    codes, formats, within = dict(_BUILT_IN_PERCENT), [], ""
    for found in Tags(archive, member, "numFmt", "xf", "cellXfs", "cellStyleXfs").found:
        if found["tag"] == "numFmt":
            codes[found["numFmtId"]] = found["formatCode"]
        elif found["tag"] != "xf":
            within = found["tag"]
        elif within == "cellXfs":
            formats.append(codes.get(found.get("numFmtId", "0"), ""))
    return formats


def xlsx_layouts(archive: ZipFile) -> dict[str, Layout]:
    """The layout of each sheet, by its name."""
    links = Tags(archive, "xl/_rels/workbook.xml.rels", "Relationship").found
    paths = {link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/") for link in links}
    by_type = {link["Type"].rpartition("/")[2]: paths[link["Id"]] for link in links}
    book = Tags(archive, "xl/workbook.xml", "sheet", "calcPr").found
    if not book:
        raise ValueError("it has no sheets")
    is_stale = any(found.get("fullCalcOnLoad") in ("1", "true") for found in book)
    formats, strings = _number_formats(archive, by_type.get("styles", "")), _SharedStrings()
    if by_type.get("sharedStrings") in archive.namelist():
        strings.scan(archive, by_type["sharedStrings"])
    layouts = {}
    for sheet in (found for found in book if found["tag"] == "sheet"):
        scanner = _Sheet(formats, strings.with_marks, is_stale)
        scanner.scan(archive, paths[sheet["id"]])
        layouts[sheet["name"]] = scanner.layout
    return layouts
