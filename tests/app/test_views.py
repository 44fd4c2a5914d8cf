"""The explorer's figures and saved work, without a browser."""

from itertools import pairwise

import matplotlib.pyplot as plt
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents, figures, views
from bayes_rmax.app.opening import Opener
from bayes_rmax.app.options import CONTROLS, Options
from bayes_rmax.app.pins import Pin
from bayes_rmax.app.saved_work import Piece, SavedWork
from bayes_rmax.support.wrapping import unwrap

STATUS = {"abundance": "8e5-12e5", "deaths": 4000, "recovery_factor": 0.5, "depletion": 0.3}


@pytest.mark.parametrize("estimate", CONTROLS["estimate"].choices)
def test_each_view_takes_each_estimate_or_asks_for_another(estimate, monkeypatch):
    monkeypatch.setattr(figures, "_image", lambda *_: "")
    fit = unwrap(br.fit(br.load("petrel", {"status": STATUS}), draws=200))
    refused = {}
    for name, view in views.VIEWS.items():
        try:
            assert view.content(views.Shown(fit, Pin(fit), Options.of({"estimate": estimate}))).parts
        except br.InputError as error:
            refused[name] = str(views.asking(error, fit).parts[0])
    assert set(refused) == ({"fishing", "recovery"} if estimate == "dim" else set())
    assert all("The DIM estimate has no" in each and 'data-option="estimate"' in each for each in refused.values())


def colliding_labels(figure):
    figure.canvas.draw()
    found = []
    for ax in figure.axes:
        low, high = sorted(ax.get_xlim())
        labels = [each for each in ax.get_xticklabels() if low <= each.get_position()[0] <= high and each.get_text()]
        boxes = [(each.get_text(), each.get_window_extent()) for each in labels if not each.get_rotation()]
        found += [(one, other) for (one, left), (other, right) in pairwise(boxes) if right.x0 - left.x1 < 3]
    return found


@pytest.mark.parametrize("name", ["petrel", *(pytest.param(n, marks=pytest.mark.slow) for n in ("blacktip", "turtle"))])
def test_no_tick_labels_collide(name, monkeypatch):
    checked = []

    def check(ax, **_):
        checked.append(colliding_labels(ax.figure))
        plt.close(ax.figure)
        return b""

    monkeypatch.setattr(figures, "render", check)
    fit = unwrap(br.fit(br.load(documents.shipped(name).entries, {"status": STATUS, "fishing.from_age": 1})))
    for view in views.VIEWS.values():
        view.content(views.Shown(fit, Pin(fit)))
    assert len(checked) >= 10
    assert not any(checked), checked


def test_the_name_of_saved_work_is_never_a_path(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (outside := tmp_path / "bayes_rmax" / "mine.toml").parent.mkdir()
    outside.write_text("format = 1")
    saved = SavedWork()
    for act in (saved.open, saved.remove, lambda id: saved.save(Piece(documents.EMPTY, id), "")):
        with pytest.raises(br.InputError, match="not the name of any saved work"):
            act("../mine")
    assert outside.read_text() == "format = 1"


def test_damaged_work_is_listed_and_not_lost(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    saved = SavedWork()
    saved.save(piece := Piece(documents.EMPTY), "not a prior file")
    assert [each.entries["name"] for each in saved.summaries()] == ["A file that cannot be read"]
    with pytest.raises(br.InputError, match="not valid TOML"):
        saved.open(piece.id)


@pytest.mark.parametrize("damage", ["", "{", "[]", '{"pin": "../mine"}', '{"options": 3}'])
def test_the_priors_of_a_piece_open_without_its_pin(tmp_path, monkeypatch, fitted, damage):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    saved, document = SavedWork(), documents.shipped("petrel")
    saved.save(piece := Piece(document, pin=Pin(unwrap(fitted("petrel")))), document.text)
    assert saved.open(piece.id).pin.fit.summary().equals(piece.pin.fit.summary())
    next(saved.folder.glob("*.json" if damage else "*.nc")).write_text(damage)
    opened = saved.open(piece.id)
    assert (opened.document.entries, opened.pin) == (document.entries, None)
    assert "could not be read" in opened.document.notice


@pytest.mark.parametrize(("kept", "pieces"), [("# older\n", 2), ("# newer\n", 1)])
def test_a_form_from_before_a_restart_is_saved_beside_work_that_differs(tmp_path, monkeypatch, kept, pieces):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    saved = SavedWork()
    saved.save(newer := Piece(documents.EMPTY), "# newer\n")
    piece, keeps_form = Opener(None, saved).piece({"reload": "unknown", "id": newer.id, "edit": 3})
    saved.save(piece, kept)
    assert keeps_form
    assert (saved.open(newer.id).document.text, len(saved.ids())) == ("# newer\n", pieces)
