"""A command gives its answer first, says each thing once, and shows what suits the animal."""

import re
from collections import Counter

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import STARTER_TAXA, shipped, starter
from bayes_rmax.support.rounding import allowed_count_text, decimals_of, fixed

from ..helpers import CASES, ROOT, fault, page

ALBATROSS, SHARK = (ROOT / "examples" / f"{name}.toml" for name in ("albatross", "fished_shark"))
STARTERS = {taxon or "general": starter(taxon) for taxon in (None, *STARTER_TAXA)}
PRIORS = STARTERS | shipped() | {"albatross": ALBATROSS, "fished_shark": SHARK}
COUNT = ("--abundance", 9000, "--cv", 0.2, "--recovery-factor", 0.5)
COMMANDS = {
    "fit": ((), r"r_max is -?0\.\d+ a year"),
    "fishing": ((), r"F must be at most 0\.\d+|cannot grow|The largest F"),
    "pbr": (COUNT, r"PBR is \d+ animals a year"),
    "project": (("--set", "status.depletion=0.3"), r"reach(es)? the target|time to the target"),
    "sensitivity": (("--workers", 1), r"input that matters most|No scenario"),
}


def repeated_sentences(text):
    sentences = (each.removeprefix("Warning: ") for each in re.split(r"(?<=\.)\s+|\n", text))
    return [each for each, count in Counter(sentences).items() if count > 1 and each.endswith(".")]


def table_lines(text):
    return [line for line in text.splitlines() if line.startswith(" ")]


@pytest.mark.parametrize("name", PRIORS)
@pytest.mark.parametrize("command", [*list(COMMANDS)[:-1], pytest.param("sensitivity", marks=pytest.mark.slow)])
def test_the_answer_is_first_and_nothing_is_repeated(cli, command, name):
    options, answer = COMMANDS[command]
    ages_killed = ["--set", "fishing.from_age=15"] if name in ("turtle", "loggerhead") else []
    ran = cli(command, PRIORS[name], *options, *ages_killed)
    text = ran.out + ran.err
    assert re.search(answer, ran.out.splitlines()[1])
    assert 0 < max(map(len, table_lines(text))) <= 80
    assert repeated_sentences(text) == []
    assert "Warning" not in text or name not in STARTERS


@pytest.mark.parametrize("command", COMMANDS)
def test_the_details_follow_the_same_answer_and_fit_a_page_too(cli, command):
    arguments = [command, SHARK, "--draws", 500, *COMMANDS[command][0]]
    short, long = cli(*arguments), cli(*arguments, "--details")
    assert long.out.startswith(short.out.removesuffix("Add --details for more.\n"))
    assert "rT is r_max × generation time." in long.out
    assert re.search(r"^(negative_growth|no_sustainable_f): ", long.out, re.M)
    assert max(map(len, table_lines(long.out))) <= 80
    assert repeated_sentences(long.out + long.err) == []


@pytest.mark.parametrize("path", sorted((CASES / "faults").glob("*.toml")), ids=lambda path: path.stem)
def test_every_warning_of_a_fault_is_still_seen_and_once(cli, path):
    ran = cli("fit", path, "--draws", 500, status=None)
    if ran.status:
        assert "Error: " in ran.err
        return
    stored = cli("fit", path, "--draws", 500, "--json").json["warning_details"]
    about_limits = ("no_sustainable_f", "limit_not_reached")  # the fishing command gives these
    assert all((ran.out + ran.err).count(each["message"]) == 1 for each in stored if each["code"] not in about_limits)


@pytest.mark.parametrize(
    ("prior", "changes", "expected"),
    [
        (STARTERS["cetacean"], {}, {"cetacean"}),
        (STARTERS["cetacean"], {"animal": "mammal"}, {"cetacean", "pinniped"}),
        (STARTERS["cetacean"], {"animal": None}, set()),
        (STARTERS["cetacean"], {"fecundity.cycle": 1, "maturity.age": 4}, {"cetacean"}),
        (STARTERS["pinniped"], {}, {"pinniped"}),
        (STARTERS["seabird"], {}, {"seabird"}),
        (STARTERS["shark"], {}, set()),
        (STARTERS["turtle"], {"fishing.from_age": 15}, set()),
    ],
)
def test_pbr_speaks_only_of_this_kind_of_animal(cli, prior, changes, expected):
    br.fit(br.load(prior, changes | {"name": "Mine"}), draws=100).save("fit.nc")
    text = cli("pbr", "fit.nc", *COUNT, "--details").out
    assert {kind for kind in ("cetacean", "pinniped", "seabird") if kind in text} == expected
    assert {"default_cetacean", "default_pinniped"} <= set(cli("pbr", "fit.nc", *COUNT, "--json").json)


@pytest.mark.usefixtures("no_report_images")
def test_a_selectivity_alone_brings_no_talk_of_overfishing(cli):
    fit = br.fit(br.load(ALBATROSS, {"survival.adult": "0.92-0.98", "fishing.from_age": 1}), draws=300)
    fit.save("fit.nc")
    ran = cli("fit", "fit.nc", "--details")
    for text in (ran.out + ran.err, fit._repr_html_(), page(fit)):
        assert not re.search("overfishing|without fishing", text, re.I)
    assert "overfishing" in cli("fishing", "fit.nc").out


@pytest.mark.parametrize("to", ["ss3", "jabba", "spict"])
@pytest.mark.parametrize(
    "prior", [*STARTERS.values(), "petrel", fault("risk_hidden")], ids=[*STARTERS, "petrel", "risk"]
)
def test_an_export_has_the_whole_name_and_every_warning(cli, prior, to):
    ran = cli("export", prior, "--to", to, "--set", f"name={'A very long name. ' * 9}")
    comments = [line for line in ran.out.splitlines() if line.startswith("#")]
    assert comments[0].count("A very long name.") == 9
    text = " ".join(" ".join(comments).replace("#", "").split())
    assert all(message in text for message in ran.warned.values())
    if prior in STARTERS.values():
        assert set(ran.warned) <= (set() if to == "ss3" else {"lower_tail_too_thin"})


def test_a_batch_gives_a_repeated_warning_once_and_does_not_paste_it_into_every_row(cli):
    rows = {"name": [f"bird {i}" for i in range(4)], "survival.adult": [f"0.8{i}-0.99" for i in range(4)]}
    rows["fishing.f"] = [0.01] * 4  # so that the same share is also one of draws with no sustainable F
    pd.DataFrame(rows).to_csv("birds.csv", index=False)
    ran = cli("batch", "birds.csv", "--template", "petrel", "--draws", 200, "--workers", 1, "--out", "all.csv")
    assert re.findall(r"Warning: (.*?): In \d+%", ran.err) == ["4 rows, such as bird 0"]
    table = pd.read_csv("all.csv").query("estimate == 'matrix'")
    assert table["warnings"].str.contains("negative_growth").all()
    assert table.dropna(subset="notes")["quantity"].tolist() == ["r_max"] * 4


def test_a_grid_gives_a_repeated_warning_once(cli):
    ran = cli("sensitivity", "white_shark", "--vary", "survival.adult=0.87,0.875,0.88", "--draws", 200, "--workers", 1)
    assert re.findall(r"Warning: (.*?): In \d+%", ran.err) == ["3 scenarios, such as survival.adult = 0.87"]


@pytest.mark.parametrize("adult", [0.9 + step / 100 for step in range(8)])
def test_the_f_that_is_allowed_carries_no_more_than_the_risk(cli, adult):
    fit = br.fit(br.load("petrel", {"survival.adult": adult, "allometry": None, "fishing.from_age": 1}), draws=20)
    fit.save("fit.nc")
    out = cli("fishing", "fit.nc").out
    allowed = re.search(r"at most ([\d.]+\d)", out)[1]
    assert out.count(f" {allowed}") == 3  # the answer, its row, and the limit, which has no spread
    assert br.fishing(fit, {"fishing.f": float(allowed)}).today["p_overfishing"].item() == 0


def test_a_limit_has_one_value_in_the_answer_the_table_and_the_figure(cli, fitted):
    table = br.pbr(fitted(ALBATROSS))
    limit = str(int(table.loc["rt_adjusted", "median"]))
    assert cli("pbr", ALBATROSS, "--details").out.count(f" {limit} ") == 3
    assert limit in [each.get_text() for each in br.plot_pbr(table).texts]
    aim = ("--by-year", 60, "--probability", 0.7)
    most = int(cli("project", ALBATROSS, *aim, "--json").json["largest"][0]["deaths"])
    assert cli("project", ALBATROSS, *aim).out.count(f" {most} ") == 2


def test_a_projection_answers_about_the_first_scenario_with_deaths(cli):
    ran = cli("project", ALBATROSS, "--deaths", "0,20,40", "--draws", 200)
    assert "With 20 deaths a year" in ran.out.splitlines()[1]


def test_none_never_stands_for_0(cli):
    ran = cli("project", ALBATROSS, "--by-year", 5, "--probability", 0.9, "--draws", 200, "--details")
    assert "aim not met" in ran.out
    assert not re.search(r"\bnone\b", ran.out + ran.err, re.I)


def test_fewer_draws_support_fewer_digits(cli):
    def decimals(draws):
        out = cli("fit", "white_shark", "--engine", "abc", "--draws", draws).out
        return len(re.search(r"r_max is 0\.(\d+)", out)[1])

    assert (decimals(30), decimals(1000)) == (2, 3)


def test_rounding():
    intervals = [(0.0358, 0.0138, 0.0594), (23.4, 20, 28), (1.037, 1.014, 1.061), (0.0004, -0.03, 0.03), (0.0392,) * 3]
    assert [fixed(each[0], decimals_of(*each)) for each in intervals] == ["0.036", "23", "1.037", "0.0004", "0.0392"]
    assert [allowed_count_text(each) for each in (11.9, 0.829, 0, 0.1 * 2000 - 3e-14)] == ["11", "0.82", "0", "200"]
    assert fixed(-0.0001, 2) == "0.00"
