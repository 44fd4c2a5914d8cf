"""The report's three files, and its page in a real browser."""

import os
import shutil
import subprocess
from html.parser import HTMLParser

import pandas as pd
import pytest

import bayes_rmax as br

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


def test_writes_three_files_and_overwrites_nothing(cli, tmp_path):
    cli("fit", "petrel", "--set", f"name={NAME}", "--out", "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert sorted(before) == ["fit.nc", "report.html", "summary.csv"]
    summary = pd.read_csv("out/summary.csv")
    assert summary["median"].tolist() == pytest.approx(br.load_fit("out/fit.nc").summary()["median"].tolist())
    assert set(summary["name"]) == {f"'{NAME}"}
    assert "--force" in cli("fit", "--out", "out", status=2).err
    assert before == {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    cli("fit", "--out", "out", "--force")
    assert br.load_fit("out/fit.nc").life_history == br.load("white_shark")


def test_a_report_of_dim_alone_at_point_values(tmp_path):
    prior = {"maturity": {"age": 9}, "survival": {"adult": 0.95}, "allometry": {"a_rt": 1, "sigma_rt": 0}}
    text = br.write_report(prior, tmp_path).read_text(encoding="utf-8")
    assert "matrix-only was skipped" in text
    assert "Not available" in text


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
    page = Page(shown)
    assert page.text["title"] == page.text["h1"] == [NAME]
    assert page.text["h2"] == ["Result", "Figures", "Inputs", "Exports", "Methods"]
    assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
    sources = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert len(sources) == 8
    assert all(source.startswith("data:image/png;base64,iVBOR") for source in sources)
    assert shown.index("the population cannot grow") < shown.index("<h2>Figures") < shown.rindex("draws and seed 77")
