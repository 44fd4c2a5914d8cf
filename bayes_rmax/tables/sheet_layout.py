"""What calamine does not tell of a workbook: hidden rows, merged cells, and cells that show other than they store.

Each sheet's XML is read as a stream, so the work follows the cells that are written, wherever they lie.
"""

import operator
import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat
from zipfile import ZipFile

from .cells import Percent

A_FORMULA = "=(a formula)"
"""What stands for a formula whose text is not at hand."""
_FORMAT_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=])\s*(-?\d*\.?\d+(?:[eE][+-]?\d+)?)\]")
_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}


@dataclass
class Layout:
    """Rows are numbered from 1 and columns from 0. A merged range is its top, left, bottom and right, inclusive."""

    hidden: list[range] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    shown: dict[tuple[int, int], Any] = field(default_factory=dict)
    """What a cell shows, for each error, percentage, text with a superscript, and formula with no sound result."""
    formula_is_zero: dict[tuple[int, int], bool] = field(default_factory=dict)
    """For each formula, whether its saved result is 0."""
    filled: int = 0
    last_row: int = 0
    last_column: int = 0

    def fill(self, row: int, column: int, count: int = 1) -> None:
        """Note cells with a value, the last of which is at this place."""
        self.filled += count
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)


def _section_for(value: float, number_format: str) -> list[str]:
    """The tokens of the part of an Excel format that applies to a value, by its sign or by conditions such as [>1]."""
    sections: list[list[str]] = [[]]
    for token in _FORMAT_TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    *conditional, otherwise = [tokens for tokens in sections[:3] if "@" not in tokens] or [[]]  # @ is for text
    by_sign = ["[>0]", "[<0]"] if len(conditional) == 2 else ["[>=0]"]
    for tokens, default in zip(conditional, by_sign, strict=False):
        sign, limit = next(filter(None, map(_CONDITION.fullmatch, [*tokens, default]))).groups()
        if _SIGNS[sign](value, float(limit)):
            return tokens
    return otherwise


def is_marked_as_percent(before: str, after: str) -> bool:
    """Whether the text around a number gives it a percent sign. That of a label, such as (95% CI), does not count."""
    return bool(re.search(r"(?<![\d\s])\s*%", f"x{before}x{after}"))


def as_shown(value: float, number_format: str) -> Percent | None:
    """The percentage that a number shows under an Excel format, if it shows one. A quoted % does not scale it."""
    if "%" not in number_format:
        return None
    tokens = _section_for(value, number_format)
    if "%" in tokens:
        return Percent(value)
    digits = [at for at, token in enumerate(tokens) if token.casefold() in ("0", "#", "?", "general")] or [0]
    before, after = (
        "".join(token.strip('"\\') for token in part if token[0] not in "[_*")
        for part in (tokens[: digits[0]], tokens[digits[-1] + 1 :])
    )
    return Percent(value / 100) if is_marked_as_percent(before, after) else None


class Scanner:
    """Gets each tag by its local name, and the text of the innermost one."""

    text = ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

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


class Tags(Scanner):
    """The attributes of every tag of some names, in order, and their text. A member that is not there has none."""

    def __init__(self, archive: ZipFile, member: str, *tags: str) -> None:
        self.tags = tags
        self.found: list[dict[str, str]] = []
        if member in archive.namelist():
            self.scan(archive, member)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in self.tags:
            self.found.append(attributes | {"tag": tag})

    def end(self, tag: str) -> None:
        if tag in self.tags:
            self.found[-1].setdefault("text", self.text)
