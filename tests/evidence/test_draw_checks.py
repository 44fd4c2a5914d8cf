"""Draws from a sampler that failed, or of another parameter than the one that is meant, give no prior."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special

import bayes_rmax as br
from bayes_rmax.support import stack

from ..helpers import CASES, fault

DRAWS = CASES / "draws"
GROWTH = {"b_Linf_Intercept": "growth.linf", "b_K_Intercept": "growth.k"}
SURVIVAL = {"s": "survival.adult"}


def chain(seed, size=1000, rho=0.0):
    """Standard normal draws with a lag-one autocorrelation."""
    noise = np.random.default_rng(seed).normal(0, np.sqrt(1 - rho**2), size + 500)
    return signal.lfilter([1], [1, -rho], noise)[500:]


def median(changes, key):
    return np.interp(0.5, changes[key]["probabilities"], changes[key]["values"])


def test_warm_up_is_refused_and_the_option_in_the_message_drops_it(cli):
    command = ["priors-from-draws", DRAWS / "with_warmup.csv", "--prior", DRAWS / "draws_base.toml", "--out", "a.toml"]
    command += [part for pair in GROWTH.items() for part in ("--column", "=".join(pair))]
    option = re.search(r"warm-up.*(--warmup \d+)", cli(*command, status=2).err)[1]
    cli(*command, *option.split())
    fit = cli("fit", "a.toml", "--set", "survival.estimator_error=0")
    assert "0.029 a year (95% interval 0.012 to 0.047)" in fit.out


def test_warm_up_is_found_however_the_chains_are_laid_out():
    table = pd.read_csv(DRAWS / "with_warmup.csv")
    unlabelled = table.drop(columns=".chain")
    for source in (table.sort_values(".iteration"), unlabelled, table.set_index([".chain", ".iteration"])):
        with pytest.raises(br.InputError, match="warmup=200"):
            br.priors_from_draws(source, GROWTH)
    assert br.priors_from_draws(unlabelled, GROWTH, warmup=200) == br.priors_from_draws(table, GROWTH, warmup=200)
    with pytest.raises(br.InputError, match="end to end"):
        br.priors_from_draws(table[list(GROWTH)], GROWTH)
    with pytest.raises(br.InputError, match="only 400 draws"):
        br.priors_from_draws(table, GROWTH, warmup=400)


def test_a_warm_up_too_short_for_r_hat_is_found():
    draws = 0.95 + 0.005 * chain(1, 4000)
    draws[:8] = np.linspace(0.3, 0.9, 8)
    with pytest.raises(br.InputError, match="as warm-up does"):
        br.priors_from_draws({"s": draws}, SURVIVAL)


@pytest.mark.parametrize("seed", range(15))
def test_ordinary_chains_pass(seed):
    chains = [chain(4 * seed + number, rho=0.7) for number in range(4)]
    for shape in (lambda z: 10 + z, lambda z: np.exp(2 + 0.6 * z), lambda z: np.round(10 + z)):
        for draws in (np.array(chains), np.concatenate(chains), np.sort(chains[0]), chain(seed, 100)):
            assert br.priors_from_draws({"a": shape(draws)}, {"a": "maturity.age"})


def test_few_effective_draws_are_refused():
    draws = np.tile(np.repeat(chain(1, 12), 100), (4, 1))  # chains that agree, and seldom move
    with pytest.raises(br.InputError, match=r"effective size of|have not converged"):
        br.priors_from_draws({"s": 0.95 + 0.005 * draws.ravel()}, SURVIVAL)


def test_draws_that_mostly_diverged_are_refused():
    import xarray as xr

    draws, diverged = 0.95 + 0.005 * chain(1), np.arange(1000) % 2
    groups = {"posterior": {"s": draws}, "sample_stats": {"diverging": diverged}}
    trace = stack.to_arviz(
        {name: xr.Dataset({key: (("chain", "draw"), [each[key]]) for key in each}) for name, each in groups.items()}
    )
    for source in (pd.DataFrame({"s": draws, "divergent__": diverged}), trace):
        with pytest.raises(br.InputError, match="50% of its transitions diverged"):
            br.priors_from_draws(source, SURVIVAL)


def test_our_own_failed_estimate_gives_no_prior():
    fit = br.fit(fault("four_effective_draws"))
    names = {"survival.adult": "survival.adult"}
    for source in (fit.draws("rt_adjusted"), fit.rt_adjusted):
        with pytest.raises(br.InputError, match="sampling failed"):
            br.priors_from_draws(source, names)
    assert median(br.priors_from_draws(fit.matrix, names), "survival.adult") == pytest.approx(0.87, abs=0.001)


def test_the_centred_intercept_of_brms_is_refused():
    slope = {"b_age": "maturity.slope"}
    for source in (path := DRAWS / "centred_intercept.csv", pd.read_csv(path).to_dict("list")):
        with pytest.raises(br.InputError, match="Use b_Intercept"):
            br.priors_from_draws(source, slope | {"intercept": "maturity.intercept"})
    changes = br.priors_from_draws(DRAWS / "centred_intercept.csv", slope | {"b_Intercept": "maturity.intercept"})
    exact = br.load(DRAWS / "draws_base.toml", changes | {"survival.estimator_error": 0})
    assert br.fit(exact).draws()["r_max"].median() == pytest.approx(0.032, abs=0.001)


@pytest.mark.parametrize(
    ("title", "key", "scaled", "expected"),
    [
        ("x", "growth.linf (log)", np.log(250), 250),
        ("x", "growth.linf (ln)", np.log(250), 250),
        ("x", "growth.linf (log10)", np.log10(250), 250),
        ("x", "growth.linf (log mm)", np.log(2500), 250),
        ("Linf (log)", "growth.linf", np.log(250), 250),
        ("Linf (mm)", "growth.linf (log)", np.log(2500), 250),
        ("logit_phi", "survival.adult (logit)", special.logit(0.95), 0.95),
        ("log_book_k", "growth.k (linear)", 0.1, 0.1),
        ("logistic_slope", "maturity.slope", 0.6, 0.6),
        ("logit_intercept", "maturity.intercept", -8, -8),
        ("Linf", "growth.linf", 250, 250),
    ],
)
def test_a_scale_is_undone(title, key, scaled, expected):
    changes = br.priors_from_draws({title: scaled + 0.001 * chain(1)}, {title: key})
    assert median(changes, key.split()[0]) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("title", ["b_logLinf_Intercept", "log_linf", "lnLinf", "LOG_LINF", "LinfLog", "Linf"])
def test_a_column_that_looks_like_logs_needs_its_scale(title):
    with pytest.raises(br.InputError, match=r"growth.linf \(log\)"):
        br.priors_from_draws({title: 5.5 + 0.03 * chain(1)}, {title: "growth.linf"})


def test_draws_outside_the_range_of_their_key_are_taken_for_logs():
    with pytest.raises(br.InputError, match=r"growth.k \(log\)"):
        br.priors_from_draws({"k": -2.3 + 0.03 * chain(1)}, {"k": "growth.k"})


def test_a_summary_is_not_draws():
    path = DRAWS / "posterior_summary.csv"
    for source in (path, pd.read_csv(path, index_col=0)):
        with pytest.raises(br.InputError, match="is a summary"):
            br.priors_from_draws(source, {"k": "growth.k"})


@pytest.mark.parametrize("title", ["log_weight", "importance_weight", "weight"])
def test_weights_are_not_ignored(title):
    with pytest.raises(br.InputError, match="seems to weigh the draws"):
        br.priors_from_draws({"s": 0.95 + 0.005 * chain(1), title: np.full(1000, 0.001)}, SURVIVAL)
