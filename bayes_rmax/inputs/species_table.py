"""A table with one population a row, read into entries."""

import difflib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ..demography.animals import ANIMALS, Animal
from ..demography.growth import Growth
from ..demography.inputs import Number
from ..demography.maturity import AtAge, Maturity
from ..demography.status import Status
from ..demography.survival import AnnualSurvival, Mortality
from ..migrations import FORMER_OPTIONS, RENAMED
from ..support.errors import InputError, about, plain
from ..support.interfaces import option
from ..support.warning_records import WarningRecord, keys_overlap, phrase, warning
from ..tables.cells import STALE_FORMULA, is_missing, read_number, refuse_ambiguous_brackets
from ..tables.headers import OtherNames, among
from ..tables.numbers import codes_among
from ..tables.reading import read_table
from ..tables.selection import refuse_mixtures
from ..tables.table import Row, Table
from ..tables.units import Conversion
from .alternatives import is_about_alternatives
from .blank_cells import BREEDING_RATE, PRODUCTIVITY, best_case, is_given_another_way
from .entries import Entries, override, value_at, with_parts
from .keys import ALTERNATIVES, CHECKED, DEFAULTS, KEYS, NUMBERS, SAMPLING, TEXTS, item_of, number_of, quantity
from .lengths import UNIT, from_centimetres, is_length, unit_of
from .quantities import make_input
from .resolving import read_entries
from .spec import Spec
from .stock_tables import N_MIN, PUBLISHED_PBR, against_the_published_limit, in_plain_digits, key_of_stock_header
from .suggestions import OTHER_NAMES, SAME_PARAMETER
from .values import has_unit, read_argument, read_entry, removes, rescaled, split_key

_HEADERS = [key for key in (*KEYS, *FORMER_OPTIONS) if key not in ("format", *SAMPLING)]
_TABLE_ENDINGS = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")
_ANIMAL = Animal.animal.key
_PARTS = [f"{key}.{part}" for key in NUMBERS for part in Spec.model_fields]


_whole_key = among([*_PARTS, *_HEADERS])


def key_of_header(header: str) -> str | None:
    """The key, or the part of its distribution, that a column names."""
    if is_about_alternatives(header) and "." in header:
        return plain(header)
    entry, _, part = plain(header).rpartition(".")
    if part in SAME_PARAMETER and number_of(entry):
        return f"{entry}.{SAME_PARAMETER[part]}"
    return plain(header) if item_of(split_key(plain(header))[0]) else _whole_key(header)


def is_a_table(source: object) -> bool:
    """Whether a source is a DataFrame, or a file that is named as a table."""
    is_a_path = isinstance(source, str | Path)
    return Path(str(source)).suffix.lower() in _TABLE_ENDINGS if is_a_path else hasattr(source, "itertuples")


def _columns_of(extras: Sequence[Number]) -> Callable[[str], str | None]:
    """From a header to the column of an extra number, or of a part of its distribution."""
    parts = {part: part for part in ("mean", "sd", "cv", "lower", "mode", "upper")} | SAME_PARAMETER
    keys = {extra.label: extra.label for extra in extras}
    keys |= {f"{label}.{name}": f"{label}.{part}" for label in keys for name, part in parts.items()}
    spelt = among(keys)
    return lambda header: keys.get(spelt(header) or "")


def _other_names(template: Entries) -> list[OtherNames]:
    """The usual headers of the two inputs that no fit can do without, where the template does not give them."""
    found = []
    for key, part in ((AtAge.age.key, Maturity), (AnnualSurvival.adult.key, Mortality)):
        rivals = [each for form in part.variants() for each in form.main_keys()]
        if not any(each in template for each in rivals):
            found.append(OtherNames(key, [part.section, *OTHER_NAMES[key].split()], rivals))
    return found


def _names_its_animals(table: Table) -> bool:
    """Whether a column headed "animal" holds names or numbers, with nothing like a kind of animal among them."""
    cells = (table.cell(row, _ANIMAL) for row in table.rows) if _ANIMAL in table.columns else ()
    words = {plain(cell) for cell in cells if not is_missing(cell)}
    return len(words) > 1 and not any(word.removesuffix("s") in ANIMALS for word in words)


class SpeciesRow(NamedTuple):
    """One row: its entries, its warnings and its values in the extra columns; or why it cannot be read."""

    row: int
    name: str
    entries: Entries
    notes: tuple[WarningRecord, ...] = ()
    error: InputError | None = None
    extras: Mapping[str, Any] = {}


class SpeciesTable:
    """The rows of a table, each laid over a template. `extras` are columns that are no keys, under their labels.

    A blank cell is no gap under a key that is `supplied` in another way.
    """

    def __init__(
        self,
        source: Any,
        template: object = None,
        columns: Mapping[str, str] | None = None,
        sheet: str | None = None,
        where: Mapping[str, Any] | None = None,
        extras: Sequence[Number] = (),
        supplied: Collection[str] = (),
    ) -> None:
        self._supplied = supplied
        self.template, _, notes = read_entries({} if template is None else template)
        expected = "name and dotted keys such as survival.adult"
        self._extras, extra_key_of = extras, _columns_of(extras)

        def key_of(header: str) -> str | None:
            is_n_min = key_of_stock_header(header) == N_MIN
            return N_MIN if is_n_min else key_of_header(header) or extra_key_of(header)

        def read(key_of: Callable[[str], str | None]) -> Table:
            return read_table(source, key_of, expected, columns, sheet, where, _other_names(self.template))

        table = read(key_of)
        self._is_of_stocks = N_MIN in table.columns and not key_of_header(table.header(N_MIN))
        if self._is_of_stocks:
            table = read(lambda header: key_of(header) or key_of_stock_header(header))
        elif _ANIMAL not in map(plain, (columns or {}).values()) and _names_its_animals(table):
            table = read(lambda header: None if key_of(header) == _ANIMAL else key_of(header))
        self.table = table
        self._rows = {row.number: row for row in table.rows}
        self._extra_keys = list(filter(extra_key_of, table.columns))
        self.keys = [key for key in table.columns if key not in ("name", PUBLISHED_PBR, *self._extra_keys)]
        numeric = [key for key in self.keys if number_of(split_key(key)[0]) and has_unit(key)]
        kinds = {key: quantity(split_key(key)[0]) for key in numeric}
        units = {key: kind.unit for key, kind in kinds.items()}
        if Status.r_max.key in units and "%" in table.header(Status.r_max.key):  # it is no instantaneous rate
            units[Status.r_max.key] = ""
        self._conversions = {key: table.conversions(key, units[key], kind.is_count) for key, kind in kinds.items()}
        self._conversions |= {key: table.conversions(key, "") for key in self._extra_keys if has_unit(key)}
        for found in self._conversions.values():
            for error in found.values():
                if isinstance(error, InputError) and not any(row.places for row in table.rows):  # a whole column's
                    raise InputError(f"{table.origin}: {error}")
        self._codes = {key: self._codes_in(key) for key in numeric}
        refuse_mixtures(table, species=False)
        self._refuse_formulas()
        self._template_doubts = [each for each in notes if each.is_doubt]
        self.warnings = [*(each for each in notes if not each.is_doubt), *table.warnings]
        table.note_assumed_units(found for key, found in self._conversions.items() if key in table.units)
        for key in sorted(table.by_other_name):
            unit = f", in {quantity(key).unit}" if quantity(key).unit else ""
            self.warnings.append(
                warning(
                    "header_recognised",
                    keys=[key],
                    origin=table.origin,
                    header=table.header(key),
                    meaning=quantity(key).label + unit,
                )
            )
        for header in table.unused():
            near = difflib.get_close_matches(plain(header), _HEADERS, 1, 0.88)
            if "." in header and near and near[0] not in table.columns:
                raise InputError(f"{table.origin}: column {header} is not a known key. Did you mean {near[0]}?")
        if not self.keys and not self._extra_keys:
            raise InputError(
                f"{table.origin}: no column is an input. Use {expected}, or map your own "
                f"headers with {option('columns', '--column')}."
            )
        self.warnings += table.unused_warnings()

    def _refuse_formulas(self) -> None:
        """Where one formula's result cannot be trusted, the whole workbook needs to be calculated again."""
        for row, key in product(self.table.rows, [*self.keys, *self._extra_keys]):
            if key not in TEXTS and isinstance(cell := self.table.cell(row, key), str) and cell.startswith("="):
                raise InputError(f"{self.table.place(row, key)} is {cell!r}. {STALE_FORMULA}")

    def _number(self, row: Row, key: str) -> float | None:
        with suppress(InputError):
            return read_number(key, self.table.cell(row, key), self.table.mark)
        return None

    def _codes_in(self, key: str) -> set[float]:
        numbers = [number for row in self.table.rows if (number := self._number(row, key)) is not None]
        signed = quantity(split_key(key)[0]).lowest < -9
        return codes_among(numbers) - ({-9.0} if signed else set())

    def __len__(self) -> int:
        return len(self.table.rows)

    def __iter__(self) -> Iterator[SpeciesRow]:
        for row in self.table.rows:
            name = self.table.name(row)
            try:
                entries, notes = self._read(row)
                values = {kind.label: self._read_extra(row, kind, notes) for kind in self._extras}
                extras = {label: value for label, value in values.items() if value is not None}
                yield SpeciesRow(row.number, name, entries | {"name": name}, tuple(notes), extras=extras)
            except InputError as error:
                yield SpeciesRow(row.number, name, {}, error=error)

    def _conversion(self, row: Row, key: str) -> Conversion:
        converted = self._conversions.get(key, {}).get(self.table.header(key, row), Conversion())
        if isinstance(converted, InputError):
            raise converted
        return converted

    def _in_our_unit(self, row: Row, key: str, value: Any) -> Any:
        factor = self._conversion(row, key).factor
        return value if factor == 1 or "%" in str(self.table.cell(row, key)) else rescaled(key, value, factor)

    def _with_one_unit_of_length(self, row: Row, changes: dict[str, Any]) -> dict[str, Any]:
        """A length whose header has a unit is now in cm, and goes into that of the row. One on linf states the unit."""
        stated = [key for key in changes if is_length(key) and self._conversion(row, key).stated]
        unit = unit_of(self.template | changes)
        changes = changes | {key: from_centimetres(key, changes[key], unit) for key in stated}
        return changes | {UNIT: unit} if any(split_key(key)[0] == Growth.linf.key for key in stated) else changes

    def _read_extra(self, row: Row, kind: Number, notes: list[WarningRecord]) -> Any:
        """Its number or distribution, which is checked, from one cell or from a cell for each part."""
        name, parts = kind.label, {}
        for key in (key for key in self._extra_keys if key.partition(".")[0] == name):
            if not is_missing(cell := self.table.cell(row, key)):
                with about(key):
                    refuse_ambiguous_brackets(key, cell, self.table.mark, positive=True)
                    value = read_argument(key, kind, cell, self.table.mark)
                parts[key.partition(".")[2]] = self._in_our_unit(row, key, value)
        value = parts.pop("", None)
        if (value := with_parts(name, value, parts) if parts else value) is not None:
            make_input(name, kind, value, notes)
        return value

    def _read(self, row: Row) -> tuple[Entries, list[WarningRecord]]:
        if row.problem:
            raise InputError(f"it {row.problem}")
        changes: dict[str, Any] = {}
        blanks: dict[str, str] = {}
        notes = []
        for key in self.keys:
            cell = self.table.cell(row, key)
            if self._is_of_stocks and (kind := number_of(split_key(key)[0])) and kind.is_count:
                cell = in_plain_digits(cell, self.table.mark)
            lack = phrase("missing_value.empty") if is_missing(cell) else None
            if self._codes.get(key) and (code := self._number(row, key)) in self._codes[key]:
                if 0 < code < 999:  # populations differ so much that this may be a real value
                    header = self.table.header(key, row)
                    notes.append(warning("possible_missing_code", keys=[split_key(key)[0]], header=header, code=code))
                else:
                    lack = phrase("missing_value.code", code=code)
            if cell is not None and removes(key, cell):
                changes[key] = None
            elif lack is None and is_about_alternatives(key):  # such as the name of the option that this row takes
                changes[key] = cell
            elif lack is None:
                value = read_entry(key, cell, self.table.mark)
                if number := number_of(key):
                    refuse_ambiguous_brackets(key, cell, self.table.mark, positive=number.lowest >= 0)
                changes[key] = self._in_our_unit(row, key, value)
            elif key not in (*TEXTS, CHECKED) and split_key(key)[0] not in self._supplied:
                blanks[key] = lack
        if not (changes or self._supplied) and all(is_missing(self.table.cell(row, key)) for key in self._extra_keys):
            raise InputError("it has no values. Fill it in, or remove it.")
        entries, more = override(self.template, self._with_one_unit_of_length(row, changes))
        entries_given = entries | dict.fromkeys(self._supplied)
        has_productivity = not is_missing(self.table.cell(row, PRODUCTIVITY))
        needed = [key for key in blanks if not is_given_another_way(key, changes, has_productivity)]
        notes += [self._for_a_blank(row, key, blanks[key], entries_given) for key in needed]
        notes += against_the_published_limit(self.table.cell(row, PUBLISHED_PBR), self.table.mark, entries)
        return entries, notes + more + [each for each in self._template_doubts if not each.names_any(changes)]

    @cached_property
    def _gives_either_breeding_rate(self) -> bool:
        """Whether the cycle and the proportion breeding are both columns, and no row fills both."""
        has_both = (all(not is_missing(self.table.cell(row, key)) for key in BREEDING_RATE) for row in self.table.rows)
        return set(BREEDING_RATE) <= set(self.keys) and not any(has_both)

    def _for_a_blank(self, row: Row, key: str, lack: str, entries: Entries) -> WarningRecord:
        """What stands in for a blank cell. The row is refused if that would be the best case."""
        gives_the_other = key in BREEDING_RATE and self._gives_either_breeding_rate and entries.keys() & BREEDING_RATE
        in_template = ALTERNATIVES if is_about_alternatives(key) else split_key(RENAMED.get(key, key))[0]
        if value_at(self.template, in_template) is not None:
            outcome = phrase("missing_value.template")
        elif not gives_the_other and (best := best_case(key, entries)):
            raise InputError(
                f"it {lack}, and to leave out {key} would assume {best}, which is the best case. Fill it in, "
                "give it in the template, or write none if you mean that.",
                keys=[key],
            )
        elif key in DEFAULTS:
            outcome = phrase("missing_value.default", default=DEFAULTS[key])
        else:
            outcome = phrase("missing_value.left_out", name=key)
        header = self.table.header(key, row)
        return warning("missing_value.cell", keys=[key], header=header, lack=lack, outcome=outcome)

    def locate(self, population: SpeciesRow, message: str, keys: Collection[str]) -> str:
        """An error message with its file, its row, and the columns that hold its keys."""
        columns = [*self.keys, *self._extra_keys]
        exact = [column for column in columns if column in keys]
        related = [column for column in columns if any(keys_overlap(column, key) for key in keys)]
        return f"{self.table.place(self._rows[population.row], *(exact or related))}: {message}"
