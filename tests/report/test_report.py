"""The report: its files, what its page holds, and that page in a real browser."""

import base64
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import docx
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.inputs.prior_file import STARTER_TAXA, shipped, starter
from bayes_rmax.plotting.sizes import COLUMN
from bayes_rmax.report.references import REFERENCES
from bayes_rmax.report.writing import Report
from bayes_rmax.support.wrapping import unwrap

from ..helpers import ROOT, page, text_of, undrawn_reports

ALBATROSS = ROOT / "examples" / "albatross.toml"
STARTERS = [starter(taxon) for taxon in (None, *STARTER_TAXA)]
FILES = ("fit.nc", "report.html", "summary.csv", "tables.docx")
SECTIONS = (
    *("Result", "How many deaths can it take?", "When will it recover?", "Is the fishing sustainable?"),
    *("What the answer rests on", "Inputs", "Methods"),
)

NAME = "=Requin <script>document.title='ran'</script><img src=x> & \"bleu\" {{ 7*7 }} é $x$"


class Page(HTMLParser):
    """The tags of a page, and its text by the tag that holds it."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], {}
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip():
            self.text.setdefault(self.tags[-1][0], []).append(data)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_writes_its_files_and_overwrites_nothing(cli, tmp_path):
    cli("fit", "petrel", "--set", f"name={NAME}", "--out", "out")
    before = contents(tmp_path / "out")
    assert {name.partition("/")[0] for name in before} == {*FILES, "figures"}
    summary = pd.read_csv("out/summary.csv")
    assert summary["median"].tolist() == pytest.approx(br.load_fit("out/fit.nc").summary()["median"].tolist())
    assert set(summary["name"]) == {f"'{NAME}"}
    shown = re.findall(r'base64,([^"]*)', before["report.html"].decode())
    assert sorted(map(base64.b64decode, shown)) == sorted(before[name] for name in before if name.endswith(".png"))
    assert "--force" in cli("fit", "--out", "out", status=2).err
    assert before == contents(tmp_path / "out")
    assert "earlier_files" not in cli("fit", "--out", "out", "--force").warned
    assert br.load_fit("out/fit.nc").life_history == br.load("white_shark")


@pytest.mark.usefixtures("no_report_images")
def test_other_commands_can_write_in_the_same_folder(cli):
    for command in ("fit", "fishing", "project"):
        assert "Wrote" in cli(command, ALBATROSS, "--set", "fishing.f=0.01", "--draws", 50, "--out", "out").err


@pytest.mark.usefixtures("no_report_images")
@pytest.mark.parametrize("prior", [*STARTERS, *shipped()], ids=lambda prior: Path(prior).stem)
def test_only_a_fish_gets_exports_and_no_placeholder_is_shown(prior, tmp_path):
    br.write_report(fit := br.fit(prior, draws=100), tmp_path)
    files = contents(tmp_path)
    exports = {name.removeprefix("exports/"): text.decode() for name, text in files.items() if "exports/" in name}
    assert bool(exports) == (Path(prior).stem in ("general", "shark", "blacktip", "devil_ray", "white_shark"))
    for name, text in exports.items():
        lines = br.export(fit, name.partition(".")[0].partition("_")[0], match="r" if "match" in name else None)
        assert text.splitlines()[-1] == lines.splitlines()[-1]
    word = " ".join(each.text for each in docx.Document(tmp_path / "tables.docx").paragraphs)
    for text in (files["report.html"].decode(), word, *exports.values()):
        assert not re.search(r"\bMy |Where these values", text)


HEAVY = {
    "fishing": {"f": "0.02-0.05", "a50": 3, "a95": 6},
    "status": {"abundance": "8e4-12e4", "deaths": "1000-2000", "recovery_factor": 0.05, "depletion": "0.2-0.4"},
    "trend": {"r": 0.04, "se": 0.03},
}


def test_a_conflict_is_said_once_however_many_questions_there_are():
    fit = br.fit(br.load("blacktip", HEAVY | {"trend": None, "survival.combine": "random"}), draws=200)
    assert text_of(page(fit).partition('<details id="appendix">')[0]).count("conflicts with the allometry") == 1


@pytest.mark.parametrize("changes", [{}, HEAVY], ids=["alone", "every question"])
@pytest.mark.parametrize("prior", [ALBATROSS, *STARTERS, *shipped()], ids=lambda prior: Path(prior).stem)
def test_it_is_in_order_and_says_each_thing_once(prior, changes):
    whole = page(br.fit(br.load(prior, changes), draws=100))
    main, appendix = whole.partition("<body>")[2].split('<details id="appendix">')
    paragraphs = list(
        map(text_of, re.findall(r"<(?:p|li|caption|figcaption)\b.*?</(?:p|li|caption|figcaption)>", whole, re.S))
    )
    assert len(paragraphs) == len(set(paragraphs))
    titles = re.findall("<h2>(.*?)</h2>", main)
    assert titles == sorted(titles, key=SECTIONS.index)
    assert not changes or {*SECTIONS[:4], *SECTIONS[-2:]} <= set(titles)
    for part, series in ((main, ""), (appendix, "A")):
        for kind, tag in (("Table", "<table>"), ("Figure", "<figure>")):
            numbers = re.findall(rf"<strong>{kind} (\w+)\.</strong> \S+ \S+ \S+", part)
            assert numbers == [f"{series}{n + 1}" for n in range(part.count(tag))]
    methods = " ".join(map(text_of, re.findall(r"<h\d>(?:Further m|M)ethods.*?</section>", whole, re.S)))
    assert all((short in methods) == (reference in methods) for short, reference in REFERENCES.items())
    labels = " ".join(re.findall(r"<th\b.*?</th>", whole, re.S))
    assert not re.findall(r"[a-z]\.[a-z]|\b(?![rRλ]_max)\w+_\w+", text_of(labels))


def test_a_panel_that_shows_nothing_is_left_out():
    def figures(prior):
        return Report(unwrap(br.fit(prior))).figures(COLUMN)

    with undrawn_reports() as drawn:
        figures(ALBATROSS)
        (moved,) = (call.args[0].draw.args[2] for call in drawn.call_args_list if call.args[0].file == "inputs")
        assert moved == ["allometry.juvenile_residual"]
        assert list(figures("loggerhead")) == ["survivorship.png"]  # nothing in it is uncertain
        assert "inputs.png" not in figures(br.load("white_shark", {"allometry": None}))


def test_word_has_the_tables_of_the_page(tmp_path):
    with undrawn_reports():
        shown = br.write_report(br.fit(ALBATROSS, draws=200), tmp_path).read_text(encoding="utf-8")
    document = docx.Document(tmp_path / "tables.docx")
    captions = [each.text for each in document.paragraphs if each.style.name == "Caption"]
    assert [each.partition(".")[0] for each in captions] == re.findall(r"<strong>(Table \w+)\.", shown)
    for table, markup in zip(document.tables, re.findall(r"<table>.*?</table>", shown, re.S), strict=True):
        cells = [cell.text.replace("−", "-") for row in table.rows[1:] for cell in row.cells]
        assert all(text_of(cell) in cells for cell in re.findall(r'<td class="number">.*?</td>', markup))


@pytest.mark.usefixtures("no_report_images")
def test_a_report_of_dim_alone_at_point_values(tmp_path):
    prior = {"maturity": {"age": 9}, "survival": {"adult": 0.95}, "allometry": {"a_rt": 1, "sigma_rt": 0}}
    assert "matrix-only was skipped" in br.write_report(prior, tmp_path).read_text(encoding="utf-8")
    assert set(contents(tmp_path)) == set(FILES)  # one value makes neither a figure nor a prior


@pytest.mark.slow
def test_in_chromium(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("Chromium is not on the PATH")
    path = br.write_report(br.fit(br.load("petrel", {"name": NAME, "source": NAME}), seed=77), tmp_path)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    parsed = Page(shown)
    assert parsed.text["title"] == parsed.text["h1"] == [NAME]
    assert parsed.text["h2"] == [SECTIONS[0], *SECTIONS[-3:]]
    assert not {"script", "link", "iframe"} & {tag for tag, _ in parsed.tags}
    sources = [attributes["src"] for _, attributes in parsed.tags if "src" in attributes]
    assert len(sources) == len(list(tmp_path.glob("figures/*.png"))) > 2
    assert all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
    assert shown.index("the population cannot grow") < shown.index("<h2>Inputs") < shown.rindex("draws and seed 77")
