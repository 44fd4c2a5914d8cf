"""An analysis asks only for the inputs that it needs, and gives no figure where its method fails."""

import pytest

import bayes_rmax as br

from ..helpers import fault, uniform, warnings_of

ELASTICITIES = [f"elasticity_{name}" for name in ("fecundity", "juvenile_survival", "adult_survival")]


def test_a_failed_proportional_rule_gives_no_advice(cli):
    ran = cli("methods", fault("barely_growing"), "--json", "--intervals")
    assert "proportional_rule_failed" in ran.warned
    assert ran.json["euler_lotka"]["assessment"] is ran.json["dim"]["steepness"] is None
    assert "for an assessment" not in cli("methods", fault("barely_growing")).out


def test_elasticities_are_refused_for_births_before_age_1():
    assert "births_before_census" in warnings_of(br.matrix_analysis, fault("breeds_in_first_year"))
    assert not set(ELASTICITIES) & set(br.matrix_analysis(fault("breeds_in_first_year")).summary.index)
    a_few = br.load(fault("breeds_in_first_year"), {"maturity.age": uniform(0.98, 2)})
    assert "births_before_census" in warnings_of(br.matrix_analysis, a_few)
    assert br.matrix_analysis(a_few).summary.loc[ELASTICITIES, "mean"].sum() == pytest.approx(1)


def test_each_command_asks_only_for_what_it_needs(cli):
    combined = cli("mortality", fault("only_mortality"), "--json").json["mortality"][-1]
    assert (combined["estimator"], combined["at_means"]) == ("combined", pytest.approx(5.4 / 88))
    assert br.mortality({"survival": {"lifespan": 88}}, "hamel_cope")["median"].iloc[0] == pytest.approx(5.4 / 88)
    cli("plot", fault("only_mortality"), "--kind", "survivorship", "--out", "a.png")
    assert br.plot_by_age({"growth": {"linf": 99, "k": 0.1, "t0": -1}}, "growth").has_data()
    assert br.plot_by_age({"maturity": {"a50": 9, "a95": 11}}, "maturity").has_data()
    for command in (
        "fit",
        "methods",
        "matrix",
        "lambda-sensitivity",
        "sensitivity",
        "plot --kind maturity --out b.png",
    ):
        assert "maturity.age is missing" in cli(*command.split(), fault("only_mortality"), status=2).err
