"""The draws and the seed of a prior file hold wherever it is fitted, unless an argument takes their place."""

import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import ROOT

ALBATROSS = ROOT / "examples" / "albatross.toml"
OWN, FLAGS = {"draws": 200, "seed": 7}, ["--draws", "200", "--seed", "7"]


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.toml").write_text(br.load(ALBATROSS, OWN).to_toml(), "utf-8")
    return tmp_path / "own.toml"


@pytest.mark.parametrize(
    "command", ["fit", "pbr", "fishing", "project", "sensitivity", "matrix", "mortality", "export --to jabba"]
)
def test_a_command_gives_what_it_would_with_those_flags(cli, own, command):
    name, *options = command.split()
    found = cli(name, own, *options).out
    assert found == cli(name, ALBATROSS, *options, *FLAGS).out
    assert name == "mortality" or found != cli(name, ALBATROSS, *options).out


def test_so_does_a_function_and_an_argument_takes_their_place(own, tmp_path):
    fit = br.fit(ALBATROSS, **OWN)
    assert br.fit(own).draws().equals(fit.draws())
    assert br.pbr(own).equals(br.pbr(fit))
    assert br.export(own, "spict") == br.export(fit, "spict")
    assert br.fit(own, draws=4000, seed=1).draws().equals(br.fit(ALBATROSS).draws())
    assert br.fit(own, seed=None).seed != 7
    br.fit(own).save(tmp_path / "a.nc")
    assert br.fit(tmp_path / "a.nc").draws().equals(fit.draws())


def test_rows_share_those_of_their_template_and_a_column_is_not_taken_for_them(own):
    rows = pd.DataFrame({"name": ["A"], "maturity.age": ["9-11"], "seed": [3]})
    found = br.batch(rows, own, workers=1)["median"]
    assert found.equals(br.batch(rows, ALBATROSS, workers=1, **OWN)["median"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"draws": 5}, "draws is 5. Give a whole number from 10"),
        ({"draws": "4,000"}, "Give a whole number"),
        ({"seed": 1.5}, "Give a whole number"),
        ({"survival.seed": 1}, "It goes at the top of the file"),
    ],
)
def test_a_bad_one_is_refused(changes, message):
    with pytest.raises(br.InputError, match=message):
        br.load("petrel", changes)


def test_no_scenario_and_no_option_changes_them():
    with pytest.raises(br.InputError, match="every scenario shares it"):
        br.scenarios("petrel", {"seed": [1, 2]})
    with pytest.raises(br.InputError, match="holds for every option"):
        br.load("petrel", {"alternatives.a": [{"seed": 1}, {"seed": 2}]})
