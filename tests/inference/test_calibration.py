"""Small, seeded runs of the calibration study."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import backtest, calibration, constraint
from benchmarks.settings import MATRIX, PUBLISHED, RECOMMENDED

from ..helpers import shared_data

pytestmark = pytest.mark.slow
LEVEL = 0.001


@pytest.mark.parametrize("study", calibration.STUDIES)
@pytest.mark.parametrize(("engine", "replicates"), [("importance", 300), ("abc", 60)])
def test_ranks_are_uniform_and_intervals_cover(engine, replicates, study, monkeypatch):
    monkeypatch.setattr(
        "bayes_rmax.inference.engines.abc.BATCH", 2**13
    )  # 200 draws need only a small part of the usual batch
    verdict = calibration.verdict(calibration.ranks(engine, replicates, draws=200, study=study))
    assert (verdict[["coverage_p", "uniform_p"]] > LEVEL).all(axis=None), verdict


def test_the_check_fails_with_broken_weights():
    with calibration.squared_weights():
        verdict = calibration.verdict(calibration.ranks("importance", 300, draws=200))
    assert verdict.loc["r_max", "coverage_p"] < LEVEL


def test_the_check_fails_if_options_keep_their_prior_weights():
    with calibration.prior_weights_kept():
        verdict = calibration.verdict(calibration.ranks("importance", 300, draws=200, study="alternatives"))
    assert (verdict[["coverage_p", "uniform_p"]] < LEVEL).any(axis=None)


def test_the_constraint_helps_where_it_is_true_and_harms_where_it_is_not():
    true, false = (constraint.score(constraint.World(rt), 50, [PUBLISHED, MATRIX], draws=200) for rt in (1, 2))
    assert true.loc[PUBLISHED, "error"] < true.loc[MATRIX, "error"]
    assert true.loc[PUBLISHED, "coverage"] > 0.8
    assert false.loc[PUBLISHED, "coverage"] < false.loc[MATRIX, "coverage"]


@pytest.mark.usefixtures("few_prior_draws")
def test_the_recommended_settings_cover_where_the_life_table_is_wrong():
    world = constraint.WORLDS["births far wrong"]
    coverage = constraint.score(world, 400, [PUBLISHED, RECOMMENDED], draws=400)["coverage"]
    assert coverage[RECOMMENDED] > 0.8
    assert coverage[RECOMMENDED] - coverage[PUBLISHED] > 0.1


def test_the_interval_score_by_hand():
    rows = {"low": [0.1, 0.1], "median": [0.15, 0.15], "high": [0.2, 0.2], "observed": [0.15, 0.05]}
    found = backtest.scores(pd.DataFrame(rows).assign(setting="one", taxon=["birds", "sharks"])).loc["one"]
    assert found[["covered", "too_high", "score", "bias"]].tolist() == pytest.approx([1, 1, 1.1, np.log(3) / 2])


def test_the_regression_baseline_covers_95_percent_where_it_is_true():
    rng, covered = np.random.default_rng(1), []
    for _ in range(150):
        age = rng.uniform(2, 20, 8)
        observed = rng.lognormal(-np.log(age), 0.4)
        low, _, high = backtest.regression(pd.DataFrame({"first_breeding": age, "r_observed": observed})).T
        covered += list((low < observed) & (observed < high))
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02)


def test_a_rate_is_out_of_reach_if_it_exceeds_the_growth_with_no_juvenile_deaths():
    """With first breeding at 1, no old age and one daughter in two years, lambda is adult survival plus 0.5."""
    traits = {"maturity": 1, "gestation": 0, "births": 1, "lifespan": 200, "adult_survival": 0.9, "taxon": "mammals"}
    rates = np.log(1.4) + np.array([-0.03, 0.03, 0.5])
    found = backtest.out_of_reach(pd.DataFrame(traits | {"r_observed": rates}))
    assert found.to_dict("list") == {"at_medians": [False, True, True], "in_most_draws": [False, False, True]}


def test_the_backtest(tmp_path):
    table = backtest.usable(shared_data("recoveries.csv"), shared_data("more_recoveries.csv"))
    assert table["taxon"].value_counts().to_dict() == {"mammals": 33, "birds": 16, "sharks": 7}
    found = backtest.predictions(table, settings=backtest.DRAWN, draws=2000)
    scores = backtest.scores(found)
    assert scores.loc[RECOMMENDED, "covered"] >= 48 > 38 > scores.loc[PUBLISHED, "covered"]
    assert scores.loc[RECOMMENDED, "too_high"] <= 2
    assert scores.loc[RECOMMENDED, "score"] < 0.3 < scores.loc[MATRIX, "score"]
    backtest.draw(found, tmp_path / "backtest.png")
    assert (tmp_path / "backtest.png").stat().st_size > 10_000
