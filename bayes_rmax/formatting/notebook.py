"""Findings as a notebook shows them, and the released result types as views of them."""

import html
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from ..support.interfaces import filled
from .findings import Findings, Paragraph, Table, cell_text

_View = TypeVar("_View")


def _text(text: str) -> str:
    return html.escape(filled(text))


def _paragraph(text: str, heading: str = "") -> str:
    bold = f"<strong>{_text(heading)}</strong> " if heading else ""
    return f"<p>{bold}{_text(text)}</p>" if text or heading else ""


def _row(tag: str, cells: Iterable[Any], labels: int) -> str:
    """A row. Its labels keep their indent, which shows the heading that they fall under."""
    style = ' style="text-align: left; white-space: pre-wrap"'
    parts = (f"<{tag}{style if n < labels else ''}>{_text(cell_text(cell))}</{tag}>" for n, cell in enumerate(cells))
    return f"<tr>{''.join(parts)}</tr>"


def _block(block: Table | Paragraph) -> str:
    if isinstance(block, Paragraph):
        return _paragraph(*block)
    head = _row("th", block.header, block.labels)
    rows = "".join(_row("td", row, block.labels) for section in block.sections for row in section)
    table = f'<table class="dataframe"><thead>{head}</thead><tbody>{rows}</tbody></table>'
    return _paragraph(block.caption) + table + _paragraph(block.footnote)


def as_html(findings: Findings) -> str:
    """The renderer for a notebook. The details, and what each warning means, are folded away."""
    blocks: list[Table | Paragraph] = [
        Paragraph("", findings.title),
        *findings.answer,
        *(Paragraph(each.message, "Warning:") for each in findings.decisive),
        *findings.tables,
        *findings.notes,
        *(Paragraph(each.message, "Warning:") for each in findings.other_warnings),
    ]
    more = "".join(map(_block, [*findings.more, *findings.explanations]))
    return "".join(map(_block, blocks)) + (f"<details><summary>Details</summary>{more}</details>" if more else "")


def stored_html(view: object) -> str | None:
    """The `_repr_html_` of a view: a public dataclass whose fields are some of the `data` of some findings."""
    return vars(view).get("_html")  # which a pickle of an earlier version lacks


def stored_table(view: object) -> Table | None:
    """The main table of a view."""
    return Table(**content) if (content := getattr(view, "_table", None)) else None


def _as_text(table: Table) -> Table:
    return table._replace(sections=[[list(map(cell_text, row)) for row in rows] for rows in table.sections])


def of_data(kind: type[_View], data: Mapping[str, Any]) -> _View:
    """A view with its fields alone."""
    dataclass: Any = kind
    return kind(**{each.name: data[each.name] for each in fields(dataclass)})


def view_of(kind: type[_View], findings: Findings) -> _View:
    """The view that a public function returns. It holds finished text, so a pickle has none of our inner classes."""
    view = of_data(kind, findings.data)
    vars(view).update(_html=as_html(findings), _table=_as_text(findings.for_a_paper[0])._asdict())
    return view
