"""A number of animals is never a percentage, and 20.000 is as ambiguous as 20,000."""

import openpyxl
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.demography.status import ProjectionOptions
from bayes_rmax.inputs.values import split_values

from ..helpers import ROOT, TESTS, codes_of, rows

ALBATROSS = ROOT / "examples" / "albatross.toml"
STORED = TESTS / "fixtures" / "4100bde-doubtful-counts.toml"
DOUBTFUL = ["5%", "5-8%", "20.000", "20,000", "18.000-22.000", "900 ± 1.000", "900 (700-1.200)"]
DOUBTFUL += ['{ dist = "lognormal", mean = 20.000, cv = 0.2 }', '{ dist = "choice", values = [900, 1.200] }']
REFUSAL = "never a percentage|could be"


@pytest.mark.parametrize("key", ["abundance", "breeding_pairs", "deaths"])
@pytest.mark.parametrize("text", DOUBTFUL)
def test_every_way_in_refuses_it(fitted, key, text):
    for call in (
        lambda: br.load("petrel", {f"status.{key}": text}),
        lambda: br.load({"status": {key: text}}),
        lambda: br.pbr(fitted("petrel"), **{key: text}),
        lambda: br.project(fitted("petrel"), deaths=text),
    ):
        with pytest.raises(br.InputError, match=REFUSAL):
            call()
    for other in ("0.93", "0,93"):  # whichever decimal mark the table shows
        assert isinstance(rows(pd.DataFrame({"survival.adult": [other], f"status.{key}": [text]}))[0], str)
    form = form_of(documents.from_argument("petrel").entries | {f"status.{key}": text})
    assert f"status.{key}" in read_form(form).errors


@pytest.mark.parametrize(
    "arguments",
    [
        ["pbr", "--deaths", "5%"],
        ["pbr", "--abundance", "20.000", "--cv", "0.2"],
        ["pbr", "--breeding-pairs", "5%"],
        ["pbr", "--set", "status.deaths.upper=1.200"],
        ["pbr", "--set", "status={ abundance = 20.000 }"],
        ["project", "--deaths", "500, 1,500, 2,500"],
        ["project", "--years", "1.000"],
        ["fit", "--draws", "4.000"],
        ["sensitivity", "--vary", "maturity.age=9,5, 10,5"],
    ],
    ids=" ".join,
)
def test_flags(cli, arguments):
    ran = cli(arguments[0], ALBATROSS, *arguments[1:], status=2)
    assert (ran.out, "thousands separator" in ran.err or "never a percentage" in ran.err) == ("", True)


@pytest.mark.parametrize(
    ("kind", "text"),
    [("deaths", each) for each in ("1,500", "50,100", "0,1,500", "500,1,500,2,500", "0, 12,500", "1,200-1,800")]
    + [("deaths", each) for each in ("1 500", "12 000", "1 500 000", "0 1,000")]
    + [("f", each) for each in ("0,1", "0,02", "0,1, 0,2", "0,1,0,2")],
)
def test_a_comma_or_a_space_that_could_be_part_of_a_number(kind, text):
    with pytest.raises(br.InputError, match="one number or a list"):
        split_values(kind, getattr(ProjectionOptions, kind), text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0 30 60", ["0", "30", "60"]),
        ("0\t100  120-300 ", ["0", "100", "120-300"]),
        ("0; 2,5; 5", ["0", "2,5", "5"]),
        ("0, 30, 60,", ["0", "30", "60"]),
        ("120 to 300", ["120 to 300"]),
        ("200 ± 40", ["200 ± 40"]),
    ],
)
def test_a_list_may_have_spaces_or_semicolons_and_a_prior_stays_whole(text, values):
    assert split_values("deaths", ProjectionOptions.deaths, text) == values


@pytest.mark.parametrize("text", ["0,50,100", "100,200", "500, 1500, 2500", "25,50,100-200", "0,0.02, 0.04", "0,1500"])
def test_a_plain_list_is_split(text):
    assert split_values("deaths", ProjectionOptions.deaths, text) == text.replace(" ", "").split(",")


@pytest.mark.parametrize("text", ["12.3450", "0.125", "1200.125", "1.2e3", "900 (95% CI 700-1200)"])
def test_a_clear_count_is_taken(cli, text):
    cv = [] if "CI" in text else ["--cv", 0]
    found = cli("pbr", ALBATROSS, "--abundance", text, "--set", "status.breeding_pairs=none", *cv, "--json").json
    assert found["matrix"]["abundance"] == pytest.approx(float(text.split()[0]))


def test_a_workbooks_percentage_and_a_headers_unit(tmp_path):
    book = openpyxl.Workbook()
    for row in (["name", "status.deaths"], ["a", 0.05], ["b", 12.345]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save(tmp_path / "t.xlsx")
    first, second = rows(tmp_path / "t.xlsx")
    assert ("never a percentage" in first, second["status.deaths"]) == (True, 12.345)
    for unit in ("%", "thousands", "x1000", "t"):
        with pytest.raises(br.InputError, match="plain number of animals"):
            rows(pd.DataFrame({f"status.deaths ({unit})": [5]}))


def test_a_series_of_counts():
    def fit(*counts):
        return br.fit_field_data(pd.DataFrame({"year": range(2000, 2005), "count": counts}), draws=400)

    for counts in (["850", "920", "980", "1.050", "1.130"], ["5%", "6%", "6%", "7%", "8%"]):
        with pytest.raises(br.InputError, match=REFUSAL):
            fit(*counts)
    assert fit("0.85", "0.92", "1", "1.050", "1.130").sections == fit(0.85, 0.92, 1, 1.05, 1.13).sections
    assert fit("1.050", "1.100", "1.210", "1.250", "1.330").sections == fit(1.05, 1.1, 1.21, 1.25, 1.33).sections


def test_a_stored_file_still_opens_but_gives_no_limit(cli):
    status = br.load(STORED).to_dict()["status"]
    assert (status["abundance"], status["deaths"]) == (20, 0.05)
    assert codes_of(br.load, STORED) == ["ambiguous_count"] * 2
    assert "could be 20000 or 20" in cli("pbr", STORED, status=2).err
    assert "ambiguous_count" not in cli("pbr", STORED, "--abundance", 20000, "--deaths", 5).warned
    opened = documents.from_argument(str(STORED))
    assert list(read_form(form_of(opened.entries)).errors) == ["status.abundance", "status.deaths"]


@pytest.mark.parametrize("value", [12.345, {"dist": "normal", "mean": 12.345, "sd": 1.125}])
def test_a_count_that_we_write_reads_back_without_doubt(tmp_path, value):
    life = br.load("white_shark", {"status.deaths": value})
    (tmp_path / "p.toml").write_text(life.to_toml(), encoding="utf-8")
    assert (br.load(tmp_path / "p.toml"), codes_of(br.load, tmp_path / "p.toml")) == (life, [])
    draft = read_form(form_of(documents.from_argument(str(tmp_path / "p.toml")).entries))
    assert (draft.errors, draft.entries["status.deaths"]) == ({}, value)
    assert "12.3450" in documents.from_argument("white_shark").as_prior_file(draft.entries)
