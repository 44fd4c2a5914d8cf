"""Fits side by side, and the choice of rows and interval in a summary."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.formatting.text import CONVENTIONS
from bayes_rmax.plotting import fonts

from ..helpers import ROOT, said, warnings_of


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(("interval", "ends"), [(0.9, ["q5", "q95"]), (0.5, ["q25", "q75"]), (0.99, ["q0.5", "q99.5"])])
def test_a_summary_has_the_rows_and_the_interval_asked_for(fitted, interval, ends):
    fit = fitted("petrel")
    table = fit.summary(quantities=["survival.adult", "R_max"], estimates="matrix", interval=interval)
    assert list(table.index) == [("matrix", "survival.adult"), ("matrix", "r_max")]
    expected = np.quantile(fit.draws("matrix")["r_max"], [(1 - interval) / 2, (1 + interval) / 2])
    assert table.loc[("matrix", "r_max"), ends].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "fix"),
    [
        ({"interval": 90}, "such as 0.9"),
        ({"interval": float("nan")}, "such as 0.9"),
        ({"quantities": ["rmax"]}, "Did you mean r_max"),
        ({"estimates": ["matrics"]}, "Did you mean matrix"),
    ],
)
def test_bad_options_are_refused(fitted, options, fix):
    with pytest.raises(br.InputError, match=fix):
        fitted("petrel").summary(**options)
    with pytest.raises(br.InputError, match=fix):
        br.compare({"a": fitted("petrel")}, **options)


def test_a_comparison_holds_each_summary(fitted, tmp_path):
    fitted("blacktip").save(tmp_path / "fit.nc")
    table = br.compare({"saved": tmp_path / "fit.nc", "by name": "petrel"})
    for label, name in [("saved", "blacktip"), ("by name", "petrel")]:
        rows, summary = table[table["fit"] == label], fitted(name).summary(flat=True)
        pd.testing.assert_frame_equal(rows[summary.columns].reset_index(drop=True), summary)
        assert set(rows.loc[rows["recommended"], "estimate"]) == {fitted(name).recommended}


def test_what_one_fit_lacks_and_its_own_warnings_are_named(fitted):
    fits = {"shark": fitted("blacktip"), "bird": fitted("petrel")}
    found = warnings_of(br.compare, fits, quantities=["r_max", "survival.adult"])
    assert found["not_in_every_fit"].startswith("shark has no survival.adult")
    assert found["negative_growth"] == f"bird: {said(fits['bird'])['negative_growth']}"
    assert "not_in_every_fit" not in warnings_of(br.compare, fits)


def test_steepness_under_two_conventions_is_flagged(fitted):
    fits = {name: br.fit(br.load("petrel", {"alpha_hat": name}), estimates="matrix") for name in CONVENTIONS}
    assert "conventions_differ" in warnings_of(br.compare, fits, quantities="steepness")
    assert "conventions_differ" not in warnings_of(br.compare, fits, quantities="r_max")
    assert all("convention" in each.get_text() for each in br.plot_comparison(fits, "steepness").get_yticklabels())


def test_the_figure_has_each_median_beside_its_label(fitted):
    fits = {"survival": fitted("petrel"), "$5 shark": fitted("white_shark")}
    ax = br.plot_comparison(fits, estimates=["matrix"])
    assert [each.get_text() for each in ax.get_yticklabels()] == ["survival", r"\$5 shark"]
    medians = [fit.draws("matrix")["r_max"].median() for fit in fits.values()]
    np.testing.assert_allclose(ax.lines[0].get_xydata(), np.c_[medians, [0, 1]])


def test_the_content_of_a_prior_file_is_still_one_fit():
    assert br.plot_comparison(br.load("petrel").to_dict()).get_title()


def test_the_command_writes_a_table_and_a_figure(cli, fitted, tmp_path):
    fitted("petrel").save("petrel.nc")
    labels = ["--label", "=bird", "--label", "shark"]
    ran = cli("compare", "petrel.nc", "white_shark", *labels, "--out", "both.csv", "--plot", "both.png")
    assert "=bird" in ran.out
    assert set(pd.read_csv("both.csv")["fit"]) == {"'=bird", "shark"}
    assert (tmp_path / "both.png").stat().st_size > 5000
    rows = cli("compare", "petrel.nc", "white_shark", "--estimate", "dim", "--json").json
    assert rows[0]["median"] == pytest.approx(fitted("petrel").draws("dim")[rows[0]["quantity"]].median())
    assert "two or more" in cli("compare", "petrel", status=2).err
    assert "named twice" in cli("compare", "petrel", "petrel", status=2).err
    assert "2 times" in cli("compare", "petrel", "blacktip", "--label", "a", status=2).err


def test_the_command_says_when_its_figure_cannot_show_a_label(cli, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    ran = cli("compare", "petrel", "white_shark", "--label", "bird", "--label", "ホ", "--plot", "both.png")
    assert "font_missing" in ran.warned


@pytest.mark.parametrize(
    ("given", "printed", "numbers"),
    [
        ("0.042 (-0.027 to 0.085)", "0.042 (-0.027, 0.085)", [0.042, -0.027, 0.085]),
        ("0.040 (95% CI −0.020–0.100)", "0.040 (-0.020, 0.100)", [0.04, -0.02, 0.1]),
        ("4.0% (2.0, 6.5)", "0.040 (0.020, 0.065)", [0.04, 0.02, 0.065]),
        ("0.04 ± 0.01", "0.04 ± 0.01", [0.04, 0.04 - 0.0196, 0.04 + 0.0196]),
        ("0.03-0.05", "0.03 to 0.05", [np.nan, 0.03, 0.05]),
        (0.04, "0.04", [0.04, np.nan, np.nan]),
    ],
)
def test_a_published_value_keeps_its_digits(fitted, given, printed, numbers):
    fits, published = {"ours": fitted("petrel")}, {"Theirs 2020": {"r_max": given}}
    table = br.compare(fits, published=published)
    row = table.iloc[-1]
    assert list(row[["fit", "estimate", "as_published", "recommended"]]) == ["Theirs 2020", "published", printed, False]
    assert list(row[["median", "q2.5", "q97.5"]]) == pytest.approx(numbers, abs=1e-5, nan_ok=True)
    assert table[:-1].drop(columns="as_published").equals(br.compare(fits))
    for ax in (br.plot_comparison(fits, published=published), br.plot_forest(table)):
        assert [each.get_text() for each in ax.get_yticklabels()] == ["ours", "Theirs 2020"]
        assert ax.lines[-1].get_xydata().tolist()[0] == pytest.approx([numbers[0], 1], nan_ok=True)


@pytest.mark.parametrize(
    ("published", "words"),
    [
        ({"A": {"rmx": 0.04}}, "r_max"),
        ({"A": {"r_max": "about 0.04"}}, "The r_max of A is 'about 0.04'"),
        ({"A": {"r_max": "0.4 (0.02 to 0.08)"}}, "out of order"),
        ({"A": {"r_max": "0.04 (0.08)"}}, "Write ±"),
        ({"A": {"r_max": float("nan")}}, "Give a number"),
        ({"A": {"steepness": 28}}, "between 0.2 and 1"),
        ({"A": 0.04}, "a dict of its values"),
        ({"ours": {"r_max": 0.04}}, "both a fit and a published study"),
    ],
)
def test_a_published_value_that_cannot_be_read(fitted, published, words):
    with pytest.raises(br.InputError, match=words):
        br.compare({"ours": fitted("petrel")}, published=published)


def test_published_values_on_the_command_line(cli):
    studies = ["Cortés 2020: r_max=0.042 (-0.027, 0.085), r0=1.815", "Cortés 2020: steepness = 0.28", "A: B: r_max=0.1"]
    options = ["blacktip", "--draws", 100, *(part for each in studies for part in ("--published", each))]
    rows = [row for row in cli("compare", *options, "--json").json if row["estimate"] == "published"]
    assert [(row["fit"], row["quantity"], row["median"]) for row in rows] == [
        *(("Cortés 2020", *pair) for pair in (("r_max", 0.042), ("r0", 1.815), ("steepness", 0.28))),
        ("A: B", "r_max", 0.1),
    ]
    assert "0.042 (-0.027, 0.085)" in cli("compare", *options, "--plot", "a.svg").out
    assert "Give a label, a colon" in cli("compare", "blacktip", "--published", "r_max=0.04", status=2).err


def test_human_caused_mortality_is_compared_only_where_every_fit_has_it(cli):
    caught = ROOT / "examples" / "petrel_with_bycatch.toml"
    assert "human_mortality" in cli("compare", caught, caught, "--label", "a", "--label", "b", "--draws", 100).out
    mixed = cli("compare", caught, "petrel", "--draws", 100)
    assert "human_mortality" not in mixed.out + mixed.err
