"""Choosing rows with `where`, and noticing a table that mixes sexes or species."""

import operator
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from ..support.errors import InputError, listing, one_or_more, plain, some_of, suggest
from ..support.interfaces import advice, option
from ..support.rounding import significant
from ..support.warning_records import warning
from .cells import decimal_mark, is_missing, read_number, shown
from .headers import loose
from .table import Row, Table
from .units import conversion

_SEXES = dict.fromkeys(("f", "female", "females", "♀"), "female") | dict.fromkeys(("m", "male", "males", "♂"), "male")
_UNSEXED = {"u", "?", "i", "unsexed", "undetermined", "indeterminate"}
_SEX_COLUMN = re.compile(r"(sex[eo]?|gender)(code|id|[mf]{2})?")
SPECIES_COLUMN = re.compile(r"(species|spp?|taxon|especie)(code|id|name)?|(sci(entific)?|latin|common)name")

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_SIGN = r">=|<=|!=|==?|>|<"


def _level(cell: Any) -> str:
    """A cell in one spelling, in which F and Female are the same, and so are 2015 and 2015.0."""
    if re.fullmatch(r"-?(0|[1-9]\d*)([.,]\d+)?%?", shown(cell)):
        with suppress(InputError):
            return repr(read_number("", shown(cell)))
    text = plain(shown(cell))
    return _SEXES.get(text, text)


def _levels(table: Table, position: int) -> dict[str, str]:
    """A column's different values, each as it is first written."""
    cells = [row.cells[position] for row in reversed(table.rows) if not is_missing(row.cells[position])]
    return dict(sorted({_level(cell): shown(cell) for cell in cells}.items()))


class _Condition(NamedTuple):
    """A column's name as the user wrote it, its position, a sign, and the values that the sign applies to."""

    name: str
    position: int
    sign: str
    values: list[Any]

    def __str__(self) -> str:
        return f"{self.name} {self.sign} {listing(map(shown, self.values), 'or')}"


def _conditions(table: Table, key: str, given: Any) -> list[_Condition]:
    """The conditions on one column. A sign may end its name, or begin a value that the column does not itself hold."""
    name = str(key).rstrip("<>=! ")
    sign = str(key)[len(name) :].strip()
    if sign and not re.fullmatch(_SIGN, sign):
        raise InputError(f"{option('where')} has the sign {sign}, which is not known. Use =, !=, >=, <=, > or <.")
    if not (found := table.head.find(name) or table.columns.get(plain(name), [])):
        hint = suggest(name, filter(None, table.head.titles))
        raise InputError(f"{table.origin}: {option('where')} names {name}, which is not a column. {hint}")
    if any(found[0] in row.titles for row in table.rows):
        raise InputError(f"{table.origin}: {option('where')} names {name}, whose rows differ in unit. Use one unit.")
    levels, by_sign = _levels(table, found[0]), defaultdict[str, list[Any]](list)
    for value in one_or_more(given):
        signed = re.fullmatch(rf"({_SIGN})\s*(.+)", value.strip()) if isinstance(value, str) else None
        own_sign, rest = signed.groups() if signed and not sign and _level(value) not in levels else (sign, value)
        by_sign["=" if own_sign in ("", "==") else own_sign].append(rest)
    for value in by_sign.get("=", ()):
        if _level(value) not in levels:
            known = some_of(list(levels.values()) or ["no values"])
            raise InputError(f"{table.origin}: no row has {name} = {shown(value)}. It has {known}.")
    if not by_sign:
        raise InputError(f"{table.origin}: {option('where')} gives no value for {name}. Give one or more.")
    one_by_one = [_Condition(name, found[0], each, [v]) for each in _COMPARISONS for v in by_sign.pop(each, [])]
    return [_Condition(name, found[0], each, values) for each, values in by_sign.items()] + one_by_one


def _size(table: Table, position: int, place: str, cell: Any, mark: str | None) -> float | datetime:
    """A number, on one scale whether or not it has a percent sign; or a date, written as 2015-06-30."""
    if re.match(r"\d{4}-\d\d-\d\d", shown(cell)):
        with suppress(ValueError):
            return datetime.fromisoformat(shown(cell)).replace(tzinfo=None)
    is_mapped_in_percent = any(position in table.columns[key] for key, unit in table.units.items() if unit == "%")
    title = "column (%)" if is_mapped_in_percent else table.head.titles[position]
    factor = 1.0 if "%" in str(cell) else conversion(title, "").factor
    return significant(read_number(place, cell.item() if hasattr(cell, "item") else cell, mark) * factor, 12)


def _meeting(table: Table, rows: list[Row], condition: _Condition) -> list[Row]:
    """The rows that meet a condition. An empty cell differs from every value, and is neither above nor below one."""
    name, position, sign, values = condition
    if sign not in _COMPARISONS:
        named = set(map(_level, values))
        return [row for row in rows if row.problem or (_level(row.cells[position]) in named) == (sign == "=")]
    limit = _size(table, position, f"{table.origin}: the limit for {name}", values[0], None)
    mark = decimal_mark(row.cells[position] for row in rows) or table.mark

    def meets(row: Row) -> bool:
        place = f"{table.origin}: {row.place}, column {name}"
        size = _size(table, position, place, row.cells[position], mark)
        if type(size) is not type(limit):
            raise InputError(f"{place} is {shown(row.cells[position])}. Compare dates with a date such as 2015-06-30.")
        return bool(_COMPARISONS[sign](size, limit))

    return [row for row in rows if row.problem or (not is_missing(row.cells[position]) and meets(row))]


def select(table: Table, where: Mapping[str, Any]) -> Table:
    """The rows that meet every comparison, and have one of the values that are named for a column."""
    if not where:
        return table
    rows, conditions = table.rows, [each for key, given in where.items() for each in _conditions(table, key, given)]
    for condition in sorted(conditions, key=lambda each: each.sign in _COMPARISONS):
        rows = _meeting(table, rows, condition)
    words = " and ".join(map(str, conditions))
    if not rows:
        raise InputError(f"{table.origin}: no row has {words}. Give fewer conditions.")
    return replace(
        table,
        rows=rows,
        selected=table.selected | {each.position for each in conditions},
        settled=table.settled | {each.position for each in conditions if each.sign == "="},
        warnings=[
            *table.warnings,
            warning("rows_selected", origin=table.origin, kept=len(rows), total=len(table.rows), conditions=words),
        ],
    )


def has_both_sexes(table: Table) -> bool:
    """Whether a column that `where` did not settle names both females and males."""
    free = set(range(len(table.head.titles))) - table.settled
    return any(_levels(table, position).keys() >= {"female", "male"} for position in free)


def refuse_mixtures(table: Table, species: bool) -> None:
    """Refuse a column that `where` left alone and that shows males or, if they count, several species."""
    numeric = {position for key, positions in table.columns.items() for position in positions if key != "name"}
    for position, title in enumerate(table.head.titles):
        if position in table.settled or position in numeric or not title:
            continue
        levels = _levels(table, position)
        sexes = [level for level in levels if level not in _UNSEXED]
        is_sex = _SEX_COLUMN.fullmatch(loose(title))
        if sexes == ["female", "male"] or (is_sex and len(sexes) > 1):
            what, example = "both sexes", levels.get("female", "VALUE")
        elif is_sex and sexes == ["male"]:
            what, example = "only males, and the model is of females", levels["male"]
        elif species and len(levels) > 1 and SPECIES_COLUMN.fullmatch(loose(title)):
            what, example = "several species", next(iter(levels.values()))
        else:
            continue
        choice = f'"{title}={example}"' if " " in title + example else f"{title}={example}"
        how = advice(
            python=f'where={{"{title}": "{example}"}}. Give a list to keep several values',
            command_line=f"--where {choice}. Repeat --where to keep several values",
        )
        values = some_of(list(levels.values()))
        raise InputError(f"{table.origin}: column {title} has {what} ({values}). Choose the rows with {how}.")
