"""What each release stored opens whole. Never write the fixtures again: they stand for what users have kept."""

import json
import pickle
import shutil
import tomllib

import h5py
import pandas as pd
import pytest
from scipy import stats

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.app.saved_work import SavedWork
from bayes_rmax.formatting.key_names import with_labels
from bayes_rmax.support.wrapping import unwrap, wrap

from .helpers import EVERYTHING, TESTS, codes, codes_of, report_section, rows

FIXTURES = TESTS / "fixtures"
OLD_DEFAULTS = {
    "everything-format-1": {"survival.estimator_error": 0},
    "cf2157d-priors": {"allometry.published": "sharks", "survival.estimator_error": 0},
    "467d7bf-shark": {"allometry.published": "sharks", "survival.estimator_error": 0},
    "467d7bf-whale": {"allometry.published": "mammals"},
}
"""The changelog's lines that restore the numbers of each prior file."""
BIRD = {"maturity.age": 8, "fecundity.litter_size": 0.7, "survival.adult": 0.95, "status.depletion": 0.3}


def restored(name):
    return br.load(FIXTURES / f"{name}.toml", OLD_DEFAULTS[name])


def recorded(path):
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def assert_whole(now, then):
    """But for the advice, which is worked out afresh and is not stored."""
    for estimate, quantities in then["estimates"].items():
        for quantity, summary in quantities.items():
            assert {key: now["estimates"][estimate][quantity][key] for key in summary} == pytest.approx(summary)
    stored = then.keys() - {"estimates", "notes", "recommended"}
    assert {key: now[key] for key in stored} == {key: then[key] for key in stored}


@pytest.mark.parametrize("stack_name", ["pymc5", "pymc6"])
def test_a_fit_of_the_first_release_opens_whole(stack_name):
    fit = br.load_fit(path := FIXTURES / f"fit-format-1-{stack_name}.nc")
    assert_whole(fit.to_dict(), recorded(path))
    assert fit.life_history == restored(EVERYTHING.stem)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.toml")), ids=lambda path: path.stem)
def test_every_stored_prior_file_opens_and_is_written_back_the_same(path):
    life = br.load(path)
    assert br.load(life.to_dict()) == life


def test_a_prior_file_of_the_first_release_still_means_the_same():
    then = br.load_fit(FIXTURES / "fit-format-1-pymc5.nc").summary().loc["rt_adjusted"]
    now = br.fit(restored(EVERYTHING.stem)).summary().loc["rt_adjusted"].loc[then.index]
    assert (abs(now["mean"] - then["mean"]) <= 4 * then["sd"] / 50**0.5 + 1e-12).all()


@pytest.mark.parametrize("stack_name", ["pymc5", "pymc6"])
def test_a_fit_saved_by_cf2157d_opens_whole_and_shows_every_warning(cli, stack_name):
    fit = br.load_fit(path := FIXTURES / f"cf2157d-fit-{stack_name}.nc")
    assert_whole(cli("fit", path, "--json").json, then := recorded(path))
    assert fit.life_history == restored("cf2157d-priors")
    assert codes(fit) == ["uncoded"] * 5
    exported = " ".join(br.export(fit, "jabba", estimate="matrix", details=True).replace("#", "").split())
    assert all(with_labels(message) in report_section(fit, "Result") for message in then["warnings"])
    for shown in (exported, cli("fishing", path).err):
        assert all(message in shown for message in then["warnings"])


def test_a_change_of_fishing_ends_the_old_sentences_about_it():
    fit = br.load_fit(FIXTURES / "cf2157d-fit-pymc5.nc")
    left = br.fishing(fit, {"fishing.from_age": 1, "fishing.f": 0.01}).warnings
    assert [message for message in fit.warnings if message in left] == [fit.warnings[1]]


@pytest.mark.parametrize("name", ["fit-pymc5", "fit-pymc6", "trace-pymc5", "trace-pymc6"])
def test_a_fit_saved_by_4100bde_opens_whole(name):
    fit = br.load_fit(path := FIXTURES / f"4100bde-{name}.nc")
    assert_whole(fit.to_dict(), recorded(path))
    assert fit.life_history == br.load(FIXTURES / "4100bde-priors.toml")


def test_a_recruitment_error_still_opens_and_a_new_fit_discards_its_impossible_draws():
    life = br.load(FIXTURES / "4100bde-priors.toml")
    fit = br.fit(life, draws=500)
    assert "fecundity.recruitment_error brings more" in next(iter(fit.diagnostics["priors"]["impossible"]))
    assert "allometry.juvenile_residual" not in fit.draws("rt_adjusted")


@pytest.mark.parametrize(
    ("priors", "saved"),
    [
        ("cf2157d-priors", "cf2157d-fit-pymc5"),
        ("467d7bf-shark", "467d7bf-shark-pymc6"),
        ("467d7bf-whale", "467d7bf-whale-pymc5"),
    ],
)
def test_the_changelogs_lines_restore_the_draws_of_a_prior_file(priors, saved):
    then = br.load_fit(FIXTURES / f"{saved}.nc")
    assert then.life_history == restored(priors) != br.load(FIXTURES / f"{priors}.toml")
    now = br.fit(restored(priors), draws=len(then.draws()), seed=then.seed)
    for name in then.estimates:
        if (priors, name) == ("cf2157d-priors", "matrix"):  # these draws moved in version 0.7
            assert list(now.draws(name)) == list(then.draws(name))
            assert stats.ks_2samp(now.draws(name), then.draws(name)).pvalue.min() > 0.05
        else:
            assert now.draws(name).to_numpy() == pytest.approx(then.draws(name).to_numpy(), rel=1e-6)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*-pymc?.nc")), ids=lambda path: path.stem)
def test_a_fit_that_is_saved_again_holds_each_warning_once_and_as_plain_text(path, tmp_path):
    old = br.load_fit(path)
    assert saved_again(old, tmp_path).warning_details == old.warning_details
    with h5py.File(tmp_path / "again.nc") as file:
        record = json.dumps(json.loads(file.attrs["record"]), ensure_ascii=False)
    assert "\ufdd0" not in record
    for message in old.warnings:
        assert record.count(json.dumps(message, ensure_ascii=False)) == 1


def saved_again(fit, folder):
    fit.save(folder / "again.nc")
    return br.load_fit(folder / "again.nc")


@pytest.mark.parametrize("name", ["albatross-pymc5", "shark-pymc6", "whale-pymc5"])
def test_a_fit_saved_by_467d7bf_keeps_the_equations_and_settings_that_made_it(name, tmp_path):
    old, then = br.load_fit(path := FIXTURES / f"467d7bf-{name}.nc"), recorded(path)
    for fit in (old, saved_again(old, tmp_path), pickle.loads(pickle.dumps(old))):
        assert_whole(fit.to_dict(), then["fit"])
        m = br.mortality(fit, estimate="rt_adjusted").loc["combined", "median"]
        assert m[:15].tolist() == pytest.approx(then["m_at_age"])
        if "depletion" in then:
            paths = br.project(fit, {"status.year": 2030}, estimate="rt_adjusted", years=20).paths
            last = paths.query("estimate == 'rt_adjusted' and year == 20")
            assert last["median"].tolist() == pytest.approx(then["depletion"])


def test_a_new_fit_of_its_priors_has_the_floor(cli):
    old = br.load_fit(path := FIXTURES / "467d7bf-albatross-pymc5.nc")
    assert (
        "could outsurvive adults, so fit it again"
        in cli("export", path, "--to", "jabba", "--estimate", "rt_adjusted").out
    )
    for fit, has_floor in ((old, False), (br.fit(old), True), (br.fit(old.life_history), True)):
        m = br.mortality(fit, estimate="rt_adjusted").loc["combined", "q2.5"]
        assert (m[5] >= m[15] - 1e-9) == has_floor


@pytest.mark.parametrize(
    ("taxon", "animal"),
    [
        ("birds", "bird"),
        ("mammals", "mammal"),
        ("cetaceans", "cetacean"),
        ("pinnipeds", "pinniped"),
        ("sharks", "shark"),
        ("sharks_adjusted", "shark"),
    ],
)
def test_a_taxon_becomes_the_animal_in_a_file_a_dict_a_change_and_a_table(taxon, animal, tmp_path):
    life = br.load(BIRD | {"allometry": {"taxon": taxon}})
    content = life.to_dict()
    assert (content["format"], content["animal"]) == (2, animal)
    assert content.get("allometry") == ({"published": taxon} if taxon == "sharks_adjusted" else None)
    assert br.load(BIRD, {"Allometry.Taxon": taxon.upper()}) == br.load(BIRD, {"allometry": {"taxon": taxon}}) == life
    for line in ("", "format = 1\n", "format = 2\n"):
        text = "".join(f"{key} = {value}\n" for key, value in BIRD.items())
        (tmp_path / "a.toml").write_text(f'{line}{text}[allometry]\ntaxon = "{taxon}"\n')
        assert br.load(tmp_path / "a.toml", {"name": None}) == life
    (row,) = rows(pd.DataFrame({"name": ["a"], "allometry.taxon": [taxon]}), template=BIRD)
    assert row == unwrap(life).entries | {"name": "a"}
    projection = br.project(life, years=2)
    assert (projection.depletion_of, projection.recruitment, projection.shape) == ("births", "beverton_holt", 1)


def test_a_taxon_leaves_a_projection_as_it_would_have_been():
    own = {"status.depletion_of": "mature", "projection.recruitment": "pella_tomlinson"}
    for life in (
        br.load(BIRD | own | {"allometry.taxon": "cetaceans"}),
        br.load(BIRD | own, {"allometry": {"taxon": "cetaceans"}}),
    ):
        projection = br.project(life, years=2)
        assert (projection.depletion_of, projection.recruitment, projection.shape) == ("mature", "pella_tomlinson", 1)
    whale = br.load(BIRD | {"animal": "cetacean"})
    assert whale.replace({"allometry.taxon": "mammals"}) == whale


def test_a_taxon_that_contradicts_the_animal_is_refused():
    with pytest.raises(br.InputError, match=r"animal is turtle, but allometry\.taxon is sharks\. Remove the taxon"):
        br.load(BIRD | {"animal": "turtle", "allometry.taxon": "sharks"})
    assert br.load(BIRD | {"animal": "turtle"}, {"allometry.taxon": "sharks"}).to_dict()["animal"] == "shark"


@pytest.mark.parametrize("key", ["allometry", "allometry.taxon"])
def test_removing_a_taxon_still_removes_the_allometry(key):
    arguments = (BIRD | {"allometry.taxon": "birds"}, {key: None})
    assert codes_of(br.load, *arguments) == []
    assert br.fit(br.load(*arguments), draws=10).estimates == ("matrix",)


@pytest.fixture
def work(tmp_path):
    saved = SavedWork()
    saved.folder = shutil.copytree(FIXTURES / "467d7bf-explorer", tmp_path / "explorer")
    return saved


def test_the_explorers_work_keeps_its_fit_its_pin_and_its_options(work):
    whale = br.load_fit(FIXTURES / "467d7bf-whale-pymc5.nc")
    albatross = br.load_fit(work.folder / f"{'a' * 32}.{'b' * 32}.nc")
    tried = {"fishing.risk": 0.2, "status.r_max": 0.04}  # which were options of the views
    for _ in range(2):  # as it was stored, and as this version stores it
        piece = work.open("a" * 32)
        piece.form = piece.form or piece.document.form()
        draft = read_form(piece.form)
        shown = wrap(br.Fit, piece.document.fitted(draft))
        assert shown.draws().equals(whale.draws())
        assert shown.life_history == whale.life_history.replace({"status.deaths": 25} | tried)
        pinned = wrap(br.Fit, piece.pin.fit)
        assert pinned.life_history == albatross.life_history.replace(tried)
        assert pinned.draws()["r_max"].equals(albatross.draws()["r_max"])
        work.save(piece, piece.document.as_prior_file(draft.entries))


def test_unfinished_work_opens_and_is_written_in_the_present_format_with_its_comments(work):
    document = work.open("c" * 32).document
    draft = read_form(form_of(document.entries))
    assert (draft.unfilled, draft.entries["animal"]) == (["maturity.age"], "bird")
    text = document.as_prior_file(draft.entries)
    content = tomllib.loads(text)
    assert (content["format"], content["animal"], "taxon" in content["allometry"]) == (2, "bird", False)
    assert 'adult = "0.95 (0.93-0.965)"  # annual, without bycatch' in text
    assert documents.from_text(text.encode(), "a.toml").entries == document.entries


def test_work_in_format_2_has_its_pin_and_all_that_its_form_held(tmp_path):
    work = SavedWork()
    work.folder = shutil.copytree(FIXTURES / "explorer-format-2", tmp_path / "explorer")
    piece = work.open(*work.ids())
    draft, fields = read_form(piece.form), piece.form["fields"]
    assert (draft.unfilled, draft.entries["draws"]) == (["correlation", "maturity.age"], 20)
    assert "fecundity.cycle" in draft.placeholders
    assert [each["text"] for each in fields["fecundity.litter_size"]["was"]["ages"]] == ["0", "0", "300", "500"]
    assert len(fields["survival.stages"]) == len(piece.pin.fit.life.entries["survival.stages"]) == 3
    assert (piece.options.estimate, piece.pin.options.estimate) == (None, "matrix")
