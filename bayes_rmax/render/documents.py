"""Tables for a paper, in the format that a file's ending names."""

from collections.abc import Callable, Sequence

from ..formatting.findings import Table
from ..support.files import PathLike, atomic, document_format
from .markup import as_latex, as_markdown
from .page import Numbered
from .word import as_word

_WRITERS: dict[str, Callable[[Sequence[Numbered]], bytes]] = {"docx": as_word, "tex": as_latex, "md": as_markdown}


def write_document(tables: Sequence[Table], path: PathLike) -> None:
    """Write tables in the format of the file's ending, atomically."""
    content = _WRITERS[document_format(path)]([Numbered(str(n), table) for n, table in enumerate(tables, 1)])
    with atomic(path) as scratch:
        scratch.write_bytes(content)
