"""Whatever is given no estimate uses the one that leads, and takes a fit wherever it takes priors."""

import re

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app.views import VIEWS, Shown
from bayes_rmax.inputs.prior_file import starter
from bayes_rmax.support.wrapping import unwrap

from ..helpers import exports_on_the_page, report_section, said

ALLOMETRY = {"a_rt": 1, "sigma_rt": 0.5}
QUESTIONS = {"fishing.f": 0.02, "status": {"abundance": "900-1100", "recovery_factor": 0.5, "depletion": 0.3}}
EXTREME = {
    "maturity.age": {"dist": "lognormal", "mean": 1.5, "cv": 0.15},
    "fecundity.litter_size": 300,
    "survival.adult": 0.64,
}
MATRIX_LEADS = {
    "no spread in rT": ("white_shark", {"allometry.sigma_rt": 0}),
    "an extreme conflict": ("petrel", EXTREME),
    "a turtle": (starter("turtle"), {"allometry": ALLOMETRY}),
}


@pytest.fixture(scope="module", params=MATRIX_LEADS)
def fit(request):
    prior, changes = MATRIX_LEADS[request.param]
    made = br.fit(br.load(prior, changes | QUESTIONS), draws=200)
    assert (made.recommended, "rt_adjusted" in made.estimates) == ("matrix", True)
    return made


@pytest.mark.parametrize("to", ["ss3", "jabba", "spict", "csv"])
def test_an_export(fit, to):
    assert br.export(fit, to) == br.export(fit, to, estimate="matrix") != br.export(fit, to, estimate="rt_adjusted")


def test_the_analyses(fit):
    assert br.mortality(fit).attrs["basis"] == br.matrix_analysis(fit).summary.attrs["basis"] == "the matrix estimate"
    assert set(br.power_scaling(fit)["estimate"]) == set(br.fishing(fit).slots["estimate"]) == {"matrix"}
    assert br.project(fit, years=5).start["estimate"].tolist() == [br.pbr(fit).attrs["estimate"]] == ["matrix"]


def test_the_plots(fit):
    table = br.scenarios(fit, {"fecundity.cycle": [3]}, draws=200, workers=1)
    assert set(table.query("recommended")["estimate"]) == {"matrix"}
    assert br.plot_tornado(table).get_legend().texts[0].get_text().startswith("matrix-only")
    for ax in (br.plot_by_age(fit), br.plot_prior_posterior(fit)[0]):
        assert ax.get_legend().texts[-1].get_text().startswith("matrix-only")


def test_the_report_and_the_explorer(fit, monkeypatch):
    monkeypatch.setattr("bayes_rmax.app.figures._image", lambda *_: "")
    assert all("# r_max: matrix-only" in text for text in exports_on_the_page(fit).values())
    views = [str(VIEWS[name].content(Shown(unwrap(fit))).parts) for name in ("fishing", "pbr", "recovery")]
    for text in [report_section(fit, "fishing"), *views]:
        shown = text.partition("<details")[0]
        assert "matrix-only" in shown
        assert "rT-adjusted" not in shown


def test_no_warning_sends_the_user_to_another_estimate(fit):
    found = said(br.pbr(fit).attrs)
    assert found.keys() & {"interval_too_narrow", "allometry_conflict_high"}
    assert not re.search(r"(Use|Report) (the )?r[tT].adjusted", str(found))


def test_the_draws_keep_their_documented_default(fit):
    assert fit.draws().attrs["estimate"] == "rt_adjusted"


def test_the_sensitivity_command(cli):
    ran = cli("sensitivity", "petrel", "--set", "allometry.sigma_rt=0", "--draws", 100, "--json")
    assert {row["estimate"] for row in ran.json["power_scaling"]} == {"matrix"}
    assert {row["estimate"] for row in ran.json["scenarios"]} == {"matrix", "rt_adjusted"}


EGGS = {"maturity.age": 12, "fecundity.litter_size": 90, "survival": {"adult": 0.85, "first_year": 0.05}}
STAGES = {"survival": {"adult": 0.95, "stages": [{"name": "young", "years": 10, "survival": 0.9}]}}


@pytest.mark.parametrize(
    ("prior", "changes", "expected"),
    [
        ("loggerhead", {"allometry": ALLOMETRY, "survival.adult": 0.95, "fecundity.litter_size": 900}, "matrix"),
        (starter("turtle"), {"allometry": {"taxon": "sharks"}}, "matrix"),
        ({"allometry": ALLOMETRY}, EGGS, "matrix"),
        ({"allometry": {"taxon": "sharks"}}, EGGS, "rt_adjusted"),
        ({"allometry": ALLOMETRY, "fecundity": {"litter_size": 1}}, STAGES, "rt_adjusted"),
    ],
    ids=["loggerhead", "turtle as a shark", "turtle without stages", "skate", "seabird with stages"],
)
def test_a_turtle_gets_one_piece_of_advice_and_other_animals_are_not_taken_for_one(prior, changes, expected):
    found = br.fit(br.load(prior, changes), draws=100).to_dict()
    assert found["recommended"] == expected
    assert ("sea turtle" in found["notes"][expected]) == (expected == "matrix")


def test_dim_has_no_matrix(fitted):
    with pytest.raises(br.InputError, match="dim estimate uses no fecundity"):
        br.matrix_analysis(fitted("petrel"), estimate="dim")


def test_a_fit_of_dim_alone_gets_the_life_table_of_its_priors():
    alone, whole = (br.fit(br.load("petrel", QUESTIONS), draws=200, estimates=names) for names in ("dim", "matrix"))
    assert br.fishing(alone).limits.equals(br.fishing(whole).limits)
    assert br.project(alone, years=5).paths.equals(br.project(whole, years=5).paths)
    assert br.matrix_analysis(alone).summary.equals(br.matrix_analysis(whole).summary)
    assert br.pbr(alone).attrs["estimate"] == "dim"


def test_the_json_of_pbr_has_each_estimates_warnings(cli):
    found = cli("pbr", "petrel", "--abundance", 900, "--cv", 0.2, "--recovery-factor", 0.5, "--json").json
    assert {name: list(said(entry)) for name, entry in found.items()} == {
        "matrix": ["estimates_disagree", "negative_growth"],
        "rt_adjusted": ["estimates_disagree"],
        "rt_exact": ["interval_too_narrow"],
        "dim": [],
        "default_cetacean": [],
        "default_pinniped": [],
    }
    assert all(entry["warnings"] == list(said(entry).values()) for entry in found.values())


@pytest.mark.parametrize(
    "function",
    [
        br.methods,
        br.lambda_sensitivity,
        lambda source: br.scenarios(source, {"maturity.age": [8]}, draws=50, workers=1),
        lambda source: br.scenarios("white_shark", swap={"other": source}, draws=50, workers=1),
        lambda source: br.fit(source, draws=50).summary(),
        lambda source: br.load(source).summary(),
        lambda source: br.batch(pd.DataFrame({"name": ["a"], "maturity.age": [8]}), source, draws=50, workers=1),
    ],
    ids=["methods", "lambda_sensitivity", "scenarios", "swap", "fit", "load", "template"],
)
def test_a_fit_and_a_saved_one_stand_for_their_priors(function, fitted, tmp_path):
    fitted("petrel").save(tmp_path / "fit.nc")
    expected = function("petrel")
    assert function(fitted("petrel")).equals(expected)
    assert function(tmp_path / "fit.nc").equals(expected)


def test_estimates_in_conflict_are_not_contrasted_where_they_are_equal():
    fixed = {"survival.adult": None, "survival.by_age": [0.5, 0.9, 0.94], "maturity": {"by_age": [0, 0, 0.5, 1]}}
    text = br.fit(br.load("petrel", fixed), draws=100)._repr_html_()
    assert "conflicts with the allometry" in text
    assert "a year, both by the life table alone and in the rT-adjusted estimate." in text
