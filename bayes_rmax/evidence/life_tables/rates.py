"""One column as survival or as births, whether its rows are ages or stages. A value stays text: it may be a prior."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from ...demography.fecundity import Fecundity, LitterSize
from ...demography.maturity import AtAge, Maturity
from ...formatting.labels import capitalised
from ...support.errors import InputError
from ...tables.cells import read_number, read_value
from ...tables.life_table import Column
from .meanings import ANNUAL, DYING, MEANINGS, Known, centres
from .result import Reading

_OTHER_UNIT = re.compile(r"(?i)(month|week|dai)ly|(per|/) ?(month|week|day|1[, ]?00)|thousands|millions|‰")


def named(column: Column) -> str:
    """A column in a sentence."""
    return f"“{column.title}”" if column.title else "the column"


def taken_as(known: Known) -> str:
    """The sentence that says how a column was read."""
    return f"{capitalised(named(known.column))} was read as {MEANINGS[known.meaning]}."


def refuse_other_units(known: Known) -> None:
    """Refuse a rate whose title says that it is not of one animal in a year. Counts may be on any scale."""
    if known.meaning not in ("lx", "dx") and _OTHER_UNIT.search(known.column.title):
        raise InputError(
            f"has {named(known.column)}, which is in another unit. Give it for one animal and a whole year, and change "
            "its title."
        )


def as_text(number: float) -> str:
    """A value that was worked out, with enough digits to keep λ to six decimals."""
    return f"{number:.7g}"


def _numbers(column: Column) -> list[float]:
    cells = without_empty_end(column.cells)
    if "" in cells:
        raise InputError(f"has no value in row {cells.index('') + 1} of {named(column)}. Fill that in.")
    return [read_number(f"row {at + 1} of {named(column)}", cell) for at, cell in enumerate(cells)]


def without_empty_end(cells: Sequence[str]) -> list[str]:
    """The cells down to the last that has a value."""
    return list(cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)])


def _one_minus(cell: str, column: Column) -> str:
    """Of a number or a prior."""
    value = read_value(f"a value of {named(column)}", cell)
    if isinstance(value, float):
        if not 0 <= value <= 1:
            raise InputError(f"has {cell} in {named(column)}. Give the share that die, from 0 to 1.")
        return as_text(1 - value)
    if value.keys() == {"dist", "mean", "sd"}:
        return f"{as_text(1 - value['mean'])} ± {value['sd']}"
    if value.get("dist") not in ("uniform", "estimate"):
        raise InputError(f"has {cell} in {named(column)}. Give that prior for survival instead.")
    low, high = value.get("interval") or (value["lower"], value["upper"])
    ends = f"{as_text(1 - high)} to {as_text(1 - low)}"
    return f"{as_text(1 - value['median'])} ({ends})" if "median" in value else ends


def survival_by_row(known: Known) -> list[str]:
    """Annual, or to the next row, as the column is. Survivors give none for their last row."""
    meaning, column = known
    if meaning in ("sx", "px", "m"):
        return without_empty_end(column.cells)
    if meaning in DYING:
        return [_one_minus(cell, column) if cell else "" for cell in without_empty_end(column.cells)]
    alive = _numbers(column)
    if meaning == "dx":
        alive = [*reversed(list(accumulate(reversed(alive)))), 0.0]
    if len(alive) < 2 or min(alive) < 0 or alive[0] == 0 or any(after > before for before, after in pairwise(alive)):
        raise InputError(f"has survivors in {named(column)} that rise, or that start at 0. Check that column.")
    return [as_text(after / before) for before, after in pairwise(alive) if before]


def is_zero(cell: str) -> bool:
    """Whether a cell is 0, however that is written."""
    return bool(centres(Column("", [cell]))[0] == 0)


def for_one_year(cell: str, years: float, known: Known) -> str:
    """From the survival over some years."""
    if years == 1 or known.meaning in ANNUAL or not cell:
        return cell
    share = read_number(f"survival over {years:g} years, in {named(known.column)},", cell)
    if not 0 <= share <= 1:
        raise InputError(f"has {cell} in {named(known.column)}, which is no survival. Check that column.")
    return as_text(share ** (1 / years))


def first_with_births(source: Known) -> int:
    """The position of that row."""
    row = next((at for at, cell in enumerate(source.column.cells) if cell and not is_zero(cell)), None)
    if row is None:
        raise InputError(f"has no births in {named(source.column)}. Check that column.")
    return row


def births_by_row(source: Known) -> list[str]:
    """An empty cell is 0 before the first births and after the last. Between them it could be an unknown value."""
    cells, first = source.column.cells, first_with_births(source)
    if "" in without_empty_end(cells)[first:]:
        row = cells.index("", first) + 1
        raise InputError(f"has no value in row {row} of {named(source.column)}. Fill that in, with 0 for no births.")
    return [cell or "0" for cell in cells]


def reading_of_births(source: Known, litters: Any, first_breeding: float | None, is_of_the_mature: bool) -> Reading:
    """Daughters a year take in the cycle and the sex ratio. Those of every female also give first breeding."""
    values: dict[str, Any] = {LitterSize.litter_size.key: litters}
    notes = [taken_as(source)]
    if not source.column.cells[-1]:
        notes.append("Its last rows are empty, and were read as no births.")
    if source.meaning == "litter":
        cycle = f"Give the time between litters as {Fecundity.cycle.key}."
        return Reading(values, [LitterSize], [*notes, cycle])
    values[Fecundity.female_fraction.key] = "1"
    if is_of_the_mature:
        return Reading(values, [Fecundity], notes)
    if first_breeding == 0:
        raise InputError(
            f"has births at age 0 in {named(source.column)}, where no female is old enough. If a row has the births "
            "at its end, move them down by one row."
        )
    values |= {} if first_breeding is None else {AtAge.age.key: as_text(first_breeding)}
    return Reading(values, [Fecundity, Maturity], notes)
