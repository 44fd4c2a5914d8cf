"""The explorer in a real browser."""

import http.client
from urllib.parse import urlsplit

import pytest

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import starter
from benchmarks.explorer import CURRENT

from ..helpers import EVERYTHING, ROOT, TESTS, fault
from .driving import (
    PETREL,
    SURVIVAL,
    distribution,
    download,
    expected,
    field,
    fill,
    in_a_browser,
    known_as,
    look,
    paste,
    r_max,
    says,
    start,
    tab,
    upload,
    view,
)

pytestmark = in_a_browser


def test_an_edit_changes_the_result_in_its_own_tab_alone(page, running):
    start(page, PETREL)
    assert r_max(page) == expected("petrel")
    assert "the population cannot grow" in page.inner_text("#estimates")
    assert page.inner_text("#estimates thead th") == "rT-adjusted, recommended"
    with tab(*running) as other:
        start(other, PETREL)
        page.click("[data-pin=pin]")
        page.wait_for_selector("text=Nothing has changed")
        stale_at_once = """box => {
            box.value = "9"; box.dispatchEvent(new Event("input", {bubbles: true}));
            return document.querySelector("#results").classList.contains("stale") }"""
        assert field(page, "Age at maturity").evaluate(stale_at_once)
        assert r_max(page) == f"{expected('petrel', {'maturity.age': 9})}\npinned: {expected('petrel')}"
        assert (r_max(other), field(other, "Age at maturity").input_value()) == (expected("petrel"), "7")


@pytest.mark.parametrize("text", ["0.95", "0.9-0.97", "0.95 (0.93-0.97)"])
def test_a_value_typed_over_a_distribution_just_works(page, text):
    start(page, PETREL)
    distribution(page, SURVIVAL, "beta: mean and sd", {"mean": "0.9", "sd": "0.02"})
    assert r_max(page) == expected("petrel", {"survival.adult": {"dist": "beta", "mean": 0.9, "sd": 0.02}})
    (field(page, SURVIVAL) if text == "0.95" else page.get_by_label("mean", exact=True)).click(click_count=3)
    page.keyboard.type(text)
    assert r_max(page) == expected("petrel", {"survival.adult": text})
    assert field(page, SURVIVAL).input_value() == text


def test_choosing_a_priors_own_distribution_or_going_back_to_it_changes_nothing(page):
    start(page, PETREL)
    for words in (
        "uniform",
        "a table of quantiles",
        "beta: 95% interval",
        "a few values",
        "uniform",
        "number or range",
    ):
        distribution(page, SURVIVAL, words, {})
        assert (r_max(page) == expected("petrel")) == (words in ("uniform", "number or range"))
        look(page, f"boxes {words}")


def test_an_error_marks_each_of_its_fields_and_nothing_typed_is_lost(page):
    start(page, PETREL)
    fill(page, {SURVIVAL: "93"})
    page.wait_for_selector('[data-key="survival.adult"][data-state=bad] .problem:has-text("Did you mean 0.93?")')
    assert "0.0" not in page.inner_text(f"{CURRENT} #estimates")
    known_as(page, "Adult survival", "a natural mortality rate, M")
    fill(page, {"Natural mortality": "0.05"})
    assert r_max(page) == expected("petrel", {"survival.adult": None, "survival.m": 0.05})
    fill(page, {"Lifespan": "5"})
    for key in ("survival.lifespan", "maturity.age"):
        page.wait_for_selector(f'[data-key="{key}"][data-state=bad] .problem:has-text("Lifespan is below the age")')
    look(page, "error")
    known_as(page, "Adult survival", "an annual survival")
    assert field(page, SURVIVAL).input_value() == "93"


def test_a_doubt_marks_its_field_and_gives_no_result_until_it_is_confirmed(page):
    start(page, "Shark or ray")
    field(page, "Kind of animal").select_option(label="seabird")
    page.wait_for_selector('[data-key="survival.estimators"][data-state=bad]')
    assert page.locator("[data-cell]").count() == 0
    page.click(f"{CURRENT} .refusal a:has-text('M estimators')")
    assert page.evaluate("document.activeElement.closest('[data-key]').dataset.key") == "survival.estimators"
    look(page, "doubt")
    page.get_by_role("button", name="These values are right").click()
    says(page, "are marked as checked", "#estimates")
    assert field(page, "Values checked").input_value() == "survival.estimators"


def test_lengths_take_the_unit_that_is_chosen(page):
    upload(page, path := fault("growth_in_mm"))
    page.wait_for_selector('[data-key="growth.linf"][data-state=bad]')
    page.click(f"{CURRENT} .refusal a:has-text('unit of the lengths')")
    field(page, "Unit of the lengths given").select_option("mm")
    assert r_max(page, "matrix") == expected(path, {"length_unit": "mm"}, "matrix")
    assert page.get_by_label("Asymptotic length (mm)", exact=True).input_value() == "1600 to 1700"
    look(page, "length_unit")


def test_stages_and_lists_by_age_are_tables(page):
    start(page, "Sea turtle")
    page.get_by_role("button", name="Remove row 3").click()
    page.get_by_role("button", name="Add a stage").click()
    page.keyboard.type("subadults")
    fill(page, {"Length of a stage (yr), stage 3": "10", "Annual survival in a stage, stage 3": "0.9 (0.85-0.93)"})
    stages = br.load(starter("turtle")).to_dict()["survival"]["stages"][:2]
    changes = {"survival.stages": [*stages, {"name": "subadults", "years": 10, "survival": "0.9 (0.85-0.93)"}]}
    assert r_max(page, "matrix") == expected(starter("turtle"), changes, "matrix")
    look(page, "stages")
    known_as(page, "Fishing or bycatch", "a selectivity for each age")
    distribution(page, "Selectivity", "a list by age", {})
    paste(field(page, "Selectivity at age 0"), "0\r\n0.2-0.4\r\n1\r\n")
    page.get_by_role("button", name="Add an age").click()
    assert r_max(page, "matrix")
    assert [field(page, f"Selectivity at age {age}").input_value() for age in range(4)] == ["0", "0.2-0.4", "1", "1"]
    look(page, "list by age")
    field(page, "Selectivity").press_sequentially("0.5")
    distribution(page, "Selectivity", "a list by age", {})
    assert field(page, "Selectivity at age 1").input_value() == "0.2-0.4"


def test_the_columns_of_a_life_table(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "0.7\n0.9\n0.93-0.96\n")
    known_as(page, "Maturity", "the proportion mature at each age")
    paste(field(page, "Proportion mature at age 0"), "0\n0\n0\n0\n0.3\n0.8\n1\n")
    lists = {"survival.by_age": [0.7, 0.9, "0.93-0.96"], "maturity": {"by_age": [0, 0, 0, 0, 0.3, 0.8, 1]}}
    assert r_max(page, "matrix") == expected("petrel", {"survival.adult": None} | lists, "matrix")
    look(page, "life table")


def test_a_doubtful_count_opens_as_it_was_typed_with_its_field_marked(page):
    upload(page, TESTS / "fixtures" / "4100bde-doubtful-counts.toml")
    page.wait_for_selector('[data-key="status.abundance"][data-state=bad] :text("could be 20000 or 20")')
    assert field(page, "Abundance").input_value() == "20.000"
    look(page, "doubtful_count")
    fill(page, {"Abundance": "20000", "Number of deaths": "5"})
    assert r_max(page, "matrix")


def test_upload_edit_and_download(page, tmp_path):
    upload(page, EVERYTHING)
    page.wait_for_selector(f'{CURRENT} h2:has-text("Raie bouclée <test>")')
    fill(page, {"Lifespan": "28"})
    assert r_max(page) == expected(EVERYTHING, {"survival.lifespan": 28})
    prior = download(page, "prior file", tmp_path)
    assert br.load(prior) == br.load(EVERYTHING, {"survival.lifespan": 28})
    assert prior.read_text(encoding="utf-8").startswith("# A made-up ray")
    saved = download(page, "Saved fit", tmp_path)
    assert br.load_fit(saved).summary()["median"].tolist() == pytest.approx(br.fit(prior).summary()["median"].tolist())
    assert download(page, "JABBA", tmp_path).read_text(encoding="utf-8") == br.export(saved, "jabba")
    assert "&lt;test&gt;" in download(page, "Report", tmp_path).read_text(encoding="utf-8")


def test_a_saved_fit_keeps_its_draws_through_a_change_of_status_and_a_reload(page, tmp_path):
    br.fit("white_shark", seed=7).save(tmp_path / "a.nc")
    upload(page, tmp_path / "a.nc")
    page.wait_for_selector(f'{CURRENT} :text("seed 7")', state="attached")
    known_as(page, "The population today", "a depletion, with no count")
    fill(page, {"Depletion": "0.3"})
    page.reload()
    page.wait_for_selector(f'{CURRENT} :text("seed 7")', state="attached")
    again = br.load_fit(download(page, "Saved fit", tmp_path))
    assert (again.seed, again.life_history.to_dict()["status"]) == (7, {"depletion": 0.3})
    fill(page, {"Random seed": ""})
    page.wait_for_selector(f'{CURRENT} :text("seed 1")', state="attached")


@pytest.mark.parametrize(("size", "words"), [(10, "not valid TOML"), (33 * 2**20, "limit of 32 MB")])
def test_a_bad_upload_leaves_the_form(page, tmp_path, size, words):
    start(page, PETREL)
    (tmp_path / "a.toml").write_bytes(b"x" * size)
    upload(page, tmp_path / "a.toml")
    page.wait_for_selector(f'.refusal:has-text("{words}")')
    page.click("text=Back to the form")
    fill(page, {"Age at maturity": "8"})
    assert r_max(page) == expected("petrel", {"maturity.age": 8})


def test_the_keyboard_alone_reaches_every_control(page):
    focused = """() => { const at = document.activeElement; at.reached = true;
        return at.labels?.[0]?.textContent ?? at.getAttribute("aria-label") ?? at.textContent }"""

    def tab_to(words):
        for _ in range(120):
            page.keyboard.press("Tab")
            if page.evaluate(focused).startswith(words):
                return
        pytest.fail(f"Tab does not reach {words}")

    page.wait_for_selector("#choices:not([hidden])")
    tab_to("Or upload")
    tab_to("Seabird")
    page.keyboard.press("Enter")
    page.wait_for_selector(f"#workspace:not([hidden]) {CURRENT}")
    tab_to("Age at maturity")
    page.keyboard.type("9")
    assert r_max(page) == expected(starter("seabird"), {"maturity.age": 9})
    tab_to("Undo")
    tab_to("Pin this result")
    page.keyboard.press("Enter")
    page.wait_for_selector("text=Nothing has changed")
    missed = """[...document.querySelectorAll("#inputs :is(input, select, textarea, button, summary, a)")]
        .filter(each => each.checkVisibility() && !each.reached).map(each => each.outerHTML)"""
    assert page.evaluate(missed) == []
    tab_to("Distributions")
    page.keyboard.press("End")
    page.wait_for_selector('#shown a[href*="download"]')
    tab_to("JABBA")
    with page.expect_download() as coming:
        page.keyboard.press("Enter")
    assert coming.value.suggested_filename == "my_seabird_rt_adjusted_jabba.R"


def test_every_view_and_a_name_that_stays_text(page):
    start(page, PETREL)
    name = "<img src=x onerror=\"document.title='ran'\">"
    views = {
        "Life history by age": "proportion mature",
        "Prior sensitivity": "How far",
        "Fishing risk": "The probability",
    }
    for title, figure in (views | {"Distributions": "The distribution"}).items():
        page.get_by_role("tab", name=title).click()
        page.wait_for_selector(f'#shown img[alt^="{figure}"]')
        look(page, f"view {title}")
    fill(page, {"Name": name})
    assert page.inner_text(f"{CURRENT} h2") == name
    page.click("#choose")
    page.wait_for_selector('[data-resume]:has-text("<img src=x")')
    assert page.title() == "bayes_rmax explorer"


def test_it_answers_only_its_own_page_with_its_token(running):
    own, token = urlsplit(running[0]).netloc, "?" + urlsplit(running[0]).query
    socket = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }

    def status(path, **headers):
        connection = http.client.HTTPConnection(own)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert own.startswith("127.0.0.1:")
    assert [status(f"/{token}"), status(f"/{token}", Host="elsewhere.example")] == [200, 403]
    origins = (f"http://{own}", "http://127.0.0.1:1", "null")
    assert [status(f"/websocket/{token}", Origin=origin, **socket) for origin in origins] == [101, 403, 403]
    cookie = f"bayes_rmax_{urlsplit(running[0]).port}=0"
    assert [status("/"), status("/?token=%C3%A9"), status("/", Cookie=cookie)] == [403] * 3
    assert status("/websocket/", Origin=origins[0], **socket) == 403


def test_the_screen_and_its_downloads_give_the_same_recovery(page, tmp_path):
    upload(page, TESTS / "cases" / "whale_recovery.toml")
    page.get_by_role("tab", name="Recovery").click()
    page.wait_for_selector(f'{CURRENT} #shown :text("reaches the target in about 2052")')
    fill(page, {"Number of deaths to project": "0, 10", "Target depletion": "0.7", "Year of the assessment": "2030"})
    page.wait_for_selector(f'{CURRENT} #shown :text("70% of carrying capacity, against 25% in 2030")')
    answer = page.inner_text("#shown .answer")
    look(page, "whale_recovery")
    assert answer in download(page, "Report", tmp_path).read_text(encoding="utf-8")
    assert answer in br.project(download(page, "Download the prior file", tmp_path))._repr_html_()


def test_the_sensitivity_view_follows_a_decision(page):
    whale = ROOT / "examples" / "whale.toml"
    upload(page, whale)
    view(page, "Prior sensitivity")
    page.get_by_label("sensitivity of").select_option(label="PBR")
    best = br.value_of_information(whale).query("recommended").iloc[0]
    says(page, f"would raise the limit most: on average from {int(best['today'])} to {int(best['expected'])}")
    look(page, "sensitivity of PBR")
