"""The form, without a browser: it holds every key, and loses nothing."""

import base64
import itertools
import json
import re
import tomllib

import h5py
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents
from bayes_rmax.app.boxes import LAYOUTS, converted
from bayes_rmax.app.changes import entry_words
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.app.groups import FIELDS, GROUPS
from bayes_rmax.app.layout import outline
from bayes_rmax.app.terms import linked, plain_words
from bayes_rmax.demography.traits import PARTS
from bayes_rmax.inputs import prior_file
from bayes_rmax.inputs.keys import KEYS, NUMBERS
from bayes_rmax.inputs.resolving import resolve
from bayes_rmax.inputs.typical_values import TYPICAL
from bayes_rmax.migrations import RETIRED
from bayes_rmax.support.errors import reason_of
from bayes_rmax.support.interfaces import shown_in
from bayes_rmax.support.wrapping import unwrap

from ..animals import random_animal, uncertain
from ..helpers import CASES, ROOT, TESTS

A_KEY = r"\b[a-z]+\.[a-z]\w+|\[[a-z]+\]|rt_adjusted|--[a-z]|dist ="
FILES = [
    *TESTS.glob("fixtures/*.toml"),
    *CASES.glob("life_histories/*.toml"),
    *CASES.glob("faults/*.toml"),
    *ROOT.glob("examples/*.toml"),
    *prior_file.shipped().values(),
    *map(prior_file.starter, documents.STARTERS),
]


def upload(content, name="a.toml"):
    return documents.from_upload({"name": name, "content": base64.b64encode(content).decode()})


def after(entries, ways=None, **fields):
    """The draft once some ways and fields have changed. Two underscores stand for the dot of a key."""
    form = json.loads(json.dumps(form_of(entries)))
    form["ways"] |= ways or {}
    form["fields"] |= {key.replace("__", "."): state for key, state in fields.items()}
    return read_form(form)


def test_every_key_and_every_form_is_on_the_page_with_a_label_and_help():
    assert {key for group in GROUPS.values() for key in group.keys} - {"fishing", "allometry"} == set(KEYS) - {"format"}
    ways = {name for group in GROUPS.values() for name in group.ways}
    assert {form.__name__ for part in PARTS for form in part.variants() if form.signature()} <= ways
    assert NUMBERS.keys() - set(RETIRED) <= TYPICAL.keys() <= FIELDS.keys()
    fields = outline()["fields"].values()
    assert len({field["label"] for field in fields}) == len(fields)
    assert [field for field in fields if not field["help"] or re.search(A_KEY, field["help"])] == []


@pytest.mark.parametrize("source", [*range(1, 14), *FILES], ids=lambda source: getattr(source, "stem", source))
def test_what_the_form_shows_reads_back_the_same_and_has_no_toml(source):
    if isinstance(source, int):
        entries = resolve(uncertain(random_animal(source, fished=True), source)).entries
    else:
        entries = upload(source.read_bytes()).entries
    filled = {key: value for key, value in after(entries).entries.items() if value != ""}
    assert filled == {key: value for key, value in entries.items() if key != "format"}
    numbers = {key: state for key, state in form_of(entries)["fields"].items() if key not in ("name", "source")}
    assert not any(re.search(r"[={}\[\]]", text) for text in re.findall(r'"(.*?)"', json.dumps(numbers)))


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.words)
def test_each_distribution_offered_is_valid_and_near_the_prior(layout):
    start = resolve("white_shark").entries
    state = form_of(start)["fields"]["survival.adult"]
    draft = after(start, survival__adult=converted("survival.adult", state, layout.words))
    draws = br.fit(br.load(draft.entries), draws=101, estimates="matrix").draws()["adult_survival"]
    if layout.dist == "uniform":  # it spans the 95% interval, which is skewed
        prior = br.fit("white_shark", estimates="matrix").draws()["adult_survival"]
        assert [draws.min(), draws.max()] == pytest.approx(prior.quantile([0.025, 0.975]).tolist(), abs=0.003)
    else:
        assert draws.median() == pytest.approx(0.932, abs=0.01)
    assert draws.std() == pytest.approx(0.017, rel=0.8)


@pytest.mark.parametrize("text", ["", "25 SE 2", "-3", "[1, 2]", "{ dist = 1 }"])
def test_no_distribution_starts_from_a_value_that_cannot_be_read(text):
    for words in ("number or range", *(layout.words for layout in LAYOUTS)):
        assert not re.search(r"\d", json.dumps(converted("survival.lifespan", {"text": text}, words)))


def test_a_way_that_is_not_chosen_is_set_aside_and_an_empty_one_is_asked_for():
    draft = after(resolve("petrel").entries, {"adults": "InstantaneousRate", "trend": "Trend"})
    assert (draft.errors, draft.unfilled) == ({}, ["survival.m", "trend.r", "trend.se"])
    assert "survival.adult" not in draft.entries
    assert after(resolve("petrel", {"allometry": {"taxon": "birds"}}).entries).is_ready


def test_a_file_that_gives_one_part_in_two_ways_shows_both():
    entries = upload(b"[survival]\nadult = 0.9\nm = 0.1\n").entries
    assert {"survival.adult", "survival.m"} <= after(entries).entries.keys()


def test_a_number_typed_over_a_correlated_prior_sets_its_correlations_aside_with_a_warning():
    draft = after(resolve("blacktip").entries, growth__k={"text": "0.16"})
    assert draft.entries["growth.correlation"] == [["linf", "t0", -0.65]]
    assert [note.code for note in draft.notes] == ["correlation_dropped"]
    misspelt = after(resolve("blacktip").entries, growth__correlation=[["lnf", "k", "-0.9"]])
    with pytest.raises(br.InputError, match="lnf"):
        br.load(misspelt.entries)


@pytest.mark.parametrize(
    "changes",
    [
        {"survival__adult": {"text": "about 0.9"}},
        {"survival__adult": {"text": "93"}},
        {"survival__adult": {"text": ""}},
        {"survival__adult": {"dist": "beta", "boxes": {"mean": "0.9", "sd": ""}}},
        {"survival__adult": {"dist": "normal", "boxes": {"interval": ["0.9", "x"], "upper": ""}}},
        {"fecundity__litter_size": {"ages": [{"text": "0"}, {"text": "1-2"}, {"text": ""}]}},
        {"correlation": [["survival.adult", "", ""]]},
        {"ways": {"adults": "EstimatedMortality"}},
        {"ways": {"weight": "Weight"}},
        {"ways": {"juveniles": "Stages", "first_year": "none"}},
        {
            "ways": {"juveniles": "Stages", "first_year": "none"},
            "survival__stages": [{"name": "", "years": {"text": "1"}, "survival": {"text": "high"}}],
        },
    ],
)
def test_unfinished_work_is_written_whole_opens_again_and_cannot_be_fitted(changes):
    document = documents.shipped("petrel")
    draft = after(document.entries, **changes)
    text = document.as_prior_file(draft.entries)
    again = after(upload(text.encode()).entries)
    assert not draft.is_ready
    assert again[:3] == draft[:3]
    assert text.startswith("# An archetypical")
    with pytest.raises(br.InputError):
        br.load(tomllib.loads(text))


def test_the_warnings_and_errors_of_faulty_priors_are_in_the_terms_of_the_page():
    found = []
    with shown_in("page"):
        for path in CASES.glob("faults/*.toml"):
            try:
                fit = unwrap(br.fit(path, draws=100, estimates=["matrix", "rt_adjusted"]))
                found += [f"{each.message} {each.explanation}" for each in fit.warnings]
            except br.InputError as error:
                found.append(reason_of(error))
        found += after(resolve("petrel").entries, survival__adult={"text": "high"}).errors.values()
    assert len(found) > 10
    assert [words for words in map(plain_words, found) if re.search(A_KEY, words)] == []


@pytest.mark.parametrize("name", ["blacktip", "petrel", "loggerhead"])
def test_so_is_the_error_for_any_bad_or_missing_field(name):
    start, found = resolve(name).entries, set()
    bad = ["", -1, 0, 0.5, 93, 1e9, "1,234", "5% ± 2", "3 (4-5)", "0.1 ± 9", {"dist": "beta", "mean": 2, "sd": 1}]
    with shown_in("page"):
        for key, value in itertools.product(NUMBERS, bad):
            try:
                resolve(start, {key: None if value == "" else value}).require()
            except br.InputError as error:
                found.add(plain_words(reason_of(error)))
    assert len(found) > 100
    assert [words for words in found if re.search(A_KEY, words)] == []


def test_the_warnings_of_a_saved_fit_keep_their_links(tmp_path):
    br.fit(br.load("blacktip", {"maturity": {"l50": 150, "l95": 170, "delay": 1}}), draws=100).save(tmp_path / "a.nc")
    warning = upload((tmp_path / "a.nc").read_bytes()).fit.warnings[0]
    assert re.findall(r'data-field="(.*?)"', str(linked(warning.message))) == [
        "maturity.l95",
        "growth.linf",
    ]


def test_a_name_or_a_path_that_looks_like_a_key_stays_as_it_is():
    for text in ("pardo.toml is not UTF-8.", "See my/growth.k and survival.toml.", "It is 'the risk option'."):
        assert plain_words(text) == text
    assert plain_words("animal is 'cat', and no animal is.") == "Kind of animal is 'cat', and no animal is."
    assert entry_words("source", "survival.adult from pardo") == "survival.adult from pardo"


def test_a_message_links_its_fields_and_keeps_other_text_as_text():
    stage, growth, sigma = "survival.stages[1].years.sd", "[growth]", "allometry.sigma_rt"
    message = f"{stage} is '<b>survival.m'. Add {growth}, or {sigma}."
    assert (
        plain_words(message)
        == "Stages of early life (row 2, years) (sd) is '<b>survival.m'. Add “Growth”, or allometric sd."
    )
    page = str(linked(message, ("survival.stages[1].years", "survival.m", "trend")))
    links = ["survival.stages", "growth", "allometry.sigma_rt", "survival.m", "trend"]
    assert re.findall(r'data-\w+="(.*?)"', page) == links
    assert "<b>" not in page


@pytest.mark.parametrize("habit", [str, str.upper, lambda text: text.replace("166.23", "166,23")])
def test_an_edited_file_keeps_its_comments(habit):
    text = habit((ROOT / "priors" / "blacktip.toml").read_text(encoding="utf-8")).replace("E-6", "e-6")
    changes = {"maturity__delay": {"text": ""}, "survival__lifespan": {"text": "20-25"}, "fishing__f": {"text": "0.1"}}
    document = upload(text.encode())
    entries = after(document.entries, {"fishing": "Selectivity"}, **changes).entries
    written = document.as_prior_file(entries)
    assert br.load(tomllib.loads(written)) == br.load(entries)
    assert all(line.partition("#")[2] in written for line in text.splitlines())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\x00\x81\x00\x00\xff", "is not text"),
        (b"a b c", "not valid TOML"),
        (b"[survival]\nadlt = 0.9", "Did you mean survival.adult"),
        (b"[survival]\nstages = 'three'", "survival.stages is"),
        (b"format = 3", "Upgrade"),
        (b"#" * 2**21, "limit of 1 MB"),
        (b"\x89HDF\r\n\x1a\n", "is damaged"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_bad_upload_is_refused_by_its_own_name(content, message):
    with pytest.raises(br.InputError, match=f"^a.toml: .*{message}"):
        upload(content)


def test_a_list_in_place_of_one_prior_opens_with_its_field_marked():
    draft = after(upload(b"[survival]\nadult = [0.9]").entries)
    assert "is a list" in draft.errors["survival.adult"]


def test_nothing_that_the_page_sends_is_taken_as_a_path(tmp_path, fitted):
    path = str(ROOT / "priors" / "petrel.toml")
    with pytest.raises(br.InputError, match="not known"):
        documents.shipped(path)
    with pytest.raises(br.InputError, match="did not arrive whole"):
        documents.from_upload([{"name": "a", "datapath": path}])
    for name in ("a.nc", "b.nc"):
        fitted("petrel").save(tmp_path / name)
    with h5py.File(tmp_path / "a.nc", "r+") as file:
        del file["matrix"]
        file["matrix"] = h5py.ExternalLink(str(tmp_path / "b.nc"), "matrix")
    with pytest.raises(br.InputError, match="matrix is not in it"):
        upload((tmp_path / "a.nc").read_bytes())


def test_without_the_extra_the_command_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr("bayes_rmax.cli.fitting.find_spec", lambda name: None)
    assert 'pip install ".[app]"' in cli("explore", status=2).err
