"""The terminal, a notebook, the report and the explorer give the same answer, in the same words."""

import html
import re

import pytest

import bayes_rmax as br
from bayes_rmax.analyses.fishing.compute import analyse_fishing
from bayes_rmax.analyses.pbr.compute import analyse_pbr
from bayes_rmax.analyses.projection.compute import analyse_own_recovery
from bayes_rmax.analyses.results import findings_of
from bayes_rmax.app.views import VIEWS, Shown
from bayes_rmax.support.wrapping import unwrap

from ..helpers import ROOT, flags_by_command, page, report_section

ALBATROSS = ROOT / "examples" / "albatross.toml"
ANALYSES = {
    "fishing": (analyse_fishing, "fishing", "fishing", br.fishing),
    "pbr": (analyse_pbr, "How many deaths", "pbr", None),
    "project": (analyse_own_recovery, "recover", "recovery", br.project),
}


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", str(markup))).split())


@pytest.mark.parametrize("command", ANALYSES)
def test_the_answer(cli, command, monkeypatch):
    monkeypatch.setattr("bayes_rmax.app.figures._image", lambda *_: "")
    analyse, title, view, function = ANALYSES[command]
    fit = br.fit(br.load(ALBATROSS, {"fishing.f": 0.002, "status.deaths": 50}), draws=200)
    fit.save("fit.nc")
    (answer,) = findings_of(analyse(unwrap(fit))).answer
    shown = [cli(command, "fit.nc").out, report_section(fit, title)]
    shown += ["".join(map(str, VIEWS[view].content(Shown(unwrap(fit))).parts))]
    shown += [function(fit)._repr_html_()] if function else []
    assert re.search(r"\d", answer.text)
    assert [answer.text in text_of(each) for each in shown] == [True] * len(shown)


@pytest.mark.usefixtures("no_report_images")
def test_a_name_stays_text():
    fit = br.fit(br.load(ALBATROSS, {"name": "<b>survival.adult", "fishing.f": "0.01 ± 0.02"}), draws=100)
    results = [fit, br.fishing(fit), br.project(fit, years=5)]
    pages = [page(fit), *(each._repr_html_() for each in results)]
    assert all("&lt;b&gt;survival.adult" in each and "<b>" not in each for each in pages)


def test_the_help_lists_every_command_once_under_a_heading(cli):
    groups = dict(re.findall(r"^([A-Z].*):\n((?:  [a-z].*\n)+)", cli("--help").out, re.M))
    listed = [name for rows in groups.values() for name in re.findall(r"^  (\S+)", rows, re.M)]
    assert sorted(listed) == sorted(flags_by_command())
