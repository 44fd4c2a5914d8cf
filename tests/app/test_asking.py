"""The page has no dead end: it offers each choice that its text names, and marks what a view needs."""

import docx
import pytest

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import starter
from benchmarks.explorer import CURRENT

from ..helpers import ROOT, TESTS
from .driving import (
    PETREL,
    distribution,
    download,
    expected,
    field,
    fill,
    in_a_browser,
    known_as,
    look,
    r_max,
    says,
    start,
    upload,
    view,
)

pytestmark = in_a_browser
BLACKTIP, ALBATROSS = ROOT / "priors" / "blacktip.toml", ROOT / "examples" / "albatross.toml"


def cells(path):
    return [[cell.text for cell in row.cells] for row in docx.Document(path).tables[0].rows]


def test_a_distribution_starts_from_what_is_in_the_box_or_else_from_nothing(page):
    start(page, "Shark or ray")
    boxes = page.get_by_role("group", name="Maximum age").locator("input")
    fill(page, {"Maximum age": "25 SE 2"})
    distribution(page, "Maximum age", "normal: mean and sd", {})
    assert [box.input_value() for box in boxes.all()] == [""] * 4
    says(page, "Fill in maximum age", "#estimates")
    look(page, "unreadable value")
    distribution(page, "Maximum age", "number or range", {})
    assert field(page, "Maximum age").input_value() == "25 SE 2"
    fill(page, {"Maximum age": "35 ± 2"})  # and the choice is made before any fit
    distribution(page, "Maximum age", "lognormal: mean and sd", {})
    assert [box.input_value() for box in boxes.all()] == ["35", "2", "", ""]


def test_the_estimate_and_the_risk_of_a_view_and_of_its_table(page, tmp_path):
    upload(page, BLACKTIP)
    view(page, "Fishing risk")
    page.wait_for_selector('#group-fishing [data-state="wanted"]')
    says(page, "F must be at most")
    text = page.inner_text("#results")
    assert [text.count(words) for words in ("for today's risk", "Steepness follows", "no juvenile error")] == [1, 1, 1]
    look(page, "fishing asks for F")
    page.click("#shown .prompt a")
    page.keyboard.type("0.05")
    page.click(f"{CURRENT} #shown a:has-text('accepted risk')")
    page.keyboard.type("5")
    says(page, "Did you mean 0.05?", "#estimates")
    fill(page, {"Accepted risk": "25%"})
    field(page, "Estimate").select_option(label="matrix-only")
    field(page, "Map of critical F").select_option(label="by length")
    page.wait_for_selector(f'{CURRENT} img[alt*=" cm"]')
    says(page, "In the matrix-only estimate:")
    assert page.locator('[data-state="wanted"]').count() == 0
    result = br.fishing(BLACKTIP, {"fishing.f": 0.05}, risk=0.25, estimate="matrix")
    ours = br.write_table(result, tmp_path / "ours.docx")
    assert cells(download(page, "This table for Word", tmp_path)) == cells(ours)
    look(page, "fishing at a risk")
    for title, words in {"Life history by age": "the median", "Prior sensitivity": "it is"}.items():
        view(page, title)
        page.wait_for_selector(f'img[alt*="In the matrix-only estimate, {words}"]')


def test_each_export_follows_the_options_and_one_that_is_not_available_has_no_button(page, tmp_path):
    upload(page, BLACKTIP)
    view(page, "Downloads")
    field(page, "Estimate").select_option(label="matrix-only")
    field(page, "Sexes in Stock Synthesis").select_option("2")
    fill(page, {"Shape for JABBA and SPiCT": "1.5", "Nages for Stock Synthesis": "25"})
    page.wait_for_selector('pre:has-text("ages 0 to 25")', state="attached")
    page.click("text=Show the lines >> nth=2")
    look(page, "downloads")
    exports = {"JABBA": {"to": "jabba", "shape": 1.5}, "SPiCT": {"to": "spict", "shape": 1.5}, "Draws": {"to": "csv"}}
    exports["own steepness"] = {"to": "ss3", "match": "steepness", "nages": 25, "sexes": 2}
    for title, options in exports.items():
        lines = download(page, title, tmp_path).read_bytes().decode()
        in_python = br.export(BLACKTIP, estimate="matrix", **options)
        assert lines == in_python.replace('match="r"', "the other version for Stock Synthesis")
    field(page, "Estimate").select_option(label="DIM")
    fill(page, {"Shape for JABBA and SPiCT": "15"})
    says(page, "Stock Synthesis is not available: the DIM estimate has no steepness")
    says(page, "which JABBA would change")
    offered = page.locator('#shown a[href*="download"]')
    offered.first.wait_for()
    assert offered.all_inner_texts() == ["SPiCT", "Draws", "Report", "Tables for Word", "Saved fit"]
    look(page, "downloads not available")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("paper.pdf", b"%PDF-1.7\n\x81\x00"),
        ("table.xlsx", b"PK\x03\x04\x00\x81"),
        ("table.csv", "âge;survie\n0;0,5\n1;0,8\n".encode("cp1252")),
        ("column.csv", b"survival\n0.5\n0.8\n"),
        ("model.R", b"k = 0.2\nlinf <- 300\n"),
        ("figure.png", b"\x89PNG\r\n\x1a\n\x00\x81"),
    ],
)
def test_another_kind_of_file_is_told_which_files_the_page_opens(page, name, content):
    upload(page, {"name": name, "mimeType": "application/octet-stream", "buffer": content})
    refusal = page.inner_text("#choices .refusal")
    assert refusal.startswith(f"{name}: cannot be opened here. This page opens prior files (.toml) and saved fits")
    assert not any(words in refusal for words in ("TOML", "UTF", "bayes-rmax"))
    look(page, "another kind of file")


def test_a_turtle_without_its_stages_is_asked_for_its_maturity(page):
    start(page, "Sea turtle")
    known_as(page, "Juvenile survival", "the same as for adults")
    assert page.inner_text(f"{CURRENT} .prompt") == "Fill in age at maturity."
    page.wait_for_selector('[data-key="maturity.age"][data-state=wanted]')
    look(page, "turtle without stages")
    known_as(page, "Juvenile survival", "stages")
    assert r_max(page, "matrix") == expected(starter("turtle"), None, "matrix")
    known_as(page, "Juvenile survival", "the same as for adults")
    known_as(page, "Maturity", "the end of the last juvenile stage")
    assert r_max(page, "matrix") == expected(starter("turtle"), None, "matrix")


def test_pbr_marks_all_that_it_needs_for_as_long_as_it_is_in_front(page):
    start(page, PETREL)
    view(page, "Bycatch limit")
    page.wait_for_selector('#group-status [data-state="wanted"]')
    page.click("#shown a:has-text('abundance')")
    page.keyboard.type("20000")
    for key in ("status.cv", "status.recovery_factor"):
        page.wait_for_selector(f'[data-key="{key}"][data-state=wanted]')
    look(page, "pbr marks")
    view(page, "Distributions")
    page.wait_for_selector("[data-state=wanted]", state="detached")
    view(page, "Bycatch limit")
    fill(page, {"Coefficient of variation of the count": "0.3", "Recovery factor": "0.5", "Agreed R_max": "0.04"})
    says(page, "With the given R_max of 0.04, PBR is 156 animals a year")


def test_a_pin_keeps_pbr_and_recovery(page):
    upload(page, ALBATROSS)
    view(page, "Bycatch limit")
    answer = page.inner_text(f"{CURRENT} #shown .answer")
    limit = page.inner_text("#shown tbody td")
    page.click("[data-pin=pin]")
    fill(page, {"Recovery factor": "0.25", "Depletion": "0.4"})
    says(page, "recovery factor, from 0.5 to 0.25", "#estimates")
    assert page.inner_text("#shown .pinned") == f"Pinned: {answer}"
    assert page.inner_text("#shown tbody td small") == f"pinned: {limit}"
    look(page, "pinned pbr")
    view(page, "Recovery")
    says(page, "years to the target")
    look(page, "pinned recovery")
    before = br.project(ALBATROSS)._repr_html_()
    assert page.inner_text("#shown .pinned p").rpartition(": ")[2] in before
    fill(page, {"Number of deaths to project": "50"})
    page.wait_for_selector(f"{CURRENT} #shown .pinned table")
    look(page, "pinned recovery of other scenarios")


def test_a_conflict_asks_once_which_estimate_to_export(page, tmp_path):
    upload(page, prior := TESTS / "cases" / "defaults" / "in_conflict.toml")
    view(page, "Downloads")
    says(page, "An export is not available: the life table conflicts with the allometry")
    assert page.inner_text("#shown").count("not available") == 1
    field(page, "Estimate").select_option(label="matrix-only")
    assert download(page, "JABBA", tmp_path).read_text(encoding="utf-8") == br.export(prior, "jabba", estimate="matrix")


def test_the_animal_and_a_human_share_are_set_in_the_form(page):
    start(page, "Seabird")
    share = {"survival.human_share": "0-0.9"}
    fill(page, {"Share of adult deaths caused by people": "0-0.9"})
    assert r_max(page) == expected(starter("seabird"), share)
    assert page.inner_text(f'{CURRENT} [data-cell="rt_adjusted human_mortality"]').startswith("0.0")
    assert "ecruitment error" not in page.text_content("#fields")
    field(page, "Kind of animal").select_option(label="turtle")
    page.wait_for_selector(f'{CURRENT} th:has-text("matrix-only, recommended")')
