"""What a sheet has besides its values: hidden rows, merged cells, and cells that show other than they store."""

import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ..support.errors import InputError
from .cells import Percent
from .grid import column_letters

A_FORMULA = "=(a formula)"
"""What stands for a formula whose text is not at hand."""
_SPARSE_CELLS = 5_000_000
_FORMAT_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|[<>=])\s*(-?\d*\.?\d+(?:[eE][+-]?\d+)?)\]")
_SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}


@dataclass
class Layout:
    """Rows are numbered from 1 and columns from 0. A merged range is its top, left, bottom and right, inclusive."""

    hidden: list[range] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    shown: dict[tuple[int, int], Any] = field(default_factory=dict)
    """What a cell shows: at least each error, percentage, text with a superscript, and formula with no sound result."""
    formula_is_zero: dict[tuple[int, int], bool] = field(default_factory=dict)
    """For each formula, whether its saved result is 0."""
    filled: int = 0
    last_row: int = 0
    last_column: int = 0

    def fill(self, row: int, column: int, count: int = 1) -> None:
        """Note cells with a value, the last of which is at this place."""
        self.filled += count
        self.last_row, self.last_column = max(self.last_row, row), max(self.last_column, column)

    def refuse_if_sparse(self, title: str) -> None:
        """A stray value far from the table would take gigabytes, since a reader holds every cell up to it."""
        if self.last_row * (self.last_column + 1) > max(_SPARSE_CELLS, 20 * self.filled):
            raise InputError(
                f"sheet {title} is almost empty, but has values as far as row {self.last_row:,} and column "
                f"{column_letters(self.last_column)}. Delete the stray cells."
            )


Sheets: TypeAlias = Iterator[tuple[str, Iterable[list[Any]], Layout]]
"""The name, the rows and the layout of each. A cell that the layout shows need not be among the rows."""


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
