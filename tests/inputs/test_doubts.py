"""A value that is probably a slip stops every result that depends on it, until it is corrected or confirmed."""

from dataclasses import replace

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import STARTER_TAXA, shipped, starter
from bayes_rmax.support.wrapping import unwrap, wrap

from ..helpers import ROOT, codes_of, fault, page

BIRD = {"maturity.age": 10, "fecundity.litter_size": 1, "survival.adult": "0.94-0.97"}
OGIVE = {"maturity.age": None, "maturity.a50": 8, "maturity.a95": 11}
GROWTH = {"growth": {"linf": 200, "k": 0.15, "t0": -2}}
SLIPS = {
    "survival.m": {"survival.adult": None, "survival.m": 0.95},
    "survival.adult": {"survival.adult": 0.05},
    "survival.adult_mortality": {"survival.adult": None, "survival.adult_mortality": "95%"},
    "survival.by_age": {"survival.adult": None, "survival.by_age": [1, 0.6, 0.5, 0.43, 0.38]},
    "survival.estimators": {"survival": {"estimators": ["hamel_cope"], "max_age": 150}, "animal": "seabird"},
    "survival.max_age": {"survival": {"estimators": ["hamel_cope"], "max_age": 20}},
    "maturity.earliest": OGIVE | {"maturity.earliest": 12},
    "maturity.by_age": {"maturity.age": None, "maturity.by_age": [0, 0, 0, 0, 0, 0.2, 0.5, 0.3]},
    "maturity.on": {"maturity": {"intercept": -18, "slope": 0.15}, "survival.adult": 0.99},
    "fecundity.litter_size": {"fecundity.litter_size": 500},
    "growth.linf": {"growth.linf": 2.1},
    "growth.t0": {"growth": {"linf": 200, "k": 0.15, "t0": 2}, "maturity": {"length": 150}},
    "fishing.from_length": GROWTH | {"fishing.from_length": 1.2},
    "fishing.to_length": GROWTH | {"fishing.to_length": 1200},
}
OF_THE_PRIORS = [br.fit, br.methods, br.matrix_analysis, br.lambda_sensitivity, br.scenarios, br.fishing]


@pytest.mark.parametrize("key", SLIPS)
def test_a_slip_loads_and_is_refused_until_its_key_is_checked(key):
    life = br.load(BIRD, SLIPS[key])
    for function in OF_THE_PRIORS:
        with pytest.raises(br.InputError, match=rf'checked = \["{key}"\]') as refusal:
            function(life)
        assert key in refusal.value.keys
    with pytest.raises(br.InputError, match=key):
        br.fit(life.replace({"checked": "trend.r"}))
    fit = br.fit(life.replace({"checked": [key]}), draws=50)
    assert not any(each.is_doubt for each in unwrap(fit).warnings)
    assert f"{key} are marked as checked" in fit._repr_html_()


@pytest.mark.parametrize(
    ("command", "case", "words"),
    [
        ("pbr --out t.docx", "deaths_with_a_point", "Write 1200"),
        ("project --out d", "deaths_with_a_point", "Write 1200"),
        ("fit --out d", "deaths_with_a_point", "Write 1200"),
        ("fishing --out t.docx", "selectivity_in_mm", "fishing.l50"),
        ("fishing --set length_unit=cm", "selectivity_in_mm", "fishing.l50"),
        ("fit --engine abc", "growth_in_mm", "length_unit"),
        ("fit --engine nuts", "growth_in_mm", "length_unit"),
        ("mortality --out t.csv", "growth_in_mm", "length_unit"),
        ("plot --out p.png", "growth_in_mm", "length_unit"),
        ("pbr", "survival_as_m", "survival.adult"),
        ("export --to jabba --out r.R", "survival_as_m", "survival.adult"),
        ("sensitivity --out d", "survivorship_as_survival", "survivorship"),
        ("compare petrel", "survivorship_as_survival", "survivorship"),
        ("export --to jabba --estimate rt_adjusted", "four_effective_draws", "sampling failed"),
    ],
)
def test_a_refusal_names_the_fix_and_writes_nothing(cli, tmp_path, command, case, words):
    ran = cli(*command.split(), fault(case), status=2)
    assert (ran.out, words in ran.err.splitlines()[-1], list(tmp_path.iterdir())) == ("", True, [])


def test_no_printed_table_has_the_numbers_of_an_estimate_whose_sampling_failed(cli, tmp_path):
    fit = br.fit(fault("four_effective_draws"))
    fit.save("a.nc")
    rate = f"{fit.draws('rt_adjusted')['r_max'].median():.4f}"
    texts = [cli("fit", "a.nc", "--details").out, cli("compare", "a.nc", "petrel").out, page(fit)]
    rows = br.batch(pd.DataFrame({"maturity.age": [10]}), fit)
    for number, table in enumerate([fit, fit.summary(), br.compare({"a": fit}), rows]):
        texts.append(br.write_table(table, f"{number}.md").read_text(encoding="utf-8"))
    assert [rate[:-1] in text for text in texts] == [False] * len(texts)
    assert list(fit.to_dict()["failed"]) == ["rt_adjusted"]


def test_the_corrected_files_give_their_right_values(cli):
    assert "is over 99%" in cli("pbr", fault("deaths_with_a_point"), "--deaths", 1200).out
    assert "r_max is 0.018 " in cli("fit", fault("growth_in_mm"), "--set", "length_unit=mm").out


def test_a_pymc_model_is_not_built_on_a_slip():
    with pytest.raises(br.InputError, match="looks like survival"):
        br.build_model(br.load(BIRD, SLIPS["survival.m"]), "matrix")


def test_a_doubtful_count_stops_only_what_uses_it_even_through_a_saved_fit(tmp_path):
    br.fit(fault("deaths_with_a_point"), draws=100).save(path := tmp_path / "a.nc")
    assert br.export(path, "jabba")
    for source in (path, br.load_fit(path), br.load(path)):
        with pytest.raises(br.InputError, match="could be 1200"):
            br.pbr(source)
    assert br.pbr(path, changes={"checked": "status.deaths"}).attrs["deaths"]["median"] == 1.2
    table = pd.DataFrame({"name": ["a", "b"], "maturity.age": 10, "status.deaths": [None, 1200]})
    errors = br.rank(table, fault("deaths_with_a_point"), draws=50).set_index("name")["error"]
    assert ("could be 1200" in errors["a"], errors["b"]) == (True, "")


def test_a_saved_fit_with_a_slip_opens_but_gives_no_advice(cli):
    """It is saved as an earlier version would have, with the slip and without `checked`."""
    life = br.load(fault("survival_as_m"))
    fit = unwrap(br.fit(life.replace({"checked": "survival.m"}), draws=100))
    wrap(br.Fit, replace(fit, life=unwrap(life), version="0.10.0")).save("old.nc")
    assert len(br.load_fit("old.nc").draws()) == 100
    assert "other_scale" in cli("fit", "old.nc").warned
    for command in ("pbr", "export --to jabba", "fit --out d", "fit --out t.docx"):
        assert "survival.adult" in cli(*command.split(), "old.nc", status=2).err
    assert "other_scale" not in cli("pbr", "old.nc", "--set", "checked=survival.m").warned


def test_an_earlier_saved_fit_is_judged_by_its_draws_too(tmp_path):
    life = br.load(fault("eggs_as_litter"))
    fit = unwrap(br.fit(life.replace({"checked": "fecundity.litter_size"}), draws=100))
    wrap(br.Fit, replace(fit, life=unwrap(life), version="0.10.0")).save(tmp_path / "old.nc")
    with pytest.raises(br.InputError, match="no long-lived animal has"):
        br.export(tmp_path / "old.nc", "jabba", estimate="matrix")


@pytest.mark.parametrize("key", ["checked", "length_unit"])
def test_a_line_at_the_end_of_the_file_is_sent_to_the_top(key):
    with pytest.raises(br.InputError, match="top of the file"):
        br.load({"survival": {key: "cm"}})


def test_a_scenario_with_a_slip_has_no_numbers_and_the_others_run():
    table = br.scenarios(BIRD, {"survival.adult": [0.95, 0.05]}, draws=50, workers=1)
    assert table.groupby("value")["median"].count().gt(0).to_dict() == {"": True, "0.95": True, "0.05": False}


@pytest.mark.parametrize("checked", ["survival.n", ["survival"], [1], True])
def test_checked_takes_only_keys(checked):
    with pytest.raises(br.InputError, match=r"checked (is|has)"):
        br.load(BIRD, {"checked": checked})


def test_a_t0_above_0_that_the_model_does_not_use_only_warns():
    assert "no_length_at_birth" in codes_of(br.fit, BIRD | {"growth": {"k": 0.1, "t0": 0.3}}, draws=50)


def test_deaths_need_their_ages_where_many_would_be_eggs():
    bird = BIRD | {"survival.first_year": 0.01, "fecundity.litter_size": 60, "fishing.f": 0.01}
    bird |= {"status": {"abundance": 5000, "cv": 0.1, "depletion": 0.5}}
    with pytest.raises(br.InputError, match=r"fishing\.from_age"):
        br.project(bird, deaths=50, years=5)
    assert "deaths_in_first_year" in codes_of(br.project, bird | {"fishing.from_age": 0}, deaths=50, years=5)


@pytest.mark.parametrize(
    "path",
    [*shipped().values(), *map(starter, (None, *STARTER_TAXA)), *sorted((ROOT / "examples").glob("*.toml"))],
    ids=lambda path: path.stem,
)
def test_our_own_priors_raise_no_doubt(path):
    life = unwrap(br.load(path))
    is_whole = not life.lacks("maturity", "mortality")  # a template is not
    assert not [each for each in (unwrap(br.fit(path, draws=50)) if is_whole else life).warnings if each.is_doubt]
    assert not life.checked
