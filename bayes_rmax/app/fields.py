"""Entries as the state of the page's form, and that state read back as entries."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..demography.inputs import ByAge, ByStage, ByTwoStages, Names, Number, Records, Scenarios, Texts
from ..demography.selectivity import Selectivity
from ..demography.status import Status
from ..inference.discrete import prior_text
from ..inputs.defaults import ALLOMETRY, has_allometry, switch_allometry
from ..inputs.distributions import is_discrete
from ..inputs.entries import Entries, drop_correlations_of_fixed
from ..inputs.keys import ALTERNATIVES, CHECKED, CORRELATIONS, INPUTS, TEXTS
from ..inputs.quantities import make_input
from ..inputs.stage_matrices import unnamed_stage
from ..inputs.values import for_writing, items_of, read_entry
from ..plotting.density import sketch
from ..support.errors import InputError, reason_of
from ..support.rounding import significant
from ..support.warning_records import WarningRecord, keys_overlap
from . import alternatives
from .boxes import as_given, boxes_of, in_any_unit, list_text, number_text, typed_list
from .groups import FIELDS, GROUPS, Way, way_of


class Draft(NamedTuple):
    """What the form holds.

    In `entries`, a value that cannot be read stays as it was typed. `errors` has the library's message at each bad
    field, `unfilled` the fields with an empty box that is needed, and `previews` what to show beside each good prior.
    `placeholders` has the fields in use that still have a value of a starter.
    """

    entries: Entries
    errors: dict[str, str]
    unfilled: list[str]
    previews: dict[str, dict[str, Any]]
    notes: list[WarningRecord]
    placeholders: list[str]

    @property
    def is_ready(self) -> bool:
        """Whether every field can be read by itself."""
        return not self.errors and not self.unfilled


@dataclass(eq=False)
class Request:
    """The form at one edit, in a tab that has opened `number` pieces."""

    number: int
    edit: int
    form: Mapping[str, Any]

    @cached_property
    def draft(self) -> Draft:
        """The form, read."""
        return read_form(self.form)

    @property
    def stamp(self) -> str:
        """By which the page knows whether an answer is to its last edit."""
        return f"{self.number}.{self.edit}"


def _as_a_list(value: Any) -> list[Any]:
    """What an unfinished file has in place of a list is its one item."""
    return value if isinstance(value, list) else [value]


def _row_of_boxes(entries: Any) -> list[str]:
    return ["" if entry in (0, "0") else list_text([entry]) for entry in _as_a_list(entries)]


def state_of(key: str, value: Any) -> Any:
    """An entry, which may be unfinished, as its field holds it."""
    kind = FIELDS[key]
    if isinstance(kind, ByStage):
        return list(map(_row_of_boxes, _as_a_list(value))) if isinstance(kind, ByTwoStages) else _row_of_boxes(value)
    if isinstance(kind, Texts):
        return list(map(str, _as_a_list(value)))
    if isinstance(kind, Scenarios):
        return list_text(for_writing(key, value))
    if isinstance(kind, Number):
        return boxes_of(for_writing(key, value))
    if isinstance(kind, Records):
        return [
            {"name": row.get("name", "")} | {name: boxes_of(row.get(name, "")) for name in kind.fields} for row in value
        ]
    return ", ".join(value) if key == CHECKED and isinstance(value, list) else number_text(value)


def form_of(entries: Entries) -> dict[str, Any]:
    """The state of the form. A key that the chosen way does not take is `kept` in view, so that none is dropped."""
    given = {*entries, ALLOMETRY} if has_allometry(entries) else entries.keys() - {ALLOMETRY}
    ways = {name: way_of(group, given) for name, group in GROUPS.items()}
    taken = {key for name, way in ways.items() for key in GROUPS[name].ways[way].keys}
    fields = {key: state_of(key, value) for key, value in entries.items() if key in FIELDS}
    kept = [key for key in fields if key not in taken]
    return {"ways": ways, "kept": kept, "fields": fields, ALTERNATIVES: alternatives.state_of(entries)}


def _row_as_given(boxes: list[str | None]) -> list[str]:
    return [(text or "").strip() or "0" for text in boxes]


def _as_given(key: str, state: Any) -> Any:
    kind = FIELDS[key]
    if isinstance(kind, ByTwoStages):
        return list(map(_row_as_given, state)) if any(map(any, state)) else []
    if isinstance(kind, ByStage):
        return _row_as_given(state) if any(state) else []
    if isinstance(kind, Texts):
        return [name.strip() or unnamed_stage(at) for at, name in enumerate(state)] if any(state) else []
    if isinstance(kind, Number) and not isinstance(kind, Scenarios):
        return as_given(state)
    if isinstance(kind, Records):
        named = ({"name": row["name"]} if row["name"].strip() else {} for row in state)
        return [
            name | {field: as_given(row[field]) for field in kind.fields}
            for name, row in zip(named, state, strict=True)
        ]
    if key in CORRELATIONS:
        return [[text.strip() for text in row] for row in state]
    if isinstance(kind, Names):
        return list(state)
    return state if state.strip() else ""


def _has_an_empty_box(given: Any) -> bool:
    if isinstance(given, dict | list):
        return not given or any(map(_has_an_empty_box, given.values() if isinstance(given, dict) else given))
    return bool(given == "")


def _previews(key: str, value: Any) -> dict[str, dict[str, Any]]:
    """Check each of an entry's numbers by itself, and describe the entry if it is one distribution."""
    items = items_of(key, value) if key in INPUTS else {}
    prior = {name: make_input(name, in_any_unit(name), item, []) for name, item in items.items()}.get(key)
    if prior is None or isinstance(prior, float):
        return {}
    low, high = (f"{significant(end, 3):,.10g}" for end in prior.from_score(np.array([-1.96, 1.96])))
    words = prior_text(prior) if is_discrete(prior) else f"{value['dist']}: 95% from {low} to {high}"
    return {key: {"outline": sketch(prior), "ends": words}}


def _not_needed_for_pbr(entries: Entries) -> set[str]:
    """An agreed R_max does without the two parts that every life history has, for as long as both are empty."""
    keys = {*GROUPS["maturity"].keys, *GROUPS["adults"].keys}
    return keys if Status.r_max.key in entries and keys.isdisjoint(entries) else set()


def _chosen_ways(form: Mapping[str, Any]) -> list[Way]:
    return [GROUPS[name].ways[way] for name, way in form["ways"].items()]


def active_keys(form: Mapping[str, Any]) -> set[str]:
    """Those that are not set aside. A section's own correlations go with it, since they would turn it on."""
    keys = {key for way in _chosen_ways(form) for key in way.keys} | set(form["kept"])
    off = [f"{section}." for section in (ALLOMETRY, Selectivity.section) if section not in keys]
    return keys - {key for key, prefix in CORRELATIONS.items() if prefix in off}


def read_form(form: Mapping[str, Any]) -> Draft:
    """The entries of the fields that the chosen ways take. An empty field is left out, unless its way needs it."""
    ways, active = _chosen_ways(form), active_keys(form)
    draft = Draft({key: {} for key in active if key not in FIELDS}, {}, [], {}, [], [])
    for key in FIELDS:
        given = _as_given(key, form["fields"][key]) if key in active and key in form["fields"] else ""
        if not given:
            continue
        draft.entries[key] = given
        if _has_an_empty_box(given):
            draft.unfilled.append(key)
            continue
        try:
            by_age = typed_list(key, form["fields"][key]) if isinstance(FIELDS[key], ByAge) else None
            draft.entries[key] = read_entry(key, by_age or given)
            draft.previews.update(_previews(key, draft.entries[key]))
            if by_age:
                draft.previews[key] = {"ends": f"read as a list for ages 0 to {len(by_age) - 1}"}
        except InputError as error:
            draft.errors[key] = reason_of(error)
    switch_allometry(draft.entries, ALLOMETRY in active)
    draft.entries.update(alternatives.entries_of(form.get(ALTERNATIVES)))
    optional = alternatives.may_be_left_empty(draft.entries) | _not_needed_for_pbr(draft.entries)
    required = dict.fromkeys(key for way in ways for key in way.required if key not in optional)
    for key in [key for key in required if key not in draft.entries]:
        draft.unfilled.append(key)
        if key in active:
            draft.entries[key] = [] if isinstance(FIELDS[key], Names | Records | ByStage) else ""
    if draft.is_ready:
        draft.notes.extend(drop_correlations_of_fixed(None, draft.entries, alternatives.changed_fields(draft.entries)))
    in_use = fields_named(tuple(form.get("placeholders", ())))
    draft.placeholders.extend(key for key in in_use if key in draft.entries and key not in TEXTS)
    return draft


def fields_named(keys: tuple[str, ...]) -> list[str]:
    """The fields that hold these keys. A whole section names none."""
    return list(
        dict.fromkeys(field for key in keys for field in FIELDS if keys_overlap(key, field) and len(key) >= len(field))
    )
