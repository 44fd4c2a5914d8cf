"""Printing: results to standard output, notes to standard error, and users' text as plain text."""

import errno
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..reporting.plots.sizes import COLUMN, Size
from ..support import strict_json
from ..support.errors import printable
from ..support.files import is_document, remove_earlier
from ..support.interfaces import filled
from ..support.warning_records import warn

if TYPE_CHECKING:
    from ..formatting.findings import Figure, Findings, Table


_PAGE = 80
_GAP = 3
_written: list[str] = []
"""A command writes before it prints, since its reader may go at any time. It says so last, under its answer."""


def _width() -> int:
    """The terminal's width. A pipe or a file has no edge."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def say(*sentences: str) -> None:
    """A paragraph of the result, unless it is empty."""
    if text := " ".join(filter(None, sentences)):
        print(textwrap.fill(printable(filled(text)), _width(), break_on_hyphens=False, break_long_words=False))


def note(text: str) -> None:
    """A line for the person, which is no part of the result."""
    with suppress(OSError):  # its reader may have gone, but the files must still be written
        sys.stdout.flush()
    with suppress(OSError):
        print(printable(filled(text)), file=sys.stderr)


def is_closed_pipe(error: OSError) -> bool:
    """Whether a reader such as head has seen enough. Windows reports that as an invalid argument."""
    return error.errno == errno.EPIPE or (error.errno == errno.EINVAL and error.filename is None)


def wrote(what: object) -> None:
    """Keep word of a file, for `say_what_was_written`."""
    _written.append(f"Wrote {what}")


def say_what_was_written() -> None:
    """At the end of a command."""
    while _written:
        note(_written.pop(0))


def show_json(content: Any) -> None:
    """Strict JSON."""
    print(strict_json.dumps(content, indent=2))


def _as_text(table: "Table", width: int) -> list[list[list[str]]]:
    """The table's cells as text, with its intervals on two or three lines where one has no room."""
    from ..formatting.findings import Interval, cell_text

    room = (width - 18) / max(len(table.header) - 1, 1)
    layout = "{} ({}, {})" if room >= 28 or table.labels > 1 else "{}\n({}, {})" if room >= 20 else "{}\n{}\n{}"

    def as_text(row: Any) -> list[str]:
        cells = [cell.laid_out(layout) if isinstance(cell, Interval) else filled(cell_text(cell)) for cell in row]
        if "(" not in layout and any(isinstance(cell, Interval) for cell in row):
            cells[0] += "\n  2.5%\n  97.5%"
        return ["\n".join(map(printable, cell.split("\n"))) for cell in cells]

    return [[as_text(row) for row in rows] for rows in table.sections]


def _widths(table: "Table") -> list[int]:
    rows = [list(map(filled, table.header)), *(row for rows in _as_text(table, 10_000) for row in rows)]
    return [max(len(line) for cell in column for line in cell.split("\n")) + _GAP for column in zip(*rows, strict=True)]


def _within(table: "Table", width: int) -> Iterator["Table"]:
    """A table as one or more that fit a width: first with its titles on two lines, and then a few columns at a time."""
    if sum(_widths(table)) > width:
        table = table._replace(header=[title.replace(" (", "\n(") for title in table.header])
    widths, labels = _widths(table), table.labels
    return table.in_parts(widths, width - min(sum(widths[:labels]), width * 3 // 8 * labels))  # long labels wrap


def _draw(table: "Table", cells: list[list[list[str]]], width: int, wraps_numbers: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Drawn

    drawn = Drawn(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, title in enumerate(table.header):
        is_label = position < table.labels
        keep_whole = not (is_label or wraps_numbers)
        drawn.add_column(filled(title), justify="left" if is_label else "right", overflow="fold", no_wrap=keep_whole)
    for number, rows in enumerate(cells):
        if number:
            drawn.add_row()
        for row in rows:
            drawn.add_row(*row)
    console = Console(width=width, markup=False, emoji=False, highlight=False)
    with console.capture() as lines:
        console.print(drawn)
    say(table.caption)
    print("\n".join(line.rstrip() for line in lines.get().splitlines()))
    say(table.footnote)


def show_table(table: "Table") -> None:
    """A table with its caption and footnote, with each row on one line in a file. A blank line parts the sections."""
    _draw(table, _as_text(table, _width()), _width(), wraps_numbers=True)


def _show_on_a_page(table: "Table") -> None:
    """`show_table`, in 80 columns wherever it goes, so that it can be pasted."""
    width = min(_width(), _PAGE)
    for part in _within(table, width):
        _draw(part, _as_text(part, 10_000), width, wraps_numbers=False)


def show(findings: "Findings", json: bool = False, details: bool | None = None) -> None:
    """The renderer of findings. `details` is None for a command that has no such option, and prints all of it.

    A warning is raised, so that it is printed once, at the end. One that must stay with the answer is printed there.
    """
    from ..formatting.findings import Paragraph, as_json

    if json:
        warn(findings.relevant)
        show_json(as_json(findings.data))
        return
    warn(findings.other_warnings)
    blocks: list[Paragraph | Table] = [Paragraph(findings.title), *findings.answer]
    blocks += [Paragraph(each.message, "Warning:") for each in findings.decisive]
    blocks += [*findings.tables, *findings.notes]
    if details is None:
        blocks += findings.more
    else:
        blocks += [*findings.more, *findings.explanations] if details else [Paragraph("Add --details for more.")]
    for block in blocks:
        if isinstance(block, Paragraph):
            say(block.heading, block.text)
        else:
            (show_table if details is None else _show_on_a_page)(block)


def write_figure(figure: "Figure", path: Path, size: Size) -> None:
    """Write a figure, and say so."""
    from ..reporting.plots.figures import save_figure

    save_figure(figure, path, size)
    wrote(path)


def write_for_a_paper(tables: Iterable["Table"], path: Path) -> None:
    """Write tables as Word, LaTeX or Markdown, and say so."""
    from ..reporting.documents.writing import write_document

    write_document(list(tables), path)
    wrote(path)


def write_frame(frame: Any, path: Path, subject: str = "") -> None:
    """Write a table for a program, or for a paper, as the file's ending says; and say so."""
    from ..formatting.paper import paper_tables
    from ..tables.writing import frame_rows, write_rows

    if is_document(path):
        write_for_a_paper((each._replace(subject=each.subject or subject) for each in paper_tables(frame)), path)
    else:
        write_rows(path, *frame_rows(frame))
        wrote(path)


def write(
    findings: "Findings",
    *,
    table: Path | None = None,
    plot: Path | None = None,
    folder: Path | None = None,
    size: Size = COLUMN,
    instead_of: Iterable[Path] = (),
) -> None:
    """Write what was asked for: the first table, the first figure, or all of both in a folder.

    In place of a folder, a document gets the tables that stand under the answer. `instead_of` has the files that an
    earlier run may have written in the folder.
    """
    frames = {table: next(iter(findings.frames.values()))} if table else {}
    figures: dict[Path, Figure] = {}
    if folder and is_document(folder):
        write_for_a_paper(findings.for_a_paper, folder)
    elif folder:
        frames |= {folder / f"{name}.csv": frame for name, frame in findings.frames.items()}
        figures |= {folder / f"{figure.file}.png": figure for figure in findings.figures}
    figures |= {plot: findings.figures[0]} if plot else {}
    for path, frame in frames.items():
        write_frame(frame, path, findings.tables[0].subject)
    for path, figure in figures.items():
        write_figure(figure, path, size)
    remove_earlier(path for path in instead_of if path.suffix == ".png" and path not in figures)
