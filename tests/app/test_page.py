"""The explorer in a real browser."""

import http.client
from urllib.parse import urlsplit

import pytest

import bayes_rmax as br
from bayes_rmax.formatting.text import interval_text
from benchmarks.explorer import CURRENT, box, chromium, explorer

from ..helpers import EVERYTHING

pytestmark = [pytest.mark.slow, pytest.mark.skipif(chromium() is None, reason="Chromium is not on the PATH")]


@pytest.fixture(scope="module")
def running():
    with explorer("petrel") as started:
        yield started


def opened(running):
    page = running[1].new_page()
    page.set_default_timeout(120_000)
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto(running[0])
    page.wait_for_selector(CURRENT)
    return page


@pytest.fixture
def page(running):
    page = opened(running)
    yield page
    page.close()


def r_max(page):
    return page.inner_text(f'{CURRENT} [data-cell="rt_adjusted r_max"]')


def expected(prior, changes=None):
    return interval_text(br.fit(br.load(prior, changes)).summary().loc["rt_adjusted", "r_max"])


def download(page, title, folder):
    page.click("text=Downloads")
    with page.expect_download() as coming:
        page.click(f'#shown a[href*="download"]:has-text("{title}")')
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def test_an_edit_changes_the_result_in_its_own_tab_alone(page, running):
    other = opened(running)
    assert r_max(page) == expected("petrel")
    assert "r_max below 0" in page.inner_text("#estimates")
    page.click("[data-pin=pin]")
    page.wait_for_selector("text=Nothing has changed")
    stale_at_once = """box => {
        box.value = "9"; box.dispatchEvent(new Event("input", {bubbles: true}));
        return document.querySelector("#results").classList.contains("stale") }"""
    assert box(page, "maturity.age").evaluate(stale_at_once)
    assert r_max(page) == f"{expected('petrel', {'maturity.age': 9})}\npinned: {expected('petrel')}"
    assert (r_max(other), box(other, "maturity.age").input_value()) == (expected("petrel"), "7")
    other.close()


def test_an_error_marks_each_of_its_fields_in_the_terms_of_the_page(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    box(page, "survival.m").fill("0.1")
    for key in ("survival.m", "survival.adult"):
        page.wait_for_selector(f'[data-key="{key}"].bad .problem:has-text("leave the other empty")')
    assert "--set" not in page.inner_text("body")


def test_a_bad_value_is_marked_and_nothing_typed_is_lost(page):
    page.select_option('[data-key="survival.adult"] .family', "value")
    box(page, "survival.adult").fill("93")
    page.wait_for_selector('[data-key="survival.adult"].bad .problem:has-text("Did you mean 0.93?")')
    assert "0.0" not in page.inner_text(f"{CURRENT} #estimates")
    assert box(page, "survival.adult").input_value() == "93"
    page.select_option('[data-key="survival.adult"] .family', "uniform")
    assert r_max(page) == expected("petrel")
    box(page, "survival.first_year_ratio").fill("1.5")
    page.wait_for_selector('[data-key="survival.first_year_ratio"].bad:has-text("base survival is above 1")')


def test_upload_edit_and_download(page, tmp_path):
    page.set_input_files(".upload", EVERYTHING)
    page.wait_for_selector(f'{CURRENT} h2:has-text("Raie bouclée <test>")')
    box(page, "survival.lifespan").fill("28")
    assert r_max(page) == expected(EVERYTHING, {"survival.lifespan": 28})
    prior = download(page, "Prior file", tmp_path)
    assert br.load(prior) == br.load(EVERYTHING, {"survival.lifespan": 28})
    assert prior.read_text(encoding="utf-8").startswith("# A made-up ray")
    saved = download(page, "Saved fit", tmp_path)
    assert br.load_fit(saved).summary()["median"].tolist() == pytest.approx(br.fit(prior).summary()["median"].tolist())
    assert download(page, "JABBA", tmp_path).read_text(encoding="utf-8") == br.export(saved, "jabba")
    assert "&lt;test&gt;" in download(page, "Report", tmp_path).read_text(encoding="utf-8")
    br.fit("white_shark", seed=7).save(saved)
    page.set_input_files(".upload", saved)
    page.wait_for_selector(f'{CURRENT} :text("seed 7")')


@pytest.mark.parametrize(("size", "words"), [(10, "not valid TOML"), (33 * 2**20, "limit of 32 MB")])
def test_a_bad_upload_leaves_the_form(page, tmp_path, size, words):
    (tmp_path / "a.toml").write_bytes(b"x" * size)
    page.set_input_files(".upload", tmp_path / "a.toml")
    page.wait_for_selector(f'.refusal:has-text("{words}")')
    assert r_max(page) == expected("petrel")


def test_a_blank_form_and_every_view(page):
    page.select_option(".start", "blank")
    page.wait_for_selector('[data-key="maturity.age"].bad')
    page.click("text=Name, convention and correlations")
    name = "<img src=x onerror=\"document.title='ran'\">"
    for key, text in {
        "maturity.age": "6-8",
        "fecundity.litter_size": "1",
        "survival.adult": "95%",
        "name": name,
    }.items():
        box(page, key).fill(text)
    assert page.inner_text(f"{CURRENT} h2") == name
    for view, figure in {
        "Life history by age": "share mature",
        "Prior sensitivity": "How far",
        "Fishing risk": "The risk",
    }.items():
        page.click(f"a:has-text('{view}')")
        page.wait_for_selector(f'#shown img[alt^="{figure}"]')
    assert page.title() == "bayes_rmax explorer"


def test_it_answers_only_its_own_page(running):
    own = urlsplit(running[0]).netloc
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
    assert [status("/"), status("/", Host="elsewhere.example")] == [200, 403]
    origins = (f"http://{own}", "http://127.0.0.1:1", "null")
    assert [status("/websocket/", Origin=origin, **socket) for origin in origins] == [101, 403, 403]
