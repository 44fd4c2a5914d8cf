"""`help` is enough to call a public function: it has every parameter and the result, and names only public types."""

import inspect
import re
import subprocess
import sys

import pytest

import bayes_rmax as br

from ..helpers import DOCS

PUBLIC = {name: getattr(br, name) for name in br.__all__ if name != "__version__"}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)} | {
    f"{owner}.{name}": method
    for owner, kind in PUBLIC.items()
    if inspect.isclass(kind)
    for name, method in vars(kind).items()
    if inspect.isfunction(method) and not name.startswith("_")
}


def section(function, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=\n\n\w+\n-+\n|\Z)", inspect.getdoc(function), re.S | re.M)
    return found[1] if found else ""


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_every_parameter_and_the_result_are_documented(function):
    signature = inspect.signature(function)
    entries = re.findall(r"^(\w.*)\n +\S", section(function, "Parameters"), re.M)
    assert entries == [name for name in signature.parameters if name != "self"]
    assert bool(section(function, "Returns")) == (signature.return_annotation is not None)


@pytest.mark.parametrize("function", FUNCTIONS.values(), ids=FUNCTIONS)
def test_a_signature_names_only_public_types(function):
    ours = re.findall(r"bayes_rmax\.[\w.]*\.(\w+)", str(inspect.signature(function)))
    assert set(ours) <= PUBLIC.keys()


@pytest.mark.slow
def test_importing_allocates_no_large_block():
    script = """
import tracemalloc, numpy, scipy.stats
tracemalloc.start()
import bayes_rmax.inference.engines.forward
print(tracemalloc.get_traced_memory()[1])
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 10 * 2**20


@pytest.mark.parametrize("name", [name for name in br.__all__ if name != "__version__"])
def test_a_public_name_has_an_example_and_is_in_the_manual(name):
    assert ">>>" in getattr(br, name).__doc__
    assert f"\n   {name}\n" in (DOCS / "reference" / "api.md").read_text(encoding="utf-8")
