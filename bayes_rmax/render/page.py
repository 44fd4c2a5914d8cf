"""What the formats share: a table as finished text, in parts that fit a page."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..formatting.findings import Table, UsersText, cell_words
from ..formatting.key_names import with_labels
from ..formatting.labels import capitalised
from ..support.errors import printable

_SYMBOL = re.compile(r"\b(r|R|λ|N|F|SPR)_(max|min|r|MER)\b|\b(R)(0)\b")
_MINUS = re.compile(r"(?:^|(?<=[\s(]))-(?=\.?\d)")
PAGE, _LONGEST_LABEL, _SHORTEST_LABEL, GAP = 122, 44, 22, 2
"""In letters: the width of a page, that of a label before it wraps and where room is short, and a column's margin."""
ROWS_ON_A_PAGE = 36


class Numbered(NamedTuple):
    """A table and its number, such as "2", or "A2" in an appendix."""

    number: str
    table: Table


def for_a_paper(table: Table) -> Table:
    """With a `title` and a `note`. Where it has none of its own, they are its caption and its footnote."""
    return table._replace(title=table.title or table.caption, note=table.own_note, caption="", footnote="")


def as_text(table: Table) -> Table:
    """Every part as one line of finished text, and each label of ours with a capital."""

    def text(cell: Any, is_label: bool) -> str:
        if isinstance(cell, UsersText):
            return UsersText(printable(cell))
        line = printable(cell_words(cell).replace("\n", ", "))
        return capitalised(line) if is_label else line

    table = for_a_paper(table)
    return table._replace(
        header=[text(title, True) for title in table.header],
        sections=[[[text(cell, n == 0) for n, cell in enumerate(row)] for row in rows] for rows in table.sections],
        title=text(with_labels(table.title), False),
        note=text(with_labels(table.note), False),
        subject=UsersText(f"{printable(table.subject).rstrip('. ')}. " if table.subject else ""),
    )


def all_rows(table: Table) -> list[Sequence[str]]:
    return [row for rows in table.sections for row in rows]


def _letters(text: str, lines: float = 1) -> float:
    """The letters that a text needs on some lines. No word may break, and a percent sign is wider than a letter."""
    return max([len(text) / lines, *(1.25 * (len(word) + 1.5 * word.count("%")) for word in text.split())])


def _widths(table: Table) -> list[float]:
    """The letters that each column needs. A title may wrap, and so may a label."""
    return [
        GAP + min(max([_letters(title, 2.5), *map(_letters, cells)]), _LONGEST_LABEL)
        for title, *cells in zip(table.header, *all_rows(table), strict=True)
    ]


def with_labels_narrowed(widths: Sequence[float], labels: int, page: float) -> list[float]:
    """The widths, with the labels wrapped as far as that helps the values to stay on one line."""
    share = (page - sum(widths[labels:])) / sum(widths[:labels])
    return [*(min(each, max(each * share, _SHORTEST_LABEL)) for each in widths[:labels]), *widths[labels:]]


def on_a_page(tables: Sequence[Numbered]) -> Iterator[tuple[str | None, Table, list[float]]]:
    """Each table in parts that fit across a page, with its columns' widths. A later part has no number."""
    for number, whole in tables:
        whole = as_text(whole)
        widths, labels = _widths(whole), whole.labels
        parts = list(whole.in_parts(widths, PAGE - sum(min(each, _SHORTEST_LABEL) for each in widths[:labels])))
        for part in parts:
            widths = with_labels_narrowed(_widths(part), labels, PAGE)
            printed = part if part is parts[-1] else part._replace(note="")
            yield (number if part is parts[0] else None), printed, widths


def runs(text: str) -> Iterator[tuple[str, str]]:
    """A text in pieces with true minus signs. Each is plain, or else a symbol with its subscript."""
    if isinstance(text, UsersText):
        yield text, ""
        return
    text, done = _MINUS.sub("−", text), 0
    for symbol in _SYMBOL.finditer(text):
        yield text[done : symbol.start()], ""
        yield symbol[1] or symbol[3], symbol[2] or symbol[4]
        done = symbol.end()
    yield text[done:], ""
