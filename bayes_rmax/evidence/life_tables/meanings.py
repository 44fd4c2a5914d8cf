"""What each column of a life table is: by its title, by the shape of its values, and by the other columns."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError
from ...tables.cells import printed_numbers, read_value
from ...tables.life_table import Ages, Column, is_title_of_ages, is_words, look_like_ages, title_words

UNUSED = "none"
MEANINGS = {
    "sx": "annual survival",
    "px": "survival to the next row",
    "qx": "the share that die before the next row",
    "qx_annual": "the share that die in a year",
    "lx": "survivors from birth",
    "m": "the mortality rate M",
    "dx": "the number that die",
    "mx": "daughters a year of every female",
    "mx_of_mature": "daughters a year of a mature female",
    "mx_in_all": "daughters over all the years of the row",
    "litter": "young of both sexes in a litter",
    "maturity": "the proportion mature",
    "selectivity": "selectivity",
    "age": "the age in years",
    "stage": "the name of a stage",
    "years": "the years that a stage lasts",
    UNUSED: "a column to leave out",
}
SURVIVAL = ("sx", "px", "qx", "qx_annual", "lx", "m", "dx")
"""From that which is preferred, since the survivors at great ages have few digits."""
DYING, ANNUAL = ("qx", "qx_annual"), ("sx", "qx_annual", "m")
BIRTHS = ("mx", "mx_of_mature", "mx_in_all", "litter")
LAYOUT = ("age", "stage", "years")
ANY = tuple(name for name in MEANINGS if name != UNUSED)

_LEFT_OUT = re.compile(
    r"s[de]|cv|ci|[lu]cl|lower|upper|min|max|males?|x?lx ?[mbf]x.*|[etvck]x|expectancy|value|stable|log|ln"
)
_BY_TITLE: list[tuple[str, tuple[str, ...]]] = [
    (r"^zx?( yr| year| per year)?$|instantaneous total|total instantaneous|mortality (rate )?z", ("m", UNUSED)),
    (r"total (annual )?mortality", ("qx", "qx_annual", "m", UNUSED)),
    (r"lx|cumulative|survivors|alive|[na]x", ("lx",)),
    (r"durations?|dur|stage length|^years?$|^yrs?$", ("years",)),
    (r"(annual|yearly) (qx?|deaths)", ("qx_annual",)),
    (r"n?qx|^q$|(probability|proportion) (of )?(death|dying)", ("qx",)),
    (r"n?px|(total|overall|stage) survival", ("px",)),
    (r"(annual|yearly) survi\w+|survi\w+ (per |a )?(yr|year)", ("sx",)),
    (r"survivorship|surviving", ("sx", "px", "lx")),
    (r"surv|survival|sx|^s$|phi", ("sx", "px", "lx")),
    (r"n?dx|dead|dying", ("dx",)),
    (r"deaths", ("dx", "qx")),
    (r"(mx|fx|fecundity|fertility|births|offspring) (\w+ )*both sexes", ("litter", "m")),
    (r"daughters|bx|female (offspring|pups|births|young|eggs|calves|fecundity)", ("mx",)),
    (r"(fecundity|fertility|births) mx|mx (fecundity|fertility|births)", ("mx",)),
    (r"natural|instantaneous|^m (yr|year)|mortality m", ("m",)),
    (r"(annual|yearly) mortality", ("qx_annual", "m")),
    (r"mortality", ("qx", "qx_annual", "m")),
    (r"n?mx|^m$", ("mx", "m", "dx")),
    (r"litter|clutch|pups|eggs", ("litter",)),
    (r"fecundity|fertility|births|offspring|natality|(birth|pregnancy) rates?|^f$", ("mx", "litter")),
    (r"fx", ("mx", "lx")),
    (r"p?mat|matur\w+|ogive", ("maturity",)),
    (r"sel|select\w+", ("selectivity",)),
    (r"years$", ("years",)),
    (r"length|weight|mass", ()),
    (r"^(life )?(stage|class|name)s?( name| class| no| number)?$", ("stage",)),
]
"""The first pattern that is among a title's words gives what the column may be.

Total mortality is M only where people kill none, which the user must say."""
_SLACK = 0.002
"""How far two survivals may differ beyond their rounding."""


def _is_mortality_from_people(words: Sequence[str]) -> bool:
    """Whether a title is that of fishing mortality or the like, and not of what is left without it."""
    if {"natural", "no", "without", "excluding"} & set(words):
        return False
    names_a_cause = {"fishing", "harvest", "hunting", "bycatch", "human", "anthropogenic"} & set(words)
    names_deaths = {"mortality", "deaths", "instantaneous"} & set(words)
    return bool(names_a_cause and names_deaths) or {"instantaneous", "f"} <= set(words)


def _by_title(column: Column, titles: Sequence[str]) -> tuple[str, ...]:
    title = column.title
    words = title_words(title)
    outside_brackets = title_words(re.sub(r"\((?![xa]\)).*", "", title))  # "survival (SE)" has both in a cell
    are_years_lived = re.fullmatch(r"n?L(x|\(x\)|_x)", title) and any(re.match(r"l(x|\(x|_x)", t) for t in titles)
    is_left_out = any(map(_LEFT_OUT.fullmatch, [*outside_brackets, " ".join(words)])) or {"male", "males"} & set(words)
    if is_left_out or are_years_lived or words == ["n"] or _is_mortality_from_people(words):
        return ()
    if is_title_of_ages(title) and "specific" not in words and look_like_ages(column.cells):
        return ("age",)
    text = " ".join(words)
    return next((names for pattern, names in _BY_TITLE if re.search(rf"\b(?:{pattern})\b", text)), ANY)


def names_a_schedule(title: str) -> bool:
    """Whether a title is that of the ages, the survival or the births of a life table."""
    names = _by_title(Column(title, []), [])
    return title_words(title) in (["age"], ["x"]) or (
        names != ANY and not set(names) <= {"stage", "maturity", "litter"}
    )


def may_be_values(names: Collection[str]) -> bool:
    """Whether a column with these possible meanings is neither left out nor there only to say what a row is."""
    return not set(names) <= set(LAYOUT)


def layout_of(columns: Sequence[Column], chosen: Mapping[int, str]) -> list[tuple[str, ...]]:
    """What each column may be, by its title or as the user chose. The first is the ages if it counts up."""
    titles = [column.title for column in columns]
    found = [_by_title(column, titles) for column in columns]
    found = [(chosen[at],) if at in chosen else names for at, names in enumerate(found)]
    found = [() if names == (UNUSED,) else names for names in found]
    for at, column in enumerate(columns):
        if found[at] == ANY and all(is_words(cell) for cell in column.cells if cell):
            found[at] = ("stage",) if at == 0 else ()
    if ("age",) in found:  # the ages say how long each row lasts
        found = [() if names == ("years",) else names for names in found]
    is_first_free = len(columns) > 1 and found[0] == ANY and {("age",), ("years",)}.isdisjoint(found)
    if is_first_free and look_like_ages(columns[0].cells):
        found[0] = ("age",)
    return found


def centres(column: Column) -> np.ndarray:
    """Each number, or the middle of each prior. It is NaN for any other cell."""
    found = np.full(len(column.cells), np.nan)
    for at, cell in enumerate(column.cells):
        with suppress(InputError, LookupError, TypeError, ValueError):
            value = read_value("", cell)
            if isinstance(value, dict):
                value = value.get("mean", value.get("median", (value.get("lower", 0) + value.get("upper", 0)) / 2))
            found[at] = value
    return found


def _half_unit(column: Column, values: np.ndarray) -> float:
    """How far rounding may have moved its numbers."""
    known = (cell for cell, value in zip(column.cells, values, strict=True) if np.isfinite(value) and cell[0] != "{")
    decimals = max((len(printed_numbers(cell)[0].partition(".")[2]) for cell in known), default=0)
    are_shares = not np.any(values > 1)  # of which 0.5 is seldom one that was rounded to a single decimal
    return 0.5 * 10.0 ** -max(decimals, 2 * are_shares)


@np.errstate(all="ignore")
def survival_limits(meaning: str, column: Column, ages: Ages) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest survival to the next row that a column allows. NaN where it says nothing."""
    values, years = centres(column), np.array(ages.widths)
    error = _half_unit(column, values)
    low, high = np.maximum(values - error, 0), values + error
    if meaning == "lx":
        limits = np.append(low[1:], np.nan) / high, np.append(high[1:], np.nan) / low
    elif meaning == "m":  # a table's death rate is not quite its hazard
        limits = np.append(np.exp(-1.25 * high * years)[:-1], np.nan), np.exp(-0.8 * low * years)
    else:
        low, high = (np.maximum(1 - high, 0), 1 - low) if meaning in DYING else (low, high)
        limits = (low**years, high**years) if meaning in ANNUAL else (low, high)
    return limits[0] - _SLACK, limits[1] + _SLACK


class Known(NamedTuple):
    """A column whose meaning is settled."""

    meaning: str
    column: Column


def first_contradiction(one: Known, other: Known, ages: Ages) -> int | None:
    """The first row in which two columns give different survivals."""
    if "dx" in (one.meaning, other.meaning):
        return None
    (low, high), (other_low, other_high) = (survival_limits(*each, ages) for each in (one, other))
    return next(iter(np.flatnonzero((low > other_high) | (other_low > high)).tolist()), None)


def _counts_the_deaths(column: Column, survivors: Column) -> bool:
    deaths, alive = centres(column), centres(survivors)
    error = _half_unit(column, deaths) + 2 * _half_unit(survivors, alive)
    return not np.any(abs(deaths[:-1] + np.diff(alive)) > error) and bool(np.nansum(deaths) > 0)


def _repeats(column: Column, names: Sequence[str], known: Sequence[Known], ages: Ages) -> bool:
    """Whether a column with an unclear title only says again what a column of survival says."""
    if "dx" in names and any(_counts_the_deaths(column, each.column) for each in known if each.meaning == "lx"):
        return True
    readings = [Known(name, column) for name in names if name in SURVIVAL and name != "dx"]
    return any(first_contradiction(one, each, ages) is None for one in readings for each in known)


def _fitting(names: Sequence[str], column: Column, ages: Ages, is_by_stage: bool) -> list[str]:
    """Those of the meanings of an unclear title that the values allow."""
    values = centres(column)
    values = values[np.isfinite(values)]
    if not len(values):
        return list(names)
    falls = len(values) > 1 and values[0] > values[-1] and np.all(np.diff(values) <= 0)
    may_be_survivors = falls and (values[0] > 1 or len(values) > 3 or "survivorship" in title_words(column.title))
    are_percent = 1 < values.max() < 100 and "sx" in names
    starts_with_births = values[0] > 0 and bool(column.cells[0])
    fits = {
        "sx": values.max() <= 1,
        "px": values.max() <= 1 and ages.is_abridged and not is_by_stage,
        "qx": values.max() <= 1,
        "qx_annual": values.max() <= 1 and (ages.is_abridged or is_by_stage or "qx" not in names),
        "lx": may_be_survivors and not are_percent and not is_by_stage,
        "m": starts_with_births,
        "dx": starts_with_births,
    }
    return [name for name in names if fits.get(name, True)] or list(names)


def _kinds_of_daughters(column: Column, ages: Ages, maturity: Column | None, is_by_stage: bool) -> list[str]:
    """m(x) is of every female and for a year, unless the table gives cause to ask."""
    kinds, births = ["mx"], np.nan_to_num(centres(column))
    is_yearly = re.search(r"(?i)annual|year|yr", column.title) or is_by_stage
    if not is_yearly and np.any(births[np.array(ages.widths) > 1] > 0):
        kinds.append("mx_in_all")
    if maturity and np.any((births > 0) & (centres(maturity) < 1)):
        kinds.append("mx_of_mature")
    return kinds


def settled(
    columns: Sequence[Column], layout: Sequence[tuple[str, ...]], ages: Ages, chosen: Mapping[int, str]
) -> list[list[str]]:
    """What each column may still be. None is left for one that is not needed, and several call for a question."""
    is_by_stage = ("years",) in layout
    found = [
        _fitting(names, column, ages, is_by_stage) if len(names) > 1 and names != ANY else list(names)
        for names, column in zip(layout, columns, strict=True)
    ]
    sure = [Known(names[0], column) for names, column in zip(found, columns, strict=True) if len(names) == 1]
    survival = [each for each in sure if each.meaning in SURVIVAL]
    given = {*(SURVIVAL if survival else ()), *(BIRTHS if any(each.meaning in BIRTHS for each in sure) else ())}
    maturity = next((each.column for each in sure if each.meaning == "maturity"), None)
    for at, (names, column) in enumerate(zip(found, columns, strict=True)):
        if names == list(ANY):
            found[at] = [] if given and column.title else names
        elif len(names) > 1 and (given >= set(names) - {UNUSED} or _repeats(column, names, survival, ages)):
            found[at] = []
        elif "mx" in names and at not in chosen:
            kinds = _kinds_of_daughters(column, ages, maturity, is_by_stage)
            found[at] = [*kinds, *(name for name in names if name != "mx")]
    return found
