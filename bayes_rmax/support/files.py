"""Reading bytes and text as people save them, and writing files whole or not at all."""

import errno
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

import simplejson

from .errors import InputError, listing, some_of
from .interfaces import advice
from .notices import quiet
from .warning_records import WarningRecord, warn, warning

PathLike: TypeAlias = str | os.PathLike[str]

NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
FULL_DISK = "Free some disk space, or choose another place."
ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
WORD_ENDINGS = (".docx", ".doc", ".odt")
_DOCUMENTS = (".docx", ".tex", ".md")
_OUR_MARK = re.compile(rb"(?s)\A\x89PNG.*Software\0bayes_rmax|\A# For [^\n]* \(bayes_rmax \d")
"""In the metadata of a figure, or in the first line of an export."""
_WINDOWS = "windows-1252"


def as_path(given: object) -> Path:
    """A path that a user gave."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A {type(given).__name__} is not a path. Give text or a pathlib.Path.")
    return Path(given)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {_fix(error, 'Check the path.')}") from None


def _fix(error: OSError, otherwise: str) -> str:
    """What to do about a file that cannot be read or written."""
    if isinstance(error, PermissionError):  # which is also how Windows reports a file that another program holds
        return "If it is open in Excel or another program, close it. Otherwise check its permissions."
    return FULL_DISK if error.errno in NO_ROOM else otherwise


def refuse_folder(path: Path, pattern: str) -> None:
    """Refuse a folder in place of a file, and name any file in it that matches the pattern."""
    if path.is_dir():
        example = "".join(f", such as {each}" for each in sorted(path.glob(pattern))[:1])
        raise InputError(f"{path}: is a folder. Give a file{example}.")


def read_start(path: Path, size: int = 2**16) -> bytes:
    """The first bytes of a file."""
    refuse_folder(path, "*.csv")
    with _reading(path), path.open("rb") as file:
        return file.read(size)


def is_office_file(content: bytes) -> bool:
    """Whether a file starts as a workbook or a Word document does."""
    return content.startswith((ZIP, _OLE))


def _refuse_document(content: bytes, origin: str) -> None:
    """Refuse a paper, which people give in place of the numbers in it."""
    is_pdf = content.lstrip().startswith(b"%PDF-")
    if is_pdf or (is_office_file(content) and origin.lower().endswith(WORD_ENDINGS)):
        raise InputError(
            f"{origin}: is a {'PDF' if is_pdf else 'text document'}, from which no numbers are read. Type a life "
            "history into a prior file, which bayes-rmax priors starter begins, or copy a table into a spreadsheet."
        )


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The content of a file no larger than the limit."""
    content = read_start(path, megabytes * 2**20 + 1)
    _refuse_document(content, str(path))
    if len(content) > megabytes * 2**20:
        raise InputError(f"{path}: is larger than the limit of {megabytes} MB. Check that it is the right file.")
    return content


_RESAVE = (
    'Save it as UTF-8: in Excel choose "CSV UTF-8", in Notepad set the encoding, and in R give fileEncoding = "UTF-8".'
)


def _decoded(content: bytes, origin: str) -> tuple[str, str]:
    """The text and its encoding."""
    from bs4 import UnicodeDammit

    _refuse_document(content, origin)
    encodings = ["utf-8", _WINDOWS]
    # The library takes UTF-16 for UTF-8 if it has no byte-order mark, as where R wrote it.
    if content.count(0) > len(content) / 4:
        encodings = ["utf-16le" if content[1::2].count(0) > content[::2].count(0) else "utf-16be"]
    with quiet():
        found = UnicodeDammit(content, user_encodings=encodings)
    text, encoding = found.unicode_markup or "", found.original_encoding or "utf-8"
    is_another = found.contains_replacement_characters or not encoding.startswith(("utf", _WINDOWS))
    if "\0" in text or (text and is_another):
        raise InputError(f"{origin}: is not text in UTF-8, UTF-16 or Windows-1252. {_RESAVE}")
    return text, encoding


def _if_assumed(encoding: str, origin: str) -> list[WarningRecord]:
    return [warning("encoding_assumed", origin=origin, fix=_RESAVE)] if encoding == _WINDOWS else []


def _without_marks(text: str) -> str:
    """Without a byte-order mark, or the character with which DOS ends a file."""
    return text.lstrip("\ufeff").rstrip("\x1a")


def decode(content: bytes, origin: str) -> tuple[str, list[WarningRecord]]:
    """Text with plain line ends, and any warning."""
    text, encoding = _decoded(content, origin)
    return _without_marks(text.replace("\r\n", "\n").replace("\r", "\n")), _if_assumed(encoding, origin)


def start_of_text(path: Path) -> bytes:
    """`read_start`, without a letter of UTF-8 that it may have cut in two."""
    start = read_start(path)
    return start if b"\0" in start else start.rstrip(bytes(range(128, 256)))


@contextmanager
def open_text(path: Path) -> Iterator[tuple[Iterator[str], list[WarningRecord]]]:
    """The lines of a file of any size, in the encoding that its start shows, and any warning."""
    _, encoding = _decoded(start_of_text(path), str(path))
    with _reading(path), path.open(encoding=encoding, errors="replace") as file:
        yield map(_without_marks, file), _if_assumed(encoding, str(path))


@contextmanager
def rereadable(path: Path) -> Iterator[Path]:
    """The path itself, or a copy of what a pipe gives, since that can be read only once."""
    if not path.is_fifo():
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with _reading(path), path.open("rb") as pipe, (Path(folder) / path.name).open("wb") as copy:
            shutil.copyfileobj(pipe, copy)
        yield Path(copy.name)


def _same_file(output: Path, source: PathLike) -> bool:
    """Whether two paths lead to one file, through links, or through folders that are yet to be made."""
    try:
        return os.path.samefile(os.path.realpath(output), source)
    except (OSError, ValueError):
        return False


def refuse_overwrite(paths: Iterable[Path], overwrite: bool, inputs: Collection[PathLike]) -> None:
    """Stop before any work if a file is in the way. One of the `inputs` is never replaced."""
    for path in paths:
        if source := next((source for source in inputs if _same_file(path, source)), None):
            raise InputError(f"{path}: would replace the input {source}, which is being read. Choose another place.")
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        if blocker := next((parent for parent in path.parents if parent.is_file()), None):
            raise InputError(f"{blocker}: is a file, not a folder. Choose another place.")
        if os.path.exists(os.path.realpath(path)) and not overwrite:
            raise InputError(
                f"{path}: already exists. Choose another place, or pass "
                f"{advice(python='overwrite=True', command_line='--force')}."
            )


def remove_earlier(paths: Iterable[Path]) -> None:
    """Delete those of these figures and exports that we wrote, as their first bytes show. Any other is warned of."""
    others = []
    for path in filter(Path.is_file, paths):
        with suppress(OSError, InputError):
            if not path.is_symlink() and _OUR_MARK.search(read_start(path)):
                path.unlink()
        if path.exists():
            others.append(path)
    if others:
        warn([warning("earlier_files", files=some_of(list(map(str, others))))])


def unwritable(place: object, error: OSError) -> InputError:
    """The error for a file or a stream that could not be written."""
    fix = _fix(error, "Choose another place.")
    return InputError(f"{place}: cannot be written ({error.strerror or error}). {fix}")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only once it is written in full."""
    path = as_path(path)
    scratch = path.parent / f".{uuid.uuid4().hex}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def json_text(content: Any, indent: int | None = None) -> str:
    """JSON that every reader takes: a number that is not finite is written as null."""
    return simplejson.dumps(content, indent=indent, ignore_nan=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def _ending(path: PathLike, what: str, known: tuple[str, ...]) -> str:
    ending = Path(path).suffix.lower()
    if ending not in known:
        raise InputError(f"{path}: is not the name of {what}. End it in {listing(known, 'or')}.")
    return ending[1:]


def table_format(path: PathLike) -> str:
    """The format of a table."""
    return _ending(path, "a table", (".csv", ".tsv", ".xlsx", ".json", *_DOCUMENTS))


def is_document(path: PathLike) -> bool:
    """Whether a table is for a paper, and not for a program."""
    return Path(path).suffix.lower() in _DOCUMENTS


def document_format(path: PathLike) -> str:
    """The format of a table for a paper."""
    return _ending(path, "a table for a paper", _DOCUMENTS)


def image_format(path: PathLike) -> str:
    """The format of an image."""
    return _ending(path, "an image", (".png", ".pdf", ".svg"))
