"""Survival and maturity as the columns of a life table."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import STARTER_TAXA, shipped, starter

from ..helpers import CASES, assert_same_posterior, codes_of, page, point, rows, text_of, uniform, warnings_of, warns

SURVIVAL, MATURITY = (CASES / "life_histories" / f"{name}_by_age.toml" for name in ("survival", "maturity"))
UNCERTAIN = {
    "name": "Listed",
    "maturity": {"by_age": [0, 0, 0, 0.05, uniform(0.2, 0.6), "0.7 ± 0.05", 1], "delay": uniform(0.5, 1.5)},
    "fecundity": {"litter_size": "2-3"},
    "survival": {"by_age": [uniform(0.3, 0.6), 0.8, 1, 0.85, "0.9 (0.86-0.93)"]},
    "allometry": {"a_rt": 1, "sigma_rt": 0.5, "juvenile_error": 0.5},
    "fishing": {"f": "0.02-0.04"},
    "status": {"abundance": "800-1200", "recovery_factor": 0.5, "deaths": 10, "depletion": 0.3},
}


@pytest.mark.parametrize(("prior", "r_max"), [(SURVIVAL, 0.04599), (MATURITY, 0.06468)])
def test_the_values_from_plain_loops(prior, r_max):
    fit = br.fit(prior)
    assert (fit.draws()["r_max"].median(), fit.warnings) == (pytest.approx(r_max, abs=5e-6), [])


@pytest.mark.parametrize("seed", range(25))
def test_any_two_lists_give_the_root_of_the_plain_sum(seed):
    rng = np.random.default_rng(seed)
    survival, mature = rng.uniform(0.6, 0.98, rng.integers(2, 15)), np.r_[0, rng.uniform(0, 1, rng.integers(1, 15))]
    delay, lifespan = rng.choice([0, 1, rng.uniform(0, 3)]), rng.choice([None, 25])
    x = np.arange(1, (lifespan or 2000) + 1)
    alive = np.cumprod(survival[np.minimum(x - 1, len(survival) - 1)])
    net = alive * np.interp(x - delay, np.arange(len(mature)), mature) * 1.5
    r = optimize.brentq(lambda r: net @ np.exp(np.minimum(-r * x, 600)) - 1, -0.3, 3, xtol=1e-13)
    changes = {"survival": {"by_age": survival}, "survival.lifespan": lifespan, "fecundity.litter_size": 3}
    found = point(MATURITY, changes | {"maturity": {"by_age": mature, "delay": delay}})
    assert (found["r_max"], found["r0"]) == pytest.approx((r, net.sum()))


def test_a_list_of_survival_is_a_list_of_m_on_the_other_scale():
    shares = br.load(SURVIVAL).to_dict()["survival"]["by_age"]
    more = {"maturity.age": 5.4, "survival.m_multiplier": 0.9}
    as_m = {"survival.by_age": None, "survival.m": [-math.log(each) for each in shares]}
    outputs = ["r_max", "generation_time", "steepness", "adult_survival"]
    one, other = point(SURVIVAL, more), point(SURVIVAL, more | as_m)
    assert [one[key] for key in outputs] == pytest.approx([other[key] for key in outputs])


def test_a_list_that_follows_an_ogive_acts_as_that_ogive():
    shares, more = 1 / (1 + np.exp(9 - 1.5 * np.arange(30))), {"maturity.delay": 1, "survival.juvenile": 0.85}
    listed = point(MATURITY, {"maturity": {"by_age": shares}} | more)
    curve = point(MATURITY, {"maturity": {"intercept": -9, "slope": 1.5}} | more)
    assert (listed["first_breeding"], listed["r_max"]) == pytest.approx((7, curve["r_max"]))


@pytest.mark.parametrize(
    ("shares", "age"), [([0, 0, 0.3, 0.6, 0.9], 2 + 2 / 3), ([0, 0.6, 0.2, 1], 5 / 6), ([0, 0, 0.1, 0.3, 0.4], 2.5)]
)
def test_the_age_at_maturity_is_where_the_list_first_reaches_a_half_or_else_half_its_top(shares, age):
    assert point(MATURITY, {"maturity.by_age": shares})["first_breeding"] == pytest.approx(age)


@pytest.mark.parametrize("lifespan", [None, 12, 40])
def test_a_0_at_the_end_is_the_lifespan(lifespan):
    shares, more = [0.5, *[0.9] * 11], {"allometry.taxon": "birds"}
    ended = br.fit(br.load(SURVIVAL, more | {"survival.by_age": [*shares, 0, 0], "survival.lifespan": lifespan}))
    plain = br.fit(br.load(SURVIVAL, more | {"survival.by_age": shares, "survival.lifespan": 12}))
    pd.testing.assert_frame_equal(ended.summary(), plain.summary())
    pd.testing.assert_frame_equal(br.methods(ended), br.methods(plain))
    assert "ended at an age of 12" in text_of(page(ended))
    assert ended.life_history.to_dict()["survival"]["by_age"] == [*shares, 0, 0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"survival.by_age": [0.5, 0, 0.9]}, "may only end the list"),
        ({"survival.by_age": [0.5, *[0.9] * 9, 0], "survival.lifespan": "20-30"}, "uncertain survival.lifespan"),
        ({"survival.by_age": [0.5, 1], "survival.lifespan": None}, "no adult ever dies"),
        ({"survival.by_age": [40, 80]}, "Did you mean 0.4?"),
        ({"survival.adult": 0.9}, "Keep one"),
        ({"maturity": {"by_age": [0, 0]}}, "no female matures"),
        ({"survival.by_age": pd.Series([0.8, 0.9], [1, 2])}, "not indexed by the ages 0, 1, 2"),
        ({"fecundity.by_age": [0, 1]}, "Did you mean fecundity.litter_size?"),
        ({"survival.lx": [1, 0.5]}, "read_life_table"),
    ],
)
def test_a_bad_list_is_refused_with_its_fix(changes, words):
    with pytest.raises(br.InputError, match=re.escape(words)):
        br.load(SURVIVAL, changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"survival": {"m": [0.4, 0.8, 0.8, 0.85, 0.9, 0.92]}}, "give it as survival.by_age"),
        ({"survival": {"m": [0.95, 0.95, 0.9, 0.8]}}, "give it as survival.by_age"),
        ({"survival": {"m": [1, 0.9, 1]}}, "give it as survival.by_age"),
        ({"survival": {"m": 0.92}}, "give it as survival.adult"),
        ({"survival.by_age": [0.4, 0.2, 0.1]}, "looks like mortality"),
        ({"survival.by_age": [1, 0.6, 0.5, 0.45, 0.4]}, "survivorship"),
        ({"maturity": {"by_age": [0, 0, 0.2, 0.5, 0.3, 0]}}, "running total"),
    ],
)
def test_another_column_of_the_life_table_is_warned_of(changes, words):
    with warns("other_scale", words):
        br.load(SURVIVAL, changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"survival": {"m": [0.95, 0.75, 0.65, 0.6]}, "maturity.age": 2},
        {"survival": {"m": [0.9, 0.3, 0.1, 0.1, 0.2, 0.2, 0.3, 0.6]}},
        {"survival.by_age": [0.3, 0.45, 0.48], "maturity.age": 2},
        {"survival.by_age": [0.95, 0.95, 0.9, 0.8]},
        {"survival.first_year_ratio": 0.8, "survival.juvenile_ratio": 0.9},
        {"survival": {"m": 0.1, "first_year": 0.5}},
    ],
)
def test_an_ordinary_list_is_not(changes):
    assert codes_of(br.load, SURVIVAL, changes) == []


@pytest.mark.parametrize("prior", [*shipped(), *map(starter, STARTER_TAXA)])
def test_nor_is_a_shipped_prior(prior):
    assert {"other_scale", "list_overridden", "no_length_at_birth"}.isdisjoint(codes_of(br.load, prior))


@pytest.mark.parametrize("listed", [{}, {"survival.by_age": None, "survival.m": [0.9, 0.2, 0.1]}])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"survival.first_year": 0.5}, "from age 0 to 1. To use all of the list, remove survival.first_year."),
        ({"survival.juvenile": 0.8}, "from age 0 to 6."),
        ({"survival.juvenile": 0.8, "survival.first_year_ratio": 0.9}, "from age 1 to 6."),
        ({"survival.to_first_breeding": 0.2, "survival.first_year": 0.5}, "from age 0 to 6."),
        ({"survival.stages": [{"years": 2.5, "survival": 0.7}]}, "from age 0 to 2.5."),
    ],
)
def test_it_says_which_ages_of_a_list_another_key_overrides(listed, changes, words):
    assert words in warnings_of(br.load, SURVIVAL, listed | changes)["list_overridden"]


def test_a_t0_above_0_is_warned_of_only_where_it_leaves_no_length():
    growth = {"linf": 200, "k": 0.1, "t0": 2}
    assert codes_of(br.load, SURVIVAL, {"growth": growth}).count("no_length_at_birth") == 1
    assert "no_length_at_birth" not in codes_of(br.load, SURVIVAL, {"growth": growth | {"curve": "gompertz"}})


def test_a_list_comes_from_a_column_a_cell_or_one_header_for_each_age():
    assert br.load(SURVIVAL, {"survival.by_age": pd.Series([0.5, 0.9])}).to_dict()["survival"]["by_age"] == [0.5, 0.9]
    table = pd.DataFrame({"maturity.by_age": ["[0, 1]"], "survival.by_age[0] (%)": [50], "survival.by_age[1]": [0.9]})
    assert rows(table) == [{"maturity.by_age": [0, 1], "survival.by_age": [0.5, 0.9], "name": "row 2"}]


@pytest.mark.parametrize("engine", ["abc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_engines_agree(engine, short_tuning):
    fits = (br.fit(UNCERTAIN, engine=name, estimates=["rt_adjusted"], draws=2000) for name in ("importance", engine))
    assert_same_posterior(*fits, "rt_adjusted", ["r_max", "first_breeding", "survival.by_age[0]"])


@pytest.mark.parametrize(
    "command",
    [
        "fit --out out",
        "methods",
        "matrix",
        "mortality",
        "pbr",
        "fishing",
        "project --years 20",
        "sensitivity",
        "export --to ss3",
    ],
)
def test_every_command_takes_them_from_a_saved_fit_or_a_file(cli, tmp_path, command):
    br.fit(UNCERTAIN, draws=200).save(tmp_path / "fit.nc")
    (tmp_path / "p.toml").write_text(br.load_fit(tmp_path / "fit.nc").life_history.to_toml())
    name, *options = command.split()
    assert not re.search(r"\bnan\b", cli(name, "p.toml", *options).out)


def test_the_last_item_is_named_for_all_the_ages_that_it_holds_for():
    ax = br.plot_tornado(
        br.scenarios(br.load(SURVIVAL, {"survival.by_age": ["0.4-0.6", "0.85-0.9"]}), draws=100, workers=1)
    )
    labels = " ".join(" ".join(each.get_text().split()) for each in ax.get_yticklabels())
    assert ("at age 0" in labels, "from age 1" in labels) == (True, True)
