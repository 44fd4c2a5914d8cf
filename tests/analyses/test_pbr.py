"""Potential biological removal from [status], and breeding pairs as animals."""

import math

import numpy as np
import pytest
from scipy import stats

import bayes_rmax as br

from ..helpers import CASES, ROOT, codes_of, fault, uniform

PAIRS = CASES / "breeding_pairs.toml"
STARTERS = ROOT / "bayes_rmax" / "inputs" / "starters"


def row(changes=None, estimate="matrix", draws=10, **arguments):
    return br.pbr(br.fit(br.load(PAIRS, changes), draws=draws), **arguments).loc[estimate]


def test_an_independent_calculation():
    """It has the exact normal score of the 20th percentile, and so an N_min of 28,788, where the rule has 0.842."""
    found = row()
    assert found["median_R_max"] == pytest.approx(0.074315, abs=5e-7)
    assert found["abundance"] == pytest.approx(34_009, abs=0.5)
    assert found["n_min"] == pytest.approx(found["abundance"] * math.exp(-0.842 * math.log(1.04) ** 0.5))
    assert found["median"] == pytest.approx(534.8, abs=0.05)


@pytest.mark.parametrize("age", [1, 7, 7.4])
@pytest.mark.parametrize("breeding", [{"fecundity.proportion_breeding": 0.8}, {"fecundity.cycle": 2}])
def test_one_survival_gives_the_formula_of_new_zealands_risk_assessments(age, breeding):
    changes = {"maturity.age": age, "survival.first_year": None, "fecundity.breeding_success": 0.6} | breeding
    share = 0.8 / breeding.get("fecundity.cycle", 1)
    assert row(changes)["abundance"] == pytest.approx(2 * 10_000 * 0.95 ** (1 - age) / share)


def test_pairs_under_an_ogive_and_a_lifespan():
    changes = {"maturity": {"a50": 7, "a95": 10}, "survival.lifespan": 30, "survival.juvenile": 0.9}
    alive = {x: 0.65 * 0.9 ** (min(x, 7) - 1) * 0.95 ** max(x - 7, 0) for x in range(1, 31)}
    breeding = sum(0.8 * share / (1 + 19 ** ((7 - x) / 3)) for x, share in alive.items())
    assert row(changes)["abundance"] == pytest.approx(20_000 * sum(alive.values()) / breeding)


def test_pairs_without_fecundity_use_the_prior_of_the_proportion_breeding():
    changes = {"fecundity": {"proportion_breeding": uniform(0.5, 0.9)}, "allometry": {"a_rt": 1, "sigma_rt": 0}}
    found = row(changes, "dim", 4000)
    assert found["abundance"] == pytest.approx(34_009 * 0.8 / 0.7, rel=1e-3)
    animals = 34_009 * 0.8 / np.linspace(0.5, 0.9, 1001)
    count = stats.lognorm(math.log(1.04) ** 0.5)
    assert count.cdf(found["n_min"] / animals).mean() == pytest.approx(0.2, abs=0.002)
    assert found["q97.5"] == found["q2.5"]  # the uncertainty of abundance is in N_min, and is not counted again


def test_an_uncertain_cv_gives_the_20th_percentile_of_the_mixture():
    n_min = row(draws=4000, abundance=1000, cv="0.1-1")["n_min"]
    sds = np.sqrt(np.log1p(np.linspace(0.1, 1, 1001) ** 2))
    assert stats.lognorm(sds, scale=1000).cdf(n_min).mean() == pytest.approx(0.2, abs=0.01)


@pytest.mark.parametrize(
    ("count", "low"),
    [
        ("8000-13000", 9000),
        ("10000 (5000-20000)", 10_000 * 2 ** (stats.norm.ppf(0.2) / stats.norm.ppf(0.975))),
        (stats.gamma(9, scale=1000), stats.gamma(9, scale=1000).ppf(0.2)),
    ],
)
def test_a_distribution_gives_n_min_as_its_own_20th_percentile(count, low):
    assert row(abundance=count)["n_min"] == pytest.approx(low)
    assert row(breeding_pairs=count)["n_min"] == pytest.approx(3.4009 * low, rel=1e-4)


def test_arguments_take_the_place_of_keys_and_give_the_same_result(fitted):
    fit = fitted("petrel")
    status = {"abundance": 5000, "cv": 0.3, "recovery_factor": 0.5, "deaths": "30-90"}
    assert br.pbr(fit, **status).equals(br.pbr(fit, changes={"status": status}))
    assert row(recovery_factor=0.1)["median"] == pytest.approx(534.8 / 5, abs=0.01)
    assert row(abundance=1000, cv=0)["n_min"] == 1000


def test_the_recovery_factor_may_be_a_distribution():
    found = row(draws=4000, recovery_factor="0.1-0.5")
    assert found[["q2.5", "median", "q97.5"]].tolist() == pytest.approx([117.7, 320.9, 524.1], abs=0.2)


def test_the_defaults_of_mammals_are_shown_only_for_mammals_and_stay_in_the_json(cli):
    flags = ("--abundance", 900, "--cv", 0.2, "--recovery-factor", 0.5, "--draws", 100)
    for taxon in ("cetacean", "pinniped", "seabird", "shark"):
        is_mammal, text = taxon in ("cetacean", "pinniped"), cli("pbr", STARTERS / f"{taxon}.toml", *flags).out
        assert (f"for a {taxon} (R_max" in text) == is_mammal
        assert ("may be too high" in text) == (taxon == "seabird")
        assert "both sexes aged 1 or more" in text
    as_json = cli("pbr", STARTERS / "seabird.toml", *flags, "--json")
    assert {"default_cetacean", "default_pinniped"} < as_json.json.keys()
    assert "0.17 to 0.61" in as_json.err


def test_an_uneven_sex_ratio_is_said_where_pairs_are_doubled():
    for share, expected in ((0.7, ["uneven_sex_ratio"]), (0.52, []), (1, [])):
        assert codes_of(row, {"fecundity.female_fraction": share}) == expected


def test_no_animal_is_guessed_from_the_values_of_its_allometry():
    life = br.load(STARTERS / "shark.toml", {"animal": None, "allometry.published": "mammals"})
    assert "estimators_for_fishes" not in codes_of(br.fit, life, draws=100)
    assert "default_cetacean" not in br.pbr(br.fit(life, draws=100), 900, 0.2, 0.5).attrs["relevant"]


def test_a_female_with_two_litters_a_year_is_one_pair():
    row = br.pbr(fault("two_litters_a_year"), breeding_pairs=1000, cv=0, recovery_factor=0.5).loc["matrix"]
    assert (row["abundance"], round(row["median"])) == (pytest.approx(2 * 1000 / 0.8), 184)


def test_a_recovery_factor_below_the_usual_gets_a_note(cli):
    for factor, is_noted in (("0.05", True), ("0.1", False)):
        assert ("is below 0.1" in cli("pbr", PAIRS, "--recovery-factor", factor, "--draws", 10).out) == is_noted


def test_an_agreed_r_max_adds_a_row_that_leads_and_changes_no_other(cli):
    count = {"abundance": 18_400, "cv": 0.22, "recovery_factor": 0.5, "deaths": 170}
    fit = br.fit("petrel", draws=200)
    table = br.pbr(fit, **count, r_max=0.046)
    expected = 18_400 * math.exp(-0.842 * math.sqrt(math.log(1 + 0.22**2))) * 0.023 * 0.5
    assert table.loc["given", ["q2.5", "median", "q97.5", "p_exceeds"]].tolist() == pytest.approx([expected] * 3 + [0])
    assert table.drop("given").equals(br.pbr(fit, **count))
    assert br.pbr(fit, **count, r_max="4%-5.2%").loc["given", "median"] == pytest.approx(expected, rel=2e-3)
    assert br.plot_pbr(table).get_yticklabels()[-1].get_text().startswith("given")
    flags = [word for name, value in count.items() for word in (f"--{name.replace('_', '-')}", value)]
    printed = cli("pbr", "petrel", *flags, "--r-max", 0.046, "--draws", 200).out
    assert printed.splitlines()[1].startswith(f"With the given R_max of 0.046, PBR is {int(expected)} animals a year.")


@pytest.mark.parametrize("r_max", [0, -0.04, 1.04, 4])
def test_an_agreed_r_max_is_a_fraction(cli, r_max):
    assert "such as 0.04 for 4% a year" in cli("pbr", "petrel", f"--r-max={r_max}", status=2).err
