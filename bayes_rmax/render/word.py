"""Tables in Word."""

import io
from collections.abc import Sequence
from typing import Any

from ..formatting.findings import Table
from .page import PAGE, ROWS_ON_A_PAGE, Numbered, all_rows, on_a_page, runs


def _add_text(paragraph: Any, text: str) -> None:
    for letters, subscript in runs(text):
        run = paragraph.add_run()
        run.add_text(letters)
        if subscript:
            run.italic = len(letters) == 1
            paragraph.add_run(subscript).font.subscript = True


def _element(tag: str, *children: Any, **attributes: str) -> Any:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn

    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
    element.extend(children)
    return element


def _new_document() -> Any:
    """An empty one on A4, with a style for each part of a table, so that a user can change them all at once."""
    import docx
    from docx.enum.style import WD_STYLE_TYPE
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Mm, Pt, RGBColor

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    page, styles = document.sections[0], document.styles
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    styles["Normal"].font.name = "Times New Roman"
    sizes = {"Caption": (10, 18, 4), "Table Label": (9, 1, 1), "Table Value": (9, 1, 1), "Table Note": (8, 3, 0)}
    for name, (size, before, after) in sizes.items():
        style = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, layout = styles["Normal"], style.paragraph_format
        style.font.size, style.font.bold, style.font.color.rgb = Pt(size), False, RGBColor(0, 0, 0)
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1
        layout.keep_together, layout.keep_with_next = True, name != "Table Note"
    styles["Table Value"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    return document


def _styled(paragraph: Any, style: str) -> Any:
    """The library's own way searches every style for each paragraph, which takes half the time of a document."""
    paragraph._p.insert(0, _element("pPr", _element("pStyle", val=style.replace(" ", ""))))  # noqa: SLF001
    return paragraph


def _add_caption(document: Any, number: str | None, table: Table) -> None:
    """Its number is a field, so that Word numbers it anew in the paper that it is pasted into."""
    paragraph = _styled(document.add_paragraph(), "Caption")
    if number is None:
        paragraph.add_run("The table, continued.")
        return
    series = number.rstrip("0123456789")
    begin, middle, end = (_element("fldChar", fldCharType=mark) for mark in ("begin", "separate", "end"))
    field = _element("instrText")
    field.text = f"SEQ Table{series} \\* ARABIC"
    for part in (f"Table {series}", begin, field, middle, number.removeprefix(series), end, ". "):
        run = paragraph.add_run(part if isinstance(part, str) else None)
        run.bold = True
        if not isinstance(part, str):
            run.element.append(part)
    for text in (table.subject, table.title):
        _add_text(paragraph, text)


def _add_table(document: Any, table: Table, widths: list[float]) -> None:
    """With a rule above, below and under the header, which repeats on each page."""
    from docx.shared import Mm

    def rules(tag: str, *sides: str) -> Any:
        return _element(tag, *(_element(side, val="single", sz="6", color="000000") for side in sides))

    drawn, rows = document.add_table(0, len(widths)), [table.header, *all_rows(table)]
    drawn.autofit = False
    drawn.table._tbl.tblPr.insert_element_before(rules("tblBorders", "top", "bottom"), "w:tblLayout")  # noqa: SLF001
    for column, width in zip(drawn.columns, widths, strict=True):
        column.width = Mm(170 * width / max(sum(widths), PAGE * 0.6))
    styles = ["Table Label" if position < table.labels else "Table Value" for position in range(len(widths))]
    lines_in_a_row = 2 if sum(widths) > 0.8 * PAGE else 1  # the cells of a wide table may wrap
    for position, texts in enumerate(rows):
        row = drawn.add_row()
        marks = ["cantSplit", "tblHeader"] if position == 0 else ["cantSplit"]
        row._tr.get_or_add_trPr().extend(map(_element, marks))  # noqa: SLF001
        for cell, text, style in zip(row.cells, texts, styles, strict=True):
            paragraph = _styled(cell.paragraphs[0], style)
            _add_text(paragraph, text)
            if position == 0:
                cell._tc.get_or_add_tcPr().append(rules("tcBorders", "bottom"))  # noqa: SLF001
            elif len(rows) * lines_in_a_row > ROWS_ON_A_PAGE:
                paragraph.paragraph_format.keep_with_next = False


def as_word(tables: Sequence[Numbered]) -> bytes:
    """A .docx file."""
    document = _new_document()
    for number, table, widths in on_a_page(tables):
        _add_caption(document, number, table)
        _add_table(document, table, widths)
        _add_text(_styled(document.add_paragraph(), "Table Note"), table.note)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()
