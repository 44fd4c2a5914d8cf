"""Each warning is worded once, and every check gives the values that its words need."""

import ast
import re
import string

import pytest

from bayes_rmax.demography.inputs import Option
from bayes_rmax.inputs.keys import IN_A_SENTENCE, INPUTS, KEYS, SECTIONS
from bayes_rmax.support.warning_records import definitions

from ..helpers import ROOT, flags_by_command

TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "bayes_rmax").rglob("*.py")}
NODES = [node for tree in TREES.values() for node in ast.walk(tree)]


def templates(field):
    """Each message or phrase, by the name under which a check asks for it."""
    found = {}
    for code, definition in definitions().items():
        words = definition.get(field, {})
        found |= {code: words} if isinstance(words, str) else {f"{code}.{case}": each for case, each in words.items()}
    return found


MESSAGES, PHRASES = templates("message"), templates("phrases")


def fields(template):
    return {name for _, name, _, _ in string.Formatter().parse(template) if name}


def calls(function):
    return [node for node in NODES if isinstance(node, ast.Call) and getattr(node.func, "id", "") == function]


def test_every_message_and_phrase_is_used():
    spelled = {node.value for node in NODES if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    assert len(MESSAGES) > 100
    assert (MESSAGES.keys() | PHRASES.keys()) - spelled == set()


@pytest.mark.parametrize(("function", "known"), [("warning", MESSAGES), ("phrase", PHRASES)])
def test_a_check_names_what_is_defined_and_gives_its_values(function, known):
    checked = 0
    for call in calls(function):
        names = [call.args[0].body, call.args[0].orelse] if isinstance(call.args[0], ast.IfExp) else call.args[:1]
        given = {keyword.arg for keyword in call.keywords}
        for name in (each.value for each in names if isinstance(each, ast.Constant)):
            needed = {"keys" if each == "key" else each for each in fields(known[name]) if each.isidentifier()}
            assert None in given or needed <= given, name
            checked += 1
    assert checked > 50


def test_keys_and_flags_are_real_and_flags_are_left_for_the_interface_to_name():
    explanations = [definition["explanation"] for definition in definitions().values()]
    choices = {f'"{choice}"' for item in INPUTS.values() if isinstance(item, Option) for choice in item.choices}
    flags = {flag for command in flags_by_command().values() for flag in command} | {"--no-plateau"}
    known = {*KEYS, *(f"[{section}]" for section in SECTIONS), *choices}
    for template in [*MESSAGES.values(), *PHRASES.values(), *explanations]:
        assert {name.split()[0] for name in fields(template) if not name.isidentifier()} <= flags
        words = re.sub(r"\{.*?\}", "", template)
        assert set(IN_A_SENTENCE.findall(words)) <= known, template
        assert not re.search(r"--[a-z]", words), template
    assert not any(name.isidentifier() for template in explanations for name in fields(template))
