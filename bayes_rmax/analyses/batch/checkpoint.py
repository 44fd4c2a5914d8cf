"""Finished rows on disk, so that a batch survives an interrupt and needs little memory."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...inference.estimate import Settings
from ...inputs.species_table import SpeciesRow
from ...support.errors import InputError
from ...support.files import FULL_DISK, PathLike, as_path
from ...support.version import __version__
from ...support.warning_records import details

_FIXES = {
    "SQLITE_BUSY": "Another run is using it: wait for that one, or choose another.",
    "SQLITE_FULL": FULL_DISK,
    "SQLITE_IOERR": FULL_DISK,
    "SQLITE_NOTADB": "Move it away, or choose another.",
    "SQLITE_CORRUPT": "Move it away, or choose another.",
}


def fingerprint(population: SpeciesRow, settings: Settings, study: str) -> str:
    """A digest of all that a row's result depends on, so that no stale result is reused."""
    content = [population.entries, population.extras, details(population.notes), asdict(settings), study, __version__]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Checkpoint:
    """Results by fingerprint, in SQLite, for one run at a time. Without a path, in a scratch file."""

    def __init__(self, path: PathLike | None) -> None:
        self._place = "The temporary folder" if path is None else as_path(path)
        with self._explained():
            if path is not None:
                Path(path).parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect("" if path is None else path, isolation_level=None, timeout=0)
            try:
                self._database.execute("PRAGMA synchronous = OFF")
                self._database.executescript(
                    "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; "
                    "CREATE TABLE IF NOT EXISTS results (fingerprint TEXT PRIMARY KEY, result TEXT); COMMIT"
                )
            except sqlite3.Error:
                self.close()
                raise

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.Error) as error:
            kind = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            fix = _FIXES.get(kind, "Choose another place.")
            raise InputError(f"{self._place}: cannot hold the finished rows ({error}). {fix}") from None

    def _run(self, statement: str, *values: str) -> Any:
        with self._explained():
            return self._database.execute(statement, values).fetchone()

    def __len__(self) -> int:
        return int(self._run("SELECT COUNT(*) FROM results")[0])

    def __contains__(self, key: str) -> bool:
        return bool(self._run("SELECT 1 FROM results WHERE fingerprint = ?", key))

    def __getitem__(self, key: str) -> dict[str, Any]:
        return json.loads(self._run("SELECT result FROM results WHERE fingerprint = ?", key)[0])

    def __setitem__(self, key: str, result: dict[str, Any]) -> None:
        self._run("INSERT OR REPLACE INTO results VALUES (?, ?)", key, json.dumps(result))

    def close(self) -> None:
        """Release the file."""
        self._database.close()
