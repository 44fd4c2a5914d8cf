"""Scenarios, power-scaling and variance shares."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.support.wrapping import unwrap

from ..helpers import normal, point, uniform, warns

# One litter, at age 1: r = ln(litter / 2) − M exactly, and the variance of each term is known.
ANNUAL = {
    "maturity": {"age": 1},
    "fecundity": {
        "litter_size": {"dist": "lognormal", "mean": 8, "cv": 0.2},
        "cycle": {"dist": "lognormal", "mean": 1, "cv": 0.1},
    },
    "survival": {"m": uniform(0.2, 0.8), "lifespan": 1},
}
LITTER, CYCLE, M = np.log(1.04), np.log(1.01), 0.6**2 / 12


def test_a_grid_has_each_key_alone_and_every_combination():
    vary = {"maturity.age": [6, 8], "allometry.family": ["normal", "lognormal"]}
    table = br.scenarios("petrel", vary, {"shark": "white_shark"})
    assert table["scenario"].nunique() == 1 + 4 + 4 + 1
    rates = table.query("estimate == 'matrix' and quantity == 'r_max'").set_index("scenario")
    shift = point("petrel", {"maturity.age": 8})["r_max"] - point("petrel")["r_max"]
    assert rates.loc["maturity.age = 8", "change"] == pytest.approx(shift, abs=1e-9)
    assert rates.loc["priors = shark", "median"] == pytest.approx(0.057, abs=0.002)


def test_random_numbers_are_common_even_when_inputs_come_and_go():
    table = br.scenarios(ANNUAL, {"maturity.delay": [0], "fecundity.female_fraction": [uniform(0.5, 0.5 + 1e-9), 0.25]})
    changes = table.query("quantity == 'r_max'").set_index("scenario")["change"]
    assert changes.iloc[:4].tolist() == pytest.approx([0, 0, 0, -np.log(2)], abs=1e-7)


def test_estimators_can_be_swapped_from_the_command_line(cli):
    found = cli(
        "sensitivity", "blacktip", "--vary", 'survival.estimators=then_pauly,["then_pauly","jensen_k"]', "--json"
    ).json
    rates = [row["median"] for row in found["scenarios"] if (row["estimate"], row["quantity"]) == ("matrix", "r_max")]
    assert rates[0] > rates[1] == rates[2]


def test_any_executor_gives_the_same_table():
    with ThreadPoolExecutor(2) as pool:
        assert br.scenarios("petrel", executor=pool).equals(br.scenarios("petrel", workers=1))


@pytest.mark.parametrize("power", [0.8, 1.25])
@pytest.mark.parametrize("component", ["survival.adult", "constraint"])
def test_power_scaling_is_a_refit(component, power):
    """A normal to a power is a normal with its sd divided by the root of that power."""
    sds = {"survival.adult": 0.01, "constraint": 0.15}

    def fit(sds):
        changes = {"survival.adult": normal(0.925, sds["survival.adult"]), "allometry.sigma_rt": sds["constraint"]}
        return br.fit(br.load("petrel", changes), draws=20_000, estimates="rt_adjusted")

    base = fit(sds)
    row = br.power_scaling(base).query("component == @component and power == @power and quantity == 'r_max'").iloc[0]
    refit = fit(sds | {component: sds[component] / power**0.5}).draws()["r_max"]
    assert row["reliable"]
    assert (row["mean"], row["sd"]) == pytest.approx((refit.mean(), refit.std()), abs=6e-5)
    assert abs(refit.mean() - base.draws()["r_max"].mean()) > 1e-3


def test_power_scaling_of_a_correlated_group():
    changes = {"fecundity.litter_size": normal(8, 0.5), "fecundity.cycle": normal(1, 0.05), "survival.m": 0.5}
    life = br.load(ANNUAL, changes | {"fecundity.correlation": [["litter_size", "cycle", 0.8]]})
    sds = br.power_scaling(br.fit(life, draws=20_000), quantities=["r_max"]).set_index("power")["sd"]
    assert (sds / sds[1]).tolist() == pytest.approx([0.8**-0.5, 1, 1.25**-0.5], rel=0.015)


def test_power_scaling_warns_of_unreliable_weights(fitted):
    """Draws of a normal cannot stand for one that is ten times as wide."""
    with warns("unreliable_weights", "constraint", "0.01."):
        table = br.power_scaling(fitted("petrel"), powers=[0.01, 0.8])
    assert table.query("component == 'constraint' and quantity == 'r_max'")["reliable"].tolist() == [False, True]


@pytest.mark.parametrize("rho", [0, -0.8])
def test_variance_shares_with_a_known_answer(rho):
    life = br.load(ANNUAL, {"fecundity.correlation": [["litter_size", "cycle", rho]]})
    shares = br.variance_shares(life, quantities=["r_max"]).set_index("input")["share"].to_dict()
    parts = {"fecundity.litter_size": LITTER, "fecundity.cycle": CYCLE}
    if rho:
        parts = {", ".join(parts): LITTER + CYCLE - 2 * rho * (LITTER * CYCLE) ** 0.5}
    parts["survival.m"] = M
    assert shares == pytest.approx({key: part / sum(parts.values()) for key, part in parts.items()}, abs=0.015)


def test_variance_shares_after_the_constraint():
    """With T = 1 and all normal, the constraint makes each term's share its squared correlation with the sum."""
    changes = {"survival.m": normal(0.5, 0.1), "fecundity.cycle": 1}
    allometry = {"a_rt": 0.9, "sigma_rt": 0.2, "family": "normal", "juvenile_error": 0}
    life = br.load(ANNUAL, changes | {"allometry": allometry})
    covariance = np.linalg.inv(np.diag([1 / LITTER, 1 / 0.01]) + 1 / 0.2**2)
    expected = covariance.sum(axis=1) ** 2 / np.diag(covariance) / covariance.sum()
    table = br.variance_shares(br.fit(life, draws=20_000), quantities=["r_max"]).query("estimate == 'rt_adjusted'")
    assert table["share"].tolist() == pytest.approx(expected, abs=0.015)


def test_variance_shares_are_scipys_sobol_indices(fitted):
    from bayes_rmax.inference.engines.forward import simulate

    life = br.load("white_shark")
    indices = stats.sobol_indices(
        func=lambda z: simulate(unwrap(life), z).values["steepness"],
        n=2**12,
        dists=[stats.norm()] * len(unwrap(life).prior.keys),
        rng=1,
    )
    ours = br.variance_shares(fitted("white_shark")).query("estimate == 'matrix' and quantity == 'steepness'")
    expected = dict(zip(unwrap(life).prior.keys, indices.first_order, strict=True))
    assert ours["share"].tolist() == pytest.approx([expected[key] for key in ours["input"]], abs=0.015)


@pytest.mark.parametrize(
    ("vary", "idle"),
    [
        ({"status.deaths": [5, 50]}, ["status.deaths"]),
        ({"source": ["a"], "maturity.age": [6, 8]}, ["source"]),
        ({"allometry.published": ["birds"], "fishing.f": [0.01, 0.02]}, []),
        ({"maturity.age": [6, 8], "survival.lifespan": [30, 60]}, []),
    ],
    ids=str,
)
def test_a_varied_key_that_changes_nothing_is_named_once(vary, idle):
    found = br.scenarios("white_shark", vary, draws=100, workers=1).attrs["warning_details"]
    assert [key for each in found if each["code"] == "change_has_no_effect" for key in each["keys"]] == idle


def test_a_study_shows_both_estimates_side_by_side(cli):
    ran = cli("sensitivity", "white_shark", "--vary", "fecundity.cycle=1", "--workers", 1)
    table = br.scenarios("white_shark", {"fecundity.cycle": [1]}).query("quantity == 'r_max'")
    (row,) = (line for line in ran.out.splitlines() if "%" in line and "+" in line)
    for each in table.query("varied != ''").itertuples():
        assert f"{each.change / (each.median - each.change):+.0%}" in row
    ax = br.plot_tornado(table)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(table["change"].iloc[[3, 2]].tolist())
    assert len(br.plot_tornado(table, estimate="matrix").patches) == 1
