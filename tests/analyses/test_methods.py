"""The six methods, matrix analysis, Table 1 and PBR."""

import numpy as np
import pytest
from scipy import linalg, stats

import bayes_rmax as br

from ..helpers import point

ANIMAL = {
    "maturity": {"age": 3},
    "fecundity": {"litter_size": 2},
    "survival": {"adult": 0.9, "juvenile": 0.8, "first_year": 0.6, "lifespan": 8},
}


def test_a_method_says_what_it_lacks(cli):
    found = cli("methods", "petrel", "--json").json
    assert list(found) == ["euler_lotka", "leslie", "eberhardt", "skalski", "rebound", "dim"]
    assert found["eberhardt"]["r_max"] is None
    assert found["eberhardt"]["skipped"] == "it needs survival.lifespan"
    assert found["skalski"]["r_max"] == pytest.approx(found["euler_lotka"]["r_max"])
    assert found["dim"]["steepness_basis"] == "proportional approximation"


def test_intervals_are_those_of_the_matrix_estimate(fitted):
    table, expected = br.methods("blacktip", intervals=True), fitted("blacktip").summary().loc["matrix", "r_max"]
    for method in ("euler_lotka", "leslie"):
        for level in ("q2.5", "median", "q97.5"):
            assert table.loc[method, f"r_max_{level}"] == pytest.approx(expected[level], abs=0.001)


def test_mean_litter_is_weighted_by_survivorship():
    ages = np.arange(3, 9)
    sloped = br.load(ANIMAL, {"fecundity": {"litter_intercept": 1, "litter_slope": 0.5}})
    flat = br.load(ANIMAL, {"fecundity.litter_size": np.average(1 + 0.5 * ages, weights=0.9**ages)})
    assert br.methods(sloped).r_max["eberhardt"] == pytest.approx(br.methods(flat).r_max["euler_lotka"])


@pytest.mark.parametrize("lifespan", [8, None])
def test_matrix_analysis_is_the_eigenvectors(lifespan):
    size = lifespan or 400
    matrix = np.diag([0.8, 0.8] + [0.9] * (size - 3), -1)
    matrix[0, 2:] = 0.6
    values, left, right = linalg.eig(matrix, left=True)
    growth, v, w = (abs(part[..., values.real.argmax()]) for part in (values, left, right))
    elasticity = matrix * np.outer(v, w) / (v @ w) / growth
    net = matrix[0] * np.r_[1, np.cumprod(np.diag(matrix, -1))]
    summary, by_age = br.matrix_analysis(br.load(ANIMAL, {"survival.lifespan": lifespan}))
    assert summary["at_means"].to_dict() == pytest.approx(
        {
            "elasticity_fecundity": elasticity[0].sum(),
            "elasticity_juvenile_survival": elasticity[1:3].sum(),
            "elasticity_adult_survival": elasticity[3:].sum(),
            "generation_time_stable": 1 / elasticity[0].sum(),
            "generation_time_cohort": np.average(np.arange(1, size + 1), weights=net),
            "generation_time_r0": np.log(net.sum()) / np.log(growth),
        }
    )
    stable, value = (by_age.loc[name, "median"].to_numpy() for name in ("stable_age", "reproductive_value"))
    np.testing.assert_allclose(stable[:-1], (w / w.sum())[: len(stable) - 1])
    np.testing.assert_allclose(value, (v / v[0])[: len(value)])
    assert stable.sum() == pytest.approx(1)


def test_matrix_analysis_of_a_fit_uses_its_draws(fitted):
    fit = fitted("white_shark")
    summary = br.matrix_analysis(fit, estimate="rt_adjusted").summary
    assert summary.loc["generation_time_stable", "q97.5"] == pytest.approx(
        fit.draws()["generation_time"].quantile(0.975)
    )


@pytest.mark.parametrize("key", ["maturity.age", "fecundity.proportion_breeding", "allometry.a_rt"])
def test_table_1_is_the_slope_of_refits(key):
    table = br.lambda_sensitivity("petrel")
    at, optimal = table.loc[key, "value"], {"survival.adult": table.loc["survival.adult", "value"]}

    def slope(estimate, changes):
        lives = (br.load("petrel", changes | {key: at + step, "allometry.sigma_rt": 0}) for step in (1e-3, -1e-3))
        up, down = (br.fit(life, draws=10, estimates=estimate).draws()["lambda_max"].mean() for life in lives)
        return (up - down) / 2e-3

    refits = [slope("matrix", optimal), slope("dim", optimal), slope("rt_exact", {})]
    assert table.loc[key, ["matrix", "dim", "rt_exact"]].tolist() == pytest.approx(refits, abs=1e-5)


def test_table_1_solves_for_the_multiplier_where_m_is_estimated():
    table = br.lambda_sensitivity("blacktip")
    assert point("blacktip", {"survival.m_multiplier": table.loc["survival.m_multiplier", "value"]})[
        "rt"
    ] == pytest.approx(1)


def test_pbr(fitted):
    fit = fitted("petrel")
    table = br.pbr(fit, 10_000, 0.4, 0.5)
    n_min = stats.lognorm(np.log(1.16) ** 0.5, scale=10_000).ppf(0.2)
    assert table.loc[["default_cetacean", "default_pinniped"], "median"].tolist() == pytest.approx(
        [n_min * 0.01, n_min * 0.03], rel=1e-3
    )
    upper = fit.draws()["lambda_max"].quantile(0.975) - 1
    assert table.loc["rt_adjusted", "q97.5"] == pytest.approx(n_min * upper / 4, rel=1e-3)
    assert table.loc["matrix", "q2.5"] == 0
