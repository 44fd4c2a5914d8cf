"""Lengths in any unit give the result that they give in cm."""

import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.support.wrapping import unwrap

from ..helpers import FILES, normal, rows

PER_CM = {"mm": 10, "cm": 1, "m": 0.01}


def shark(unit, variant=0):
    """One animal, with each length and each coefficient on length converted by hand."""
    n = PER_CM[unit]
    maturity = [{"l50": 400 * n, "l95": 450 * n}, {"intercept": -20, "slope": 0.05 / n, "on": "length"}]
    litters = [
        {"litter_intercept": -4, "litter_slope": 0.03 / n, "litter_on": "length"},
        {"litter_curve": "power", "litter_a": 0.001 / n**1.5, "litter_b": 1.5, "litter_on": "length"},
        {"litter_curve": "exponential", "litter_a": 2, "litter_b": 0.003 / n, "litter_on": "length"},
        {"litter_intercept": 1, "litter_slope": 0.01, "litter_on": "weight"},
    ]
    return {
        "length_unit": unit,
        "growth": {"linf": normal(600 * n, 20 * n), "k": 0.08, "l0": f"{110 * n}-{130 * n}"},
        "weight": {"a": 1e-5 / n**3, "b": 3, "unit": "kg", "length_intercept": -5 * n, "length_slope": 0.9},
        "maturity": maturity[variant % 2],
        "fecundity": litters[variant] | {"cycle": 2},
        "survival": {"estimators": ["then_pauly", "lorenzen"], "combine": "mean"},
        "fishing": {"f": 0.02, "l50": 200 * n, "l95": 260 * n},
    }


@pytest.mark.parametrize("variant", range(4))
@pytest.mark.parametrize("unit", ["mm", "m"])
def test_every_length_and_coefficient_follows_the_unit(unit, variant):
    ours, in_cm = (br.fit(shark(each, variant), draws=50).draws() for each in (unit, "cm"))
    pd.testing.assert_frame_equal(ours, in_cm, rtol=1e-7)


def test_the_file_keeps_its_unit_when_it_is_changed_saved_or_edited(tmp_path):
    life = br.load(shark("mm"), {"growth.linf": 6100})
    br.fit(life, draws=10).save(tmp_path / "a.nc")
    assert br.load(tmp_path / "a.nc") == life
    assert "linf = 6100" in life.to_toml()
    assert br.load_fit(tmp_path / "a.nc").summary().loc[("matrix", "growth.linf"), "median"] == 610
    draft = read_form(form_of(unwrap(life).entries))
    assert (draft.errors, draft.entries["growth.linf"]) == ({}, 6100)


def test_scenarios_name_lengths_as_they_are_typed(tmp_path):
    table = br.scenarios(shark("mm"), draws=20, workers=1)
    assert table.query("varied == 'growth.linf'")["value"].astype(float).between(5500, 6500).all()
    assert "6256 mm" in br.write_table(table, tmp_path / "t.md").read_text(encoding="utf-8")


def test_a_header_with_a_unit_overrules_the_template():
    table = pd.DataFrame({"growth.linf (m)": [6.1], "maturity.l50": [4100]})
    (row,) = rows(table, template=shark("mm"))
    assert (row["growth.linf"], row["maturity.l50"]) == (6100, 4100)
    whale_shark = pd.DataFrame({"growth.linf (cm)": [1400], "maturity.age": [25], "survival.m": [0.05]})
    assert set(br.batch(whale_shark, {"animal": "shark"}, draws=10)["error"]) == {""}


def test_lengths_from_data_go_into_the_unit_of_the_priors():
    draws = {"linf": np.random.default_rng(1).normal(6.1, 0.05, 500)}
    life = br.load(shark("mm"), br.priors_from_draws(draws, {"linf": "growth.linf (m)"}))
    assert np.median(life.to_dict()["growth"]["linf"]["values"]) == pytest.approx(6100, rel=0.01)
    with pytest.raises(br.InputError, match="have no unit"):
        br.load(shark("mm"), br.priors_from_draws({"linf": 100 * draws["linf"]}, {"linf": "growth.linf"}))
    field = br.fit_field_data(FILES / "length_mm.csv", {"tl": "length (mm)"})
    growth = br.load({"length_unit": "mm"}, field.sections).to_dict()["growth"]
    assert growth["linf"]["mean"] == pytest.approx(10 * field.sections["growth"]["linf"]["mean"])
    litters = pd.DataFrame({"length": np.arange(150, 200), "litter": np.arange(50) // 10 + 3})
    with pytest.raises(br.InputError, match="fitted to lengths in cm"):
        br.load(shark("mm"), br.fit_field_data(litters).sections)
