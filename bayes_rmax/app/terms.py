"""The page's names for the terms in a sentence: a key is its field's label, and a link to that field."""

from contextlib import suppress
from typing import Any, TypeAlias

from shiny import ui

from ..demography.inputs import Scenarios
from ..formatting.labels import PART_WORDS, capitalised, choice_words, value_words
from ..inputs.keys import HIDDEN, item_of
from ..inputs.values import read_entry, split_key
from ..support.errors import InputError
from ..support.interfaces import Term, pieces
from .fields import fields_named
from .groups import FIELDS, GROUPS
from .options import CONTROLS

_Piece: TypeAlias = tuple[str, dict[str, str]]
_GROUP_OF_SECTION = {group.section: name for name, group in reversed(GROUPS.items()) if group.section}


def _for_key(key: str) -> _Piece | None:
    """The words and the link for a key, a place in its list, or a box of its distribution."""
    if key in HIDDEN:
        return HIDDEN[key].label, {}
    entry, box = split_key(key)
    item = item_of(entry)
    if (field := item.key if item else entry) not in FIELDS:
        return None
    words = FIELDS[field].label
    if item and not isinstance(FIELDS[field], Scenarios):
        words += f" (row {item.position + 1}, {item.field})" if item.field else f" at age {item.position}"
    return f"{words} ({PART_WORDS.get(box, box)})" if box else words, {"data-field": field}


def _for_term(term: Term) -> _Piece:
    name = term.name
    if name.startswith("[") and (group := _GROUP_OF_SECTION.get(name.strip("[]"))):
        return f"“{GROUPS[group].title}”", {"data-group": group}
    if name.startswith('"'):
        return "“{}”".format(choice_words(name.strip('"'))), {}
    if name in CONTROLS:
        return CONTROLS[name].label, {"data-option": name}
    return _for_key(name) or (term.words, {})


def _pieces(message: str) -> list[_Piece]:
    """The message in pieces, each with the field or the group that it names, if any."""
    found: list[_Piece] = []
    for piece in pieces(message):
        if isinstance(piece, str):
            found.append((piece, {}))
            continue
        words, link = _for_term(piece)
        opens_a_sentence = found == [("", {})] or found[-1][0].endswith(". ")
        found.append((capitalised(words) if opens_a_sentence and link else words, link))
    return found


def plain_words(message: str) -> str:
    """The message with labels in place of keys."""
    return "".join(words for words, _ in _pieces(message))


def entry_words(key: str, value: Any) -> str:
    """The value of an entry, which may be left out or unfinished."""
    if value is None:
        return "not given"
    with suppress(InputError, LookupError):
        return plain_words(value_words(key, read_entry(key, value)))
    return f"“{value}”" if value and isinstance(value, str) else "unfinished"


def linked(message: str, keys: tuple[str, ...] = ()) -> Any:
    """The message with a link for each field, and then links to what its `keys` concern but its words leave out."""
    found = _pieces(message)
    others = [(FIELDS[key].label, {"data-field": key}) for key in fields_named(keys)]
    others += [(GROUPS[group].title, {"data-group": group}) for key in keys if (group := _GROUP_OF_SECTION.get(key))]
    others = [piece for piece in others if piece[1] not in [link for _, link in found]]
    for position, piece in enumerate(others):
        found += [(", " if position else " See ", {}), piece]
    if others:
        found.append((".", {}))
    return ui.span(*(ui.a(words, {**link}, href="#") if link else words for words, link in found))
