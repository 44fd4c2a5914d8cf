"""One file holds the whole projection, which every interface then gives alike, in its own years and measure."""

import re

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.app.views import VIEWS, Shown
from bayes_rmax.inputs.prior_file import starter
from bayes_rmax.support.wrapping import unwrap

from ..helpers import CASES, ROOT, page, text_of

WHALE, ALBATROSS = CASES / "whale_recovery.toml", ROOT / "examples" / "albatross.toml"
FEW = ("--draws", 10)


@pytest.mark.usefixtures("no_report_images")
def test_the_command_a_saved_fit_the_report_and_the_explorer_agree(cli, tmp_path):
    aim = ("--set", "projection.by_year=2055", "--set", "projection.probability=70%", "--set", "projection.target=0.6")
    answer = cli("project", WHALE, *aim, *FEW).out.splitlines()[1]
    assert re.fullmatch(
        r"For a 70% chance .* in 2055, .* With 20 deaths a year, the chance in 2055 is under 1%.", answer
    )
    cli("fit", WHALE, *aim, *FEW, "--out", "report")
    assert cli("project", "report/fit.nc").out.splitlines()[1] == answer
    assert answer in text_of((tmp_path / "report" / "report.html").read_text(encoding="utf-8"))
    assert answer in "".join(map(str, VIEWS["recovery"].content(Shown(unwrap(br.load_fit("report/fit.nc")))).parts))


def test_a_flag_or_an_argument_takes_the_place_of_its_key_even_at_its_default(cli):
    fit = br.fit(br.load(WHALE, {"projection.years": 30, "projection.target": 0.7}), draws=10)
    own, given = (
        br.project(fit),
        br.project(fit, years=100, target=0.5, shape=1.0, deaths=5, recruitment="beverton_holt"),
    )
    assert (own.paths["year"].max(), own.target, own.shape, own.recruitment) == (30, 0.7, 2.39, "pella_tomlinson")
    assert (given.paths["year"].max(), given.target, given.shape, given.recruitment) == (100, 0.5, 1, "beverton_holt")
    fit.save("fit.nc")
    flags = ("--years", 100, "--shape", 1, "--deaths", 5, "--recruitment", "Beverton-Holt")
    found = cli("project", "fit.nc", *flags, "--set", "projection.target=none", "--json").json
    assert [row["median"] for row in found["paths"]] == given.paths["median"].tolist()
    assert (found["depletion_of"], found["recruitment"]) == ("abundance", "beverton_holt")


@pytest.mark.parametrize("engine", ["importance", "abc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_new_keys_change_no_estimate(engine, short_tuning):
    new = {"status.year": 2025, "status.depletion_of": "mature", "projection": {"deaths": [5, "10-20"], "shape": 2}}
    plain, changed = (
        br.fit(br.load(ALBATROSS, each), engine=engine, draws=600, estimates="rt_adjusted") for each in ({}, new)
    )
    pd.testing.assert_frame_equal(plain.draws(), changed.draws())
    assert br.project(changed, years=5).recovery["deaths"].tolist() == [5, 15] * 2


@pytest.mark.parametrize(
    "written",
    [
        "0, 20.5, 30-40",
        "0,20.5,30 to 40",
        '[0, 20.5, "30-40"]',
        (0, 20.5, {"dist": "uniform", "lower": 30, "upper": 40}),
    ],
)
def test_scenarios_as_they_may_be_written_come_back_from_a_file_and_the_form(written, tmp_path):
    life = br.load(WHALE, {"projection.deaths": written, "projection.f": '{ dist = "gamma", mean = 0.01, cv = 0.2 }'})
    assert life.to_dict()["projection"]["deaths"] == [0, 20.5, {"dist": "uniform", "lower": 30, "upper": 40}]
    (tmp_path / "whale.toml").write_text(life.to_toml(), encoding="utf-8")
    assert br.load(tmp_path / "whale.toml").to_dict() == life.to_dict()
    entries = unwrap(life).entries
    assert read_form(form_of(entries)).entries == entries


def test_a_table_takes_the_new_keys(cli, tmp_path):
    (tmp_path / "t.csv").write_text('name,status.year,status.depletion_of,projection.deaths\na,2030,Mature,"5, 10"\n')
    assert "error" not in cli("batch", "t.csv", "--template", WHALE, *FEW, "--json").json[0]


def test_calendar_years_are_in_the_text_the_tables_and_the_figure(cli):
    text = cli("project", WHALE, *FEW, "--details").out
    assert "With 20 deaths a year, the population reaches the target in about 2052." in text
    assert "against 25% in 2025 and 65% at maximum net productivity. Carrying capacity is about 6,000 animals." in text
    assert not re.search(r"year \d", text)
    result = br.project(br.fit(WHALE, draws=10), by_year=2060, probability=0.5, years=2100)
    assert result.paths["calendar_year"].tolist() == [*range(2025, 2101)] * 2
    assert result.largest.loc[0, ["by_year", "calendar_year"]].tolist() == [35, 2060]
    assert result.largest.equals(br.project(br.fit(WHALE, draws=10), by_year=35, probability=0.5, years=75).largest)
    paths, *_, table = br.plot_projection(result)
    assert paths.get_xlim() == (2025, 2100)
    assert "2060" in [label.get_text() for label in table.get_xticklabels()]


@pytest.mark.parametrize(
    ("measure", "words", "axis"),
    [
        ("births", "unfished births", "births"),
        ("abundance", "carrying capacity", "abundance"),
        ("mature", "unfished mature numbers", "mature"),
    ],
)
def test_every_output_names_its_measure(cli, measure, words, axis):
    assert (
        f"The target is 50% of {words}," in cli("project", WHALE, *FEW, "--set", f"status.depletion_of={measure}").out
    )
    result = br.project(br.fit(WHALE, draws=10), {"status.depletion_of": measure})
    assert {result.depletion_of, *result.paths["depletion_of"], *result.start["depletion_of"]} == {measure}
    assert br.plot_projection(result)[0].get_ylabel().startswith(axis)


def test_todays_scenario_is_marked_wherever_it_is_given_and_each_name_is_its_own(cli):
    scenarios = ("--f", 0, "--deaths", "0, 350, 250-450, 300-400", "--years", 20, "--draws", 100)
    names = re.findall(r"^   (\S.*?)  ", cli("project", ALBATROSS, *scenarios).out, re.M)[:5]
    assert len(set(names)) == 5
    assert [name for name in names if "today" in name] == ["350 deaths a year (today)"]
    rows = cli("project", ALBATROSS, *scenarios, "--json").json["recovery"][:5]
    assert [row["is_today"] for row in rows] == [False, False, False, True, False]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            "--by-year 2010 --probability 0.5",
            "--by-year is 2010, but the projection starts in 2025, which is status.year",
        ),
        ("--by-year 2025 --probability 0.5", "Give a year from 2026"),
        ("--set projection.by_year=2010 --probability 0.5", "whale_recovery.toml: projection.by_year is 2010, but"),
        ("--years 2020", "--years is 2020, but the projection starts in 2025"),
        ("--by-year 2200 --probability 0.5", "the projection ends in 2125. Raise --years"),
        ("--by-year 2060 --probability 0.5 --set status.year=none", "a calendar year needs the year of the start"),
        ("--set projection.by_year=2060", "needs both projection.by_year and projection.probability"),
        ("--set status.year=25", "Give a calendar year, such as 2025"),
        ("--set status.year=2025.5", "not a whole year"),
        ("--set status.year=2020-2025", "Give a plain number"),
        ("--set status.depletion_of=biomass", "births, abundance or mature"),
        ("--set status.depletion_of=mature --set maturity=none", "whale_recovery.toml: maturity.age is missing"),
        ("--set status.depletion=none", "animals aged 1 or more as a share of carrying capacity"),
        ("--set projection.deaths=1,500", "could be one number or a list"),
        ("--set projection.deaths=[20.000]", "could be 20000 or 20"),
        ("--set projection.deaths=-5", "projection.deaths[0] is -5"),
        ("--set projection.f=0,02", "could be one number or a list"),
        ("--set projection.target=50", "such as 0.5 for 50%"),
        ("--set projection.z=2.39", "[projection] takes"),
        ("--recruitment ricker", "beverton_holt or pella_tomlinson"),
    ],
)
def test_bad_input(cli, options, words):
    assert words in cli("project", WHALE, *options.split(), *FEW, status=2).err


@pytest.mark.usefixtures("no_report_images")
@pytest.mark.parametrize("taxon", ["cetacean", "pinniped"])
def test_a_marine_mammal_starts_with_the_usual_model_and_is_asked_nothing_until_it_has_a_status(taxon):
    fit = br.fit(starter(taxon), draws=300)
    result = br.project(fit, {"status.depletion": 0.3})
    assert (result.depletion_of, result.recruitment, result.shape) == ("abundance", "pella_tomlinson", 2.39)
    assert result.start["mnpl"].tolist() == pytest.approx([0.65, 0.65], abs=0.01)  # as its comment says
    assert "left out, because" not in page(fit)


@pytest.mark.parametrize(
    ("change", "is_noted"),
    [("projection.target=0.5", False), ("projection.recruitment=none", True), ("status.depletion_of=none", True)],
)
def test_the_usual_shape_without_its_model_gets_a_note(cli, change, is_noted):
    assert ("A shape of 2.39 is that of" in cli("project", WHALE, *FEW, "--set", change).out) == is_noted
