"""Depletion of abundance or of mature animals, and Pella-Tomlinson recruitment, against independent calculations."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import bayes_rmax as br

from ..helpers import CASES, seeds
from .test_projection import RECOVERY, growing_animal, medians, project

WHALE = CASES / "whale_recovery.toml"
CURVES, MEASURES = ("beverton_holt", "pella_tomlinson"), ("births", "abundance", "mature")
MODELS = list(itertools.product(CURVES, MEASURES))


def test_the_whale_of_a_plain_loop():
    result = project(WHALE)
    expected = [[0.25, 0.3589, 0.5892, 0.9346], [0.25, 0.3204, 0.4762, 0.8110]]
    assert medians(result)[:, [0, 10, 25, 50]] == pytest.approx(np.array(expected), abs=5.1e-5)
    assert result.start["carrying_capacity"].item() == pytest.approx(6000)
    assert result.paths["abundance"].to_numpy() == pytest.approx(6000 * result.paths["median"].to_numpy())
    assert result.recovery["calendar_year"].tolist() == [2045, 2052]


class Bowhead:
    """The model of mmrefpoints (Siple et al. 2022), from the equations of its model description.

    Calves survive at 0.944 and older animals at 0.99. They first give birth at 18, and grow by 4% a year at best. Each
    year's deaths are taken from those aged 1 or more at its start, before any die naturally.
    """

    calf, adult, z, capacity = 0.944, 0.99, 2.39, 9000

    def __init__(self, first_birth=18):
        self.first_birth = first_birth
        self.most_calves = (1.04 - self.adult) * (1.04 / self.adult) ** (first_birth - 1) / self.calf

    def for_each_calf(self, killed):
        survival = self.adult * (1 - killed)
        numbers = np.r_[1, self.calf * survival ** np.arange(self.first_birth)]
        numbers[-1] /= 1 - survival
        return numbers

    def calving(self, depletion):
        at_capacity = 1 / self.for_each_calf(0)[-1]
        return at_capacity + (self.most_calves - at_capacity) * (1 - depletion**self.z)

    def share_killed_at(self, depletion):
        return brentq(lambda killed: self.for_each_calf(killed)[-1] * self.calving(depletion) - 1, 0, 0.5)

    def path(self, deaths, depletion=0.3):
        numbers = self.for_each_calf(self.share_killed_at(depletion))
        numbers *= depletion * self.capacity / numbers[1:].sum()
        for _ in range(151):
            yield numbers[1:].sum() / self.capacity
            left = numbers[1:] * (1 - deaths / numbers[1:].sum()) * self.adult
            numbers = np.r_[0, numbers[0] * self.calf, left[:-2], left[-2:].sum()]
            numbers[0] = numbers[-1] * self.calving(numbers[1:].sum() / self.capacity)

    def years_to_half(self, deaths):
        return [np.argmax(np.array(list(self.path(each))) >= 0.5) for each in deaths]

    def project(self, **options):
        priors = {"maturity.age": 18, "fecundity.litter_size": 2 * self.most_calves, "status.abundance": 2700}
        priors |= {"survival": {"adult": self.adult, "first_year": self.calf}, "status.depletion": 0.3}
        return project(WHALE, priors, years=150, **options)


def test_the_years_to_recovery_of_both_models_of_a_bowhead():
    whale, deaths = Bowhead(), [0, 50, 100]
    assert whale.years_to_half(deaths) == [15, 24, 95]
    assert whale.project(deaths=deaths).recovery["median"].tolist() == [15, 24, 101]


def test_the_years_to_recovery_with_the_ages_that_the_code_of_mmrefpoints_counts():
    """It counts breeders from 17, but from 18 in the rate that sets its starting age structure."""
    whale, at_the_start = Bowhead(first_birth=17), Bowhead()
    at_the_start.most_calves = whale.most_calves
    whale.share_killed_at = at_the_start.share_killed_at
    assert whale.years_to_half([0, 50, 100]) == [15, 24, 93]


def test_the_two_models_differ_only_in_when_deaths_are_taken():
    """Deaths at the start of a year take some that would have died anyway, so they cost what slightly fewer do here."""
    whale = Bowhead()
    theirs = np.array([list(whale.path(each)) for each in (0, 100)])
    ours = medians(whale.project(deaths=[0, 100 * math.sqrt(whale.adult)]))
    assert ours[0] == pytest.approx(theirs[0], rel=1e-6)
    assert ours[1] == pytest.approx(theirs[1], rel=2e-3)


def test_maximum_net_productivity_is_that_of_mmrefpoints():
    whale = Bowhead()
    theirs = minimize_scalar(lambda depletion: -depletion * whale.share_killed_at(depletion), bounds=(0.1, 0.99)).x
    assert whale.project(f=0).start["mnpl"].item() == pytest.approx(theirs, abs=0.003)


@pytest.mark.parametrize("shape", [1, 2.39])
def test_maximum_net_productivity_of_a_barely_growing_population_is_that_of_the_production_model(shape):
    changes = {"survival": {"adult": 0.98}, "maturity.age": 1, "fecundity.litter_size": 0.0412}
    assert project(WHALE, changes, shape=shape).start["mnpl"].item() == pytest.approx(
        (1 + shape) ** (-1 / shape), abs=0.003
    )


@pytest.mark.parametrize("seed", seeds(42, quick=6))
def test_each_model_rests_at_1_and_at_the_steady_state_of_an_f(seed):
    (content, expected), (curve, measure) = growing_animal(seed), MODELS[seed % 6]
    f, shape = min(expected["f_crash"] / 2, 0.5), 0.7
    model = {"status.depletion_of": measure, "projection": {"recruitment": curve, "shape": shape}, "fishing.f": f}
    row = br.fit(br.load(content, model), draws=10, estimates="matrix").draws().iloc[0]
    r0, share = row["r0"], 1 / (row["r0"] * row["spr"])
    steady = ((1 / share - 1) / (r0 - 1) if curve == "beverton_holt" else (1 - share) / (1 - 1 / r0)) ** (1 / shape)
    for depletion, amount in ((1, 0), (steady, f)):
        result = project(content, model | {"status.depletion": depletion, "status.abundance": 800}, f=amount, years=15)
        assert medians(result) == pytest.approx(depletion, rel=1e-5)
        assert result.paths["abundance"].to_numpy() == pytest.approx(800, rel=1e-5)
        assert result.start["f"].item() == pytest.approx(amount, abs=1e-6)


@pytest.mark.parametrize("age", [0.4, 8, 8.6])
@pytest.mark.parametrize("curve", CURVES)
def test_mature_animals_are_as_births_where_every_litter_is_alike(curve, age):
    changes = {"maturity.age": age, "projection.recruitment": curve, "fecundity.litter_size": 0.8 if age < 1 else 3}
    of_births, of_mature = (
        project(RECOVERY, changes | {"status.depletion_of": each}, f=0.01, deaths=50, years=30)
        for each in MEASURES[::2]
    )
    assert medians(of_mature) == pytest.approx(medians(of_births), rel=1e-9)


def test_larger_litters_of_the_old_leave_more_mature_animals_than_births():
    changes = {"fecundity.litter_size": [0] * 8 + list(range(1, 12)), "status.depletion": 0.2}
    births, mature = (project(RECOVERY, changes | {"status.depletion_of": each}, f=0).start for each in MEASURES[::2])
    assert mature["f"].item() == pytest.approx(births["f"].item())  # so the same stock has more left by this measure
    assert mature["carrying_capacity"].item() > 1.05 * births["carrying_capacity"].item()


def test_carrying_capacity_is_where_the_abundance_ends_under_any_measure():
    for measure in MEASURES:
        result = project(RECOVERY, {"status.depletion_of": measure}, f=0, years=400)
        assert result.paths["abundance"].iloc[0] == pytest.approx(10_000)
        assert result.paths["abundance"].iloc[-1] == pytest.approx(result.start["carrying_capacity"].item(), rel=1e-6)


@pytest.mark.parametrize(("curve", "measure"), MODELS)
def test_a_draw_that_cannot_grow_declines_at_its_own_rate_and_has_no_carrying_capacity(curve, measure):
    changes = {"fecundity.litter_size": 0.5, "maturity.age": 8.6, "status.depletion_of": measure}
    r = br.fit(br.load(RECOVERY, changes), draws=10).draws()["r_max"].iloc[0]
    result = project(RECOVERY, changes, f=0, recruitment=curve)
    assert medians(result)[0] == pytest.approx(0.2 * np.exp(r * np.arange(101)), rel=1e-6)
    assert result.start[["carrying_capacity", "mnpl"]].isna().all(axis=None)


def test_a_population_that_overshoots_never_has_negative_recruits():
    result = project(WHALE, {"fecundity.litter_size": 6, "status.depletion_of": "births"}, shape=8, years=300)
    assert medians(result).max() > 1.5
    assert medians(result).min() > 0


@pytest.mark.parametrize("shape", [2.39, 12])
def test_the_limits_of_an_aim_hold_and_are_the_largest_even_where_the_population_cycles(shape):
    changes = {"fecundity.litter_size": "0.3-1.5", "status.cv": 0.2, "projection.deaths": []}
    fit = br.fit(br.load(WHALE, changes), draws=600)
    row = br.project(fit, by_year=2085, probability=0.8, shape=shape, years=60).largest.iloc[0]
    tried = {kind: [row[kind], 1.002 * row[kind]] for kind in ("f", "deaths")}
    assert (br.project(fit, **tried, shape=shape, years=60).strategy["60"] >= 0.8).tolist() == [True, False] * 2
