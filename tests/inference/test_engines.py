"""The importance and abc engines, and the four estimates."""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import bayes_rmax as br
from bayes_rmax.inference.engines import abc, exact_constraint, importance
from bayes_rmax.support.wrapping import unwrap
from benchmarks.monte_carlo_error import FISHED, over_seeds, reported_over_observed

from ..helpers import (
    EVERYTHING,
    ROOT,
    SHIPPED,
    assert_matches,
    assert_matches_expected,
    assert_same_posterior,
    point,
    said,
    uniform,
    warns,
)

ENGINES = ["importance", "abc"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", SHIPPED)
def test_agrees_with_plain_monte_carlo(case, engine):
    fit = br.fit(case, engine, tolerance=0.004)
    assert {"matrix", "rt_adjusted", "dim"} <= set(fit.estimates)
    assert_matches_expected(fit, case)


def test_engines_agree_on_the_rest_of_the_format():
    weighted, rejected = (br.fit(EVERYTHING, engine, 2000) for engine in ENGINES)
    for name in ("matrix", "rt_adjusted", "rt_exact"):
        assert_same_posterior(
            weighted, rejected, name, ["r_max", "generation_time", *unwrap(weighted.life_history).prior.keys]
        )


DENSITIES = {
    "normal": stats.norm(0.5, 0.4).pdf,
    "truncated_normal": stats.truncnorm(-1.25, np.inf, 0.5, 0.4).pdf,
    "heavy_tailed": lambda rt: stats.cauchy(0.5, 0.4).pdf(rt) * (rt > 0),
    "lognormal": stats.lognorm(np.log(1.64) ** 0.5, scale=0.5 / 1.64**0.5).pdf,
}


@pytest.mark.parametrize("trend", [None, {"r": 0.05, "se": 0.02}, {"r": 0.05, "se": 0.02, "kind": "at_least"}])
@pytest.mark.parametrize("family", DENSITIES)
@pytest.mark.parametrize("engine", ENGINES)
def test_posterior_is_the_integral(engine, family, trend):
    """The petrel's λ is its survival times a constant, so its posterior is a one-dimensional integral."""
    known = point("petrel")
    r = np.log(np.linspace(0.85, 0.99, 20_001) * known["lambda_max"] / 0.92)
    seen = 1 if trend is None else stats.norm(0.05, 0.02).cdf(r) if "kind" in trend else stats.norm(0.05, 0.02).pdf(r)
    weights = DENSITIES[family](r * known["generation_time"]) * seen
    mean = np.average(r, weights=weights)
    levels = np.interp([0.025, 0.5, 0.975], weights.cumsum() / weights.sum(), r)
    expected = {"mean": mean, "sd": np.average((r - mean) ** 2, weights=weights) ** 0.5}
    allometry = {"a_rt": 0.5, "sigma_rt": 0.4, "family": family, "juvenile_error": 0}
    life = br.load("petrel", {"allometry": allometry, "trend": trend})
    draws = br.fit(life, engine, estimates="rt_adjusted").draws()["r_max"]
    assert_matches(draws, expected | dict(zip(("q2.5", "median", "q97.5"), levels, strict=True)), 4000)


def test_the_output_says_which_estimates_include_the_trend(cli):
    arguments = ("fit", "petrel", "--set", "trend.r=0.05", "--set", "trend.se=0.01")
    assert (
        "The observed trend is included in matrix-only, rT-adjusted and rT-exact." in cli(*arguments, "--details").out
    )
    assert "The observed trend is included." in cli(*arguments).out
    found = cli(*arguments, "--json").json
    assert [found["diagnostics"][name]["includes_trend"] for name in found["estimates"]] == [True, True, True, False]
    assert found["estimates"]["matrix"]["r_max"]["sd"] == pytest.approx(0.01, rel=0.03)


@pytest.mark.parametrize("case", ["petrel", "white_shark"])
def test_rt_exact_draws_lie_on_the_constraint(fitted, case):
    assert abs(fitted(case).draws("rt_exact")["rt"] - 1).max() < 1e-6


@pytest.mark.slow
def test_rt_exact_needs_the_jacobian(monkeypatch):
    life = br.load("white_shark", {"maturity.age": uniform(6, 24), "survival.adult": uniform(0.7, 0.99)})
    band = br.fit(life, "abc", 8000, tolerance=0.004, estimates="rt_exact")
    assert_same_posterior(br.fit(life, draws=8000, estimates="rt_exact"), band, "rt_exact", ["r_max"])
    monkeypatch.setattr(exact_constraint, "_log_weight", lambda score, slope: -(score**2) / 2)
    with pytest.raises(AssertionError):
        assert_same_posterior(br.fit(life, draws=8000, estimates="rt_exact"), band, "rt_exact", ["r_max"])


def test_rt_exact_says_when_it_uses_a_band():
    choice = {"dist": "choice", "values": np.linspace(0.93, 0.96, 61).tolist()}
    fit = br.fit(br.load("petrel", {"survival.adult": choice}), estimates="rt_exact")
    assert "±0.01" in said(fit)["rt_exact_band"]
    assert abs(fit.draws()["rt"] - 1).max() <= 0.01


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"fecundity.litter_size": "0.99-1"},
        {"alternatives": {"age": [{"name": n, "maturity.age": int(n)} for n in "67"]}},
    ],
    ids=["discrete", "with a narrow input", "with alternatives"],
)
def test_rt_exact_gives_up_early_where_rt_jumps_over_the_constraint(engine, more):
    life = br.load("petrel", {"survival.adult": {"dist": "choice", "values": [0.85, 0.99]}, **more})
    fit = br.fit(life, engine, estimates=["matrix", "rt_exact"])
    rt = fit.draws("matrix")["rt"]
    assert (rt.min() < 1 < rt.max(), abs(rt - 1).min() > 0.1) == (True, True)
    tried = int(re.search(r"of ([\d,]+) prior draws", fit.skipped["rt_exact"])[1].replace(",", ""))
    assert tried < importance.MAX_PRIOR_DRAWS / 5


@pytest.mark.parametrize("engine", [*ENGINES, "nuts"])
def test_blacktip_skips_rt_exact(engine):
    fit = br.fit("blacktip", engine, estimates=["matrix", "rt_exact", "dim"])
    assert fit.estimates == ("matrix", "dim")
    assert fit.rt_exact is None
    assert "do not reach rT = 1" in fit.skipped["rt_exact"]


def test_dim_alone_and_point_values():
    prior = {"maturity": {"age": 10}, "survival": {"adult": 0.95}, "allometry": {"a_rt": 1, "sigma_rt": 0}}
    fit = br.fit(prior)
    assert fit.estimates == ("dim",)
    assert all("fecundity" in reason for reason in fit.skipped.values())
    r = brentq(lambda r: r * (10 + 0.95 / (np.exp(r) - 0.95)) - 1, 0, 1)
    assert fit.summary().loc["dim", "r_max"][["q2.5", "q97.5", "sd"]].tolist() == pytest.approx([r, r, 0])


@pytest.mark.parametrize("family", ["normal", "truncated_normal", "lognormal"])
def test_dim_draws_rt_from_the_law_above_zero(family):
    life = br.load("petrel", {"allometry": {"a_rt": 0.5, "sigma_rt": 0.4, "family": family}})
    grid = np.linspace(1e-6, 30, 300_000)
    mean = np.average(grid, weights=DENSITIES[family](grid))
    assert br.fit(life, estimates="dim").draws()["rt"].mean() == pytest.approx(mean, abs=0.005)


def test_with_no_spread_rt_adjusted_is_rt_exact():
    fit = br.fit(br.load("white_shark", {"allometry.sigma_rt": 0}))
    assert fit.draws("rt_adjusted").equals(fit.draws("rt_exact"))


@pytest.mark.parametrize("engine", ENGINES)
def test_the_seed_decides_the_result(engine):
    first, again, other = (br.fit("white_shark", engine, 500, seed) for seed in (3, 3, 4))
    assert first.to_dict() == again.to_dict()
    assert first.to_dict()["estimates"] != other.to_dict()["estimates"]
    assert br.fit("white_shark", engine, 500, 3, estimates="rt_adjusted").draws().equals(first.draws())


def test_a_picked_seed_is_recorded():
    fit = br.fit("petrel", seed=None)
    assert br.fit("petrel", seed=fit.seed).to_dict() == fit.to_dict()


def test_diagnostics(fitted):
    shark, petrel = fitted("white_shark"), fitted("petrel")
    assert shark.diagnostics["rt_adjusted"]["variance_removed"] == pytest.approx(1 - 0.37, abs=0.03)
    steady = 0.92 / point("petrel")["lambda_max"]
    assert petrel.diagnostics["matrix"]["share_negative_r"] == pytest.approx((steady - 0.85) / 0.14, abs=0.002)
    assert not shark.diagnostics["priors"]["conflict"]
    assert shark.warnings == []


def test_arviz_does_not_take_copies_for_independent_draws(monkeypatch):
    from bayes_rmax.support.stack import chain_diagnostics

    monkeypatch.setattr(importance, "MAX_PRIOR_DRAWS", 1)
    monkeypatch.setattr(importance, "ADAPT_BELOW", 0)
    with warns("too_few_draws"):
        fit = br.fit(br.load("white_shark", {"allometry.sigma_rt": 0.01}), estimates="rt_adjusted")
    assert (
        chain_diagnostics(fit.rt_adjusted.posterior["r_max"].values)["ess"]
        < 1.5 * fit.diagnostics["rt_adjusted"]["ess"]
        < 1000
    )


def test_conflict_is_reported_and_the_proposal_adapts():
    with warns("allometry_conflict_low"):
        fit = br.fit(br.load("white_shark", FISHED), estimates="rt_adjusted")
    assert fit.diagnostics["rt_adjusted"]["ess"] >= 4000
    assert "adapted" in fit.diagnostics["rt_adjusted"]["method"]


def test_a_result_from_the_extreme_tail_of_a_prior_is_flagged():
    life = br.load(
        "petrel", {"survival.adult": {"dist": "normal", "mean": 0.9, "sd": 0.002}, "allometry.sigma_rt": 0.03}
    )
    fit = br.fit(life, estimates="rt_adjusted")
    assert "survival.adult" in said(fit)["extreme_tail"]
    rt_per_survival = point("petrel")["generation_time"] / 0.92
    share = 1 / (1 + (0.03 / rt_per_survival / 0.002) ** 2)  # as for two normals
    assert fit.draws()["survival.adult"].mean() == pytest.approx(0.9 + share * 0.0471, abs=0.001)


def test_the_adapted_proposal_keeps_the_posterior():
    life = br.load("white_shark", {"survival.adult.mean": 0.88, "allometry.sigma_rt": 0.15})
    adapted, rejected = (br.fit(life, engine, 3000, tolerance=0.02, estimates="rt_adjusted") for engine in ENGINES)
    assert "adapted" in adapted.diagnostics["rt_adjusted"]["method"]
    assert_same_posterior(adapted, rejected, "rt_adjusted", ["r_max", "survival.adult", "maturity.age"])


def test_abc_stops_at_its_cap_and_says_so(monkeypatch):
    monkeypatch.setattr(abc, "MAX_PRIOR_DRAWS", 20_000)
    with warns("too_few_draws", "20,000"):
        fit = br.fit("white_shark", "abc", estimates="rt_adjusted")
    assert fit.diagnostics["rt_adjusted"]["acceptance_rate"] == len(fit.draws()) / 20_000


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, FISHED], ids=["plain", "conflict"])
def test_reported_error_is_the_spread_over_seeds(changes):
    runs = over_seeds(br.load("white_shark", changes), "rt_adjusted", "importance", 40, 1000)
    assert 0.7 < reported_over_observed(runs) < 1.45  # three standard errors of an sd from 40 runs


@pytest.mark.slow
def test_the_default_fit_imports_no_pymc():
    code = "import sys, bayes_rmax as br; br.fit('petrel').summary(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout.split()
    assert "scipy" in modules
    assert not {"pymc", "pytensor", "arviz", "matplotlib"} & set(modules)
