"""A result that no long-lived animal has is refused with its likely key, and an ordinary one gets no warning."""

import math

import pytest

import bayes_rmax as br

from .. import reference
from ..helpers import SHIPPED, codes_of, fault, point, said, uniform, warnings_of


@pytest.mark.parametrize("function", [br.fit, br.methods, br.matrix_analysis, br.lambda_sensitivity])
@pytest.mark.parametrize(
    ("case", "key"),
    [
        ("shallow_ogive", "maturity.earliest"),
        ("eggs_as_litter", "fecundity.litter_size"),
    ],
)
def test_a_doubtful_result_is_refused_and_names_its_key(function, case, key):
    with pytest.raises(br.InputError, match=key):
        function(fault(case))


def test_a_few_young_mothers_only_warn():
    assert (
        "maturity.earliest"
        in warnings_of(br.fit, br.load(fault("shallow_ogive"), {"maturity.a95": 19}))["young_mothers"]
    )


def test_the_earliest_age_cuts_the_ogive():
    life = br.load(fault("shallow_ogive"), {"maturity.earliest": 7})
    assert point(life)["r_max"] == pytest.approx(0.072748, abs=5e-7)
    assert br.fit(life).warnings == []
    slope = math.log(19) / 10
    p = {"intercept": -12 * slope, "slope": slope, "delay": 1.5, "cycle": 2, "m": 0.14, "lifespan": 40}
    expected = reference.outputs(p | {"litter": lambda x: 8 * min(max(x - 1.5 - 7 + 1, 0), 1)})["r_max"]
    assert point(life, {"maturity.delay": 1.5})["r_max"] == pytest.approx(expected)


@pytest.mark.parametrize("age", [uniform(0, 6), 1e-4])
@pytest.mark.parametrize(
    "command",
    [
        "fit --json --out report",
        "sensitivity --json --draws 200",
        "methods --intervals --json --out a.xlsx --draws 100",
        "pbr --abundance 9 --cv 0.1 --recovery-factor 1 --json --out a.json",
        "lambda-sensitivity --json",
    ],
)
def test_an_infinite_result_crashes_nothing(cli, tmp_path, command, age):
    changes = {"maturity.age": age} | ({"checked": "maturity.age"} if age == 1e-4 else {})
    (tmp_path / "ray.toml").write_text(br.load(fault("maturity_near_zero"), changes).to_toml())
    ran = cli(*command.split(), "ray.toml")
    assert ran.json
    assert command.startswith("lambda") or age == 1e-4 or "maturity.age" in ran.warned["implausible_growth"]


@pytest.mark.parametrize("name", SHIPPED)
def test_the_shipped_priors_raise_no_false_alarm(name):
    raised = {code for function in (br.fit, br.methods, br.matrix_analysis) for code in codes_of(function, name)}
    assert raised <= {"skipped", *(("negative_growth", "estimates_disagree") if name == "petrel" else ())}


def test_a_name_does_not_excuse_lengths_in_millimetres():
    for name in ("Bronze whaler", "Sei whale"):
        assert "length_unit" in codes_of(br.load, fault("whaler_in_mm"), {"name": name})


@pytest.mark.parametrize(
    ("changes", "quoted"),
    [
        ({}, "a maximum age of 23 years gives an M of 0.235 a"),
        ({"survival.max_age": "16-20"}, "a maximum age of 18 years gives an M of 0.3 a"),
        ({"survival.estimators": ["hamel_cope", "then_hoenig"]}, f"an M of 0.235 and {4.899 * 23**-0.916:.3f} a"),
    ],
)
def test_the_m_that_is_quoted_is_that_of_the_age_beside_it(changes, quoted):
    assert quoted in said(br.fit(br.load(fault("misquoted_m"), changes)))["maximum_age_too_low"]
