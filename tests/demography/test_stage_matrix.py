"""A stage matrix, against its eigenvalues, against plain loops over a cohort, and against the same life table."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import bayes_rmax as br
from bayes_rmax.demography.euler_lotka import Equation, solve
from bayes_rmax.demography.life_table import LifeTable
from bayes_rmax.inference.engines.forward import evaluate
from bayes_rmax.support.wrapping import unwrap

from ..helpers import CASES, assert_same_posterior, codes, page, point, seeds, shared_data, text_of

WHALE, ALBATROSS = CASES / "whale_matrix.toml", CASES / "albatross_matrix.toml"
CENSUSES = ("after_births", "before_births")
AGES = np.arange(1, 4001)


def priors(births, transitions, census="after_births", **others):
    return {"stage_matrix": {"census": census, "births": births, "transitions": transitions}, **others}


def random_matrix(seed):
    """With stages that last, skipped stages, steps back, an end to life, or a stage past breeding."""
    rng = np.random.default_rng(seed)
    size = rng.integers(2, 9)
    shape = np.eye(size, k=-1) * rng.uniform(0.3, 1, size)
    if seed % 4:
        shape += np.diag(rng.uniform(0, 3, size) * (rng.random(size) < 0.7))
        shape[1:] += rng.uniform(0, 0.3, (size - 1, size)) * (rng.random((size - 1, size)) < 0.15)
    transitions = shape / np.maximum(shape.sum(axis=0), 1e-9) * rng.uniform(0.5, 0.98, size)
    births = rng.uniform(0.1, 1.2, size) * (np.arange(size) >= rng.integers(size))
    if size > 2 and births[-2] and seed % 3 == 0:
        births[-1] = 0
    return births, transitions


def whole(births, transitions):
    return transitions + np.outer(np.eye(len(births))[0], births)


def dominant(matrix):
    return np.linalg.eigvals(matrix).real.max()


def cohort(births, transitions):
    """A newborn's daughters at ages 1, 2, …, and the share alive at the censuses before those."""
    numbers, daughters, alive = np.eye(len(births))[0], [], []
    for _ in AGES:
        daughters.append(births @ numbers)
        alive.append(numbers.sum())
        numbers = transitions @ numbers
    return np.array(daughters), np.array(alive)


def root(daughters):
    ages = AGES[daughters > 1e-250]
    log_daughters = np.log(daughters[daughters > 1e-250])
    return brentq(lambda r: np.logaddexp.reduce(log_daughters - r * ages), -3, 3, xtol=1e-14)


def test_the_whale_has_its_eigenvalue_and_does_not_breed_at_two():
    found = point(WHALE)
    assert [found[key] for key in ("lambda_max", "generation_time", "r0")] == pytest.approx(
        [1.026825, 23.176, 2.07158], rel=2e-5
    )
    assert found["first_breeding"] == pytest.approx(1 + 1 / (1 - 0.905))


@pytest.mark.slow
@pytest.mark.parametrize("census", CENSUSES)
def test_every_matrix_of_comadre_is_reproduced_by_default(census):
    for line in shared_data("comadre_matrices.jsonl").read_text().splitlines():
        row = json.loads(line)
        fit = br.fit(priors(row["births"], row["transitions"], census, animal="mammal"), draws=100)
        found = fit.draws("matrix").iloc[0]
        for key in ("lambda_max", "generation_time", "r0"):  # the file has six decimals
            assert found[key] == pytest.approx(row[key], rel=1e-6, abs=5e-7), row["species"]
        assert np.isfinite(fit.draws().to_numpy(float)).all()


@pytest.mark.parametrize("census", CENSUSES)
@pytest.mark.parametrize("seed", seeds(60, 20))
def test_the_closed_form_and_the_life_table_both_agree_with_a_cohort(seed, census):
    births, transitions = random_matrix(seed)
    life = priors(births, transitions, census)
    daughters, _ = cohort(births, transitions)
    r, found = root(daughters), point(life)
    assert (found["r_max"], found["r0"]) == pytest.approx((r, daughters.sum()), abs=1e-8)
    if r > -0.05:
        assert found["generation_time"] == pytest.approx((AGES * daughters * np.exp(-r * AGES)).sum(), rel=1e-6)
        one = unwrap(br.load(life))
        by_age = solve(Equation.of(LifeTable(one.traits())))
        assert (by_age.r.item(), by_age.r0.item()) == pytest.approx((r, daughters.sum()), rel=1e-5, abs=1e-6)


def test_a_stage_past_breeding_may_outlast_a_decline():
    births, transitions = [0, 0.1, 0], [[0, 0, 0], [0.5, 0.6, 0], [0, 0.1, 0.98]]
    expected = dominant(np.array([[0, 0.1], [0.5, 0.6]]))
    assert point(priors(births, transitions))["lambda_max"] == pytest.approx(expected)


@pytest.mark.parametrize("census", CENSUSES)
def test_first_breeding_is_the_mean_among_those_that_breed(census):
    found = point(priors([0, 0, 0.15], [[0, 0, 0], [0.85, 0.84, 0], [0, 0.11, 0.97]], census))
    assert (found["first_breeding"], found["adult_survival"]) == pytest.approx((2 + 1 / (1 - 0.84), 0.97))
    assert ("s0" in found) == (census == "after_births")


@pytest.mark.parametrize("seed", seeds(24, 8))
def test_the_juvenile_error_acts_on_survivorship_by_age(seed):
    births, transitions = random_matrix(seed)
    factor = np.exp(0.5 * 1.3)
    life = unwrap(br.load(priors(births, transitions, allometry={})))
    values = life.prior.fixed | {"allometry.juvenile_residual": 1.3}
    found = evaluate(values, life.plan).values
    daughters, alive = cohort(births, transitions)
    if alive[int(np.ceil(found["first_breeding"].item()))] == 0:
        return
    years = np.clip(found["first_breeding"].item() - np.arange(len(AGES) - 1), 0, 1)
    m = np.log(alive[:-1][years > 0] / alive[1:][years > 0])
    added = np.cumsum(np.pad((factor - 1) * m * years[years > 0], (0, len(AGES) - len(m))))
    assert found["r_max"].item() == pytest.approx(root(daughters * np.exp(-added)), abs=1e-8)


SURVIVAL, DAUGHTERS = [0.6, 0.75, 0.8, 0.85, 0.9, 0.92], [0, 0, 0, 0, 0.5, 0.6, 0.6]


def leslie(census, is_endless):
    first = int(census == "before_births")
    size = len(SURVIVAL)
    survival = [*SURVIVAL, SURVIVAL[-1]][first : first + size]
    transitions = np.diag(survival[:-1], -1)
    transitions[-1, -1] = survival[-1] * is_endless
    births = np.array(DAUGHTERS[1:]) * (SURVIVAL[0] if first else SURVIVAL)
    return priors(births, transitions, census, animal="shark")


@pytest.mark.parametrize("changes", [{}, {"survival.human_share": 0.3}, {"survival.m_multiplier": 0.8}])
def test_a_leslie_matrix_gives_every_estimate_and_limit_of_its_life_table(changes):
    table = {"animal": "shark", "maturity": {"age": 4}, "survival": {"by_age": SURVIVAL}}
    table["fecundity"] = {"litter_size": DAUGHTERS, "female_fraction": 1}
    changes |= {"fishing.from_age": 2, "fishing.f": 0.02, "status.depletion": 0.3}
    of_matrix, of_table = (br.fit(br.load(each, changes)) for each in (leslie("after_births", True), table))
    outputs = ["r_max", "generation_time", "steepness", "first_breeding", "s0", "f_crash", "f_spr_mer", "r_fished"]
    for name in ("matrix", "rt_adjusted"):
        assert of_matrix.draws(name)[outputs].to_numpy() == pytest.approx(of_table.draws(name)[outputs].to_numpy())
    assert of_matrix.draws("dim")["r_max"].median() == pytest.approx(of_table.draws("dim")["r_max"].median())
    one, other = (br.project(each, f=[0, 0.02]).paths for each in (of_matrix, of_table))
    assert one.select_dtypes("number").to_numpy() == pytest.approx(
        other.select_dtypes("number").to_numpy(), nan_ok=True
    )


@pytest.mark.parametrize("is_endless", [False, True])
def test_both_censuses_of_one_population_grow_alike(is_endless):
    after, before = (point(leslie(census, is_endless)) for census in CENSUSES)
    for key in ("r_max", "generation_time", "r0", "first_breeding"):
        assert after[key] == pytest.approx(before[key])


@pytest.mark.parametrize("census", CENSUSES)
@pytest.mark.parametrize("seed", seeds(24, 6))
def test_fishing_scales_the_births_of_a_cohort(seed, census):
    births, transitions = random_matrix(seed)
    births *= 2 / cohort(births, transitions)[0].sum()
    daughters = cohort(births, transitions)[0]
    life = priors(births, transitions, census, fishing={"from_age": 1, "f": 0.05})
    found = br.fit(life | {"checked": ["stage_matrix.births"]}, draws=100).draws().iloc[0]
    assert found["r_fished"] == pytest.approx(root(daughters * np.exp(-0.05 * (AGES - 1))), abs=1e-6)
    if found["f_crash"] < 5:
        assert (daughters * np.exp(-found["f_crash"] * (AGES - 1))).sum() == pytest.approx(1, abs=1e-5)


def test_a_small_population_is_projected_to_grow_at_the_eigenvalue():
    changes = {"status.depletion": 1e-4, "allometry": None}
    course = br.project(br.load(WHALE, changes), f=[0], years=120).paths
    depletion = course["median"].to_numpy()
    assert depletion[-1] / depletion[-2] == pytest.approx(1.026825, abs=5e-5)


@pytest.mark.parametrize("seed", seeds(20, 5))
def test_the_elasticities_are_those_of_the_eigenvectors(seed):
    births, transitions = random_matrix(seed)
    births *= 2 / cohort(births, transitions)[0].sum()
    life = priors(births, transitions, checked=["stage_matrix.births"])
    found = br.matrix_analysis(life, draws=100).summary["at_means"]
    growth = dominant(whole(births, transitions))
    for (i, j), entry in np.ndenumerate(transitions):
        if entry:
            moved = transitions.copy()
            moved[i, j] *= 1 + 1e-6
            name = f"staying in stage {j + 1}" if i == j else f"transition from stage {j + 1} to stage {i + 1}"
            expected = (dominant(whole(births, moved)) / growth - 1) / 1e-6
            assert found[f"entry_elasticity: {name}"] == pytest.approx(expected, abs=1e-5)
    assert found.filter(like="entry_elasticity").sum() == pytest.approx(1)


def test_each_draw_has_the_eigenvalue_of_its_own_entries():
    draws = br.fit(ALBATROSS, draws=200).draws("matrix")
    for _, draw in draws.head(40).iterrows():
        matrix = np.zeros((8, 8))
        for (i, j), _ in np.ndenumerate(matrix):
            matrix[i, j] = draw.get(f"stage_matrix.transitions[{i}][{j}]" if i else f"stage_matrix.births[{j}]", 0)
        assert draw["lambda_max"] == pytest.approx(dominant(matrix))


def test_a_column_may_pass_1_by_rounding_but_no_draw_may():
    rounded = [[0, 0, 0], [0.8, 0.835, 0], [0, 0.166, 0.9]]
    expected = dominant(whole([0, 0, 0.3], np.array(rounded)))
    assert point(priors([0, 0, 0.3], rounded))["lambda_max"] == pytest.approx(expected)
    one = unwrap(br.load(priors([0, 0, 0.3], rounded)))
    table = LifeTable(one.traits())
    assert table.m.min() == 0
    assert np.exp(solve(Equation.of(table)).r).item() == pytest.approx(expected, abs=1e-6)

    fit = br.fit(priors([0, 0, 0.3], [[0, 0, 0], [0.8, "0.8-0.86", 0], [0, 0.15, 0.9]]))
    assert fit.draws()["stage_matrix.transitions[1][1]"].max() <= 0.85
    assert "impossible_draws" in codes(fit)


SMALL = priors([0, 0.4], [[0, 0], [0.5, 0.9]])


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"stage_matrix.transitions": [[0, 0], [0.5, 0.9], [0, 0]]}, "has 2 stages, but .* has 3 rows of 2"),
        ({"stage_matrix.transitions": [[0, 0.5], [0, 0.9]]}, "seem to be exchanged"),
        ({"stage_matrix.transitions": [[0.6, 0], [0.5, 0.9]]}, "“stage 1” .* survival above 1"),
        ({"stage_matrix.transitions": [[0, 0], [0.5, 1]]}, "no animal ever dies"),
        ({"stage_matrix.transitions": [[0, 0], [50, 90]]}, r"transitions\[1\]\[0\] is 50.* Did you mean 0.5"),
        ({"stage_matrix.transitions": [[0, 0.4], [0.5, 0.5]]}, "looks like births"),
        ({"stage_matrix.births": [[0, 0.4], [0, 0.1]]}, "several kinds of offspring"),
        ({"stage_matrix.births": [0, 0]}, "no young are born"),
        ({"stage_matrix.births": [0] * 201}, "201 stages, and the limit is 200"),
        ({"stage_matrix.births[2]": 1}, "has 2 stages. Count from 0"),
        ({"stage_matrix.transitions[1]": 1}, "by row and then column"),
        ({"stage_matrix.stages": ["a"]}, "1 names for 2 stages"),
        ({"stage_matrix.step": 5}, "a step of one year"),
        ({"stage_matrix.census": None}, '"after_births" or "before_births"'),
        ({"stage_matrix.census": "before_births", "alpha_hat": "cortes2020"}, "needs the first year's survival"),
        ({"maturity.age": 5}, "maturity.age cannot stand beside"),
        ({"fecundity.cycle": 2}, "fecundity.cycle cannot stand beside"),
        ({"survival.first_year": 0.5}, "survival.first_year cannot stand beside"),
    ],
)
def test_a_matrix_that_cannot_be_right_is_refused(changes, problem):
    with pytest.raises(br.InputError, match=problem):
        br.fit(br.load(SMALL, changes))


def test_an_entry_can_be_set_correlated_and_saved(tmp_path):
    changes = {"stage_matrix.transitions[1][1]": "0.88-0.92", "stage_matrix.births[1].sd": 0.05}
    changes["correlation"] = [["stage_matrix.births[1]", "stage_matrix.transitions[1][1]", -0.8]]
    fit = br.fit(br.load(SMALL, changes))
    assert fit.draws()[["stage_matrix.births[1]", "stage_matrix.transitions[1][1]"]].corr().iloc[0, 1] < -0.7
    fit.save(tmp_path / "fit.nc")
    opened = br.load_fit(tmp_path / "fit.nc")
    assert opened.draws().equals(fit.draws())
    assert opened.life_history.to_dict() == fit.life_history.to_dict()


def test_a_matrix_can_be_one_option_beside_a_life_table():
    table = {"name": "table", "maturity.age": 2, "fecundity.litter_size": 0.8, "survival.adult": 0.9}
    matrix = {"name": "matrix", **{f"stage_matrix.{key}": value for key, value in SMALL["stage_matrix"].items()}}
    draws = br.fit({"alternatives": {"model": [table, matrix | {"stage_matrix.census": "before_births"}]}}).draws()
    assert "s0" not in draws
    assert draws.query("model == 'matrix'")["lambda_max"].to_numpy() == pytest.approx(point(SMALL)["lambda_max"])


def test_a_study_and_a_report_name_the_entries_by_their_stages(cli):
    assert "staying in breeder" in set(br.variance_shares(ALBATROSS)["label"])
    printed = cli("sensitivity", WHALE, "--set", "stage_matrix.transitions[2][1]=0.06-0.08", "--details").out
    assert "transition from juvenile to mother" in printed
    assert "transitions[" not in printed
    assert "projection matrix of 8 stages" in text_of(page(br.fit(ALBATROSS, draws=200)))


def test_rt_exact_along_the_steepest_rise_is_a_narrow_band_of_the_priors():
    life = br.load(ALBATROSS, {"allometry.a_rt": 0.5})
    exact = br.fit(life, estimates="rt_exact")
    assert exact.draws("rt_exact")["rt"].to_numpy() == pytest.approx(0.5, abs=1e-6)
    band = br.fit(life, estimates="rt_exact", engine="abc", tolerance=0.005)
    assert_same_posterior(exact, band, "rt_exact", ["generation_time", "stage_matrix.transitions[5][5]"])


@pytest.mark.parametrize("engine", ["abc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_the_engines_agree(engine, short_tuning):
    life = priors([0, 0, "0.13-0.18"], [[0, 0, 0], ["0.8-0.9", 0.84, 0], [0, 0.11, "0.96-0.98"]], animal="cetacean")
    one, other = br.fit(life), br.fit(life, engine=engine, estimates=["rt_adjusted"], draws=2000)
    assert_same_posterior(other, one, "rt_adjusted", ["r_max", "generation_time"])
