"""Priors from another model's draws, against the distribution that made those draws."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special, stats

import bayes_rmax as br
from bayes_rmax.support import stack
from bayes_rmax.support.wrapping import unwrap

from ..helpers import codes_of

NAMES = {"Linf": "growth.linf", "K": "growth.k", "age": "maturity.age"}
TWO = {"Linf": "growth.linf", "K": "growth.k"}


def posterior(size=4000, seed=1):
    covariance = [[1, -0.9, 0.5], [-0.9, 1, -0.4], [0.5, -0.4, 1]]
    z = np.random.default_rng(seed).multivariate_normal([0, 0, 0], covariance, size).T
    return pd.DataFrame({"Linf": 160 + 8 * np.exp(0.5 * z[0]), "K": 0.16 * np.exp(0.1 * z[1]), "age": 7 + 0.3 * z[2]})


def codes(draws, names):
    return codes_of(br.priors_from_draws, draws, names)


def test_a_fit_has_the_margins_and_the_rank_correlations_of_the_draws():
    draws = posterior()
    base = {"maturity": {"age": 7}, "growth.t0": -2.5}
    life = br.load(br.load("blacktip", base), br.priors_from_draws(draws, NAMES))
    found = br.fit(life, estimates="matrix").draws()[list(NAMES.values())]
    levels = [0.025, 0.25, 0.5, 0.75, 0.975]
    gaps = (found.quantile(levels).to_numpy() - draws.quantile(levels).to_numpy()) / draws.std().to_numpy()
    assert abs(gaps).max() < 0.06
    np.testing.assert_allclose(found.corr("spearman"), draws.corr("spearman"), atol=0.02)


def test_every_source_gives_the_same_priors(tmp_path):
    draws = posterior(400).round(6)
    expected = br.priors_from_draws(draws, TWO)
    by_sex = xr.Dataset(
        {name: (("sex", "chain", "draw"), np.outer([1, 2], draws[name]).reshape(2, 4, -1)) for name in TWO},
        {"sex": ["f", "m"]},
    )
    elements = {f"{name}[f]": key for name, key in TWO.items()}
    assert br.priors_from_draws(stack.to_arviz({"posterior": by_sex}), elements) == expected
    draws.to_csv(tmp_path / "write.csv")
    draws.to_csv(tmp_path / "write.csv2", sep=";", decimal=",", encoding="utf-8-sig")
    draws.to_csv(tmp_path / "write.table", sep=" ", index_label=False)
    for name in ("write.csv", "write.csv2", "write.table"):
        assert br.priors_from_draws(tmp_path / name, TWO) == expected
    for chain, rows in enumerate([draws[:200], draws[200:]]):
        body = rows.to_csv(index=False, header=False)
        text = f"# model = growth\nLinf,K,age\n900,9,9\n# Adaptation terminated\n# Step size = 0.2\n{body}# Elapsed\n"
        (tmp_path / f"stan_{chain}.csv").write_text(text)
    files = sorted(tmp_path.glob("stan*"))
    assert br.priors_from_draws(files, TWO) == expected
    assert codes(files, TWO) == ["rows_not_read"] * 2


@pytest.mark.parametrize("size", [100, 400, 4000])
def test_draws_with_a_gaussian_copula_give_no_warning(size):
    assert not any(codes(posterior(size, seed), NAMES) for seed in range(15))


@pytest.mark.parametrize("shape", [lambda x, e: x**2 + 0.5 * e, lambda x, e: np.exp(0.7 * x) * e])
def test_a_curve_or_a_funnel_gives_a_warning(shape):
    x, e = np.random.default_rng(2).normal(size=(2, 2000))
    assert codes({"Linf": 160 + 5 * x, "K": 0.16 + 0.001 * shape(x, e)}, TWO) == ["shape_lost"]


def test_whole_constant_and_collinear_draws():
    draws = posterior().assign(age=lambda frame: frame["age"].round(), K=lambda frame: 27 / frame["Linf"], t0=-2.5)
    changes = br.priors_from_draws(draws, NAMES | {"t0": "growth.t0"})
    assert (changes["maturity.age"]["dist"], changes["growth.t0"]) == ("choice", -2.5)
    assert (
        br.load(br.load("blacktip", {"maturity": {"age": 7}}), changes).to_dict()["growth"]["correlation"][0][2]
        < -0.999
    )


@pytest.mark.parametrize(
    ("change", "names", "message"),
    [
        (lambda frame: frame, {"lin": "growth.linf"}, "no column lin. Use one of Linf"),
        (lambda frame: frame, {"Linf": "growth.lin"}, "Did you mean growth.linf"),
        (lambda frame: frame, {"Linf": "growth.k", "K": "growth.k"}, "Two columns"),
        (lambda frame: frame[:50], TWO, "at least 100"),
        (lambda frame: frame.assign(K=frame["K"].where(frame.index != 4)), TWO, "row 5 has no value of K"),
        (lambda frame: frame.assign(K=np.log(frame["K"])), TWO, "growth.k"),
        (lambda frame: frame.to_numpy(), TWO, "Give a DataFrame"),
    ],
)
def test_bad_draws_are_refused(change, names, message):
    with pytest.raises(br.InputError, match=message):
        br.priors_from_draws(change(posterior()), names)


def quantiles_of(changes, key, levels):
    prior = unwrap(br.load("petrel", changes)).prior.priors[key]
    return prior.from_score(special.ndtri(levels))


ODD_SHAPES = {
    "spike at the start": lambda x: np.maximum(7 + x, 7.3),
    "small spike at the end": lambda x: np.minimum(7 + x, 8.5),
    "spike within": lambda x: np.where(abs(x) < 0.2, 7, 7 + x),
    "spike with noise": lambda x: np.maximum(7 + x, 7.3) + 1e-5 * np.sin(1e4 * x),
    "gap": lambda x: 6 + 0.2 * x + 4 * (x > 0.6),
}


@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_a_prior_keeps_the_spikes_and_gaps_of_the_draws(shape):
    draws = ODD_SHAPES[shape](np.random.default_rng(3).normal(size=2000))
    changes = br.priors_from_draws({"age": draws}, {"age": "maturity.age"})
    found = quantiles_of(changes, "maturity.age", (np.arange(2000) + 0.5) / 2000)
    assert np.isin(found, draws).all()
    assert stats.ks_2samp(found, draws, method="asymp").statistic < 0.012


@pytest.mark.parametrize("size", [100, 400, 4000])
def test_smooth_draws_stay_smooth_even_if_rounded_or_repeated(size):
    for rng in map(np.random.default_rng, range(10)):
        smooth = [rng.normal(9, 1, size), rng.lognormal(2, 0.5, size), rng.uniform(6, 9, size)]
        repeated = rng.permutation(smooth[0].repeat(rng.geometric(0.3, size)))
        for draws in (*smooth, smooth[0].round(2), repeated):
            assert br.priors_from_draws({"a": draws}, {"a": "maturity.age"})["maturity.age"]["dist"] == "quantiles"


def test_a_spike_keeps_its_rank_correlation():
    draws = posterior().assign(age=lambda frame: frame["age"].clip(lower=7.1))
    life = br.load(br.load("blacktip", {"maturity": {"age": 7}}), br.priors_from_draws(draws, NAMES))
    found = br.fit(life, estimates="matrix").draws()[list(NAMES.values())]
    np.testing.assert_allclose(found.corr("spearman"), draws.corr("spearman"), atol=0.025)


def test_weights_give_the_margins_and_the_correlation_of_their_target():
    x = np.random.default_rng(4).normal(0, 1.5, (20_000, 2))
    target = stats.multivariate_normal([0.3, 0], [[1, -0.6], [-0.6, 1]])
    log_weights = target.logpdf(x) - stats.norm(0, 1.5).logpdf(x).sum(axis=1)
    draws = {"Linf": 160 + 5 * x[:, 0], "K": 0.16 + 0.01 * x[:, 1], ".log_weight": log_weights}
    for source in (draws, pd.DataFrame(draws)):
        changes = br.priors_from_draws(source, TWO)
        assert changes["growth.correlation"][0][2] == pytest.approx(-0.6, abs=0.02)
        table = changes["growth.linf"]
        expected = stats.norm(161.5, 5).ppf(table["probabilities"])
        np.testing.assert_allclose(table["values"][4:-4], expected[4:-4], atol=0.4)  # the central 96%
    assert codes(draws, TWO) == []
    with pytest.raises(br.InputError, match=r"The weights leave \d+ effective draws"):
        br.priors_from_draws(draws | {".log_weight": 30 * x[:, 0]}, TWO)


def test_correlations_among_other_keys_are_kept():
    base = {
        "fecundity.breeding_success": "0.6-0.8",
        "fecundity.proportion_breeding": "0.6-0.8",
        "survival.juvenile": "0.8-0.9",
        "maturity.age": "6-8",
        "correlation": [
            ["fecundity.breeding_success", "survival.juvenile", 0.3],
            ["survival.adult", "maturity.age", 0.1],
            ["survival.adult", "fecundity.proportion_breeding", 0.2],
        ],
    }
    before = br.load("petrel", base)
    draws = posterior().assign(phi=lambda frame: 1 - 0.4 * frame["K"])
    changes = br.priors_from_draws(draws, {"phi": "survival.adult", "age": "maturity.age"})
    kept, new = br.load(before, changes).to_dict()["correlation"]
    assert (kept, new[2]) == (base["correlation"][0], pytest.approx(0.4, abs=0.03))
    assert codes_of(before.replace, changes) == ["correlation_dropped"]
    assert br.load(before, {"correlation": list(changes["correlation"])}).to_dict()["correlation"] == [new]


def test_a_pair_that_the_file_lists_at_its_top_is_replaced():
    before = br.load("blacktip", {"growth.correlation": None, "correlation": [["growth.k", "growth.linf", 0.5]]})
    after = br.load(before, br.priors_from_draws(posterior(), TWO)).to_dict()
    assert (after["correlation"], after["growth"]["correlation"][0][2]) == ([], pytest.approx(-0.9, abs=0.01))


def test_the_command_writes_a_prior_file(cli):
    pd.DataFrame({"phi": np.random.default_rng(1).beta(90, 6, 2000)}).to_csv("draws.csv")
    command = ("priors-from-draws", "draws.csv", "--column", "phi=survival.adult")
    assert 'adult = {dist = "quantiles"' in cli(*command).out.replace("{ ", "{")
    cli(*command, "--prior", "petrel", "--out", "petrel.toml")
    found = cli("fit", "petrel.toml", "--json").json["estimates"]["matrix"]["survival.adult"]
    assert found["mean"] == pytest.approx(90 / 96, abs=0.002)
    assert "would replace the input" in cli(*command, "--out", "draws.csv", "--force", status=2).err
