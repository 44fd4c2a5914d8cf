"""Warnings and errors are selected by their fields, and a warning goes when a change outdates it."""

import re
from unittest.mock import ANY

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.support.warning_records import keys_overlap

from ..helpers import codes, codes_of, explanation, fault, uniform, warns


def test_sentences_and_records_agree(cli, fitted):
    fit, printed = fitted("petrel"), cli("fit", "petrel", "--json").json
    assert fit.warnings == printed["warnings"] == [each["message"] for each in fit.warning_details]
    assert printed["warning_details"] == fit.warning_details
    assert codes(fit) == ["estimates_disagree", "negative_growth"]
    expected = {"code": "negative_growth", "message": fit.warnings[1], "estimates": ["matrix"], "keys": []}
    assert fit.warning_details[1] == expected | {"explanation": ANY}
    with warns("negative_growth") as raised:
        br.fit("petrel")
    assert raised[1].message.explanation == explanation(fit, "negative_growth")
    assert codes_of(br.fit, "petrel") == codes(fit)


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [("fishing", "fishing.f", True), ("survival.m[2]", "survival.m", True), ("survival.m", "survival.max_age", False)],
)
def test_keys_overlap(one, other, expected):
    assert keys_overlap(one, other) == keys_overlap(other, one) == expected


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"survival.adult": 93}, {"survival.adult"}),
        ({"survival.lifespan": 3}, {"survival.lifespan", "maturity.age"}),
        ({"survival.m": 0.1}, {"survival.m", "survival.adult"}),
    ],
)
def test_an_error_carries_its_keys(changes, keys):
    with pytest.raises(br.InputError) as raised:
        br.load("petrel", changes)
    assert set(raised.value.keys) == keys


@pytest.mark.usefixtures("no_report_images")
def test_a_change_of_fishing_ends_the_warnings_that_it_outdates(cli):
    cli("fit", fault("stale_warning"), "--set", "fishing.f=0.05 ± 0.04", "--out", "old")
    assert codes(br.load_fit("old/fit.nc")) == ["prior_truncated", "limit_not_reached"]
    ran = cli("fishing", "old/fit.nc", "--set", "fishing.from_age=1", "--set", "fishing.f=0.05", "--json")
    assert (ran.err, ran.json["warnings"]) == ("", [])
    assert ran.json["limits"][0]["median"] == pytest.approx(0.173, abs=1e-3)
    assert codes_of(br.fishing, "old/fit.nc", {"fishing.from_age": 1}) == ["prior_truncated"]


def test_a_change_ends_the_note_of_an_earlier_change():
    unbounded = br.load(fault("set_drops_bounds"), {"survival.m.dist": "choice", "survival.m.values": "[0.1, 0.2]"})
    assert codes(br.fit(unbounded)) == ["bounds_dropped"]
    assert codes(br.fit(unbounded.replace({"survival.m": 0.1}))) == []


@pytest.mark.parametrize("family", ["normal", "truncated_normal", "heavy_tailed"])
@pytest.mark.parametrize("prior", [fault("conflict_hidden_by_heavy_tails"), "white_shark"])
def test_conflict_is_judged_the_same_under_every_family(prior, family):
    def conflicts(name):
        fit = br.fit(br.load(prior, {"allometry.family": name}), estimates="matrix")
        return [w for w in fit.warning_details if "conflict" in w["code"]], fit.diagnostics["priors"]["conflict"]

    assert conflicts(family) == conflicts("lognormal")
    assert conflicts(family)[1] == (prior != "white_shark")


def test_an_export_has_only_the_warnings_of_its_estimate(cli):
    for estimate in ("rt_adjusted", "matrix"):
        ran = cli("export", fault("risk_hidden"), "--to", "ss3", "--estimate", estimate)
        assert ("negative_growth" in ran.warned) == (estimate == "matrix")
        for text in (ran.out, ran.err):
            assert ("53% of matrix-only draws" in text) == (estimate == "matrix")
            assert not re.search("sustainable|decisions", text)


def test_a_batch_selects_by_estimate_and_groups_by_kind():
    table = pd.DataFrame({"name": list("abcde"), "survival.adult": [f"0.8{i}-0.96" for i in range(5)]})
    template = br.load(fault("risk_hidden"), {"fishing": None, "survival.adult": uniform(0.9, 0.95)})
    assert codes_of(br.batch, table, template, draws=200, workers=1) == ["estimates_disagree", "negative_growth"]
    notes = br.batch(table, template, draws=200, workers=1).groupby("estimate")["notes"].max()
    assert ("cannot grow" in notes["matrix"], "cannot grow" in notes["rt_adjusted"], notes["dim"]) == (True, False, "")
