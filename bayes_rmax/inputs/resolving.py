"""From any source of priors, with any changes, to a validated population."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..support.arguments import is_dict
from ..support.errors import InputError, located, plain
from ..support.warning_records import WarningRecord
from ..support.wrapping import unwrap
from .entries import Entries, flatten, override, removals_of_nothing
from .keys import ALTERNATIVES
from .not_priors import refuse_rows
from .pooled import build_pooled, unused_in_all
from .population import AnyPopulation, build_one
from .prior_file import read_prior_file
from .side_effects import nothing_to_remove
from .values import split_key


def build(
    entries: Entries, origin: str, notes: tuple[WarningRecord, ...] = (), errors_are_bounded: bool = True
) -> AnyPopulation:
    """Validate entries. Errors do not name the origin: the caller adds it."""
    if ALTERNATIVES in entries:
        return build_pooled(entries, origin, notes)
    return build_one(entries, origin, notes, errors_are_bounded=errors_are_bounded)


def read_entries(source: object) -> tuple[Entries, str, list[WarningRecord]]:
    """The entries of a source, not yet validated together; its name for messages; and any warnings."""
    found = unwrap(source)
    if isinstance(found, AnyPopulation):
        return found.entries, found.origin, list(found.notes)
    notes: list[WarningRecord]
    if isinstance(found, Mapping):
        content, origin, notes, name = found, "life history", [], {}
    elif isinstance(found, str | Path) or hasattr(found, "__fspath__"):
        content, origin, notes = read_prior_file(found)
        name = {"name": Path(origin).stem}
    else:
        refuse_rows(found)
        raise InputError(f"A {type(source).__name__} is not a prior. Give a name, a path, a dict or a LifeHistory.")
    with located(origin):
        return name | flatten(content, None if isinstance(found, Mapping) else notes), origin, notes


def resolve(source: object, changes: Mapping[str, Any] | None = None) -> AnyPopulation:
    """The population of any source, with changes by dotted key. The caller passes its warnings on."""
    if changes is not None and not is_dict(changes):
        raise InputError('changes must be a dict of values by dotted key, such as {"maturity.age": 12}.')
    if isinstance(found := unwrap(source), AnyPopulation) and not changes:
        return found
    entries, origin, notes = read_entries(source)
    changes = changes or {}
    keys = [split_key(plain(key))[0] for key in changes]
    # The other notes are about earlier changes, or about values that are now replaced.
    notes = [note for note in notes if note.code != "change_has_no_effect" and not note.names_any(keys)]
    with located(origin):
        changed, side_effects = override(entries, changes)
        notes += side_effects + nothing_to_remove(removals_of_nothing(entries, changes))
        is_bounded = not isinstance(found, AnyPopulation) or found.errors_are_bounded
        life = build(changed, origin, tuple(notes), is_bounded)
    return life.noting(unused_in_all(keys, life.lives))
