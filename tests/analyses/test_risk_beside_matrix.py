"""Wherever a risk or a limit is stated, the matrix-only figure stands beside it, and each reason is the true one."""

import re

import pytest

import bayes_rmax as br
from bayes_rmax.app import results
from bayes_rmax.app.views import VIEWS, Shown
from bayes_rmax.inference.checks.disagreement import chances_disagree
from bayes_rmax.inference.estimate import COMPARED
from bayes_rmax.inputs.prior_file import STARTER_TAXA, starter
from bayes_rmax.support.wrapping import unwrap

from ..helpers import codes, codes_of, explanation, fault, page, report_section, said, undrawn_reports, uniform

HIDDEN, CODE = fault("risk_hidden"), "estimates_disagree"
BOTH = "At today's F of 0.02, the chance of overfishing is 77% in the matrix-only estimate, but under 1% in the rT-adj"
PBR = ("--abundance", 10_000, "--cv", 0.2, "--recovery-factor", 0.5)


def assert_leads(text):
    """Both risks come before any table, and the cause is there for a reader who wants it."""
    first = re.split(r"<table|\(recommended\)", text)[0]
    assert re.search("overfishing is 77%", first)
    assert "under 1%" in first
    for words in ("decline is 64%", "when no animals are killed is 53%", "rules that out"):
        assert words in text


@pytest.mark.parametrize("estimates", [None, ["rt_adjusted"]])
def test_the_report_leads_with_the_disagreement(estimates):
    fit = br.fit(HIDDEN, estimates=estimates)
    with undrawn_reports():
        assert_leads(page(fit))
    section = report_section(fit, "fishing")
    assert section.startswith(BOTH)
    assert (report_section(fit, "Result") + section).count("In 53% of matrix-only draws") == 1


@pytest.mark.parametrize("command", ["fit", "fishing"])
def test_the_terminal_leads_with_it(cli, command):
    assert_leads(cli(command, HIDDEN, "--details").out)


def test_the_notebook_and_the_explorer_lead_with_it(fitted):
    assert_leads(br.fishing(fitted(HIDDEN))._repr_html_())
    fit = unwrap(fitted(HIDDEN))
    assert_leads("".join(map(str, results.estimates(fit, None))))
    assert "overfishing is 77%" in str(VIEWS["fishing"].content(Shown(fit)).parts[1])


def test_a_fit_without_the_matrix_estimate_gains_it(fitted):
    today = br.fishing(br.fit(HIDDEN, estimates="rt_adjusted")).today.set_index("estimate")
    assert today.index.tolist() == ["rt_adjusted", "matrix"]
    assert today.loc["matrix", "p_decline"] == fitted(HIDDEN).diagnostics["matrix"]["p_decline"]


def test_pbr(cli, fitted):
    out = cli("pbr", HIDDEN, *PBR, "--deaths", 30, "--estimate", "rt_adjusted").out
    first = r"PBR is 0 animals a year in the matrix-only estimate, but \d+ animals a year in the rT-adjusted estimate"
    assert re.match(rf".*\n{first}\. The chances .* are \d\d% and under 1%\.\nWarning: The estimates disagree", out)
    table = br.pbr(fitted(HIDDEN), 10_000, 0.2, 0.5, estimate="rt_adjusted")
    assert table.index[:2].tolist() == ["rt_adjusted", "matrix"]
    assert table.loc["matrix", "share_zero"] == pytest.approx(0.53, abs=0.01)
    assert table.attrs["warning_details"][0]["estimates"] == ["matrix", "rt_adjusted"]


def test_pbr_from_dim_alone_says_that_growth_is_assumed():
    assert codes_of(br.pbr, br.fit(br.load(HIDDEN, {"fecundity": None})), 100, 0.2, 0.5) == ["growth_assumed"]


def test_estimates_that_agree_get_no_warning(fitted):
    for name in ("white_shark", "blacktip"):
        assert "estimates_disagree" not in codes_of(br.pbr, fitted(name), 1000, 0.2, 0.5)
        for f in (0.005, 0.02, 0.1):
            assert codes(br.fishing(fitted(name), {"fishing.f": f})) == []


def test_the_reason_is_not_a_lack_of_growth_where_every_draw_grows():
    fit = br.fit(br.load(HIDDEN, {"survival.adult": uniform(0.9, 0.95), "fishing.f": 0.045}))
    assert fit.diagnostics["matrix"]["share_negative_r"] == 0
    assert codes(fit)[0] == CODE
    assert "cannot grow" not in explanation(fit, CODE)
    assert f"to {fit.draws()['r_max'].median():.3f}." in explanation(fit, CODE)


def test_a_distribution_that_allows_decline_is_not_said_to_rule_it_out():
    fit = br.fit(br.load(HIDDEN, {"allometry.family": "normal", "allometry.sigma_rt": 0.6}))
    assert f"lowers that to {fit.diagnostics['rt_adjusted']['share_negative_r']:.0%}" in explanation(fit, CODE)


def test_the_risk_asked_for_decides(fitted):
    fit, fishing = fitted("white_shark"), {"fishing.f": 0.005}
    assert CODE not in codes(br.fishing(fit, fishing))
    assert "overfishing is 4%" in explanation(br.fishing(fit, fishing, risk=0.02), CODE)


def test_a_rise_of_over_half_is_a_disagreement_wherever_the_estimate_is_used():
    life = br.load("petrel", {"status.depletion": 0.3})
    rise = "from {:.3f} to {:.3f}".format(*(br.fit(life).draws(name)["r_max"].median() for name in COMPARED))
    for fit in (br.fit(life), br.fit(life, estimates="rt_adjusted")):
        for result in (fit, br.fishing(fit), br.pbr(fit, 1000, 0.2, 0.5), br.project(fit)):
            assert codes(getattr(result, "attrs", result)).count(CODE) == 1
            assert rise in said(result)[CODE]
        assert rise in br.export(fit, "jabba")
    assert CODE not in codes(br.fit(life.replace({"survival.adult": "0.89-0.99"})))


@pytest.mark.parametrize(
    ("question", "is_lower_more_cautious"),
    [
        ("fishing", True),
        ("fishing --set fishing.f=0.02", False),
        ("pbr --abundance 9000 --cv 0.2 --recovery-factor 0.5", True),
        ("project --set status.depletion=0.3 --f 0.01", False),
        ("project --set status.depletion=0.3 --by-year 60 --probability 0.5", True),
    ],
)
def test_the_first_sentence_has_both_figures_with_the_more_cautious_first(cli, question, is_lower_more_cautious):
    command, *options = question.split()
    ran = cli(command, "petrel", *options)
    first = ran.out.splitlines()[1].split(". ")[0]
    figures = re.search(r"([\d.]+)\D* in the matrix-only estimate, but \D*([\d.]+)\D* in the rT-adjusted", first)
    assert (float(figures[1]) < float(figures[2])) == is_lower_more_cautious
    assert "(recommended)" in ran.out
    assert not re.search("Act on|lower figure", ran.out + ran.err)


@pytest.mark.parametrize("taxon", [None, *STARTER_TAXA])
def test_no_starter_has_one_even_with_a_selectivity(taxon):
    fit = br.fit(br.load(starter(taxon), {"fishing.from_age": 2, "status.depletion": 0.3}))
    aim = {"by_year": 60, "probability": 0.7} if taxon == "shark" else {}
    for result in (fit, br.fishing(fit), br.pbr(fit, 1000, 0.2, 0.5), br.project(fit, **aim)):
        assert CODE not in said(result)


def test_a_tail_below_0_is_a_figure_and_no_reason_for_an_f_of_0():
    fit = br.fit(br.load("white_shark", {"survival.adult": "0.925 ± 0.035", "fishing.from_age": 2}))
    tail = fit.diagnostics["matrix"]["share_negative_r"]
    assert tail > 0.1
    assert CODE not in codes(fit) + codes(br.fishing(fit))
    shown = br.fishing(fit)._repr_html_().partition("<details")[0]
    assert f"In {tail:.0%} of matrix-only draws" in shown
    assert "F must be at most 0.0" in shown
    assert not re.search("[Nn]o F ", shown)


@pytest.mark.parametrize(
    ("one", "other", "expected"), [(0.77, 0, True), (0.7, 0.3, True), (0.11, 0.09, False), (0.95, 0.6, False)]
)
def test_chances_disagree_only_across_a_threshold_and_by_a_margin(one, other, expected):
    assert chances_disagree(one, other) == chances_disagree(other, one) == expected


def test_a_limit_of_zero_is_put_down_to_its_true_cause(fitted):
    fit = fitted(fault("false_reason"))
    assert fit.draws()["r_max"].median() == pytest.approx(0.053, abs=5e-4)
    assert codes(fit) == ["no_surplus_by_convention"]
    section = report_section(fit, "fishing")
    assert "counts first-year survival twice, which leaves no surplus although the population can grow" in section
    assert "cannot grow" not in section
    dying = br.fit(br.load(fault("false_reason"), {"survival.m": 0.4}))
    assert "leaves no surplus" not in report_section(dying, "fishing")
    assert "cannot grow even without fishing" in report_section(dying, "fishing")
