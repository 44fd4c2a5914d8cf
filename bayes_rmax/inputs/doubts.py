"""A doubt is a finding that makes a result probably wrong. It stops the result, unless `checked` confirms a value."""

import json
from collections.abc import Collection, Iterable

from ..support.errors import InputError, listing
from ..support.interfaces import advice
from ..support.warning_records import WarningRecord
from .keys import CHECKED


class DoubtfulInputs(InputError):
    """Values that are possible, but more likely a slip. `to_check` has the keys that would confirm them."""

    to_check: tuple[str, ...] = ()


def without_confirmed(records: Iterable[WarningRecord], checked: Collection[str]) -> list[WarningRecord]:
    """The warnings, but for doubts about a key that the user has checked."""
    return [each for each in records if not (each.is_doubt and each.names_any(checked))]


def refuse_doubts(records: Iterable[WarningRecord], checked: Collection[str], origin: str) -> None:
    """Raise one error for all the doubts among these warnings. The line that it offers keeps what is `checked`."""
    doubts = {each.kind: each for each in records if each.is_doubt}.values()
    if not doubts:
        return
    to_check = tuple(dict.fromkeys(each.keys[0] for each in doubts))
    line = f"{CHECKED} = {json.dumps([*checked, *to_check])}"
    confirm = advice(
        python=f"add {line} at the top of the priors",
        command_line=f"add {line} at the top of the prior file, or give it with --set",
        page="confirm them",
        row=f"list {listing(to_check)} under {CHECKED}, in a column or in the template",
    )
    sentences = [*(each.message for each in doubts), f"If the values are right as they are, {confirm}."]
    error = DoubtfulInputs(" ".join(sentences), keys=[key for each in doubts for key in each.keys], origin=origin)
    error.to_check = to_check
    raise error
