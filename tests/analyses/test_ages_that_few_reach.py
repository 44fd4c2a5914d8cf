"""Old ages that hardly any animal reaches do not decide a result."""

import pytest

import bayes_rmax as br

from ..helpers import fault, uniform, warnings_of


@pytest.mark.parametrize("lifespan", [60, 500, None])
def test_ages_that_nobody_reaches_do_not_count(lifespan):
    life = br.load(fault("senescence"), {"survival.lifespan": lifespan})
    found = br.fit(life, draws=10).summary()["median"]
    assert found["dim", "adult_survival"] == found["matrix", "adult_survival"] == pytest.approx(0.8863, abs=5e-5)
    assert found["dim", "r_max"] == pytest.approx(0.06743, abs=5e-6)
    assert br.methods(life).loc["dim", "r_max"] == pytest.approx(0.06743, abs=5e-6)
    assert br.mortality(life, draws=10).index.get_level_values("age").max() < 45


def test_methods_on_the_plain_mean_warn_and_give_no_advice():
    assert "0.64" in warnings_of(br.methods, fault("senescence"))["mean_mortality_misleads"]
    assert br.methods(fault("senescence")).attrs["assessment"] == {}


def test_the_survival_curve_passes_through_the_fit():
    life = br.load(fault("senescence"), {"survival.m_multiplier": uniform(0.5, 1.5)})
    draws = br.fit(life).draws("matrix").sort_values("adult_survival")
    x, y = br.plot_survival(life).lines[0].get_data()
    nearest = abs(draws["adult_survival"] - x[40]).idxmin()
    assert y[40] == pytest.approx(draws.loc[nearest, "r_max"], abs=2e-4)
