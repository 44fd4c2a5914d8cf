"""Saved fits, and what ArviZ makes of a fit."""

import pickle
import re

import h5py
import pytest
import xarray as xr

import bayes_rmax as br
from bayes_rmax.support import stack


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
        fitted("petrel").save(saved, overwrite=True)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


@pytest.mark.parametrize("damage", ["cut", "empty", "draw"])
def test_damage_is_refused(cli, fitted, saved, damage):
    content = saved.read_bytes()
    draw = fitted("blacktip").draws()["r_max"].to_numpy()[:2].tobytes()
    saved.write_bytes({"cut": content[:-5000], "empty": b"", "draw": content.replace(draw, bytes(16))}[damage])
    assert "fit.nc: is damaged" in cli("export", saved, "--to", "ss3", status=2).err


def test_a_newer_format_is_refused(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["bayes_rmax_format"] = 3
    with pytest.raises(br.InputError, match=r"has format 3, newer .* Upgrade"):
        br.load_fit(saved)


def test_options_cannot_change_a_saved_fit(cli, saved):
    assert "--seed cannot change" in cli("export", saved, "--to", "ss3", "--seed", 2, status=2).err


def test_a_pickle_holds_the_saved_file_and_none_of_our_inner_classes(fitted):
    fit = fitted("petrel")
    assert fit.matrix is not None  # which is now cached
    content = pickle.dumps(fit)
    assert set(re.findall(rb"bayes_rmax\.[a-z_.]+", content)) == {b"bayes_rmax.analyses.fit.result"}
    again = pickle.loads(content)
    assert (again.to_dict(), again.life_history) == (fit.to_dict(), fit.life_history)
    assert again.draws().equals(fit.draws())
