"""Each page's examples run in order in an empty folder, and print the results that the page quotes."""

import shlex
import shutil
import tomllib

import pytest

import bayes_rmax as br

from ..helpers import ROOT
from .examples import PAGES, bold_numbers, numbers, page_name, pieces

RUN_HERE = {"sh", "python", "toml"}
NOT_RUN_HERE = {"prose", "text", "r", "powershell", "{toctree}", "{eval-rst}"}  # tests/api/test_from_r.py runs the R
SET_UP = ("python3 -m venv ", "pip install ", ".venv/bin/jupyter ", "bayes-rmax explore")
"""Commands that install, or that serve until they are stopped. .ci/run and tests/app run the project's own."""
QUICK = {"README.md", "docs/how-to/which-estimate.md"}


def with_examples():
    for page in PAGES:
        if any(language in RUN_HERE for language, _ in pieces(page)):
            yield pytest.param(page, id=page_name(page), marks=[] if page_name(page) in QUICK else pytest.mark.slow)


def run_shell(code, cli):
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        if not line.startswith(SET_UP):
            program, *arguments = shlex.split(line, comments=True)
            assert program == "bayes-rmax", line
            printed += cli(*arguments).out
    return printed


def check_fragment(code):
    """Part of a prior file is valid when it is added to a whole one."""
    sections = tomllib.loads(code)
    top = {key: sections.pop(key) for key, value in list(sections.items()) if not isinstance(value, dict)}
    changes = top | {f"{section}.{key}": value for section, keys in sections.items() for key, value in keys.items()}
    base = {} if "stage_matrix" in sections else "white_shark"  # a matrix is a whole life history
    assert changes.keys() <= {key.removesuffix("[0]") for key in br.load(base, changes).summary().index}


@pytest.mark.parametrize("page", list(with_examples()))
def test_the_examples_run_and_give_the_quoted_results(page, cli, capsys, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names, shown = {}, set()
    for language, text in pieces(page):
        if language == "sh":
            shown |= numbers(run_shell(text, cli))
        elif language == "python":
            exec(compile(text, page_name(page), "exec"), names)
            shown |= numbers(capsys.readouterr().out)
        elif language == "toml":
            check_fragment(text)
        elif language == "prose":
            assert set(bold_numbers(text)) <= shown


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_no_example_escapes_the_tests(page):
    languages = {language for language, _ in pieces(page)}
    assert languages <= RUN_HERE | NOT_RUN_HERE
    assert "r" not in languages or page.name == "r.md"
    if not languages & RUN_HERE:
        assert bold_numbers(page.read_text(encoding="utf-8")) == []
