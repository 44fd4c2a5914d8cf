"""Agreed rates, minimum abundances and published productivities, which need no life history."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import FILES, page, said, text_of, warns

AGREED = {"animal": "cetacean", "status": {"n_min": 7030, "r_max": 0.04, "recovery_factor": 0.5, "deaths": "≥55"}}
AS_PUBLISHED = """Table 1. A summary of stock assessments
ID,Species,Stock Area,Nbest,Nbest CV,Nmin,Rmax,Fr,PBR,Total Annual M/SI,Annual Fish. M/SI (cv)
1,Slate seal,West,"61,336",0.08,"57,637",0.12,0.5,"1,729",339,334 (0.09)
2,Dusk whale,Gulf,unk,unk,unk,0.04,0.5,undet,0,0
3,Ash porpoise,Bay,"85,765",0.53,,0.046,0.5,649,"≥1,145",145
4,Grey porpoise,Bay,"5,765",0.53,"3,420",0.046,0.5,39,unk,unk
"""


def test_a_table_of_stocks_is_ranked_as_it_stands(cli):
    table = br.rank(FILES / "agreed_rates.csv").sort_values("row")
    assert table["pbr"].tolist() == pytest.approx([2820, 60.48, 1.0, 70.3])
    assert table["rank"].tolist() == [4, 3, 1, 2]
    assert (table["deaths"].iloc[-1], table["deaths_are"].tolist()) == (55, ["", "", "", "at_least"])
    assert "≥0.782" in cli("rank", FILES / "agreed_rates.csv").out
    assert any("at least" in each.get_text().replace("\n", " ") for each in br.plot_rank(table).get_yticklabels())


def test_pbr_gives_each_stock_of_a_table_its_limit(cli, tmp_path):
    (tmp_path / "t.csv").write_text(AS_PUBLISHED, encoding="utf-8")
    table = br.pbr(tmp_path / "t.csv").set_index("name")
    from_the_count = 85765 / np.exp(0.842 * np.sqrt(np.log(1 + 0.53**2)))
    expected = [57637 * 0.03, np.nan, from_the_count * 0.0115, 3420 * 0.0115]
    assert table["median"].tolist() == pytest.approx(expected, nan_ok=True)
    assert table["deaths"].tolist() == pytest.approx([339, np.nan, 1145, np.nan], nan_ok=True)
    assert "row 4" in table.loc["Dusk whale, Gulf", "error"]
    assert br.pbr(tmp_path / "t.csv", recovery_factor=0.1)["median"][0] == pytest.approx(57637 * 0.006)
    printed = cli("pbr", tmp_path / "t.csv", "--out", tmp_path / "t.md", status=2).out
    assert "Deaths exceed PBR in 1 of 2 stocks: Ash porpoise, Bay." in printed
    assert "≥1,145" in (tmp_path / "t.md").read_text(encoding="utf-8")


def test_a_stock_with_no_known_deaths_does_not_change_the_measure(tmp_path):
    (tmp_path / "t.csv").write_text(AS_PUBLISHED, encoding="utf-8")
    table = br.rank(tmp_path / "t.csv").set_index("name")
    assert table["rank"].dropna().to_dict() == {"Ash porpoise, Bay": 1, "Slate seal, West": 2}
    assert table.loc["Grey porpoise, Bay", "pbr"] == pytest.approx(3420 * 0.0115)


def one_stock(pbr, deaths, n_min="1,767", **more):
    row = {"Stock": "a", "Nmin": n_min, "Rmax": "0.04", "Fr": "0.2", "PBR": pbr, "Total Annual M/SI": deaths}
    return pd.DataFrame([row | more])


@pytest.mark.parametrize("analysis", [br.pbr, br.rank])
@pytest.mark.parametrize("deaths", ["5.5", "≥5.5"])
def test_deaths_that_exceed_only_the_published_limit_are_not_called_safe(analysis, deaths):
    stocks = pd.concat([one_stock("4.1", deaths), one_stock("7", "1", Stock="b")], ignore_index=True)
    errors = analysis(stocks).set_index("name")["error"]
    assert "own PBR is 4.1, but its N_min, R_max and recovery factor give 7.1" in errors["a"]
    assert not errors["b"]
    assert not any(analysis(stocks.assign(checked="status.n_min"))["error"])


@pytest.mark.parametrize(("published", "deaths"), [("4.1", "2"), ("4.1", "9"), ("14", "9"), ("undetermined", "2")])
def test_another_published_limit_that_hides_no_excess_is_a_warning(published, deaths):
    with warns("published_pbr_differs"):
        assert br.pbr(one_stock(published, deaths))["median"][0] == pytest.approx(7.068)


@pytest.mark.parametrize(
    ("n_min", "published"),
    [
        ("1,767", "7"),
        ("1,767", "7.1"),
        ("480", "1"),
        ("166", "0.7"),
        ("7.1M", "28,000"),
        ("1,767", ""),
        ("1,767", "n/a"),
    ],
)
def test_a_published_limit_may_be_rounded_or_missing(n_min, published):
    table = br.pbr(one_stock(published, "0.5", n_min))
    assert (table["error"][0], table.attrs["warnings"]) == ("", [])


def test_an_agreed_rate_may_be_in_percent():
    stock = one_stock("7", "1").assign(Rmax="4").rename(columns={"Rmax": "Rmax (%)"})
    assert br.pbr(stock)["median"][0] == pytest.approx(7.068)


@pytest.mark.parametrize("period", ["5 years", "2016–2020", "5-yr total"])
def test_deaths_over_several_years_are_not_taken_for_one(period):
    def under(header):
        return br.pbr(one_stock("7", "5").rename(columns={"Total Annual M/SI": header}))

    with pytest.raises(br.InputError, match="must be for one year"):
        under(f"Total M/SI ({period})")
    for header in (f"Total annual M/SI ({period})", "Deaths (5-year mean)"):
        assert under(header)["deaths"][0] == 5


def test_such_headers_mean_nothing_without_a_minimum_abundance():
    table = pd.DataFrame({"name": ["a"], "maturity.age": [6], "r_max": [0.9], "deaths": [5]})
    with warns("unused_columns", "r_max, deaths"):
        br.batch(table, "petrel", draws=100)


def test_pbr_needs_no_life_history_and_no_file(cli):
    table = br.pbr(AGREED)
    assert table.loc["given", "median"] == pytest.approx(70.3)
    assert list(said(table)) == ["deaths_are_a_minimum"]
    flags = ("--n-min", 7030, "--r-max", 0.04, "--recovery-factor", 0.5)
    assert json.loads(cli("pbr", *flags, "--json").out)["given"]["median"] == pytest.approx(70.3)
    assert br.pbr(AGREED, abundance=9000, cv=0).loc["given", "median"] == pytest.approx(90)
    assert br.plot_pbr(table).get_yticklabels()


def test_a_minimum_stays_one_in_a_file_and_a_saved_fit(tmp_path):
    life = br.load("petrel", {"status": AGREED["status"] | {"r_max": 0.05}})
    (tmp_path / "p.toml").write_text(life.to_toml(), encoding="utf-8")
    br.fit(tmp_path / "p.toml", draws=200).save(tmp_path / "fit.nc")
    table = br.pbr(tmp_path / "fit.nc")
    assert (table.attrs["deaths_are"], table.attrs["deaths"]["median"]) == ("at_least", 55)
    assert table.loc["given", "median"] == pytest.approx(7030 * 0.0125)
    assert "the published minimum abundance, and an agreed value" in text_of(page(br.load_fit(tmp_path / "fit.nc")))


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"status.r_max": 0.4}, "faster than marine mammals grow"),
        ({"status.r_max": None}, "a life history, or an agreed R_max"),
        ({"status.abundance": 5000}, "above the status.abundance"),
        ({"status.n_min": None, "status.breeding_pairs": 900}, "as status.abundance or status.n_min"),
        ({"fishing.from_age": 5}, "needs their reproductive value"),
        ({"status.deaths": "≥1.234"}, "could be 1234 or 1.234"),
    ],
)
def test_agreed_values_that_cannot_give_a_limit(changes, problem):
    with pytest.raises(br.InputError, match=problem):
        br.pbr(AGREED, changes=changes)


@pytest.mark.parametrize("agreed", [0.007, 0.2])
def test_an_agreed_rate_far_from_the_life_history_needs_checking(fitted, agreed):
    status = {"status.n_min": 1000, "status.recovery_factor": 0.5, "status.deaths": 5}
    row = pd.DataFrame([{"name": "a", "status.r_max": agreed} | status])
    with pytest.raises(br.InputError, match=r'checked = \["status.r_max"\]'):
        br.pbr(fitted("petrel"), changes=status, r_max=agreed)
    with pytest.raises(br.InputError, match="agreed R_max"):
        page(br.fit(br.load("petrel", status | {"status.r_max": agreed}), draws=200))
    assert "agreed R_max" in br.rank(row, "petrel", draws=200)["error"][0]
    status["checked"] = ["status.r_max"]
    assert br.pbr(fitted("petrel"), changes=status, r_max=agreed).loc["given", "median"] == pytest.approx(250 * agreed)
    row["checked"] = "status.r_max"
    assert br.rank(row, "petrel", draws=200)["pbr"][0] == pytest.approx(250 * agreed)
    batch = br.batch(row, "petrel", draws=200)
    assert batch.query("quantity == 'pbr'")["median"].to_numpy() == pytest.approx(250 * agreed)


def test_the_risk_in_a_file_is_the_option_and_fishes_no_other_ages(fitted, tmp_path):
    by_option = br.fishing(fitted("white_shark"), risk=0.3).largest_f
    (tmp_path / "p.toml").write_text(br.load("white_shark", {"fishing.risk": 0.3}).to_toml(), encoding="utf-8")
    assert br.fishing(tmp_path / "p.toml").largest_f.equals(by_option)
    assert br.fishing(fitted("white_shark"), {"fishing.risk": 0.05}, risk=0.3).largest_f.equals(by_option)
    every_age = br.load(br.load("white_shark", {"fishing": {}}), {"fishing.risk": 0.3})
    assert br.fishing(every_age.to_dict()).largest_f.equals(br.fishing(every_age).largest_f)
    assert not br.fishing(every_age).largest_f.equals(by_option)


def test_a_published_productivity_gives_its_vulnerability():
    table = br.rank(FILES / "given_productivity.csv").sort_values("row")
    assert table["vulnerability"].tolist() == pytest.approx([1.024, 1.186, 0.880, 0.811], abs=5e-4)
    assert br.plot_rank(table, "susceptibility").has_data()


def test_published_rows_stand_beside_life_histories():
    life = {"maturity.age": 9, "maturity.delay": 1, "survival.adult": 0.9, "fecundity.litter_size": 6}
    rows = [{"name": "own", **life}, {"name": "published", "productivity": "0.01-0.03"}]
    rows.append({"name": "both", "productivity": 0.5, **life})
    table = br.rank(pd.DataFrame(rows), {"animal": "shark"}, draws=400).set_index("name")
    assert table.loc["published", ["rank", "estimate", "warnings"]].tolist() == [1, "published", ""]
    assert table.loc["both", "r_max"] == table.loc["own", "r_max"]
    assert "productivity_unused" in table.loc["both", "warnings"]


def test_susceptibility_is_the_product_of_its_factors():
    factors = {"Availability": 0.8, "Encounterability": 1, "Selectivity": "0.4-0.6", "Post-capture mortality": 0.5}
    rows = [factors, factors | {"susceptibility": 0.6}, factors | {"Selectivity": None}]
    table = br.rank(pd.DataFrame(rows).assign(name=list("abc"), productivity=0.1)).set_index("name")
    assert table.loc["a", ["susceptibility", "vulnerability"]].tolist() == pytest.approx(
        [0.2, np.hypot(0.9, 0.2)], 1e-3
    )
    assert "its four factors give 0.2" in table.loc["b", "error"]
    assert "lacks selectivity" in table.loc["c", "error"]
