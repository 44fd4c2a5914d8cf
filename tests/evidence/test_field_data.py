"""Priors from ages, lengths and maturity."""

import tomllib
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayes_rmax as br
from bayes_rmax.evidence.sections import TOO_SKEWED, best_section
from benchmarks.field_data import SCATTER, catch, coverage

from ..helpers import FILES, codes, codes_of, said, shared_data


def sample(oldest, spread, count=150):
    rng = np.random.default_rng(1)
    age = rng.uniform(0, oldest, count)
    length = 170 * (1 - np.exp(-0.16 * (age + 2.6))) + rng.normal(0, 6, count)
    return pd.DataFrame(
        {"age": age, "length": length, "mature": 1 * (age + spread * rng.logistic(size=count) > oldest / 2)}
    )


def test_tilstoni_agrees_with_the_reference_fits_and_goes_on_through_fit():
    field = br.fit_field_data(shared_data("tilstoni_females.csv"))
    reference = {
        "linf": (222.2, 9.2),
        "k": (0.0865, 0.0077),
        "t0": (-3.88, 0.2),
        "intercept": (-12.8, 5.1),
        "slope": (2.08, 0.81),
    }
    means = {key.partition(".")[2]: mean for key, mean in field.draws.mean().items()}
    for name, (value, error) in reference.items():
        assert means[name] == pytest.approx(value, abs=error), name
    assert field.sections["growth"]["correlation"][0] == ["linf", "k", pytest.approx(-0.985, abs=0.01)]
    assert "rt_adjusted" in br.fit(br.load("blacktip", tomllib.loads(field.to_toml()))).estimates


def test_simulated_data_agree_with_least_squares(cli, tmp_path):
    data = sample(20, 0.8)
    data.to_csv("fish.csv", index=False)
    ran = cli("field-data", "fish.csv", "--out", "out", "--json")
    assert ran.json["warnings"] == []
    best, covariance = optimize.curve_fit(
        lambda age, linf, k, t0: linf * (1 - np.exp(-k * (age - t0))), data["age"], data["length"], [170, 0.2, -2]
    )
    errors = np.sqrt(np.diag(covariance))
    sections = tomllib.loads((tmp_path / "out" / "sections.toml").read_text())
    for name, value, error in zip(("linf", "k", "t0"), best, errors, strict=True):
        assert sections["growth"][name]["mean"] == pytest.approx(value, abs=0.3 * error)
        assert sections["growth"][name]["sd"] == pytest.approx(error, rel=0.15)
    assert sections["growth"]["correlation"][0][2] == pytest.approx(covariance[0, 1] / errors[0] / errors[1], abs=0.03)
    breeding = br.fit(br.load("blacktip", sections), estimates="matrix").draws()["first_breeding"]
    assert breeding.quantile(0.005) < 10 < breeding.quantile(0.995)
    assert {"growth.png", "maturity.png"} < {path.name for path in (tmp_path / "out").iterdir()}


def test_warns_of_no_old_fish_and_of_perfect_separation():
    warnings = said(br.fit_field_data(sample(2, 0, 40), draws=800))["not_identified"]
    assert "cannot identify linf and k" in warnings
    assert "perfect separation" in warnings


def test_a_curve_that_does_not_rise_gives_no_section():
    data = sample(60, 1)[["age", "length", "mature"]]
    with pytest.raises(br.InputError, match="does not clearly rise"):
        br.fit_field_data(data.assign(age=100 - data["age"]))
    miscoded = br.fit_field_data(data.assign(mature=1 - data["mature"]))
    assert (list(miscoded.sections), "not_identified" in codes(miscoded)) == (["growth"], True)


def test_a_posterior_that_no_section_can_hold_is_noticed():
    rng = np.random.default_rng(1)
    plain = {"linf": rng.normal(200, 5, 4000), "k": rng.lognormal(-2, 0.5, 4000), "t0": rng.normal(-2, 0.2, 4000)}
    section, _, miss = best_section("growth", plain, [tuple(plain)], dict)
    assert (section["k"]["dist"], miss < 0.05) == ("lognormal", True)
    _, worst, miss = best_section("growth", plain | {"t0": -rng.lognormal(0, 1, 4000)}, [tuple(plain)], dict)
    assert (worst, miss > TOO_SKEWED) == ("t0", True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,mature\n1,3\n", "row 2, column mature is 3. Give 1 for mature"),
        ("age,length\n1,-3\n", "row 2, column length is -3"),
        ("age,length\n1,30\n", "it needs 10 animals"),
        ("age,size\n1,30\n", "has only age"),
    ],
)
def test_bad_tables(cli, tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in cli("field-data", "t.csv", status=2).err


def test_maturity_by_length_goes_on_through_fit():
    rng = np.random.default_rng(1)
    length = rng.uniform(90, 160, 400)
    mature = length + rng.logistic(0, 12 / np.log(19), 400) > 125
    field = br.fit_field_data(pd.DataFrame({"length": length, "mature": mature}), draws=1000)
    for name, truth in (("l50", 125), ("l95", 137)):
        assert field.sections["maturity"][name]["mean"] == pytest.approx(
            truth, abs=3 * field.sections["maturity"][name]["sd"]
        )
    assert br.plot_field_data(field).get_xlabel() == "length (cm)"
    assert "matrix" in br.fit(br.load("blacktip", field.sections), draws=100).estimates


@pytest.mark.parametrize("on", ["age", "length", "weight"])
def test_litters_agree_with_least_squares(on):
    rng = np.random.default_rng(1)
    x = rng.uniform(8, 30, 60)
    litter = rng.poisson(3 + 0.3 * x)
    field = br.fit_field_data(pd.DataFrame({on: [*x, 9], "Litter size": [*litter, 0]}))
    (slope, intercept), covariance = np.polyfit(x, litter, 1, cov=True)
    section, errors = field.sections["fecundity"], np.sqrt(np.diag(covariance))
    assert (section["litter_on"], "empty_litters" in codes(field)) == (on, True)
    for name, value, error in zip(("litter_slope", "litter_intercept"), (slope, intercept), errors, strict=True):
        assert (section[name]["mean"], section[name]["sd"]) == pytest.approx((value, error), abs=0.06 * error)
    assert br.plot_field_data(field).has_data()
    assert "matrix" in br.fit(br.load("blacktip", field.sections), draws=10).estimates


@pytest.mark.parametrize(
    ("curve", "mean", "a", "b"),
    [("power", lambda x, a, b: a * x**b, 2e-4, 2.1), ("exponential", lambda x, a, b: a * np.exp(b * x), 1.2, 0.012)],
)
def test_litter_curves_agree_with_weighted_least_squares(curve, mean, a, b):
    rng = np.random.default_rng(1)
    length = rng.uniform(120, 220, 200)
    litter = np.maximum(rng.poisson(mean(length, a, b)), 1)
    field = br.fit_field_data(pd.DataFrame({"length": length, "litter": litter}), litter_curve=curve)
    best, covariance = optimize.curve_fit(mean, length, litter, [a, b], sigma=mean(length, a, b) ** 0.5)
    error = covariance[1, 1] ** 0.5
    fitted = field.sections["fecundity"]["litter_b"]
    assert (fitted["mean"], fitted["sd"]) == pytest.approx((best[1], error), abs=0.3 * error)
    draws = br.fit(br.load("blacktip", field.sections), estimates="matrix").draws()
    at_170 = mean(170, draws["fecundity.litter_a"], draws["fecundity.litter_b"])
    assert at_170.quantile([0.025, 0.975]).tolist() == pytest.approx([mean(170, *best)] * 2, rel=0.08)
    assert (field.warnings, br.plot_field_data(field).has_data()) == ([], True)


def test_a_power_curve_on_a_narrow_range_is_written_by_its_median_or_not_at_all():
    rng = np.random.default_rng(1)
    spread, litter = rng.uniform(-1, 1, 15), rng.poisson(8, 15)
    field = br.fit_field_data(pd.DataFrame({"length": 160 + 40 * spread, "litter": litter}), litter_curve="power")
    assert field.sections["fecundity"]["litter_a"].keys() == {"dist", "median", "sd_log"}
    draws = br.fit(br.load("blacktip", field.sections), estimates="matrix").draws()
    assert (draws["fecundity.litter_a"] * 160 ** draws["fecundity.litter_b"]).median() == pytest.approx(8, rel=0.2)
    with pytest.raises(br.InputError, match="its length varies too little"):
        br.fit_field_data(pd.DataFrame({"length": 160 + 2 * spread, "litter": litter}), litter_curve="power")


@pytest.mark.parametrize(
    ("birth", "l0"), [("55", 55), ("55 ± 3", {"mean": pytest.approx(55, abs=1), "sd": pytest.approx(3, rel=0.1)})]
)
def test_the_length_at_birth_stands_in_for_young_animals(cli, birth, l0):
    assert "--birth-length" in cli("field-data", FILES / "no_young_animals.csv").warned["not_identified"]
    found = cli("field-data", FILES / "no_young_animals.csv", "--birth-length", birth, "--json").json
    growth = found["sections"]["growth"]
    assert growth["k"]["mean"] == pytest.approx(0.191, abs=0.02)
    assert growth["linf"]["mean"] == pytest.approx(199.5, abs=5)
    assert (growth["l0"] if birth == "55" else {key: growth["l0"][key] for key in l0}) == l0
    assert ("t0" in growth, found["warnings"]) == (False, [])
    assert "matrix" in br.fit(br.load("blacktip", found["sections"]), draws=10).estimates


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"birth_length": 550}, "Give both in cm"),
        ({"birth_length": -3}, "birth_length"),
        ({"birth_length": {"dist": "choice", "values": [50, 60]}}, "continuous"),
        ({"plateau": True}, r"no columns for \[maturity\]"),
        ({"litter_curve": "power"}, r"no columns for \[fecundity\]"),
        ({"engine": "abc"}, "importance or nuts"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(br.InputError, match=message):
        br.fit_field_data(FILES / "no_young_animals.csv", **options)


@pytest.mark.parametrize("seed", range(6))
def test_no_written_prior_puts_much_on_a_negative_k(seed):
    rng = np.random.default_rng(seed)
    age = rng.uniform(5 * (seed % 2), 12, 15)
    data = pd.DataFrame({"age": age, "length": 200 * -np.expm1(-0.08 * (age + 3)) * rng.normal(1, 0.08, 15)})
    k = br.fit_field_data(data).sections["growth"]["k"]
    assert k["dist"] == "lognormal" or stats.norm.cdf(0, k["mean"], k["sd"]) < 0.005


@pytest.mark.parametrize(("scatter", "power"), list(zip(SCATTER, (0, 1), strict=True)))
def test_the_data_tell_how_scatter_grows_with_length(scatter, power):
    field = br.fit_field_data(catch(scatter, 600, np.random.default_rng(1)))
    assert field.draws["growth.residual_power"].median() == pytest.approx(power, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("scatter", SCATTER)
def test_growth_intervals_cover_the_truth_under_both_kinds_of_scatter(scatter):
    least = stats.binom.ppf(0.005, 100, 0.95) / 100
    assert coverage(partial(catch, scatter, 150), 100, seed=2)[["growth.linf", "growth.k", "growth.t0"]].min() >= least


def test_lengths_that_are_unlikely_in_cm_are_noticed():
    data = pd.read_csv(FILES / "mm_without_unit.csv")
    for unit, lengths in (("mm", data["length"]), ("m", data["length"] / 1000)):
        with pytest.raises(br.InputError, match=rf"length \({unit}\)"):
            br.fit_field_data(data.assign(length=lengths))
    assert codes(br.fit_field_data(data.rename(columns={"length": "length (cm)"}))) == []
    assert "length_unit" in codes_of(br.load, "blacktip", {"growth.linf": 1662, "weight": None, "survival": {"m": 0.2}})
    whale = {"growth": {"linf": 1662, "k": 0.1, "t0": -3}, "maturity.age": 8, "survival.adult": 0.96}
    assert "length_unit" not in codes_of(br.load, whale | {"animal": "cetacean"})
    assert "length_unit" in codes_of(br.load, whale | {"fecundity.litter_size": 1})
