"""The report's methods paragraph describes this fit, and credits each part to its own source."""

from types import SimpleNamespace

import pytest

import bayes_rmax as br
from bayes_rmax.analyses.fit.findings import estimates_shown
from bayes_rmax.demography.mortality import ESTIMATORS, SOURCES
from bayes_rmax.report.methods import Methods
from bayes_rmax.report.references import REFERENCES
from bayes_rmax.support.wrapping import unwrap

from ..helpers import report_section


def methods(prior, changes=None, **options):
    """Those of the report and of its appendix, together."""
    fit = unwrap(br.fit(br.load(prior, changes), draws=100, **options))
    written = Methods(fit, estimates_shown(fit))
    (texts, references), (more, others) = written.of_the_answer([]), written.of_other_estimates()
    return SimpleNamespace(text=" ".join(each.text for each in [*texts, *more]), references=[*references, *others])


@pytest.mark.parametrize("name", ESTIMATORS)
def test_an_estimator_is_cited_and_no_other(name):
    found = methods("blacktip", {"survival.estimators": [name]}, estimates="matrix")
    assert {source for source in SOURCES.values() if source in found.text} == {SOURCES[name]}
    assert REFERENCES[SOURCES[name]] in found.references
    assert "No error was added" in found.text


def test_the_report_has_the_estimators_their_error_and_the_trend():
    changes = {"survival.estimator_error": 0.31, "trend": {"r": 0.05, "se": 0.02, "kind": "at_least"}}
    text = report_section(br.fit(br.load("blacktip", changes), draws=100), "Methods")
    for words in ("lowest of the estimates", "(Then et al. 2015)", "0.31 (Hamel and Cope 2022)", "as a lower bound"):
        assert words in text
    assert "trend of 0.05 a year (standard error 0.02)" in text
    assert all((short in text) == (reference in text) for short, reference in REFERENCES.items())


def test_an_error_of_the_users_own_is_credited_to_nobody():
    assert "Hamel" not in methods("blacktip", {"survival.estimator_error": 0.5}).text
    assert "deviation of 0.3 (prior median" in methods("blacktip", {"survival.estimator_error": "0.2-0.4"}).text


@pytest.mark.parametrize("family", ["lognormal", "normal", "truncated_normal", "heavy_tailed"])
def test_only_their_own_distributions_are_credited_to_dillingham(family):
    text = methods("petrel", {"allometry.family": family}).text
    sentence = text.partition("The allometric distribution was")[2].partition(". ")[0]
    assert ("Dillingham" in sentence) == (family != "heavy_tailed")
    assert ("For DIM" in text) == (family in ("normal", "heavy_tailed"))


def test_what_was_not_done_is_not_described():
    dim = methods("petrel", {"fecundity": None, "trend": {"r": 0.05, "se": 0.02}}).text
    assert not any(words in dim for words in ("Euler", "trend", "steepness", "matrix-only"))
    matrix = methods("petrel", estimates="matrix", engine="nuts").text
    assert not any(words in matrix for words in ("Dillingham", "U-Turn", "Cortés", "Fishing"))


def test_the_published_values_are_credited_only_where_the_user_left_them():
    assert "as published for birds" in methods("petrel", {"allometry": {"published": "birds"}}).text
    assert "as published for" not in methods("petrel", {"allometry": {"published": "birds", "a_rt": 1}}).text
