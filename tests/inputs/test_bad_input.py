"""Bad input exits 2 with the file, the key and the fix."""

import re
from pathlib import Path

import pytest

import bayes_rmax as br

from ..helpers import ROOT

BLACKTIP, PETREL = ((ROOT / "priors" / f"{name}.toml").read_text(encoding="utf-8") for name in ("blacktip", "petrel"))
ADULT = 'adult = { dist = "uniform", lower = 0.85, upper = 0.99 }'


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            PETREL,
            "litter_size",
            "liter_size",
            r"fecundity.liter_size is not a known key. Did you mean fecundity.litter_size\?",
        ),
        (PETREL, "[survival]", "[survivl]", r"Did you mean \[survival\]"),
        (PETREL, ADULT, "adult = 93", r"survival.adult is 93, but .* between 0 and 1. Did you mean 0.93\?"),
        (PETREL, ADULT, "adult = nan", "survival.adult is 'nan'. Give one finite number"),
        (PETREL, ADULT, "adult = true", "survival.adult is 'True'"),
        (PETREL, ADULT, "", "no base mortality rate. Give survival.adult"),
        (
            PETREL,
            ADULT,
            'adult = { dist = "normal", mean = 1.02, sd = 0.05 }',
            "survival.adult has 66% of its prior out",
        ),
        (PETREL, ADULT, 'adult = { dist = "beta", mean = 0.9, sd = 0.5 }', "survival.adult has sd 0.5, .* below 0.3"),
        (PETREL, '"uniform"', '"unifrom"', r"survival.adult.dist .* Did you mean uniform\?"),
        (PETREL, "lower = 0.85", "lower = 0.995", "survival.adult has lower = 0.995 above upper = 0.99. Swap"),
        (
            PETREL,
            ADULT,
            f"{ADULT}\nm = 0.1",
            "survival.adult and survival.m each give the base mortality rate. Keep one",
        ),
        (PETREL, ADULT, 'estimators = ["then_hoenig"]', "then_hoenig, which needs survival.max_age"),
        (
            PETREL,
            ADULT,
            f"{ADULT}\nlifespan = 5",
            r"survival.lifespan is below the age at first breeding \(5 against 7",
        ),
        (
            PETREL,
            ADULT,
            f"{ADULT}\nlifespan = 1e9",
            "survival.lifespan is 1e.09, but lifespan lies between 0 and 1,000",
        ),
        (PETREL, "ratio = 0.68", "ratio = 1.5", "first_year_ratio × base survival is above 1"),
        (PETREL, "format = 2", "format = 3\nnew_key = 1", "format is 3, newer than .* Upgrade"),
        (PETREL, "age = 7", "age = 7\nage = 8", "not valid TOML.*'age = 8'"),
        (PETREL, "sigma_rt = 0.15", 'animal = "bird"', "Did you mean animal. It goes at the top of the file"),
        (PETREL, '"seabird"', '"albatross"', "animal is 'albatross'.* Use shark, seabird"),
        (PETREL, "[allometry]", "[trend]\nr = 0.05\n[allometry]", "trend.r is given without trend.se"),
        (BLACKTIP, "sd = 2.47", "sd = -2.47", r"growth.linf.sd is -2.47, .* Did you mean 2.47\?"),
        (BLACKTIP, '"t0", 0.88', '"t0", -0.88', "growth.correlation is not positive definite.* Check the signs"),
        (BLACKTIP, 'unit = "kg"', 'unit = "g"', r'weight.unit is "g", .* absurd .* Did you mean unit = "kg"\?'),
        (BLACKTIP, 'unit = "kg"', "", "without weight.unit"),
        (BLACKTIP, "mean = -12.07", "mean = 12.07", "maturity.intercept must be negative"),
        (PETREL, "format = 2", "#" * 2**20, "larger than the limit of 1 MB"),
    ],
    ids=lambda value: re.sub(r"\W+", "_", value[:24]),
)
def test_prior_file(cli, tmp_path, text, old, new, message):
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new), encoding="utf-8")
    ran = cli("fit", "mine.toml", status=2)
    assert ran.out == ""
    assert re.fullmatch(rf"Error: mine\.toml: .*{message}.*\n", ran.err)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit nowhere.toml", "nowhere.toml: no such file"),
        ("fit .", "is a folder"),
        ("fit --draws 5000000", "draws is 5000000. Give a whole number from 10 to 1,000,000"),
        ("fit --seed -1", "seed is -1"),
        ("fit --engine nut", "Did you mean nuts?"),
        ("fit --tolerance 0", "tolerance is 0"),
        ("fit --tolerance nan", "tolerance is nan"),
        ("fit --set survival.adult", "Give a name, = and a value"),
        ("fit --set survival.adlt=0.9", "Did you mean survival.adult?"),
        ("fit --set fecundity=none --set allometry=none", "nothing can be estimated"),
        ("export blacktip --to ss3 --estimate rt_exact", "do not reach rT = 1"),
        ("export petrel --to ss3 --estimate dim", "has no steepness"),
        ("export petrel --to jabba --nages 20", "nages applies to ss3"),
        ("export petrel --to jabba --estimate rt_exact", "single value of r_max"),
        ("pbr petrel --abundance 100 --cv 30 --recovery-factor 0.5", "0.3 for 30%"),
        ("pbr petrel --abundance 100 --cv 0.3 --recovery-factor 2", "at most 1"),
        ("plot petrel --out a.bmp", "End it in .png"),
        ("plot petrel --kind growth --out a.png", "no growth curve"),
        ("sensitivity petrel --vary maturity.age=7,-1", "maturity.age is -1"),
        ("mortality petrel --estimator lorenzen", "needs growth.linf"),
        ("matrix petrel --set fecundity=none", "needs fecundity.litter_size"),
    ],
)
def test_command(cli, command, message):
    assert message in cli(*command.split(), status=2).err


def test_priors_that_are_mostly_impossible():
    changes = {"survival.lifespan": "7-8.2", "maturity.age": "6-9", "survival.first_year_ratio": "0.95-1.2"}
    with pytest.raises(br.InputError, match="of prior draws are impossible, most often because"):
        br.fit(br.load("petrel", changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"survival.estimator_error": -0.1}, "survival.estimator_error is -0.1, but .* between 0 and 3"),
        ({"survival.estimator_error": 31}, r"Did you mean 0.31\?"),
        ({"survival": {"m": 0.1, "estimator_error": 0.3}}, "estimator_error is given without survival.estimators"),
        ({"trend": {"kind": "at_least"}}, "trend.kind is given without trend.r"),
        ({"trend": {"r": 0.1, "se": 0.1, "kind": "atleast"}}, "Did you mean at_least"),
        ({"growth.k": {"dist": "lognormal", "median": 0.1}}, "needs both median and sd_log"),
        ({"growth.k": {"dist": "lognormal", "median": 0.1, "sd_log": 0.1, "cv": 0.1}}, "none of mean, sd, cv"),
        ({"growth.k": {"dist": "lognormal", "median": -2.3, "sd_log": 0.1}}, "natural scale"),
        ({"growth.k": {"dist": "normal", "median": 0.1, "sd_log": 0.1}}, "not a key of a normal"),
    ],
)
def test_bad_values(changes, message):
    with pytest.raises(br.InputError, match=message):
        br.load("blacktip", changes)


def test_a_number_becomes_the_median_of_its_sd_log():
    found = br.load("petrel", {"maturity.age.sd_log": 0.1}).to_dict()["maturity"]["age"]
    assert found == {"dist": "lognormal", "median": 7, "sd_log": 0.1}


@pytest.mark.parametrize("command", ["export out --to jabba", "pbr out", "fishing out", "plot out --out a.png"])
def test_the_folder_of_a_fit_is_refused_with_the_name_of_its_saved_fit(cli, tmp_path, fitted, command):
    (tmp_path / "out").mkdir()
    fitted("petrel").save(tmp_path / "out" / "fit.nc")
    assert f"such as {Path('out', 'fit.nc')}" in cli(*command.split(), status=2).err
    with pytest.raises(br.InputError, match=r"is a folder.*fit\.nc"):
        br.load_fit(tmp_path / "out")
