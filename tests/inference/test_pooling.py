"""One posterior over alternatives, against quadrature, plain loops, and the same prior given as a choice."""

import json
import math
import pickle
import random
import tracemalloc
from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.inference.engines.sobol import SobolScores
from bayes_rmax.inference.pooling import allocate
from bayes_rmax.support import stack
from bayes_rmax.support.wrapping import unwrap, wrap

from .. import reference
from ..helpers import CASES, assert_same_posterior, codes, said, seeds

TWO = CASES / "two_growth_curves.toml"
FORMS = CASES / "rival_forms.toml"
ONE, OTHER = "one band pair a year", "two band pairs a year"
SHARK = {"animal": "shark", "maturity.age": "11-14", "fecundity.litter_size": "6-9", "survival.adult": "0.86-0.92"}


def probabilities(fit, name, question="q"):
    return [each[name] for each in fit.to_dict()["alternatives"][question].values()]


def asking(*options, **others):
    return SHARK | others | {"alternatives": {"q": list(options)}}


@pytest.mark.parametrize(("engine", "error"), [("importance", 0.002), ("abc", 0.02)])
def test_two_growth_curves(engine, error):
    fit = br.fit(TWO, engine)
    matrix = fit.draws("matrix").groupby("ageing")["r_max"].agg(["mean", "size"])
    assert matrix["mean"].to_dict() == pytest.approx({ONE: 0.0311, OTHER: 0.1594}, abs=1e-4)
    assert matrix["size"].tolist() == [2400, 1600]
    assert probabilities(fit, "rt_adjusted", "ageing") == pytest.approx([0.839, 0.161], abs=error)
    assert (fit.draws()["ageing"] == ONE).mean() == pytest.approx(0.839, abs=error)
    assert fit.draws()["r_max"].quantile([0.025, 0.5, 0.975]).tolist() == pytest.approx([0.0177, 0.0352, 0.164], 0.04)


@pytest.mark.slow
@pytest.mark.usefixtures("short_tuning")
def test_two_growth_curves_by_nuts(tmp_path):
    fit = br.fit(TWO, "nuts", 2002, estimates=["matrix", "rt_adjusted"])
    assert (fit.draws("rt_adjusted")["ageing"] == ONE).mean() == pytest.approx(0.839, abs=0.005)
    assert fit.diagnostics["rt_adjusted"]["r_hat"] < 1.05
    assert stack.group(fit.rt_adjusted, "posterior")["ageing"].shape == (4, 501)
    assert_same_posterior(fit, br.fit(TWO), "rt_adjusted", ["r_max", "steepness"])
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(br.load_fit(tmp_path / "fit.nc").draws(), fit.draws())


@pytest.mark.parametrize("seed", seeds(10, quick=3))
def test_fixed_options_get_their_weight_times_their_likelihood(seed):
    rng = random.Random(seed)
    animals = [
        {"age": rng.uniform(6, 15), "m": rng.uniform(0.06, 0.14), "litter": rng.uniform(2, 5), "lifespan": 50}
        for _ in range(rng.randint(2, 9))
    ]
    weights, found = [rng.uniform(0.1, 3) for _ in animals], list(map(reference.outputs, animals))
    options = [reference.prior(each) | {"weight": weight} for each, weight in zip(animals, weights, strict=True)]
    trend = {"r": 0.06, "se": 0.04}
    fit = br.fit({"allometry": {"juvenile_error": 0}, "trend": trend, "alternatives": {"q": options}}, seed=seed)
    with_trend = np.multiply(weights, stats.norm.pdf([each["r_max"] for each in found], 0.06, 0.04))
    allometry = stats.lognorm(math.sqrt(math.log(1.25)), scale=1.25**-0.5)
    with_both = with_trend * allometry.pdf([each["r_max"] * each["generation_time"] for each in found])
    for name, expected in (("dim", weights), ("matrix", with_trend), ("rt_adjusted", with_both)):
        assert probabilities(fit, name) == pytest.approx(np.divide(expected, np.sum(expected)), abs=1e-6)


@pytest.mark.parametrize(
    ("key", "values", "others"),
    [
        ("fecundity.cycle", [1, 3], {}),
        ("fecundity.cycle", [1.5, 2], {"trend": {"r": 0.04, "se": 0.004}}),
        ("fecundity.cycle", [1, 1.3], {"allometry": {"a_rt": 0.5, "sigma_rt": 0.02, "juvenile_error": 0}}),
        ("fecundity.cycle", [2, 4], {"allometry": {"sigma_rt": 0}}),
        ("allometry.sigma_rt", [0.1, 0.6], {"fecundity.cycle": 2}),
    ],
)
def test_options_that_differ_in_one_number_are_a_choice_of_it(key, values, others):
    pooled = br.fit(asking({key: values[0], "weight": 1}, {key: values[1], "weight": 3}, **others))
    choice = br.fit(SHARK | others | {key: {"dist": "choice", "values": values, "weights": [1, 3]}})
    assert pooled.estimates == choice.estimates
    for name in pooled.estimates:
        assert_same_posterior(pooled, choice, name, ["r_max", "generation_time"])
        if key in choice.draws(name):
            share = np.mean(choice.draws(name)[key] == values[0])
            assert probabilities(pooled, name)[0] == pytest.approx(share, abs=0.03)


def test_rt_exact_weighs_an_option_that_it_solves_for_like_one_that_needs_a_band():
    steps = {"dist": "choice", "values": np.linspace(0.86, 0.92, 400).tolist()}
    fixed = {"maturity.age": 12, "fecundity.litter_size": 7, "fecundity.cycle": 2}
    fit = br.fit(asking({}, {"survival.adult": steps}, **fixed), estimates="rt_exact")
    assert {"solved", "band"} <= set(fit.diagnostics["rt_exact"]["method"].split())
    assert probabilities(fit, "rt_exact") == pytest.approx([0.5, 0.5], abs=0.03)


def test_the_engines_agree_on_options_of_different_forms(fitted):
    by_rejection = br.fit(FORMS, "abc", 1000, tolerance=0.03)
    for name in ("rt_adjusted", "rt_exact"):
        assert_same_posterior(by_rejection, fitted(FORMS), name, ["r_max", "generation_time"])
        for question in ("Maturity, a/b", "adult_survival"):
            expected = probabilities(fitted(FORMS), name, question)
            assert probabilities(by_rejection, name, question) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("engine", ["importance", "abc"])
def test_impossible_draws_cost_an_option_none_of_its_weight(engine):
    """The two have the same possible draws, since a lifespan under 12 is impossible."""
    options = {"survival.lifespan": "12-40"}, {"survival.lifespan": "0.5-40"}
    fit = br.fit(asking(*options, **{"maturity.age": 12, "fecundity.cycle": 1.5}), engine, tolerance=0.03)
    assert probabilities(fit, "matrix") == pytest.approx([0.5, 0.5])
    assert probabilities(fit, "rt_adjusted") == pytest.approx([0.5, 0.5], abs=0.025)


@pytest.mark.parametrize(
    "doomed",
    [
        {"survival.adult": 0.6},
        {
            "survival.adult": None,
            "survival.estimators": "hamel_cope",
            "survival.max_age": 14.5,
            "survival.estimator_error": 0,
        },
    ],
)
def test_an_option_that_cannot_grow_keeps_its_weight_and_is_named(doomed):
    fit = br.fit(asking({"name": "fine"}, {"name": "doomed", **doomed}, **{"allometry.juvenile_error": 0}))
    assert probabilities(fit, "matrix") == [0.5, 0.5]
    assert probabilities(fit, "rt_adjusted")[1] < 0.01
    assert np.mean(fit.draws("matrix")["r_max"] < 0) == pytest.approx(0.5, abs=0.02)
    assert "q “doomed”" in said(fit)["option_cannot_grow"]


def test_the_doubts_of_a_saved_fit_are_found_again_for_each_option(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("bayes_rmax.inference.checks.plausibility._too_fast", lambda *_: [])
        fit = br.fit(asking({}, {"name": "eggs", "fecundity.litter_size": 4000}), draws=200)
    with pytest.raises(br.InputError, match=r"Under q “eggs”: .*no long-lived animal"):
        br.export(wrap(br.Fit, replace(unwrap(fit), version="0.1.0")), "jabba", estimate="matrix")


def test_a_conflict_is_one_of_all_the_options():
    slow, fast = {"fecundity.litter_size": 2.4, "survival.adult": 0.84}, {"fecundity.litter_size": 60}
    fixed = {"maturity.age": 12, "fecundity.cycle": 2}
    fine = br.fit(asking(slow, {}, **fixed))
    assert not fine.to_dict()["in_conflict"]
    assert not any("conflict" in code for code in codes(fine))
    assert br.fit(asking(slow, fast, **fixed)).to_dict()["in_conflict"]  # although they lie on either side
    assert br.fit(asking(slow | {"weight": 99}, {"weight": 1}, **fixed)).to_dict()["in_conflict"]


def test_each_draw_has_the_inputs_of_its_own_option(fitted):
    draws = fitted(FORMS).draws()
    is_ogive, is_measured = draws["Maturity, a/b"] == "=ogive", draws["alternatives.adult_survival"] == "measured"
    assert (draws["maturity.a50"].notna() == is_ogive).all()
    assert (draws["first_breeding"] == draws["maturity.a50"].fillna(draws["maturity.age"])).all()
    assert ((draws["human_mortality"] > 0) == is_measured).all()
    assert is_ogive[:400].mean() == pytest.approx(is_ogive.mean(), abs=0.12)  # they come in a random order
    assert fitted(FORMS).summary().loc[("matrix", "maturity.age"), "mean"] == pytest.approx(15, abs=0.05)


def test_an_estimate_is_the_same_whichever_others_are_made(fitted):
    pd.testing.assert_frame_equal(br.fit(FORMS, estimates="rt_adjusted").draws("rt_adjusted"), fitted(FORMS).draws())


def test_it_saves_and_opens(fitted, tmp_path):
    fit = fitted(FORMS)
    fit.save(tmp_path / "fit.nc")
    for opened in (br.load_fit(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit))):
        assert json.dumps(opened.to_dict()) == json.dumps(fit.to_dict())
        assert opened.life_history == fit.life_history
        pd.testing.assert_frame_equal(opened.draws("dim"), fit.draws("dim"))


@pytest.mark.parametrize("name", ["matrix", "rt_adjusted", "rt_exact", "dim"])
def test_arviz_takes_each_estimate(fitted, name):
    data = getattr(fitted(FORMS), name)
    posterior, prior = (stack.group(data, group) for group in ("posterior", "prior"))
    assert all(
        np.isfinite(each).all()
        for group in (posterior, prior, stack.group(data, "log_prior"))
        for each in group.values()
    )
    assert prior["alternatives.adult_survival"].mean() == pytest.approx(1 / 3, abs=0.001)
    names = np.array(data.posterior["Maturity, a_b"].attrs["options"])
    assert names[posterior["Maturity, a_b"].ravel()].tolist() == fitted(FORMS).draws(name)["Maturity, a/b"].tolist()
    assert az.summary(data, var_names=["r_max"], kind="stats").shape[0] == 1


def test_the_reported_error_is_that_between_seeds():
    fits = [br.fit(FORMS, draws=500, seed=seed, estimates="rt_adjusted") for seed in range(25)]
    between = np.std([fit.draws("rt_adjusted")["r_max"].mean() for fit in fits], ddof=1)
    assert np.mean([fit.diagnostics["rt_adjusted"]["mcse"]["r_max"] for fit in fits]) == pytest.approx(between, rel=0.5)


@pytest.mark.slow
def test_memory_follows_the_draws_and_not_the_combinations():
    def peak(count):
        life = br.load(asking(*({"fecundity.cycle": cycle} for cycle in np.linspace(1.5, 2.5, count))))
        tracemalloc.start()
        br.fit(life, estimates=["matrix", "rt_adjusted"])
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    br.fit(SHARK)
    assert peak(100) < 3 * peak(2)


def test_draws_are_shared_out_exactly_and_without_bias():
    shares, rng = np.array([0.0004, 0.25, 0, 0.7496]), np.random.default_rng(1)
    counts = np.array([allocate(shares, 100, rng) for _ in range(4000)])
    assert (counts.sum(axis=1) == 100).all()
    assert (abs(counts - 100 * shares) < 1).all()
    assert counts.mean(axis=0) == pytest.approx(100 * shares, abs=0.015)


def test_a_later_start_gives_a_later_stretch_of_the_same_sequence():
    whole, later = (SobolScores("abc", np.random.default_rng(1), start=start) for start in (0, 768))
    np.testing.assert_array_equal(later.first(256), whole.at(np.arange(768, 1024)))
