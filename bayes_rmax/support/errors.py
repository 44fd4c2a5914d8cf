"""The error for bad input, the warning for results that need a second look, and help with their wording."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the file, the key and the fix.

    Attributes
    ----------
    keys
        The dotted keys at fault. It is empty where the fault is not in a prior, as for a missing file.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> try:
    ...     br.load("petrel", {"survival.adult": 93})
    ... except br.InputError as error:
    ...     print(error, error.keys, sep="\\n")
    petrel.toml: survival.adult is 93, but annual adult survival lies between 0 and 1. Did you mean 0.93?
    ('survival.adult',)
    """

    def __init__(self, message: object = "", *, keys: Iterable[str] = (), origin: str | None = None) -> None:
        self._reason, self._origin = str(message), origin
        super().__init__(self._reason if origin is None else f"{origin}: {self._reason}")
        self.keys = tuple(dict.fromkeys(keys))


def reason_of(error: InputError) -> str:
    """The message without the name of its file, for a place that names that in its own way."""
    return error._reason  # noqa: SLF001 (it is kept out of the public attributes)


def opening_with(words: str, error: InputError) -> InputError:
    """The same error, with some words and a colon between the name of its file and its reason."""
    return type(error)(f"{words}: {reason_of(error)}", keys=error.keys, origin=error._origin)  # noqa: SLF001


class ImpossibleInputs(InputError):
    """Values that are each valid, but that no animal can have together."""


@contextmanager
def located(origin: str) -> Iterator[None]:
    """Put the name of the file before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise type(error)(error, keys=error.keys, origin=origin) from None


@contextmanager
def prefixed(words: str) -> Iterator[None]:
    """`opening_with`, for any `InputError`."""
    try:
        yield
    except InputError as error:
        raise opening_with(words, error) from None


@contextmanager
def about(*keys: str) -> Iterator[None]:
    """Add these to the keys of any `InputError`."""
    try:
        yield
    except InputError as error:
        error.keys = tuple(dict.fromkeys([*keys, *error.keys]))
        raise


class RmaxWarning(UserWarning):
    """A result needs a second look. A fit keeps the same messages in `Fit.warnings`.

    Attributes
    ----------
    code, estimates, keys
        A stable name for this kind of warning, and the estimates and input keys concerned. Empty means all.
    explanation
        What the warning means and what to do about it, at more length than the message.

    Examples
    --------
    >>> import warnings
    >>> import bayes_rmax as br
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", br.RmaxWarning)  # stop on any warning
    ...     fit = br.fit("white_shark")
    """

    code: str = ""
    estimates: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    explanation: str = ""


def plain(name: object) -> str:
    """A key or option in one spelling, whatever its letter case, spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", re.sub(r"\s*\.\s*", ".", str(name).strip().casefold()))


def printable(text: object) -> str:
    """A user's text on one line, with a space for each character that could steer a terminal or end a comment."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def listing(names: Iterable[str], last: str = "and") -> str:
    """Names as "a, b and c"."""
    *first, final = names
    return f"{', '.join(first)} {last} {final}" if first else final


def counted(count: int, noun: str) -> str:
    """A number with its noun, as "1 year" or "2 years"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def some_of(names: list[str]) -> str:
    """`listing`, cut short where there are many."""
    return listing(names if len(names) <= 6 else [*names[:5], f"{len(names) - 5} more"])


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known name, or with all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(plain(name), known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Use {listing(known, 'or')}."


def choose(what: str, value: object, known: Iterable[str]) -> str:
    """The option that `value` spells."""
    known = list(known)
    if plain(value) not in known:
        raise InputError(f"{what} is {value!r}, which is not known. {suggest(str(value), known)}")
    return plain(value)


def is_single(given: Any) -> bool:
    """Whether it is one value, such as a number or a text, and not a collection."""
    return isinstance(given, str) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0


def one_or_more(given: Any) -> list[Any]:
    """A list, from None, one value or several. R sends a list of one as the value itself."""
    if given is None:
        return []
    if getattr(given, "ndim", 1) > 1:  # a DataFrame would otherwise give the names of its columns
        raise InputError("A table was given where one value or a list is needed. Give one of its columns as a list.")
    return [given] if is_single(given) or isinstance(given, Mapping) else list(given)


def whole_number(what: str, value: Any, lowest: int, highest: int) -> int:
    """`value`, if it is a whole number in range. R sends 200 as 200.0."""
    whole = isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    if isinstance(value, bool) or not whole or not lowest <= int(value) <= highest:
        raise InputError(f"{what} is {value!r}. Give a whole number from {lowest:,} to {highest:,}.")
    return int(value)
