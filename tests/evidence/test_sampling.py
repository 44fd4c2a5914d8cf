"""The two engines of field data agree with closed forms and with each other."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.evidence import sampling
from bayes_rmax.evidence.sampling import Model, Sampler, convergence_warnings

from ..helpers import FILES, ROOT, codes


def assert_same_quantiles(draws, quantile, effective):
    """The 2.5%, 50% and 97.5% points agree within four Monte Carlo errors."""
    for level in (0.025, 0.5, 0.975):
        slack = 4 * (level * (1 - level) / effective) ** 0.5
        low, high = quantile(np.clip([level - slack, level + slack], 0, 1))
        assert low <= np.quantile(draws, level) <= high, level


def test_a_curved_and_skewed_posterior_has_its_closed_form():
    """The first coordinate is the log of a gamma variable, and the second lies close to its square."""

    def log_density(at):
        return 2 * at[0] - np.exp(at[0]), -(((at[1] - at[0] ** 2) / 0.5) ** 2) / 2

    model = Model("test", [0, 0], log_density, lambda at: {"x": np.exp(at[0]), "gap": at[1] - at[0] ** 2}, 1)
    draws, warnings = Sampler("importance", 8000, 1).sample(model)
    assert warnings == []
    assert_same_quantiles(draws["x"], stats.gamma(2).ppf, 4000)
    assert_same_quantiles(draws["gap"], stats.norm(0, 0.5).ppf, 4000)


@pytest.mark.slow
def test_the_default_imports_no_compiler():
    code = "import sys, bayes_rmax as br; br.fit_field_data(sys.argv[1]); print({'pytensor', 'numba'} & {*sys.modules})"
    command = [sys.executable, "-c", code, "examples/simulated_fish.csv"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout == "set()\n"


def fish(size):
    rng = np.random.default_rng(size)
    age = rng.uniform(0, 18, size)
    length = 170 * -np.expm1(-0.16 * (age + 2.6)) * rng.normal(1, 0.07, size)
    return pd.DataFrame({"age": age, "length": length, "mature": 1 * (age + 1.5 * rng.logistic(size=size) > 8)})


def litters():
    rng = np.random.default_rng(1)
    return pd.DataFrame({"length": (length := rng.uniform(120, 220, 20)), "litter": 1 + rng.poisson(length**2 / 4000)})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "options"),
    [
        (fish(200), {}),
        (fish(14), {}),
        (FILES / "no_young_animals.csv", {"birth_length": "50-60", "curve": "gompertz"}),
        (pd.read_csv(FILES / "ogive_levels_off.csv")[:60], {"columns": {"pregnant": "mature"}}),
        (litters(), {"litter_curve": "power"}),
        (pd.read_csv(FILES / "counts_with_se.csv")[["year", "count"]][:7], {}),
    ],
    ids=["plenty", "sparse", "birth length", "plateau", "litters", "trend"],
)
@pytest.mark.usefixtures("short_tuning")
def test_the_engines_agree(table, options):
    fast, nuts = (br.fit_field_data(table, engine=engine, **options) for engine in sampling.ENGINES)
    assert "engine_changed" not in codes(fast)
    assert list(fast.draws) == list(nuts.draws)
    for key, draws in nuts.draws.items():
        assert_same_quantiles(draws, lambda levels, key=key: fast.draws[key].quantile(levels), 800)


@pytest.mark.slow
@pytest.mark.usefixtures("short_tuning")
def test_weights_that_cannot_be_trusted_give_way_to_nuts(monkeypatch):
    data = fish(100)[["age", "mature"]]
    trusted = br.fit_field_data(data)
    monkeypatch.setattr(sampling, "_HEAVIEST", 1e-9)
    changed = br.fit_field_data(data)
    assert codes(changed) == ["engine_changed"]
    assert_same_quantiles(changed.draws["maturity.a50"], trusted.draws["maturity.a50"].quantile, 800)


def test_chains_of_a_fit_to_data_warn_or_are_refused_by_how_far_they_disagree():
    assert [each.code for each in convergence_warnings("growth", 1.03, 0)] == ["not_converged"]
    with pytest.raises(br.InputError, match="growth fit failed"):
        convergence_warnings("growth", 1.2, 0)
