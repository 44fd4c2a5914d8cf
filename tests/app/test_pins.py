"""A pin keeps its result, and the page names each item that has changed since."""

import pytest

import bayes_rmax as br
from bayes_rmax.app.changes import changes_in_words
from bayes_rmax.inputs.prior_file import starter
from bayes_rmax.inputs.resolving import resolve
from benchmarks.explorer import CURRENT

from ..helpers import CASES, ROOT
from .driving import field, fill, look, needs_a_browser, r_max, says, start, upload, view

ALBATROSS = ROOT / "examples" / "albatross.toml"
TURTLE = resolve(starter("turtle"))
STAGES = TURTLE.entries["survival.stages"]
BY_AGE = resolve("petrel", {"survival.adult": None, "survival.by_age": [0.7, 0.9, 0.95]})
QUANTILES = {"dist": "quantiles", "probabilities": [0.025, 0.5, 0.975], "values": [6, 7, 8]}
NAMES = "“hatchlings, oceanic juveniles, neritic juveniles”"


@pytest.mark.parametrize(
    ("life", "changes", "found"),
    [
        (BY_AGE, {"survival.by_age[1]": 0.85}, [("annual survival at age 1", "0.9", "0.85")]),
        (BY_AGE, {"survival.by_age[3]": 0.9}, [("annual survival at age 3", "not given", "0.9")]),
        (BY_AGE, {"fecundity.litter_size": [0, 1, 1]}, [("litter size", "1", "a list for ages 0 to 2")]),
        (BY_AGE, {"allometry": None}, [("allometry", "used", "not used")]),
        (BY_AGE, {"fishing": {}}, [("fishing or bycatch", "not used", "used")]),
        (BY_AGE, {"seed": 3}, [("random seed", "not given", "3")]),
        (
            TURTLE,
            {"survival.stages[1].years": 9},
            [("length of a stage (oceanic juveniles)", "uniform, 7 to 10", "9")],
        ),
        (
            TURTLE,
            {"survival.stages[0].name": "eggs"},
            [("stages of early life", NAMES, NAMES.replace("hatchlings", "eggs"))],
        ),
        (
            TURTLE,
            {"survival.stages": STAGES[::-1]},
            [("stages of early life", NAMES, "“neritic juveniles, oceanic juveniles, hatchlings”")],
        ),
        (
            resolve("petrel", {"maturity.age": QUANTILES}),
            {"maturity.age": QUANTILES | {"values": [6, 7, 9]}},
            [("value 3 of age at maturity", "8", "9")],
        ),
        (
            resolve("petrel", {"maturity.age": "6-8"}),
            {"correlation": [["maturity.age", "survival.adult", 0.5]]},
            [("correlation of age at maturity with annual adult survival", "not given", "0.5")],
        ),
    ],
)
def test_a_change_is_named_by_its_item(life, changes, found):
    named = changes_in_words(life.entries, resolve(life, changes).entries)
    assert [each for each in named if each.new != "not given"] == found


def test_so_is_an_entry_of_a_matrix():
    life = resolve(CASES / "whale_matrix.toml")
    ((item, _, new),) = changes_in_words(life.entries, resolve(life, {"stage_matrix.transitions[1][1]": 0.9}).entries)
    assert (item, new) == (f"staying in {life.entries['stage_matrix.stages'][1]}", "0.9")


@needs_a_browser
def test_a_pinned_pbr_stays_through_an_agreed_rate_another_estimate_and_a_reload(page):
    upload(page, ALBATROSS)
    view(page, "Bycatch limit")
    answer = page.inner_text(f"{CURRENT} #shown .answer")
    assert f"PBR is {br.pbr(ALBATROSS).loc['rt_adjusted', 'median']:.0f} animals" in answer
    page.click("[data-pin=pin]")
    page.click("#shown a:has-text('agreed R_max')")
    page.keyboard.type("0.04")
    field(page, "Estimate").select_option("matrix")
    for _ in range(2):
        says(page, "agreed R_max, from not given to 0.04; estimate, from “the one that leads” to", "#estimates")
        says(page, "With the given R_max of 0.04")
        assert page.inner_text("#shown .pinned p") == f"Pinned: {answer}"
        assert page.locator("#shown .pinned ~ :is(.sentence, .warning, details)").count() == 0
        look(page, "pinned pbr with an agreed rate")
        page.reload()


@needs_a_browser
def test_the_changes_since_a_pin_name_a_stage_and_stand_apart_from_the_notes(page):
    start(page, "Sea turtle")
    page.click("[data-pin=pin]")
    fill(page, {"Annual survival in a stage, stage 2": "0.8"})
    r_max(page, "matrix")
    change = "annual survival in a stage (oceanic juveniles), from “uniform, 0.76 to 0.9” to 0.8"
    assert page.inner_text("#estimates .pinned").strip().endswith(f"Changed since the pin: {change}.")
    assert page.locator("#estimates .pinned ~ *").count() == 0
    look(page, "changed stage")
