"""A trend from counts."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br

from ..helpers import FILES, codes, shared_data

YEARS = np.array([0, 1, 2, 5, 6, 10, 11, 12, 15, 20, 21, 24, 30.0])


def simulated():
    rng, gaps = np.random.default_rng(3), np.diff(YEARS)
    true = 5 + np.r_[0, np.cumsum(rng.normal(0.05 * gaps, 0.08 * np.sqrt(gaps)))]
    return pd.DataFrame({"year": 1990 + YEARS, "count": np.exp(rng.normal(true, 0.15))})


@pytest.mark.parametrize("cv", [None, np.linspace(0.05, 0.3, len(YEARS))])
def test_the_posterior_is_the_integral(cv):
    """On a grid, with the covariance of ln N written out in full."""
    data = simulated()
    y, gaps = np.log(data["count"].to_numpy()), np.diff(YEARS)
    scale = max(2 * np.std((np.diff(y) - gaps * (y[-1] - y[0]) / 30) / np.sqrt(gaps)), 0.1)
    rates, weights, grid = np.linspace(-0.15, 0.25, 201), 0, np.linspace(0.005, 0.7, 50)
    for process in grid:
        for error in grid if cv is None else [0]:
            noise = np.full(len(y), error**2) if cv is None else np.log1p(cv**2)
            covariance = process**2 * np.minimum.outer(YEARS, YEARS) + np.diag(noise) + 1e3  # any starting size
            prior = stats.norm.pdf(process / scale) * stats.norm.pdf(error / scale / np.sqrt(gaps.mean()))
            weights += prior * stats.multivariate_normal(y - 5, covariance, allow_singular=True).pdf(
                np.outer(rates, YEARS)
            )
    mean = np.average(rates, weights=weights)
    field = br.fit_field_data((data if cv is None else data.assign(cv=cv))[::-1])
    assert field.sections["trend"]["r"] == pytest.approx(mean, abs=0.002)
    assert field.sections["trend"]["se"] == pytest.approx(
        np.average((rates - mean) ** 2, weights=weights) ** 0.5, rel=0.08
    )
    band = br.plot_field_data(field).lines[0].get_ydata()
    assert abs(np.log(band) - y).max() < 0.4


@pytest.mark.parametrize(("name", "r", "se"), [("grizzly", 0.0213, 0.0185), ("gray_whale", 0.0493, 0.0291)])
def test_real_counts_are_near_denniss_regression(cli, tmp_path, name, r, se):
    cli("field-data", shared_data(f"{name}_counts.csv"), "--out", "out")
    trend = tomllib.loads((tmp_path / "out" / "sections.toml").read_text())["trend"]
    assert (trend["r"], trend["kind"]) == (pytest.approx(r, abs=se / 4), "at_least")
    assert se / 2 < trend["se"] < 1.1 * se  # his has no observation error, and so takes all the scatter as process
    assert (tmp_path / "out" / "trend.png").exists()
    assert br.fit(br.load("petrel", {"trend": trend})).diagnostics["matrix"]["includes_trend"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t[:4], "has 4 counts.* give 5 to"),
        (
            lambda t: t.replace({"year": {1991: 1990}}),
            "the year 1990 is repeated, in rows 2 and 3.* the where argument",
        ),
        (lambda t: t.assign(count=[0, *t["count"][1:]]), "row 2, column count is 0. .* above 0"),
        (lambda t: t.assign(year=[None, *t["year"][1:]]), "row 2 has a count and no year"),
        (lambda t: t.assign(cv=[None, *[0.1] * 12]), "row 2 has a count and no cv"),
        (lambda t: t.assign(cv=20), "0.2 for 20%"),
    ],
)
def test_bad_counts(change, message):
    with pytest.raises(br.InputError, match=message):
        br.fit_field_data(change(simulated()))


def test_standard_errors_and_95_percent_limits_weigh_the_counts():
    data = pd.read_csv(FILES / "counts_with_se.csv")
    count, cv = data["count"], data["se"] / data["count"]
    factor = np.exp(1.959964 * np.sqrt(np.log1p(cv**2)))
    ways = [
        {"se": data["se"]},
        {"Standard error": data["se"]},
        {"lower": count - 1.959964 * data["se"], "upper": count + 1.959964 * data["se"]},
        {"LCL": count / factor, "UCL": count * factor},
    ]
    for way in ways:
        field = br.fit_field_data(data[["year", "count"]].assign(**way))
        assert field.data["cv"].to_numpy() == pytest.approx(cv, rel=1e-5)
        assert (field.sections["trend"]["r"], field.warnings) == (pytest.approx(0.050, abs=0.008), [])


def test_errors_that_cannot_be_used_are_named():
    data = simulated()
    with pytest.raises(br.InputError, match="row 2, column lower, upper: the count lies outside"):
        br.fit_field_data(data.assign(lower=1, upper=2))
    assert codes(br.fit_field_data(data.assign(se=[None, *[20] * 12]))) == ["rows_incomplete"]
    with pytest.raises(br.InputError, match="may itself be a cv"):
        br.fit_field_data(data.assign(se=0.1))


@pytest.mark.parametrize(("scale", "log"), [("log", np.log), ("log10", np.log10)])
def test_logs_of_counts_are_refused_until_their_scale_is_given(scale, log):
    data = simulated()
    logs = data.assign(count=log(data["count"]))
    for source, columns in (
        (logs, {}),
        (FILES / "counts_as_logs.csv", {}),
        (data.rename(columns={"count": "lnN"}), {"lnN": "count"}),
    ):
        with pytest.raises(br.InputError, match=r"count \(log\)"):
            br.fit_field_data(source, columns)
    trend = br.fit_field_data(data).sections["trend"]
    assert br.fit_field_data(logs, {"count": f"count ({scale})"}).sections["trend"] == trend
    assert br.fit_field_data(logs.rename(columns={"count": f"count ({scale})"})).sections["trend"] == trend
    assert br.fit_field_data(logs, {"count": "count (linear)"}).sections["trend"]["r"] < trend["r"] / 3
    with pytest.raises(br.InputError, match=f"cannot be on a {scale} scale"):
        br.fit_field_data(data, {"count": f"count ({scale})"})


def test_the_errors_of_log_counts_are_on_their_scale():
    data, cv = simulated(), np.sqrt(np.expm1(0.1**2))
    logs = np.log(data["count"])
    for errors in ({"se": 0.1}, {"lower": logs - 0.196, "upper": logs + 0.196}):
        found = br.fit_field_data(data.assign(count=logs, **errors), {"count": "count (log)"})
        assert found.data["cv"].to_numpy() == pytest.approx(cv, rel=1e-3)


@pytest.mark.parametrize("change", [np.round, lambda n: n / 100, lambda n: n / n[0], lambda n: np.ceil(n / 60)])
def test_small_counts_and_indices_are_not_taken_for_logs(change):
    data = simulated()
    assert codes(br.fit_field_data(data.assign(count=change(data["count"])))) == []
