"""Each message of a view marks its field and opens it, and a box for a list takes a typed list."""

import numpy as np
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents, views
from bayes_rmax.app.fields import read_form
from bayes_rmax.app.options import Options
from bayes_rmax.inputs.resolving import resolve
from bayes_rmax.support.interfaces import shown_in
from bayes_rmax.support.wrapping import unwrap
from benchmarks.explorer import CURRENT

from ..helpers import ROOT
from .driving import (
    PETREL,
    SURVIVAL,
    expected,
    field,
    fill,
    known_as,
    look,
    needs_a_browser,
    r_max,
    says,
    start,
    upload,
    view,
)

DEPLETED = {"status.depletion": 0.3}
AIM = DEPLETED | {"projection.probability": 0.7}
GROWTH = ["growth.linf", "growth.k", "growth.t0", "growth.l0"]


@pytest.mark.parametrize(
    ("name", "changes", "options", "wanted", "bad"),
    [
        ("recovery", DEPLETED | {"projection.by_year": 40}, {}, ["projection.probability"], []),
        ("recovery", AIM, {}, ["projection.by_year"], []),
        ("recovery", AIM | {"projection.by_year": 2060}, {}, ["status.year"], []),
        ("recovery", DEPLETED | {"projection.years": 2060}, {}, ["status.year"], []),
        ("recovery", AIM | {"projection.by_year": 150}, {}, ["projection.years"], []),
        (
            "recovery",
            DEPLETED | {"projection.years": 2000, "status.year": 2020},
            {},
            [],
            ["projection.years", "status.year"],
        ),
        ("recovery", DEPLETED | {"fecundity": None}, {}, ["fecundity.litter_size"], []),
        ("fishing", {"fecundity": None}, {}, ["fecundity.litter_size"], []),
        ("fishing", {}, {"by": "length"}, GROWTH, []),
        ("sensitivity", {}, {"of": "years_to_recovery"}, ["status.depletion"], []),
    ],
)
def test_a_view_that_cannot_be_made_marks_the_fields_that_would_mend_it(name, changes, options, wanted, bad):
    fit = unwrap(br.fit(br.load("petrel", changes), draws=100))
    with shown_in("page"), pytest.raises(br.InputError) as refused:
        views.VIEWS[name].of(views.Shown(fit, options=Options.of(options)))
    marks = views.asking(refused.value, fit).marks
    assert (list(marks.wanted), list(marks.errors)) == (wanted, bad)


@pytest.mark.parametrize(
    ("key", "state", "values"),
    [
        ("fishing.selectivity", {"text": "0, 0.2, 0.5, 1"}, [0, 0.2, 0.5, 1]),
        ("fishing.selectivity", {"text": "0 0,2 0,5 1"}, [0, 0.2, 0.5, 1]),
        ("fishing.selectivity", {"text": "0.5; 100%"}, [0.5, 1]),
        ("fishing.selectivity", {"ages": [{"text": "0"}, {"text": "0.2 0.5 1"}]}, [0, 0.2, 0.5, 1]),
        ("fishing.selectivity", {"text": "0,5"}, 0.5),
        ("fecundity.litter_size", {"text": "0 30 60"}, [0, 30, 60]),
        ("fecundity.litter_size", {"text": "8 2", "was": {"ages": []}}, [8, 2]),
        ("fecundity.litter_size", {"text": "8 2"}, None),
        ("fecundity.litter_size", {"text": "8, 6, 10"}, None),
        ("fecundity.litter_size", {"ages": [{"text": "8 2"}]}, None),
        ("fishing.selectivity", {"ages": [{"text": "0 0.2 0.5"}, {"text": "1"}]}, None),
        ("projection.deaths", "0 30 60", [0, 30, 60]),
        ("projection.deaths", "1 000", None),
        ("projection.f", "0, 0.2, 0.5, 1", [0, 0.2, 0.5, 1]),
    ],
)
def test_a_list_is_typed_in_one_box_unless_it_could_be_one_prior(key, state, values):
    form = documents.shipped("petrel").form()
    form["ways"]["fishing"] = "Listed"
    form["fields"] |= {"fishing.selectivity": {"text": "1"}, key: state}
    draft = read_form(form)
    assert (None if key in draft.errors else draft.entries[key]) == values


def test_an_estimator_from_maximum_age_asks_for_that_and_takes_a_lifespan():
    changes = {"survival.adult": None, "survival.estimators": ["hamel_cope"]}
    with pytest.raises(br.InputError, match=r"needs survival\.max_age\. ") as refused:
        resolve("petrel", changes)
    assert refused.value.keys == ("survival.estimators", "survival.max_age")
    assert resolve("petrel", changes | {"survival.lifespan": 60}).estimators == ["hamel_cope"]


def is_wanted(page, key):
    """Wait until the field is marked and can be seen."""
    page.wait_for_selector(f'[data-key="{key}"][data-state=wanted] input')


@needs_a_browser
def test_an_aim_and_a_calendar_year_open_what_they_lack(page):
    upload(page, ROOT / "examples" / "albatross.toml")
    view(page, "Recovery")
    fill(page, {"Year of the aim": "2060", "Number of deaths to project": "0 30 60"})
    is_wanted(page, "projection.probability")
    fill(page, {"Probability of the aim": "0.7"})
    is_wanted(page, "status.year")
    field(page, "Year of the assessment").scroll_into_view_if_needed()
    look(page, "calendar year")
    fill(page, {"Year of the assessment": "2070"})
    page.wait_for_selector('[data-key="projection.by_year"][data-state=bad] :text("the projection starts in 2070")')
    fill(page, {"Year of the assessment": "2025"})
    says(page, "30 deaths a year")
    assert page.locator("#fields :is([data-state=bad], [data-state=wanted])").count() == 0


@needs_a_browser
def test_a_map_by_length_opens_growth_and_changes_nothing_until_it_is_typed_in(page):
    start(page, PETREL)
    view(page, "Fishing risk")
    field(page, "Map of critical F").select_option("length")
    is_wanted(page, "growth.t0")
    assert not page.is_visible("#undo")
    field(page, "Asymptotic length").click()
    look(page, "growth offered")
    page.keyboard.type("120.5")
    fill(page, {"Growth coefficient": "0.3", "Growth curve's t0": "-1"})
    assert field(page, "Asymptotic length").input_value() == "120.5"
    page.wait_for_selector(f'{CURRENT} img[alt*=" cm"]')
    field(page, "Estimate").select_option("dim")
    page.wait_for_selector('#options [data-state=wanted] [name="estimate"]')


@needs_a_browser
def test_maximum_age_is_asked_for_and_a_list_is_typed(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "M estimated from other traits")
    page.get_by_label("Hamel and Cope 2022, from maximum age").check()
    is_wanted(page, "survival.max_age")
    assert "ifespan" not in page.inner_text(f"{CURRENT} #estimates")
    known_as(page, "Adult survival", "an annual survival")
    known_as(page, "Maturity", "the proportion mature at each age")
    fill(page, {"Proportion mature": "0, 0, 0, 0, 0, 0.2, 0.5, 1"})
    assert r_max(page) == expected("petrel", {"maturity": {"by_age": [0, 0, 0, 0, 0, 0.2, 0.5, 1]}})
    page.wait_for_selector("text=read as a list for ages 0 to 7")
    look(page, "typed list")


@needs_a_browser
def test_an_agreed_rate_gives_pbr_with_no_life_history(page):
    status = "[status]\nn_min = 20000\nrecovery_factor = 0.5\nr_max = 0.04\n"
    upload(page, {"name": "stock.toml", "mimeType": "text/plain", "buffer": status.encode()})
    is_wanted(page, "maturity.age")
    view(page, "Bycatch limit")
    says(page, "PBR is 200 animals a year")
    page.click("[data-pin=pin]")
    fill(page, {"Agreed R_max": "0.06"})
    says(page, "PBR is 300 animals a year")
    page.reload()
    says(page, "PBR is 200 animals a year", "#shown .pinned")
    look(page, "pbr alone")
    fill(page, {"Age at maturity": "7"})
    says(page, f"Fill in {SURVIVAL.lower()}", "#estimates")


@needs_a_browser
def test_life_history_by_age_has_births_and_a_table(page):
    start(page, PETREL)
    fill(page, {SURVIVAL: "0.9", "Litter size": "1.2"})
    view(page, "Life history by age")
    field(page, "Estimate").select_option("matrix")
    page.wait_for_selector(f'{CURRENT} img[alt^="daughters a year"][alt*="matrix-only"]')
    rows = [row.split("\t") for row in page.locator(".by-age tbody tr").all_inner_texts()]
    assert rows[6][:3] == ["6", "0", "0"]
    assert list(map(float, rows[7][:4])) == pytest.approx([7, 1, 1.2 * 0.8 / 2, -np.log(0.9)], abs=5e-4)
    look(page, "by age")
