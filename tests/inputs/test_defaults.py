"""The simplest file gives the recommended answer, and the animal decides the defaults."""

import re

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.demography.animals import ANIMALS
from bayes_rmax.inputs.prior_file import starter

from ..helpers import CASES, codes_of, rows

DEFAULTS = CASES / "defaults"
LIFE = {"maturity.age": 8, "fecundity.litter_size": 0.7, "survival.adult": "0.94-0.96", "survival.first_year": 0.8}
WRITTEN_OUT = {"allometry.a_rt": 1, "allometry.sigma_rt": 0.5, "allometry.juvenile_error": 0.5}


def draws(life, changes=None):
    return br.fit(br.load(life, changes), draws=100).draws("rt_adjusted")


def test_the_simplest_file(cli):
    """The right values are by quadrature."""
    ran = cli("fit", DEFAULTS / "simplest.toml")
    assert ran.err == ""
    assert not re.search(r"\b([Ss]et|[Gg]ive)\b|allometry\.", ran.out)
    found = cli("fit", DEFAULTS / "simplest.toml", "--json").json
    assert found["recommended"] == "rt_adjusted"
    assert found["estimates"]["matrix"]["r_max"]["median"] == pytest.approx(0.0625, abs=5e-5)
    r_max = found["estimates"]["rt_adjusted"]["r_max"]
    assert [r_max[at] for at in ("q2.5", "median", "q97.5")] == pytest.approx([0.0227, 0.0631, 0.0752], abs=2e-4)


@pytest.mark.parametrize(
    "given", [{"allometry": {}}, *({"animal": name} for name in ANIMALS if name != "turtle")], ids=str
)
def test_an_animal_or_an_empty_section_gives_the_recommended_allometry(given):
    life = br.load(LIFE | given)
    assert draws(life).equals(draws(LIFE | WRITTEN_OUT))
    assert br.load(life.to_dict()) == life


def test_a_taxon_alone_gives_the_limit_of_the_recommended_values():
    assert br.pbr(DEFAULTS / "taxon_alone.toml").equals(br.pbr(DEFAULTS / "taxon_alone.toml", changes=WRITTEN_OUT))


@pytest.mark.parametrize("key", WRITTEN_OUT)
def test_each_value_has_its_default_by_itself(key):
    assert draws(LIFE | {key: 0.7}).equals(draws(LIFE | WRITTEN_OUT | {key: 0.7}))


@pytest.mark.parametrize("given", [{}, {"animal": "turtle"}], ids=str)
def test_otherwise_there_is_no_allometry(given):
    assert br.fit(LIFE | given, draws=10).estimates == ("matrix",)


def test_an_animals_allometry_can_be_removed_and_stays_so(tmp_path):
    assert codes_of(br.load, starter("shark"), {"allometry": None}) == []
    life = br.load(starter("shark"), {"allometry": None})
    (tmp_path / "a.toml").write_text(life.to_toml())
    br.fit(life, draws=10).save(tmp_path / "a.nc")
    for source in (tmp_path / "a.toml", tmp_path / "a.nc", life.replace({"animal": "bird", "survival": {"m": 0.1}})):
        assert br.fit(source, draws=10).estimates == ("matrix",)
    assert life.replace({"allometry": {}}) == br.load(starter("shark"))
    assert "rt_adjusted" in br.fit(life.replace({"allometry.a_rt": 1}), draws=10).estimates


@pytest.mark.parametrize("name", ["shark", "general", "turtle", "white_shark"])
@pytest.mark.parametrize("animal", ["", "seabird", "turtle"])
@pytest.mark.parametrize("way", ["none", "Allometry"])
def test_the_form_and_its_file_agree_on_whether_the_allometry_applies(name, animal, way, tmp_path):
    document = documents.shipped(name)
    form = form_of(document.entries)
    form["ways"]["allometry"], form["fields"]["animal"] = way, animal
    form["fields"]["checked"] = "survival.estimators"
    entries = read_form(form).entries
    assert form_of(entries)["ways"]["allometry"] == way
    (tmp_path / "a.toml").write_text(text := document.as_prior_file(entries), encoding="utf-8")
    assert ("dim" in br.fit(tmp_path / "a.toml", draws=10, estimates="dim").estimates) == (way != "none")
    assert "# the" in text or name in ("white_shark", "turtle")  # its comments stay on their lines


def test_a_published_allometry_has_no_juvenile_error_unless_one_is_given():
    birds = {"allometry.a_rt": 1.07, "allometry.sigma_rt": 0.15}
    assert draws(LIFE | {"allometry.published": "birds"}).equals(draws(LIFE | birds | {"allometry.juvenile_error": 0}))
    assert draws(LIFE | {"allometry.published": "birds", "allometry.juvenile_error": 0.5}).equals(draws(LIFE | birds))


def test_a_published_allometry_is_never_overridden_unsaid():
    changes = {"allometry.published": "birds"}
    assert codes_of(br.load, LIFE | WRITTEN_OUT, changes) == ["published_applied"]
    assert br.load(LIFE | WRITTEN_OUT, changes) == br.load(LIFE | changes)
    assert codes_of(br.load, LIFE | WRITTEN_OUT | changes) == ["unused_input"]
    assert codes_of(br.load, LIFE | {"animal": "bird"}, changes) == []


@pytest.mark.parametrize(
    ("animal", "expected"),
    [
        (None, ("births", "beverton_holt", 1)),
        ("shark", ("births", "beverton_holt", 1)),
        *((name, ("abundance", "beverton_holt", 1)) for name in ("seabird", "bird", "mammal")),
        *((name, ("abundance", "pella_tomlinson", 2.39)) for name in ("cetacean", "pinniped")),
        ("turtle", ("mature", "beverton_holt", 1)),
    ],
)
def test_the_projection_follows_the_animal(animal, expected):
    found = br.project(br.load(LIFE | {"status.depletion": 0.3}, {"animal": animal}), years=2)
    assert (found.depletion_of, found.recruitment, found.shape) == expected


def test_the_shape_of_marine_mammals_goes_only_with_their_curve():
    whale = br.fit(LIFE | {"animal": "cetacean", "status.depletion": 0.3}, draws=10)
    assert br.project(whale, years=2, recruitment="beverton_holt").shape == 1
    assert br.project(whale, {"projection.recruitment": "beverton_holt"}, years=2).shape == 1
    assert br.project(whale, years=2, shape=3).shape == 3


STATUS = {"status": {"abundance": 5000, "cv": 0.2, "recovery_factor": 0.5, "depletion": 0.3, "deaths": 20}}


def test_without_a_fishing_section_deaths_fall_from_age_1():
    fit, stated = br.fit(LIFE | STATUS, draws=50), {"fishing.from_age": 1}
    assert br.project(fit, years=9).paths.equals(br.project(fit, stated, years=9).paths)
    assert br.fishing(fit).limits.equals(br.fishing(fit, stated).limits)
    pd.testing.assert_frame_equal(br.pbr(fit), br.pbr(fit, changes=stated))
    assert codes_of(br.project, fit, years=9) == codes_of(br.fishing, fit) == []


@pytest.mark.parametrize("fishing", [{}, {"fishing.f": 0.01}], ids=str)
def test_a_turtle_must_say_which_ages_die(fishing):
    life = br.load(LIFE | STATUS | fishing | {"animal": "turtle"})
    for use in (br.pbr, br.project, *([] if fishing else [br.fishing])):
        with pytest.raises(br.InputError, match=r"which ages die.*fishing\.from_age"):
            use(life)
    assert br.project(life, f=0, years=2).paths["median"].max() > 0.3  # none die
    table = br.batch(pd.DataFrame({"name": ["a"], "maturity.age": [9]}), life, draws=10, workers=1)
    assert "pbr" not in set(table["quantity"])
    assert "no_pbr" in table["warnings"][0]


def test_a_column_of_animals_gives_each_rows_kind_unless_it_holds_their_names():
    table = pd.DataFrame({"Animal": ["Seabird", "shark"], "maturity.age": [8, 9]})
    assert [row["animal"] for row in rows(table)] == ["seabird", "shark"]
    assert "animal is 'whale'" in rows(table.assign(Animal=["whale", "shark"]))[0]
    assert [row.get("animal") for row in rows(table.assign(Animal=["Mako", "Porbeagle"]))] == [None, None]
