"""A table that has been read: rows under a header, with the columns that hold each known key."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..support.errors import InputError, listing
from ..support.warning_records import WarningRecord, warning
from .cells import is_missing, shown
from .headers import Header
from .units import Conversion, mapped_conversion, refuse_unit_of_count

MAX_ROWS = 100_000


def check_size(origin: str, count: int, which: str) -> None:
    """Refuse a table with no rows, or with too many."""
    if not 0 < count <= MAX_ROWS:
        raise InputError(f"{origin}: has {count:,} {which}. Give 1 to {MAX_ROWS:,}.")


class Row(NamedTuple):
    """A row's number as a spreadsheet shows it, its cells, and anything that makes it unreadable.

    A row that was put together from another layout has `places`: where each cell stood, and under None, the whole.
    It has `titles` for any cells whose unit is not that of their column's title.
    """

    number: int
    cells: list[Any]
    problem: str | None
    places: Mapping[int | None, str] = {}
    titles: Mapping[int, str] = {}

    @property
    def place(self) -> str:
        """Where it stands in the file."""
        return self.places.get(None, f"row {self.number}")


@dataclass(frozen=True)
class Table:
    """Rows under a header. `columns` gives the positions that hold each known key."""

    origin: str
    head: Header
    columns: dict[str, list[int]]
    rows: list[Row]
    mark: str | None
    warnings: list[WarningRecord]
    selected: frozenset[int] = frozenset()
    """The columns by which the user chose the rows."""
    settled: frozenset[int] = frozenset()
    """Those of them for which the user named the values to keep."""
    by_other_name: frozenset[str] = frozenset()
    """The keys whose column was recognised by another name, and not by the key itself or the user's mapping."""
    units: Mapping[str, str | None] = field(default_factory=dict)
    """The keys that the user mapped a column to, each with any unit that the mapping gave."""
    notes: list[str] = field(default_factory=list)
    """How it was read, where that is too usual to warn of."""

    def unused(self, *keys: str) -> list[str]:
        """The headers that stand for none of these keys; by default, for no key at all."""
        used = {position for key in keys or self.columns for position in self.columns.get(key, ())} | self.selected
        return [title for position, title in enumerate(self.head.titles) if position not in used and title]

    def unused_warnings(self, *keys: str) -> list[WarningRecord]:
        """A warning that names the `unused` headers, if there are any."""
        unused = ", ".join(self.unused(*keys))
        return [warning("unused_columns.unknown", origin=self.origin, headers=unused)] if unused else []

    def header(self, key: str, row: Row | None = None) -> str:
        """The user's own header for a key, with the unit that any given row has."""
        position = self.columns[key][0]
        return (row.titles.get(position) if row else None) or self.head.titles[position]

    def cell(self, row: Row, key: str) -> Any:
        """The cell of a key, or None if the table has no such column."""
        return row.cells[self.columns[key][0]] if key in self.columns else None

    def place(self, row: Row, *keys: str) -> str:
        """The file, and where the cells of these keys stand in it."""
        if places := [row.places[at] for key in keys if (at := self.columns[key][0]) in row.places]:
            return f"{self.origin}: {'; '.join(places)}"
        columns = f", column {', '.join(map(self.header, keys))}" if keys and not row.places else ""
        return f"{self.origin}: {row.place}{columns}"

    def name(self, row: Row) -> str:
        """The row's name, from all the columns that give one."""
        parts = [shown(row.cells[position]) for position in self.columns.get("name", [])]
        return ", ".join(filter(None, parts)) or row.place

    def conversion(self, key: str, unit: str, row: Row | None = None, is_count: bool = False) -> Conversion:
        """How to bring a key's column, or its cell in a row, to a unit. An error goes on from the `header`."""
        header, mapped = self.header(key, row), self.units.get(key)
        if is_count:
            refuse_unit_of_count(f"{header} ({mapped})" if mapped else header, unit)
        return mapped_conversion(header, unit, mapped)

    def conversions(
        self, key: str, unit: str, is_count: bool = False, may_be_logs: bool = False
    ) -> dict[str, Conversion | InputError]:
        """For each `header` under which a key has a value, its conversion, which is warned of, or the error."""
        found: dict[str, Conversion | InputError] = {}
        examples = {self.header(key, row): row for row in self.rows if not is_missing(self.cell(row, key))}
        for header, row in examples.items():
            try:
                found[header] = converted = self.conversion(key, unit, row, is_count)
                if converted.is_transformed and not may_be_logs:
                    raise InputError(f"is on a {converted.scale} scale. Give the values themselves.")
                self.warnings.extend(converted.warnings(f"{self.origin}: column {header}"))
            except InputError as error:
                found[header] = InputError(f"column {header} {error}", keys=[key])
        return found

    def note_assumed_units(self, conversions: Iterable[Mapping[str, Conversion | InputError]]) -> None:
        """Say in which unit each of these columns was read, where it gave none."""
        known = [
            (header, each) for found in conversions for header, each in found.items() if isinstance(each, Conversion)
        ]
        if assumed := [f"{header} in {each.wanted}" for header, each in known if each.is_assumed]:
            self.notes.append(f"No unit was given, so these were assumed: {listing(assumed)}.")
