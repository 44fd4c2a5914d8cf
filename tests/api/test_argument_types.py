"""An argument of the wrong type gets an `InputError` of one line, from every public function."""

import inspect
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import ROOT

TABLE = pd.DataFrame([[2020, 300], [2021, 350]])
FUNCTIONS = [name for name in br.__all__ if inspect.isfunction(getattr(br, name))]


@pytest.fixture(scope="module")
def valid():
    """For each function, the arguments that it cannot do without."""
    examples = ROOT / "examples"
    fit = br.fit(examples / "albatross.toml", draws=100)
    life, risk, projection = fit.life_history, br.fishing(fit), br.project(fit, years=20)
    allometry, field = br.allometry(examples / "populations.csv"), br.fit_field_data(examples / "simulated_fish.csv")
    return dict.fromkeys(FUNCTIONS, (fit,)) | {
        **dict.fromkeys(["fit", "load", "build_model", "methods", "lambda_sensitivity", "scenarios"], (life,)),
        **dict.fromkeys(["plot_critical_f", "plot_fishing_risk"], (risk,)),
        "allometry": [examples / "populations.csv"],
        "batch": [examples / "species.csv"],
        "compare": [{"a": fit, "b": fit}],
        "export": [fit, "jabba"],
        "fit_field_data": [examples / "simulated_fish.csv"],
        "from_trace": [life, None],
        "plot_allometry": [allometry],
        "plot_field_data": [field],
        "plot_projection": [projection],
        "priors_from_draws": [{"k": np.ones(100)}, {"k": "growth.k"}],
        "write_report": [fit, "folder"],
        "write_table": [fit, "table.md"],
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_table_in_the_wrong_place(name, valid, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(br, name)
    parameters = inspect.signature(function).parameters
    for parameter in list(parameters)[name == "write_table" :]:  # which does take any table
        with pytest.raises(br.InputError) as refusal:
            function(**dict(zip(parameters, valid[name], strict=False)) | {parameter: TABLE})
        assert "\n" not in str(refusal.value), parameter
    plt.close("all")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.summary(["r_max"]), "flat must be True or False, but its type is list. .* by that name"),
        (lambda fit: fit.summary("r_max"), "flat must be True or False"),
        (lambda fit: fit.save(3), "not a path"),
        (lambda fit: fit.life_history.replace("maturity.age=8"), "changes must be a dict"),
        (lambda fit: br.project(fit, deaths=TABLE), "deaths is a table"),
        (lambda fit: br.plot_allometry(fit), "result must be a MetaAnalysis"),
        (lambda fit: br.power_scaling(fit, powers=["a"]), "Give numbers above 0"),
        (lambda fit: br.export(fit, "jabba", shape="2"), "Give a number above 1"),
    ],
)
def test_the_message_names_the_fix(fitted, call, message):
    with pytest.raises(br.InputError, match=message):
        call(fitted("petrel"))


def test_what_r_and_numpy_send_is_taken(fitted):
    fit = fitted("petrel")
    assert fit.summary(np.True_, interval=np.float64(0.9)).equals(fit.summary(1, interval=0.9))
    assert br.load("petrel", []) == fit.life_history


def test_a_warning_points_at_the_callers_line():
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        br.fit("petrel", draws=100)
    assert {each.filename for each in raised} == {__file__}
