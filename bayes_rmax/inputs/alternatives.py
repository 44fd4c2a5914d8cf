"""The entry `alternatives`: questions, each with rival options that change the rest of the priors.

In standard form it has a list of options for each question. An option is a dict of its `name`, any `weight` and
`source`, and its changes by dotted key. A change that removes its key is the text "none", since TOML has no null.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, product
from typing import Any, NamedTuple, TypeAlias

from ..demography.animals import Animal
from ..demography.likelihoods import Trend
from ..demography.outputs import OUTPUTS
from ..demography.selectivity import AcceptedRisk
from ..demography.status import ProjectionOptions, Status
from ..demography.traits import Conventions
from ..migrations import FORMER_OPTIONS, RENAMED
from ..support.errors import InputError, about, listing, plain, prefixed, printable, some_of
from ..support.warning_records import WarningRecord, keys_overlap
from ..tables.cells import keeping_doubt, read_number, read_value
from .keys import ALTERNATIVES, CHECKED, KEYS, SAMPLING, SECTIONS, item_of, number_of
from .lengths import UNIT, change_in_unit
from .suggestions import suggest_key
from .values import distinct, read_entry, removes, split_key

Alternatives: TypeAlias = dict[str, list[dict[str, Any]]]
MAX_COMBINATIONS = 200
REMOVED = "none"
_OWN_KEYS = ("name", "weight", "source")
_AT_THE_TOP = "It holds for every option, so give it at the top of the file, before the first section."
_IN_ITS_SECTION = "Give it in its own section, and run again to compare another value."
_SAME_IN_EVERY_OPTION = {
    **dict.fromkeys(("format", CHECKED, *SAMPLING, UNIT, Animal.animal.key, Conventions.alpha_hat.key), _AT_THE_TOP),
    **dict.fromkeys(FORMER_OPTIONS, f"Give {Animal.animal.key} at the top of the file."),
    **dict.fromkeys((ProjectionOptions.section, Status.year.key, Status.depletion_of.key), _IN_ITS_SECTION),
    AcceptedRisk.risk.key: _IN_ITS_SECTION,
    Trend.section: f"The trend is evidence that weighs the options against each other. {_IN_ITS_SECTION}",
    ALTERNATIVES: "Give each question by itself, and their options are crossed.",
}
_OTHER_COLUMNS = (*OUTPUTS, "chain", "draw", "estimate", "alpha_hat_convention")


class Option(NamedTuple):
    """One answer to a question: its name, its prior probability, any source, and its changes by dotted key."""

    name: str
    probability: float
    source: str
    changes: dict[str, Any]


class Question(NamedTuple):
    """Its name as the user wrote it, and its options."""

    name: str
    options: tuple[Option, ...]

    @property
    def key(self) -> str:
        """Its dotted key."""
        return f"{ALTERNATIVES}.{self.name}"

    @property
    def column(self) -> str:
        """The column of the draws that names their options. It is its name, unless another column may have that."""
        return self.key if self.name in _OTHER_COLUMNS or number_of(self.name) else self.name

    @property
    def keys(self) -> list[str]:
        """Those that any of its options changes."""
        return list(dict.fromkeys(key for option in self.options for key in option.changes))

    def always_sets(self, key: str) -> bool:
        """Whether every option replaces the value of a key, so that the rest of the file has no say in it."""
        return all(any(_holds(own, key) for own in option.changes) for option in self.options)


def _holds(outer: str, inner: str) -> bool:
    return len(outer) <= len(inner) and keys_overlap(outer, inner)


def is_about_alternatives(key: object) -> bool:
    """Whether a key is that of the alternatives, of a question, or of something in an option."""
    return plain(key).partition(".")[0] == ALTERNATIVES


def _by_dotted_key(table: Mapping[Any, Any], prefix: str, unit: str) -> Iterator[tuple[str, Any]]:
    """TOML nests dotted keys, so a table here changes only the keys that it has, unless it is a whole distribution."""
    for name, given in distinct(table, prefix).items():
        key = prefix + name
        value = change_in_unit(key, given, unit)
        is_table = isinstance(value, Mapping) and bool(value)
        is_distribution = is_table and "dist" in map(plain, value) and len(value) > 1
        if is_table and (key in SECTIONS or (number_of(key) and not is_distribution)):
            yield from _by_dotted_key(value, f"{key}.", unit)
        else:
            yield key, value


def _read_change(key: str, value: Any, doubts: list[WarningRecord] | None) -> Any:
    if fix := next((fix for fixed, fix in _SAME_IN_EVERY_OPTION.items() if _holds(fixed, key)), None):
        raise InputError(f"{key} cannot differ between options. {fix}", keys=[key])
    if key in SECTIONS and value == {}:
        return {}
    if not removes(key, value):
        if key in SECTIONS:
            raise InputError(f"{key} is a section. Name one of its keys, or give none to remove it.", keys=[key])
        return read_entry(key, value, doubts=doubts)
    entry = split_key(key)[0]
    if entry not in (*KEYS, *SECTIONS, *RENAMED) and not item_of(entry):
        raise InputError(f"{key} is not a known key. {suggest_key(key)}", keys=[key])
    return REMOVED


def _read_option(
    question: str, position: int, given: Mapping[Any, Any], unit: str, doubts: list[WarningRecord] | None
) -> dict[str, Any]:
    table = distinct(given, f"{ALTERNATIVES}.{question}[{position}].")
    name = str(table.pop("name", "")).strip() or f"option {position + 1}"
    option: dict[str, Any] = {"name": name}
    with prefixed(printable(f"Under {question} “{name}”")):
        # [weight] is also a section, whose keys TOML would put in the place of the option's own weight.
        if "weight" in table and not isinstance(table["weight"], Mapping):
            option["weight"] = weight = read_number("weight", table.pop("weight"))
            if not 0 <= weight < math.inf:
                raise InputError(f"weight is {weight:g}. Give a number of at least 0, such as 0.6.")
        if "source" in table:
            option["source"] = read_entry("source", table.pop("source"))
        for key, value in _by_dotted_key(table, "", unit):
            if key in option:
                raise InputError(f"{key} is given twice. Keep one.", keys=[key])
            option[key] = _read_change(key, value, doubts)
    return option


def _read_options(question: str, given: Any, unit: str, doubts: list[WarningRecord] | None) -> list[dict[str, Any]]:
    key = printable(f"{ALTERNATIVES}.{question}")
    if isinstance(given, str) and given.strip().startswith("["):
        given = read_value(key, given, parse_float=keeping_doubt)
    if not (isinstance(given, list | tuple) and given and all(isinstance(each, Mapping) for each in given)):
        raise InputError(
            f"{key} is not a list of options. Begin each option with [[{key}]], in double brackets, and give its name "
            "and its changes below. In a dict, give a list of dicts."
        )
    options = [_read_option(question, position, each, unit, doubts) for position, each in enumerate(given)]
    if repeated := _repeated(each["name"] for each in options):
        raise InputError(f"{key} has two options named {repeated!r}. Give each its own name.")
    return options


def _repeated(names: Iterable[str]) -> str | None:
    seen = set()
    for name in names:
        if plain(name) in seen:
            return name
        seen.add(plain(name))
    return None


def read_alternatives(given: Any, unit: str, doubts: list[WarningRecord] | None = None) -> Alternatives:
    """The entry in standard form. `unit` is that of the file's lengths, and `doubts` is as for `read_entry`."""
    with about(ALTERNATIVES):
        if isinstance(given, str) and given.strip().startswith("{"):
            given = read_value(ALTERNATIVES, given, parse_float=keeping_doubt)
        if not isinstance(given, Mapping) or not all(str(name).strip() for name in given):
            example = f"[[{ALTERNATIVES}.ageing]]"
            raise InputError(f"{ALTERNATIVES} needs a name for each question. Begin each option as {example} does.")
        if repeated := _repeated(map(str, given)):
            raise InputError(f"{ALTERNATIVES}.{repeated} is given twice, in different spellings. Keep one.")
        return {str(name).strip(): _read_options(str(name), options, unit, doubts) for name, options in given.items()}


def changes_of(option: Mapping[str, Any]) -> dict[str, Any]:
    """Those of an option in standard form."""
    return {key: value for key, value in option.items() if key not in _OWN_KEYS}


def _question(name: str, options: list[dict[str, Any]]) -> Question:
    key, unweighted = printable(f"{ALTERNATIVES}.{name}"), [each["name"] for each in options if "weight" not in each]
    if 0 < len(unweighted) < len(options):
        problem = f"{key} has no weight for {some_of(list(map(repr, unweighted)))}"
        raise InputError(f"{problem}. Give every option a weight, or none to weigh them equally.", keys=[ALTERNATIVES])
    weights = [each.get("weight", 1.0) for each in options]
    if not any(weights):
        raise InputError(f"{key} has a weight of 0 for every option. Give at least one a weight.", keys=[ALTERNATIVES])
    return Question(
        name,
        tuple(
            Option(each["name"], weight / sum(weights), each.get("source", ""), changes_of(each))
            for each, weight in zip(options, weights, strict=True)
        ),
    )


def questions_in(entries: Mapping[str, Any]) -> tuple[Question, ...]:
    """The questions of some entries, each checked by itself."""
    return tuple(_question(name, options) for name, options in entries.get(ALTERNATIVES, {}).items())


def check_crossing(questions: tuple[Question, ...]) -> None:
    """Refuse questions that have too many combinations, or that change the same key."""
    if (count := math.prod(len(each.options) for each in questions)) > MAX_COMBINATIONS:
        raise InputError(
            f"{ALTERNATIVES} has {count:,} combinations of options, and the limit is {MAX_COMBINATIONS}. Remove some "
            "options, or give a question that changes one number as a choice or a range of that number.",
            keys=[ALTERNATIVES],
        )
    for one, other in combinations(questions, 2):
        for own, theirs in product(one.keys, other.keys):
            if keys_overlap(own, theirs):
                key, both = max(own, theirs, key=len), printable(f"{one.key} and {other.key}")
                fix = "Change it in one question only, or join the two into one that lists each pair of options."
                raise InputError(f"{both} both change {key}. {fix}", keys=[ALTERNATIVES, key])


def refuse_overridden(entries: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Refuse a new value that every option of a question would replace, and that so could have no effect."""
    for question, (key, value) in product(questions_in(entries), changes.items()):
        if question.always_sets(key) and not removes(key, value):
            raise InputError(
                printable(
                    f"{key} is set by every option of {question.key}, so this value would have no effect. Change an "
                    f"option, as {question.key}[0].{key} does, or set {question.key} to the name of one option."
                ),
                keys=[key, ALTERNATIVES],
            )


def _option_named(question: str, options: list[dict[str, Any]], name: str) -> dict[str, Any]:
    for option in options:
        if plain(option["name"]) == plain(name.strip("\"'")):
            return option
    known = listing((repr(each["name"]) for each in options), "or")
    raise InputError(printable(f"{ALTERNATIVES}.{question} has no option named {name!r}. Use {known}."))


def _with_option_changed(options: list[dict[str, Any]], position: int, key: str, value: Any) -> list[dict[str, Any]]:
    """A key of an option takes a new value, in place of any parts of it that the option had."""
    is_own = key in _OWN_KEYS
    kept = {own: each for own, each in options[position].items() if own != key and (is_own or not _holds(key, own))}
    changed = kept if is_own and removes("", value) else kept | {key: value}
    return [*options[:position], changed, *options[position + 1 :]]


def with_changes(
    before: Alternatives, changes: Mapping[str, Any], unit: str, doubts: list[WarningRecord] | None = None
) -> tuple[Alternatives, list[dict[str, Any]]]:
    """The alternatives after changes whose keys are about them, and any options that those chose by name.

    A question whose option is chosen is no longer among the alternatives.
    """
    found = dict(before)
    chosen: dict[str, str] = {}
    with about(ALTERNATIVES):
        for key, value in sorted(changes.items(), key=lambda change: len(change[0])):  # a whole before its parts
            asked = key.partition(".")[2].strip()
            inside = re.fullmatch(r"(.+?)\[(\d{1,4})\]\.(.+)", asked)
            name = inside[1] if inside else asked
            question = next((each for each in found if plain(each) == plain(name)), None)
            names_an_option = any(plain(each["name"]) == plain(value) for each in found.get(question or "", ()))
            lists_options = isinstance(value, Mapping | list | tuple) or str(value).strip().startswith("[")
            if not asked:
                found = {} if removes(key, value) else read_alternatives(value, unit, doubts)
            elif not inside and lists_options and not names_an_option:
                found[question or name] = _read_options(question or name, value, unit, doubts)
            elif question is None:
                known = f"Use {listing(found, 'or')}." if found else f"The priors have no {ALTERNATIVES}."
                raise InputError(printable(f"{ALTERNATIVES}.{name} is not a question. {known}"))
            elif inside:
                options, position = found[question], int(inside[2])
                if position >= len(options):
                    raise InputError(printable(f"{key} is not an option: there are {len(options)}. Count from 0."))
                found[question] = _with_option_changed(options, position, plain(inside[3]), value)
            elif value is None or (removes(key, value) and not names_an_option):
                del found[question]
            else:
                chosen[question] = f"{value:g}" if isinstance(value, float) else str(value)
        found = read_alternatives(found, unit, doubts)
        return found, [_option_named(question, found.pop(question), name) for question, name in chosen.items()]
