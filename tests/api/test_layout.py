"""Imports point one way, and only `inputs` knows a key by its spelling, alone or within a sentence."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from bayes_rmax.inputs.keys import KEYS, SECTIONS

from ..helpers import ROOT

LAYERS = [
    *("support", "demography", "tables", "inputs", "inference", "formatting", "plotting", "render"),
    *("analyses", "evidence", "exports", "report", "app", "cli"),
]
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "bayes_rmax").glob("*/**/*.py")
}


def imports(module):
    """The package's modules that one imports: at its top, inside a function, or for types alone."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            found |= {source, f"{source}.__init__", *(f"{source}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            found |= {
                "bayes_rmax.analyses.fit.result" if alias.name == "bayes_rmax" else alias.name for alias in node.names
            }
    return found & TREES.keys() - {module}


def layer(module):
    return module.split(".")[1]


def test_a_layer_imports_only_those_below_it():
    pairs = [(module, other) for module in TREES for other in imports(module)]
    assert len(pairs) > 100
    assert [(a, b) for a, b in pairs if LAYERS.index(layer(a)) < LAYERS.index(layer(b))] == []
    assert [(a, b) for a, b in pairs if layer(b) == "demography" and layer(a) == "tables"] == []
    outside = {b for a, b in pairs if layer(a) == "demography" and layer(b) != "demography"}
    assert outside == {"bayes_rmax.support.warning_records"}


def test_there_is_no_circle():
    assert len(list(TopologicalSorter({module: imports(module) for module in TREES}).static_order())) == len(TREES)


def spelled_keys(tree):
    """Each dotted key in a string, with whether that string is a docstring."""
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    pattern = rf"(?<![\w./])(?:{'|'.join(SECTIONS)})\.(?:[a-z][a-z_0-9]*|$)"
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for key in re.findall(pattern, node.value):
                if not key.endswith(".png") and (node.value == key or not key.endswith(".")):
                    yield key, node in docstrings


def test_a_key_is_found_inside_a_longer_string():
    tree = ast.parse('"Of growth.k."\nf"Check {x} and survival.adult, or the growth."\nx = "fishing."')
    assert sorted(spelled_keys(tree)) == [("fishing.", False), ("growth.k", True), ("survival.adult", False)]


def test_no_module_outside_inputs_spells_a_key_in_its_code():
    found = {(module, key) for module, tree in TREES.items() for key, is_doc in spelled_keys(tree) if not is_doc}
    assert {(module, key) for module, key in found if layer(module) != "inputs"} == {
        ("bayes_rmax.cli.data", "growth.linf"),  # examples of what to type
        ("bayes_rmax.cli.options", "survival.adult"),
        ("bayes_rmax.cli.options", "survival.lifespan"),
        ("bayes_rmax.evidence.draws.priors", "growth.linf"),
        ("bayes_rmax.evidence.draws.priors", "growth.k"),
        ("bayes_rmax.tables.units", "survival.adult_mortality"),  # this folder cannot import the demography
    }


def test_every_key_that_is_spelled_anywhere_is_real():
    spelled = {key for tree in TREES.values() for key, _ in spelled_keys(tree) if not key.endswith(".")}
    assert len(spelled) > 30
    assert spelled <= set(KEYS)
