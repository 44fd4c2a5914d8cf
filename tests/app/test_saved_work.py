"""No work is lost, whatever is done with tabs, reloads and restarts."""

import shutil
import stat
import tomllib
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

import bayes_rmax as br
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
    in_a_browser,
    known_as,
    listed,
    look,
    paste,
    r_max,
    resume,
    says,
    start,
    tab,
    upload,
    view,
)

pytestmark = in_a_browser


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    state = tmp_path_factory.mktemp("state")
    with serving(state) as address:
        yield address, state / "bayes_rmax" / "explorer"


@pytest.fixture
def folder(server):
    shutil.rmtree(server[1], ignore_errors=True)
    return server[1]


@pytest.fixture
def new_tab(server, running, folder):
    return lambda: tab(server[0], running[1])


def ages_on_disk(folder):
    return sorted(tomllib.loads(path.read_text("utf-8"))["maturity"]["age"] for path in folder.glob("[!.]*.toml"))


def save(page, folder, age):
    fill(page, {AGE: str(age)})
    r_max(page)
    for _ in range(200):
        if age in ages_on_disk(folder):
            break
        page.wait_for_timeout(50)
    page.wait_for_selector("#status:has-text('Saved')")


def received(page):
    """Wait until the server has all that a page has sent. It answers requests in order."""
    page.evaluate(
        "new Promise((done) => Shiny.shinyapp.makeRequest('converted', ['maturity.age', { text: '' }, ''], done, done))"
    )


@pytest.mark.parametrize("coming_back", ["reload", "back"])
def test_an_older_tab_never_writes_over_newer_work(new_tab, folder, coming_back):
    with new_tab() as first:
        start(first, PETREL)
        save(first, folder, 8)
        if coming_back == "back":
            first.goto("about:blank")
        with new_tab() as second:
            resume(second)
            save(second, folder, 9)
        if coming_back == "back":
            first.go_back()
        else:
            first.wait_for_selector("text=Another tab has changed this work")
            look(first, "changed in another tab")
            first.reload()
        assert r_max(first) == expected("petrel", {"maturity.age": 9})
        first.wait_for_selector("text=Saved on this computer")
        assert ages_on_disk(folder) == [9]


def test_two_tabs_that_both_change_a_piece_keep_both_and_the_list_tells_them_apart(new_tab, folder):
    with new_tab() as first:
        start(first, PETREL)
        save(first, folder, 8)
        with new_tab() as second:
            resume(second)
            fill(second, {AGE: "9"})
            second.keyboard.press("Tab")
            received(second)  # and it is closed without waiting for the fit
        first.wait_for_selector("text=Another tab has changed this work")
        save(first, folder, 10)
        first.wait_for_selector("text=Saved as a copy")
        first.reload()
        r_max(first)
        save(first, folder, 11)
        assert ages_on_disk(folder) == [9, 11]
        first.click("#choose")
        first.wait_for_selector(".saved li:has-text('open here'):has-text('age at maturity 11')")
        look(first, "namesakes")
        first.click(".saved li:has-text('age at maturity 9') [data-forget]")
        first.wait_for_selector(".saved li >> nth=1", state="detached")
        (question,) = first.questions
        assert question.startswith(f"Delete “{PETREL}”, changed 2")
        assert question.endswith("with age at maturity 9?")
        assert ages_on_disk(folder) == [11]


def test_a_piece_that_another_tab_deleted_is_not_said_to_be_saved(new_tab, folder):
    with new_tab() as first, new_tab() as second:
        start(first, PETREL)
        save(first, folder, 8)
        second.reload()
        second.click("[data-forget]")
        first.wait_for_selector("text=This work was deleted")
        first.reload()
        assert r_max(first) == expected("petrel", {"maturity.age": 8})
        first.wait_for_selector("text=This work was deleted")
        assert ages_on_disk(folder) == []
        save(first, folder, 9)
        assert ages_on_disk(folder) == [9]


def test_looking_at_a_file_or_a_piece_saves_nothing(new_tab, folder):
    with new_tab() as page:
        for _ in range(2):
            upload(page, ROOT / "priors" / "petrel.toml")
            page.wait_for_selector(f"#workspace:not([hidden]) {CURRENT}")
        page.reload()
        assert r_max(page) == expected("petrel")
        assert not folder.exists()
        save(page, folder, 8)
        (path,) = folder.glob("*.toml")
        assert path.read_text("utf-8").startswith("# An archetypical")
        written = [each.stat().st_mtime_ns for each in folder.iterdir()]
        with new_tab() as second:
            resume(second)
            second.reload()
            view(second, "Life history by age")
            second.wait_for_selector("text=Saved on this computer")
        page.click("#choose")
        resume(page)
        assert [each.stat().st_mtime_ns for each in folder.iterdir()] == written


def test_a_pin_and_the_options_last_as_long_as_their_piece(running, tmp_path):
    whale = TESTS / "cases" / "whale_recovery.toml"
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        upload(page, whale)
        before = r_max(page, "matrix")
        page.click("[data-pin=pin]")
        fill(page, {"Name": "Mine"})
        fill(page, {"Target depletion": "0.7"})
        page.evaluate("() => { Shiny.setInputValue = () => {} }")  # as if the reload came before the server heard
        field(page, "Estimate").select_option("matrix")
        page.reload()
        says(page, "Changed since the pin: name", "#estimates")
        page.click("#choose")
        start(page, PETREL)
        assert r_max(page) == expected("petrel")
        assert field(page, "Estimate").input_value() == ""
        assert not page.is_visible("[data-pin=unpin]")
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        start(page, "Mine")
        assert r_max(page, "matrix") == f"{before}\npinned: {before}"
        says(page, f"The pinned result is of “{br.load(whale).name}”", "#estimates")
        assert [field(page, each).input_value() for each in ("Target depletion", "Estimate")] == ["0.7", "matrix"]
        page.click("[data-pin=unpin]")
        page.wait_for_selector("[data-pin=unpin]", state="hidden")
        page.click("#choose")
        page.wait_for_selector(".saved li:has-text('open here')")
        assert sorted(path.suffix for path in tmp_path.glob("*/*/*")) == [".json", ".toml"]
        page.click("[data-forget]")
        page.wait_for_selector(".saved", state="detached")
        assert list(tmp_path.glob("*/*/*")) == []


def test_a_keystroke_loses_no_list_and_no_distribution(page):
    start(page, PETREL)
    distribution(page, SURVIVAL, "beta: mean and sd", {"mean": "0.9", "sd": "0.02"})
    before = r_max(page)
    field(page, SURVIVAL).press("x")
    field(page, SURVIVAL).press("Backspace")
    assert r_max(page) == before
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "0.7\n0.9\n0.95\n")
    field(page, "Annual survival").press("x")
    page.reload()
    field(page, "Annual survival").press("End")
    field(page, "Annual survival").press("Backspace")
    assert listed(page, "Annual survival") == ["0.7", "0.9", "0.95"]
    distribution(page, "Annual survival", "uniform", {"lowest": "0.9"})
    distribution(page, "Annual survival", "a list by age", {})
    assert listed(page, "Annual survival") == ["0.7", "0.9", "0.95"]


def test_work_survives_a_reload_and_a_restart_even_while_invalid_and_can_be_cleared(running, tmp_path):
    folder, typed = tmp_path / "bayes_rmax" / "explorer", {"Name": "Mine", "Age at maturity": "8-9", SURVIVAL: "0.9x"}

    def assert_kept(page):
        page.wait_for_selector('[data-key="survival.adult"][data-state=bad]')
        assert [field(page, label).input_value().replace(" to ", "-") for label in typed] == list(typed.values())

    with serving(tmp_path, "petrel") as address, tab(address, running[1]) as page:
        assert r_max(page) == expected("petrel")
        assert not folder.exists()
        fill(page, typed)
        page.reload()
        assert_kept(page)
        prior = download(page, "prior file", tmp_path)
    assert 'adult = "0.9x"' in prior.read_text(encoding="utf-8")
    assert [path.read_bytes() for path in folder.glob("*.toml")] == [prior.read_bytes()]
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700

    with serving(tmp_path) as address, tab(address, running[1]) as page:
        page.wait_for_selector("text=Continue your saved work")
        look(page, "saved work")
        start(page, "Mine")
        assert_kept(page)
        page.click("#choose")
        page.click("text=Clear all saved work")
        assert page.questions == ["Delete all of this saved work?\n“Mine”"]
        page.wait_for_selector(".saved", state="detached")
        page.reload()
        page.wait_for_selector("#choices:not([hidden])")
        assert list(folder.iterdir()) == []


def test_work_that_cannot_be_saved_is_said_to_be_and_still_survives_a_reload(running, tmp_path):
    (tmp_path / "bayes_rmax").write_text("in the way")
    with serving(tmp_path) as address, tab(address, running[1]) as page:
        start(page, PETREL)
        fill(page, {"Age at maturity": "8"})
        page.wait_for_selector("text=Not saved, so download the prior file")
        page.reload()
        assert r_max(page) == expected("petrel", {"maturity.age": 8})


def test_an_old_tab_is_reloaded_after_a_restart_with_all_that_it_held(running, tmp_path):
    with ExitStack() as first:
        address = first.enter_context(serving(tmp_path, "petrel"))
        with tab(address, running[1]) as page:
            assert r_max(page) == expected("petrel")
            fill(page, {AGE: "8"})
            assert r_max(page) == expected("petrel", {"maturity.age": 8})
            page.wait_for_selector("text=Saved on this computer")
            first.close()
            with serving(tmp_path, "--port", str(urlsplit(address).port)) as again:
                assert again != address
                page.reload()
                assert r_max(page) == expected("petrel", {"maturity.age": 8})
    assert stat.S_IMODE((tmp_path / "bayes_rmax" / "cookie_secret").stat().st_mode) == 0o600
