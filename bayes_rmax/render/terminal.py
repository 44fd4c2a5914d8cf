"""Findings on standard output, with users' text as plain text."""

import shutil
import sys
import textwrap
from collections.abc import Iterator
from typing import Any

from ..formatting.findings import Findings, Interval, Paragraph, Table, as_json, cell_text
from ..support.errors import printable
from ..support.files import json_text
from ..support.warning_records import warn

_PAGE = 80
_GAP = 3


def _width() -> int:
    """The terminal's width. A pipe or a file has no edge."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000


def say(*sentences: str) -> None:
    """A paragraph of the result, unless it is empty."""
    if text := " ".join(filter(None, sentences)):
        print(textwrap.fill(printable(text), _width(), break_on_hyphens=False, break_long_words=False))


def show_json(content: Any) -> None:
    """Strict JSON."""
    print(json_text(content, indent=2))


def _as_text(table: Table, width: int) -> list[list[list[str]]]:
    """The table's cells as text, with its intervals on two or three lines where one has no room."""
    room = (width - 18) / max(len(table.header) - 1, 1)
    if room >= 28 or table.labels > 1:
        layout = "{} ({}, {})"
    elif room >= 20:
        layout = "{}\n({}, {})"
    else:
        layout = "{}\n{}\n{}"

    def as_text(row: Any) -> list[str]:
        cells = [cell.laid_out(layout) if isinstance(cell, Interval) else cell_text(cell) for cell in row]
        if "(" not in layout and any(isinstance(cell, Interval) for cell in row):
            cells[0] += "\n  2.5%\n  97.5%"
        return ["\n".join(map(printable, cell.split("\n"))) for cell in cells]

    return [[as_text(row) for row in rows] for rows in table.sections]


def _widths(table: Table) -> list[int]:
    rows = [list(map(str, table.header)), *(row for rows in _as_text(table, 10_000) for row in rows)]
    return [max(len(line) for cell in column for line in cell.split("\n")) + _GAP for column in zip(*rows, strict=True)]


def _within(table: Table, width: int) -> Iterator[Table]:
    """A table as one or more that fit a width: first with its titles on two lines, and then a few columns at a time."""
    if sum(_widths(table)) > width:
        table = table._replace(header=[str(title).replace(" (", "\n(") for title in table.header])
    widths, labels = _widths(table), table.labels
    return table.in_parts(widths, width - min(sum(widths[:labels]), width * 3 // 8 * labels))  # long labels wrap


def _draw(table: Table, cells: list[list[list[str]]], width: int, wraps_numbers: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Drawn

    drawn = Drawn(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, title in enumerate(table.header):
        is_label = position < table.labels
        keep_whole = not (is_label or wraps_numbers)
        drawn.add_column(str(title), justify="left" if is_label else "right", overflow="fold", no_wrap=keep_whole)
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


def show_table(table: Table) -> None:
    """A table with its caption and footnote, with each row on one line in a file. A blank line parts the sections."""
    _draw(table, _as_text(table, _width()), _width(), wraps_numbers=True)


def _show_on_a_page(table: Table) -> None:
    """`show_table`, in 80 columns wherever it goes, so that it can be pasted."""
    width = min(_width(), _PAGE)
    for part in _within(table, width):
        _draw(part, _as_text(part, 10_000), width, wraps_numbers=False)


def show(findings: Findings, json: bool = False, details: bool | None = None) -> None:
    """The renderer of findings. `details` is None for a command that has no such option, and prints all of it.

    A warning is raised, so that it is printed once, at the end. One that must stay with the answer is printed there.
    """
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
    elif details:
        blocks += [*findings.more, *findings.explanations]
    else:
        blocks.append(Paragraph("Add --details for more."))
    for block in blocks:
        if isinstance(block, Paragraph):
            say(block.heading, block.text)
        elif details is None:
            show_table(block)
        else:
            _show_on_a_page(block)
