"""A trend that disagrees with the priors or with the allometry is named, and one that agrees is not."""

import pytest

import bayes_rmax as br

from ..helpers import fault, said, warnings_of


@pytest.mark.parametrize("engine", ["importance", "abc"])
@pytest.mark.parametrize("changes", [{}, {"allometry.sigma_rt": 0}, {"fecundity": None}, {"allometry.sigma_rt": 0.8}])
def test_a_trend_against_the_allometry_is_named(engine, changes, monkeypatch):
    monkeypatch.setattr("bayes_rmax.inference.engines.abc.MAX_PRIOR_DRAWS", 50_000)
    fit = br.fit(br.load(fault("trend_against_allometry"), changes), engine, 100)
    conflicts = [each["keys"] for each in fit.warning_details if each["code"] == "evidence_conflict"]
    # A wide allometry conflicts only in rt_exact, and rejection cannot make that one against this trend.
    is_unseen = engine == "abc" and changes == {"allometry.sigma_rt": 0.8}
    assert conflicts == ([] if is_unseen else [["trend", "allometry"]])
    assert not is_unseen or "rt_exact" in fit.skipped


@pytest.mark.parametrize("changes", [{}, {"allometry.sigma_rt": 0}, {"fecundity": None}, {"allometry.sigma_rt": 0.8}])
def test_it_is_named_under_alternatives_too(changes):
    options = {"alternatives": {"q": [{"name": "as given"}, {"name": "more M", "survival.m_multiplier": 1.01}]}}
    fit = br.fit(br.load(fault("trend_against_allometry"), changes | options), draws=200)
    conflicts = [each["keys"] for each in fit.warning_details if each["code"] == "evidence_conflict"]
    assert conflicts == [["trend", "allometry"]]


def test_a_trend_that_agrees_is_quiet_and_one_against_the_priors_is_not():
    def conflicts(r):
        fit = br.fit(br.load(fault("trend_against_allometry"), {"trend.r": r}), draws=100)
        return [each["keys"] for each in fit.warning_details if each["code"] == "evidence_conflict"]

    assert conflicts(0.075) == []
    assert ["trend"] in conflicts(0.2)


def test_a_floor_far_under_the_priors_is_no_conflict():
    floor = {"r": 0.0, "se": 0.002, "kind": "at_least"}
    assert "evidence_conflict" not in warnings_of(br.fit, br.load("blacktip", {"trend": floor}))
    assert (
        "(at least 0.09 ± 0.002)"
        in said(br.fit(br.load("blacktip", {"trend": floor | {"r": 0.09}})))["evidence_conflict"]
    )
