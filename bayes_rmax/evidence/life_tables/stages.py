"""A table of stages with their lengths, as the keys of a prior file."""

import math
import re
from itertools import accumulate

from ...demography.juveniles import FirstYear, Juveniles, Stages
from ...demography.maturity import AtAge, Maturity
from ...demography.survival import AnnualSurvival, Longevity, Mortality
from ...support.errors import InputError, counted
from ...tables.cells import read_number
from .columns import LifeColumns
from .meanings import ANNUAL, BIRTHS, MEANINGS, SURVIVAL, Known
from .rates import (
    as_text,
    births_by_row,
    first_with_births,
    for_one_year,
    named,
    reading_of_births,
    survival_by_row,
)
from .result import Reading

_NO_END = re.compile(r"(?i)|∞|inf\w*|.*\+|>.*|≥.*|open|life|rest.*|adult.*")
_ADULT = re.compile(r"(?i)(?<!sub)(?<!sub[- ])adult|(?<!im)mature|(?<!pre)(?<!pre[- ])breed")


def _survival_by_stage(source: Known, names: list[str], years: list[str], has_adults: bool) -> Reading:
    if source.meaning in ("lx", "dx"):
        raise InputError(f"has {MEANINGS[source.meaning]} by stage. Give each stage's annual survival.")
    rates = survival_by_row(source)
    if len(rates) < len(years) or not all(rates) or not all(years[:-1]):
        raise InputError("has a stage without its survival or its years. Fill those in.")
    if source.meaning == "m":
        rates = [as_text(math.exp(-read_number(named(source.column), cell))) for cell in rates]
    elif source.meaning not in ANNUAL:
        lengths = (1.0 if _NO_END.fullmatch(each) else read_number("the length of a stage", each) for each in years)
        rates = [for_one_year(cell, length, source) for cell, length in zip(rates, lengths, strict=True)]
    stages = [
        {"name": name, "years": each, "survival": rate} for name, each, rate in zip(names, years, rates, strict=True)
    ]
    young = stages[:-1] if has_adults else stages
    how = "for each year of the stage" if source.meaning in ANNUAL else "over the whole stage"
    notes = [f"It has {counted(len(stages), 'stage')}. Survival is from {named(source.column)}, {how}."]
    reading = Reading({Stages.stages.key: young} if young else {}, [Juveniles, FirstYear], notes)
    if not has_adults:
        return reading.joined(Reading({}, [], ["Adult survival follows the last stage."]))
    values, end = {AnnualSurvival.adult.key: rates[-1]}, "The last stage is that of adults, and has no end."
    if not _NO_END.fullmatch(years[-1]):
        last = sum(read_number("the length of a stage", each) for each in years) - 1
        values[Longevity.lifespan.key] = as_text(last)
        end = f"The last stage is that of adults. Its last age is {last:g}."
    return reading.joined(Reading(values, [Mortality], [end]))


def _births_by_stage(source: Known, years: list[str]) -> Reading:
    first, cells = first_with_births(source), births_by_row(source)
    if 0 < first == len(years) - 1:  # so breeding begins as the stages end
        reading = reading_of_births(source, cells[-1], None, is_of_the_mature=False)
        return reading._replace(parts=[*reading.parts, Maturity])
    lengths = [read_number("the length of a stage before the last, where several breed,", each) for each in years[:-1]]
    starts = [0.0, *accumulate(lengths)]
    offset = starts[first] % 1
    litters = [cells[sum(start <= age + offset for start in starts) - 1] for age in range(math.ceil(starts[-1]) + 1)]
    reading = reading_of_births(source, litters, starts[first], is_of_the_mature=False)
    return reading.joined(Reading({AtAge.age.key: as_text(starts[first])}, [Maturity], []))


def reading_of_stages(table: LifeColumns, years: list[str]) -> Reading:
    """Of rows that last so many years. The last is of adults if it has births, no end, or such a name."""
    births = table.giving(*BIRTHS)
    if not (survival := table.giving(*SURVIVAL)):
        raise InputError("has stages, but no survival. Add a column with the title annual survival.")
    names = next((each.column.cells for each in table.giving("stage", "age")), [""] * len(years))
    has_adults = bool(births or _NO_END.fullmatch(years[-1]) or _ADULT.search(names[-1]))
    reading = _survival_by_stage(survival[0], names, years, has_adults)
    if births:
        reading = reading.joined(_births_by_stage(births[0], years))
    return reading.joined(Reading({}, [], table.unused([each.column for each in (*survival, *births)])))
