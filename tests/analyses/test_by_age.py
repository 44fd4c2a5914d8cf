"""The life history by age is the one whose growth rate the fit gives."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayes_rmax as br
from bayes_rmax.analyses.draws import input_draws
from bayes_rmax.analyses.fit.by_age import table_by_age

from ..helpers import CASES

SHARK = {
    "maturity": {"a50": 8, "a95": 11, "delay": 1},
    "fecundity": {"litter_size": 9, "cycle": 2},
    "survival": {"m": 0.15, "first_year": 0.6, "lifespan": 25},
}
BIRD = {"maturity": {"age": 6}, "fecundity": {"litter_size": 1}, "survival": {"adult": 0.95}}


@pytest.mark.parametrize("priors", [SHARK, BIRD, CASES / "whale_matrix.toml"], ids=["ogive", "knife edge", "matrix"])
def test_its_births_and_survivorship_solve_the_euler_lotka_equation(priors):
    fit = br.fit(priors, draws=10, estimates="matrix")
    table = table_by_age(input_draws(fit, "matrix"))
    columns = dict(
        zip(table.header, np.array([list(map(str, row)) for row in table.sections[0]], float).T, strict=True)
    )
    discount = np.exp(-fit.draws()["r_max"].median() * columns["age (years)"])
    total = discount @ (columns["survivorship from birth"] * columns["daughters a year per female"])
    assert total == pytest.approx(1, abs=0.01)  # the cells have three figures, and end where 1% of adults are left


def test_births_are_drawn_only_where_there_are_any():
    assert br.plot_by_age(BIRD, "births").lines[0].get_ydata()[5:8].tolist() == [0, 0.5, 0.5]
    plt.close("all")
    with pytest.raises(br.InputError, match="the DIM estimate has no births"):
        br.plot_by_age("petrel", "births", estimate="dim")
    with pytest.raises(br.InputError, match=r"births by age need fecundity\.litter_size"):
        br.plot_by_age(br.load("petrel", {"fecundity": None}), "births")
