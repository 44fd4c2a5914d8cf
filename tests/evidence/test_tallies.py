"""Ogives from the number examined and the number or share mature."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import bayes_rmax as br

from ..helpers import FILES, codes

SHARES = pd.read_csv(FILES / "maturity_by_age.csv")
MATURE = (SHARES["n"] * SHARES["maturity"]).round().astype(int)
AGE_AND_N = SHARES[["age", "n"]]
BY_STATUS = pd.concat([AGE_AND_N.assign(n=MATURE, mature="yes"), AGE_AND_N.assign(n=SHARES["n"] - MATURE, mature="no")])


def ogive(table, **options):
    return br.fit_field_data(table, draws=2000, **options).summary().loc[["maturity.a50", "maturity.slope"]]


def test_the_ogive_is_that_of_maximum_likelihood():
    field = br.fit_field_data(FILES / "maturity_by_age.csv")
    a50, slope = field.draws[["maturity.a50", "maturity.slope"]].median()
    assert (a50, slope, field.warnings) == (pytest.approx(7.37, abs=0.02), pytest.approx(1.13, abs=0.03), [])
    assert f"tallies of {SHARES['n'].sum()} animals" in field.notes[-1]
    assert br.plot_field_data(field).get_legend_handles_labels()[1][0].startswith(f"{SHARES['n'].sum()} animals")


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (SHARES, None),
        (AGE_AND_N.assign(mature=MATURE), None),
        (AGE_AND_N.assign(n_mature=MATURE), None),
        (AGE_AND_N.assign(**{"% mature": 100 * SHARES["maturity"]}), None),
        (AGE_AND_N.assign(**{"Maturity (%)": 100 * SHARES["maturity"]}), None),
        (AGE_AND_N.assign(mature=SHARES["maturity"].map("{:.1%}".format)), None),
        (SHARES.assign(maturity=100 * SHARES["maturity"]), {"maturity": "share_mature (%)"}),
        (SHARES.set_axis(["edad", "hembras", "p"], axis=1), {"edad": "age", "hembras": "examined", "p": "mature"}),
        (SHARES.assign(age=[*SHARES["age"][:-1], f"{SHARES['age'].max()}+"]), None),
        (BY_STATUS, None),
    ],
)
def test_any_form_of_tally_gives_what_a_row_for_each_animal_does(table, columns):
    animals = BY_STATUS.iloc[np.repeat(np.arange(len(BY_STATUS)), BY_STATUS["n"])].drop(columns="n")
    found, expected = ogive(table, columns=columns), ogive(animals)
    assert found["median"].tolist() == pytest.approx(expected["median"].tolist(), abs=0.015)
    assert found["sd"].tolist() == pytest.approx(expected["sd"].tolist(), rel=0.08)


def test_classes_of_length_are_read_at_their_middles_and_99_is_a_count():
    start = np.arange(100, 180, 10)
    examined = np.array([20, 30, 99, 40, 0, 30, 20, 20])
    table = pd.DataFrame({"length": [f"{a}–{a + 10}" for a in start], "n": examined})
    field = br.fit_field_data(table.assign(mature=(examined * expit(0.15 * (start + 5 - 138))).round()))
    assert field.draws["maturity.l50"].median() == pytest.approx(138, abs=1)
    assert (field.data["examined"].sum(), field.warnings) == (examined.sum(), [])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (SHARES.assign(maturity=SHARES["maturity"] * 90), "share_mature (%)"),
        (SHARES.assign(n=500, maturity=(SHARES["maturity"] * 100).round()), "may be a number or a percentage"),
        (SHARES.assign(n=[None, *SHARES["n"][1:]]), "row 2, column n is empty"),
        (SHARES.assign(n=2.5), "whole number"),
        (SHARES.drop(columns="n").rename(columns={"maturity": "mature"}), "number examined"),
        (SHARES.drop(columns="n").rename(columns={"maturity": "p_mature"}), "no number examined"),
    ],
)
def test_what_cannot_be_a_tally_is_refused(table, words):
    with pytest.raises(br.InputError, match=re.escape(words)):
        br.fit_field_data(table)


def test_a_column_n_beside_single_animals_is_not_a_tally():
    fish = pd.read_csv(FILES / "field_maturity_I_M.csv")
    numbered = br.fit_field_data(fish.assign(n=range(1, len(fish) + 1)), draws=400)
    assert (numbered.sections, "unused_columns" in codes(numbered)) == (
        br.fit_field_data(fish, draws=400).sections,
        True,
    )


def test_tallies_can_level_off_or_miss_the_curve():
    age = np.arange(1, 21)
    table = pd.DataFrame({"age": age, "n": 200, "mature": 0.5 * expit(age - 7.0)})
    levelled = br.fit_field_data(table)
    assert levelled.draws["fecundity.proportion_breeding"].median() == pytest.approx(0.5, abs=0.01)
    two_steps = br.fit_field_data(table.assign(mature=(expit(3 * (age - 4.0)) + expit(3 * (age - 14.0))) / 2))
    assert ("ogive_misses_tallies" in codes(levelled), "ogive_misses_tallies" in codes(two_steps)) == (False, True)


@pytest.mark.slow
def test_nuts_agrees():
    assert ogive(SHARES, engine="nuts").to_numpy() == pytest.approx(ogive(SHARES).to_numpy(), rel=0.1)


def test_tallies_of_only_0_and_1_need_saying_what_they_are():
    with pytest.raises(br.InputError, match="number_mature or to share_mature"):
        br.fit_field_data(FILES / "tally_of_few.csv")
    found = br.fit_field_data(FILES / "tally_of_few.csv", {"mature": "number_mature"})
    assert found.draws["maturity.a50"].median() == pytest.approx(5.42, abs=0.05)
