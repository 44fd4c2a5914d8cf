"""Tables whose keys run down a column: long ones, with a row for each value, and transposed ones."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from unicodedata import normalize

from ..support.errors import InputError, some_of
from ..support.interfaces import option
from ..support.warning_records import WarningRecord, warning
from . import precision
from .cells import is_missing, looks_numeric, shown
from .grid import Grid, column_letters, is_blank
from .headers import Header, Score, find_header, loose
from .selection import SPECIES_COLUMN, has_both_sexes
from .table import Row, Table, check_size
from .units import split_unit

ROLES = {
    "parameter": "parameter parameters param key trait variable input quantity parametername traitname",
    "value": "value estimate mean median",
    "unit": "unit units standardname",
    "sd": "sd se",
    "lower": "lower lcl lower95",
    "upper": "upper ucl upper95",
    "min": "min minimum",
    "max": "max maximum",
    "precision": "precision",
    "precision_upper": "precisionupper",
    "precision_type": "precisiontype errortype uncertaintytype",
    "value_type": "valuetype",
    "remark": "note notes comment comments description reference references source",
}
"""What a column may hold where the keys run down another one, with the headers that say so."""
_ROLE_OF = {word: role for role, words in ROLES.items() for word in words.split()}
_LABELS_TRIED = 5000
_MOST_CELLS = 50_000_000


class KeyColumn(NamedTuple):
    """A column that holds keys: how many different ones, its position, and the header above it."""

    keys: int
    position: int
    header: Header
    is_titled: bool
    """Whether its title says that it holds keys."""


def _header_of_keys(grid: Grid, position: int, first_key: int, is_title: Callable[[str], bool]) -> Header | None:
    """The first row that titles a column of keys; or else the nearest row of words above them, or the nearest."""

    def score(header: Header) -> Score:
        titles = header.titles
        if header.first >= first_key or sum(map(bool, titles)) < 2:
            return 0, 0, 0
        if position < len(titles) and is_title(titles[position]):
            return 1, 0, 0
        return 0, not any(map(looks_numeric, titles)), header.first

    return find_header(grid, score, may_take_two_rows=False)


def find_key_column(grid: Grid, input_of: Callable[[str], str | None], roles: Mapping[str, str]) -> KeyColumn | None:
    """The column whose cells name the most inputs, if any does. `roles` are those that the user gave to headers."""
    labels: dict[int, dict[str, int]] = defaultdict(dict)
    for number, cells in grid.rows.items():
        for position, cell in enumerate(cells):
            if isinstance(cell, str) and cell[:1] not in "0123456789" and len(labels[position]) < _LABELS_TRIED:
                labels[position].setdefault(cell, number)
    keys = {at: {input_of(text): row for text, row in reversed(first.items())} for at, first in labels.items()}
    keys = {at: {key: row for key, row in found.items() if key} for at, found in keys.items()}
    position = max(sorted(keys), key=lambda at: len(keys[at]), default=0)
    if not keys.get(position):
        return None

    def holds_keys(title: str) -> bool:
        return _role(title, roles) == "parameter"

    def is_title(title: str) -> bool:
        return holds_keys(title) or loose(title) in ("", "name") or bool(SPECIES_COLUMN.fullmatch(loose(title)))

    first_key = min(keys[position].values())
    above = _header_of_keys(grid, position, first_key, is_title)
    number = above.first if above else first_key  # with no row above, the first key's own is the header, as for years
    if set(keys[position].values()) == {number}:  # one key, in the header's own row, is a title like any other
        return None
    titles = [" ".join(shown(cell).split()) for cell in grid.rows[number]]
    is_titled = any(map(holds_keys, titles[position : position + 1]))
    return KeyColumn(len(keys[position]), position, Header(number, number, titles, [""] * len(titles)), is_titled)


def _role(title: str, given: Mapping[str, str]) -> str | None:
    return {loose(name): role for name, role in given.items()}.get(loose(title)) or _ROLE_OF.get(loose(title))


def _roles_in(table: Table, given: Mapping[str, str]) -> dict[str, int]:
    """The first column of each role, but for remarks. The user's own choices come before the usual headers."""
    titles = list(enumerate(table.head.titles))[::-1]
    usual = {role: at for at, title in titles if (role := _role(title, {})) and role != "remark"}
    chosen = {role: at for name, role in given.items() for at in table.head.find(name)}
    if "precision_type" not in usual | chosen:  # a precision of no kind is a column like any other
        usual = {role: at for role, at in usual.items() if not role.startswith("precision")}
    return {role: at for role, at in usual.items() if at not in chosen.values()} | chosen


def _label(row: Row, position: int, roles: Mapping[str, int]) -> str:
    """A key as the header that it would be, with its unit."""
    label, unit = " ".join(shown(row.cells[position]).split()), row.cells[roles["unit"]] if "unit" in roles else None
    return label if is_missing(unit) else f"{label} ({' '.join(re.sub(r'[][()]', ' ', shown(unit)).split())})"


def _with_rows(table: Table, titles: list[str], rows: list[Row], notes: list[WarningRecord]) -> Table:
    head = Header(table.head.first, table.head.last, titles, [""] * len(titles))
    return replace(table, head=head, rows=rows, warnings=[*table.warnings, *notes])


def _transposed(table: Table, position: int, roles: Mapping[str, int], corner: str) -> Table:
    titles = table.head.titles
    filled = [at for at in range(len(titles)) if not all(is_blank(row.cells[at]) for row in table.rows)]
    values = [at for at in filled if at != position and _role(titles[at], {}) not in ("unit", "remark")]
    kept = [at for at in values if at > position] or values
    labels, rows = [corner, *(_label(row, position, roles) for row in table.rows)], []
    for at in kept:
        column = f"column {column_letters(at)}"
        places: dict[int | None, str] = {i: f"row {row.number}, {column}" for i, row in enumerate(table.rows, 1)}
        rows.append(Row(at + 1, [titles[at], *(row.cells[at] for row in table.rows)], None, places | {None: column}))
    others = [title for at, title in enumerate(titles) if title and at not in (position, roles.get("unit"), *kept)]
    notes = [warning("layout_read.transposed", origin=table.origin, others=others)] if others else []
    return replace(_with_rows(table, labels, rows, notes), selected=frozenset(), settled=frozenset())


class _LongTable(NamedTuple):
    """A long table: the column of its labels, the place of each among the wide `titles`, and which are inputs."""

    table: Table
    position: int
    roles: Mapping[str, int]
    titles: list[str]
    columns: Mapping[str, int]
    inputs: Collection[int]

    def label(self, row: Row) -> str:
        return _label(row, self.position, self.roles)


def _value(long: _LongTable, rows: Sequence[Row]) -> tuple[Any, precision.Given]:
    """One parameter's cell, and what it was made from. Its min and its max may have rows of their own."""
    roles, mark, label, place = long.roles, long.table.mark, long.label(rows[0]), _numbers_of(rows)
    try:
        parts = [precision.given_in({role: row.cells[at] for role, at in roles.items()}, mark) for row in rows]
        given = {role: cell for part in parts for role, cell in part.items()}
        if len(given) == sum(map(len, parts)) and len(set(map(long.label, rows))) == 1:
            is_lone_end = len(given) == 1 and given.keys() <= {"min", "max"} - roles.keys()
            return next(iter(given.values())) if is_lone_end else precision.as_cell(given, mark), given
    except InputError as error:
        raise InputError(f"gives {label} in {place}, where it {error}") from None
    raise InputError(f"gives {label} twice, in {place}. Keep one, or choose the rows with {option('where')}.")


def _numbers_of(rows: Sequence[Row]) -> str:
    return f"{'rows' if len(rows) > 1 else 'row'} {some_of([str(row.number) for row in rows])}"


def _how_values_were_read(table: Table, roles: Mapping[str, int], read: Mapping[int, set[str]]) -> list[WarningRecord]:
    """Warnings of what had to be taken one way or another. `read` has the roles that each row's value came from."""

    def rows(*with_roles: str) -> list[str]:
        return [str(number) for number, used in sorted(read.items()) if used == set(with_roles)]

    found, origin = [], table.origin
    if peaked := rows("value", "min", "max"):
        found.append(warning("layout_read.triangular", origin=origin, rows=some_of(peaked)))
    if lone := rows("min") + rows("max"):
        found.append(warning("layout_read.one_end", origin=origin, rows=some_of(lone)))
    if "precision_type" in roles or not roles.keys() >= {"lower", "upper"}:
        return found
    limits = [table.head.titles[roles[role]] for role in ("lower", "upper")]
    are_used = rows("lower", "upper") or rows("value", "lower", "upper")
    if unused := rows("value", "sd", "lower", "upper"):
        name, sd = "layout_read.both" if are_used else "layout_read.sd", table.head.titles[roles["sd"]]
        found.append(warning(name, origin=origin, limits=limits, sd=sd, rows=some_of(unused)))
    elif are_used:
        found.append(warning("layout_read.limits", origin=origin, limits=limits))
    return found


def _spelling(cell: Any) -> str:
    """A name in one spelling, so that a capital, a space or the coding of an accent does not split a population."""
    return " ".join(normalize("NFKC", shown(cell)).casefold().split())


def _joined(cells: Iterable[Any]) -> Any:
    """The one value that some rows share, or else all their values."""
    different = {_spelling(cell): cell for cell in reversed(list(cells)) if not is_blank(cell)}
    return (
        "; ".join(sorted(map(shown, different.values())))
        if len(different) > 1
        else next(iter(different.values()), None)
    )


def _identifying(table: Table, others: Sequence[int]) -> list[int]:
    """The columns that tell one population, or one animal, from another."""
    titles = table.head.titles
    named = [at for at in others if SPECIES_COLUMN.fullmatch(loose(titles[at])) or loose(titles[at]) == "genus"]
    ids = [at for at in others if loose(titles[at]) in ("id", "population", "stock", "year")]
    unremarkable = [at for at in others if _role(titles[at], {}) != "remark"]
    return table.columns.get("name") or sorted(named + ids) or unremarkable[:1]


def _gathered(long: _LongTable, rows: list[Row], read: dict[int, set[str]]) -> Row:
    """One wide row from the long rows of one population. Nothing in a row that is no input can stop it.

    It adds to `read` the roles that each value came from, by its row's number.
    """
    table, roles, titles = long.table, long.roles, long.titles
    cells = [_joined(row.cells[at] for row in rows) for at in range(len(table.head.titles))]
    cells += [None] * (len(titles) - len(cells))
    sources: dict[int, list[Row]] = defaultdict(list)
    for row in rows:
        sources[long.columns[long.label(row)]].append(row)
    if has_both_sexes(replace(table, rows=[row for at in long.inputs for row in sources.get(at, ())])):
        return Row(rows[0].number, cells, f"has values for both sexes. Choose the rows with {option('where')}.")
    for at, own in sources.items():
        if at not in long.inputs:
            cells[at] = _joined(row.cells[roles["value"]] for row in own) if "value" in roles else None
            continue
        try:
            cells[at], given = _value(long, own)
            read[own[0].number] = set(given)
        except InputError as error:
            return Row(rows[0].number, cells, str(error))
    places: dict[int | None, str] = {at: _numbers_of(own) for at, own in sources.items()}
    units = {at: label for at, own in sources.items() if (label := long.label(own[0])) != titles[at]}
    return Row(rows[0].number, cells, None, places, units)


def _from_long(table: Table, position: int, roles: Mapping[str, int], input_of: Callable[[str], str | None]) -> Table:
    consumed = {position, *roles.values()}
    identifying = _identifying(table, [at for at in range(len(table.head.titles)) if at not in consumed])
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in table.rows:
        if identifying and all(is_blank(row.cells[at]) for at in identifying):
            title = table.head.titles[identifying[0]]
            raise InputError(f"{table.origin}: row {row.number} has no {title}. Give it in every row.")
        groups[tuple(_spelling(row.cells[at]) for at in identifying)].append(row)
    check_size(table.origin, len(groups), "different names, each of which would be a row")
    titles = ["" if at in consumed else title for at, title in enumerate(table.head.titles)]
    columns: dict[str, int] = {}
    places: dict[Any, int] = {}
    for label in dict.fromkeys(_label(row, position, roles) for row in table.rows):
        key = input_of(label)
        whatever_its_unit = (key, loose(split_unit(label)[0])) if key else label
        if whatever_its_unit not in places:
            places[whatever_its_unit] = len(titles)
            titles.append(label)
        columns[label] = places[whatever_its_unit]
    if len(groups) * len(titles) > _MOST_CELLS:
        raise InputError(
            f"{table.origin}: has {len(places):,} different parameters for {len(groups):,} names, which is too many. "
            f"Keep the rows that are inputs, or choose them with {option('where')}."
        )
    inputs = {at for label, at in columns.items() if input_of(label)}
    long, read = _LongTable(table, position, roles, titles, columns, inputs), dict[int, set[str]]()
    rows = [_gathered(long, rows, read) for rows in groups.values()]
    notes = _how_values_were_read(table, roles, read)
    return replace(_with_rows(table, titles, rows, notes), columns={"name": identifying})


def widened(
    table: Table, position: int, given: Mapping[str, str], corner: str, input_of: Callable[[str], str | None]
) -> Table:
    """The table with a column for each key. Of its `columns`, only those of the name still hold."""
    if broken := next((row for row in table.rows if row.problem), None):
        raise InputError(f"{table.origin}: row {broken.number} {broken.problem}")
    roles = {role: at for role, at in _roles_in(table, given).items() if at != position}
    if roles.keys() & set(precision.NUMBERS):
        return _from_long(table, position, roles, input_of)
    counts = Counter(_label(row, position, roles) for row in table.rows)
    if repeated := next((label for label in counts if label and counts[label] > 1), None):
        raise InputError(
            f"{table.origin}: has {repeated} in several rows, but no column is named value. Map the column of values "
            f"to value with {option('columns', '--column')}."
        )
    return replace(_transposed(table, position, roles, corner), columns={})
