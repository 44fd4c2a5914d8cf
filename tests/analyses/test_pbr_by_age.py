"""PBR for the ages that are killed."""

import math

import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br
from benchmarks import pbr_by_age

from .. import reference
from ..helpers import CASES, codes_of, seeds

TURTLES = CASES / "defaults" / "adult_turtles_caught.toml"
COUNT = {"status": {"abundance": 1000, "cv": 0, "recovery_factor": 1}}


def test_adult_turtles(cli):
    """The right values are from plain loops."""
    found = cli("pbr", TURTLES, "--json").json["matrix"]
    assert [found[key] for key in ("median", "formula_median")] == pytest.approx([105.9, 1067.5], abs=0.5)
    assert found["age_factor"] == pytest.approx(0.0992, abs=5e-5)
    out = cli("pbr", TURTLES).out
    assert out.splitlines()[1] == "PBR is 105 animals a year, for the ages that are killed."
    assert "by the formula alone 1,067" in " ".join(out.split())
    recovery = br.project(TURTLES, deaths=[105, 1067]).recovery
    assert (recovery["median"][0], recovery["p_collapsed"].tolist()) == (36, [0, 1])


def by_plain_loops(p, selectivity, last=1500):
    """With a constant M. A pulse within a year of age counts for the part of the year that comes before it."""
    r, pulses = max(reference.outputs(p)["r_max"], 0), reference.schedule(p, last)
    ages = np.arange(last)
    alive = np.exp(-p["m"] * ages) * np.clip(p.get("lifespan", math.inf) + 1 - ages, 0, 1)
    x, net = np.array(pulses).T
    value = np.array([np.sum(net * np.exp(-r * np.maximum(x - age, 0)) * np.clip(x - age, 0, 1)) for age in ages])
    killed = np.array([selectivity[min(age, len(selectivity) - 1)] for age in ages])
    return min(1, (value[1:].sum() / alive[1:].sum()) / (killed @ value / (killed @ alive)))


@pytest.mark.parametrize("seed", seeds(24, 12))
def test_the_factor_agrees_with_plain_loops(seed):
    rng = np.random.default_rng(seed)
    p = {"m": rng.uniform(0.05, 0.2), "litter": rng.uniform(3, 9)}
    p |= {"age": rng.uniform(4, 12)} if seed % 3 else {"intercept": -rng.uniform(6, 14), "slope": rng.uniform(1, 2)}
    p |= {"lifespan": rng.uniform(25, 60)} if seed % 2 else {}
    selectivity = [0, *np.sort(rng.uniform(0, 1, 12) ** 3)]
    prior = reference.prior(p) | COUNT | {"fishing.selectivity": selectivity}
    if seed % 4 < 2:  # litters that rise with age, without end
        prior["fecundity"], p["litter"] = {"litter_intercept": 1, "litter_slope": 0.5}, lambda age: 1 + 0.5 * age
    expected = by_plain_loops(p, selectivity)
    assert expected < 0.99
    assert br.pbr(br.fit(prior, draws=10)).loc["matrix", "age_factor"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", pbr_by_age.ANIMALS)
def test_by_projection_the_limit_is_as_safe_for_each_selectivity_as_for_all_ages(name):
    animal = pbr_by_age.ANIMALS[name]
    alike, *others = (pbr_by_age.outcome(animal, slot) for slot in animal.slots().values())
    assert alike[0] == pytest.approx(1)
    assert min(weighted for _, _, weighted in others) > max(alike[2] - 0.025, 0.5)
    assert min(formula for _, formula, _ in others) < alike[2] - 0.02


def test_the_turtle_of_the_design_is_held_where_the_formula_would_lose_it():
    _, formula, weighted = pbr_by_age.outcome(pbr_by_age.ANIMALS["turtle"], (20, 399))
    assert (formula, weighted) == pytest.approx((0, 0.63), abs=0.005)


@pytest.mark.parametrize("fishing", [{}, {"from_age": 1}, {"to_age": 5}])
def test_it_never_raises_the_limit_and_is_then_not_shown(cli, fishing):
    assert br.pbr(TURTLES, changes={"fishing": fishing})["age_factor"].tolist() == pytest.approx([1] * 3)
    assert "age factor" not in cli("pbr", TURTLES, "--set", "fishing.from_age=1").out


def test_every_row_has_it_and_deaths_are_judged_against_the_limit():
    table = br.pbr(TURTLES, deaths=500, r_max=0.05)
    assert table["median"].to_numpy() == pytest.approx(table["formula_median"] * table.loc["matrix", "age_factor"])
    assert table.loc["matrix", "p_exceeds"] == 1
    rows = pd.DataFrame({"name": ["adults", "all"], "fishing.from_age": [20, 1], "status.deaths": [500, 900]})
    assert br.rank(rows, TURTLES, workers=1)["pbr"].tolist() == pytest.approx([105.9, 1067.5], abs=0.5)


def test_without_fecundity_it_is_that_of_equal_births_at_the_rate_of_dim():
    life = {"maturity.age": 10, "survival.adult": 0.95, "allometry.sigma_rt": 0, "fishing.from_age": 10} | COUNT
    dim = br.pbr(life).loc["dim"]
    growth = 1 + dim["median_R_max"]
    litter = 2 * (growth - 0.95) * growth**9 / 0.95**10
    matrix = br.pbr(life | {"fecundity.litter_size": litter}).loc["matrix"]
    assert dim[["median_R_max", "age_factor"]].tolist() == pytest.approx(
        matrix[["median_R_max", "age_factor"]].tolist()
    )
    assert dim["age_factor"] < 0.9
    assert codes_of(br.fit, life) == []


def test_a_selectivity_that_misses_the_population_is_refused():
    with pytest.raises(br.InputError, match="catches almost no animal"):
        br.pbr(TURTLES, changes={"fishing": {"a50": 800, "a95": 900}})
