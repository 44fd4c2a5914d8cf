"""The values of a starter that the user has not yet replaced."""

import re
from functools import cache
from typing import Any, NamedTuple

from ..demography.animals import Animal
from ..demography.inputs import Records
from ..inputs import prior_file
from ..inputs.entries import Entries, flatten, value_at
from ..inputs.values import items_of
from .groups import FIELDS

_ADVICE = "Replace each placeholder with your own value, for females in good conditions."


class _Starter(NamedTuple):
    """Its first line, its values by key or by place in its stages, and its advice."""

    first_line: str
    values: dict[str, Any]
    advice: str


@cache
def _starter(taxon: str | None) -> _Starter:
    text = prior_file.starter(taxon).read_text(encoding="utf-8")
    values = {}
    for key, value in flatten(prior_file.parse(text, "")).items():
        if key in FIELDS and key != Animal.animal.key:
            values.update(items_of(key, value) if isinstance(FIELDS[key], Records) else {key: value})
    trap = re.search(r"The usual trap:.*\n(#.*\n)*", text)
    advice = " ".join([_ADVICE, *(trap[0].replace("#", "").split() if trap else [])])
    return _Starter(text.splitlines()[0], values, advice)


def placeholders_in(text: str, entries: Entries) -> dict[str, Any]:
    """For the form of a prior file that began as a starter: where it still has that one's values, and its advice."""
    lines = text.splitlines()
    for starter in map(_starter, (None, *prior_file.STARTER_TAXA)):
        if starter.first_line in lines:
            places = [place for place, value in starter.values.items() if value_at(entries, place) == value]
            return {"placeholders": places, "advice": starter.advice}
    return {"placeholders": [], "advice": ""}
