"""Every key of the prior file, gathered from the inputs that the forms declare."""

import re
from typing import NamedTuple

from ..demography.inputs import ByTwoStages, Input, Number, OneOrMore, Records, Scenarios
from ..demography.traits import PARTS

FORMAT = 2
TEXTS = ("name", "source")
CHECKED = "checked"
"""The key that lists those whose doubtful values the user confirms."""
MIN_DRAWS = 10
SAMPLING = {"draws": (MIN_DRAWS, 1_000_000), "seed": (0, 2**63 - 1)}
"""The keys that say how a fit is drawn, each with its least and greatest value. An argument takes their place."""
ALTERNATIVES = "alternatives"
"""The key that holds questions with rival options. Those hold other keys, so it is not among the `KEYS`."""


def _declared() -> dict[str, Input]:
    """Each part's inputs: its forms' own, and then those that they share."""
    kinds = [kind for part in PARTS for kind in part.variants()]
    return {item.key: item for kind in kinds for item in vars(kind).values() if isinstance(item, Input)}


_EVERY = _declared()
HIDDEN = {key: item for key, item in _EVERY.items() if isinstance(item, Number) and item.hidden}
INPUTS = {key: item for key, item in _EVERY.items() if key not in HIDDEN}
NUMBERS = {key: item for key, item in INPUTS.items() if isinstance(item, Number)}
DEFAULTS = {key: item.default for key, item in NUMBERS.items() if item.default is not None}
SECTIONS = tuple(dict.fromkeys(part.section for part in PARTS if part.section))
_CAN_CORRELATE = [key for key, item in NUMBERS.items() if not (item.is_plain or isinstance(item, Scenarios))]
_CORRELATED = dict.fromkeys(key.partition(".")[0] for key in _CAN_CORRELATE)
CORRELATIONS = {f"{section}.correlation": f"{section}." for section in _CORRELATED} | {"correlation": ""}
"""Each key that lists correlations, with what goes before a name in it to make a dotted key."""
KEYS = ("format", *TEXTS, CHECKED, *SAMPLING, *INPUTS, *CORRELATIONS)


class Item(NamedTuple):
    """One place in a list: `survival.m[3]`, `survival.stages[1].years`, or `stage_matrix.transitions[2][1]`."""

    key: str
    position: int
    field: str | None
    column: int | None = None


def item_of(key: str) -> Item | None:
    """The place that a key names, or None if it names none."""
    match = re.fullmatch(r"([^\[]+)\[(\d{1,4})\](?:\.(\w+)|\[(\d{1,4})\])?", key)
    if match is None:
        return None
    item = Item(match[1], int(match[2]), match[3], None if match[4] is None else int(match[4]))
    kind = INPUTS.get(item.key)
    if isinstance(kind, Records):
        return item if item.field in ("name", *kind.fields) else None
    has_its_indices = (item.column is not None) == isinstance(kind, ByTwoStages)
    return item if isinstance(kind, OneOrMore) and item.field is None and has_its_indices else None


def number_of(key: str) -> Number | None:
    """The number behind a key or a place in a list, if it is one."""
    item = item_of(key)
    kind = _EVERY.get(item.key if item else key)
    if item and isinstance(kind, Records):
        return kind.fields.get(item.field or "")
    if item and isinstance(kind, OneOrMore):
        return kind.item
    return kind if isinstance(kind, Number) else None


def quantity(key: str) -> Number:
    """The number behind a key that is known to be one."""
    found = number_of(key)
    assert found is not None
    return found


IN_A_SENTENCE = re.compile(
    rf"""(?<![\w./-])(?:
        (?:{"|".join(SECTIONS)})\.\w+(?:\[\d+\])*(?:\.\w+)*  # a dotted key, with any item of it and any part of that
        | (?:{"|".join(key for key in KEYS if "." not in key and "_" in key)})\b  # a top-level key that is no word
        | \[(?:{"|".join(SECTIONS)})\]
        | "\w+"  # a choice
    )""",
    re.VERBOSE,
)
"""How a message spells a key, a section or a choice, so that the explorer and the manual can set those apart."""


def section_of(key: str) -> str:
    """That of a dotted key."""
    return key.partition(".")[0]
