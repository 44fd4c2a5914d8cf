"""Tables as people save them: text, a workbook or a DataFrame, read into rows under a header."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..support.errors import InputError, listing, plain, suggest
from ..support.files import decode, is_office_file, read_bytes
from ..support.interfaces import advice, option
from ..support.warning_records import WarningRecord, warning
from .cells import decimal_mark, shown
from .delimited import text_grids
from .grid import MAX_MEGABYTES, Grid, is_blank, numbered
from .headers import Header, OtherNames, find_header, has_row_names, loose
from .layouts import ROLES, KeyColumn, find_key_column, widened
from .recognition import refuse_recognised
from .selection import select
from .table import Row, Table, check_size
from .units import split_mapping
from .workbooks import workbook_grids

_TEXTS = ("name", "source", "id")


def grids_of(source: Any, sheet: str | None) -> tuple[dict[str, Grid], str, list[WarningRecord]]:
    """The candidate grids, the name for messages, and warnings."""
    notes: list[WarningRecord] = []
    if hasattr(source, "itertuples"):
        frame = source.reset_index() if any(source.index.names) else source
        titles = [" ".join(map(str, title)) if isinstance(title, tuple) else title for title in frame.columns]
        cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
        origin, grids = "table", {} if sheet else {"": Grid(numbered([titles, *cells]))}
    elif not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise InputError(f"A {type(source).__name__} is not a table. Give a path or a DataFrame.")
    elif is_office_file(content := read_bytes(Path(source), MAX_MEGABYTES)):
        origin = str(source)
        grids = workbook_grids(content, origin, lambda title: sheet is None or plain(title) == plain(sheet))
    else:
        origin = str(source)
        text, notes = decode(content, origin)
        grids = {} if sheet else text_grids(text, origin)
    if sheet and not grids:
        raise InputError(
            f"{origin}: has no sheet {sheet!r} with anything in it. Check the name, or leave {option('sheet')} out."
        )
    return grids, origin, notes


def _is_comment(cells: list[Any], delimiter: str | None, width: int) -> bool:
    """Whether a row is a comment, and not a full row whose first value begins with #."""
    filled = [cell for cell in cells if not is_blank(cell)]
    if delimiter == " " and filled[0] == "#":
        return True
    is_short = len(filled) == 1 or len(cells) < width
    return str(filled[0]).startswith("# ") and is_short


def _problem(cells: list[Any], delimiter: str, width: int, titles: int) -> str | None:
    """What is wrong with a row of a text table, whose header has `titles` cells and names the first `width`."""
    has_values_past_header = not all(map(is_blank, cells[width:]))
    if has_values_past_header or len(cells) > max(titles, width + 1):
        return f"has more cells than the header. Put any cell that holds {delimiter!r} in quotes."
    if delimiter == " " and len(cells) < width:
        return "has fewer cells than the header, so it is not clear which is missing. Write NA in that cell."
    holds_a_whole_row = any("\n" in cell and cell.count(delimiter) >= width - 1 for cell in cells)
    if width > 1 and holds_a_whole_row:
        return "has a quote that is not closed, and runs into the rows below. Close or remove it."
    return None


def _rows(grid: Grid, header: Header, notes: list[WarningRecord], origin: str) -> list[Row]:
    rows, delimiter, titles = [], grid.delimiter, header.titles
    width = max(position for position, title in enumerate(titles) if title) + 1
    for number, cells in grid.rows.items():
        if number <= header.last or number in grid.hidden:
            continue
        if _is_comment(cells, delimiter, width):
            notes.append(warning("rows_not_read.comment", origin=origin, row=number))
            continue
        problem = _problem(cells, delimiter, width, len(titles)) if delimiter else None
        rows.append(Row(number, [*cells, *[None] * (len(titles) - len(cells))], problem))
    notes += hidden_rows(grid, header, len(rows), origin)
    return rows


def hidden_rows(grid: Grid, header: Header, read: int, origin: str) -> list[WarningRecord]:
    """A warning if hidden rows were left out."""
    hidden = sum(number > header.last for number in grid.hidden)
    return [warning("rows_hidden", origin=origin, hidden=hidden, read=read)] if hidden else []


def rows_above(grid: Grid, header: Header, origin: str) -> list[WarningRecord]:
    """A warning if rows above the header were left out."""
    if not (above := [str(number) for number in grid.rows if number < header.first]):
        return []
    return [warning("rows_not_read.above_header", origin=origin, header=header.first, rows=above)]


@dataclass(frozen=True)
class _Vocabulary:
    """How headers become keys: by their own spelling, by the user's mapping, or by another usual name."""

    key_of: Callable[[str], str | None]
    mapped: Mapping[str, str]
    other_names: Sequence[OtherNames]
    roles: Mapping[str, str]
    """The user's mapping of the columns of a long table."""
    units: Mapping[str, str | None]

    def columns(self, header: Header) -> dict[str, list[int]]:
        exact = header.columns(self.key_of, self.mapped)
        return exact | header.by_other_names(self.other_names, exact)

    def inputs(self, header: Header) -> list[str]:
        return [key for key in self.columns(header) if key not in _TEXTS]

    def input_of(self, label: str) -> str | None:
        return next(iter(self.inputs(Header(0, 0, [label], [""]))), None)


def _vocabulary(
    origin: str,
    key_of: Callable[[str], str | None],
    expected: str,
    columns: Mapping[str, str],
    other_names: Sequence[OtherNames],
) -> _Vocabulary:
    roles = {name: plain(key) for name, key in columns.items() if plain(key) in ROLES and key_of(key) is None}
    mapped, units = {}, {}
    for name, key in columns.items():
        bare, unit = (key, None) if key_of(key) else split_mapping(str(key))
        if known := key_of(bare):
            mapped[name], units[known] = known, unit
        elif name not in roles:
            raise InputError(f"{origin}: column {name} is mapped to {key}, which is not known. Use {expected}.")
    return _Vocabulary(key_of, mapped, other_names, roles, units)


class _Candidate(NamedTuple):
    """The best reading of one grid: how many known keys it finds, its header, and any column down which they run."""

    score: int
    header: Header | None
    key_column: KeyColumn | None = None


def _candidates(grids: Mapping[str, Grid], words: _Vocabulary) -> dict[str, _Candidate]:
    found = {}
    for label, grid in grids.items():
        header = find_header(grid, lambda each: (len(words.columns(each)),))
        found[label] = _Candidate(len(words.columns(header)) if header else 0, header)
    across = {label: len(words.inputs(each.header)) if each.header else 0 for label, each in found.items()}
    for label, grid in grids.items():
        is_wide = (max(across.values()) if grid.delimiter else across[label]) > 1
        down = None if is_wide else find_key_column(grid, words.input_of, words.roles)
        if down and (down.keys > across[label] or down.is_titled):
            found[label] = _Candidate(max(down.keys, found[label].score) + 1, down.header, down)
    return found


def _mark(table: Table, grid: Grid, positions: Iterable[int]) -> str | None:
    """The decimal mark of these columns."""
    positions = list(positions)
    cells = (row.cells[position] for row in table.rows for position in positions if not row.problem)
    return decimal_mark(cells, grid.delimiter)


def _corner(title: str, words: _Vocabulary) -> str:
    """The header that the top row of a transposed table gets: its own if that is a key, and else that of the name."""
    if words.columns(Header(0, 0, [title], [""])) or not words.key_of("name"):
        return title
    return next((name for name, key in words.mapped.items() if key == "name"), "name")


def _from_key_column(
    table: Table, grid: Grid, position: int, words: _Vocabulary, where: Mapping[str, Any]
) -> tuple[Table, Mapping[str, Any]]:
    """A long or transposed table made wide, and the conditions that are still to be applied to it."""
    table = replace(table, columns=words.columns(table.head), mark=_mark(table, grid, range(len(table.head.titles))))
    early = {name: values for name, values in where.items() if table.head.find(name.rstrip("<>=! "))}
    corner = _corner(table.head.titles[position], words)
    wide = widened(select(table, early), position, words.roles, corner, words.input_of)
    labels = list(map(loose, wide.head.titles))
    if labels.count(loose(corner)) > 1:  # a row of its own gives the name
        wide.head.titles[0] = ""
    return wide, {name: values for name, values in where.items() if name not in early}


def _with_columns(table: Table, words: _Vocabulary) -> Table:
    """The table with the columns of each key. Any that it already has for the name stand, unless another is named."""
    header, origin = table.head, table.origin
    for name in words.mapped:
        if not header.find(name):
            titles = [title for title in header.titles if title]
            hint = suggest(name, titles) if header.first == header.last else f"Use {listing(titles, 'or')}."
            raise InputError(f"{origin}: has no column {name}. {hint}")
    positions = words.columns(header)
    for key, at in positions.items():
        if len(at) > 1 and key != "name":
            raise InputError(f"{origin}: columns {listing(header.titles[i] for i in at)} both give {key}. Keep one.")
    by_other_name = frozenset(positions.keys() - header.columns(words.key_of, words.mapped).keys())
    has_row_names = not header.titles[0] and not all(shown(row.cells[0]).isdigit() for row in table.rows)  # R's
    names = table.columns.get("name")
    if not names and has_row_names and not table.rows[0].places:
        names = [0]
    if names and words.key_of("name"):
        positions = {"name": names} | positions
    return replace(table, columns=positions, by_other_name=by_other_name, units=words.units)


def read_table(
    source: Any,
    key_of: Callable[[str], str | None],
    expected: str,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    other_names: Sequence[OtherNames] = (),
    fewest: int = 1,
) -> Table:
    """Read a table, and keep the rows that `where` asks for.

    The header is the row, under any delimiter, with the most known columns. Where the keys run down a column instead,
    the table is turned so that each has a column. `key_of` recognises a header or a key, `expected` describes them
    for a message, and `columns` maps the user's own headers to keys. A table with under `fewest` inputs is refused if
    it is plainly something else.
    """
    if not isinstance(where := where or {}, Mapping):
        raise InputError(f'where is {where!r}. Give columns with their values, such as {{"sex": "F"}}.')
    grids, origin, notes = grids_of(source, sheet)
    words = _vocabulary(origin, key_of, expected, columns or {}, other_names)
    best = _candidates(grids, words)
    label = max(best, key=lambda label: best[label].score, default="")
    score, header, key_column = best.get(label, _Candidate(0, None))
    if header is None or (key_column.keys if key_column else len(words.inputs(header))) < fewest:
        refuse_recognised(grids.values(), origin)
    if header is None:
        example = advice(python='columns={"Survival Female": KEY}', command_line='--column "Survival Female=KEY"')
        raise InputError(
            f"{origin}: no header row was found. Name the columns {expected}, or map your own headers with "
            f"{option('columns', '--column')}. If the header has two rows, give both names, as in {example}."
        )
    grid, rivals = grids[label], [title for title in best if best[title].score >= min(2, score)]
    if not grid.delimiter and len(rivals) > 1:
        raise InputError(f"{origin}: sheets {listing(rivals)} each hold a table. Choose one with {option('sheet')}.")
    if words.roles and not key_column:
        name, role = next(iter(words.roles.items()))
        raise InputError(f"{origin}: column {name} is mapped to {role}, which is not known. Use {expected}.")
    notes += rows_above(grid, header, origin)
    if has_row_names(grid, header):
        header = header._replace(titles=["", *header.titles], lower=["", *header.lower])

    table = Table(origin, header, {}, _rows(grid, header, notes, origin), None, notes)
    if key_column and table.rows:
        table, where = _from_key_column(table, grid, key_column.position, words, where)
    hidden = " that are not hidden" if grid.hidden else ""
    check_size(origin, len(table.rows), f"rows under its header{hidden}")
    table = _with_columns(table, words)
    numeric = (at[0] for key, at in table.columns.items() if key not in _TEXTS)
    return select(replace(table, mark=_mark(table, grid, numeric)), where)
