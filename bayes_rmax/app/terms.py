"""A message as the page shows it: each key becomes the label of its field, and a link to that field."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from shiny import ui

from ..demography.inputs import ByStage, Option, Scenarios
from ..demography.mortality import ESTIMATORS, SOURCES
from ..formatting.labels import PART_WORDS, capitalised, choice_words, input_label, value_words
from ..inputs.keys import HIDDEN, IN_A_SENTENCE, INPUTS, item_of
from ..inputs.values import read_entry, split_key
from ..support.errors import InputError
from ..support.interfaces import option, shown_in
from .fields import fields_named
from .groups import FIELDS, GROUPS
from .options import CONTROLS

_Piece: TypeAlias = tuple[str, dict[str, str]]
_GROUP_OF_SECTION = {group.section: name for name, group in reversed(GROUPS.items()) if group.section}
_CHOICES = {choice for item in INPUTS.values() if isinstance(item, Option) for choice in item.choices}
with shown_in("page"):
    _CONTROL_OF = {option(name): name for name in CONTROLS}
_OTHER_NAMES = "|".join(map(re.escape, [*_CONTROL_OF, *ESTIMATORS]))
_AS_TYPED = r"(?<!\w)'[^']*'(?!\w)"
"""A message quotes what the user typed. It is matched whole, and so stays as it is."""
_OPENING_KEY = rf"^(?:{'|'.join(key for key in FIELDS if '.' not in key)})(?=\s(?:is|has|names|repeats|joins|of)\s)"
"""A top-level key may be an ordinary word, such as animal, so it counts only as the subject of an error."""
_NAMES = re.compile(
    rf"{_AS_TYPED} | {_OPENING_KEY} | {IN_A_SENTENCE.pattern} | (?<![\w./-])(?:{_OTHER_NAMES})\b(?![.-]\w)", re.VERBOSE
)


def _for_key(key: str) -> _Piece | None:
    """The words and the link for a key, a place in its list, or a box of its distribution."""
    if key in HIDDEN:
        return HIDDEN[key].label, {}
    entry, box = split_key(key)
    item = item_of(entry)
    if (field := item.key if item else entry) not in FIELDS:
        return None
    words = FIELDS[field].label
    if item and isinstance(FIELDS[field], ByStage):
        words = input_label(entry)
    elif item and not isinstance(FIELDS[field], Scenarios):
        words += f" (row {item.position + 1}, {item.field})" if item.field else f" at age {item.position}"
    return f"{words} ({PART_WORDS.get(box, box)})" if box else words, {"data-field": field}


def _on_the_page(name: str) -> _Piece:
    """The words and any link for what a message names."""
    if group := _GROUP_OF_SECTION.get(name.strip("[]")):
        return f"“{GROUPS[group].title}”", {"data-group": group}
    if name.startswith('"') and name[1:-1] in _CHOICES:
        return f"“{choice_words(name[1:-1])}”", {}
    if name in ESTIMATORS:
        return f"the estimator of {SOURCES[name]}", {}
    if control := _CONTROL_OF.get(name):
        return CONTROLS[control].label, {"data-option": control}
    return _for_key(name) or (name, {})


def _pieces(message: str) -> list[_Piece]:
    """The message in pieces, each with the field or the group that it names, if any."""
    found: list[_Piece] = []
    done = 0
    for name in _NAMES.finditer(message):
        before = message[done : name.start()]
        words, link = _on_the_page(name[0])
        opens_a_sentence = name.start() == 0 or before.endswith(". ")
        found += [(before, {}), (capitalised(words) if opens_a_sentence and link else words, link)]
        done = name.end()
    return [*found, (message[done:], {})]


def plain_words(message: str) -> str:
    """The message with labels in place of keys."""
    return "".join(words for words, _ in _pieces(message))


def entry_words(key: str, value: Any) -> str:
    """The value of an entry, which may be left out or unfinished."""
    if value is None:
        return "not given"
    with suppress(InputError, LookupError):
        return value_words(key, read_entry(key, value))
    return f"“{value}”" if value and isinstance(value, str) else "unfinished"


def linked(message: str, keys: tuple[str, ...] = (), as_a_sentence: bool = False) -> Any:
    """The message with a link for each field, and then links to what its `keys` concern but its words leave out."""
    found = _pieces(message)
    if as_a_sentence:
        found[0] = capitalised(found[0][0]), found[0][1]
    others = [(FIELDS[key].label, {"data-field": key}) for key in fields_named(keys)]
    others += [(GROUPS[group].title, {"data-group": group}) for key in keys if (group := _GROUP_OF_SECTION.get(key))]
    others = [piece for piece in others if piece[1] not in [link for _, link in found]]
    for position, piece in enumerate(others):
        found += [(", " if position else " See ", {}), piece]
    if others:
        found.append((".", {}))
    return _with_links(found)


def asking_for(fields: Sequence[str]) -> Any:
    """A request to fill in some fields, with a link to each."""
    found: list[_Piece] = [("Fill in ", {})]
    for position, key in enumerate(fields):
        if position:
            found.append((" and " if position == len(fields) - 1 else ", ", {}))
        found.append((FIELDS[key].label, {"data-field": key}))
    return _with_links([*found, (".", {})])


def _with_links(pieces: Iterable[_Piece]) -> Any:
    return ui.span(*(ui.a(words, {**link}, href="#") if link else words for words, link in pieces))
