"""Which estimate is recommended, where that is said, and the cause of a population that cannot grow."""

import re

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.analyses.fit.findings import fit_findings
from bayes_rmax.app import results
from bayes_rmax.inference.estimate import KINDS
from bayes_rmax.inputs.defaults import defaults_for
from bayes_rmax.inputs.keys import DEFAULTS
from bayes_rmax.inputs.prior_file import STARTER_TAXA, starter
from bayes_rmax.support.wrapping import unwrap

from ..helpers import ROOT, TESTS, codes, codes_of, page, report_section, shared_data, warnings_of

CAUSE = "maximum_age_too_low"
SHORT_LIVED = {
    "maturity": {"age": 12},
    "fecundity": {"litter_size": 6, "cycle": 2},
    "survival": {"estimators": ["hamel_cope"], "estimator_error": 0.31, "max_age": 20},
}


@pytest.mark.parametrize(
    ("changes", "estimates", "expected", "words"),
    [
        ({}, None, "rt_adjusted", "similar animals"),
        ({"allometry": None}, None, "matrix", "no allometry"),
        ({"fecundity": None}, None, "dim", "no fecundity"),
        ({"allometry.sigma_rt": 0}, None, "matrix", "sigma_rt is 0"),
        ({"survival.adult": 0.5}, None, "matrix", "conflicts with the allometry"),
        ({"survival.adult": "0.85 ± 0.015"}, None, "matrix", "conflicts with the allometry"),
        ({"animal": "turtle"}, None, "matrix", "sea turtle"),
        ({}, ["matrix", "dim"], "matrix", "not asked for"),
    ],
)
def test_the_choice_and_its_reason(changes, estimates, expected, words):
    fit = br.fit(br.load("white_shark", changes), draws=200, estimates=estimates)
    assert fit.recommended == fit.to_dict()["recommended"] == expected
    assert words in fit.to_dict()["notes"][expected]


def test_an_estimate_that_must_not_be_used_is_not_recommended():
    assert br.fit("petrel", estimates="rt_exact").to_dict()["recommended"] is None


def test_every_view_leads_with_it(cli, fitted):
    fit = fitted("white_shark")
    median = f"{fit.draws()['r_max'].median():.3f}"
    explorer = "".join(map(str, results.estimates(unwrap(fit), None)))
    explorer = re.sub(r'<a data-field="(.*?)".*?</a>', r"\1", explorer)  # the page links to a key's field
    for text in (cli("fit", "white_shark").out, fit._repr_html_(), report_section(fit, "Result"), explorer):
        places = [text.index(words) for words in (f"r_max is {median}", "recommended", "no juvenile error")]
        assert places == sorted(places)


@pytest.mark.parametrize(
    ("prior", "changes", "cause"),
    [
        ("white_shark", {"survival.adult": "0.85 ± 0.015"}, "under fishing"),
        (starter("shark"), {"survival.max_age": 20, "survival.estimator_error": 0.1}, "estimated natural mortality"),
        ("petrel", {"survival": {"adult": 0.97}, "fecundity.litter_size": 6}, "the survival of adults"),
    ],
)
def test_in_a_conflict_the_headline_has_both_figures_and_the_cause_and_recommends_neither(cli, prior, changes, cause):
    fit = br.fit(br.load(prior, changes), draws=500)
    fit.save("fit.nc")
    explorer = "".join(map(str, results.estimates(unwrap(fit), None)))
    answer = " ".join(" ".join(each) for each in fit_findings(unwrap(fit)).answer)
    printed = [float(number) for number in re.findall(r"-?\d\.\d+", answer)]
    for name in ("matrix", "rt_adjusted"):
        assert pytest.approx(fit.draws(name)["r_max"].median(), rel=0.05) in printed
    for text in (cli("fit", "fit.nc").out, fit._repr_html_(), report_section(fit, "Result"), explorer):
        assert cause in " ".join(text.split())
        assert "recommended" not in text.lower()
    assert "recommended" not in str(fit.to_dict()["notes"])
    assert not re.search(r"fit\.nc.*\*", cli("compare", "fit.nc", "blacktip").out)


def test_no_output_claims_that_the_method_predicted_best(cli):
    assert "best" not in cli("fit", starter("shark"), "--json").out + cli("fit", starter("shark")).out


@pytest.mark.parametrize(
    ("age", "changes", "warns"), [(2.9, {"fecundity": None}, True), (2.9, {}, False), (3, {"fecundity": None}, False)]
)
def test_the_allometry_alone_is_doubted_for_an_animal_that_breeds_before_age_3(age, changes, warns):
    fit = br.fit(br.load("petrel", {"maturity.age": age - 1, "maturity.delay": 1} | changes), draws=100)
    assert ("breeds_too_early" in codes(fit)) == warns


def test_a_saved_fit_with_a_recruitment_error_gets_the_warning_that_its_version_lacked(cli):
    old = TESTS / "fixtures" / "4100bde-fit-pymc5.nc"
    assert "more_recruits_than_births" not in codes(br.load_fit(old))
    assert "more_recruits_than_births" in cli("fit", old).warned
    assert "more_recruits_than_births" in codes_of(br.export, old, "jabba", estimate="matrix")


@pytest.mark.usefixtures("no_report_images")
def test_rt_exact_is_never_shown_without_its_caveat(cli, fitted, tmp_path):
    fit = fitted("white_shark")
    cli("fit", "white_shark", "--out", "report")
    batch = ["batch", ROOT / "examples" / "species.csv", "--draws", 100]
    cli(*batch, "--out", "rows.csv")
    for text in (
        cli("fit", "white_shark", "--details").out,
        cli("fit", "white_shark", "--json").json["notes"]["rt_exact"],
        cli("fishing", "report/fit.nc", "--details").out,
        cli("pbr", "report/fit.nc", "--abundance", 900, "--cv", 0.2, "--recovery-factor", 0.5, "--details").out,
        cli(*batch).out,
        fit._repr_html_(),
        page(fit),
    ):
        assert KINDS["rt_exact"].caveat in " ".join(text.split())
    for name in ("rows.csv", "report/summary.csv"):
        rows = pd.read_csv(tmp_path / name).query("quantity == 'r_max'")
        assert rows.query("estimate == 'rt_exact'")["notes"].str.contains(KINDS["rt_exact"].caveat).all()
        assert "rt_adjusted" in set(rows.query("recommended")["estimate"]) <= {"rt_adjusted", "dim", "matrix"}
    assert KINDS["rt_exact"].caveat in warnings_of(br.plot_comparison, fit, estimates="rt_exact")["interval_too_narrow"]
    assert not any("rT-exact" in each.get_text() for each in br.plot_survival(fit).get_legend().texts)


def test_a_setting_that_the_user_chose_is_stated_and_is_not_scolded(cli):
    for command in (["fit"], ["fishing"], ["export", "--to", "jabba"]):
        ran = cli(*command, "white_shark")
        assert "The allometry has an sd of about 0.38 and no juvenile error." in ran.out
        assert not re.search("too narrow|[Ss]et allometry", ran.out + ran.err)
        assert "The allometry has" not in cli(*command, "white_shark", "--set", "allometry={}").out


def test_a_fit_of_an_earlier_release_gets_a_recommendation():
    assert br.load_fit(TESTS / "fixtures" / "fit-format-1-pymc5.nc").recommended == "rt_adjusted"


@pytest.mark.parametrize("taxon", [None, *STARTER_TAXA])
def test_each_starter_repeats_no_default_and_runs_without_warnings(cli, tmp_path, taxon):
    cli("priors", "starter", *(["--taxon", taxon] if taxon else []), "--out", "mine.toml")
    ran, life = cli("fit", "mine.toml", "--json"), br.load(tmp_path / "mine.toml")
    assert ran.err == ""
    assert ran.json["recommended"] == ("matrix" if taxon == "turtle" else "rt_adjusted")
    assert "too narrow" not in str(ran.json["notes"])
    assert taxon is None or "The usual trap" in (tmp_path / "mine.toml").read_text(encoding="utf-8")
    entries = unwrap(life).entries
    assert entries.get("animal") == taxon
    assert not any(entries.get(key) == value for key, value in (DEFAULTS | defaults_for(entries)).items())


def test_a_taxon_is_for_the_starter_alone(cli):
    assert "Leave it out" in cli("priors", "petrel", "--taxon", "seabird", status=2).err
    assert "seabird" in cli("priors", "starter", "--taxon", "bird", status=2).err


@pytest.mark.parametrize(
    ("changes", "is_cause"),
    [
        ({}, True),
        ({"survival.max_age": None, "survival.lifespan": 20}, True),
        ({"survival.estimators": ["then_hoenig", "hamel_cope"], "survival.combine": "random"}, True),
        ({"survival.max_age": 70}, False),  # it can grow
        ({"survival.first_year": 0.001}, False),  # no lifespan would help
        ({"survival.estimators": ["hamel_cope", "jensen_maturity"], "fecundity.litter_size": 1}, False),
    ],
)
def test_the_maximum_age_is_named_only_where_it_is_the_cause(changes, is_cause):
    life = br.load(SHORT_LIVED, changes)
    assert (CAUSE in codes(br.fit(life, draws=100))) == is_cause
    assert (CAUSE in codes_of(br.methods, life)) == is_cause


@pytest.mark.slow
def test_every_shark_in_anage_that_cannot_grow_has_the_cause():
    table = pd.read_csv(shared_data("sharks_anage.csv"))
    columns = {"species": "name", "female_maturity_years": "maturity.age", "litter_size": "fecundity.litter_size"}
    template = {"fecundity.cycle": 2, "survival.estimators": ["hamel_cope"], "survival.estimator_error": 0.31}
    rows = br.batch(table, template, columns | {"longevity_years": "survival.lifespan"}, draws=500, workers=1)
    rates = rows.query("quantity == 'r_max' and abs(median) > 0.002")
    refused = rows["error"].str.contains("cannot grow, because a maximum age").sum()
    assert 40 < refused + (rates["median"] < 0).sum() < len(rates)
    assert (rates["q97.5"] > -0.002).all()
    assert (rates["notes"].str.contains("survival.lifespan") == (rates["median"] < 0)).all()
