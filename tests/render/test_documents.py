"""Tables for a paper, read back by other programs' parsers."""

import json
import pickle
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import docx
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from pylatexenc.latex2text import LatexNodes2Text

import bayes_rmax as br

from ..helpers import ROOT, text_of

EXAMPLES = ROOT / "examples"
CORTES = {"Cortés 2020": {"r_max": "0.042 (-0.027 to 0.085)", "steepness": "0.28 (0.20 to 0.42)"}}
NAME = r"=a_b & 50% #1 {x} $y$ \input{z} ~^ <b>|*c*| [l](u) _d_ `e` é -- r_max &amp; www.f.g"


def as_html(path):
    return MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(Path(path).read_text(encoding="utf-8"))


def cells(path):
    """The rows of every table in a Word or a Markdown file."""
    if str(path).endswith(".docx"):
        tables = docx.Document(path).tables
        return [[cell.text.strip() for cell in row.cells] for table in tables for row in table.rows]
    rows = re.findall(r"<tr>.*?</tr>", as_html(path), re.S)
    return [[text_of(cell) for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row, re.S)] for row in rows]


@pytest.mark.parametrize("ending", ["docx", "md"])
def test_a_fits_table_has_the_digits_that_it_prints(cli, ending):
    fit = br.fit("white_shark")
    printed = re.findall(r"\S+ \(\S+, \S+\)", cli("fit", "white_shark").out)
    header, *rows = cells(br.write_table(fit, f"fit.{ending}"))
    assert header == ["", "rT-adjusted (recommended)", "Matrix-only (as given)"]
    assert [cell for row in rows[:4] for cell in row[1:]] == printed
    assert [row[:3] for row in cells(br.write_table(br.compare({"a": fit}), f"compare.{ending}"))[1:]] == rows[:4]


def test_a_published_estimate_stands_beside_ours(fitted, tmp_path):
    table = br.compare({"this study": fitted("blacktip")}, estimates="matrix", published=CORTES)
    header, rate, _, steepness, _ = cells(path := br.write_table(table, tmp_path / "t.md"))
    assert header == ["", "this study, matrix-only", "Cortés 2020"]
    assert rate == ["Maximum growth rate r_max (1/yr)", "0.055 (0.040, 0.063)", "0.042 (-0.027, 0.085)"]
    assert steepness[2] == "0.28 (0.20, 0.42)"
    assert "counts first-year survival twice" in path.read_text(encoding="utf-8")


def test_the_interval_is_named_for_its_probability(fitted, tmp_path):
    path = br.write_table(fitted("petrel").summary(interval=0.8), tmp_path / "t.md")
    assert "median (80% interval)" in path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def results():
    fit, shark = br.fit(EXAMPLES / "albatross.toml", draws=200), br.fit(br.load("blacktip", {"name": NAME}), draws=200)
    return {
        "fit": shark,
        "compare": br.compare({NAME: shark, "bird": fit, "turtle": br.fit("loggerhead")}, published=CORTES),
        "scenarios": br.scenarios(fit, draws=50, workers=1),
        "batch": br.batch(EXAMPLES / "species.csv", draws=50, workers=1),
        "rank": br.rank(
            pd.read_csv(EXAMPLES / "sharks.csv").replace("Glass shark", NAME),
            EXAMPLES / "sharks.toml",
            by="r_max",
            draws=50,
        ),
        "summary": fit.summary(),
        "methods": br.methods("blacktip", intervals=True, draws=50),
        "mortality": br.mortality(shark, "all", max_age=40),
        "matrix": br.matrix_analysis("loggerhead"),
        "slopes": br.lambda_sensitivity("blacktip"),
        "shares": br.variance_shares(fit),
        "power": br.power_scaling(fit),
        "pbr": br.pbr(fit),
        "fishing": br.fishing(fit),
        "projection": br.project(fit, years=20),
    }


def test_every_result_has_plain_labels_round_numbers_and_a_caption(results, tmp_path):
    for name, result in results.items():
        rows = cells(path := br.write_table(result, tmp_path / f"{name}.md"))
        text = " ".join(cell for row in rows for cell in row).replace(NAME, "")
        assert not re.findall(r"[a-z]\.[a-z]|\b(?![rRλ]_max)\w+_\w+|\.\d{5}|nan\b|None|q2", text), name
        assert len(text_of(as_html(path).partition("<table>")[0]).split()) > 8, name
        in_word = {cell for row in cells(br.write_table(result, tmp_path / f"{name}.docx")) for cell in row}
        assert {cell.replace("-", "−") for row in rows for cell in row if re.fullmatch(r"[-\d.,() ]+", cell)} <= in_word


def test_a_row_without_a_result_is_not_lost(tmp_path):
    rows = pd.DataFrame({"name": ["good", "bad"], "survival.adult": [0.95, 95.5e3]})
    path = br.write_table(br.batch(rows, template="petrel", draws=50, workers=1), tmp_path / "t.md")
    assert "No estimate could be made for bad." in path.read_text(encoding="utf-8")


TABLES = [
    *("compare", "scenarios", "batch", "rank", "summary", "methods", "mortality", "slopes", "shares", "power", "pbr"),
    *("matrix summary", "matrix by_age"),
]


def table_of(results, name):
    result, _, part = name.partition(" ")
    return getattr(results[result], part) if part else results[result]


@pytest.mark.parametrize("name", TABLES)
def test_an_added_column_leaves_the_caption_and_every_cell(results, tmp_path, name):
    table = table_of(results, name)
    before, after = (
        br.write_table(each, tmp_path / f"{n}.md") for n, each in enumerate([table, table.assign(q50="a_b", fam="Ray")])
    )
    assert re.findall(r"^[^|\n].*", after.read_text("utf-8"), re.M) == re.findall(
        r"^[^|\n].*", before.read_text("utf-8"), re.M
    )
    if name == "pbr":  # whose rows are printed as columns
        assert cells(after)[:-2] == cells(before)
        assert set(cells(after)[-1]) == {"fam", "Ray"}
    else:
        assert [row[:-2] for row in cells(after)] == cells(before)
        assert {tuple(row[-2:]) for row in cells(after)} - {("", "")} == {("q50", "fam"), ("a_b", "Ray")}


def test_an_added_value_stays_with_its_row_and_its_estimate(results, tmp_path):
    table = results["batch"].query("quantity == 'r_max'")
    header, _, *rows = cells(br.write_table(table.assign(upper=table["name"].str.upper()), tmp_path / "a.md"))
    assert [row[-1] for row in rows] == [row[0].upper() for row in rows] != []

    summary = results["summary"].loc[["matrix", "rt_adjusted"]]
    cv = (summary["sd"] / summary["mean"]).round(3)
    header, rate, *_ = cells(br.write_table(summary.assign(cv=cv), tmp_path / "b.md"))
    assert dict(zip(header[-2:], map(float, rate[-2:]), strict=True)) == {
        "cv, matrix-only": cv["matrix", "r_max"],
        "cv, rT-adjusted": cv["rt_adjusted", "r_max"],
    }


def test_a_table_is_the_same_under_another_index(results, tmp_path):
    table = results["rank"]
    others = [
        table.set_index("name"),
        table.set_index(["name"], drop=False, append=True),
        table.iloc[::-1].sort_index(),
    ]
    written = [br.write_table(each, tmp_path / f"{n}.md").read_bytes() for n, each in enumerate([table, *others])]
    assert len(set(written)) == 1


def test_tables_that_were_joined_lose_no_row(results, tmp_path):
    joined = pd.concat([results["methods"].assign(study=study) for study in "ab"])
    assert len(cells(br.write_table(joined, tmp_path / "t.md"))) == 1 + len(joined)


def test_a_users_table_is_not_taken_for_ours_by_its_columns(tmp_path):
    own = pd.DataFrame({"method": ["tags"], "r_max": [0.06]})
    assert cells(br.write_table(own, tmp_path / "t.md")) == [["method", "r_max"], ["tags", "0.06"]]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_is_the_same_flat_and_with_its_attrs_saved_as_parquet_saves_them(results, tmp_path, name):
    table = table_of(results, name)
    saved = table.reset_index(drop=not any(table.index.names))
    saved.attrs = json.loads(json.dumps(table.attrs))
    assert (
        br.write_table(saved, tmp_path / "a.md").read_bytes() == br.write_table(table, tmp_path / "b.md").read_bytes()
    )


@pytest.mark.slow
def test_a_result_is_the_same_in_another_process(results, tmp_path):
    names = ["pbr", "fishing", "projection", "mortality"]
    for name in names:
        (tmp_path / name).write_bytes(pickle.dumps(results[name]))
    script = f"""
import pathlib, pickle, bayes_rmax as br
for name in {names}:
    result = pickle.loads(pathlib.Path(name).read_bytes())
    result._repr_html_()
    br.write_table(result, name + ".md")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for name in names:
        here = br.write_table(results[name], tmp_path / "here.md", overwrite=True)
        assert (tmp_path / f"{name}.md").read_bytes() == here.read_bytes()


def odd_texts():
    rng, letters = random.Random(1), "\\`*_{}[]()#+-.!|<>&$%^~@=:\"' aé1"
    return [NAME, *("x" + " ".join("".join(rng.choices(letters, k=12)).split()) for _ in range(200))]


@pytest.mark.parametrize("ending", ["docx", "md"])
def test_a_users_text_stays_text(tmp_path, ending):
    texts = odd_texts()
    path = br.write_table(pd.DataFrame({NAME: [*texts, "a\nb\x07c"]}), tmp_path / f"t.{ending}", caption=NAME)
    assert cells(path) == [[each] for each in (NAME, *texts, "a b c")]
    assert NAME in (
        docx.Document(path).paragraphs[0].text if ending == "docx" else text_of(as_html(path).partition("<table>")[0])
    )


def test_latex_gets_no_command_from_a_user(tmp_path):
    text = br.write_table(pd.DataFrame({"a": [r"\input{z} & 5% $x_1$ é"]}), tmp_path / "t.tex").read_text(
        encoding="utf-8"
    )
    row = text.partition("\\midrule")[2].partition("\\\\\n")[0]
    assert "\\input" not in text
    assert LatexNodes2Text().latex_to_text(row).strip() == r"\input{z} & 5% $x_1$ é"


@pytest.mark.slow
def test_the_latex_compiles_and_fits_the_page(results, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not on the PATH")
    sources = results | {"odd": pd.DataFrame({"a": odd_texts(), "b": odd_texts()})}
    sources["letters"] = pd.DataFrame(
        {"name": ["ʻuaʻu", "cá mập", "rùa biển", "cá đuối ó ở", "♀ ♂", "α̂", "Țară", "þorskur"]}
    )
    body = "".join(
        rf"\input{{{br.write_table(each, tmp_path / f'{name}.tex').stem}}}\clearpage" for name, each in sources.items()
    )
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage[T1]{{fontenc}}\usepackage{{booktabs,longtable}}"
        rf"\begin{{document}}{body}\end{{document}}"
    )
    ran = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], cwd=tmp_path, capture_output=True, timeout=300
    )
    assert ran.returncode == 0, ran.stdout[-2000:]
    assert not re.findall(rb"Overfull \\hbox \(\d\d", ran.stdout)


@pytest.mark.parametrize(
    "command",
    [
        ["fit", "petrel"],
        ["fishing", EXAMPLES / "fished_shark.toml", "--draws", 50],
        ["project", EXAMPLES / "albatross.toml", "--draws", 50],
        ["sensitivity", "petrel", "--draws", 50, "--workers", 1],
        ["methods", "petrel"],
        ["mortality", "blacktip"],
        ["matrix", "petrel"],
        ["lambda-sensitivity", "petrel"],
        ["pbr", EXAMPLES / "albatross.toml", "--draws", 50],
        ["compare", "petrel", "blacktip", "--draws", 50],
        ["batch", EXAMPLES / "species.csv", "--draws", 50, "--workers", 1],
    ],
    ids=lambda command: command[0],
)
def test_each_command_writes_its_table_for_a_paper(cli, command):
    cli(*command, "--out", "a.docx")
    assert len(cells("a.docx")) > 3
    assert not any("_" in cell for row in cells("a.docx")[:1] for cell in row)


def test_what_is_refused(fitted, tmp_path):
    path = br.write_table(fitted("petrel"), tmp_path / "t.tex")
    for source, name, words in [
        (fitted("petrel"), "t.tex", "overwrite=True"),
        (fitted("petrel"), "t.doc", r"\.docx, \.tex or \.md"),
        (fitted("petrel").summary().query("median > 1e9"), "u.md", "empty"),
    ]:
        with pytest.raises(br.InputError, match=words):
            br.write_table(source, tmp_path / name)
    assert br.write_table(fitted("blacktip"), path, overwrite=True) == path
    assert [each.name for each in tmp_path.iterdir()] == ["t.tex"]


def said_in(path):
    if str(path).endswith(".docx"):
        return " ".join(each.text for each in docx.Document(path).paragraphs)
    return text_of(as_html(path))


def test_the_latex_needs_only_what_its_first_lines_name(tmp_path):
    text = br.write_table(pd.DataFrame({"name": ["ʻuaʻu ♀", "cá mập, rùa biển", "α̂"]}), tmp_path / "a.tex").read_text()
    assert (text.isascii(), r"[T1]{fontenc}" in text.splitlines()[0], "XeLaTeX" in text) == (True, True, False)
    assert "XeLaTeX" in br.write_table(pd.DataFrame({"name": ["サメ"]}), tmp_path / "b.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["xlsx", "docx"])
def test_a_character_that_xml_cannot_hold_crashes_no_writer(cli, ending):
    pd.read_csv(EXAMPLES / "species.csv").head(1).assign(name="a\ufffeb\uffff").to_csv("t.csv", index=False)
    cli("rank", "t.csv", "--draws", 50, "--out", f"ranks.{ending}")
    name = pd.read_excel("ranks.xlsx", engine="openpyxl")["name"][0] if ending == "xlsx" else cells("ranks.docx")[1][0]
    assert re.match(r"a.b", name)


@pytest.fixture(scope="module")
def barely_growing():
    status = {"abundance": 9000, "cv": 0.1, "recovery_factor": 0.5, "deaths": 37, "depletion": 0.3}
    changes = {"survival.adult": "0.84-0.95", "fishing": {"f": 0.013, "from_age": 2}, "status": status}
    return br.load("petrel", changes)


@pytest.mark.parametrize(
    ("make", "depends_on"),
    [
        (lambda life: br.fit(life, draws=200), ""),
        (lambda life: br.fit(life, draws=200).summary(quantities=["r_max", "r_fished"]), "today's F is 0.013"),
        (lambda life: br.compare({"a": life}, quantities="f_crash"), "from age 2"),
        (lambda life: br.scenarios(life, {"maturity.age": [8]}, draws=200, workers=1), "today's F is 0.013"),
        (lambda life: br.variance_shares(br.fit(life, draws=200)), ""),
        (lambda life: br.matrix_analysis(life, estimate="matrix", draws=200), ""),
        (br.fishing, "today's F is 0.013"),
        (br.pbr, "deaths are 37 a year"),
        (lambda life: br.project(life, by_year=30, probability=0.6), "a 60% chance of being at the target in year 30"),
        (lambda life: br.batch(pd.DataFrame({"name": ["a"], "maturity.age": [7]}), life, draws=200), "0.013"),
        (lambda life: br.rank(pd.DataFrame({"name": ["a"], "maturity.age": [7]}), life, draws=200), "Deaths a year"),
    ],
)
def test_a_table_has_its_warnings_and_what_its_numbers_depend_on(barely_growing, tmp_path, make, depends_on):
    text = said_in(br.write_table(make(barely_growing), tmp_path / "t.md"))
    assert re.search(r"Warning: .*cannot grow", text)
    assert depends_on in text


@pytest.mark.usefixtures("no_report_images")
def test_so_do_the_tables_of_a_command_and_of_a_report(barely_growing, cli, tmp_path):
    (tmp_path / "a.toml").write_text(barely_growing.to_toml())
    for command in ("fit", "fishing", "pbr", "project", "sensitivity"):
        cli(command, "a.toml", "--draws", 100, "--out", f"{command}.docx")
        assert re.search(r"Warning: .*cannot grow", said_in(f"{command}.docx")), command
    cli("fit", "a.toml", "--draws", 100, "--out", "d")
    first, second = said_in("d/tables.docx").split("Table ")[1:3]
    assert ("cannot grow" in first, "cannot grow" in second, "deaths are 37" in second) == (True, True, True)


def test_a_table_has_no_warning_of_a_row_that_was_filtered_out(tmp_path):
    birds = pd.DataFrame({"name": ["sound", "shaky"], "survival.adult": ["0.95-0.97", "0.84-0.95"]})
    table = br.batch(birds, "petrel", draws=200)
    assert "shaky: In" in said_in(br.write_table(table, tmp_path / "all.md"))
    assert "shaky" not in said_in(br.write_table(table[table["name"] == "sound"], tmp_path / "one.md"))
