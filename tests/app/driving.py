"""Using the explorer in a browser, by the labels that a user reads."""

import os
import re
from contextlib import contextmanager

import pytest

import bayes_rmax as br
from bayes_rmax.formatting.text import cell_of
from bayes_rmax.support.wrapping import unwrap
from benchmarks.explorer import CURRENT, chromium

PETREL, AGE, SURVIVAL = "Procellaria petrel", "Age at maturity", "Annual adult survival"
in_a_browser = [pytest.mark.slow, pytest.mark.skipif(chromium() is None, reason="Chromium is not on the PATH")]
A_KEY = r"\b[a-z]+\.[a-z]\w+|\[[a-z]+\]|\b(?!r_max|bayes_rmax)[a-z]+_[a-z]+"


def needs_a_browser(test):
    return in_a_browser[0](in_a_browser[1](test))


@contextmanager
def tab(address, browser, width=1280):
    page, errors = browser.new_page(viewport={"width": width, "height": 800}), []
    page.set_default_timeout(60_000)
    page.questions = []
    page.on("dialog", lambda dialog: (page.questions.append(dialog.message), dialog.accept()))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(address)
    yield page
    page.close()
    assert errors == []


def start(page, words):
    page.get_by_role("button", name=words, exact=True).first.click()
    page.wait_for_selector(f"#workspace:not([hidden]) {CURRENT}")


def resume(page):
    page.click("[data-resume]")
    page.wait_for_selector(f"#workspace:not([hidden]) {CURRENT}")


def upload(page, path):
    page.wait_for_selector("main:not([hidden])")
    if page.is_visible("#choose"):
        page.click("#choose")
    page.set_input_files("#upload", path)


def view(page, title):
    page.get_by_role("tab", name=title).click()


def says(page, words, where="#shown"):
    """Wait for some words in the current results."""
    page.locator(f"{CURRENT} {where}").get_by_text(words).first.wait_for()


def field(page, label):
    """The control with this label, before any unit."""
    return page.get_by_label(re.compile(rf"^{re.escape(label)}( \(.*\))?$")).locator("visible=true").first


def fill(page, values):
    for label, text in values.items():
        if not field(page, label).count():
            page.locator("summary", has_text=re.compile(re.escape(label), re.I)).click()
        field(page, label).fill(text)


def paste(box, text):
    """Through the browser's own clipboard."""
    box.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    box.focus()
    box.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    box.press("ControlOrMeta+v")
    box.page.wait_for_selector("#fields [aria-busy]", state="detached")


def listed(page, label):
    """The texts of a list by age."""
    return [box.input_value() for box in page.locator(f'input[aria-label^="{label} at age"]').all()]


def known_as(page, part, words):
    page.get_by_label(f"{part}: how it is known", exact=True).select_option(label=words)


def distribution(page, label, words, boxes):
    page.get_by_label(f"Distribution of {label}").first.select_option(label=words)
    page.wait_for_selector("#fields [aria-busy]", state="detached")
    for name, text in boxes.items():
        page.get_by_role("group", name=label).get_by_label(name, exact=True).fill(text)


def r_max(page, estimate="rt_adjusted"):
    return page.inner_text(f'{CURRENT} [data-cell="{estimate} r_max"]')


def expected(prior, changes=None, estimate="rt_adjusted"):
    return str(cell_of(unwrap(br.fit(br.load(prior, changes))), estimate, "r_max"))


def download(page, title, folder):
    if "prior file" not in title and "This table" not in title:
        view(page, "Downloads")
    with page.expect_download() as coming:
        page.click(f'a[href*="download"]:has-text("{title}")')
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def look(page, name):
    """Check a screen for TOML, keys and sideways scrolling. It is kept in the folder that SCREENS names, if any."""
    typed = page.evaluate("[...document.querySelectorAll('#fields input, #fields textarea')].map(box => box.value)")
    assert not re.search(r"[={}\[\]]", " ".join(typed))
    assert not re.search(
        r"\b(growth|maturity|fecundity|survival|allometry|status|fishing)\.[a-z]", page.inner_text("body")
    )
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if folder := os.environ.get("SCREENS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)
