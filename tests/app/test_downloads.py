"""A download gives the page's numbers, has its warnings beside it, and is named for what it holds."""

import html
import re

import docx
import pytest

import bayes_rmax as br
from bayes_rmax.app.downloads import file_name
from benchmarks.explorer import CURRENT

from ..helpers import ROOT, TESTS
from .driving import A_KEY, download, field, fill, known_as, look, needs_a_browser, r_max, says, upload, view

ALBATROSS, BLACKTIP = ROOT / "examples" / "albatross.toml", ROOT / "priors" / "blacktip.toml"


@pytest.mark.parametrize(
    ("population", "name"),
    [
        ("Raie bouclée <test>", "raie_bouclée_test_matrix_jabba.R"),
        ('../..\\a"; b.exe', "a_b_exe_matrix_jabba.R"),
        ("", "matrix_jabba.R"),
        ("ab" * 200, "ab" * 30 + "_matrix_jabba.R"),
    ],
)
def test_a_file_is_named_by_the_letters_of_its_population(population, name):
    assert file_name("jabba.R", population, "matrix") == name


def in_one_line(text):
    return " ".join(text.split())


@needs_a_browser
def test_the_prior_file_gives_the_numbers_of_the_page_on_the_command_line(page, cli, tmp_path):
    br.fit(ALBATROSS, draws=300, seed=7).save(tmp_path / "a.nc")
    upload(page, tmp_path / "a.nc")
    known_as(page, "Fishing or bycatch", "catches every age")
    fill(page, {"Fishing mortality F": "0.01", "Accepted risk": "30%", "Agreed R_max": "0.04"})
    for changes in ({}, {"Age at maturity": "9-12"}):  # with the fit's own draws, and then with new ones
        fill(page, changes)
        prior = download(page, "prior file", tmp_path) if r_max(page) else None
        assert prior.name.endswith("albatross_priors.toml")
        assert r_max(page) in cli("fit", prior).out
        for title, command in {"Bycatch limit": "pbr", "Fishing risk": "fishing"}.items():
            view(page, title)
            says(page, "With the given R_max of 0.04" if command == "pbr" else "30%")
            assert page.inner_text("#shown .answer") in in_one_line(cli(command, prior).out)


@needs_a_browser
def test_what_a_prior_file_cannot_hold_is_said_on_the_page_and_once_in_the_file(page, tmp_path):
    br.fit("petrel", engine="abc", draws=100).save(tmp_path / "a.nc")
    upload(page, tmp_path / "a.nc")
    says(page, "was made with --engine abc", "#estimates")
    field(page, "Estimate").select_option("matrix")
    page.wait_for_selector('#shown img[alt*="matrix-only"]:not([alt*="rT-adjusted"])')
    prior = download(page, "prior file", tmp_path)
    assert re.findall(r"--\w+ \w+", prior.read_text("utf-8")) == ["--estimate matrix", "--engine abc"]
    upload(page, prior)
    page.wait_for_selector(f'{CURRENT} :text("Engine importance")', state="attached")
    assert "--" not in download(page, "prior file", tmp_path).read_text("utf-8")


@needs_a_browser
def test_each_warning_of_an_export_is_in_view_and_each_file_is_named(page, tmp_path):
    upload(page, BLACKTIP)
    view(page, "Downloads")
    says(page, "JABBA")
    exports = page.locator("#shown .export").all()
    shared = page.locator("#shown > div > .warning").count()
    own = [each.locator(".warning >> visible=true").count() for each in exports]
    assert any(own)
    assert [shared + count for count in own] == [
        each.locator("pre").text_content().count("Warning:") for each in exports
    ]
    look(page, "warnings of exports")
    titles = ["JABBA", "Draws", "Report", "Saved fit"]
    names = ["rt_adjusted_jabba.R", "rt_adjusted_draws.csv", "report.html", "fit.nc"]
    assert [download(page, each, tmp_path).name for each in titles] == [f"atlantic_blacktip_shark_{n}" for n in names]
    field(page, "Estimate").select_option("matrix")
    view(page, "Life history by age")
    says(page, "In the matrix-only estimate")
    assert download(page, "This table", tmp_path).name == "atlantic_blacktip_shark_matrix_by_age.docx"


@needs_a_browser
def test_details_and_the_report_have_labels_and_no_keys(page, tmp_path):
    upload(page, TESTS / "cases" / "defaults" / "in_conflict.toml")
    for title in ("Prior sensitivity", "Fishing risk"):
        view(page, title)
        page.wait_for_selector(f"{CURRENT} #shown details.more")
        assert re.findall(A_KEY, page.text_content("#estimates") + page.text_content("#shown")) == []
    text = page.inner_text("#results")
    assert [text.count(each) for each in ("The constraint is", "brackets hold its 95% interval")] == [1, 1]
    report = download(page, "Report", tmp_path).read_text("utf-8")
    words = html.unescape(re.sub(r"(?s)<(pre|style)>.*?</\1>|<.*?>", " ", report))
    words += " ".join(each.text for each in docx.Document(download(page, "Tables for Word", tmp_path)).paragraphs)
    assert "Warning" in words
    assert re.findall(A_KEY, words.replace("in_conflict", "")) == []
