"""Columns that a user added to one of our tables, and tables that are all their own."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING

from .findings import Table, UsersText, cell_text
from .text import MOST_DECIMALS

if TYPE_CHECKING:
    import pandas as pd


def _cells(column: "pd.Series") -> list[UsersText]:
    """The numbers of a column that is already rounded keep its decimals."""
    values = column.astype(object).where(column.notna(), None).tolist()
    numbers = [each for each in values if isinstance(each, float) and abs(each) < 1e9]
    for decimals in range(MOST_DECIMALS + 1):
        if all(round(each, decimals) == each for each in numbers):
            values = [f"{each:.{decimals}f}" if isinstance(each, float) else each for each in values]
            break
    return [UsersText(cell_text(each)) for each in values]


def as_given(frame: "pd.DataFrame") -> Table:
    """A user's own table, with any labels of its rows."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.dtype.kind not in "iu":
        titles = [""] * frame.index.nlevels + list(frame.columns)
        frame = frame.reset_index(allow_duplicates=True).set_axis(titles, axis=1)
    header = [", ".join(filter(None, map(str, each))) if isinstance(each, tuple) else str(each) for each in frame]
    rows = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    return Table(list(map(UsersText, header)), [list(rows)])


def _gathered(keys: Iterable[Hashable], cells: Iterable[str]) -> dict[Hashable, list[str]]:
    """By key, the different cells that are not blank."""
    found: dict[Hashable, dict[str, None]] = {}
    for key, cell in zip(keys, cells, strict=True):
        if cell:
            found.setdefault(key, {})[cell] = None
    return {key: list(cells) for key, cells in found.items()}


def own_columns(
    rows: "pd.DataFrame", keys: Iterable[Hashable], across: Iterable[str] | None = None
) -> dict[UsersText, dict[Hashable, UsersText]]:
    """By title and then by key, the cells of the columns that a user added.

    `keys` says which printed row each of these rows goes into, and `across` which printed column. Where the rows of one
    key differ, the user's column is printed once for each of those.
    """
    keys, titles = list(keys), [] if across is None else list(across)
    found = {}
    for name in [name for name in rows.columns if name not in rows.attrs["columns"]]:
        cells = _cells(rows[name])
        parts = {str(name): _gathered(keys, cells)}
        if titles and any(len(each) > 1 for each in parts[str(name)].values()):
            parts = {}
            for title in filter(None, dict.fromkeys(titles)):
                under_it = [cell if own == title else "" for cell, own in zip(cells, titles, strict=True)]
                parts[f"{name}, {title}"] = _gathered(keys, under_it)
        for title, by_key in parts.items():
            found[UsersText(title)] = {key: UsersText("; ".join(each)) for key, each in by_key.items()}
    return found


def with_columns(table: Table, columns: Mapping[UsersText, Mapping[Hashable, str]], keys: Iterable[Hashable]) -> Table:
    """A table with `own_columns` at its right. `keys` has that of each printed row, in order."""
    remaining = iter(keys)
    sections = []
    for rows in table.sections:
        keyed = zip(rows, remaining, strict=False)
        sections.append([[*row, *(cells.get(key) for cells in columns.values())] for row, key in keyed])
    return table._replace(header=[*table.header, *columns], sections=sections)
