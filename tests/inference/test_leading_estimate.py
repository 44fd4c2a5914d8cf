"""Whatever is given no estimate uses the one that leads, and takes a fit wherever it takes priors."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app.views import VIEWS, Shown
from bayes_rmax.inputs.prior_file import starter
from bayes_rmax.support.wrapping import unwrap, wrap

from ..helpers import CASES, codes, exports_on_the_page, report_section, said

ALLOMETRY = {"a_rt": 1, "sigma_rt": 0.5}
QUESTIONS = {
    "fishing": {"f": 0.02, "from_age": 1},
    "status": {"abundance": "900-1100", "recovery_factor": 0.5, "depletion": 0.3},
}
EXTREME = {
    "checked": ["maturity.age", "fecundity.litter_size"],
    "maturity.age": {"dist": "lognormal", "mean": 1.5, "cv": 0.15},
    "fecundity.litter_size": 300,
    "survival.adult": 0.64,
}
MATRIX_LEADS = {
    "no spread in rT": ("white_shark", {"allometry.sigma_rt": 0}),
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
    assert "interval_too_narrow" in found
    assert not re.search(r"(Use|Report) (the )?r[tT].adjusted", str(found))


def test_the_draws(fit):
    assert fit.draws().attrs["estimate"] == "matrix"


def test_the_sensitivity_command(cli):
    ran = cli("sensitivity", "petrel", "--set", "allometry.sigma_rt=0", "--draws", 100, "--json")
    assert {row["estimate"] for row in ran.json["power_scaling"]} == {"matrix"}
    assert {row["estimate"] for row in ran.json["scenarios"]} == {"matrix", "rt_adjusted"}


@pytest.mark.parametrize("eggs", [59, 60, 90])
@pytest.mark.parametrize(
    ("animal", "expected"), [(None, "rt_adjusted"), ("shark", "rt_adjusted"), ("turtle", "matrix")]
)
def test_only_an_animal_that_is_said_to_be_a_turtle_is_taken_for_one(eggs, animal, expected):
    life = {"maturity.age": 12, "fecundity.litter_size": eggs, "survival": {"adult": 0.85, "first_year": 0.1}}
    found = br.fit(br.load(life | {"allometry": {}}, {"animal": animal}), draws=100).to_dict()
    assert found["recommended"] == expected
    assert ("sea turtle" in found["notes"][expected]) == (animal == "turtle")


def test_the_allometry_alone_gives_a_turtle_no_limit_or_export():
    fit = br.fit({"animal": "turtle", "maturity.age": 20, "survival.adult": 0.9, "allometry": {}} | QUESTIONS)
    assert fit.recommended is None
    for use in (br.pbr, lambda fit: br.export(fit, "jabba")):
        with pytest.raises(br.InputError, match="Give the fecundity"):
            use(fit)


DEFAULTS = CASES / "defaults"
THE_LOWER_LEADS = {
    "too slow": (DEFAULTS / "slow_albatross.toml", {}, "matrix"),
    "too fast": (DEFAULTS / "in_conflict.toml", {}, "rt_adjusted"),
    "early": (DEFAULTS / "early_breeder.toml", {}, "matrix"),
    "early and fast": (DEFAULTS / "early_breeder.toml", {"fecundity.litter_size": 3.5}, "rt_adjusted"),
}


@pytest.mark.parametrize("estimates", [None, "rt_adjusted"])
@pytest.mark.parametrize("case", THE_LOWER_LEADS)
def test_in_a_conflict_or_for_an_early_breeder_the_lower_leads_everywhere(case, estimates):
    prior, changes, lower = THE_LOWER_LEADS[case]
    life = br.load(prior, changes | QUESTIONS)
    whole, fit = br.fit(life, draws=500), br.fit(life, draws=500, estimates=estimates)
    assert min(("matrix", "rt_adjusted"), key=lambda name: whole.draws(name)["r_max"].median()) == lower
    assert whole.recommended == whole.draws().attrs["estimate"] == lower
    assert whole.to_dict()["in_conflict"] == case.startswith("too")
    assert fit.recommended == (None if estimates else lower)
    assert br.pbr(fit).attrs["estimate"] == br.project(fit, years=5).start["estimate"][0] == lower
    assert set(br.fishing(fit).slots["estimate"]) == {lower}
    row = pd.DataFrame({"name": ["a"], "maturity.delay": [life.to_dict()["maturity"].get("delay", 0)]})
    assert br.rank(row, life, draws=500, workers=1)["estimate"].item() == lower
    assert "breeds_too_early" not in codes(fit)


def test_the_limit_of_an_early_breeder(cli):
    out = cli("pbr", DEFAULTS / "early_breeder.toml").out
    assert out.splitlines()[1].startswith("PBR is 232 animals a year")
    assert "before age 3" in out
    assert "# r_max: matrix-only" in cli("export", DEFAULTS / "early_breeder.toml", "--to", "jabba").out


@pytest.mark.parametrize("to", ["ss3", "jabba", "spict", "csv"])
def test_in_a_conflict_an_export_needs_an_estimate(cli, to):
    arguments = ["export", DEFAULTS / "in_conflict.toml", "--to", to]
    ran = cli(*arguments, "--out", "lines.txt", status=2)
    assert re.search(r"0\.1[45] in the rT-adjusted estimate, but 0\.32 in the matrix-only.*--estimate", ran.err)
    assert not Path("lines.txt").exists()
    assert cli(*arguments, "--estimate", "matrix").out != cli(*arguments, "--estimate", "rt_adjusted").out


@pytest.mark.usefixtures("no_report_images")
def test_in_a_conflict_a_report_has_the_exports_of_each(fitted, tmp_path):
    fit = fitted(DEFAULTS / "in_conflict.toml")
    br.write_report(fit, tmp_path)
    assert {path.name for path in (tmp_path / "exports").glob("jabba*")} == {"jabba_matrix.R", "jabba_rt_adjusted.R"}
    for name in ("matrix", "rt_adjusted"):
        assert (tmp_path / "exports" / f"ss3_{name}.txt").read_text("utf-8") == br.export(fit, "ss3", estimate=name)


def with_diagnostics(fit, **found):
    inner = unwrap(fit)
    changed = replace(inner.estimates["rt_adjusted"], diagnostics=inner.estimates["rt_adjusted"].diagnostics | found)
    return wrap(br.Fit, replace(inner, estimates=inner.estimates | {"rt_adjusted": changed}))


@pytest.mark.usefixtures("no_report_images")
@pytest.mark.parametrize(
    "found", [{"r_hat": 1.3}, {"r_hat": 1.0, "ess": 40}, {"ess": 4}, {"fault": "it is stuck"}], ids=str
)
def test_an_estimate_whose_sampling_failed_does_not_lead_and_gives_no_limit_or_export(found, tmp_path):
    fit = with_diagnostics(br.fit(br.load("white_shark", QUESTIONS), draws=500), **found)
    assert fit.recommended == fit.draws().attrs["estimate"] == "matrix"
    assert "sampling of the rT-adjusted estimate failed" in fit._repr_html_()
    assert "rt_adjusted" not in {*br.pbr(fit).index, *br.fishing(fit).limits["estimate"]}
    for use in (br.pbr, br.fishing, br.project, partial(br.export, to="jabba"), partial(br.export, to="csv")):
        with pytest.raises(br.InputError, match="sampling failed"):
            use(fit, estimate="rt_adjusted")
    br.write_report(fit, tmp_path)
    assert "rT-adjusted" not in (tmp_path / "exports" / "jabba.R").read_text("utf-8")


def test_draws_that_are_only_less_precise_still_lead(fitted):
    assert with_diagnostics(fitted("white_shark"), r_hat=1.02, ess=300).recommended == "rt_adjusted"
    assert br.fit("white_shark", "abc", draws=30).recommended == "rt_adjusted"


def test_an_estimate_in_the_extreme_tail_of_the_priors_has_failed():
    fit = br.fit(br.load("petrel", EXTREME), draws=200)
    assert ("extreme_tail" in codes(fit), fit.recommended) == (True, "matrix")
    with pytest.raises(br.InputError, match="extreme tail"):
        br.export(fit, "jabba", estimate="rt_adjusted")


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
    assert "a year in both the matrix-only and the rT-adjusted estimate." in text
