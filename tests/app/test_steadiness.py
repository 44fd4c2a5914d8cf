"""Nothing moves under the pointer, no click is lost, and everything can be read at 1,280 pixels."""

import pytest

import bayes_rmax as br
from bayes_rmax.app import figures
from bayes_rmax.inputs.prior_file import starter, to_toml
from benchmarks.explorer import CURRENT

from ..helpers import ROOT
from .driving import (
    AGE,
    PETREL,
    SURVIVAL,
    download,
    expected,
    field,
    fill,
    in_a_browser,
    look,
    r_max,
    says,
    start,
    tab,
    upload,
    view,
)

pytestmark = in_a_browser


def top(node):
    return pytest.approx(node.bounding_box()["y"], abs=2)


def test_an_edit_moves_neither_the_view_nor_the_boxes(page):
    start(page, PETREL)
    view(page, "Life history by age")
    page.wait_for_selector("#shown img")
    page.click("#estimates .more summary")
    tabs, box, below = page.locator("#view"), field(page, SURVIVAL), field(page, "First-year survival ratio")
    tabs.evaluate("tabs => tabs.scrollIntoView({ behavior: 'instant' })")
    assert page.locator("#estimates").bounding_box()["y"] < 0
    box.evaluate("box => box.scrollIntoView({ block: 'center' })")
    box.focus()
    places = [top(each) for each in (tabs, box, below)]
    for text in ("0.97", "93", "", "0.85-0.9", "0.95"):  # a preview, an error and warnings each come and go
        box.fill(text)
        page.wait_for_selector(f"{CURRENT} #shown img" if text.startswith("0") else f"{CURRENT} :text('No result yet')")
        page.wait_for_timeout(100)
        assert [each.bounding_box()["y"] for each in (tabs, box, below)] == places, text
    assert page.locator("#estimates .more[open]").count() == 1
    view(page, "Bycatch limit")
    says(page, "PBR needs")
    assert tabs.bounding_box()["y"] == places[0]


@pytest.mark.parametrize("width", [1280, 800])
def test_a_message_above_the_box_in_use_does_not_move_it(running, width):
    with tab(*running, width) as page:
        start(page, PETREL)
        fill(page, {AGE: "seven"})
        (box := field(page, "First-year survival ratio")).click()
        page.wait_for_selector('[data-key="maturity.age"][data-state=bad]')
        box.evaluate("box => box.scrollIntoView({ block: 'center', behavior: 'instant' })")
        place = top(box)
        correct = """box => {
            const inUse = document.activeElement;
            box.value = "7"; box.dispatchEvent(new Event("input")); inUse.focus({ preventScroll: true }) }"""
        field(page, AGE).evaluate(correct)
        r_max(page)
        page.wait_for_selector("text=Saved on this computer")
        assert box.bounding_box()["y"] == place


def test_a_double_click_pins_and_a_click_during_a_fit_pins_that_fit(page):
    start(page, PETREL)
    page.dblclick("[data-pin=pin]")
    says(page, "Nothing has changed", "#estimates")
    edit_pin_edit = """box => {
        const type = (text) => { box.value = text; box.dispatchEvent(new Event("input")) };
        type("9"); document.querySelector("[data-pin=pin]").click(); type("10") }"""
    field(page, AGE).evaluate(edit_pin_edit)
    says(page, "age at maturity, from 9 to 10", "#estimates")
    now, pinned = (expected("petrel", {"maturity.age": age}) for age in (10, 9))
    assert r_max(page) == f"{now}\npinned: {pinned}"
    page.dblclick("[data-pin=unpin]")
    page.wait_for_selector("[data-pinned]", state="detached")


def test_stages_show_their_names_and_move_with_their_correlations(page, tmp_path):
    turtle = br.load(starter("turtle"), {"correlation": [["survival.stages[2].survival", "survival.adult", 0.5]]})
    (tmp_path / "a.toml").write_text(to_toml(turtle.to_dict()), encoding="utf-8")
    upload(page, tmp_path / "a.toml")
    page.get_by_role("button", name="Move row 3 up").click()
    first, second, third = turtle.to_dict()["survival"]["stages"]
    moved = {"survival.stages": [first, third, second]}
    moved["correlation"] = [["survival.stages[1].survival", "survival.adult", 0.5]]
    assert r_max(page, "matrix") == expected(turtle, moved, "matrix")
    assert br.load(download(page, "prior file", tmp_path)) == br.load(turtle, moved)
    fill(page, {"Name of stage 1": "small juveniles in the oceanic habitat"})
    assert page.locator(".stages input").evaluate_all("boxes => boxes.every(box => box.scrollWidth <= box.clientWidth)")
    look(page, "stages moved")
    page.get_by_role("button", name="Remove row 2").dblclick()
    assert page.locator(".stages tbody tr").count() == 2
    says(page, "Fill in correlations", "#estimates")


def test_each_figure_is_large_enough_and_gives_its_result_in_words(page):
    albatross = ROOT / "examples" / "albatross.toml"
    upload(page, albatross)
    critical = br.fishing(albatross).slots.query("youngest == 0 and oldest != oldest")["median"].item()
    results = {
        "Distributions": f"rT-adjusted {expected(albatross)}",
        "Life history by age": "the median is 1 at age 0",
        "Prior sensitivity": "The input that matters most is",
        "Fishing risk": f"its median is {critical:.2g} from 0 yr",
        "Bycatch limit": "animals a year",
        "Recovery": "the target",
    }
    for title, result in results.items():
        view(page, title)
        page.wait_for_selector(f'{CURRENT} img[alt*="{result}"]')
        for image in page.locator("#shown img").all():
            scale = image.evaluate("async image => (await image.decode(), image.width / image.naturalWidth)")
            assert 7 / 72 * figures.DPI * scale >= 12  # the height of 7 points, which is the smallest text
            assert any(map(str.isdigit, image.get_attribute("alt")))
        look(page, f"figures {title}")
