"""Workbooks of each kind show the same hidden rows, merged cells, percentages, marks, formulas and errors."""

import datetime
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
import xlwt

import bayes_rmax as br
from bayes_rmax.inputs.species_table import SpeciesTable
from bayes_rmax.tables.ods import ods_layouts

from ..helpers import FILES, ROOT, by_code, rows

HEADER = ["name", "maturity.age", "fecundity.cycle"]
DATE = datetime.datetime(2024, 10, 13)
ROWS = [HEADER, ["a", 9, 2], ["b", 8, None], ["hidden", 1, 1], ["dated", DATE, 1], ["failed", "#DIV/0!", 1]]


def xlsx(path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.active.row_dimensions[4].hidden = True
    book.save(path)


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    for number, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, xlwt.easyxf(num_format_str="D-MMM" if cell is DATE else "General"))
    sheet.write_merge(1, 2, 2, 2, 2)
    sheet.row(3).hidden = True
    sheet.row(5).set_cell_error(1, "#DIV/0!")
    book.save(path)


def ods(path):
    """As LibreOffice writes it, with the empty rest of the sheet as repeated cells and rows."""

    def cell(value):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = {
            DATE: 'office:value-type="date" office:date-value="2024-10-13"',
            "#DIV/0!": 'table:formula="of:=1/0" office:value-type="string" office:string-value="" c:value-type="error"',
            2: 'office:value-type="float" office:value="2" table:number-rows-spanned="2"',
        }.get(
            value,
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"',
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    rest = '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
    shown = ['table:visibility="filter"' * (row[0] == "hidden") for row in ROWS]
    body = "".join(
        f"<table:table-row {how}>{''.join(map(cell, row))}{rest}" for how, row in zip(shown, ROWS, strict=True)
    )
    body += f'<table:table-row table:number-rows-repeated="1048000">{rest}'
    names = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text", "c")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {names}><office:body><office:spreadsheet><table:table table:name="data">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_what_the_screen_shows(tmp_path, write):
    write(path := tmp_path / f"t.{write.__name__}")
    table = SpeciesTable(path)
    a, b, dated, failed = table
    assert (a.entries["fecundity.cycle"], b.entries) == (2, {"name": "b", "maturity.age": 8, "fecundity.cycle": 2})
    assert "turned a range into this date" in str(dated.error)
    assert (failed.row, "'#DIV/0!'" in str(failed.error)) == (6, True)
    assert "1 rows" in by_code(table.warnings)["rows_hidden"]


def test_a_formula_with_no_result_is_not_a_missing_value(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, ["a", "=4+5", 1]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(br.InputError, match=r"'=4\+5'"):
        SpeciesTable(tmp_path / "t.xlsx")


each_kind = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
"""The .xls and .ods files are the .xlsx ones as LibreOffice saves them."""


@each_kind
def test_a_cell_that_shows_a_percentage_is_divided_only_once(cli, kind):
    first = cli("batch", FILES / f"percent_format.{kind}", "--json").json[0]
    assert first["estimates"]["matrix"]["r_max"]["mean"] == pytest.approx(0.1491, abs=5e-5)


@pytest.mark.parametrize(("stored", "number_format"), [(0.1, "0.0%"), (10, "General"), (10, '0"%"'), (10, "0\\%")])
@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_each_way_to_show_ten_percent_as_a_cv(tmp_path, kind, stored, number_format):
    cells = [["year", "count", "cv (%)"], *([2000 + year, 100 + year**2, stored] for year in range(6))]
    books = {"xlsx": openpyxl.Workbook(), "xls": xlwt.Workbook()}
    sheet = books["xls"].add_sheet("data")
    for number, row in enumerate(cells):
        for column, cell in enumerate(row):
            shown_as = number_format if column == 2 else "General"
            books["xlsx"].active.cell(number + 1, column + 1, cell).number_format = shown_as
            sheet.write(number, column, cell, xlwt.easyxf(num_format_str=shown_as))
    books[kind].save(path := tmp_path / f"t.{kind}")
    assert br.fit_field_data(path).data["cv"].tolist() == pytest.approx([0.1] * 6)


@each_kind
def test_a_footnote_mark_is_not_a_digit(kind):
    first, second = rows(FILES / f"footnote_marks.{kind}")
    assert ("'4²'" in first, "mark ²" in first, "'9-11³'" in second) == (True, True, True)


def test_a_placeholder_is_not_the_result_of_a_formula(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for column, cells in enumerate(zip(HEADER, ["a", xlwt.Formula("4+5"), 1], strict=True)):
        for number, cell in enumerate(cells):
            sheet.write(number, column, cell)
    book.save(tmp_path / "t.xls")
    with pytest.raises(br.InputError, match="never calculated"):
        rows(tmp_path / "t.xls")


@pytest.mark.parametrize(
    "name", ["stale.xlsx", *(f"formula_never_calculated.{kind}" for kind in ("xlsx", "xls", "ods"))]
)
def test_a_result_that_may_be_out_of_date_is_refused(name):
    with pytest.raises(br.InputError, match=r"row 2, column maturity.*Recalculate"):
        SpeciesTable(FILES / name)


def test_the_results_that_excel_saved_are_read(tmp_path):
    """Excel leaves fullCalcOnLoad out, and gives a formula whose result is empty text a type of its own."""
    book = openpyxl.Workbook()
    for row in (HEADER, ["a_x000A_b", "=4+5", '=""']):
        book.active.append(row)
    book.save(tmp_path / "draft.xlsx")
    as_excel = {
        rb' fullCalcOnLoad="1"': b"",
        rb"4\+5</f><v ?/?>(</v>)?": b"4+5</f><v>9</v>",
        rb'<c r="C2">': b'<c r="C2" t="str">',
    }
    with zipfile.ZipFile(tmp_path / "draft.xlsx") as draft, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as saved:
        for name in draft.namelist():
            content = draft.read(name)
            for before, after in as_excel.items():
                content = re.sub(before, after, content)
            saved.writestr(name, content)
    assert rows(tmp_path / "t.xlsx", template={"fecundity.cycle": 2}) == [
        {"name": "a\nb", "maturity.age": 9, "fecundity.cycle": 2}
    ]


def sparse(path, far):
    book = openpyxl.Workbook()
    for row in ROWS[:2]:
        book.active.append(row)
    for number in [*range(3, 8000), 2**20]:
        book.active.cell(number, 16_384).number_format = "0.00"
    book.active.cell(2**20, 16_384).value = far
    book.save(path)


@pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits")
def test_formatted_empty_cells_cost_nothing(tmp_path):
    sparse(tmp_path / "t.xlsx", None)
    code = """
import resource, sys
from bayes_rmax.tables.reading import read_table
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print(len(read_table(sys.argv[1], {"name": "name"}.get, "").rows))
"""
    ran = subprocess.run([sys.executable, "-c", code, tmp_path / "t.xlsx"], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout == "1\n", ran.stderr


def test_a_stray_value_in_the_far_corner_is_named(tmp_path):
    sparse(tmp_path / "t.xlsx", "x")
    with pytest.raises(br.InputError, match="row 1,048,576 and column XFD"):
        SpeciesTable(tmp_path / "t.xlsx")


def test_a_conditional_format_and_a_labelled_one(cli):
    found = cli("batch", FILES / "number_formats.xlsx", "--template", FILES / "rt_one.toml", "--json").json
    assert [round(row["estimates"]["dim"]["r_max"]["median"], 4) for row in found] == [0.0667, 0.0667]


@pytest.mark.parametrize(
    ("stored", "number_format"),
    [
        *[(stored, '[>1]0"%";0%') for stored in (95, 0.95)],
        *[(stored, "[Red][<=1]0.00;[>1]0.0\\%;General") for stored in (95, 0.95)],
        *[(0.95, label) for label in ('0.00" (95% CI)"', '"95 % CI: "0.00', "0.00\\ \\9\\5\\%", '0.00" ±5%"')],
        *[(95, label) for label in ('0" %"', '0"; %"', '"%"0', 'General"%"', '0"% (95% CI)"', "0\\%;@")],
        (0.95, "0.00;0%;0%"),
        (0.95, '0%" (95% CI)"'),
        (0.95, "0.00_%"),
    ],
)
def test_a_cell_is_what_its_format_shows(tmp_path, stored, number_format):
    book, old = openpyxl.Workbook(), xlwt.Workbook()
    book.active.append(["survival.adult"])
    book.active.cell(2, 1, stored).number_format = number_format
    book.save(tmp_path / "t.xlsx")
    sheet = old.add_sheet("s")
    sheet.write(0, 0, "survival.adult")
    sheet.write(1, 0, stored, xlwt.easyxf(num_format_str=number_format))
    old.save(tmp_path / "t.xls")
    assert [rows(tmp_path / name)[0]["survival.adult"] for name in ("t.xlsx", "t.xls")] == [0.95, 0.95]


@pytest.mark.parametrize(
    ("stored", "text"),
    [
        (0.95, "0.95 ±5%"),
        (0.95, "95% CI 0.95"),
        (95, "95% (mean)"),
        (95, "%95"),
    ],
)
def test_an_ods_cell_is_what_its_text_shows(tmp_path, stored, text):
    cell = f'<table-cell value-type="float" value="{stored}"><p>{text}</p></table-cell>'
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", f'<table name="s"><table-row>{cell}</table-row></table>')
    with zipfile.ZipFile(tmp_path / "t.ods") as archive:
        assert ods_layouts(archive)["s"].shown.get((1, 0), stored) == 0.95


def test_a_strict_ooxml_workbook_reads_as_the_usual_kind(tmp_path):
    namespace = rb"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument)/2006/(main|relationships)"
    with zipfile.ZipFile(FILES / "number_formats.xlsx") as usual, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as strict:
        for name in usual.namelist():
            strict.writestr(name, re.sub(namespace, rb"purl.oclc.org/ooxml/\1/\2", usual.read(name)))
    assert rows(tmp_path / "t.xlsx") == rows(FILES / "number_formats.xlsx")
