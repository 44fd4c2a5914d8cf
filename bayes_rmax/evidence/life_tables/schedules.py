"""The columns of a life table as lists by age."""

from collections.abc import Sequence
from typing import Any

from ...demography.juveniles import FirstYear, Juveniles
from ...demography.maturity import AtAge, Maturity, MaturityByAge
from ...demography.selectivity import Listed, Selectivity
from ...demography.survival import InstantaneousRate, Longevity, Mortality, SurvivalByAge
from ...support.errors import InputError
from ...tables.cells import is_distribution_text, read_number
from ...tables.life_table import Ages
from .columns import LifeColumns
from .meanings import ANNUAL, BIRTHS, SURVIVAL, Known, centres
from .rates import (
    as_text,
    births_by_row,
    first_with_births,
    for_one_year,
    is_zero,
    named,
    reading_of_births,
    refuse_other_units,
    survival_by_row,
    taken_as,
    without_empty_end,
)
from .result import Reading
from .stages import reading_of_stages

OPEN, CLOSED = "open", "closed"
LAST_AGES = {CLOSED: "no animal lives past it", OPEN: "its rates go on at all older ages"}


def may_go_on(table: LifeColumns) -> bool:
    """Whether the table does not say if any animal lives past its last row, though it has a survival for that row.

    An open row whose q(x) is 1 says both.
    """
    if table.giving("years") or not (sources := table.giving(*SURVIVAL)):
        return False
    by_row = [survival_by_row(each) for each in sources if each.meaning != "m"]
    is_closed = any(is_zero(cell) for cells in by_row for cell in cells)
    has_a_last_rate = sources[0].meaning not in ("lx", "dx") and bool(sources[0].column.cells[-1])
    return is_closed if table.ages.is_open else has_a_last_rate and not is_closed


def _annual_survival(source: Known, ages: Ages, last_age: str) -> list[str]:
    """For each whole age. A list that ends life ends in 0."""
    by_row, widths = survival_by_row(source), list(ages.widths)
    found: list[str] = []
    if len(widths) > 1 and widths[-1] == 1 and source.meaning not in ANNUAL and last_age == OPEN:
        widths[-1] = widths[-2]  # the last row does not say how many years it covers
    for cell, years in zip(by_row, widths, strict=False):
        if is_zero(cell):
            if last_age == OPEN and found:
                return found
            return found + [as_text((left - 1) / left) for left in range(years, 0, -1)]  # as many die in each year
        found += [for_one_year(cell, years, source)] * years
    if last_age == OPEN:
        return found
    return [*found[:-1], "0"] if len(by_row) == len(widths) else [*found, "0"]


def _refuse_births_without_survivors(table: LifeColumns, survivors: Known) -> None:
    """Survivors that stop above 0 end life there, unless later rows still have births."""
    known = without_empty_end(survivors.column.cells)
    later = [cell for each in table.giving(*BIRTHS) for cell in each.column.cells[len(known) :]]
    if any(cell and not is_zero(cell) for cell in later) and not is_zero(known[-1]):
        age = table.ages.starts[len(known)]
        raise InputError(f"has births but no value in {named(survivors.column)} from age {age}. Fill those in.")


def _survival_by_age(table: LifeColumns, last_age: str | None) -> Reading:
    (source, *others), ages = table.giving(*SURVIVAL), table.ages
    rows = len(survival_by_row(source))
    stops_early = rows < len(ages.starts) - 1 and not is_zero(source.column.cells[rows - 1])
    if stops_early and source.meaning not in ("lx", "dx"):
        raise InputError(f"has no value in {named(source.column)} from age {ages.starts[rows]}. Fill those in.")
    if source.meaning == "lx":
        _refuse_births_without_survivors(table, source)
    for each in table.giving("lx"):
        if ages.starts[0] == 0 and centres(each.column)[0] < 1:
            raise InputError(
                f"has {each.column.cells[0]} at age 0 in {named(each.column)}, but survivors from birth start at 1. "
                "If each row has the survivors at its end, move them down by one row."
            )
    if last_age is None:
        last_age = OPEN if ages.is_open or may_go_on(table) else CLOSED
    notes = [taken_as(source)]
    if source.meaning == "m":
        listed = _by_age(source.column.cells[:rows], ages)
        values: dict[str, Any] = {InstantaneousRate.m.key: listed}
        last = ages.last
        values |= {Longevity.lifespan.key: str(last)} if last_age == CLOSED else {}
    else:
        listed = _annual_survival(source, ages, last_age)
        values, last = {SurvivalByAge.by_age.key: listed}, ages.starts[0] + len(listed) - 1
    if ages.is_abridged:
        notes.append("Where a row covers several ages, each has the same annual survival.")
    if agreeing := [named(each.column) for each in others if each.meaning != "dx"]:
        notes[0] = f"{notes[0][:-1]}, and agrees with {' and '.join(agreeing)}."
    end = f"Life ends at age {last}." if last_age == CLOSED else f"The survival at age {last} goes on at older ages."
    return Reading(values, [Mortality, Juveniles, FirstYear], [*notes, end])


def _by_age(cells: Sequence[str], ages: Ages) -> list[str]:
    return [cell for cell, years in zip(cells, ages.widths, strict=False) for _ in range(years)]


def _births_by_age(source: Known, ages: Ages) -> Reading:
    cells = births_by_row(source)
    if source.meaning == "mx_in_all":
        cells = [
            as_text(read_number(named(source.column), cell) / n) for cell, n in zip(cells, ages.widths, strict=True)
        ]
    first = ages.starts[first_with_births(source)]
    return reading_of_births(source, _by_age(cells, ages), first, source.meaning == "mx_of_mature")


def _as_listed(known: Known, ages: Ages) -> Reading:
    item, part = (MaturityByAge.by_age, Maturity) if known.meaning == "maturity" else (Listed.selectivity, Selectivity)
    return Reading({item.key: _by_age(without_empty_end(known.column.cells), ages)}, [part], [taken_as(known)])


def reading_of(table: LifeColumns, last_age: str | None = None) -> Reading:
    """Of the columns whose meaning is settled. `last_age` says whether life goes on past the last row."""
    ages, survival, births = table.ages, table.giving(*SURVIVAL), table.giving(*BIRTHS)
    for known in (*survival, *births):
        refuse_other_units(known)
    reading = Reading({}, [], list(table.notes), ages.starts[0])
    if durations := table.giving("years"):
        return reading.joined(reading_of_stages(table, durations[0].column.cells))
    if table.giving("stage") and not table.giving("age"):
        raise InputError("has stages, but not how long each lasts. Add a column with the title years.")
    has_priors = survival and survival[0].meaning in ANNUAL and any(map(is_distribution_text, survival[0].column.cells))
    if has_priors and ages.is_abridged and ages.starts[0] == 0:  # the ages of one row must share one draw
        has_an_end = last_age == CLOSED or (ages.widths[-1] > 1 and last_age is None)
        years = [*map(str, ages.widths[:-1]), str(ages.widths[-1]) if has_an_end else ""]
        return reading.joined(reading_of_stages(table, years))
    used = [*survival, *births]
    if survival:
        reading = reading.joined(_survival_by_age(table, last_age))
    if births:
        reading = reading.joined(_births_by_age(births[0], ages))
    for known in table.giving("maturity", "selectivity"):
        if known.meaning == "selectivity" or AtAge.age.key not in reading.values:
            reading, used = reading.joined(_as_listed(known, ages)), [*used, known]
    return reading.joined(Reading({}, [], table.unused([each.column for each in used])))
