"""Prior files and tables give the same result however they were saved."""

import re

import openpyxl
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.inputs.species_table import SpeciesTable
from bayes_rmax.tables.cells import read_value

from ..helpers import ROOT, normal, uniform

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
PRIOR = (ROOT / "priors" / "blacktip.toml").read_text(encoding="utf-8")
SPECIES = "name,maturity.age,survival.adult,growth.t0\nPétrel,7-9,0.93 ± 0.01,-2.5\n007,11.5,96%,-1.25\n"
POPULATIONS = "name,r_max,generation_time\nPétrel,0.07,14.5\nSeal,0.12,9.25\nWhale,0.04,22.5\nShark,-0.01,20.5\n"
TABLE_HABITS = {
    "as is": lambda text: text,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")),
    "quoted decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", re.sub(r"[^,\n]+", r'"\g<0>"', text)),
    "declared delimiter": lambda text: "sep=;\n" + text.replace(",", ";"),
    "unicode minus": lambda text: text.replace(",-", ",−").replace("7-9", "7–9"),
    "spaces": lambda text: text.replace(",", " , "),
    "header case": lambda text: re.sub(r"^.*", lambda line: line[0].upper().replace("_", " "), text, count=1),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n,,\n"),
    "title": lambda text: "Table 2. Life histories, 2024\n\n" + text,
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
}
PRIOR_HABITS = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "unicode minus": lambda text: re.sub(r"-(?=\d)", "−", text),
    "curly quotes": lambda text: re.sub(r'"([^"]*)"', r"“\1”", text),
    "case": lambda text: text.replace("[growth]", "[Growth]").replace('"normal"', '"Normal"').replace("linf", "Linf"),
    "spaces": lambda text: text.replace("then_hoenig", "Then Hoenig").replace("litter_slope", "litter slope"),
    "decimal commas": lambda text: text.replace("0.38445", "0,38445").replace("166.23", "166,23"),
}


def species(path):
    return [str(row.error) if row.error else row.entries for row in SpeciesTable(path, None, None, None)]


def populations(path):
    result = br.allometry(path)
    return result.used.drop(columns="row").to_dict("records"), result.left_out["name"].tolist()


@pytest.mark.parametrize(("text", "read"), [(SPECIES, species), (POPULATIONS, populations)], ids=["batch", "allometry"])
@pytest.mark.parametrize(
    ("habit", "encoding"), [*((habit, "utf-8") for habit in TABLE_HABITS), *(("crlf", name) for name in ENCODINGS)]
)
def test_tables(tmp_path, text, read, habit, encoding):
    (tmp_path / "plain.csv").write_bytes(text.encode())
    (tmp_path / "saved.csv").write_bytes(TABLE_HABITS[habit](text).encode(encoding))
    assert read(tmp_path / "saved.csv") == read(tmp_path / "plain.csv")


@pytest.mark.parametrize(
    ("habit", "encoding"), [*((habit, "utf-8") for habit in PRIOR_HABITS), *(("crlf", name) for name in ENCODINGS)]
)
def test_prior_files(tmp_path, habit, encoding):
    (tmp_path / "saved.toml").write_bytes(PRIOR_HABITS[habit](PRIOR).encode(encoding))
    assert br.load(tmp_path / "saved.toml") == br.load("blacktip")


def test_text_excel_and_a_dataframe_agree(tmp_path):
    rows = [["Pétrel", "7-9", "0.93 ± 0.01", -2.5], ["007", 11.5, 0.96, -1.25]]
    header = SPECIES.split("\n")[0].split(",")
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in [["A title"], [], header, *rows]:
        sheet.append(row)
    book.save(tmp_path / "t.xlsx")
    (tmp_path / "t.csv").write_text(SPECIES, encoding="utf-8")
    first = {"maturity.age": uniform(7, 9), "survival.adult": normal(0.93, 0.01), "growth.t0": -2.5, "name": "Pétrel"}
    second = {"maturity.age": 11.5, "survival.adult": 0.96, "growth.t0": -1.25, "name": "007"}
    for source in (tmp_path / "t.xlsx", tmp_path / "t.csv", pd.DataFrame(rows, columns=header)):
        assert species(source) == [first, second]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((text, uniform(10, 13)) for text in ("10-13", "10–13", "10 to 13", " 10 - 13 ")),
        *((text, normal(166.2, 2.5)) for text in ("166.2 ± 2.5", "166.2 (2.5)", "166.2 +/- 2.5")),
        ("-3 to -2", uniform(-3, -2)),
        ("1e-5", 1e-5),
        ("－２．５", -2.5),
        ("96%", 0.96),
        ("90-96%", uniform(0.9, 0.96)),
        ('{ dist = "beta", mean = 0.9, sd = 0.02 }', {"dist": "beta", "mean": 0.9, "sd": 0.02}),
    ],
)
def test_cells(cell, value):
    assert read_value("x", cell) == value


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ('a,"1,200",0.9', "could be 1200 or 1.2"),
        ("a,13-Oct,0.9", "turned a range into this date"),
        ("a,7,0,9", "more cells than the header"),
        ("a,7,0.9 ± 2%", "could be an sd or a cv"),
        ('"a,7,0.9\nb,8,0.9', "quote that is not closed"),
    ],
)
def test_an_ambiguous_row_names_the_cause(tmp_path, row, cause):
    (tmp_path / "t.csv").write_text(f"name,maturity.age,survival.adult\n{row}\n", encoding="utf-8")
    assert cause in species(tmp_path / "t.csv")[0]


def test_a_range_that_excel_made_a_date():
    assert "turned a range into this date" in species(pd.DataFrame({"maturity.age": [pd.Timestamp(2024, 10, 13)]}))[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header row"),
        (b"name,survival.adult\na\0b,0.9\n", "is not text in UTF-8"),
        (b"\xd0\xcf\x11\xe0 old", "cannot be read as a workbook"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"name,survival.adult,Survival.Adult\na,1,1", "both give survival.adult"),
        (b"name,maturity.age,survival.adlt\na,1,1", "Did you mean survival.adult"),
    ],
)
def test_an_unreadable_table_names_the_cause(tmp_path, content, cause):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(br.InputError, match=cause):
        species(tmp_path / "t.csv")
