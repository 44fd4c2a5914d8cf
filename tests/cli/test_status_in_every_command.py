"""[status] in files, tables and saved fits, and the commands and report sections that use it."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import CASES, ROOT, codes, report_section

RECOVERY, PAIRS = CASES / "recovery.toml", CASES / "breeding_pairs.toml"
ALBATROSS = ROOT / "examples" / "albatross.toml"
STATUS = {"depletion": "0.2-0.4", "abundance": "8000-12000", "deaths": 40, "recovery_factor": 0.5}


def test_the_json_has_a_row_for_each_estimate_scenario_and_year(cli):
    found = cli("project", RECOVERY, "--f", "0,0.2", "--deaths", 150, "--years", 30, "--json", "--draws", 10).json
    assert [(row["f"], row["deaths"], row["median"]) for row in found["recovery"]] == [
        (0, None, 13),
        (0.2, None, None),
        (None, 150, 17),
    ]
    assert [row["year"] for row in found["paths"]] == [*range(31)] * 3
    assert {"estimate", "f", "deaths", "year", "q2.5", "median", "q97.5", "p_above_target"} < found["paths"][0].keys()


def test_the_text_and_the_files(cli, tmp_path):
    aim = ("--by-year", 25, "--probability", "70%")
    out = " ".join(
        cli(
            "project", RECOVERY, "--f", 0.03, "--deaths", 1500, *aim, "--out", "p", "--draws", 10, "--details"
        ).out.split()
    )
    largest = pd.read_csv(tmp_path / "p" / "largest.csv").iloc[0]
    assert 0.03 < largest["f"] < 0.031  # F = 0.03 reaches 0.504 in year 25
    assert f"deaths at most {int(largest['deaths'])} a year" in out
    assert "F = 0.03 25 0.629" in out
    assert "1500 deaths a year over 100 0.0000" in out
    assert "collapsed by year 100 1500 deaths a year over 99%" in out
    assert (tmp_path / "p" / "projection.png").stat().st_size > 10_000
    assert "exists" in cli("project", RECOVERY, "--out", "p", status=2).err


@pytest.mark.parametrize("engine", ["importance", "abc"])
def test_status_changes_no_estimate(engine):
    plain, with_status = (br.fit(br.load("petrel", c), engine, draws=200) for c in ({}, {"status": STATUS}))
    assert plain.to_dict() == with_status.to_dict()


@pytest.mark.usefixtures("no_report_images")
def test_status_is_saved_with_a_fit_and_can_be_set_on_one(cli):
    changes = [word for key, value in STATUS.items() for word in ("--set", f"status.{key}={value}")]
    cli("fit", "petrel", "--draws", 200, "--out", "plain")
    cli("fit", "plain/fit.nc", *changes, "--out", "with")
    for command in ("project", "pbr"):
        expected = cli(command, "petrel", "--draws", 200, *changes, "--json").json
        assert cli(command, "plain/fit.nc", *changes, "--json").json == expected
        assert cli(command, "with/fit.nc", "--json").json == expected
        assert (
            "survival.adult cannot change" in cli(command, "with/fit.nc", "--set", "survival.adult=0.9", status=2).err
        )


@pytest.mark.usefixtures("no_report_images")
def test_fishing_can_be_removed_from_a_saved_fit(cli):
    cli("fit", "petrel", "--draws", 200, "--set", "fishing.f=0.05", "--out", "fished")
    assert cli("fit", "fished/fit.nc", "--set", "fishing=none", "--json").json == (
        cli("fit", "petrel", "--draws", 200, "--json").json
    )


def test_a_warning_about_status_follows_the_status_and_stays_out_of_exports():
    fit = br.fit(br.load("white_shark", {"status.depletion": "0.9 ± 0.2"}), draws=200)
    assert "prior_truncated" in codes(br.project(fit))
    assert "prior_truncated" not in codes(br.project(fit, {"status.depletion": 0.3}))
    assert "status" not in br.export(fit, "jabba")


def test_a_table_of_species_takes_status_and_a_column_of_that_name_is_not_a_key(cli, tmp_path):
    (tmp_path / "t.csv").write_text("name,status,abundance,status.depletion\nA,EN,rare,20%\nB,LC,common,1.5\n")
    first, second = cli("batch", "t.csv", "--template", "petrel", "--draws", 50, "--json", status=None).json
    assert first["estimates"]
    assert "status.depletion is 1.5" in second["error"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set status.depletion=1.2", "recovery.toml: status.depletion is 1.2, but depletion lies between 0 and 1"),
        ("--set status.depletion=20", "such as 0.2 for 20%"),
        ("--set status.depletion=0", "status.depletion is 0"),
        ("--set status=none", "--set status.depletion=0.3"),
        ("--set status.abundance=none --deaths 10", "status.abundance or status.breeding_pairs"),
        ("--set status.breeding_pairs=10", "each give the size of the population"),
        ("--set status.abundance=9-11 --set status.cv=0.2", "Remove status.cv"),
        ("--set status.pairs=10", "Did you mean status.breeding_pairs?"),
        ("--set fecundity=none --set animal=shark", "a projection needs fecundity.litter_size"),
        ("--set animal=shark --estimate dim", "the DIM estimate has no"),
        ("--f -0.1", "f is -0.1"),
        ("--f 6", "f is 6"),
        ("--f 0,03", "could be one number or a list"),
        ("--f 0,5", "could be one number or a list"),
        ("--deaths 1,500", "could be one number or a list"),
        ("--deaths 120,000", "could be one number or a list"),
        ("--deaths many", "deaths is 'many'"),
        (f"--deaths {','.join(map(str, range(51)))}", "the limit is 50"),
        ("--deaths 1000-2000 --deaths 1000.1-2000.1", "would both be named"),
        ("--years 1001", "from 1 to 1,000"),
        ("--target 50", "such as 0.5 for 50%"),
        ("--target nan", "not a number"),
        ("--shape 0", "shape is 0"),
        ("--process-sd -1", "process_sd is -1"),
        ("--by-year 40", "--by-year and --probability"),
        ("--by-year 140 --probability 0.7", "Raise --years"),
        ("--by-year 40 --probability 70", "such as 0.7 for 70%"),
    ],
)
def test_bad_input_to_project(cli, arguments, words):
    assert words in cli("project", RECOVERY, "--draws", 10, *arguments.split(), status=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set status=none", "or give --abundance"),
        ("--set status.cv=none", "0 for a census. Add it to [status], or give --cv"),
        ("--set status.recovery_factor=none", "or give --recovery-factor"),
        ("--abundance 10 --breeding-pairs 10", "Keep one"),
        ("--abundance 10-20 --cv 0.2", "Remove status.cv"),
        ("--abundance 1e15", "abundance is 1e+15"),
        ("--breeding-pairs 0", "breeding_pairs is 0"),
        ("--abundance 10,000-20,000", "no thousands separator"),
    ],
)
def test_bad_input_to_pbr(cli, arguments, words):
    assert words in cli("pbr", PAIRS, "--draws", 10, *arguments.split(), status=2).err


def test_the_report_has_the_sections_that_status_allows():
    fit = br.fit(br.load(RECOVERY, {"status.deaths": 150}), draws=10)
    recovery = report_section(fit, "When will it recover")
    assert "years to the target no deaths 13 150 deaths a year (today) 17" in recovery
    assert "With 150 deaths a year (today), the population reaches the target in about 17 years." in recovery
    assert "left out, because PBR needs the uncertainty of “abundance”" in report_section(fit, "many deaths")
    fit = br.fit(br.load(PAIRS, {"status.deaths": 600, "animal": "seabird", "allometry": None}), draws=10)
    limit = report_section(fit, "How many deaths")
    for words in ("PBR is 534 animals a year", "exceed it is over 99%", "about 34,000", "Richard and Abraham"):
        assert words in limit
    assert "cetacean" not in limit
    for reference in ("Wade, P. R. (1998)", "Richard, Y. and Abraham"):
        assert reference in report_section(fit, "Methods")


def test_the_report_says_why_todays_deaths_are_not_projected():
    fit = br.fit(br.load(RECOVERY, {"status": {"depletion": 0.2, "deaths": 150}}), draws=10)
    assert "not among the scenarios, because a projection of deaths needs" in report_section(fit, "recover")


def test_the_plots_show_the_tables():
    fit = br.fit(ALBATROSS, draws=200)
    result = br.project(fit, f=[0.002 * step for step in range(8)], years=35)
    *fans, table = br.plot_projection(result)
    assert [ax.get_title() for ax in (fans[0], fans[-1])] == ["no deaths", "F = 0.014"]
    assert fans[0].lines[0].get_ydata().tolist() == result.paths["median"][:36].tolist()
    years = [tick.get_text() for tick in table.get_xticklabels()]
    assert years[-1] == "35"
    assert table.images[0].get_array().tolist() == result.strategy[years].to_numpy().tolist()
    (alone,) = br.plot_projection(result, ax=plt.subplots()[1])
    assert len(alone.get_legend().texts) == 2 * len(fans) + 2
    limits = br.pbr(fit)
    ax = br.plot_pbr(limits)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["matrix-only", "rT-adjusted", "DIM"]
    assert ax.lines[1].get_xdata().tolist() == limits.loc["matrix", ["q2.5", "q97.5"]].tolist()
    for plot, message in ((br.plot_pbr, "This plot needs"), (br.plot_projection, "result must be a Projection")):
        with pytest.raises(br.InputError, match=message):
            plot(fit)
