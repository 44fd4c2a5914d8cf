"""The columns of a life table or of a table of stages, as the keys of a prior file."""

import math
import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from ...demography.fecundity import Fecundity, LitterSize
from ...demography.juveniles import FirstYear, Juveniles, Stages
from ...demography.maturity import AtAge, Maturity, MaturityByAge
from ...demography.selectivity import Listed, Selectivity
from ...demography.survival import AnnualSurvival, InstantaneousRate, Longevity, Mortality, SurvivalByAge
from ...support.errors import InputError, counted
from ...tables.cells import is_distribution_text, read_number, read_value
from ...tables.life_table import Ages, Column
from .columns import LifeColumns
from .meanings import BIRTHS, MEANINGS, SURVIVAL, Known, centres
from .result import Reading

OPEN, CLOSED = "open", "closed"
LAST_AGES = {CLOSED: "no animal lives past it", OPEN: "its rates go on at all older ages"}
_NO_END = re.compile(r"(?i)|∞|inf\w*|.*\+|>.*|≥.*|open|life|rest.*|adult.*")
_ADULT = re.compile(r"(?i)(?<!sub)(?<!sub[- ])adult|(?<!im)mature|(?<!pre)(?<!pre[- ])breed")


def _named(column: Column) -> str:
    return f"“{column.title}”" if column.title else "the column"


def _taken_as(known: Known) -> str:
    return f"{_named(known.column)} was read as {MEANINGS[known.meaning]}.".replace("the column", "A column", 1)


def _text(number: float) -> str:
    return f"{number:.7g}"


def _numbers(column: Column) -> list[float]:
    """Down to its last value."""
    cells = _without_empty_end(column.cells)
    return [read_number(f"value number {at + 1} of {_named(column)}", cell) for at, cell in enumerate(cells)]


def _without_empty_end(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)])


def _one_minus(cell: str, column: Column) -> str:
    """Of a number or a prior."""
    value = read_value(f"a value of {_named(column)}", cell)
    if isinstance(value, float):
        return _text(1 - value)
    if value.keys() == {"dist", "mean", "sd"}:
        return f"{_text(1 - value['mean'])} ± {value['sd']}"
    if value.get("dist") not in ("uniform", "estimate"):
        raise InputError(f"has {cell} in {_named(column)}. Give that prior for survival instead.")
    low, high = value.get("interval") or (value["lower"], value["upper"])
    ends = f"{_text(1 - high)} to {_text(1 - low)}"
    return f"{_text(1 - value['median'])} ({ends})" if "median" in value else ends


def _survival_by_row(known: Known) -> list[str]:
    """Annual, or to the next row, as the column is. Survivors give none for their last row."""
    meaning, column = known
    if meaning in ("sx", "px", "m"):
        return _without_empty_end(column.cells)
    if meaning == "qx":
        return [_one_minus(cell, column) if cell else "" for cell in _without_empty_end(column.cells)]
    alive = _numbers(column)
    if meaning == "dx":
        alive = [*reversed(list(accumulate(reversed(alive)))), 0.0]
    if len(alive) < 2 or min(alive) < 0 or alive[0] == 0 or any(after > before for before, after in pairwise(alive)):
        raise InputError(f"has survivors in {_named(column)} that rise, or that start at 0. Check that column.")
    return [_text(after / before) for before, after in pairwise(alive) if before]


def _is_zero(cell: str) -> bool:
    return bool(centres(Column("", [cell]))[0] == 0)


def _is_annual(known: Known) -> bool:
    return known.meaning in ("sx", "m") or bool(re.search("(?i)annual|yearly", known.column.title))


def _for_one_year(cell: str, years: float, known: Known) -> str:
    """From the survival over some years."""
    if years == 1 or _is_annual(known) or not cell:
        return cell
    share = read_number(f"survival over {years:g} years, in {_named(known.column)},", cell)
    if not 0 <= share <= 1:
        raise InputError(f"has {cell} in {_named(known.column)}, which is no survival. Check that column.")
    return _text(share ** (1 / years))


def may_go_on(table: LifeColumns) -> bool:
    """Whether the table does not say if any animal lives past its last row, though it has a survival for that row.

    An open row whose q(x) is 1 says both.
    """
    if table.giving("years") or not (sources := table.giving(*SURVIVAL)):
        return False
    by_row = [_survival_by_row(each) for each in sources if each.meaning != "m"]
    is_closed = any(_is_zero(cell) for cells in by_row for cell in cells)
    has_a_last_rate = sources[0].meaning not in ("lx", "dx") and bool(sources[0].column.cells[-1])
    return is_closed if table.ages.is_open else has_a_last_rate and not is_closed


def _annual_survival(source: Known, ages: Ages, last_age: str) -> list[str]:
    """For each whole age. A list that ends life ends in 0."""
    by_row, widths = _survival_by_row(source), list(ages.widths)
    found: list[str] = []
    if len(widths) > 1 and widths[-1] == 1 and not _is_annual(source) and last_age == OPEN:
        widths[-1] = widths[-2]  # the last row does not say how many years it covers
    for cell, years in zip(by_row, widths, strict=False):
        if _is_zero(cell):
            if last_age == OPEN and found:
                return found
            return found + [_text((left - 1) / left) for left in range(years, 0, -1)]  # as many die in each year
        found += [_for_one_year(cell, years, source)] * years
    if last_age == OPEN:
        return found
    return [*found[:-1], "0"] if len(by_row) == len(widths) else [*found, "0"]


def _survival_by_age(table: LifeColumns, last_age: str | None) -> Reading:
    (source, *others), ages = table.giving(*SURVIVAL), table.ages
    rows = len(_survival_by_row(source))
    if (
        source.meaning not in ("lx", "dx")
        and rows < len(ages.starts) - 1
        and not _is_zero(source.column.cells[rows - 1])
    ):
        raise InputError(f"has no value in {_named(source.column)} from age {ages.starts[rows]}. Fill those in.")
    if last_age is None:
        last_age = OPEN if ages.is_open or may_go_on(table) else CLOSED
    notes = [_taken_as(source)]
    if source.meaning == "m":
        listed = _by_age(source.column.cells[:rows], ages)
        values: dict[str, Any] = {InstantaneousRate.m.key: listed}
        last = ages.starts[-1] + ages.widths[-1] - 1
        values |= {Longevity.lifespan.key: str(last)} if last_age == CLOSED else {}
    else:
        listed = _annual_survival(source, ages, last_age)
        values, last = {SurvivalByAge.by_age.key: listed}, ages.starts[0] + len(listed) - 1
    if ages.is_abridged:
        notes.append("Where a row covers several ages, each has the same annual survival.")
    if agreeing := [_named(each.column) for each in others if each.meaning != "dx"]:
        notes[0] = f"{notes[0][:-1]}, and agrees with {' and '.join(agreeing)}."
    end = (
        f"Life ends at age {last}." if last_age == CLOSED else f"The survival at age {last} goes on at all older ages."
    )
    return Reading(values, [Mortality, Juveniles, FirstYear], [*notes, end])


def _by_age(cells: Sequence[str], ages: Ages) -> list[str]:
    return [cell for cell, years in zip(cells, ages.widths, strict=False) for _ in range(years)]


def _first_with_births(source: Known) -> int:
    row = next((at for at, cell in enumerate(source.column.cells) if cell and not _is_zero(cell)), None)
    if row is None:
        raise InputError(f"has no births in {_named(source.column)}. Check that column.")
    return row


def _births(source: Known, litters: Any, first_breeding: float | None, is_of_the_mature: bool) -> Reading:
    """Daughters a year take in the cycle and the sex ratio. Those of every female also give first breeding."""
    values: dict[str, Any] = {LitterSize.litter_size.key: litters}
    if source.meaning == "litter":
        return Reading(
            values, [LitterSize], [_taken_as(source), f"Give the time between litters as {Fecundity.cycle.key}."]
        )
    values[Fecundity.female_fraction.key] = "1"
    if is_of_the_mature:
        return Reading(values, [Fecundity], [_taken_as(source)])
    if first_breeding == 0:
        raise InputError(
            f"has births at age 0 in {_named(source.column)}, where no female is old enough. If a row has the births "
            "at its end, move them down by one row."
        )
    values |= {} if first_breeding is None else {AtAge.age.key: _text(first_breeding)}
    return Reading(values, [Fecundity, Maturity], [_taken_as(source)])


def _births_by_age(source: Known, ages: Ages) -> Reading:
    cells = [cell or "0" for cell in source.column.cells]
    if source.meaning == "mx_in_all":
        cells = [
            _text(read_number(_named(source.column), cell) / n) for cell, n in zip(cells, ages.widths, strict=True)
        ]
    first = ages.starts[_first_with_births(source)]
    return _births(source, _by_age(cells, ages), first, source.meaning == "mx_of_mature")


def _as_listed(known: Known, ages: Ages) -> Reading:
    item, part = (MaturityByAge.by_age, Maturity) if known.meaning == "maturity" else (Listed.selectivity, Selectivity)
    return Reading({item.key: _by_age(_without_empty_end(known.column.cells), ages)}, [part], [_taken_as(known)])


def _survival_by_stage(source: Known, names: list[str], years: list[str], has_adults: bool) -> Reading:
    if source.meaning in ("lx", "dx"):
        raise InputError(f"has {MEANINGS[source.meaning]} by stage. Give each stage's annual survival.")
    rates = _survival_by_row(source)
    if len(rates) < len(years) or not all(rates) or not all(years[:-1]):
        raise InputError("has a stage without its survival or its years. Fill those in.")
    if source.meaning == "m":
        rates = [_text(math.exp(-read_number(_named(source.column), cell))) for cell in rates]
    elif source.meaning == "px":
        lengths = (read_number("the length of a stage", each) for each in years)
        rates = [_for_one_year(cell, length, source) for cell, length in zip(rates, lengths, strict=True)]
    stages = [
        {"name": name, "years": each, "survival": rate} for name, each, rate in zip(names, years, rates, strict=True)
    ]
    young = stages[:-1] if has_adults else stages
    how = "over the whole stage" if source.meaning == "px" else "for each year of the stage"
    notes = [f"It has {counted(len(stages), 'stage')}. Survival is from {_named(source.column)}, {how}."]
    reading = Reading({Stages.stages.key: young} if young else {}, [Juveniles, FirstYear], notes)
    if not has_adults:
        return reading.joined(Reading({}, [], ["Adult survival follows the last stage."]))
    values, end = {AnnualSurvival.adult.key: rates[-1]}, "The last stage is that of adults, and has no end."
    if not _NO_END.fullmatch(years[-1]):
        last = sum(read_number("the length of a stage", each) for each in years) - 1
        values[Longevity.lifespan.key], end = (
            _text(last),
            f"The last stage is that of adults. Its last age is {last:g}.",
        )
    return reading.joined(Reading(values, [Mortality], [end]))


def _births_by_stage(source: Known, years: list[str]) -> Reading:
    first, cells = _first_with_births(source), [cell or "0" for cell in source.column.cells]
    if 0 < first == len(years) - 1:  # so breeding begins as the stages end
        reading = _births(source, cells[-1], None, is_of_the_mature=False)
        return reading._replace(parts=[*reading.parts, Maturity])
    lengths = [read_number("the length of a stage before the last, where several breed,", each) for each in years[:-1]]
    starts = [0.0, *accumulate(lengths)]
    offset = starts[first] % 1
    litters = [cells[sum(start <= age + offset for start in starts) - 1] for age in range(math.ceil(starts[-1]) + 1)]
    reading = _births(source, litters, starts[first], is_of_the_mature=False)
    return reading.joined(Reading({AtAge.age.key: _text(starts[first])}, [Maturity], []))


def _of_stages(table: LifeColumns, years: list[str]) -> Reading:
    births = table.giving(*BIRTHS)
    if not (survival := table.giving(*SURVIVAL)):
        raise InputError("has stages, but no survival. Add a column with the title annual survival.")
    names = next((each.column.cells for each in table.giving("stage", "age")), [""] * len(years))
    has_adults = bool(births or _NO_END.fullmatch(years[-1]) or _ADULT.search(names[-1]))
    reading = _survival_by_stage(survival[0], names, years, has_adults)
    if births:
        reading = reading.joined(_births_by_stage(births[0], years))
    return reading.joined(Reading({}, [], table.unused([each.column for each in (*survival, *births)])))


def reading_of(table: LifeColumns, last_age: str | None = None) -> Reading:
    """Of the columns whose meaning is settled. `last_age` says whether life goes on past the last row."""
    ages, survival, births = table.ages, table.giving(*SURVIVAL), table.giving(*BIRTHS)
    reading = Reading({}, [], list(table.notes), ages.starts[0])
    if durations := table.giving("years"):
        return reading.joined(_of_stages(table, durations[0].column.cells))
    if table.giving("stage") and not table.giving("age"):
        raise InputError("has stages, but not how long each lasts. Add a column with the title years.")
    has_priors = survival and _is_annual(survival[0]) and any(map(is_distribution_text, survival[0].column.cells))
    if has_priors and ages.is_abridged and ages.starts[0] == 0:  # the ages of one row must share one draw
        has_an_end = last_age == CLOSED or (ages.widths[-1] > 1 and last_age is None)
        return reading.joined(
            _of_stages(table, [*map(str, ages.widths[:-1]), str(ages.widths[-1]) if has_an_end else ""])
        )
    used = [*survival, *births]
    if survival:
        reading = reading.joined(_survival_by_age(table, last_age))
    if births:
        reading = reading.joined(_births_by_age(births[0], ages))
    for known in table.giving("maturity", "selectivity"):
        if known.meaning == "selectivity" or AtAge.age.key not in reading.values:
            reading, used = reading.joined(_as_listed(known, ages)), [*used, known]
    return reading.joined(Reading({}, [], table.unused([each.column for each in used])))
