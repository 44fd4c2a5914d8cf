"""Each analysis of a fit with alternatives, against the same analysis of each option by itself."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.exports.parts import peaks_of
from bayes_rmax.plotting.saving import render

from ..helpers import CASES, EVERYTHING, ROOT, page, report_section, text_of, warnings_of

TWO = CASES / "two_growth_curves.toml"
FORMS = CASES / "rival_forms.toml"
RIVALS = ROOT / "examples" / "rival_sharks.toml"
ONE, OTHER = "one band pair a year", "two band pairs a year"
TODAY = {"status.depletion": 0.2, "status.breeding_pairs": 500, "status.cv": 0, "status.recovery_factor": 0.5}
CAUGHT = {"alternatives.ageing[0].fishing.from_age": 4, "alternatives.ageing[1].fishing.from_age": 2}
CAUGHT |= {"alternatives.ageing[0].fishing.f": 0.05, "alternatives.ageing[1].fishing.f": 0.03}
CYCLE = {"fecundity.cycle": {"dist": "choice", "values": [2, 3]}}


@pytest.fixture(scope="module")
def both_and_each():
    """The matrix-only fit of two fixed life histories with weights of 0.6 and 0.4, and then that of each."""
    life = br.load(TWO, TODAY | CAUGHT)
    lives = [life, *(life.replace({"alternatives.ageing": name}) for name in (ONE, OTHER))]
    return [br.fit(each, draws=200, estimates="matrix") for each in lives]


def test_each_draw_is_fished_as_its_option_says(both_and_each):
    both, *each = both_and_each
    columns = ["f_crash", "f_spr_mer", "r_fished"]
    for name, alone in zip((ONE, OTHER), each, strict=True):
        assert np.allclose(both.draws().set_index("ageing").loc[name, columns], alone.draws()[columns].iloc[0])
    pooled, first, second = map(br.fishing, both_and_each)
    assert (first.today["p_decline"].item(), second.today["p_decline"].item()) == (1, 0)
    assert pooled.today["p_decline"].item() == pytest.approx(0.6)
    slots = [result.slots.query("youngest == 0 and oldest.isna()").iloc[0] for result in (pooled, first, second)]
    assert [slots[0]["q2.5"], slots[0]["q97.5"]] == pytest.approx([slots[1]["median"], slots[2]["median"]])


def test_a_finished_fit_takes_other_fishing(fitted):
    changes = {"fishing.from_age": 3, "fishing.f": "0.02-0.05"}
    pd.testing.assert_frame_equal(br.fishing(fitted(RIVALS), changes).limits, br.fishing(RIVALS, changes).limits)


def test_pbr_has_one_minimum_abundance_and_the_growth_and_ages_of_each_option(both_and_each):
    pooled, *each = (br.pbr(fit).loc["matrix"] for fit in both_and_each)
    assert pooled["n_min"] == pytest.approx(min(alone["n_min"] for alone in each))  # each has over 20% of the weight
    per_animal = [alone["median"] / alone["n_min"] for alone in each]
    assert [pooled["q2.5"], pooled["q97.5"]] == pytest.approx(pooled["n_min"] * np.array(per_animal))


def test_the_minimum_of_rival_counts_is_the_20th_percentile_of_their_mixture():
    counts = [{"status.abundance": "1000-2000", "weight": 1}, {"status.abundance": "3000-4000", "weight": 1}]
    table = br.pbr(br.load("petrel", {"alternatives.survey": counts}), recovery_factor=0.5)
    assert table.loc["matrix", "n_min"] == pytest.approx(1400, rel=0.02)


def test_a_projection_is_the_mixture_of_those_of_the_options(both_and_each):
    pooled, first, second = (br.project(fit, by_year=80, probability=0.9) for fit in both_and_each)
    assert pooled.largest["f"].item() == pytest.approx(first.largest["f"].item(), rel=1e-3)
    for column in ("p_above_target", "q2.5", "q97.5"):
        found, one, other = (each.paths[column].to_numpy() for each in (pooled, first, second))
        expected = {"p_above_target": 0.6 * one + 0.4 * other, "q2.5": np.minimum(one, other)}
        assert found == pytest.approx(expected.get(column, np.maximum(one, other)))


def test_schedules_by_age_are_pooled(both_and_each):
    for table_of, row in (
        (br.mortality, ("combined", 10)),
        (lambda fit: br.matrix_analysis(fit)[0], "generation_time_r0"),
    ):
        for sources in (both_and_each, [fit.life_history for fit in both_and_each]):
            pooled, first, second = (table_of(source).loc[row] for source in sources)
            expected = 0.6 * first["mean"] + 0.4 * second["mean"]
            assert [pooled["mean"], pooled["at_means"]] == pytest.approx([expected, expected])


def test_a_rank_uses_the_pooled_posterior(fitted):
    table = pd.DataFrame({"name": ["usual", "poor"], "survival.first_year": ["0.6-0.8", "0.4-0.5"]})
    ranks = br.rank(table, FORMS, workers=1).set_index("name")
    assert ranks["rank"].to_dict() == {"poor": 1, "usual": 2}
    assert ranks.loc["usual", "r_max"] == fitted(FORMS).draws()["r_max"].median()


def test_a_question_has_the_variance_between_its_options_and_an_input_only_that_within():
    ages = [{"maturity.age": "8-9"}, {"maturity.age": "17-18"}]
    fit = br.fit(br.load(TWO, {"alternatives.ageing": ages, "survival.adult": 0.9}))
    draws = fit.draws("matrix")
    between = draws.groupby("ageing")["r_max"].transform("mean").var() / draws["r_max"].var()
    shares = br.variance_shares(fit).query("estimate == 'matrix' and quantity == 'r_max'").set_index("input")["share"]
    assert shares.to_dict() == pytest.approx({"alternatives.ageing": between, "maturity.age": 1 - between}, abs=0.001)


def test_scaling_a_prior_does_not_reweigh_the_options():
    """Both priors are flat, so any power leaves them as they are, although one is far denser than the other."""
    life = br.load(
        TWO, {"alternatives.ageing[0].survival.adult": "0.9-0.901", "alternatives.ageing[1].survival.adult": "0.8-0.95"}
    )
    table = br.power_scaling(br.fit(life), "matrix", quantities="r_max").set_index(["component", "power"])
    assert table.loc["survival.adult", "sensitivity"].max() == 0
    means = br.fit(life).draws("matrix").groupby("ageing")["r_max"].mean()
    weights = np.array([0.6, 0.4]) ** 1.25
    assert table.loc[("alternatives.ageing", 1.25), "mean"] == pytest.approx(np.average(means, weights=weights))


def test_scenarios_take_each_option_and_fix_an_input_under_each():
    table = br.scenarios(RIVALS, estimates="matrix", draws=200, workers=1).query("quantity == 'r_max'")
    medians = table.set_index("scenario")["median"]
    alone = br.fit(br.load(RIVALS, {"alternatives.ageing": OTHER})).draws("matrix")["r_max"].median()
    assert medians[f"alternatives.ageing = {OTHER}"] == pytest.approx(alone, abs=0.003)
    assert medians["growth.k = 10th percentile"] < medians["base"] < medians["growth.k = 90th percentile"]
    assert medians["survival.adult = 0.876"] < medians["base"]


def test_the_answer_names_the_question_that_matters_most_and_how_each_option_moved(cli, fitted):
    answer = cli("fit", RIVALS).out.splitlines()[2]
    assert "ageing matters most" in answer
    for options in fitted(RIVALS).to_dict()["alternatives"].values():
        assert all(
            f"“{name}” from {p['matrix']:.0%} to {p['rt_adjusted']:.0%}" in answer for name, p in options.items()
        )


def test_the_table_by_option_summarises_the_draws_of_each(fitted, tmp_path):
    fit = fitted(RIVALS)
    table = br.alternatives(fit)
    rows = table.query("estimate == 'rt_adjusted' and quantity == 'steepness'").set_index("option")
    expected = fit.draws().groupby("ageing")["steepness"].median().to_dict()
    assert rows.loc[[*expected, "pooled"], "median"].tolist() == pytest.approx(
        [*expected.values(), fit.draws()["steepness"].median()]
    )
    assert rows.groupby("question")["probability"].sum().tolist() == pytest.approx([1, 1, 1])
    of_the_frame = br.write_table(table.assign(cited=table["option"].str[:3]), tmp_path / "a.md").read_text("utf-8")
    of_the_fit = br.write_table(fit, tmp_path / "b.md").read_text("utf-8")
    cell = "{:.2f} ({:.2f}, {:.2f})".format(*rows.loc[OTHER, ["median", "q2.5", "q97.5"]])
    assert all(cell in text for text in (of_the_frame, of_the_fit))
    assert "cited" in of_the_frame


def test_an_option_with_few_draws_has_a_probability_and_no_summary():
    fit = br.fit(br.load(TWO, {"alternatives.ageing[1].weight": 0.01}))
    row = br.alternatives(fit).query("estimate == 'rt_adjusted' and option == @OTHER").iloc[0]
    assert row["probability"] == pytest.approx(0.01 * 0.176 / (0.6 * 0.612 + 0.01 * 0.176), rel=0.02)
    assert np.isnan(row["median"])
    assert "nan" not in text_of(fit._repr_html_()).split()


def test_the_figure_has_each_option_and_the_pooled_result(fitted):
    panels = br.plot_alternatives(fitted(RIVALS))
    table = br.alternatives(fitted(RIVALS)).query("estimate == 'rt_adjusted'")
    for panel, (_, rows) in zip(panels, table.groupby("quantity"), strict=True):
        assert panel.lines[0].get_xdata().tolist() == rows["median"].tolist()
    assert render(panels[0]).startswith(b"\x89PNG")
    with pytest.raises(br.InputError, match="no alternatives"):
        br.plot_alternatives("petrel")


@pytest.mark.parametrize(
    "draw",
    [br.plot_survival, br.plot_rt_overlap, br.plot_prior_posterior]
    + [lambda fit, key=key: br.plot_comparison(fit, key) for key in ("maturity.a50", "survival.estimator")]
    + [lambda fit, key=key: br.plot_by_age(fit, key) for key in ("growth", "maturity", "mortality")],
)
def test_every_plot_takes_options_of_different_forms(fitted, draw):
    assert all(ax.has_data() for ax in np.ravel(draw(fitted(FORMS))))


def test_the_methods_and_the_inputs_say_what_holds_under_each_option(fitted):
    methods, inputs = (report_section(fitted(FORMS), title) for title in ("Methods", "Inputs"))
    assert "Under Maturity, a/b “=ogive”, maturity followed a logistic ogive" in methods
    assert "Under adult_survival “measured”, natural mortality (M) was given directly" in methods
    assert all(words in methods for words in ("4 life histories", "“measured” (67%)", "50%; Smith 2010", "Hoeting, J."))
    assert "=ogive prior probability 50% age at 50% maturity" in inputs
    assert "<b>forms" not in page(fitted(FORMS))


@pytest.mark.parametrize("program", ["jabba", "spict", "ss3"])
def test_an_export_warns_of_two_peaks_and_only_then(fitted, program):
    spread = {"survival.first_year": "0.6-0.8", "allometry.juvenile_error": 0}
    apart = br.fit(br.load(TWO, spread))
    assert "two_peaks" in warnings_of(br.export, apart, program)
    assert "peaks near" in " ".join(br.export(apart, program).replace("#", "").split())
    assert "two_peaks" not in warnings_of(br.export, fitted(RIVALS), program)


@pytest.mark.parametrize("size", [200, 4000, 50_000])
def test_noise_and_skew_are_no_peaks(size):
    rng = np.random.default_rng(size)
    for one in (stats.norm(), stats.lognorm(1), stats.uniform(), stats.beta(1.5, 8), stats.t(2)):
        assert all(len(peaks_of(one.rvs(size, rng), -np.inf)) == 1 for _ in range(10))
    two = np.where(rng.random(size) < 0.8, rng.normal(1, 0.2, size), rng.normal(4, 0.4, size))
    assert np.ravel(peaks_of(two, -np.inf)) == pytest.approx([1, 0.8, 4, 0.2], abs=0.15)


def test_stock_synthesis_gets_the_rows_of_one_life_history(fitted):
    pooled, alone = (
        br.export(life, "ss3", estimate="matrix") for life in (TWO, br.load(TWO, {"alternatives.ageing": ONE}))
    )
    assert pooled.splitlines()[-1] == alone.splitlines()[-1]


def test_the_draws_of_an_export_name_their_options(fitted):
    rows = list(csv.DictReader(io.StringIO(br.export(fitted(FORMS), "csv"))))
    assert {(row["Maturity, a/b"], row["maturity.age"] == "") for row in rows} == {
        ("knife edge (Smith 2010)", False),
        ("'=ogive", True),
    }


def test_a_choice_is_summarised_by_the_probability_of_each_value(tmp_path):
    life = br.load("white_shark", CYCLE)
    fit = br.fit(life)
    share = np.mean(fit.draws()["fecundity.cycle"] == 2)
    assert fit.to_dict()["choices"]["fecundity.cycle"]["2"]["rt_adjusted"] == share
    words = f"2: {share:.0%}; 3: {1 - share:.0%}"
    assert fit.summary().loc[("rt_adjusted", "fecundity.cycle"), "probabilities"] == words
    assert life.summary().loc["fecundity.cycle", "median (95%)"] == "2: 50%; 3: 50%"
    for number, table in enumerate(
        [fit.summary(quantities="fecundity.cycle"), br.compare({"a": fit, "b": "petrel"}, quantities="fecundity.cycle")]
    ):
        assert words in br.write_table(table, tmp_path / f"{number}.md").read_text("utf-8")
    report = text_of(page(fit))
    assert "2: 50% 3: 50%" in report
    assert f"(yr): 2 50% {share:.0%}" in report
    assert "(2.00, 3.00)" not in report
    assert br.alternatives(fit).query("estimate == 'rt_adjusted' and option == '2'")["probability"].iloc[0] == share


def test_a_random_estimator_is_summarised_by_name(fitted):
    fit = fitted(EVERYTHING)
    names = fit.life_history.to_dict()["survival"]["estimators"]
    shares = fit.draws("rt_adjusted")["survival.estimator"].value_counts(normalize=True).sort_index()
    found = fit.to_dict()["choices"]["survival.estimator"]
    assert {name: each["rt_adjusted"] for name, each in found.items()} == pytest.approx(
        dict(zip(names, shares, strict=True))
    )


def test_estimators_are_counted_by_name_across_options_that_list_others():
    lists = [
        {"survival.estimators": each} for each in (["hamel_cope", "then_hoenig"], ["jensen_maturity", "hamel_cope"])
    ]
    base = {"survival.adult": None, "survival.combine": "random", "survival.max_age": 60, "alternatives.m": lists}
    found = br.fit(br.load("white_shark", base), estimates="matrix").to_dict()["choices"]["survival.estimator"]
    expected = {"hamel_cope": 0.5, "then_hoenig": 0.25, "jensen_maturity": 0.25}
    assert {name: each["matrix"] for name, each in found.items()} == pytest.approx(expected, abs=0.02)
