"""Each export, rebuilt from its printed numbers by the receiving program's formula."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import starter

from .. import reference
from ..helpers import CASES, codes_of, fault, said, uniform, warnings_of, warns


@pytest.fixture
def more_decimals(monkeypatch):
    """So that a printed rate can be checked more closely. A fit made under it must not be shared through `fitted`."""
    monkeypatch.setattr("bayes_rmax.inference.result.contents.Result.decimals", lambda *_: 5)


def code(text):
    return [line for line in text.splitlines() if not line.startswith("#")]


def comments(text):
    return " ".join(line.lstrip("# ") for line in text.splitlines() if line.startswith("#"))


def assert_reported_gap(text, distribution, draws):
    gap = stats.kstest(draws, distribution.cdf).statistic
    assert float(re.search(r"gap in cumulative probability (0\.\d+)", comments(text))[1]) == pytest.approx(
        gap, abs=6e-4
    )
    assert gap < 0.1


def test_ss3(fitted):
    fit = fitted("white_shark")
    text = br.export(fit, "ss3", nages=40, sexes=2, match="steepness", details=True)
    line, females, males, births = code(text)
    numbers, label = line.split(" # ")
    low, high, start, mean, sd, kind, _, *rest = map(float, numbers.split())
    assert (label, kind, rest, start) == ("SR_BH_steep", 2, [0] * 7, mean)
    mu, tau = (mean - low) / (high - low), (mean - low) * (high - mean) / sd**2 - 1
    beta, draws = stats.beta(tau * mu, tau * (1 - mu), low, high - low), fit.draws()
    assert (beta.mean(), beta.std()) == pytest.approx((draws["steepness"].mean(), draws["steepness"].std()), rel=1e-3)
    assert_reported_gap(text, beta, draws["steepness"])
    m = np.array(females.split(), float)
    assert (len(m), len(births.split()), males) == (41, 41, females)
    assert m[[0, 40]] == pytest.approx(-np.log(draws[["survival.first_year", "survival.adult"]].median()), rel=1e-4)
    assert re.search("r_max: rT-adjusted .* for alpha_hat = r0", comments(text))


def test_ss3_warns_of_a_bad_beta(fitted):
    with warns("bad_beta") as raised:
        text = br.export(fitted("petrel"), "ss3", estimate="matrix", match="steepness", details=True)
    assert "steepness_on_bound" in [item.message.code for item in raised]
    assert "sit on 0.2" in comments(text)


def test_ss3_fixes_a_steepness_with_no_spread(fitted):
    columns = code(br.export(fitted("petrel"), "ss3", estimate="rt_exact"))[0].split()
    assert (columns[5], columns[6]) == ("0", "-4")


@pytest.mark.parametrize("shape", [2, 3.5])
@pytest.mark.parametrize(
    ("program", "pattern"),
    [("jabba", r'r.dist = "lnorm", r.prior = c\((.*), (.*)\)'), ("spict", r"logr <- c\(log\((.*)\), (.*), 1\)")],
)
def test_production_models(fitted, program, pattern, shape):
    fit = fitted("white_shark")
    text = br.export(fit, program, shape=shape, details=True)
    median, sd_log = map(float, re.search(pattern, text).groups())
    assert_reported_gap(text, stats.lognorm(sd_log, scale=median / (shape - 1)), fit.draws()["r_max"])
    assert ("Schaefer model" in comments(text)) == (shape == 2)
    if program == "jabba":
        biomass = np.linspace(0, 1, 100_001)
        peak = biomass[(biomass * (1 - biomass ** (shape - 1))).argmax()]
        assert float(re.search("BmsyK = (.*)", text)[1]) == pytest.approx(peak, abs=1e-4)


def test_negative_draws_cannot_enter_a_lognormal(fitted):
    with warns("lower_tail_too_thin") as raised:
        br.export(fitted("petrel"), "jabba", estimate="matrix")
    assert any(
        f"({(fitted('petrel').draws('matrix')['r_max'] <= 0).mean():.1%} of all)" in item.message.explanation
        for item in raised
    )


def test_draws_as_csv(fitted):
    table = pd.read_csv(io.StringIO(br.export(fitted("blacktip"), "csv")))
    np.testing.assert_allclose(table["r_max"], fitted("blacktip").draws()["r_max"], rtol=1e-12)
    assert table[["estimate", "alpha_hat_convention"]].iloc[0].tolist() == ["rt_adjusted", "cortes2020"]


@pytest.mark.parametrize("program", ["ss3", "jabba", "spict"])
def test_a_name_stays_in_its_comment(program):
    life = br.load("petrel", {"name": "x\nstop('ran')\r\u2028more " * 20, "maturity.age": uniform(6, 8)})
    assert not any("stop" in line or "more" in line for line in code(br.export(life, program)))


def implied(text):
    return float(re.search(r"lines imply (?:an r of )?([\d.]+\d)", comments(text))[1])


@pytest.mark.parametrize("convention", ["r0", "cortes2020"])
@pytest.mark.parametrize("lifespan", [{}, {"lifespan": 14}])
@pytest.mark.usefixtures("more_decimals")
def test_the_r_that_ss3_would_find(convention, lifespan):
    """A life table with no end, whose births are scaled to sum to the α̂ of the exported steepness."""
    p = {"age": 6, "m": 0.2, "litter": 4}
    text = br.export(reference.prior(p | lifespan) | {"alpha_hat": convention}, "ss3", nages=20, match="steepness")
    h = float(code(text)[0].split()[2])
    scale = 4 * h / (1 - h) / reference.outputs(p)["r0"]
    assert implied(text) == pytest.approx(reference.outputs(p | {"litter": 4 * scale})["r_max"], rel=5e-3)
    assert ("Warning: In Stock Synthesis" in comments(text)) == bool(lifespan or convention != "r0")


def test_the_blacktip_export_says_why_its_r_differs_and_where_the_rows_go(fitted):
    text = comments(br.export(fitted("blacktip"), "ss3", match="steepness", details=True))
    for words in ('set alpha_hat to "r0"', "plus group", "Remove the NatM", "each growth pattern and sex", "0.405"):
        assert words in text
    assert "implied_growth_differs" not in warnings_of(br.export, fitted("white_shark"), "ss3", match="steepness")


@pytest.mark.usefixtures("more_decimals")
def test_jabba_steps_a_year_at_a_time():
    life = br.load(reference.prior({"age": 2, "m": 0.2, "litter": uniform(3, 4)}))
    text = br.export(life, "jabba")
    assert implied(text) == pytest.approx(np.log1p(float(re.search(r"c\((.*),", text)[1].split(",")[0])), rel=5e-3)
    assert "Warning: In JABBA" in comments(text)
    assert "Warning: In SPiCT" not in comments(br.export(life, "spict"))


@pytest.mark.parametrize("shape", [1.0005, 10.5])
def test_a_shape_that_jabba_would_change_is_refused(fitted, shape):
    with pytest.raises(br.InputError, match=r"JABBA would change.*1\.001 to 10"):
        br.export(fitted("white_shark"), "jabba", shape=shape)
    assert "logn" in br.export(fitted("white_shark"), "spict", shape=shape)


@pytest.mark.parametrize("to", ["ss3", "jabba", "spict", "csv"])
def test_rt_exact_is_not_passed_off_as_the_uncertainty(fitted, to):
    fit = fitted("white_shark")
    assert "interval_too_narrow" in warnings_of(br.export, fit, to, estimate="rt_exact")
    assert "interval_too_narrow" in warnings_of(br.pbr, fit, 100, 0.1, 1, estimate="rt_exact")
    assert "interval_too_narrow" in said(br.pbr(fit, 100, 0.1, 1))  # for the table's row, which no answer rests on
    assert warnings_of(br.pbr, fit, 100, 0.1, 1) == {}
    assert "interval_too_narrow" in warnings_of(
        br.export, br.load("white_shark", {"allometry.sigma_rt": 0}), to, estimate="rt_adjusted"
    )


def lognormal_of(text):
    median, sd_log = map(float, re.search(r"r.prior = c\((.*), (.*)\)", text).groups())
    return stats.lognorm(sd_log, scale=median)


@pytest.mark.parametrize(
    ("prior", "changes", "estimate"),
    [
        ("blacktip", {"allometry.family": "heavy_tailed", "survival.estimator_error": 0.31}, "rt_adjusted"),
        ("blacktip", {"survival.estimator_error": 0.85}, "matrix"),
        ("petrel", {}, "matrix"),
        ("petrel", {"allometry.family": "normal", "allometry.sigma_rt": 0.8}, "dim"),
        ("white_shark", {}, "matrix"),
        ("devil_ray", {}, "matrix"),
    ],
)
def test_a_long_lower_tail_does_not_raise_the_upper_one(prior, changes, estimate):
    fit = br.fit(br.load(prior, changes))
    text, r = br.export(fit, "jabba", estimate=estimate, details=True), fit.draws(estimate)["r_max"]
    fitted = lognormal_of(text)
    assert fitted.median() == pytest.approx(r.median(), rel=1e-4)
    assert 0.9 < fitted.ppf(0.975) / r.quantile(0.975) < 1.1
    assert f"{(r < fitted.ppf(0.025)).mean():.1%} of the draws lie below its 2.5% point" in comments(text)
    assert f"{fitted.args[0]:g}, 1)" in br.export(fit, "spict", estimate=estimate)


def test_draws_that_are_near_lognormal_keep_their_own_sd(fitted):
    fit = fitted("white_shark")
    assert lognormal_of(br.export(fit, "jabba")).args[0] == pytest.approx(np.log(fit.draws()["r_max"]).std(), rel=0.03)
    assert codes_of(br.export, fit, "jabba") == []


def test_jabba_gets_the_shape_that_it_will_use(fitted):
    fit = fitted("white_shark")
    text = br.export(fit, "jabba", shape=1.0014)
    assert code(text) == code(br.export(fit, "jabba", shape=1.001))
    assert lognormal_of(text).median() / 0.001 == pytest.approx(fit.draws()["r_max"].median(), rel=1e-4)
    shapes = np.arange(1001, 10_001) / 1000
    for shape in (1.0014, 1.1884, 9.9986):
        peak = float(re.search("BmsyK = (.*)", br.export(fit, "jabba", shape=shape))[1])
        assert shapes[abs(shapes ** (-1 / (shapes - 1)) - peak).argmin()] == round(shape, 3)


def rates_in_ss3(text):
    """r at the beta's 2.5%, 50% and 97.5% points and at INIT, as eigenvalues of a matrix with a plus group."""
    line, row, births = code(text)
    low, high, init, mean, sd = map(float, line.split()[:5])
    mu, tau = (mean - low) / (high - low), (mean - low) * (high - mean) / sd**2 - 1
    survival = np.exp(-np.array(row.split(), float))
    matrix = np.diag(survival[:-1], -1)
    matrix[-1, -1] = survival[-1]
    breeds = np.array(births.split(), float)
    per_recruit = breeds @ np.linalg.inv(np.eye(len(survival)) - matrix)[:, 0]
    rates = []
    for h in (*stats.beta(tau * mu, tau * (1 - mu), low, high - low).ppf([0.025, 0.5, 0.975]), init):
        whole = matrix.copy()
        whole[0] = 4 * h / (1 - h) / per_recruit * breeds @ matrix
        rates.append(np.log(np.linalg.eigvals(whole).real.max()))
    return rates


def printed_rates(text):
    pattern = r"imply an r of (\S+) \((\S+) to (\S+)\), .*? At INIT they imply an r of (\S+)\. "
    median, low, high, init = map(float, re.search(pattern, comments(text)).groups())
    return [low, median, high, init]


@pytest.mark.usefixtures("more_decimals")
def test_ss3_warns_where_its_interval_of_r_is_not_ours():
    fit = br.fit(fault("ss3_implies_a_wider_r"))
    text = br.export(fit, "ss3", nages=60, match="steepness", details=True)
    assert printed_rates(text) == pytest.approx(rates_in_ss3(text), rel=5e-3)
    assert printed_rates(text)[::2] == pytest.approx([0.024, 0.135], abs=5e-4)
    with warns("implied_growth_differs", 'match="r"') as raised:
        br.export(fit, "ss3", nages=60, match="steepness")
    warning = raised[-1].message.explanation
    assert "passes through steepness" in warning
    assert not any(words in warning for words in ("twice", "plus group", "cannot grow"))


@pytest.mark.usefixtures("more_decimals")
def test_ss3_gives_the_r_at_init():
    text = br.export(br.fit("petrel"), "ss3", estimate="matrix", nages=40, match="steepness", details=True)
    assert printed_rates(text)[-1] == pytest.approx(0.0595, abs=1e-4)


@pytest.mark.parametrize(
    "prior",
    [fault("ss3_implies_a_wider_r"), CASES / "defaults" / "simplest.toml", starter("shark"), "blacktip", "devil_ray"],
    ids=["wider", "simplest", "starter", "blacktip", "devil_ray"],
)
@pytest.mark.parametrize("nages", [25, 60])
def test_by_default_the_printed_lines_alone_give_our_r(cli, fitted, prior, nages):
    text = cli("export", prior, "--to", "ss3", "--nages", nages).out
    low, median, high, at_init = rates_in_ss3(text)
    ours = fitted(prior).draws()["r_max"].quantile([0.025, 0.5, 0.975]).tolist()
    assert [median, at_init] == pytest.approx([ours[1]] * 2, rel=2e-3)
    assert high == pytest.approx(ours[2], rel=0.1)
    assert low == pytest.approx(ours[0], abs=0.1 * ours[1])
    assert "Beverton-Holt recruitment" in comments(text)
    assert code(text) == code(br.export(fitted(prior), "ss3", nages=nages, match="r"))


def test_the_births_are_daughters_on_birthdays():
    def births(age):
        text = br.export(
            reference.prior({"age": age, "m": 0.2, "litter": 4}) | {"checked": "maturity.age"}, "ss3", nages=5
        )
        return list(map(float, code(text)[-1].split()))

    assert births(3) == [0, 0, 0, 2, 2, 2]
    assert births(2.25) == [0, 0, 1.5, 2, 2, 2]
    assert births(0.5)[0] == 0


@pytest.mark.parametrize("prior", ["blacktip", "petrel", "white_shark"])
def test_the_shipped_priors_export_with_no_warning(fitted, prior):
    assert codes_of(br.export, fitted(prior), "ss3") == []


@pytest.mark.parametrize(
    ("to", "options", "words"),
    [
        ("jabba", {"match": "r"}, "match applies to ss3"),
        ("ss3", {"match": "lambda"}, "match is 'lambda'"),
        ("ss3", {"match": "r", "nages": 3}, "Raise the nages argument"),
    ],
)
def test_a_match_that_cannot_be_made_is_refused(fitted, to, options, words):
    with pytest.raises(br.InputError, match=words):
        br.export(fitted("petrel"), to, **options)


def test_the_lines_for_spict_say_when_it_ignores_them_and_how_to_hold_r():
    text = " ".join(br.export(starter("seabird"), "spict").replace("#", "").split())
    assert ("ignores this prior if MSYregime" in text, "an sd of 0.001" in text) == (True, True)
