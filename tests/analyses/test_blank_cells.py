"""A blank cell takes the template's value, and never the best case."""

import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import FILES, ROOT, rows

BIRD = {"name": "a", "maturity.age": 10, "fecundity.litter_size": 1, "survival.adult": 0.95}
SHARKS = ROOT / "examples" / "sharks.toml"
BEST = {
    "maturity.delay": 1,
    "fecundity.cycle": 2,
    "fecundity.proportion_breeding": 0.5,
    "fecundity.breeding_success": 0.6,
    "survival.juvenile": 0.9,
    "survival.first_year_ratio": 0.8,
    "survival.lifespan": 40,
}


@pytest.mark.parametrize("blank", [None, "", "NA", "-", -999])
@pytest.mark.parametrize("key", BEST)
def test_a_blank_is_the_templates_value_or_else_leaves_the_row_out(key, blank):
    table = pd.DataFrame([BIRD | {key: value} for value in (BEST[key], blank, "none")])
    whole, lacking, on_purpose = rows(table)
    assert whole[key] == BEST[key] == rows(table, template={key: BEST[key]})[1][key]
    assert ("best case" in lacking, key in lacking, key in on_purpose) == (True, True, False)


def test_a_long_table_without_a_row_for_it_is_the_same():
    long = pd.DataFrame([BIRD | {"fecundity.cycle": 2}, BIRD | {"name": "b"}]).melt("name", var_name="parameter")
    assert "best case" in rows(long.dropna())[1]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"fecundity.cycle": 2}, {"fecundity.proportion_breeding": 0.5}),
        ({"survival.juvenile": 0.9}, {"survival.to_first_breeding": 0.3}),
        ({"fecundity.female_fraction": 0.45}, {}),
        ({"fecundity.cycle": 2, "survival.lifespan": 40}, {"fecundity.litter_size": None}),
        ({"checked": "survival.adult"}, {}),
    ],
)
def test_a_blank_that_is_no_gap_stops_nothing(first, second):
    assert all(isinstance(row, dict) for row in rows(pd.DataFrame([BIRD | first, BIRD | second])))


def test_a_count_does_not_become_exact():
    table = pd.DataFrame([BIRD | {"status.abundance": 900, "status.abundance.sd": sd} for sd in (200, None)])
    assert "exact count" in rows(table)[1]


def test_a_99_far_above_the_others_needs_checking():
    table = pd.DataFrame([BIRD | {"fecundity.litter_size": size} for size in (1, 2, 99)])
    refused = br.batch(table.assign(**{"survival.first_year": 0.1}), draws=10).query("error != ''")
    assert (list(refused["row"]), "code for no value" in refused["error"].item()) == ([4], True)


def test_the_figures_and_the_papers_table_name_the_row_that_is_left_out(tmp_path):
    ranks = br.rank(FILES / "blank_cycle.csv", SHARKS, draws=50, workers=1)
    assert ranks.loc[ranks["rank"].isna(), "name"].tolist() == ["Ember mako"]
    fits = br.batch(FILES / "blank_cycle.csv", SHARKS, draws=50, workers=1)
    many = pd.concat([ranks, *[ranks.tail(1)] * 40])
    for ax in (br.plot_rank(ranks), br.plot_rank(many, "intervals"), br.plot_forest(fits)):
        ax.figure.canvas.draw()
        (note,) = (text for text in ax.texts if "Ember mako" in text.get_text())
        assert ax.figure.bbox.count_contains(note.get_window_extent().corners()) == 4
    assert "Ember mako" in br.write_table(ranks, tmp_path / "t.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "cells",
    [
        {"precision_type": "standard error", "precision": 0.5, "sd": 2},
        {"precision_type": "95% CI", "precision": 8, "precision_upper": 12, "sd": 2},
        {"precision_type": "95% CI", "lower": 8, "upper": 12, "sd": 2},
        {"precision_type": "sd", "sd": 2, "lower": 8, "upper": 12},
        {"precision_type": "range", "min": 8, "max": 12, "sd": 2},
    ],
)
def test_a_long_table_drops_neither_of_two_precisions(cells):
    (row,) = rows(pd.DataFrame([{"name": "a", "parameter": "maturity.age", "value": 10} | cells]))
    assert "only one can be its precision" in row
