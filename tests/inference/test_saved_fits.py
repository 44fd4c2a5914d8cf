"""Saved fits, what ArviZ makes of a fit, and the files of format 1."""

import json
import pickle
import re

import h5py
import pytest
import xarray as xr
from scipy import stats

import bayes_rmax as br
from bayes_rmax.support import stack

from ..helpers import EVERYTHING, TESTS, codes, report_section

FIXTURES = TESTS / "fixtures"


@pytest.fixture
def saved(fitted, tmp_path):
    fitted("blacktip").save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_round_trip(fitted, saved):
    fit, again = fitted("blacktip"), br.load_fit(saved)
    assert again.to_dict() == fit.to_dict()
    assert again.life_history == fit.life_history
    assert all(again.draws(name).equals(fit.draws(name)) for name in fit.estimates)
    with xr.open_dataset(saved, group="rt_adjusted", engine="h5netcdf") as plain:
        assert plain["r_max"].values.ravel().tolist() == fit.draws()["r_max"].tolist()


def test_arviz_takes_each_estimate_as_it_is(fitted):
    fit = fitted("white_shark")
    with stack.quiet():
        import arviz as az

        for name in fit.estimates:
            summary = az.summary(getattr(fit, name), var_names=["r_max"], kind="stats", round_to=6)
            assert summary.loc["r_max", "mean"] == pytest.approx(fit.draws(name)["r_max"].mean(), abs=1e-6)
        assert az.plot_forest(fit.rt_adjusted) is not None
        assert isinstance(fit.matrix, az.InferenceData if az.__version__ < "1" else xr.DataTree)


def test_a_failed_save_leaves_the_old_file(fitted, saved, monkeypatch):
    def half_written(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(type(saved), "write_bytes", half_written)
    with pytest.raises(br.InputError, match="No space left"):
        fitted("petrel").save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


@pytest.mark.parametrize("damage", ["cut", "empty", "draw"])
def test_damage_is_refused(cli, fitted, saved, damage):
    content = saved.read_bytes()
    draw = fitted("blacktip").draws()["r_max"].to_numpy()[:2].tobytes()
    saved.write_bytes({"cut": content[:-5000], "empty": b"", "draw": content.replace(draw, bytes(16))}[damage])
    assert "fit.nc: is damaged" in cli("export", saved, "--to", "ss3", status=2).err


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["bayes_rmax_format"] = 2
    with pytest.raises(br.InputError, match=r"has format 2, newer .* Upgrade"):
        br.load_fit(saved)


def test_options_cannot_change_a_saved_fit(cli, saved):
    assert "--seed cannot change" in cli("export", saved, "--to", "ss3", "--seed", 2, status=2).err


@pytest.mark.parametrize("stack_name", ["pymc5", "pymc6"])
def test_a_fit_of_format_1_opens_whole(stack_name):
    """Each stack wrote one of these files. Never write them again: they stand for what users have kept."""
    fit = br.load_fit(FIXTURES / f"fit-format-1-{stack_name}.nc")
    then = json.loads((FIXTURES / f"fit-format-1-{stack_name}.json").read_text(encoding="utf-8"))
    now = fit.to_dict()
    for name, quantities in then.pop("estimates").items():
        for quantity, summary in quantities.items():
            assert {key: now["estimates"][name][quantity][key] for key in summary} == pytest.approx(summary)
    assert {key: now[key] for key in then} == then
    assert fit.life_history == br.load(EVERYTHING)


def test_a_prior_file_of_format_1_still_means_the_same(fitted):
    then = br.load_fit(FIXTURES / "fit-format-1-pymc5.nc").summary().loc["rt_adjusted"]
    now = fitted(EVERYTHING).summary().loc["rt_adjusted"].loc[then.index]
    assert (abs(now["mean"] - then["mean"]) <= 4 * then["sd"] / 50**0.5 + 1e-12).all()


@pytest.mark.parametrize("stack_name", ["pymc5", "pymc6"])
def test_a_fit_saved_by_cf2157d_opens_whole_and_shows_every_warning(cli, stack_name):
    path = FIXTURES / f"cf2157d-fit-{stack_name}.nc"
    fit, then = br.load_fit(path), json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    now = json.loads(cli("fit", path, "--json").out)
    assert {key: now[key] for key in then} == then
    assert fit.life_history == br.load(FIXTURES / "cf2157d-priors.toml")
    assert codes(fit) == ["uncoded"] * 5
    exported = " ".join(br.export(fit, "jabba", details=True).replace("#", "").split())
    for shown in (report_section(fit, "Result"), exported, cli("fishing", path).err):
        assert all(message in shown for message in then["warnings"])


@pytest.mark.parametrize("name", ["fit-pymc5", "fit-pymc6", "trace-pymc5", "trace-pymc6"])
def test_a_fit_saved_by_4100bde_opens_whole(name):
    path = FIXTURES / f"4100bde-{name}.nc"
    fit, then = br.load_fit(path), json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    now = fit.to_dict()
    assert now["notes"].keys() == then.pop("notes").keys()  # advice, which is worded afresh and is not stored
    for estimate, quantities in then.pop("estimates").items():
        for quantity, summary in quantities.items():
            assert {key: now["estimates"][estimate][quantity][key] for key in summary} == pytest.approx(summary)
    assert {key: now[key] for key in then} == then
    assert fit.life_history == br.load(FIXTURES / "4100bde-priors.toml")


@pytest.mark.parametrize("release", ["cf2157d", "4100bde"])
def test_a_prior_file_of_a_release_gives_the_same_draws(release):
    then = br.load_fit(FIXTURES / f"{release}-fit-pymc5.nc")
    now = br.fit(FIXTURES / f"{release}-priors.toml", draws=len(then.draws()), seed=then.seed)
    for name in then.estimates:
        if name == "matrix" and "allometry.sigma_rt" in then.draws(name):  # these draws moved in version 0.7
            assert list(now.draws(name)) == list(then.draws(name))
            assert stats.ks_2samp(now.draws(name), then.draws(name)).pvalue.min() > 0.05
        else:
            assert now.draws(name).to_numpy() == pytest.approx(then.draws(name).to_numpy(), rel=1e-6)


def test_a_change_of_fishing_ends_the_old_sentences_about_it():
    fit = br.load_fit(FIXTURES / "cf2157d-fit-pymc5.nc")
    left = br.fishing(fit, {"fishing.from_age": 1, "fishing.f": 0.01}).warnings
    assert [message for message in fit.warnings if message in left] == [fit.warnings[1]]


def test_a_pickle_holds_the_saved_file_and_none_of_our_inner_classes(fitted):
    fit = fitted("petrel")
    assert fit.matrix is not None  # which is now cached
    content = pickle.dumps(fit)
    assert set(re.findall(rb"bayes_rmax\.[a-z_.]+", content)) == {b"bayes_rmax.api.fits"}
    again = pickle.loads(content)
    assert (again.to_dict(), again.life_history) == (fit.to_dict(), fit.life_history)
    assert again.draws().equals(fit.draws())
