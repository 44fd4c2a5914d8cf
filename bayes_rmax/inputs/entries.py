"""A prior file's content as entries by dotted key, and changes to them."""

import copy
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeAlias

from ..demography.inputs import ByStage, Records
from ..demography.likelihoods import Allometry
from ..demography.selectivity import AcceptedRisk, Selectivity
from ..migrations import RENAMED, migrated
from ..support.errors import InputError, listing, plain
from ..support.warning_records import WarningRecord, keys_overlap, warning
from ..tables.cells import keeping_doubt, read_value
from . import alternatives
from .alternatives import is_about_alternatives
from .defaults import ALLOMETRY, allometry_defaults, has_allometry, switch_allometry
from .keys import ALTERNATIVES, CORRELATIONS, FORMAT, INPUTS, KEYS, SECTIONS, item_of, number_of
from .lengths import UNIT, change_in_unit, unit_of
from .side_effects import defaults_restored
from .spec import FAMILIES, USUAL
from .values import describe, distinct, read_entry, removes, split_key

Entries: TypeAlias = dict[str, Any]
_FISHING = Selectivity.section
"""This section means something even when it is empty, so it has an entry of its own."""
_RISK = AcceptedRisk.risk.key
_CENTRED = ("mean", "sd", "cv")
_BY_MEDIAN = ("median", "sd_log")
_BOUNDS = ("lower", "upper")
_RIVALS = {
    "sd": ("cv", "interval", "sd_log"),
    "cv": ("sd", "interval", "sd_log"),
    "mean": ("interval", "median"),
    "interval": (*_CENTRED, *_BY_MEDIAN),
    "median": ("mean", "interval"),
    "sd_log": ("sd", "cv", "interval"),
}
_USUAL_KEYS = {name: family for family, names in USUAL.items() for name in names}
_RIVALS = {name: (*rivals, *_USUAL_KEYS) for name, rivals in _RIVALS.items()} | dict.fromkeys(_USUAL_KEYS, (*_RIVALS,))
_FAMILY_OF_KEY = {"probabilities": "quantiles", **_USUAL_KEYS}
_FAMILY_OF_KEY |= {"values": "choice", "mode": "triangular", "sd_log": "lognormal", "median": "lognormal"}
_FAMILY_OF_KEY |= {"mean": "normal", "interval": "normal"}


class SomeKeys(dict[str, Any]):
    """Keys of a section that, as a change, leave its other keys as they are. A plain dict replaces the section."""


class SomePairs(list[list[Any]]):
    """Correlations that, as a change, leave those among other keys as they are. A plain list replaces them all."""


class InPlaceOf(list[Any]):
    """A list that, as a change, also removes any of some other keys, which give the same thing in another way."""

    def __init__(self, items: Iterable[Any] = (), keys: Collection[str] = ()) -> None:
        super().__init__(items)
        self.replaces = keys


def _made_room_for(entries: Entries, changes: Mapping[str, Any]) -> tuple[Entries, list[WarningRecord]]:
    """The entries without the keys that any changes are `InPlaceOf`, and a warning that names them."""
    rivals = {key for value in changes.values() if isinstance(value, InPlaceOf) for key in value.replaces}
    if not (removed := [key for key in entries if key in rivals and key not in changes]):
        return entries, []
    kept = {key: value for key, value in entries.items() if key not in removed}
    return kept, [warning("replaced_by_table", removed=listing(removed)), *drop_correlations_of_fixed(entries, kept)]


def _spread(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, with each of `SomeKeys` under its own dotted key. A key that is also given by itself stays so."""
    given = distinct(changes, "")
    partial = {name: value for name, value in given.items() if isinstance(value, SomeKeys)}
    spread = {f"{name}.{key}": value for name, section in partial.items() for key, value in section.items()}
    return spread | {key: value for key, value in given.items() if key not in partial}


def _apart(changes: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are about the alternatives, and the others."""
    questions = {key: value for key, value in changes.items() if is_about_alternatives(key)}
    return questions, {key: value for key, value in changes.items() if key not in questions}


def _with_questions(
    entries: Entries, changes: Mapping[str, Any], doubts: list[WarningRecord] | None = None
) -> tuple[Entries, list[WarningRecord]]:
    """Entries with changes to their alternatives. An option that is chosen by name becomes part of the rest."""
    if not changes:
        return entries, []
    left, chosen = alternatives.with_changes(entries.get(ALTERNATIVES, {}), changes, unit_of(entries), doubts)
    of_chosen = {key: value for option in chosen for key, value in alternatives.changes_of(option).items()}
    if sources := [option["source"] for option in chosen if "source" in option]:
        of_chosen["source"] = "; ".join(filter(None, [entries.get("source"), *sources]))
    changed, notes = override(without_alternatives(entries), of_chosen) if chosen else (entries, [])
    return without_alternatives(changed) | ({ALTERNATIVES: left} if left else {}), notes


def without_alternatives(entries: Entries) -> Entries:
    """The rest of the entries."""
    return {key: value for key, value in entries.items() if key != ALTERNATIVES}


def as_written(content: Mapping[str, Any], doubts: list[WarningRecord] | None = None) -> Entries:
    """Entries from nested sections, dotted keys, or both, in any format. `doubts` is as for `read_entry`."""
    flat: Entries = {}
    questions, others = _apart(content)
    top = distinct(others, "")
    read_entry("format", top.get("format", FORMAT))  # first, since a newer format may have newer keys
    for name, value in top.items():
        if name == ALLOMETRY and value is False:
            flat[name] = None
            continue
        if name in SECTIONS and not isinstance(value, Mapping):
            raise InputError(f"{name} is a section. Write [{name}] on a line, with its keys below.", keys=[name])
        inner = distinct(value, f"{name}.") if name in SECTIONS else {"": value}
        for key, entry in inner.items():
            dotted = f"{name}.{key}" if key else name
            if dotted in flat:
                raise InputError(f"{dotted} is given twice. Keep one.", keys=[dotted])
            flat[dotted] = read_entry(dotted, entry, doubts=doubts)
    sections = [name for name in (_FISHING, ALLOMETRY) if name in top and (name != _FISHING or not top[name])]
    entries = _changed({name: {} for name in sections}, flat)[0]
    return _with_questions(entries, questions, doubts)[0]


def flatten(content: Mapping[str, Any], doubts: list[WarningRecord] | None = None) -> Entries:
    """`as_written`, in the present format."""
    return migrated(as_written(content, doubts), {})


def unfinished_as_written(content: Mapping[str, Any]) -> Entries:
    """`as_written`, for work in progress: the value of a known key stays as it is where it cannot be read."""
    unread: Entries = {}

    def readable(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        kept = {}
        for name, value in distinct(table, prefix).items():
            try:
                if (key := prefix + name) in KEYS and key != "format":
                    read_entry(key, value)
                if not (key in SECTIONS and value and isinstance(value, Mapping)):
                    kept[name] = value
                elif inside := readable(value, f"{key}."):  # an empty section has a meaning of its own
                    kept[name] = inside
            except InputError:
                if key in SECTIONS:
                    raise
                unread[key] = value
        return kept

    questions, others = _apart(content)
    entries = as_written(readable(others, "") | questions, doubts=[]) | unread
    return _changed(entries, {})[0] if unread else entries


def flatten_unfinished(content: Mapping[str, Any]) -> Entries:
    """`unfinished_as_written`, in the present format."""
    return migrated(unfinished_as_written(content), {})


def nest(entries: Entries) -> dict[str, Any]:
    """Entries in sections, as a prior file has them."""
    content: dict[str, Any] = {"format": FORMAT} | {
        key: value for key, value in entries.items() if "." not in key and key not in (*SECTIONS, ALTERNATIVES)
    }
    for section in SECTIONS:
        inside = {key.partition(".")[2]: value for key, value in entries.items() if key.startswith(f"{section}.")}
        if section == _FISHING and section in entries and list(inside) == [_RISK.partition(".")[2]]:
            inside["from_age"] = 0.0  # a section with only the risk would no longer fish every age
        if inside or section in entries:
            content[section] = inside or entries[section]
    if ALTERNATIVES in entries:
        content[ALTERNATIVES] = entries[ALTERNATIVES]
    return content


def changes_between(before: Entries, after: Entries) -> dict[str, Any]:
    """The sections and top-level keys that differ, with their new content, or None where they are gone."""
    old, new = nest(before), nest(after)
    return {name: new.get(name) for name in old | new if old.get(name) != new.get(name)}


def _in_family(table: dict[str, Any], family: str) -> dict[str, Any]:
    """What a distribution keeps when its family changes: its moments and its bounds, where the new one takes them.

    The ends of a uniform or a triangular are its parameters. They do not go on to truncate an unbounded family.
    """
    was_bounded = table["dist"] in ("uniform", "triangular")
    if family in ("uniform", "triangular"):
        kept: tuple[str, ...] = _BOUNDS
    elif "mean" in FAMILIES.get(family, ()):
        kept = (*_CENTRED, "interval", *(() if was_bounded else _BOUNDS))
    else:
        kept = ()
    return {name: table[name] for name in kept if name in table and name in FAMILIES[family]}


def _lost_bounds(key: str, before: Any, after: dict[str, Any], parts: dict[str, Any]) -> list[WarningRecord]:
    """A warning if a change to some parts of a distribution ends bounds that it did not name."""
    lost = [name for name in _BOUNDS if isinstance(before, dict) and name in before and name not in after | parts]
    if not lost:
        return []
    bounds = listing(f"{name} = {before[name]:g}" for name in lost)
    can_keep = "lower" in FAMILIES.get(after["dist"], ())
    name = "bounds_dropped.can_keep" if can_keep else "bounds_dropped.cannot_keep"
    return [warning(name, keys=[key], family=after["dist"], bounds=bounds, lost=lost)]


def with_parts(key: str, before: Any, parts: dict[str, Any]) -> dict[str, Any]:
    """A distribution with some of its keys changed. Bounds alone are a uniform, a mean with its sd a normal."""
    table = dict(before) if isinstance(before, dict) else {}
    if isinstance(before, float) and parts.keys() & {"sd", "cv"}:
        table["mean"] = before
    if isinstance(before, float) and "sd_log" in parts:
        table["median"] = before
    if "dist" in parts and plain(parts["dist"]) != plain(table.get("dist", parts["dist"])):
        table = _in_family(table, plain(parts["dist"]))
    if parts.get("dist", table.get("dist")) != "estimate":
        rivals = {rival for name in parts for rival in _RIVALS.get(name, ())}
        table = {name: value for name, value in table.items() if name not in rivals}
    table = {name: value for name, value in (table | parts).items() if value is not None}
    if "dist" not in table:
        if isinstance(before, float) and not table.keys() & {"mean", "median"}:
            raise InputError(f"{key} is given both as a number and by its {', '.join(parts)}. Keep one.", keys=[key])
        if table.keys() >= {"median", "interval"}:
            return {"dist": "estimate", **table}
        table = {"dist": next((kind for name, kind in _FAMILY_OF_KEY.items() if name in table), "uniform"), **table}
    return table


def value_at(entries: Entries, key: str) -> Any:
    """The value of a key, or of a place in a list; None if there is none."""
    if (item := item_of(key)) is None:
        return entries.get(key)
    listed = entries.get(item.key)
    found = listed[item.position] if isinstance(listed, list) and item.position < len(listed) else None
    if item.column is not None:
        return found[item.column] if found and item.column < len(found) else None
    return found.get(item.field) if found and item.field else found


def _put(entries: Entries, key: str, value: Any) -> None:
    """Set a key, or a place in a list, which may be the one after its last."""
    if (item := item_of(key)) is None:
        entries[key] = value
        return
    listed = entries[item.key] = copy.deepcopy(entries.get(item.key, []))
    if isinstance(INPUTS[item.key], ByStage):
        if value_at(entries, key) is None:
            has = f"has {len(listed)} stages" if listed else "is not given"
            raise InputError(f"{key} is not an entry of {item.key}, which {has}. Count from 0.", keys=[key])
        row, position = (listed, item.position) if item.column is None else (listed[item.position], item.column)
        row[position] = value
        return
    if not isinstance(listed, list) or item.position > len(listed):
        size = f"has {len(listed)} items" if isinstance(listed, list) else "is not a list"
        raise InputError(
            f"{key} is not an item of {item.key}, which {size}. Count from 0, or give the whole list.",
            keys=[key],
        )
    if item.position == len(listed):
        listed.append({})
    listed[item.position] = (
        listed[item.position] | {item.field: value} if isinstance(INPUTS[item.key], Records) else value
    )


def removals_of_nothing(entries: Entries, changes: Mapping[str, Any]) -> list[str]:
    """The keys, sections and parts of distributions that the changes remove, and that the entries do not have."""

    def is_given(key: str) -> bool:
        entry, part = split_key(key)
        if part:
            value = value_at(entries, entry)
            return isinstance(value, dict) and part in value
        if key == ALLOMETRY:
            return has_allometry(entries)
        return any(keys_overlap(RENAMED.get(key, key), given) for given in entries if given != ALLOMETRY)

    others = distinct(_apart(changes)[1], "")
    return [key for key, value in others.items() if removes(key, value) and not is_given(key)]


def _apply_published(before: Entries, changed: Entries, given: set[str]) -> list[WarningRecord]:
    """Let a newly named published allometry replace the earlier values, which would leave it with nothing to set."""
    group = changed.get(Allometry.published.key)
    if group in (None, before.get(Allometry.published.key)) or ALLOMETRY in given:
        return []
    published = allometry_defaults(changed)
    earlier = {key: changed.pop(key) for key in published if key in changed and key not in given}
    if not (differing := [key for key, value in earlier.items() if value != published[key]]):
        return []
    values = listing(f"{key} = {describe(earlier[key])}" for key in differing)
    return [warning("published_applied", keys=(Allometry.published.key, *differing), group=group, earlier=values)]


def _settle_allometry(before: Entries, changed: Entries, asked: bool | None) -> None:
    """Say whether the allometry applies: as the changes `asked`, or else as the entries said, or else by the animal."""
    if any(key.startswith(f"{ALLOMETRY}.") for key in changed):
        asked = True
    elif asked is None and any(keys_overlap(key, ALLOMETRY) for key in before):
        asked = has_allometry(before)
    if asked is not None:
        switch_allometry(changed, asked)


def drop_correlations_of_fixed(
    before: Entries | None, changed: Entries, kept: Collection[str] = ()
) -> list[WarningRecord]:
    """Remove the correlations of inputs that have no distribution: with `before`, only of those that had one.

    Those of the keys that are `kept` stay, since an option may give them one.
    """

    def became_fixed(key: str) -> bool:
        had_one = number_of(key) is not None if before is None else isinstance(value_at(before, key), dict)
        return had_one and key not in kept and not isinstance(value_at(changed, key), dict)

    notes = []
    for where, prefix in CORRELATIONS.items():
        rows = changed.get(where, [])
        fixed = {name for row in rows for name in row[:2] if became_fixed(prefix + name)}
        if fixed:
            changed[where] = [row for row in rows if fixed.isdisjoint(row[:2])]
            keys = tuple(prefix + name for name in sorted(fixed))
            notes.append(warning("correlation_dropped.fixed", keys=keys))
    return notes


def _add_pairs(changed: Entries, new: Mapping[str, list[list[Any]]]) -> list[WarningRecord]:
    """Join correlations to the earlier ones that still hold, and warn of any that end.

    A new pair replaces the same pair in any list. In its own list, it ends those that tie one of its keys to another.
    """
    given = {CORRELATIONS[where] + name for where, rows in new.items() for row in rows for name in row[:2]}
    notes = []
    for where in [each for each in CORRELATIONS if each in changed or each in new]:
        kept = []
        for row in changed.get(where, []):
            keys = tuple(CORRELATIONS[where] + name for name in row[:2])
            if given.isdisjoint(keys) or not (where in new or given.issuperset(keys)):
                kept.append(row)
            elif not given.issuperset(keys):
                notes.append(warning("correlation_dropped.not_drawn", keys=keys))
        changed[where] = kept + new.get(where, [])
    return notes


def _changed(entries: Entries, changes: Mapping[str, Any]) -> tuple[Entries, list[WarningRecord]]:
    changed = dict(entries)
    parts: dict[str, dict[str, Any]] = {}
    places: Entries = {}
    pairs: Entries = {}
    replaced, notes, wants_allometry = set(), [], None
    for key, value in _spread(changes).items():
        remove = removes(key, value)
        entry, part = split_key(key)
        if key in SECTIONS:
            if isinstance(value, str) and value.startswith("{"):
                value = read_value(key, value, parse_float=keeping_doubt)
            if not remove and not isinstance(value, Mapping):
                raise InputError(f"{key} is a section. Name one of its keys, or give none to remove it.", keys=[key])
            changed = {name: kept for name, kept in changed.items() if name.partition(".")[0] != key}
            changed |= {} if remove else as_written({key: value})
            wants_allometry = not remove if key == ALLOMETRY else wants_allometry
            replaced |= set() if remove else {key}
        elif part:
            parts.setdefault(entry, {})[part] = None if remove else read_entry(key, value)
        elif remove and (key in KEYS or key in RENAMED):
            changed.pop(RENAMED.get(key, key), None)
        elif isinstance(value, SomePairs) and key in CORRELATIONS:
            pairs[key] = read_entry(key, value)
        else:
            (places if item_of(key) else changed)[key] = read_entry(key, value)
    for key in sorted(places | parts, key=lambda key: item.position if (item := item_of(key)) else -1):
        value = places.get(key, value_at(changed, key))
        if key in parts:
            earlier, value = value, with_parts(key, value, parts[key])
            notes += _lost_bounds(key, earlier, value, parts[key])
        _put(changed, key, value)
    notes += _add_pairs(changed, pairs)
    if any(key.startswith(f"{_FISHING}.") and key != _RISK for key in changed):
        changed[_FISHING] = {}
    if "survival.estimators" in entries and "survival.estimators" not in changed and "survival" not in replaced:
        for companion in {"survival.combine", "survival.estimator_error"} - set(map(plain, changes)):
            changed.pop(companion, None)
    _settle_allometry(entries, changed, wants_allometry)
    notes += defaults_restored(entries, changed, replaced) + drop_correlations_of_fixed(entries, changed)
    return changed, notes


def override(entries: Entries, changes: Mapping[str, Any]) -> tuple[Entries, list[WarningRecord]]:
    """Entries with changes made, and warnings of what else this ends. None removes a key or section."""
    questions, others = _apart(changes)
    entries, of_options = _with_questions(entries, questions)
    asked = distinct(others, "")
    alternatives.refuse_overridden(entries, _spread(asked))
    entries, replaced = _made_room_for(entries, asked)
    unit = unit_of(_changed({}, {UNIT: asked[UNIT]})[0] if UNIT in asked else entries)
    changed, notes = _changed(entries, {key: change_in_unit(key, value, unit) for key, value in asked.items()})
    changed = migrated(changed, entries)
    given = {split_key(key)[0] for key in _spread(asked)}
    return changed, of_options + replaced + notes + _apply_published(entries, changed, given)
