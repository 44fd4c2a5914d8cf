"""Work that outlasts the page: a prior file for each piece, beside any saved fit that it began from."""

import os
import re
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import platformdirs

from ..inference.fitting import up_to_date
from ..inference.result import Result, storage
from ..inputs import prior_file
from ..support.errors import InputError
from ..support.files import read_bytes, write_text
from .documents import Document, from_text

_ID = re.compile(r"[0-9a-f]{32}")


class Summary(NamedTuple):
    """A piece of work in a list."""

    id: str
    name: str
    changed: datetime


class SavedWork:
    """The files in a folder that only the user can read. Each open tab holds one piece, so no two write one file."""

    def __init__(self) -> None:
        self.folder = platformdirs.user_state_path("bayes_rmax") / "explorer"
        self._held: set[str] = set()

    def _path(self, id: object, suffix: str = ".toml") -> Path:
        if not isinstance(id, str) or not _ID.fullmatch(id):
            raise InputError("That is not the name of any saved work.")
        return self.folder / f"{id}{suffix}"

    def has(self, id: object) -> bool:
        """Whether a piece is saved."""
        return os.path.isfile(self._path(id))

    def hold(self, id: str | None, instead_of: str | None) -> str:
        """The id under which a tab saves: the one asked for, or a new one if there is none or another tab has it."""
        self.release(instead_of)
        self._held.add(held := id if id and id not in self._held else uuid.uuid4().hex)
        return held

    def release(self, id: str | None) -> None:
        """Let another tab hold a piece."""
        self._held.discard(id or "")

    def save(self, id: str, text: str, fit: Result | None) -> None:
        """Write a piece atomically. The fit that it began from never changes, so it is written once."""
        with suppress(OSError):  # writing reports it
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if fit is not None and not os.path.exists(self._path(id, ".nc")):
            storage.save(fit, self._path(id, ".nc"))
        write_text(self._path(id), text)

    def _read(self, id: str) -> Document:
        return from_text(read_bytes(self._path(id), prior_file.MAX_MEGABYTES), "Your saved work", is_draft=True)

    def open(self, id: str) -> Document:
        """A piece as it was last saved."""
        fit = self._path(id, ".nc")
        return self._read(id)._replace(fit=up_to_date(storage.load(fit, "Your saved work")) if fit.is_file() else None)

    def ids(self) -> list[str]:
        """Every piece, without reading any."""
        return [path.stem for path in self.folder.glob("*.toml") if _ID.fullmatch(path.stem)]

    def summaries(self) -> list[Summary]:
        """Every piece, from the newest."""
        found = []
        for id in self.ids():
            name = "A file that cannot be read"
            with suppress(InputError):
                name = self._read(id).entries["name"]
            with suppress(OSError):  # another tab has just removed it
                found.append(Summary(id, name, datetime.fromtimestamp(self._path(id).stat().st_mtime)))
        return sorted(found, key=lambda each: each.changed, reverse=True)

    def remove(self, id: object) -> None:
        """Delete a piece."""
        try:
            for suffix in (".toml", ".nc"):
                self._path(id, suffix).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be deleted ({error.strerror}). Delete it yourself.") from None
