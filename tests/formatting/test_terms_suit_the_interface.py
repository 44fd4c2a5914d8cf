"""Outputs spell out their abbreviations, and give advice in the terms of the place where they show."""

import re

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.formatting.text import interval_of
from bayes_rmax.plotting.style import label

from ..helpers import ROOT, exports_on_the_page, page, warnings_of

MEANINGS = {
    r"\bspr_mer\b|\bf_spr_mer\b": "maximum excess recruitment",
    r"\bdim\b": "demographic invariant method",
    r"\brt\b|\brt_": "r_max × generation time",
}
PBR = "--abundance 900 --cv 0.2 --recovery-factor 0.5"


def assert_spelled_out(text):
    for abbreviation, meaning in MEANINGS.items():
        assert not re.search(abbreviation, text, re.I) or meaning in " ".join(text.replace("#", "").split())


@pytest.mark.parametrize(
    "command",
    [
        "fit white_shark --draws 100",
        "fishing white_shark --draws 100",
        f"pbr petrel {PBR} --draws 100",
        f"project {ROOT}/examples/albatross.toml --draws 100",
        "methods blacktip --intervals --draws 50",
        "lambda-sensitivity petrel",
        "sensitivity petrel --draws 200 --set fishing.f=0.01",
        "export petrel --to ss3",
        "export petrel --to jabba --estimate dim",
        "matrix petrel --estimate rt_adjusted --draws 100",
        "mortality petrel --estimate dim --draws 100",
        f"batch {ROOT}/examples/species.csv --draws 100",
        f"allometry {ROOT}/examples/populations.csv",
        "fit --help",
        "--help",
    ],
)
def test_a_command_spells_out_its_abbreviations(cli, command):
    has_details = command.split()[0] in ("fit", "fishing", "pbr", "project", "sensitivity", "export")
    assert_spelled_out(cli(*command.split(), *["--details"] * has_details).out)


@pytest.mark.usefixtures("no_report_images")
def test_the_notebook_view_and_the_report_do_so_in_their_details(fitted):
    for text in (fitted("white_shark")._repr_html_(), page(fitted("white_shark"))):
        assert all(meaning in text.partition("<summary>")[2] for meaning in MEANINGS.values())


def error_of(function, *arguments, **options):
    with pytest.raises(br.InputError) as raised:
        function(*arguments, **options)
    return str(raised.value)


def test_python_gets_no_flags(fitted, tmp_path):
    br.write_report(fitted("loggerhead"), tmp_path)
    sexes = pd.DataFrame({"sex": ["F", "M"], "age": [1, 2], "length": [50, 60]})
    messages = {
        '{"survival.adult": None}': error_of(br.load, "petrel", {"survival.m": 0.1}),
        "overwrite=True": error_of(br.write_report, fitted("loggerhead"), tmp_path),
        "the columns argument": error_of(br.batch, pd.DataFrame({"name": ["a"], "x": [1]})),
        'where={"sex": "F"}': error_of(br.fit_field_data, sexes),
        'match="r"': warnings_of(br.export, fitted("blacktip"), "ss3", match="steepness")["implied_growth_differs"],
    }
    for advice, message in messages.items():
        assert advice in message
        assert "--" not in message


def test_the_command_line_gets_flags(cli):
    assert "--set survival.adult=none" in cli("fit", "petrel", "--set", "survival.m=0.1", status=2).err
    assert (
        "--match r" in cli("export", "blacktip", "--to", "ss3", "--match", "steepness").warned["implied_growth_differs"]
    )


def test_a_page_points_to_the_export_beside_it(fitted):
    texts = exports_on_the_page(fitted("blacktip"))
    assert "the other version" in " ".join(texts["ss3_match_steepness.txt"].replace("#", "").split())
    assert not any("--" in text for text in texts.values())


@pytest.mark.parametrize(
    ("key", "expected"),
    [("maturity.age", "age at maturity (yr)"), ("survival.m[2]", "natural mortality at age 2 (1/yr)")],
)
def test_an_axis_has_its_unit_once(key, expected):
    assert label(key) == expected


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--abundance", "25,000", "Write 25000"),
        ("--abundance", "1.250.000", "Write 1250000"),
        ("--cv", "high", "is not a number"),
    ],
)
def test_a_flag_that_is_no_number_says_what_to_write(cli, flag, value, words):
    assert words in cli("pbr", "petrel", *PBR.split(), flag, value, status=2).err


def test_a_flag_takes_a_percentage_or_a_decimal_comma(cli):
    plain = cli("pbr", "petrel", *PBR.split(), "--json").json
    assert cli("pbr", "petrel", "--abundance", 900, "--cv", "20%", "--recovery-factor", "0,5", "--json").json == plain


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fecundity.gestation": 1}, "Did you mean maturity.delay?"),
        ({"survival.longevity": 40}, "Did you mean survival.max_age?"),
        ({"fecundity.corelation": "[]"}, "Did you mean fecundity.correlation?"),
        ({"fecundity.migration": 1}, "[fecundity] takes"),
        ({"maturity.age": {"dist": "lognormal", "mean_log": 2, "sd_log": 0.1}}, "median, which is the exponential"),
        ({"maturity.age.mean_log": 2}, "median, which is the exponential"),
        ({"maturity.age": {"dist": "normal", "mean": 7, "sd_log": 0.1}}, 'dist = "lognormal"'),
        ({"maturity.age": {"dist": "normal", "mean": 7, "var": 2}}, "square root"),
        ({"maturity.age": {"dist": "uniform", "min": 6, "upper": 8}}, "Did you mean lower?"),
    ],
    ids=range(9),
)
def test_a_suggestion_does_not_lead_to_a_wrong_prior(changes, words):
    assert words in error_of(br.load, "petrel", changes)


def test_rounding_error_is_shown_as_zero(fitted):
    assert str(interval_of(dict.fromkeys(("q2.5", "median", "q97.5"), -8.46e-18))) == "0.0000"
    assert not re.search(r"\de-1\d", br.export(fitted("loggerhead"), "ss3"))
