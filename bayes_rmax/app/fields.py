"""The form's fields, one for each key that the package defines: entries as typed text, and back."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..demography.inputs import Input, Names
from ..inputs.distributions import Prior
from ..inputs.entries import Entries, override
from ..inputs.keys import INPUTS, KEYS, NUMBERS, SECTIONS, quantity
from ..inputs.prior_file import value_text
from ..inputs.quantities import make_input
from ..inputs.spec import FAMILIES
from ..inputs.values import items_of, read_entry
from ..reporting.density import sketch
from ..support.errors import InputError
from ..support.warning_records import keys_overlap

__all__ = ["AS_TYPED", "FIELDS", "Draft", "FieldText", "fields_at_fault", "read_form", "typed"]

AS_TYPED = "value"
"""The choice of distribution under which a field takes a number, a list or a value in any syntax that tables take."""
_CORRELATION = Input("correlations", help='Correlations between this section\'s priors, such as [["linf", "k", -0.9]].')
_TEXTS = {
    "name": Input("name", help="The name of the population."),
    "source": Input("source", help="Where the values come from."),
}
_ACROSS = Input("correlations", help='Correlations across sections, such as [["growth.k", "survival.m", 0.7]].')
_OTHERS = _TEXTS | {"correlation": _ACROSS}
FIELDS = {key: INPUTS.get(key) or _OTHERS.get(key, _CORRELATION) for key in KEYS if key != "format"}


class FieldText(NamedTuple):
    """A field's text, and the distribution chosen beside it."""

    text: str
    family: str = AS_TYPED


class Draft(NamedTuple):
    """The form's entries, the library's message at each bad field, and what to show beside each good one."""

    entries: Entries
    errors: dict[str, str]
    previews: dict[str, dict[str, Any]]


def _short(text: str) -> str:
    return re.sub(r"(?<=\d)\.0(?![\de])", "", text)


def typed(key: str, value: Any) -> FieldText:
    """An entry as its field shows it."""
    if value is None or isinstance(value, str):
        return FieldText(value or "")
    if isinstance(FIELDS[key], Names):
        return FieldText(", ".join(value))
    if isinstance(value, dict) and value.get("dist") in FAMILIES:
        parts = ", ".join(f"{name} = {value_text(part)}" for name, part in value.items() if name != "dist")
        return FieldText(_short(parts), value["dist"])
    return FieldText(_short(value_text(value)) if key in NUMBERS else value_text(value))


def _offers(prior: Prior | float) -> dict[str, str]:
    """About the same prior in each family, for the field to start from when another is chosen."""
    if isinstance(prior, float):
        half = 0.1 * (min(prior, 1 - prior) if 0 < prior < 1 else abs(prior) or 1)
        ends = np.array([prior - half, prior, prior + half])
    else:
        ends = prior.from_score(np.array([-1.96, 0, 1.96]))
    low, middle, high = (f"{end:.4g}" for end in ends)
    sd = f"{np.ptp(ends) / 3.92:.2g}"
    parts = {"mean": middle, "sd": sd, "median": middle, "mode": middle, "lower": low, "upper": high}
    parts |= {"interval": f"[{low}, {high}]", "values": f"[{low}, {middle}, {high}]", "weights": "[1, 2, 1]"}
    parts |= {"probabilities": "[0.025, 0.5, 0.975]"}
    chosen = {family: names[:2] if len(names) > 3 else names for family, names in FAMILIES.items()}
    return {AS_TYPED: middle} | {f: ", ".join(f"{n} = {parts[n]}" for n in names) for f, names in chosen.items()}


def _preview(key: str, value: Any) -> dict[str, Any]:
    """Check each of an entry's numbers by itself, and picture it where it is one."""
    items = items_of(key, value) if key in INPUTS else {}
    made = {name: make_input(name, quantity(name), item, []) for name, item in items.items()}
    if (prior := made.get(key)) is None:
        return {}
    ends = "" if isinstance(prior, float) else "{:.3g} to {:.3g}".format(*prior.from_score(np.array([-1.96, 1.96])))
    return {"outline": sketch(prior), "ends": ends, "offers": _offers(prior)}


def _entry(key: str, field: FieldText) -> Any:
    if field.family == AS_TYPED or key not in NUMBERS:
        return read_entry(key, field.text if key in _TEXTS else field.text.strip())
    return read_entry(key, f'{{ dist = "{field.family}", {field.text} }}')


def read_form(start: Entries, changed: Mapping[str, FieldText]) -> Draft:
    """The entries that the form started with, as its changed fields leave them. An emptied field removes its key."""
    entries, errors, previews = dict(start), {}, {}
    for key in FIELDS:
        try:
            if key in changed and changed[key].text.strip():
                entries[key] = _entry(key, changed[key])
            elif key in changed:
                entries.pop(key, None)
            previews[key] = _preview(key, entries[key]) if key in entries else {}
        except InputError as error:
            errors[key] = str(error)
    for section in SECTIONS:  # a section that may stand empty has an entry of its own, which its last field takes along
        had, has = (any(key.partition(".")[0] == section and "." in key for key in e) for e in (start, entries))
        if had and not has:
            entries.pop(section, None)
    return Draft(override(entries, {})[0], errors, previews)


def fields_at_fault(error: InputError, entries: Entries) -> list[str]:
    """The fields that an error about several keys concerns: those that are filled, or else the first."""
    named = list(dict.fromkeys(field for key in error.keys for field in FIELDS if keys_overlap(key, field)))
    return [field for field in named if field in entries] or named[:1]
