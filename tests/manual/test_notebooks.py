"""The notebooks are committed with their output, and still run."""

import os
import re

import nbformat
import pytest
from nbclient import NotebookClient

from ..helpers import DOCS, ROOT
from .examples import NOTEBOOKS, in_bold, numbers

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def unsupported(notebook):
    """The prose puts each result in bold. These are the ones that no output before them shows."""
    shown, missing, count = set(), [], 0
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            page = re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", data.get("text/html", ""))
            shown |= numbers(output.get("text") or page or data.get("text/plain", ""))
        if cell.cell_type == "markdown":
            claimed = in_bold(cell.source)
            missing += [number for number in claimed if number not in shown]
            count += len(claimed)
    assert count >= 3
    return missing


def test_the_tutorials_page_links_to_each_notebook_at_the_top_level():
    page = (DOCS / "tutorials" / "index.md").read_text(encoding="utf-8")
    assert NOTEBOOKS
    assert all(f"](../../notebooks/{path.name})" in page for path in NOTEBOOKS)


@each_notebook
def test_the_prose_agrees_with_the_committed_output(path):
    notebook = nbformat.read(path, 4)
    assert unsupported(notebook) == []
    errors = "".join(output.text for output in outputs(notebook) if output.get("name") == "stderr")
    assert re.sub(r"(?m)^cell:\d+: RmaxWarning: .*\n(  .*\n)?", "", errors) == ""
    assert not any("simplefilter" in cell.source for cell in notebook.cells)


@pytest.mark.slow
@each_notebook
def test_runs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    notebook = nbformat.read(path, 4)
    figures = sum("image/png" in output.get("data", {}) for output in outputs(notebook))
    NotebookClient(notebook, timeout=1200, resources={"metadata": {"path": tmp_path}}).execute()
    assert sum("image/png" in output.get("data", {}) for output in outputs(notebook)) == figures > 0
    if not any("pm.sample" in cell.source for cell in notebook.cells):
        assert unsupported(notebook) == []  # NUTS takes another path on another stack, so its last digit may differ
