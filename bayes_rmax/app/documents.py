"""What the form starts from: a starter, an example, or a prior file or saved fit of the user's."""

import base64
import binascii
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..inference.fitting import up_to_date
from ..inference.result import Result, storage
from ..inference.result.changes import needing_a_refit
from ..inputs import prior_file
from ..inputs.alternatives import is_about_alternatives
from ..inputs.doubts import without_confirmed
from ..inputs.entries import Entries, changes_between, flatten, flatten_unfinished, unfinished_as_written
from ..inputs.keys import CHECKED, FORMAT, SECTIONS
from ..inputs.not_priors import PAGE_OPENS
from ..migrations import as_fitted_in_format_1
from ..support.errors import InputError, choose, located, printable
from ..support.files import read_bytes
from ..support.warning_records import WarningRecord
from .fields import form_of, read_form

MAX_MEGABYTES = 32
STARTERS = {
    "shark": "Shark or ray",
    "seabird": "Seabird",
    "cetacean": "Whale or dolphin",
    "pinniped": "Seal or sea lion",
    "turtle": "Sea turtle",
    "general": "Another animal",
}
_SECTION = re.compile(rf"(?mi)^[ \t]*(\[({'|'.join(SECTIONS)})\]|({'|'.join(SECTIONS)})\.\w+ *=)".encode())
_PLACEHOLDERS = "These values are placeholders. Replace each with your own, for females in good conditions."


class Document(NamedTuple):
    """Entries, with the text or the saved fit that they came from, any warnings of reading it, and any advice."""

    origin: str
    entries: Entries
    text: str = ""
    fit: Result | None = None
    notes: tuple[WarningRecord, ...] = ()
    advice: str = ""

    def as_prior_file(self, entries: Entries) -> str:
        """Its text with these entries, which may be unfinished, and with its comments."""
        return prior_file.edited(self.text or f"format = {FORMAT}\n", {"format": FORMAT} | entries)


EMPTY = Document("the form", {})


def _form_can_hold(entries: Entries) -> bool:
    """Whether the form gives back these unfinished entries, as it does those of a file that it wrote."""
    with suppress(LookupError, TypeError, AttributeError):
        held = read_form(form_of(entries)).entries
        return all(held.get(key) == value for key, value in entries.items() if key != "format")
    return False


def from_text(content: bytes, origin: str) -> Document:
    """A prior file. A value that cannot be read, or a doubtful count, stays as it was typed for its field to mark.

    An option has no fields, so a doubtful count in one is among the notes.
    """
    text, notes = prior_file.text_of(content, origin)
    parsed = prior_file.parse(text, origin)
    doubts: list[WarningRecord] = []
    with located(origin):
        try:
            entries = flatten(parsed, doubts)
        except InputError:
            if not _form_can_hold(entries := flatten_unfinished(parsed)):
                raise
        else:
            if without_confirmed(doubts, entries.get(CHECKED, ())):
                entries = flatten_unfinished(parsed)
        flatten({key: value for key, value in parsed.items() if is_about_alternatives(key)}, notes)
    return Document(origin, {"name": Path(origin).stem} | entries, text, notes=tuple(notes))


def _from_fit(fit: Result) -> Document:
    return Document(fit.life.origin, fit.life.entries, fit=up_to_date(fit))


def with_fit(document: Document, fit: Result) -> Document:
    """Saved work, with the fit that it began from. If it was last saved in format 1, it keeps that fit's settings."""
    content = prior_file.parse(document.text, document.origin)
    if content.get("format") == 1:
        entries = document.entries | as_fitted_in_format_1(unfinished_as_written(content))
        if not needing_a_refit(changes_between(fit.life.entries, entries)):
            document = document._replace(entries=entries)
    return document._replace(fit=fit)


def shipped(name: object) -> Document:
    """A starter or a shipped prior. No other name, and so no path, is taken."""
    files = prior_file.shipped() | {taxon: prior_file.starter(taxon) for taxon in STARTERS}
    chosen = choose("the prior", name, files)
    document = from_text(files[chosen].read_bytes(), files[chosen].name)
    if chosen not in STARTERS:
        return document
    trap = re.search(r"The usual trap:.*\n(#.*\n)*", document.text)
    return document._replace(advice=" ".join([_PLACEHOLDERS, *(trap[0].replace("#", "").split() if trap else [])]))


def from_argument(source: str) -> Document:
    """What the command was started with."""
    if storage.is_saved_fit(source):
        return _from_fit(storage.load(source))
    origin = prior_file.read_prior_file(source)[1]
    return from_text(read_bytes(prior_file.prior_path(source), prior_file.MAX_MEGABYTES), origin)


def from_upload(upload: Any) -> Document:
    """A file that the page sent whole, as its name and its content in base 64. The name is only ever shown."""
    try:
        origin, encoded = printable(upload["name"])[-100:], upload["content"]
        content = None if encoded is None else base64.b64decode(encoded, validate=True)
    except (KeyError, TypeError, ValueError, binascii.Error):
        raise InputError("The upload did not arrive whole. Choose the file again.") from None
    if content is None or len(content) > MAX_MEGABYTES * 2**20:
        fix = "Open a larger fit with bayes-rmax explore FILE."
        raise InputError(f"{origin}: is larger than the limit of {MAX_MEGABYTES} MB. {PAGE_OPENS} {fix}")
    if content.startswith(storage.SIGNATURE):
        return _from_fit(storage.from_bytes(content, origin))
    if not content.strip():
        raise InputError(f"{origin}: is empty. {PAGE_OPENS}")
    try:
        return from_text(content, origin)
    except InputError:
        if origin.lower().endswith(".toml") or _SECTION.search(content):  # it is meant as a prior file
            raise
    raise InputError(
        f"{origin}: cannot be opened here. {PAGE_OPENS} For other data, start with your kind of animal and type the "
        "values in. A life table can be pasted into a list by age."
    )
