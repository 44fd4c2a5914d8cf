"""How two sets of entries differ, item by item and in words. Either may be unfinished."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import Any, NamedTuple

from ..demography.forms import Plan
from ..demography.inputs import ByAge, ByStage, ByTwoStages, Records
from ..demography.likelihoods import Allometry
from ..demography.selectivity import Selectivity
from ..demography.stage_matrix import StageMatrix
from ..formatting.labels import PART_WORDS, SECTION_TITLES, input_label, value_words
from ..inputs.defaults import has_allometry
from ..inputs.entries import Entries
from ..inputs.keys import CORRELATIONS
from ..inputs.spec import LISTS
from ..inputs.stage_matrices import unnamed_stage
from ..inputs.values import describe, read_entry
from ..support.errors import InputError
from .groups import FIELDS

_ABSENT = "not given"
_RUNS_ON = re.compile(r"^[^“].*(, |; | to | that )")
"""A value whose end would not be clear in a sentence."""


class Change(NamedTuple):
    """One item, and its value before and after."""

    item: str
    old: str
    new: str

    def __str__(self) -> str:
        old, new = (f"“{each}”" if _RUNS_ON.search(each) else each for each in (self.old, self.new))
        return f"{self.item}, from {old} to {new}"


def entry_words(key: str, value: Any) -> str:
    """The value of an entry or of one item, which may be left out or unfinished."""
    if value is None:
        return _ABSENT
    if isinstance(FIELDS.get(key), ByAge) and isinstance(value, list) and value:
        return f"a list for ages 0 to {len(value) - 1}"
    with suppress(InputError, LookupError, ValueError):
        return value_words(key, read_entry(key, value))
    return f"“{value}”" if value and isinstance(value, str) else "unfinished"


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _of_a_value(key: str, label: str, old: Any, new: Any) -> Iterator[Change]:
    """A long table of a distribution has the same words whatever it holds, so its rows are compared."""
    if old == new:
        return
    before, after = entry_words(key, old), entry_words(key, new)
    if before != after or not (isinstance(old, dict) and isinstance(new, dict)):
        yield Change(label, before, after)
        return
    for part in old | new:
        values = [each.get(part) for each in (old, new)]
        rows = zip_longest(*map(_listed, values)) if part in LISTS else [tuple(values)]
        for row, pair in enumerate(rows, 1):
            if pair[0] != pair[1]:
                item = f"{PART_WORDS.get(part, 'distribution')}{f' {row}' if part in LISTS else ''} of {label}"
                yield Change(item, *(_ABSENT if each is None else describe(each) for each in pair))


def _of_stages(kind: Records, old: list[Any], new: list[Any]) -> Iterator[Change]:
    """A stage is followed by its name, or by its place if it was renamed."""
    before, after = ([row.get("name") or unnamed_stage(at) for at, row in enumerate(rows)] for rows in (old, new))
    if before != after:
        yield Change(kind.label, *(f"“{', '.join(names)}”" if names else _ABSENT for names in (before, after)))
    if len(before) == len(after) and sorted(before) != sorted(after):
        before = after
    then, now = dict(zip(before, old, strict=True)), dict(zip(after, new, strict=True))
    for name in then | now:
        for field, number in kind.fields.items():
            values = (each.get(name, {}).get(field) for each in (then, now))
            yield from _of_a_value(f"{kind.key}[0].{field}", f"{number.label} ({name})", *values)


def _of_a_matrix(key: str, old: Any, new: Any, entries: Entries) -> Iterator[Change]:
    def places(value: Any) -> dict[str, Any]:
        rows = {f"{key}[{at}]": each for at, each in enumerate(_listed(value))}
        if isinstance(FIELDS[key], ByTwoStages):
            return {f"{row}[{at}]": each for row, cells in rows.items() for at, each in enumerate(_listed(cells))}
        return rows

    then, now = places(old), places(new)
    plan = Plan({}, {StageMatrix.stages.key: _listed(entries.get(StageMatrix.stages.key))}, {})
    for place in then | now:
        yield from _of_a_value(place, input_label(place, plan), then.get(place, 0.0), now.get(place, 0.0))


def _of_correlations(key: str, old: Any, new: Any) -> Iterator[Change]:
    def pairs(rows: Any) -> dict[str, str]:
        def label(name: str) -> str:
            return input_label(CORRELATIONS[key] + name) if name else "an input not yet chosen"

        return {f"correlation of {label(a)} with {label(b)}": describe(rho) for a, b, rho in _listed(rows)}

    then, now = pairs(old), pairs(new)
    changes = (Change(item, then.get(item, _ABSENT), now.get(item, _ABSENT)) for item in then | now)
    return (each for each in changes if each.old != each.new)


def _of_an_entry(key: str, then: Entries, now: Entries) -> Iterator[Change]:
    kind, old, new = FIELDS[key], then.get(key), now.get(key)
    if key in CORRELATIONS:
        yield from _of_correlations(key, old, new)
    elif isinstance(kind, Records):
        yield from _of_stages(kind, _listed(old), _listed(new))
    elif isinstance(kind, ByStage):
        yield from _of_a_matrix(key, old, new, then | now)
    elif isinstance(kind, ByAge) and isinstance(old, list) and isinstance(new, list):
        for age, values in enumerate(zip_longest(old, new)):
            yield from _of_a_value(f"{key}[{age}]", f"{kind.label} at age {age}", *values)
    else:
        yield from _of_a_value(key, kind.label, old, new)


def _sections_in_use(entries: Entries) -> dict[str, bool]:
    """Of those that mean something with none of their keys."""
    return {Allometry.section: has_allometry(entries), Selectivity.section: Selectivity.section in entries}


def changes_in_words(then: Entries, now: Entries) -> list[Change]:
    """In the order of the keys, and then any section that came into use or went out of it."""
    found = [each for key in FIELDS if then.get(key) != now.get(key) for each in _of_an_entry(key, then, now)]
    words, before = {True: "used", False: "not used"}, _sections_in_use(then)
    for section, is_used in _sections_in_use(now).items():
        if is_used != before[section]:
            found.append(Change(SECTION_TITLES[section].lower(), words[not is_used], words[is_used]))
    return found
