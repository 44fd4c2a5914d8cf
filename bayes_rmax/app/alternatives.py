"""The alternatives of a file, which the form shows and keeps while the rest is edited."""

import json
from collections.abc import Mapping
from typing import Any

from ..formatting.labels import input_label, value_words
from ..inputs.alternatives import REMOVED, changes_of, read_alternatives
from ..inputs.entries import Entries
from ..inputs.keys import ALTERNATIVES, SECTIONS
from ..inputs.lengths import unit_of
from ..support.errors import listing
from ..support.warning_records import keys_overlap
from .groups import FIELDS, GROUPS


def _keys_of(options: list[dict[str, Any]]) -> list[str]:
    return [key for option in options for key in changes_of(option)]


def changed_fields(entries: Entries) -> set[str]:
    """Those that any option changes."""
    keys = {key for options in entries.get(ALTERNATIVES, {}).values() for key in _keys_of(options)}
    return {field for field in FIELDS if any(keys_overlap(key, field) for key in keys)}


def may_be_left_empty(entries: Entries) -> set[str]:
    """The fields of each group that an option changes, since that may give the part in a way of its own."""
    changed = changed_fields(entries)
    return {key for group in GROUPS.values() if changed.intersection(group.keys) for key in group.keys}


def _in_words(option: Mapping[str, Any]) -> dict[str, str]:
    weight = f" (weight {option['weight']:g})" if "weight" in option else ""
    changes = [
        f"{f'[{key}]' if key in SECTIONS else input_label(key)}: "
        + ("left out" if value == REMOVED else value_words(key, value))
        for key, value in changes_of(option).items()
    ]
    return {"name": option["name"] + weight, "changes": "; ".join(changes) or "as in the form"}


def _note(field: str, questions: Mapping[str, list[dict[str, Any]]]) -> str:
    for name, options in questions.items():
        if all(field in option for option in options):
            return f"Every option of {name} sets this, so a value here is not used."
    changing = [name for name, options in questions.items() if any(keys_overlap(k, field) for k in _keys_of(options))]
    return f"Options of {listing(changing)} change this."


def state_of(entries: Entries) -> dict[str, Any] | None:
    """For the form. The entry itself goes as text, which the browser gives back as it is."""
    if not (questions := entries.get(ALTERNATIVES)):
        return None
    return {
        "entry": json.dumps(questions),
        "questions": [{"name": name, "options": list(map(_in_words, options))} for name, options in questions.items()],
        "notes": {field: _note(field, questions) for field in changed_fields(entries)},
    }


def entries_of(state: Mapping[str, Any] | None) -> Entries:
    """The entry that a form holds, if it has one."""
    return {ALTERNATIVES: read_alternatives(json.loads(state["entry"]), unit_of({}))} if state else {}
