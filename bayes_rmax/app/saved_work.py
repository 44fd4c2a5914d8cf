"""Work that outlasts the page.

A piece is a prior file. Beside it are any saved fit that it began from, any pinned fit, and a JSON file. That names the
pin, and has the options of the views and the whole form, with all that is set aside in it. Nothing is locked: a tab
writes over only what it last read or wrote itself.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ..inference.fitting import up_to_date
from ..inference.result import Result, storage
from ..inputs import prior_file
from ..inputs.entries import Entries
from ..support.errors import InputError
from ..support.files import read_bytes, write_text
from .documents import Document, from_text
from .earlier_work import document_of_format_1, pin_of_format_1
from .fields import active_keys, read_form
from .options import Options
from .pins import Pin, new_id

_ID = re.compile(r"[0-9a-f]{32}")
_ORIGIN = "Your saved work"
_FORMAT = 2
_MOST_MEGABYTES = 32


def _digest(priors: bytes) -> str:
    return hashlib.sha256(priors).hexdigest()


class Revision(NamedTuple):
    """The content of a piece's prior file, and of its JSON file if it has one."""

    priors: bytes
    extras: bytes


UNKNOWN = Revision(b"", b"")
"""That of a piece which only a tab still has. It may have been deleted, or never saved."""


@dataclass(eq=False)
class Piece:
    """A piece as one tab has it. `revision` is what that tab last read or wrote, which was its edit `saved_edit`."""

    document: Document
    id: str = field(default_factory=new_id)
    pin: Pin | None = None
    options: Options = field(default_factory=Options)
    revision: Revision | None = None
    saved_edit: int = 0
    is_a_copy: bool = False
    form: Mapping[str, Any] | None = None
    """As it was last saved."""

    def extras(self, priors: bytes) -> str:
        """The text of its JSON file, which says which prior file it goes with."""
        content = {"format": _FORMAT, "priors": _digest(priors), "options": self.options.filled_in()}
        if self.pin:
            content |= {"pin": self.pin.id, "pin_options": self.pin.options.filled_in()}
        return json.dumps(content | {"form": self.form})


class Summary(NamedTuple):
    """A piece of work in a list."""

    id: str
    entries: Entries
    changed: datetime


@contextmanager
def _deleting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be deleted ({error.strerror}). Delete it yourself.") from None


def _load(path: Path) -> Result:
    return up_to_date(storage.load(path, _ORIGIN))


def _with_all_set_aside(form: dict[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """A form, with the fields of a stored one that the ways which it has chosen do not take."""
    in_use = active_keys(form)
    set_aside = {key: state for key, state in stored["fields"].items() if key not in in_use}
    return form | {"fields": set_aside | form["fields"]}


class SavedWork:
    """The files in a folder that only the user can read."""

    def __init__(self) -> None:
        self.folder = platformdirs.user_state_path("bayes_rmax") / "explorer"

    def _path(self, id: object, suffix: str = ".toml") -> Path:
        if not isinstance(id, str) or not _ID.fullmatch(id):
            raise InputError("That is not the name of any saved work.")
        return self.folder / f"{id}{suffix}"

    def _pin_path(self, id: str, pin_id: str) -> Path:
        return self._path(id, f".{self._path(pin_id).stem}.nc")

    def _files(self, id: object) -> set[Path]:
        return set(self.folder.glob(self._path(id, ".*").name))

    def revision(self, id: str) -> Revision | None:
        """What a piece holds now, or None if it is not saved."""
        priors, extras = (
            read_bytes(path, _MOST_MEGABYTES) if os.path.isfile(path) else None
            for path in (self._path(id), self._path(id, ".json"))
        )
        return None if priors is None else Revision(priors, extras or b"")

    def save(self, piece: Piece, text: str) -> None:
        """Write a piece, each file atomically. If another tab has changed it, this one becomes a piece of its own."""
        extras, found = piece.extras(text.encode()), self.revision(piece.id)
        if (revision := Revision(text.encode(), extras.encode())) != found:
            if found not in (None, piece.revision):
                piece.id, piece.is_a_copy = new_id(), True
            self._write(piece, text, extras)
        piece.revision = revision

    def _write(self, piece: Piece, text: str, extras: str) -> None:
        with suppress(OSError):  # writing reports it
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        fits = {self._path(piece.id, ".nc"): piece.document.fit} if piece.document.fit else {}
        if piece.pin:
            fits[self._pin_path(piece.id, piece.pin.id)] = piece.pin.fit
        texts = {self._path(piece.id, ".json"): extras, self._path(piece.id): text}
        for path, fit in fits.items():
            if not os.path.exists(path):  # a fit never changes
                storage.save(fit, path)
        for path, content in texts.items():
            write_text(path, content)
        with _deleting():
            for path in self._files(piece.id) - {*fits, *texts}:
                path.unlink(missing_ok=True)

    def _take_extras(self, piece: Piece, revision: Revision) -> None:
        extras = json.loads(revision.extras or "{}")
        if is_format_1 := extras.get("format", 1) == 1:
            piece.document = document_of_format_1(piece.document, extras)
        piece.options = Options.of(extras.get("options", {}))
        if form := extras.get("form"):
            if extras["priors"] != _digest(revision.priors):  # the prior file was edited, or was not yet written
                form = _with_all_set_aside(piece.document.form(), form)
            read_form(form)  # which refuses a damaged one
            piece.form = form
        if pin := extras.get("pin"):
            fit = _load(self._pin_path(piece.id, pin))
            piece.pin = (
                pin_of_format_1(fit, extras) if is_format_1 else Pin(fit, Options.of(extras["pin_options"]), pin)
            )

    def open(self, id: str) -> Piece:
        """A piece as it was last saved. Its priors open even if the rest does not."""
        if (revision := self.revision(id)) is None:
            raise InputError("That work has been deleted.")
        document, fit = from_text(revision.priors, _ORIGIN), self._path(id, ".nc")
        piece = Piece(document._replace(fit=_load(fit)) if fit.is_file() else document, id, revision=revision)
        try:
            self._take_extras(piece, revision)
        except (InputError, ValueError, AttributeError, LookupError, TypeError):
            notice = "The priors of this work are whole, but some of what was saved beside them could not be read."
            piece.document = piece.document._replace(notice=notice)
        return piece

    def ids(self) -> list[str]:
        """Every piece, without reading any."""
        return [path.stem for path in self.folder.glob("*.toml") if _ID.fullmatch(path.stem)]

    def summaries(self) -> list[Summary]:
        """Every piece, from the newest."""
        found = []
        for id in self.ids():
            path, entries = self._path(id), {"name": "A file that cannot be read"}
            with suppress(InputError):
                entries = from_text(read_bytes(path, prior_file.MAX_MEGABYTES), _ORIGIN).entries
            with suppress(OSError):  # another tab has just removed it
                found.append(Summary(id, entries, datetime.fromtimestamp(path.stat().st_mtime)))
        return sorted(found, key=lambda each: each.changed, reverse=True)

    def remove(self, id: object) -> None:
        """Delete a piece."""
        with _deleting():
            for path in self._files(id):
                path.unlink(missing_ok=True)
