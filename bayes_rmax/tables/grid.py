"""The cells of one sheet or text, before anything is known of what they mean."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .cells import tidy

MAX_MEGABYTES = 20
"""Of a table that is read whole."""


def column_letters(position: int) -> str:
    """A column's name in a spreadsheet: A for position 0."""
    return (column_letters(position // 26 - 1) if position > 25 else "") + chr(65 + position % 26)


def is_blank(cell: object) -> bool:
    """Whether a cell shows nothing."""
    return cell is None or (isinstance(cell, str) and not tidy(cell).strip())


def numbered(rows: Iterable[Sequence[Any]]) -> dict[int, list[Any]]:
    """The rows that are not blank, by the number that a spreadsheet shows."""
    return {number: list(row) for number, row in enumerate(rows, 1) if not all(map(is_blank, row))}


class Grid(NamedTuple):
    """Rows by number. Text has its delimiter and the rows that start with a quote; a sheet has its hidden rows."""

    rows: dict[int, list[Any]]
    delimiter: str | None = None
    quoted: frozenset[int] = frozenset()
    hidden: frozenset[int] = frozenset()
