"""A unit in a mapping, and long tables whose rows name their own kind of precision."""

import re

import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import FILES, codes, codes_of, normal, rows, uniform
from .test_files_as_saved import TABLE_HABITS
from .test_layouts import read

TRAITS = {
    "Amat50": "maturity.age",
    "Uterine fecundity": "fecundity.litter_size",
    "Breeding interval": "fecundity.cycle",
}
HEADER = "species,parameter,unit,value,value_type,precision,precision_type,precision_upper\n"
IN_MM = FILES / "length_mm.csv"


def age_from(tmp_path, *lines):
    (found,) = read(tmp_path, HEADER + "".join(f"a,maturity.age,{line}\n" for line in lines))
    return found if isinstance(found, str) else found["maturity.age"]


def test_a_mapping_gives_the_unit_and_without_one_it_says_what_it_assumed(cli):
    found = cli("field-data", IN_MM, "--column", "tl=length (mm)", "--json").json
    assert found["sections"]["growth"]["linf"]["mean"] == pytest.approx(64.3, abs=0.05)
    assert "tl in cm" in cli("field-data", IN_MM).out
    assert br.fit_field_data(IN_MM).warnings == []
    whales = pd.read_csv(IN_MM).assign(tl=lambda table: 3 * table["tl"])
    with pytest.raises(br.InputError, match="unlikely in cm"):
        br.fit_field_data(whales)
    assert codes(br.fit_field_data(whales, {"tl": "length (cm)"})) == []


def test_every_reader_takes_such_a_mapping(cli, tmp_path):
    table = pd.DataFrame({"A (Monate)": [96], "S": [93], "L": ["2-3"]})
    columns = {"A": "maturity.age (months)", "S": "survival.adult (%)", "L": "growth.linf (m)"}
    (found,) = rows(table, columns=columns, where={"S": ">0.9"})
    assert [found[key.split()[0]] for key in columns.values()] == [8, 0.93, uniform(200, 300)]
    draws = {"Linf": np.random.default_rng(1).normal(2000, 50, 500)}
    assert br.priors_from_draws(draws, {"Linf": "growth.linf (mm)"})["growth.linf"]["values"][12] == pytest.approx(
        200, abs=1
    )
    rates = pd.DataFrame({"r_max": [0.05, 0.1, 0.2], "T": [240, 120, 60]})
    assert br.allometry(rates, {"T": "generation_time (months)"}).a_rt == pytest.approx(1)
    (tmp_path / "t.csv").write_text("name,A\na,8\n")
    assert "A in yr" in cli("batch", "t.csv", "--template", "petrel", "--column", "A=maturity.age", "--draws", 10).err


@pytest.mark.parametrize(
    ("header", "key", "words"),
    [
        ("x", "maturity.age (mm)", "Use years, months"),
        ("x", "survival.adult (cm)", "Use %, or no unit"),
        ("x (years)", "maturity.age (months)", "Correct the one that is wrong"),
        ("x", "status.abundance (thousands)", "plain number of animals"),
    ],
)
def test_a_unit_that_cannot_hold_is_refused(header, key, words):
    with pytest.raises(br.InputError, match=re.escape(words)):
        rows(pd.DataFrame({header: [1]}), columns={"x": key})


def test_a_fitted_t0_above_0_is_warned_of():
    later = pd.read_csv(IN_MM).assign(age=lambda table: table["age"] + 2)
    assert codes(br.fit_field_data(later)) == ["no_length_at_birth"]
    assert "no_length_at_birth" not in codes(br.fit_field_data(later, birth_length=20))


@pytest.mark.parametrize("roles", [{}, {"trait_name": "parameter", "precision": "sd", "precision_upper": "upper"}])
@pytest.mark.parametrize("habit", [habit for habit in TABLE_HABITS if habit != "header case"])
def test_each_row_is_read_by_its_kind(tmp_path, roles, habit):
    (found,) = read(tmp_path, TABLE_HABITS[habit]((FILES / "traits.csv").read_text()), columns=TRAITS | roles)
    assert found["maturity.age"] == normal(9, pytest.approx(0.714, abs=5e-4))
    assert (found["fecundity.litter_size"], found["fecundity.cycle"]) == (normal(5.4, 1.1), uniform(1, 2))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["yr,9,mean,0.5,standrard error,"], normal(9, 0.5)),
        (["Month,108,mean,6,SE,"], normal(9, 0.5)),
        (["yr,9,median,8,95% CI,11"], {"dist": "estimate", "median": 9, "interval": [8, 11]}),
        (["yr,9,mean,8-11,95_ci,"], {"dist": "estimate", "median": 9, "interval": [8, 11]}),
        (["yr,,,8,range,11"], uniform(8, 11)),
        (["yr,11,max,8,range,"], uniform(8, 11)),
        (["yr,8,min,11,range,"], uniform(8, 11)),
        (["yr,8,min,8,range,11"], uniform(8, 11)),
        (["yr,11,max,,,", "yr,8,min,,,"], uniform(8, 11)),
        (["yr,9,mean,8,range,11"], {"dist": "triangular", "mode": 9, "lower": 8, "upper": 11}),
        (["yr,9,mean,1,sd,", "yr,8,min,,,"], normal(9, 1) | {"lower": 8}),
        (["yr,9,mean,,sd,"], 9),
        (["yr,9,max,,,"], 9),
    ],
)
def test_the_kinds_of_precision(tmp_path, lines, expected):
    assert age_from(tmp_path, *lines) == expected


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("yr,9,mean,1,90% CI,", "'90% CI', which is not known"),
        ("yr,9,mean,1,,", "no stated kind"),
        ("yr,9,mean,1,sd,2", "needs one number"),
        ("yr,9,mean,2,range,", "is no distribution"),
        ("yr,9,mean,,range,12", "is no distribution"),
        ("yr,15,mean,8,range,11", "outside its min and max"),
    ],
)
def test_a_precision_that_is_not_clear_is_refused_with_its_row(tmp_path, line, words):
    assert re.search(f"in row 2, .*{words}", age_from(tmp_path, line))


def test_a_mean_an_sd_and_bounds_give_a_bounded_prior(tmp_path):
    bounded = normal(0.95, 0.02) | {"lower": 0.9, "upper": 0.97}
    long = "species,parameter,mean,sd,min,max\na,survival.adult,95%,2,90,97\na,maturity.age,,,6,8\n"
    wide = "name,survival.adult.mean,survival.adult.sd,S_min,survival.adult.max\na,0.95,0.02,0.9,0.97\n"
    assert read(tmp_path, wide, columns={"S_min": "survival.adult.min"})[0]["survival.adult"] == bounded
    (found,) = read(tmp_path, long)
    assert (found["survival.adult"], found["maturity.age"]) == (bounded, uniform(6, 8))
    assert br.fit(found | {"fecundity.litter_size": 1}).draws()["survival.adult"].between(0.9, 0.97).all()


def test_a_row_that_is_not_used_stops_nothing(tmp_path):
    text = HEADER + (
        "a,maturity.age,band pairs,9,,,,\nb,maturity.age,yr,7,,,,\nb,growth.linf,cubits,,,,,\n"
        "b,Ovum,g (wet),3,,1,IQR,\nb,Ovum,g (wet),4,,,,\n"
    )
    a, b = read(tmp_path, text)
    assert ("'band pairs', which is not known" in a, b) == (True, {"maturity.age": 7, "name": "b"})
    assert read(tmp_path, text, where={"name": "b"}) == [b]
    assert read(tmp_path, text, columns={"maturity.age": "maturity.age (years)"})[0]["maturity.age"] == 9


def test_only_a_choice_is_warned_of(tmp_path):
    assert codes_of(br.batch, FILES / "traits.csv", FILES / "traits.toml", columns=TRAITS, draws=10) == []
    for line in ("yr,9,mean,8,range,11", "yr,9,min,,,"):
        age_from(tmp_path, line)
        assert "layout_read" in codes_of(br.batch, tmp_path / "t.csv", "petrel", draws=10)
