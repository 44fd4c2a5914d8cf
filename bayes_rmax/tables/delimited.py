"""Text, split into cells under each delimiter that it might use."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from ..support.errors import InputError
from .grid import Grid, numbered

DELIMITERS = ",;\t| "
"""Where two serve equally, the first wins. R's write.table uses the space."""


def declared_delimiter(first_line: str) -> str | None:
    """The delimiter that a line such as sep=; declares for Excel."""
    declared = re.fullmatch(r'"?sep=(.)"?\n?', first_line, re.IGNORECASE)
    return declared[1] if declared else None


def split_lines(lines: Iterable[str], delimiter: str) -> Any:
    """A `csv.reader` of lines that have no line ends."""
    if delimiter == " ":  # Stock Synthesis ends each row with a space, and R escapes a quote with a backslash
        lines = (line.rstrip(" ").replace('\\"', '""') for line in lines)
    return csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)


def text_grid(lines: Sequence[str], delimiter: str) -> Grid | None:
    """The rows under one delimiter, or None if a quote is left open."""
    reader = split_lines(lines, delimiter)
    rows: list[list[str]] = []
    quoted, line = set(), 0
    try:
        for row in reader:
            rows.append(row)
            if lines[line].startswith('"'):
                quoted.add(len(rows))
            line = reader.line_num
    except csv.Error:
        return None
    return Grid(numbered(rows), delimiter, frozenset(quoted))


def text_grids(text: str, origin: str) -> dict[str, Grid]:
    """The rows under each possible delimiter."""
    first, _, rest = text.partition("\n")
    delimiters = DELIMITERS
    if declared := declared_delimiter(first):
        delimiters, text = declared, rest
    present = [mark for mark in delimiters if mark in text[:20_000]]
    unquoted = re.sub(r'"[^"\n]*"', "", text[:20_000]).split("\n")
    if any(len(re.findall(r"[;\t|]|,(?!\d)", line)) > 1 for line in unquoted if not line.startswith("#")):
        present = [mark for mark in present if mark != " "]  # its spaces are those of words
    lines = text.removesuffix("\n").split("\n")
    grids = {mark: grid for mark in dict.fromkeys([delimiters[0], *present]) if (grid := text_grid(lines, mark))}
    if not grids:
        raise InputError(f"{origin}: cannot be read as a table. Look for a quote that is not closed.")
    return grids
