"""The explorer shows a file's alternatives, and keeps them while the rest is edited."""

import json

import pytest

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.fields import form_of, read_form

from ..helpers import CASES, ROOT
from .driving import download, expected, fill, look, needs_a_browser, r_max, says, upload, view

RIVALS = ROOT / "examples" / "rival_sharks.toml"
FILES = [RIVALS, CASES / "two_growth_curves.toml", CASES / "rival_forms.toml"]


def through_the_form(entries):
    return read_form(json.loads(json.dumps(form_of(entries))))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_the_form_gives_back_the_file_and_its_fit(path, tmp_path):
    br.fit(path, draws=50).save(tmp_path / "fit.nc")
    for source in (path, tmp_path / "fit.nc"):
        document = documents.from_argument(str(source))
        draft = through_the_form(document.entries)
        assert draft.is_ready
        (tmp_path / "a.toml").write_text(
            document.as_prior_file(draft.entries | {"fecundity.litter_size": 9.0}), "utf-8"
        )
        draws = {} if source == path else {"draws": 50}
        assert br.load(tmp_path / "a.toml") == br.load(path, {"fecundity.litter_size": 9} | draws)


def test_a_correlation_of_inputs_that_only_the_options_give_is_kept():
    life = br.load(RIVALS, {"growth.correlation": [["linf", "k", -0.8]]})
    entries = documents.from_text(life.to_toml().encode(), "a.toml").entries
    assert through_the_form(entries).entries["growth.correlation"] == [["linf", "k", -0.8]]


def test_a_doubtful_count_in_an_option_is_not_lost():
    text = RIVALS.read_text("utf-8").replace("fecundity.cycle = 2", "fecundity.cycle = 2\nstatus.deaths = 1.200")
    assert [note.code for note in documents.from_text(text.encode(), "a.toml").notes] == ["ambiguous_count"]


@needs_a_browser
def test_an_edit_a_reload_and_a_download_keep_the_alternatives(page, tmp_path):
    upload(page, RIVALS)
    says(page, "ageing matters most", "#estimates")
    assert r_max(page) == expected(RIVALS)
    assert "two band pairs until age 5" in page.inner_text("#alternatives")
    fill(page, {"Litter size": "8"})
    changes = {"fecundity.litter_size": 8}
    says(page, expected(RIVALS, changes), "#estimates")
    page.reload()
    says(page, expected(RIVALS, changes), "#estimates")
    page.wait_for_selector("#shown img[alt*='under each option']")
    look(page, "alternatives")
    assert br.load(download(page, "Download the prior file", tmp_path)) == br.load(RIVALS, changes)
    view(page, "Prior sensitivity")
    says(page, "matters most")
