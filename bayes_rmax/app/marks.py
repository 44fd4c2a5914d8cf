"""Which fields of the form a result, a view or an error concerns."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ..demography.fecundity import Fecundity
from ..demography.survival import Mortality
from ..inputs.doubts import DoubtfulInputs
from ..inputs.entries import Entries
from ..support.errors import InputError, reason_of
from ..support.warning_records import WarningRecord
from .alternatives import changed_fields
from .fields import Draft, fields_named
from .jobs import JobResult
from .terms import plain_words


class Marks(NamedTuple):
    """By field, the errors to show; and the fields that are wanted, or that a warning concerns."""

    errors: Mapping[str, str] = {}
    wanted: Sequence[str] = ()
    warned: Sequence[str] = ()

    def for_the_page(self) -> dict[str, Any]:
        """As JSON, with labels in place of keys."""
        return self._asdict() | {"errors": {key: plain_words(message) for key, message in self.errors.items()}}


def keys_of(record: WarningRecord) -> tuple[str, ...]:
    """A population that cannot grow is no fault of one key, so that warning points at the two parts that decide it."""
    return (Mortality.section, Fecundity.section) if record.code == "negative_growth" else record.keys


def lacking(error: InputError, entries: Entries) -> list[str]:
    """The empty fields that an error asks for. A doubt is about those that are filled."""
    if isinstance(error, DoubtfulInputs):
        return []
    filled = {*entries, *changed_fields(entries)}
    return [key for key in fields_named(error.keys) if key not in filled]


def marks_of(entries: Entries, errors: Iterable[InputError] = (), warnings: Iterable[WarningRecord] = ()) -> Marks:
    """An error that asks for nothing is about the values that it names."""
    bad, wanted = {}, []
    for error in errors:
        if empty := lacking(error, entries):
            wanted += empty
        else:
            bad.update(dict.fromkeys(fields_named(error.keys), reason_of(error)))
    return Marks(bad, wanted, [key for each in warnings for key in fields_named(keys_of(each))])


def of_the_form(draft: Draft, done: JobResult | None) -> Marks:
    """Those of its own boxes, or else of its fit."""
    if done and done.error:
        return marks_of(draft.entries, [done.error])
    if done and done.value:
        return marks_of(draft.entries, warnings=done.value.warnings_to_show)
    return Marks(draft.errors, draft.unfilled)
