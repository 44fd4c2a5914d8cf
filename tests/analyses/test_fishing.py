"""Fishing and bycatch: the limits, the risks, and deaths against PBR."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br

from ..animals import life_table, random_animal
from ..helpers import CASES, codes_of, uniform, warnings_of

SILKY = CASES / "life_histories" / "silky_fished.toml"


def medians(prior, changes=None):
    return br.fit(br.load(prior, changes), draws=10).summary().loc["matrix", "median"]


@pytest.mark.parametrize(
    ("gear", "expected"),
    [
        ({"from_age": 1}, [0.337267, 0.031595, 0.039339, 0.083261]),
        ({"from_age": 5}, [0.411939, 0.041683, 0.048864, 0.106092]),
        ({"from_age": 1, "to_age": 4}, [0.818731, 0.069218, 0.217104, 0.434208]),
        ({}, [0.320818, 0.029098, 0.037536, 0.079098]),
        ({"a50": 3, "a95": 6}, [0.382768, 0.037959, 0.044843, 0.096271]),
    ],
)
def test_the_silky_shark(gear, expected):
    found = medians(SILKY, {"fishing": gear | {"f": 0.05}})[
        ["spr", "r_fished", "f_spr_mer", "f_crash", "depletion_mer"]
    ]
    assert found.tolist() == pytest.approx([*expected, 0.295584], abs=6e-7)


@pytest.mark.parametrize("seed", range(42))
def test_agrees_with_an_independent_life_table(seed):
    content = random_animal(seed, fished=True)
    expected = life_table(content)
    assert medians(content)[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4, abs=2e-6)


@pytest.mark.parametrize("engine", ["importance", "abc"])
@pytest.mark.parametrize("name", ["blacktip", "white_shark"])
def test_closed_forms_and_that_nothing_else_changes(name, engine):
    plain, fit = (br.fit(br.load(name, changes), engine, 300) for changes in ({}, {"fishing.f": uniform(0, 0.1)}))
    for estimate in fit.estimates:
        draws = fit.draws(estimate)
        assert draws[plain.draws(estimate).columns].equals(plain.draws(estimate))
        if estimate != "dim":
            np.testing.assert_allclose(draws["f_crash"], draws["r_max"].clip(0), atol=1e-8)
            np.testing.assert_allclose(draws["r_fished"], draws["r_max"] - draws["fishing.f"], atol=1e-8)
            assert fit.diagnostics[estimate]["p_decline"] == np.mean(draws["fishing.f"] > draws["r_max"])
            assert fit.diagnostics[estimate]["p_overfishing"] == np.mean(draws["fishing.f"] > draws["f_spr_mer"])
    assert medians(name, {"fishing.f": 0})["spr"] == 1


def test_an_empty_section_fishes_every_age_and_is_kept(tmp_path):
    (tmp_path / "a.toml").write_text(br.load(SILKY, {"fishing.f": None, "fishing.from_age": None}).to_toml())
    found = medians(tmp_path / "a.toml")
    assert found["f_crash"] == pytest.approx(found["r_max"])
    assert "spr" not in found
    assert "f_crash" not in medians(SILKY, {"fishing": None})


def test_a_limit_on_a_bound_is_said_to_be(cli):
    old = ("--set", "fishing.from_age=60", "--set", "checked=fishing.from_age")
    ran = cli("fit", SILKY, *old, "--details")
    assert ">5" in ran.out
    assert "limit_not_reached" in ran.warned
    assert {row["bound"] for row in cli("fishing", SILKY, *old, "--json").json["largest_f"]} == {"cap"}
    dying = br.fishing("loggerhead", {"fishing.f": 0.1})
    assert set(dying.largest_f["bound"]) == {"zero"}
    assert dying.limits.set_index("quantity").loc["f_crash", "share_zero"] == 1


def test_the_largest_f_is_where_the_curve_meets_the_risk(fitted):
    result, r = br.fishing(fitted("white_shark"), {"fishing": {}}, risk=0.2), fitted("white_shark").draws()["r_max"]
    f = result.largest_f.query("estimate == 'rt_adjusted' and of == 'decline'")["f"].item()
    assert np.mean(r < f - 1e-8) <= 0.2 < np.mean(r < f + 1e-8)
    curve = result.curve.query("estimate == 'rt_adjusted'")
    np.testing.assert_allclose(curve["p_decline"], [np.mean(r < f) for f in curve["f"]], atol=3e-4)
    assert (curve["p_overfishing"] >= curve["p_decline"]).all()


@pytest.mark.parametrize(("by", "keys"), [("age", ("from_age", "to_age")), ("length", ("from_length", "to_length"))])
def test_each_cell_of_the_map_is_a_fit_of_that_slot(by, keys):
    content = random_animal(0)
    slots = br.fishing(br.fit(content, draws=10), by=by).slots
    for row in slots.iloc[5::17].itertuples():
        gear = {"f": 0, keys[0]: row.youngest} | ({} if np.isnan(row.oldest) else {keys[1]: row.oldest})
        assert row.median == pytest.approx(life_table(content | {"fishing": gear})["f_crash"], rel=1e-4)


def test_a_saved_fit_is_not_fitted_again(cli, fitted, monkeypatch, tmp_path):
    gear = ("--set", "fishing.f=0.02-0.04", "--set", "fishing.from_age=3")
    direct = cli("fishing", "white_shark", *gear, "--json").json
    fitted("white_shark").save("fit.nc")
    monkeypatch.setattr("bayes_rmax.inference.drawing.PilotSamples", pytest.fail)
    assert cli("fishing", "fit.nc", *gear, "--json", "--out", "out").json == direct
    assert {"risk.png", "critical_f.png", "slots.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}
    assert "survival.adult cannot change" in cli("fishing", "fit.nc", "--set", "survival.adult=0.9", status=2).err


def test_it_reaches_saved_fits_batches_studies_and_the_report(cli, tmp_path):
    life = br.load("white_shark", {"fishing": {"f": uniform(0.01, 0.04), "from_age": 1}})
    page = br.write_report(fit := br.fit(life, draws=500), tmp_path).read_text(encoding="utf-8")
    assert br.load_fit(tmp_path / "fit.nc").to_dict() == fit.to_dict()
    assert f"the chance of overfishing is {fit.diagnostics['rt_adjusted']['p_overfishing']:.0%}" in page
    assert "fishing.f" in fit.rt_adjusted.prior
    table = br.batch(pd.DataFrame({"fishing.f": [0.0, 0.5]}), life, draws=100)
    assert table.query("estimate == 'rt_adjusted' and quantity == 'spr'")["p_decline"].tolist() == [0, 1]
    study = cli("sensitivity", "fit.nc", "--draws", 200, "--json").json
    assert {"fishing.f"} < {row["varied"] for row in study["scenarios"] if row["quantity"] == "r_fished"}
    assert "f_crash" in {row["quantity"] for row in study["variance_shares"]}


def test_impossible_selectivities_are_drawn_again():
    life = br.load(SILKY, {"fishing": {"a50": uniform(3, 7), "a95": 6}})
    assert "25.0%" in warnings_of(br.fit, life)["impossible_draws"]
    assert stats.kstest(br.fit(life).draws()["fishing.a50"], stats.uniform(3, 3).cdf).statistic < 0.02


@pytest.mark.parametrize(
    ("gear", "message"),
    [
        ({"f": -0.1}, "fishing.f is -0.1"),
        ({"from_age": 5, "to_age": 3}, "fishing.from_age is above fishing.to_age, so the slot is empty"),
        ({"from_age": 2.2, "to_age": 2.8}, "fishing.from_age and fishing.to_age: no whole age is fished"),
        ({"selectivity": [0, 0]}, "fishing.selectivity: no whole age"),
        ({"from_age": 1, "a50": 3, "a95": 6}, "each give the selectivity"),
        ({"from_age": 1, "to_length": 90}, "each give the selectivity"),
        ({"from_length": 90}, "fishing.from_length.* needs growth.linf"),
        ({"a50": 3}, "fishing.a50 is given without fishing.a95"),
        ({"a50": 6, "a95": 3}, "fishing.a95 is not above fishing.a50"),
        ({"selectivity": [0, 1.2]}, r"fishing.selectivity\[1\] is 1.2, but selectivity lies between 0 and 1"),
    ],
)
def test_bad_input(gear, message):
    with pytest.raises(br.InputError, match=message):
        br.load(SILKY, {"fishing": gear})


def test_deaths_against_pbr(fitted, cli):
    table = br.pbr(fitted("petrel"), 10_000, 0, 1, deaths="100-300")
    assert table.loc["default_cetacean", ["ratio_median", "ratio_q97.5", "p_exceeds"]].tolist() == pytest.approx(
        [1, 1.475, 0.5], abs=1e-3
    )
    allowed = 5000 * (fitted("petrel").draws("matrix")["lambda_max"] - 1)
    assert table.loc["matrix", "p_exceeds"] == pytest.approx(stats.uniform(100, 200).sf(allowed).mean(), abs=0.01)
    arguments = ["pbr", "petrel", "--abundance", 1000, "--cv", 0.2, "--recovery-factor", 0.5, "--deaths"]
    assert cli(*arguments, "12 (8-20)", "--json").json["matrix"]["ratio_q97.5"] is None
    assert ", infinite)" in cli(*arguments, 12, "--details").out
    assert "deaths is -3" in cli(*arguments, -3, status=2).err


@pytest.mark.parametrize(
    "selectivity",
    [{"l50": 900, "l95": 1200}, {"l50": 600, "l95": 1200}, {"a50": 60, "a95": 84}, {"selectivity": [0.0001]}],
    ids=str,
)
def test_a_selectivity_that_catches_almost_no_animal_is_not_called_safe(fitted, selectivity):
    changes = {"fishing": selectivity | {"f": 0.3}, "status.depletion": 0.3}
    for function in (br.fishing, br.project):
        for source in ("blacktip", fitted("blacktip")):
            with pytest.raises(br.InputError, match="catches almost no animal"):
                function(source, changes)


@pytest.mark.parametrize(
    "selectivity",
    [{}, {"l50": 150, "l95": 170}, {"from_length": 150}, {"to_age": 0}, {"from_age": 15}, {"selectivity": [0, 0.05]}],
    ids=str,
)
def test_an_ordinary_selectivity_gives_no_such_warning(selectivity):
    assert "almost_none_caught" not in codes_of(br.load, "blacktip", {"fishing": selectivity})
