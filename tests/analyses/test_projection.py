"""Projections against closed forms, an independent calculation, and their own definitions."""

import math
from copy import deepcopy
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import bayes_rmax as br

from ..animals import life_table, random_animal, uncertain
from ..helpers import CASES, ROOT, codes, fault, seeds, uniform

RECOVERY = CASES / "recovery.toml"
ALBATROSS = ROOT / "examples" / "albatross.toml"
each_animal = pytest.mark.parametrize("seed", seeds(42, quick=7))


def project(content, changes=None, draws=10, **options):
    return br.project(br.fit(br.load(content, changes), draws=draws, estimates="matrix"), **options)


def medians(result):
    """Scenarios × years."""
    return result.paths["median"].to_numpy().reshape(len(result.recovery), -1)


@cache
def _growing_animal(seed):
    content = random_animal(seed, fished=True)
    factor = max(1, 3 / life_table(content)["r0"])
    content["fecundity"]["cycle"] /= factor
    return content, life_table(content)


def growing_animal(seed):
    """Every form of life history and of selectivity, with litters that are raised until it grows well."""
    return deepcopy(_growing_animal(seed))


@pytest.mark.parametrize(
    ("options", "depletion", "first_year"),
    [
        ({"f": 0}, [0.21885, 0.43729, 0.77971, 0.97544, 0.99979], 13),
        ({"f": 0.03}, [0.21238, 0.33663, 0.50371, 0.60915, 0.62892], 25),
        ({"deaths": 150}, [0.21444, 0.37952, 0.65889, 0.85953, 0.89485], 17),
        ({"f": 0, "shape": 2.39}, [0.22917, 0.65170, 1.08429, 1.01068, 0.99996], 7),
    ],
)
def test_an_independent_calculation(options, depletion, first_year):
    result = project(RECOVERY, **options)
    assert medians(result)[0, [0, 1, 10, 25, 50, 100]] == pytest.approx([0.2, *depletion], abs=5.1e-6)
    assert result.recovery.loc[0, ["p_recovered", "q2.5", "median", "q97.5"]].tolist() == [1, *[first_year] * 3]
    assert result.paths["p_above_target"].tolist() == [year >= first_year for year in range(101)]


@each_animal
def test_a_tiny_population_grows_at_r_max_or_at_its_fished_rate(seed):
    content, expected = growing_animal(seed)
    paths = medians(project(content, {"status.depletion": 1e-250}, f=[0, content["fishing"]["f"]], years=600))
    rates = np.log(paths[:, 600] / paths[:, 500]) / 100
    assert rates[0] == pytest.approx(expected["r_max"], abs=2e-6)
    assert rates[1] == pytest.approx(expected["r_fished"], abs=2e-4)  # births between birthdays are shared for r_max


@each_animal
def test_an_unfished_population_rests_at_1(seed):
    status = {"status.depletion": 1, "status.abundance": 1000}
    result = project(growing_animal(seed)[0], status, f=0, deaths=0, years=60, shape=[1, 2.39][seed % 2])
    assert medians(result) == pytest.approx(1, abs=1e-9)


@each_animal
def test_the_fished_equilibrium_and_the_collapse_above_f_crash(seed):
    content, expected = growing_animal(seed)
    shape, crash = [1, 2.39][seed % 2], expected["f_crash"]
    content["fishing"]["f"] = f = min(crash / 2, 0.5)
    r0, spr = expected["r0"], life_table(content)["spr"]
    steady = ((r0 * spr - 1) / (r0 - 1)) ** (1 / shape)
    assert medians(project(content, {"status.depletion": steady}, f=f, shape=shape)) == pytest.approx(steady, rel=1e-5)
    ends = medians(project(content, {"status.depletion": 0.9}, f=[f, min(1.5 * crash, 5)], shape=shape, years=1000))
    assert ends[0, -1] == pytest.approx(steady, rel=1e-4)
    assert ends[1, -1] < 0.01 or crash == 5


@pytest.mark.parametrize("age", [0.3, 0.9, 1, 1.5])
def test_animals_that_breed_in_their_first_year(age):
    content = {"maturity": {"age": age}, "fecundity": {"litter_size": 5}, "survival": {"m": 0.6}}
    content["checked"] = ["maturity.age"]
    row = br.fit(content, draws=10).draws().iloc[0]
    path = medians(project(content, {"status.depletion": 1e-300}, f=0, years=100))[0]
    assert math.log(path[100] / path[99]) == pytest.approx(row["r_max"], abs=1e-8)
    for shape in (1, 2.39):
        assert medians(project(content, {"status.depletion": 0.3}, f=0, shape=shape))[0, -1] == pytest.approx(1)


@pytest.mark.parametrize(("lifespan", "age"), [(None, 6), (None, 6.4), (30.5, 6.4)])
def test_deaths_that_equal_the_steady_catch_hold_the_population_where_it_is(lifespan, age):
    m, f, last = 0.1, 0.04, lifespan or 3000
    content = {"maturity": {"age": age}, "fecundity": {"litter_size": 2}, "survival": {"m": m, "lifespan": lifespan}}
    content = {name: {k: v for k, v in keys.items() if v} for name, keys in content.items()}
    content["fishing"] = {"from_age": 3, "f": f}
    row = br.fit(content, draws=10).draws().iloc[0]
    steady = (row["r0"] * row["spr"] - 1) / (row["r0"] - 1)
    alive = [math.exp(-m * x - f * max(x - 3, 0)) * min(last + 1 - x, 1) for x in range(int(last) + 2)]
    catch = 5000 * sum(alive[3:]) / sum(alive[1:]) * f / (m + f) * (1 - math.exp(-m - f))
    result = project(content, {"status": {"depletion": steady, "abundance": 5000}}, deaths=catch)
    assert medians(result) == pytest.approx(steady, rel=1e-6)
    assert result.start["f"].item() == pytest.approx(f)


def test_a_population_that_cannot_supply_the_deaths_has_collapsed():
    result = project(RECOVERY, deaths=[1200, 1e9])
    paths = medians(result)
    assert (paths[0, :3] > 0).all()
    assert (paths[0, 40:] == 0).all()
    assert (paths[1, 1:] == 0).all()
    assert result.recovery["p_collapsed"].tolist() == [1, 1]
    assert result.recovery["median"].isna().all()


@pytest.mark.parametrize("changes", [{}, {"survival.lifespan": None}, {"maturity.age": 8.6}])
def test_a_draw_that_cannot_grow_declines_at_its_own_rate_and_never_recovers(changes):
    changes = changes | {"fecundity.litter_size": 0.5, "status.depletion": 0.9}
    r = br.fit(br.load(RECOVERY, changes), draws=10).draws()["r_max"].iloc[0]
    result = project(RECOVERY, changes, f=0)
    assert medians(result)[0] == pytest.approx(0.9 * np.exp(r * np.arange(101)), rel=1e-7)
    assert (result.paths["p_above_target"] == 0).all()
    assert result.recovery.loc[0, ["p_recovered", "share_cannot_grow"]].tolist() == [0, 1]


def test_uncertain_inputs_give_the_quantiles_and_chances_of_their_own_projections():
    """The litter alone is uncertain, and a larger one is further along in every early year."""
    result = project(RECOVERY, {"fecundity.litter_size": uniform(2, 6)}, 4000, f=0.02, years=30)

    def depletion(litter):
        return medians(project(RECOVERY, {"fecundity.litter_size": litter}, f=0.02, years=30))[0]

    for column, level in (("q2.5", 0.025), ("q25", 0.25), ("median", 0.5), ("q97.5", 0.975)):
        assert result.paths[column].to_numpy() == pytest.approx(depletion(2 + 4 * level), rel=2e-3)
    enough = brentq(lambda litter: depletion(litter)[20] - 0.5, 2, 6, xtol=1e-3)
    assert result.paths.loc[20, "p_above_target"] == pytest.approx((6 - enough) / 4, abs=0.003)
    assert result.recovery.loc[0, "median"] == np.argmax(depletion(4) >= 0.5)
    assert np.isnan(result.recovery.loc[0, "q97.5"])


def test_the_cv_of_the_count_enters_a_projection_of_deaths():
    result = project(RECOVERY, {"status.cv": 0.3}, 4000, deaths=300, years=20)
    low = stats.lognorm(math.log(1.09) ** 0.5, scale=10_000).ppf(0.025)
    at_low = project(RECOVERY, {"status.abundance": low}, deaths=300, years=20)
    assert result.paths["q2.5"].to_numpy() == pytest.approx(medians(at_low)[0], rel=2e-3)


def test_noise_has_a_mean_of_1_and_its_sd_and_waits_for_the_recruits_to_breed():
    """With one breeding age, the births of year 9 are the recruits of year 1."""
    changes = {"survival.lifespan": 8, "fecundity.litter_size": 20, "status.depletion": 1}
    result = project(RECOVERY, changes, 10_000, f=[0, 1e-12], process_sd=0.5, years=9)
    assert result.paths.loc[8, ["q2.5", "q97.5"]].tolist() == pytest.approx([1, 1])
    expected = stats.lognorm(0.5, scale=math.exp(-0.125)).ppf([0.025, 0.5, 0.975])
    assert result.paths.loc[9, ["q2.5", "median", "q97.5"]].tolist() == pytest.approx(expected, rel=0.04)
    assert medians(result)[0] == pytest.approx(medians(result)[1])  # the scenarios share their noise


@pytest.mark.parametrize("options", [{}, {"process_sd": 0.4, "shape": 2.39}])
def test_the_largest_f_and_deaths_meet_the_aim_and_a_little_more_does_not(options):
    fit = br.fit(ALBATROSS, draws=500)
    largest = br.project(fit, f=0, by_year=70, probability=0.6, **options).largest
    assert largest["estimate"].tolist() == ["rt_adjusted", "matrix"]
    for row in largest.itertuples():
        tried = {"f": [row.f, 1.002 * row.f], "deaths": [row.deaths, 1.002 * row.deaths]}
        paths = br.project(fit, **tried, **options).paths
        chances = paths.query(f"year == 70 and estimate == '{row.estimate}'")["p_above_target"]
        assert (chances >= 0.6).tolist() == [True, False, True, False]


def test_an_aim_that_no_f_meets_or_that_every_f_meets():
    missed = project(RECOVERY, by_year=12, probability=0.7)
    assert missed.largest.loc[0, ["f", "deaths"]].isna().all()
    assert codes(missed) == ["aim_not_met"]
    only_the_old = {"fishing.from_age": 28, "status.depletion": 0.99, "checked": "fishing.from_age"}
    assert project(RECOVERY, only_the_old, by_year=12, probability=0.7).largest.loc[0, "f"] == 5


def test_a_limit_that_meets_an_early_aim_and_then_depletes_the_population_gets_a_warning():
    early = project(RECOVERY, {"status.depletion": 0.9}, by_year=10, probability=0.7)
    assert codes(early) == ["limit_does_not_last"]
    assert early.largest.loc[0, ["p_at_end_f", "p_at_end_deaths"]].tolist() == [0, 0]
    assert codes(project(RECOVERY, by_year=40, probability=0.7)) == []


def test_the_matrix_only_result_stands_beside_the_constrained_one_and_a_difference_comes_first():
    fit = br.fit(br.load(fault("risk_hidden"), {"status.depletion": 0.3}), estimates="rt_adjusted", draws=1000)
    result = br.project(fit)
    assert result.recovery["estimate"].tolist() == ["rt_adjusted"] * 2 + ["matrix"] * 2
    assert result.start["share_cannot_grow"].tolist() == pytest.approx([0, 0.53], abs=0.02)
    assert result.recovery["p_recovered"].iloc[2] <= 0.48
    assert codes(result)[0] == "estimates_disagree"


def test_the_default_scenarios_are_no_deaths_and_todays():
    result = project(RECOVERY, {"fishing.f": 0.03, "status.deaths": 150})
    assert result.recovery["scenario"].tolist() == ["F = 0", "F = 0.03 (today)", "150 deaths a year (today)"]
    assert result.recovery["median"].tolist() == [13, 25, 17]
    assert result.strategy["20"].tolist() == [1, 0, 1]


def test_a_depletion_that_no_f_can_hold_is_said_and_starts_from_deaths_of_every_age():
    result = project(RECOVERY, {"fishing.from_age": 25}, f=0)
    assert codes(result) == ["no_steady_state"]
    assert medians(result) == pytest.approx(medians(project(RECOVERY, {"fishing": {}}, f=0)))


def test_a_population_that_leaves_the_target_is_not_simply_called_recovered():
    result = project(RECOVERY, {"status.depletion": 0.5}, f=0.1)
    assert result.recovery.loc[0, ["median", "p_recovered", "p_above_at_end"]].tolist() == [0, 1, 0]
    assert codes(result) == ["falls_below_target"]


def test_deaths_that_fall_on_eggs_get_a_warning():
    eggs = {"fecundity.litter_size": 200, "survival.first_year": 0.02}
    assert codes(project(RECOVERY, eggs | {"fishing.from_age": 0}, deaths=100)) == ["deaths_in_first_year"]
    assert codes(project(RECOVERY, eggs | {"fishing.from_age": 0}, f=0.01)) == []
    assert codes(project(RECOVERY, eggs, deaths=100)) == []


@pytest.mark.parametrize("name", ["white_shark", "blacktip"])
def test_ordinary_inputs_get_no_warning(fitted, name):
    status = {"status.depletion": "0.2-0.3", "status.abundance": 20_000, "fishing.from_age": 1}
    assert codes(br.project(fitted(name), status, f=[0, 0.005], deaths=50)) == []


@pytest.mark.parametrize("seed", range(12))
def test_random_priors_give_ordered_finite_paths_that_fall_with_the_deaths(seed):
    content = uncertain(random_animal(seed, fished=seed % 2), seed)
    content["status"] = {"depletion": uniform(0.1, 0.6), "breeding_pairs": 3000, "cv": 0.2}
    result = project(content, draws=200, f=[0, 0.05], deaths=[100, 400], years=40)
    quantiles = result.paths[["q2.5", "q25", "median", "q75", "q97.5"]].to_numpy()
    assert np.isfinite(quantiles).all()
    assert (np.diff(quantiles) >= 0).all()
    none, fished, few, many = medians(result)[:, 1:]
    assert (fished <= none).all()
    assert (many <= few).all()
    assert (few <= none).all()


def test_year_0_holds_the_pairs_that_were_counted():
    result = project(fault("pairs_in_a_projection"), f=0, by_year=60, probability=0.5)
    assert (round(result.start["abundance"].item()), round(result.largest["deaths"].item())) == (22_558, 637)


@pytest.mark.parametrize(("age", "cycle", "share_breeding"), [(10, 1, 1), (7.5, 2, 0.5), (3.2, 0.5, 1)])
def test_pairs_are_animals_by_the_survival_that_holds_the_depletion(age, cycle, share_breeding):
    start = project(fault("pairs_in_a_projection"), {"maturity.age": age, "fecundity.cycle": cycle}, f=0).start
    survival = 0.96 * math.exp(-start["f"].item())
    assert start["abundance"].item() == pytest.approx(2 * 5000 * survival ** (1 - age) / share_breeding)


def test_the_years_are_checked_before_the_fit(cli, monkeypatch):
    monkeypatch.setattr("bayes_rmax.cli.options.fit_of", pytest.fail)
    assert "from 1 to 1,000" in cli("project", ALBATROSS, "--years", 5000, status=2).err
    assert "Raise --years" in cli("project", ALBATROSS, "--by-year", 500, "--probability", 0.5, status=2).err
