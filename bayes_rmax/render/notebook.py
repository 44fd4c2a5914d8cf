"""Findings as a notebook shows them."""

import html
from collections.abc import Iterable
from typing import Any

from ..formatting.findings import Findings, Paragraph, Table, cell_text


def _paragraph(text: str, heading: str = "") -> str:
    bold = f"<strong>{html.escape(heading)}</strong> " if heading else ""
    return f"<p>{bold}{html.escape(text)}</p>" if text or heading else ""


def _row(tag: str, cells: Iterable[Any], labels: int) -> str:
    """A row. Its labels keep their indent, which shows the heading that they fall under."""
    style = ' style="text-align: left; white-space: pre-wrap"'
    parts = (
        f"<{tag}{style if n < labels else ''}>{html.escape(cell_text(cell))}</{tag}>" for n, cell in enumerate(cells)
    )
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
