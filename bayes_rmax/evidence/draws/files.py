"""Posterior draws in a sampler's text files: a table with a header, CmdStan's output, or CODA."""

import math
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...support.errors import InputError, located
from ...support.files import decode, is_office_file, open_text, start_of_text
from ...support.warning_records import warning
from ...tables.cells import looks_numeric
from ...tables.columns import Columns, as_numbers, read_columns, spelling, title_of
from .checks import refuse_summary

_END_OF_WARM_UP = "# Adaptation terminated"
_NOT_DRAWS = ("optimize", "optim", "diagnose", "test_grad", "log_prob")
"""The methods of CmdStan and rstan whose rows are not draws from a posterior."""
_LINES_TO_A_HEADER = 10
_INDEX_LINE = re.compile(r"\s*(\S*[A-Za-z].*?)\s+(\d+)\s+(\d+)\s*")


class CodaIndex(NamedTuple):
    """The lines of a chain file that hold each parameter, counted from 0."""

    path: Path
    lines: dict[str, range]


def _first_lines(path: Path) -> list[str]:
    start = start_of_text(path)
    return [] if is_office_file(start) else decode(start, str(path))[0].split("\n")


def _stan_settings(first_lines: list[str]) -> dict[str, str]:
    """The settings in the comments at the top of a file that Stan wrote."""
    found = (re.match(r"#\s*(\w+)\s*=\s*(\w+)", line) for line in first_lines)
    return {match[1]: match[2].casefold() for match in filter(None, found)}


def _rows_before_the_draws(found: Columns, settings: dict[str, str]) -> int:
    """How many rows Stan wrote before its draws. A chain that stopped in warm-up has no line that marks the end."""
    if settings.get("method") == "variational":
        return 1  # the mean of the approximation
    if end := next((line for line, text in found.comments if text.startswith(_END_OF_WARM_UP)), None):
        return sum(row < end for row in found.rows)
    if settings.get("save_warmup") not in ("1", "true") or settings.get("algorithm") == "fixed_param":
        return 0
    steps, thin = settings.get("num_warmup", settings.get("warmup", "")), settings.get("thin", "1")
    return math.ceil(int(steps) / max(int(thin), 1)) if steps.isdigit() and thin.isdigit() else len(found.rows)


def _refuse_summary(first_lines: list[str], names: Collection[str]) -> None:
    """In a summary, the names stand beside numbers and not in a header. The reader would take such a row for one."""
    lines = [line for line in first_lines[:_LINES_TO_A_HEADER] if not line.startswith("#")]
    rows = [[cell.strip("\"' ") for cell in re.split(r"[,;\s]", line)] for line in lines]
    headers = [row for row in rows if not any(map(looks_numeric, row))]
    if not any(spelling(row, name) for row in headers for name in names):
        for row in rows:
            refuse_summary(row)


def read_table_of_draws(path: Path, names: Collection[str], also: re.Pattern[str]) -> Columns:
    """The columns of a file with a header, without any rows that are not draws."""
    first_lines = _first_lines(path)
    settings = _stan_settings(first_lines)
    if (method := settings.get("method")) in _NOT_DRAWS:
        raise InputError(
            f"{path}: has method = {method}, so its rows are not draws from a posterior. Run Stan with method = sample."
        )
    first = [line.split() for line in first_lines[:2]]
    if len(first) == 2 and all(len(cells) == 2 and cells[0].isdigit() for cells in first):
        raise InputError(
            f"{path}: has no header row. If it is a CODA chain, give its index file too, such as CODAindex.txt."
        )
    with located(str(path)):
        _refuse_summary(first_lines, names)
    found = read_columns(path, names, also, whole_lines=bool(settings.keys() & {"method", "stan_version_major"}))
    skipped = min(_rows_before_the_draws(found, settings), len(found.rows))
    if not skipped:
        return found
    if method == "variational":
        note = warning("rows_not_read.variational", origin=path)
    elif skipped == len(found.rows):
        note = warning("rows_not_read.stopped", origin=path, count=skipped)
    else:
        note = warning("rows_not_read.warm_up", origin=path, count=skipped)
    return found._replace(
        cells={title: cells[skipped:] for title, cells in found.cells.items()},
        rows=found.rows[skipped:],
        warnings=[*found.warnings, note],
    )


def coda_index(path: Path) -> CodaIndex | None:
    """The index that JAGS or BUGS wrote, if the file is one: each line has a name, and its first and last line."""
    first = _INDEX_LINE.fullmatch("".join(_first_lines(path)[:1]))
    if not first or first[2] != "1":
        return None
    lines = {}
    with open_text(path) as (text, _):
        for line in filter(str.strip, text):
            if not (match := _INDEX_LINE.fullmatch(line)):
                return None
            lines[match[1].strip('"')] = range(int(match[2]) - 1, int(match[3]))
    return CodaIndex(path, lines)


def read_coda(path: Path, index: CodaIndex, names: Sequence[str]) -> dict[str, np.ndarray]:
    """One chain's draws by title. Each line of its file has an iteration and a value."""
    with located(str(index.path)):
        wanted = {title: index.lines[title] for title in (title_of(list(index.lines), name) for name in names)}
    kept: dict[int, list[str]] = {}
    count = 0
    with open_text(path) as (text, _):
        for count, line in enumerate(filter(str.strip, text), 1):
            if any(count - 1 in lines for lines in wanted.values()):
                kept[count - 1] = line.split()
    expected = max(lines.stop for lines in index.lines.values())
    if count != expected or any(len(cells) != 2 for cells in kept.values()):
        raise InputError(
            f"{path}: does not match {index.path}, which describes {expected:,} lines, each with an iteration and a "
            "value. Give the chains and the index of one run."
        )
    with located(str(path)):
        return {
            title: as_numbers(title, [kept[line][1] for line in lines], (line + 1 for line in lines))
            for title, lines in wanted.items()
        }
