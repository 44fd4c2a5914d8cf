"""A message as the page shows it: each key becomes the label of its field, and a link to that field."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from shiny import ui

from ..formatting.key_names import entry_named, in_pieces, names_pattern, words_for
from ..formatting.labels import capitalised
from ..support.interfaces import option, shown_in
from .fields import fields_named
from .groups import FIELDS, GROUPS
from .options import CONTROLS

_Piece: TypeAlias = tuple[str, dict[str, str] | None]
_GROUP_OF_SECTION = {group.section: name for name, group in reversed(GROUPS.items()) if group.section}
with shown_in("page"):
    _CONTROLS = {option(name): (control.label, name) for name, control in CONTROLS.items()}
_CONTROLS |= {"another estimate": ("another estimate", "estimate"), "another quantity": ("another quantity", "of")}
_NAMES = names_pattern(*_CONTROLS)


def _on_the_page(name: str) -> _Piece:
    """The words and any link for what a message names."""
    if name in _CONTROLS:
        words, control = _CONTROLS[name]
        return words, {"data-option": control}
    if group := _GROUP_OF_SECTION.get(name.strip("[]")):
        return words_for(name), {"data-group": group}
    return words_for(name), {"data-field": key} if (key := entry_named(name)) else None


def plain_words(message: str) -> str:
    """The message with labels in place of keys."""
    return "".join(words for words, _ in in_pieces(message, _NAMES, _on_the_page))


def linked(message: str, keys: tuple[str, ...] = (), as_a_sentence: bool = False) -> Any:
    """The message with a link for each field, and then links to what its `keys` concern but its words leave out."""
    found: list[_Piece] = list(in_pieces(message, _NAMES, _on_the_page))
    if as_a_sentence:
        found[0] = capitalised(found[0][0]), found[0][1]
    others = [(FIELDS[key].label, {"data-field": key}) for key in fields_named(keys)]
    others += [(GROUPS[group].title, {"data-group": group}) for key in keys if (group := _GROUP_OF_SECTION.get(key))]
    others = [piece for piece in others if piece[1] not in [link for _, link in found]]
    for position, piece in enumerate(others):
        found += [(", " if position else " See ", None), piece]
    if others:
        found.append((".", None))
    return _with_links(found)


def with_fields(opening: str, fields: Sequence[str]) -> Any:
    """A sentence that ends in a list of fields, with a link to each."""
    found: list[_Piece] = [(f"{opening} ", None)]
    for position, key in enumerate(fields):
        if position:
            found.append((" and " if position == len(fields) - 1 else ", ", None))
        found.append((FIELDS[key].label, {"data-field": key}))
    return _with_links([*found, (".", None)])


def _with_links(pieces: Iterable[_Piece]) -> Any:
    return ui.span(*(ui.a(words, {**link}, href="#") if link else words for words, link in pieces))
