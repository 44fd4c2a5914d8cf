"""A message for a page or a paper, whose reader may never have seen a prior file: each key becomes its label."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from ..demography.inputs import ByStage, Option, Scenarios
from ..demography.mortality import ESTIMATORS, SOURCES
from ..demography.outputs import LIMITS, OUTPUTS
from ..inference.estimate import LABELS
from ..inputs.keys import HIDDEN, IN_A_SENTENCE, INPUTS, item_of
from ..inputs.values import split_key
from .findings import UsersText
from .labels import KEY_LABELS, PART_WORDS, SECTION_TITLES, capitalised, choice_words, input_label, without_unit

_Link = TypeVar("_Link")
_CHOICES = {choice for item in INPUTS.values() if isinstance(item, Option) for choice in item.choices}
_WORDS = {
    **{name: f"the estimator of {SOURCES[name]}" for name in ESTIMATORS},
    **{name: label for name, label in LABELS.items() if "_" in name},
    **{key: without_unit(output.label) for key, output in OUTPUTS.items() if key in LIMITS.values()},
    "lambda_max": "λ_max",
    "cortes2020": choice_words("cortes2020"),
}
_AS_TYPED = r"(?<!\w)'[^']*'(?!\w) | “[^”]*”"
"""A message quotes what the user typed. It is matched whole, and so stays as it is."""
_OPENING_KEY = rf"^(?:{'|'.join(key for key in KEY_LABELS if '.' not in key)})(?=\s(?:is|has|names|repeats|joins|of)\s)"
"""A top-level key may be an ordinary word, such as animal, so it counts only as the subject of an error."""
_IN_APPOSITION = rf",\s(?:{'|'.join(LIMITS.values())}),(?=\sis\s)"
"""A definition gives an output's key between commas, after its words."""


def names_pattern(*others: str) -> re.Pattern[str]:
    """That of all that a message may name, with some `others` that one page has."""
    words = "|".join(map(re.escape, [*others, *_WORDS]))
    parts = (_AS_TYPED, _OPENING_KEY, _IN_APPOSITION, IN_A_SENTENCE.pattern, rf"(?<![\w./-])(?:{words})\b(?![.-]\w)")
    return re.compile("|".join(parts), re.VERBOSE)


_NAMES = names_pattern()


def entry_named(name: str) -> str | None:
    """The key that holds what a message names: itself, a place in its list, or a part of its distribution."""
    entry = split_key(name)[0]
    key = item.key if (item := item_of(entry)) else entry
    return key if key in KEY_LABELS else None


def _for_key(name: str, key: str) -> str:
    entry, part = split_key(name)
    words, item = KEY_LABELS[key], item_of(entry)
    if item and isinstance(INPUTS[key], ByStage):
        words = input_label(entry)
    elif item and not isinstance(INPUTS[key], Scenarios):
        words += f" (row {item.position + 1}, {item.field})" if item.field else f" at age {item.position}"
    return f"{words} ({PART_WORDS.get(part, part)})" if part else words


def words_for(name: str) -> str:
    """Those for anything that `names_pattern` finds."""
    if name.startswith("["):
        return f"“{SECTION_TITLES[name[1:-1]]}”"
    if name.startswith('"') and name[1:-1] in _CHOICES:
        return f"“{choice_words(name[1:-1])}”"
    if name.startswith(","):
        return ""
    if name in HIDDEN:
        return HIDDEN[name].label
    return _for_key(name, key) if (key := entry_named(name)) else _WORDS.get(name, name)


def in_pieces(
    message: str, names: re.Pattern[str], meaning: Callable[[str], tuple[str, _Link]]
) -> Iterator[tuple[str, _Link | None]]:
    """The message's own words, and for each name in it the words and the link that `meaning` gives."""
    done = 0
    for name in names.finditer(message):
        before, (words, link) = message[done : name.start()], meaning(name[0])
        opens_a_sentence = words != name[0] and (name.start() == 0 or before.endswith(". "))
        yield before, None
        yield capitalised(words) if opens_a_sentence else words, link
        done = name.end()
    yield message[done:], None


def with_labels(text: str) -> str:
    """Some sentences, with labels in place of keys. A user's own text stays as it is.

    A label is in quotes, since no link shows where it begins and ends.
    """
    if isinstance(text, UsersText):
        return text
    pieces = in_pieces(text, _NAMES, lambda name: (words_for(name), entry_named(name)))
    return "".join(f"“{words}”" if key else words for words, key in pieces)
