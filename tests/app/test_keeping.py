"""All that the form holds opens again, and Undo takes back any change."""

import json
import random
import shutil
import tomllib
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.fields import read_form
from bayes_rmax.app.saved_work import Piece, SavedWork
from bayes_rmax.inputs.prior_file import starter
from benchmarks.explorer import CURRENT, serving

from ..helpers import ROOT, TESTS
from .driving import (
    AGE,
    PETREL,
    SURVIVAL,
    distribution,
    download,
    expected,
    field,
    fill,
    known_as,
    listed,
    look,
    needs_a_browser,
    paste,
    r_max,
    resume,
    says,
    start,
    tab,
    upload,
    view,
)
from .unfinished import TEXTS, unfinished_form

IN_THE_FORM = """[...document.querySelectorAll("#fields :is(input, select, textarea)")]
    .map((box) => [box.id || box.ariaLabel || box.parentNode.textContent, box.value, box.checked ?? false])
    .filter(([, value]) => value.trim()).map(String).sort()"""


@pytest.fixture
def saved(tmp_path):
    work = SavedWork()
    work.folder = tmp_path
    return work


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_a_random_unfinished_form_opens_as_it_was_and_so_does_its_download(saved, first):
    for seed in range(first, first + 50):
        document, form = unfinished_form(seed)
        draft = read_form(form)
        text = document.as_prior_file(draft.entries)
        saved.save(piece := Piece(document, form=form), text)
        assert saved.open(piece.id).form == form, seed
        again = read_form(json.loads(json.dumps(documents.from_text(text.encode(), "a.toml").form())))
        assert {key for key, value in draft.entries.items() if value} <= again.entries.keys(), seed
        assert again.is_ready == draft.is_ready, seed
    assert "A file that cannot be read" not in [each.entries["name"] for each in saved.summaries()]


def test_work_whose_prior_file_was_edited_by_hand_opens_with_that_and_with_all_that_was_set_aside(saved):
    document = documents.shipped("petrel")
    form = document.form()
    form["fields"]["survival.m"] = {"text": "0.07"}
    saved.save(piece := Piece(document, form=form), document.text)
    path = saved.folder / f"{piece.id}.toml"
    path.write_text(document.as_prior_file(document.entries | {"maturity.age": 9.0}), "utf-8")
    fields = saved.open(piece.id).form["fields"]
    assert (fields["maturity.age"], fields["survival.m"]) == ({"text": "9"}, {"text": "0.07"})


def test_a_section_that_is_off_is_not_turned_on_by_its_correlations():
    changes = {"fishing": {"f": "0.01-0.02", "from_age": "1-3", "correlation": [["f", "from_age", 0.5]]}}
    document = documents.from_text(br.load("petrel", changes).to_toml().encode(), "a.toml")
    form = document.form()
    form["ways"]["fishing"] = "none"
    assert br.load(tomllib.loads(document.as_prior_file(read_form(form).entries))) == br.load("petrel")


def when_saved(page):
    """Listing the saved work first saves the work that is open."""
    page.keyboard.press("Tab")
    page.click("#choose")
    page.wait_for_selector(".saved li:has-text('open here')")


@needs_a_browser
def test_an_empty_length_and_half_a_correlation_open_again_and_download(running, tmp_path):
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        start(page, "Shark or ray")
        known_as(page, "Maturity", "a length")
        page.click("#group-correlations summary")
        page.get_by_role("button", name="Add a pair").click()
        page.get_by_label("Input 1 of pair 1").select_option(label="Litter size")
        page.get_by_label("Correlation of pair 1").fill("-0.9")
        before = page.evaluate(IN_THE_FORM)
        when_saved(page)
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        resume(page)
        assert page.evaluate(IN_THE_FORM) == before
        upload(page, download(page, "prior file", tmp_path))
        page.wait_for_selector('#workspace:not([hidden]) [data-key="maturity.length"][data-state=wanted]')
        assert page.evaluate(IN_THE_FORM) == before


@needs_a_browser
@pytest.mark.parametrize("seed", range(3))
def test_random_clicks_and_typing_open_again_and_can_all_be_undone(running, page, seed):
    rng = random.Random(seed)
    start(page, rng.choice(list(documents.STARTERS.values())))
    first = page.evaluate(IN_THE_FORM)
    for _ in range(25):
        kind = rng.choice(["select.way", "select", "input:not([type=checkbox])", "summary", "button:enabled"])
        controls = page.locator(f"#fields {kind} >> visible=true")
        if not controls.count():
            continue
        control = controls.nth(rng.randrange(controls.count()))
        if kind.startswith("select"):
            control.select_option(index=rng.randrange(control.locator("option").count()))
        elif kind.startswith("input"):
            control.fill(rng.choice(TEXTS))
        else:
            control.click()
        page.wait_for_selector(CURRENT)
    last = page.evaluate(IN_THE_FORM)
    when_saved(page)
    with tab(*running) as other:
        resume(other)
        assert other.evaluate(IN_THE_FORM) == last
    page.click("#back")
    while page.is_visible("#undo"):
        page.click("#undo")
    assert page.evaluate(IN_THE_FORM) == first


@needs_a_browser
def test_all_that_was_set_aside_comes_back_after_a_restart(running, tmp_path):
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        start(page, "Sea turtle")
        page.click("#group-correlations summary")
        page.get_by_role("button", name="Add a pair").click()
        page.get_by_label("Input 1 of pair 1").select_option(label="Breeding success")
        page.get_by_label("Input 2 of pair 1").select_option(label=SURVIVAL)
        page.get_by_label("Correlation of pair 1").fill("0.8")
        fill(page, {"Litter size": "0 0 300 500"})
        distribution(page, "Litter size", "a list by age", {})
        before = r_max(page, "matrix")
        fill(page, {"Litter size": "100", "Breeding success": "0.7"})
        known_as(page, "Juvenile survival", "the same as for adults")
        fill(page, {AGE: "20"})
        assert r_max(page, "matrix") != before
        when_saved(page)
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        resume(page)
        fill(page, {"Litter size": "", "Breeding success": "0.6-0.8", AGE: ""})
        known_as(page, "Juvenile survival", "stages")
        assert listed(page, "Litter size") == ["0", "0", "300", "500"]
        assert r_max(page, "matrix") == before


@needs_a_browser
def test_deleted_work_does_not_come_back_when_an_old_tab_is_reloaded_after_a_restart(running, tmp_path):
    folder = tmp_path / "bayes_rmax" / "explorer"
    with ExitStack() as first:
        address = first.enter_context(serving(tmp_path, "petrel"))
        with tab(address, running[1]) as old:
            assert r_max(old) == expected("petrel")
            fill(old, {AGE: "8"})
            field(old, "Estimate").select_option("matrix")
            old.wait_for_selector("text=Saved on this computer")
            first.close()
            with serving(tmp_path, "--port", str(urlsplit(address).port)) as again, tab(again, running[1]) as new:
                new.click("[data-forget]")
                new.wait_for_selector(".saved", state="detached")
                for _ in range(2):
                    old.reload()
                    assert r_max(old) == expected("petrel", {"maturity.age": 8})
                    old.wait_for_selector("text=This work is not among your saved work")
                assert list(folder.iterdir()) == []
                fill(old, {AGE: "9"})
                old.wait_for_selector("text=Saved on this computer")


@needs_a_browser
def test_undo_goes_back_past_later_typing_and_redo_brings_it_back(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "0.7\n0.9\n0.95\n0.95\n")
    before = r_max(page)
    page.get_by_role("button", name="Clear the list").click()
    field(page, "Name").press_sequentially("My ")
    look(page, "undo")
    page.get_by_role("button", name="Undo typing").click()
    assert (field(page, "Name").input_value(), listed(page, "Annual survival")) == (PETREL, [""])
    page.get_by_role("button", name="Undo the change").click()
    assert r_max(page) == before
    for _ in range(2):
        page.get_by_role("button", name="Redo").click()
    assert "My " in field(page, "Name").input_value()


@needs_a_browser
def test_placeholders_stay_marked_until_they_are_edited_and_a_reload_keeps_the_view(running, page, tmp_path):
    def marked():
        return page.locator(".field:has(> .tag:visible)").evaluate_all("all => all.map((each) => each.dataset.key)")

    start(page, "Seabird")
    every = marked()
    assert {"name", "maturity.age", "fecundity.litter_size", "survival.adult"} < set(every)
    fill(page, {AGE: "9", "Litter size": "1"})  # which is also the starter's
    left = [key for key in every if key not in ("maturity.age", "fecundity.litter_size")]
    says(page, "These numbers still rest on placeholders for", "#estimates")
    assert (marked(), "age at maturity" in page.inner_text(".placeholders")) == (left, False)
    look(page, "placeholders")
    view(page, "Life history by age")
    page.reload()
    page.wait_for_selector("#shown .by-age")
    assert marked() == left
    when_saved(page)
    resume(page)
    assert marked() == left
    page.get_by_role("button", name="Keep the marked values as my own").click()
    assert (r_max(page), marked()) == (expected(starter("seabird"), {"maturity.age": 9}), [])
    assert page.locator(".placeholders, #starter >> visible=true").count() == 0

    page.click("#choose")
    start(page, "Sea turtle")
    fill(page, {"Annual survival in a stage, stage 1": "0.4"})
    page.get_by_role("button", name="Move row 1 down").click()
    stages = page.locator(".stages .number").evaluate_all("all => all.map((each) => each.matches('.unedited'))")
    assert stages == [True, True, True, False, True, True]
    look(page, "placeholders in stages")
    upload(page, ROOT / "priors" / "petrel.toml")
    says(page, PETREL, "#estimates")
    assert marked() == []


@needs_a_browser
def test_work_in_format_1_opens_with_its_pin_and_with_what_was_tried_in_the_form(running, tmp_path):
    shutil.copytree(TESTS / "fixtures" / "467d7bf-explorer", tmp_path / "bayes_rmax" / "explorer")
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        start(page, "Whale on the defaults")
        view(page, "Bycatch limit")
        says(page, "With the given R_max of 0.04")
        says(page, "The pinned result is of “Albatros <test>”", "#estimates")
        assert [field(page, each).input_value() for each in ("Accepted risk", "Agreed R_max")] == ["0.2", "0.04"]
        assert "is now in the form" in page.inner_text("#notice")
        look(page, "earlier work")
        page.click("#choose")
        start(page, "Unfinished seabird")
        page.wait_for_selector('[data-key="survival.adult"] > .tag')
