"""The columns of a pasted life table as the form's lists by age. A column whose meaning is not clear is asked about."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from ..demography.fecundity import Fecundity, LitterSize
from ..demography.inputs import MAX_AGE, Input
from ..demography.maturity import MaturityByAge
from ..demography.selectivity import Listed
from ..demography.survival import InstantaneousRate, SurvivalByAge
from ..formatting.labels import capitalised
from ..support.errors import InputError, reason_of
from ..tables.cells import read_number
from ..tables.life_table import Column, read_life_table, title_words
from .groups import GROUPS
from .terms import plain_words

_CELLS_SHOWN = 4
_OF_PRECISION = {"se", "sd", "cv", "ci", "lcl", "ucl", "lower", "upper", "min", "max", "n"}
_BEFORE_BREEDING = ("juveniles", "first_year")
_OF_DAUGHTERS = {"mx", "fx", "bx", "fecundity", "fertility", "daughters", "female"}


def _numbers(cells: list[str]) -> list[float]:
    return [read_number("a value of that column", cell) for cell in cells]


def _from_survivorship(cells: list[str]) -> list[str]:
    alive = _numbers(cells)
    if len(alive) < 2 or min(alive) < 0 or alive[0] == 0 or any(after > before for before, after in pairwise(alive)):
        raise InputError("Survivorship l(x) starts above 0 and never rises, so that column is something else.")
    return [f"{after / before:.6g}" for before, after in pairwise(alive) if before]


def _from_deaths(cells: list[str]) -> list[str]:
    return [f"{1 - share:.10g}" for share in _numbers(cells)]


class Use(NamedTuple):
    """What a column can be: its list, a pattern for a word of its title, and any way in which it becomes that list."""

    words: str
    input: Input
    title: str
    convert: Callable[[list[str]], list[str]] = list
    how: str = ""

    @property
    def group(self) -> str:
        """The title of the part that its list gives."""
        return next(group.title for group in GROUPS.values() if self.input.key in group.keys)


USES = {
    "survival": Use("annual survival", SurvivalByAge.by_age, r"surv(ival)?|[sp]x|s|phi"),
    "survivorship": Use(
        "survivorship from birth, l(x)", SurvivalByAge.by_age, "lx", _from_survivorship, ", as l(x + 1) / l(x)"
    ),
    "deaths": Use("the share that die, q(x)", SurvivalByAge.by_age, "qx?", _from_deaths, ", as 1 − q(x)"),
    "m": Use("natural mortality rate, M", InstantaneousRate.m, "m|natural"),
    "maturity": Use("proportion mature", MaturityByAge.by_age, r"p?mat(ur\w+)?|ogive"),
    "litter": Use("litter size, of both sexes", LitterSize.litter_size, "litter|clutch|pups|eggs"),
    "selectivity": Use("selectivity", Listed.selectivity, r"sel(ect\w+)?"),
}
_UNCLEAR = {"survivorship": {"survival", "survivorship"}, "mortality": {"deaths", "m"}, "mx": {"m", "litter"}}
_UNCLEAR |= {word: {"litter"} for word in _OF_DAUGHTERS - {"mx", "female"}}
"""Words that papers use in more than one sense."""


def _meanings(column: Column) -> tuple[set[str], bool]:
    """The uses that its title allows, which are all of them if it says nothing, and whether it names one for sure."""
    words = title_words(column.title)
    if _OF_PRECISION & set(title_words(column.title.partition("(")[0])):  # "survival (SE)" has both in a cell
        return set(), False
    named = {name for name, use in USES.items() if any(re.fullmatch(use.title, word) for word in words)}
    if named:
        named = named & {"survivorship"} or named  # as in "survival l(x)"
        return named, len(named) == 1
    return {name for word in words for name in _UNCLEAR.get(word, ())} or set(USES), False


def _suggested(columns: Sequence[Column]) -> list[str]:
    """Each column's use where its title leaves no doubt. Survival as given goes before any that is worked out."""
    sure = [min(names) if is_sure else "" for names, is_sure in map(_meanings, columns)]
    first = {USES[name].group: name for name in reversed(USES) if name in sure}
    return [name if name in first.values() and sure.count(name) == 1 else "" for name in sure]


def _for_the_list(key: str, columns: Sequence[Column], suggested: list[str]) -> list[str]:
    """The use of the one column that is clearly meant for the list that was pasted into, and of no other."""
    own = [name for name, use in USES.items() if use.input.key == key]
    if len(columns) == 1 and not suggested[0]:
        allowed = _meanings(columns[0])[0]
        is_clear = allowed == set(USES) or len(allowed & set(own)) == 1
        return [own[0] if own and own[0] in allowed and is_clear else ""]
    return [name if name in own else "" for name in suggested]


def _sentence(use: Use, column: Column, first: int, count: int) -> str:
    source = f" from “{column.title}”" if column.title else ""
    text = f"{capitalised(use.input.label)} was pasted{source} for ages {first} to {first + count - 1}{use.how}."
    if use is USES["litter"] and _OF_DAUGHTERS & set(title_words(column.title)):
        text += f" If those are daughters a year, set {Fecundity.female_fraction.key} and {Fecundity.cycle.key} to 1."
    return text


def _start(column: Column) -> str:
    shown = "; ".join(cell or "empty" for cell in column.cells[:_CELLS_SHOWN])
    return shown + (" …" if column.cells[_CELLS_SHOWN:] else "")


def _overriding(use: Use) -> dict[str, str]:
    """By group, what to say if that group is in use, and so takes the place of the start of this list."""
    if use.input.key not in GROUPS["adults"].keys:
        return {}
    caution = "“{}” changes the start of the list. To stop that, choose “{}”."
    return {name: caution.format(GROUPS[name].title, GROUPS[name].ways["none"].words) for name in _BEFORE_BREEDING}


def _pasted(key: str, age: int, text: str, chosen: list[str] | None) -> dict[str, Any]:
    first_age, columns = read_life_table(text)
    first, suggested = age if first_age is None else first_age, _suggested(columns)
    if (last := first + max(len(each.cells) for each in columns) - 1) >= MAX_AGE:
        raise InputError(f"It runs to age {last:,}, but a list has at most {MAX_AGE:,} ages, from 0.")
    uses = _for_the_list(key, columns, suggested) if chosen is None else chosen
    taken = [(USES[name], column) for name, column in zip(uses, columns, strict=True) if name]
    groups = [use.group for use, _ in taken]
    if twice := next((name for name in groups if groups.count(name) > 1), None):
        raise InputError(f"Two columns would give “{twice}”. Leave one out.")
    lists = {use.input.key: use.convert(column.cells) for use, column in taken}
    said = [_sentence(use, column, first, len(lists[use.input.key])) for use, column in taken]
    if taken and first:
        said.append(f"Ages below {first} were not in it, so check those.")
    offered = [
        {
            "title": column.title or f"Column {position + 1}",
            "start": _start(column),
            "use": uses[position] or suggested[position],
        }
        for position, column in enumerate(columns)
    ]
    return {
        "first": first,
        "lists": lists,
        "said": plain_words(" ".join(said)),
        "overriding": {name: text for use, _ in taken for name, text in _overriding(use).items()},
        "columns": [] if chosen or all(uses) else offered,
    }


def read_paste(key: str, age: int, text: str, chosen: list[str] | None = None) -> dict[str, Any]:
    """What a paste into one age of a field gives. `chosen` has the use of each column, once the user has said.

    The `lists` by key run from the age `first`. Any `columns` are to be asked about, each with a suggested use.
    """
    try:
        return _pasted(key, age, text, chosen)
    except InputError as error:
        return {"problem": f"Nothing was pasted. {capitalised(plain_words(reason_of(error)))}"}
