"""The M estimators, each against its formula worked by hand for one shark."""

import math
import re

import numpy as np
import pytest

import bayes_rmax as br
from bayes_rmax.demography.mortality import ESTIMATORS

from ..helpers import uniform

SHARK = {
    "growth": {"linf": 200, "k": 0.1, "t0": -2},
    "weight": {"a": 5e-6, "b": 3, "unit": "kg"},
    "maturity": {"age": 10, "delay": 1},
    "fecundity": {"litter_size": 8},
    "survival": {"m": 0.1, "lifespan": 30},
}
LENGTH = 200 * (1 - math.exp(-0.5))
GRAMS = 0.005 * LENGTH**3
AT_AGE_3 = {
    "jensen_k": 0.15,
    "jensen_maturity": 0.165,
    "then_hoenig": 4.899 / 30**0.916,
    "then_pauly": 4.118 * 0.1**0.73 / 200**0.33,
    "chen_yuan": math.exp(1.46) / (-2 + math.log(20) / 0.1) ** 1.01,
    "peterson_wroblewski": 1.92 / GRAMS**0.25,
    "hamel_cope": 0.18,
    "lorenzen": 3 / GRAMS**0.288,
    "chen_watanabe": 0.1 * 200 / LENGTH,
    "charnov": 0.1 * (200 / LENGTH) ** 1.5,
    "frisk_k": 0.1**0.42 / math.exp(0.83),
    "frisk_maturity": 1 / 6.27,
    "pardo": 1 / 20,
}


@pytest.mark.parametrize("name", ESTIMATORS)
def test_estimator(name):
    assert br.mortality(SHARK, name, draws=10).loc[(name, 3), "at_means"] == pytest.approx(AT_AGE_3[name])


def test_chen_watanabe_late_branch():
    turn = -math.log(1 - math.exp(-0.2)) / 0.1 - 2
    e = math.exp(-0.1 * (turn + 2))
    expected = 0.1 / (1 - e + 0.1 * e * (25 - turn) - 0.005 * e * (25 - turn) ** 2)
    assert br.mortality(SHARK, "chen_watanabe").loc[("chen_watanabe", 25), "median"] == pytest.approx(expected)


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("rule", ["min", "mean", "median"])
def test_combining(rule, count):
    names = ["lorenzen", "pardo", "jensen_k", "hamel_cope"][:count]
    life = br.load(SHARK, {"survival.m": None, "survival.estimators": names, "survival.combine": rule})
    table = br.mortality(life, draws=10)["at_means"].unstack(0)
    np.testing.assert_allclose(table["combined"], getattr(table[names], rule)(axis=1))


def test_random_gives_each_draw_one_estimator():
    changes = {"survival.m": None, "survival.estimators": ["pardo", "jensen_k"], "survival.combine": "random"}
    changes["survival.estimator_error"] = 0
    m = -np.log(br.fit(br.load(SHARK, changes)).draws()["adult_survival"])
    assert m.round(9).value_counts(normalize=True).to_dict() == pytest.approx({0.05: 0.5, 0.15: 0.5}, abs=0.01)


def test_interval_is_that_of_the_prior():
    table = br.mortality(br.load(SHARK, {"growth.k": uniform(0.1, 0.2)}), "jensen_k", max_age=0)
    assert table.loc["jensen_k"].iloc[0][["q2.5", "q97.5"]].tolist() == pytest.approx([0.15375, 0.29625], abs=3e-4)


def test_an_estimator_of_k_refuses_other_curves():
    with pytest.raises(br.InputError, match=r"needs von Bertalanffy's K, but growth\.curve is gompertz"):
        br.load("blacktip", {"growth.curve": "gompertz"})


def test_all_says_which_are_skipped():
    with pytest.warns(br.RmaxWarning) as raised:
        table = br.mortality("petrel", "all")
    assert set(table.index.levels[0]) == {"jensen_maturity", "frisk_maturity", "combined"}
    assert {item.message.code for item in raised} == {"skipped"}
    assert any(re.match("then_hoenig .* survival.max_age", str(item.message)) for item in raised)
