"""Priors from other libraries' distributions, the usual parameters, and correlations across sections."""

import math

import numpy as np
import pytest
from scipy import special, stats

import bayes_rmax as br
from bayes_rmax.inputs.objects import table_of
from bayes_rmax.inputs.values import rescaled
from bayes_rmax.support import stack
from bayes_rmax.support.wrapping import unwrap

KEY = "maturity.age"
SCORES = np.linspace(-3, 3, 41)
BETA = {"dist": "beta", "alpha": 90, "beta": 6}
NAMED = [
    (stats.norm(8, 0.5), {"dist": "normal", "mean": 8, "sd": 0.5}),
    (stats.Normal(mu=8, sigma=0.5), {"dist": "normal", "mean": 8, "sd": 0.5}),
    (stats.lognorm(0.2, scale=math.exp(2)), {"dist": "lognormal", "meanlog": 2, "sdlog": 0.2}),
    (stats.gamma(64, scale=1 / 8), {"dist": "gamma", "shape": 64, "rate": 8}),
    (stats.uniform(6, 3), {"dist": "uniform", "lower": 6, "upper": 9}),
    (stats.triang(0.25, 6, 4), {"dist": "triangular", "lower": 6, "mode": 7, "upper": 10}),
    (stats.truncnorm(-1, 2, 8, 1), {"dist": "normal", "mean": 8, "sd": 1, "lower": 7, "upper": 10}),
]
OTHERS = [
    stats.weibull_min(5, scale=8),
    stats.gamma(3, loc=6),
    stats.beta(2, 5, 6, 4),
    stats.t(30, 9, 0.5),
    stats.Mixture([stats.Normal(mu=6, sigma=0.4), stats.Normal(mu=9, sigma=0.4)]),
]
ACROSS = {
    "survival.adult": BETA,
    KEY: "6-9",
    "fecundity.proportion_breeding": "0.6-0.9",
    "correlation": [[KEY, "survival.adult", 0.7], ["fecundity.proportion_breeding", "survival.adult", -0.4]],
}


def given(value, key=KEY):
    life = br.load("petrel", {key: value})
    section, name = key.split(".")
    return life.to_dict()[section][name], unwrap(life).prior.priors[key]


@pytest.mark.parametrize(("source", "table"), NAMED)
def test_a_known_family_keeps_its_name_and_its_quantiles(source, table):
    found, prior = given(source)
    assert found == pytest.approx(table)
    quantile = getattr(source, "icdf", None) or source.ppf
    np.testing.assert_allclose(prior.from_score(SCORES), quantile(special.ndtr(SCORES)), rtol=1e-6)


@pytest.mark.parametrize("source", OTHERS)
def test_any_other_family_is_a_table_of_its_quantiles(source):
    table, prior = given(source)
    assert table["dist"] == "quantiles"
    values = prior.from_score(SCORES)
    np.testing.assert_allclose(source.cdf(values), special.ndtr(SCORES), atol=3e-4)
    np.testing.assert_allclose(prior.score(values), SCORES, atol=1e-6)
    assert np.median(abs(prior.log_density(values) - source.logpdf(values))) < 0.01
    assert prior.mean == pytest.approx(source.mean(), rel=5e-3)


def test_a_discrete_distribution_is_a_choice():
    table, _ = given(stats.binom(3, 0.5, loc=6))
    assert table["values"] == [6, 7, 8, 9]
    assert table["weights"] == pytest.approx([1 / 8, 3 / 8, 3 / 8, 1 / 8])


def test_pymc_distributions():
    with stack.quiet():
        import pymc as pm

    assert given(pm.Beta.dist(90, 6), "survival.adult")[0] == BETA
    assert given(pm.Gamma.dist(64, 8))[0] == NAMED[3][1]
    assert given(pm.TruncatedNormal.dist(8, 1, lower=7, upper=10))[0] == pytest.approx(NAMED[-1][1])
    assert given(pm.DiscreteUniform.dist(6, 8))[0]["values"] == [6, 7, 8]
    weibull = given(pm.Weibull.dist(5, 8))[1].from_score(SCORES)
    np.testing.assert_allclose(OTHERS[0].cdf(weibull), special.ndtr(SCORES), atol=3e-4)
    for refused in (pm.Normal.dist(pm.Normal.dist(8, 1), 1), pm.Normal.dist([7, 8], 1)):
        with pytest.raises(br.InputError, match=f"{KEY} is a distribution that cannot be read"):
            given(refused)


@pytest.mark.parametrize(
    ("family", "parameters", "same"),
    [
        ("DiscreteUniform", (6, 8), stats.randint(6, 9)),
        ("DiscreteUniform", (6, 7), stats.randint(6, 8)),
        ("Binomial", (5, 0.4), stats.binom(5, 0.4)),
        ("Poisson", (7,), stats.poisson(7)),
        ("Geometric", (0.4,), stats.geom(0.4)),
    ],
)
def test_a_discrete_pymc_distribution_keeps_the_mass_of_every_value(family, parameters, same):
    with stack.quiet():
        import pymc as pm

    table = table_of(KEY, getattr(pm, family).dist(*parameters))
    np.testing.assert_allclose(table["weights"], same.pmf(table["values"]), atol=1e-6)
    assert sum(table["weights"]) == pytest.approx(1)


@pytest.mark.slow
def test_preliz_distributions():
    with stack.quiet():
        preliz = pytest.importorskip("preliz")
    assert given(preliz.Beta(90, 6), "survival.adult")[0] == BETA
    assert given(preliz.Weibull(5, 8))[0]["dist"] == "quantiles"
    with pytest.raises(br.InputError, match="no parameters"):
        given(preliz.Normal())


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (stats.norm, "no parameters"),
        (stats.norm([7, 8], 1), "several values"),
        (stats.norm(8, -1), "not valid"),
        ({"dist": "gamma", "shape": 64}, "needs both shape and rate"),
        ({"dist": "gamma", "shape": 64, "scale": 0.1}, "1 over the scale"),
        ({"dist": "gamma", "shape": 64, "rate": 8, "mean": 8}, "no other centre"),
        ({"dist": "gamma", "shape": 64, "rate": 0}, "rate is 0"),
        ({"dist": "lognormal", "meanlog": 2, "sdlog": -0.1}, "sdlog is -0.1"),
        ({"dist": "quantiles", "probabilities": [2.5, 97.5], "values": [6, 9]}, "below 1"),
        ({"dist": "quantiles", "probabilities": [0.1, 0.9], "values": [9, 6]}, "above the one before"),
        ({"dist": "quantiles", "values": [6, 9]}, "same length"),
    ],
)
def test_a_bad_distribution_is_refused_by_its_key(value, message):
    with pytest.raises(br.InputError, match=f"{KEY}.*{message}"):
        given(value)


def test_the_usual_parameters_replace_the_moments_and_the_reverse():
    life = br.load("petrel", {"survival.adult": {"dist": "beta", "mean": 0.9, "sd": 0.02}})
    usual = br.load(life, {"survival.adult.alpha": 90, "survival.adult.beta": 6})
    assert usual.to_dict()["survival"]["adult"] == BETA
    assert br.load(usual, {"survival.adult.mean": 0.9, "survival.adult.sd": 0.02}).to_dict() == life.to_dict()


@pytest.mark.parametrize("source", [NAMED[2][0], NAMED[3][0], OTHERS[0]])
def test_a_change_of_unit_scales_every_quantile(source):
    table, prior = given(source)
    doubled = given(rescaled(KEY, table, 2))[1]
    np.testing.assert_allclose(doubled.from_score(SCORES), 2 * prior.from_score(SCORES), rtol=1e-7)


def test_a_table_and_correlations_survive_a_prior_file_and_a_saved_fit(tmp_path):
    life = br.load("petrel", ACROSS | {KEY: OTHERS[0]})
    (tmp_path / "priors.toml").write_text(life.to_toml(), encoding="utf-8")
    br.fit(tmp_path / "priors.toml", estimates="matrix").save(tmp_path / "fit.nc")
    assert br.load_fit(tmp_path / "fit.nc").life_history.to_dict() == life.to_dict()


@pytest.mark.parametrize("engine", ["importance", "abc"])
def test_a_correlation_joins_sections(engine):
    fit = br.fit(br.load("petrel", ACROSS), engine, estimates=["matrix", "dim"])
    ranks = fit.draws("matrix")[[KEY, "survival.adult"]].corr("spearman").iloc[0, 1]
    assert ranks == pytest.approx(6 / math.pi * math.asin(0.7 / 2), abs=0.03)
    # dim has no fecundity, so its prior is the copula of the other two alone
    age, survival = fit.draws("dim")[[KEY, "survival.adult"]].to_numpy().T
    scores = special.ndtri(np.c_[stats.uniform(6, 3).cdf(age), stats.beta(90, 6).cdf(survival)])
    copula = stats.multivariate_normal(cov=[[1, 0.7], [0.7, 1]]).logpdf(scores) - stats.norm.logpdf(scores).sum(axis=1)
    stored = fit.dim.log_prior[KEY] + fit.dim.log_prior["survival.adult"]
    np.testing.assert_allclose(stored[0], copula + stats.beta(90, 6).logpdf(survival) - math.log(3), atol=1e-5)


def test_the_analyses_take_inputs_that_are_joined_across_sections_as_one():
    life = br.load("petrel", ACROSS)
    fit = br.fit(life)
    for names in (br.variance_shares(fit)["input"], br.power_scaling(fit, estimate="dim")["component"]):
        assert any(KEY in name and "survival.adult" in name for name in names)
    assert br.load(life, {KEY: 7}).to_dict()["correlation"] == ACROSS["correlation"][1:]
    assert br.scenarios(life, {KEY: [stats.norm(8, 0.5), OTHERS[0]]}, workers=1)["error"].fillna("").eq("").all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"survival.correlation": ACROSS["correlation"]}, "top of the file"),
        ({"correlation": [["age", "survival.adult", 0.5]]}, "Did you mean maturity.age"),
        ({"correlation": [[KEY, "allometry.a_rt", 0.5]]}, r"\[allometry\] to be independent"),
        ({"correlation": [["fishing.f", KEY, 0.5]]}, r"\[fishing\] to be independent"),
        ({"correlation": [[KEY, "survival.m", 0.5]]}, "has no distribution"),
        ({"correlation": [[KEY, "survival.adult", 0.95], ACROSS["correlation"][1]]}, "not positive definite"),
    ],
)
def test_a_bad_correlation_across_sections_is_refused(changes, message):
    with pytest.raises(br.InputError, match=message):
        br.load("petrel", ACROSS | changes)


@pytest.mark.slow
def test_a_variable_of_a_model_is_refused_since_it_would_be_a_copy():
    import pymc as pm

    with pm.Model():
        shared = pm.Beta("survival", 90, 6)
        for value in (shared, 0.99 * shared, pm.Deterministic("named", 0.99 * shared), pm.Normal.dist(shared, 0.01)):
            with pytest.raises(br.InputError, match="variable of a PyMC model"):
                br.load("petrel", {"survival.adult": value})
        assert br.load("petrel", {"survival.adult": pm.Beta.dist(90, 6)}).to_dict()["survival"]["adult"]["alpha"] == 90
