"""The juvenile error: one lognormal factor on M before first breeding, in the rT-adjusted estimate alone."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayes_rmax as br
from bayes_rmax.inference.engines.forward import evaluate
from bayes_rmax.inputs.planning import make_plan
from bayes_rmax.inputs.prior_file import starter
from bayes_rmax.support import stack

from .. import reference
from ..helpers import CASES, assert_matches, codes, seeds, uniform

KEY, DRAW = "allometry.juvenile_error", "allometry.juvenile_residual"
WHALE, SHARK = (CASES / "life_histories" / f"{name}.toml" for name in ("slow_whale", "two_pup_shark"))
WHALE_NUMBERS = {"age": 10, "litter": 1, "cycle": 4, "m": -np.log(0.975), "first_year": 0.93}
ALLOMETRY = {"allometry.a_rt": 1.0, "allometry.sigma_rt": 0.5, KEY: 0.5}


def factors(fit):
    return np.exp(0.5 * fit.draws("rt_adjusted")[DRAW].to_numpy())


@pytest.mark.parametrize("seed", seeds(40, 12))
def test_the_life_table_agrees_with_plain_loops(seed):
    rng = np.random.default_rng(seed)
    p = {"m": rng.uniform(0.04, 0.3), "litter": rng.uniform(1, 9)}
    p |= {"age": rng.uniform(0.3, 15)} if seed % 3 else {"intercept": -rng.uniform(6, 14), "slope": rng.uniform(1, 2)}
    optional = {
        "juvenile": rng.uniform(0.7, 0.95),
        "first_year": rng.uniform(0.4, 0.9),
        "lifespan": rng.uniform(20, 60),
        "human_share": rng.uniform(0, 0.9),
    }
    p |= {key: value for key, value in optional.items() if rng.random() < 0.5}
    values = {f"{section}.{key}": value for section, keys in reference.prior(p).items() for key, value in keys.items()}
    if seed % 4 == 1:  # an M that changes with age
        listed = rng.uniform(0.04, 0.3, 12)
        p["m"], values["survival.m"] = (lambda age: listed[min(age, 11)]), list(listed)
        values |= {f"survival.m[{age}]": m for age, m in enumerate(listed)}
    scores = rng.normal(size=3)
    plan = make_plan(values | ALLOMETRY)
    numbers = {key: value for key, value in values.items() if not isinstance(value, list)}
    found = evaluate(numbers | ALLOMETRY | {DRAW: scores}, plan, 3).values
    for draw, score in enumerate(scores):
        last = max(10_000, 25 * int(found["generation_time"][draw]))  # the mothers of a steep decline are very old
        expected = reference.outputs(p | {"juvenile_factor": np.exp(0.5 * score)}, last=last)
        assert {key: found[key][draw] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_each_stage_within_a_year_has_its_own_floor():
    stages = [{"name": "eggs", "years": 0.25, "survival": 0.01}, {"name": "young", "years": 5.75, "survival": 0.97}]
    life = {"fecundity.litter_size": 2, "survival": {"stages": stages, "adult": 0.9}}
    fit = br.fit(life | ALLOMETRY, draws=100)
    eggs = np.minimum(0.01 ** factors(fit), 0.9) ** 0.25
    young = 0.97 ** (5.75 * np.maximum(factors(fit), 1))  # it outsurvives adults as given, and the error adds nothing
    assert fit.draws("rt_adjusted")["r0"].to_numpy() == pytest.approx(eggs * young / 0.1)


@pytest.mark.parametrize("engine", ["importance", "abc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_no_young_albatross_outsurvives_its_parents(engine):
    """The right values are by quadrature."""
    fit = br.fit(CASES / "defaults" / "slow_albatross.toml", engine, estimates=["matrix", "rt_adjusted"])
    draws = fit.draws("rt_adjusted")
    assert draws["r_max"].quantile([0.025, 0.5, 0.975]).tolist() == pytest.approx([0.0116, 0.0241, 0.0303], abs=9e-4)
    as_adults = reference.outputs({"age": 10, "litter": 0.36, "m": -np.log(0.95), "lifespan": 60})["r_max"]
    assert draws["r_max"].max() == pytest.approx(as_adults)
    assert draws["s0"].max() == pytest.approx(0.95)


def test_a_stage_that_outlasts_first_breeding_is_scaled_only_until_then():
    stages = [{"name": "young", "years": 12.7, "survival": 0.9}]
    life = {"maturity.age": 9.4, "fecundity.litter_size": 2, "survival": {"stages": stages, "adult": 0.95}}
    fit = br.fit(life | ALLOMETRY, draws=100)
    ratio = fit.draws("rt_adjusted")["r0"] / fit.draws("matrix")["r0"][0]
    assert ratio.to_numpy() == pytest.approx(0.9 ** (9.4 * (np.maximum(factors(fit), 1) - 1)))  # it is the adults' too


@pytest.fixture(scope="module")
def whale_by_quadrature():
    z = np.linspace(-5, 5, 201)
    found = [reference.outputs(WHALE_NUMBERS | {"juvenile_factor": np.exp(0.5 * each)}) for each in -z]
    r, time = (np.array([each[key] for each in found]) for key in ("r_max", "generation_time"))
    weights = stats.norm.pdf(z) * stats.lognorm(np.log(1.25) ** 0.5, scale=1.25**-0.5).pdf(r * time)
    cumulative = integrate.cumulative_trapezoid(weights, initial=0) / integrate.trapezoid(weights)
    mean = np.average(r, weights=weights)
    expected = {"mean": mean, "sd": np.average((r - mean) ** 2, weights=weights) ** 0.5}
    return expected | dict(zip(("q2.5", "median", "q97.5"), np.interp([0.025, 0.5, 0.975], cumulative, r), strict=True))


@pytest.mark.parametrize("engine", ["importance", "abc", pytest.param("nuts", marks=pytest.mark.slow)])
def test_each_engine_agrees_with_quadrature_and_no_whale_outgrows_one_whose_young_live_as_adults_do(
    engine, whale_by_quadrature
):
    fit = br.fit(WHALE, engine, estimates=["matrix", "rt_adjusted"])
    r_max = fit.draws()["r_max"]
    assert_matches(r_max, whale_by_quadrature, min(4000, fit.diagnostics["rt_adjusted"]["ess"]))
    assert r_max.max() < reference.outputs(WHALE_NUMBERS | {"juvenile_factor": 0})["r_max"] + 1e-9
    assert fit.draws("matrix")["r_max"].to_numpy() == pytest.approx(reference.outputs(WHALE_NUMBERS)["r_max"])
    assert codes(fit) == []


@pytest.mark.slow
def test_the_pymc_model_has_it_only_where_the_estimate_does(whale_by_quadrature):
    assert DRAW not in br.build_model(br.load(WHALE, {"maturity.age": "9-11"}), "matrix").named_vars
    with stack.quiet("pymc"):
        import pymc as pm

        with br.build_model(WHALE):
            options = {"progressbar": False, "compile_kwargs": {"mode": "NUMBA"}, "compute_convergence_checks": False}
            trace = pm.sample(500, tune=300, chains=2, cores=1, random_seed=1, **options)
    fit = br.from_trace(WHALE, trace)
    assert_matches(fit.draws()["r_max"], whale_by_quadrature, fit.diagnostics["rt_adjusted"]["ess"])
    with pytest.raises(br.InputError, match="juvenile_error"):
        br.from_trace(br.load(WHALE, {KEY: 0.3}), trace)


@pytest.mark.parametrize("extra", [{}, {"trend": {"r": 0.05, "se": 0.02}}, {"fishing.f": "0.01-0.03"}], ids=str)
@pytest.mark.parametrize("engine", ["importance", "abc"])
def test_the_matrix_estimate_is_the_same_whatever_the_allometry_holds(engine, extra):
    def draws(allometry):
        life = br.load("white_shark", extra | {"allometry": allometry})
        found = br.fit(life, engine, 200, estimates="matrix").draws()
        return found[[key for key in found if key not in ("allometry.a_rt", "allometry.sigma_rt")]]

    bare = draws(None)
    assert draws({"published": "sharks"}).equals(bare)
    assert draws({"published": "birds", "juvenile_error": 0.5}).equals(bare)
    assert draws({"a_rt": "0.8-1.2", "sigma_rt": "0.3-0.5", "juvenile_error": "0.3-0.6"}).equals(bare)


def test_it_changes_no_other_estimate_and_no_analysis_of_the_priors(fitted):
    life, plain = br.load("white_shark", {KEY: 0.5}), fitted("white_shark")
    fit = br.fit(life)
    for name in ("matrix", "rt_exact", "dim"):
        assert fit.draws(name).equals(plain.draws(name))
        assert fit.to_dict()["estimates"][name] == plain.to_dict()["estimates"][name]
        assert set(getattr(fit, name).prior) == set(getattr(plain, name).prior)
    assert fit.diagnostics["priors"] == plain.diagnostics["priors"]
    assert br.mortality(life).equals(br.mortality("white_shark"))
    assert br.methods(life, intervals=True).equals(br.methods("white_shark", intervals=True))
    assert br.lambda_sensitivity(life).equals(br.lambda_sensitivity("white_shark"))
    assert br.fit(br.load("white_shark", {KEY: 0})).draws().equals(plain.draws())


def test_with_no_spread_in_rt_it_still_enters_the_adjusted_estimate():
    fit = br.fit(br.load(WHALE, {"allometry.sigma_rt": 0}), draws=100)
    assert "rt_exact" in fit.skipped  # the life table as given has another rT
    assert fit.draws("rt_adjusted")["rt"].to_numpy() == pytest.approx(1, abs=1e-5)


def test_m_at_age_and_the_export_use_each_draws_own_mortality(fitted):
    fit = fitted(SHARK)
    given = -np.log([0.85, 0.9, 0.9])
    expected = np.maximum(given * [*[np.median(factors(fit))] * 2, 1], given[-1])
    for name, rates in {"rt_adjusted": expected, "matrix": given}.items():
        medians = br.mortality(fit, estimate=name).loc["combined", "median"]
        assert medians[[0, 12, 13]].to_numpy() == pytest.approx(rates)
        row = np.array(br.export(fit, "ss3", estimate=name).splitlines()[-3].split(), float)
        assert row[[0, 12, 13]] == pytest.approx(rates, rel=1e-4)


def test_fishing_pairs_and_projections_use_it_too(tmp_path):
    status = {"breeding_pairs": 1000, "cv": 0, "recovery_factor": 1, "depletion": 1e-6}
    br.fit(br.load(WHALE, {"status": status, "fishing": {}}), draws=501).save(tmp_path / "whale.nc")
    fit = br.load_fit(tmp_path / "whale.nc")
    for name in ("matrix", "rt_adjusted", "rt_exact")[: len(fit.estimates) - 1]:
        assert fit.draws(name)["f_crash"].to_numpy() == pytest.approx(fit.draws(name)["r_max"], abs=1e-7)

    def animals(factor):
        m = -np.log([0.93, *[0.975] * 2000]) * np.where(np.arange(2001) < 10, factor, 1)
        alive = np.exp(-np.cumsum(np.maximum(m, -np.log(0.975))))
        return 1000 * 2 * alive.sum() / (alive[9:].sum() / 4)

    table = br.pbr(fit)
    assert table.loc["rt_adjusted", "abundance"] == pytest.approx(animals(np.median(factors(fit))))
    assert table.loc["matrix", "abundance"] == pytest.approx(animals(1))
    paths = br.project(fit, f=0, years=40).paths.set_index(["estimate", "year"])
    for name in ("matrix", "rt_adjusted"):
        for column, level in {"q2.5": 0.025, "median": 0.5, "q97.5": 0.975}.items():
            growth = np.log(paths.loc[(name, 40), column] / paths.loc[(name, 39), column])
            assert growth == pytest.approx(fit.draws(name)["r_max"].quantile(level), abs=3e-4)


def test_the_fit_says_what_the_constraint_moved(cli, fitted):
    albatross = CASES / "defaults" / "slow_albatross.toml"
    after = np.median(np.minimum(0.88 ** factors(fitted(albatross)), 0.95) ** 10)
    assert f"moved survival to first breeding from {0.88**10:.2f} to {after:.2f}." in cli("fit", albatross).out
    assert "moved annual adult survival from 0.920 to 0.947" in fitted("petrel")._repr_html_()


@pytest.mark.parametrize("changes", [{}, {KEY: None, "fecundity.recruitment_error": 1}], ids=["juvenile", "births"])
def test_no_figure_or_table_shows_a_normal_score(cli, changes):
    life = br.load(starter("shark"), changes)
    fit = br.fit(life, draws=300)
    plots = [
        br.plot_tornado(br.scenarios(life, draws=300, workers=1)),
        br.plot_variance_shares(br.variance_shares(fit)),
        br.plot_power_scaling(br.power_scaling(fit)),
    ]
    wanted = "multiplier of births" if changes else "survival to first breeding"
    for ax in plots:
        words = " ".join(" ".join(each.get_text() for each in [*ax.texts, *ax.get_yticklabels()]).split())
        assert wanted in words
        assert not any(score in words for score in ("residual", "1.282"))
    assert wanted in [ax.get_xlabel() for ax in br.plot_prior_posterior(fit)]
    fit.save("fit.nc")
    assert "residual" not in cli("sensitivity", "fit.nc", "--draws", 100, "--workers", 1).out


def test_its_scenarios_give_survival_to_first_breeding():
    table = br.scenarios(WHALE, draws=100, workers=1).query("quantity == 'r0' and varied != ''")
    factor = np.exp(0.5 * stats.norm.ppf([0.1, 0.9]))
    surviving = np.minimum(0.93**factor, 0.975) * 0.975 ** (9 * np.maximum(factor, 1))
    rows = table.query("estimate == 'rt_adjusted'")
    assert rows["value"].astype(float).to_numpy() == pytest.approx(surviving, rel=0.005)
    assert (rows["median"] / surviving).to_numpy() == pytest.approx(0.125 / 0.025)
    assert not table.query("estimate == 'matrix'")["change"].any()


@pytest.mark.parametrize("error", [0.5, uniform(0.3, 0.7)])
def test_it_is_one_input_in_the_sensitivity_analyses(error):
    shares = br.variance_shares(br.load(WHALE, {KEY: error}), quantities="r_max")
    assert shares[["estimate", "input"]].to_numpy().tolist() == [["rt_adjusted", KEY]]
    assert shares["share"].item() > 0.97


@pytest.mark.slow
def test_nuts_does_not_diverge_on_a_starter():
    assert codes(br.fit(starter("seabird"), "nuts", estimates="rt_adjusted")) == []
