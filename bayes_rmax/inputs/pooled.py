"""A population with alternatives: a life history for each combination of options, with its prior weight."""

import copy
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..demography.fecundity import Fecundity
from ..demography.forms import Plan
from ..demography.likelihoods import Allometry
from ..demography.selectivity import Selectivity
from ..demography.status import Status
from ..support.errors import InputError, listing, opening_with, printable, reason_of, some_of
from ..support.interfaces import advice
from ..support.warning_records import WarningRecord
from .alternatives import Question, check_crossing, questions_in
from .doubts import without_confirmed
from .entries import Entries, override, without_alternatives
from .joint import JointPrior, mixed
from .keys import ALTERNATIVES, CHECKED, INPUTS
from .population import AnyPopulation, Population, build_one, completed
from .side_effects import unused_changes

Combination: TypeAlias = tuple[int, ...]
"""The position of its option in each question."""
_Given = TypeVar("_Given")
_Found = TypeVar("_Found")


def _gives(key: str) -> Callable[[Population], bool]:
    return lambda life: key in life.entries


_OF_STATUS = [key for key in INPUTS if key.startswith(f"{Status.section}.") and key != Status.cv.key]
_SHARED: dict[str, Callable[[Population], bool]] = {
    f"[{Fecundity.section}]": lambda life: life.has_fecundity,
    f"[{Allometry.section}]": lambda life: life.has_allometry,
    f"{Allometry.sigma_rt.key} = 0": lambda life: life.rt_is_fixed,
    f"[{Selectivity.section}]": lambda life: life.has_fishing,
    **{key: _gives(key) for key in (Selectivity.f.key, *_OF_STATUS)},
}
"""What every combination must have, or none. Otherwise they would not have the same results to pool."""


def naming(questions: Sequence[Question], every: Sequence[Combination], some: Collection[int]) -> str:
    """Some of the combinations, by the options that set them apart from the rest, or else by one example."""
    chosen = [every[each] for each in some]
    used = [{each[position] for each in chosen} for position in range(len(questions))]
    if math.prod(map(len, used)) > len(chosen):  # they are not all the combinations of some options
        return f"{len(chosen)} combinations, such as {naming(questions, every, [min(some)])}"
    parts = []
    for position, (question, options) in enumerate(zip(questions, used, strict=True)):
        if options < {each[position] for each in every}:
            names = [f"“{question.options[each].name}”" for each in sorted(options)]
            parts.append(printable(f"{question.name} {listing(names, 'or') if len(names) < 4 else some_of(names)}"))
    return " with ".join(parts)


def _of_each(
    function: Callable[[_Given], _Found], given: Iterable[_Given], name: Callable[[Collection[int]], str]
) -> list[_Found]:
    """All are tried after an error, to find which share it. One that they all have is no fault of an option."""
    found, errors = [], {}
    for position, each in enumerate(given):
        try:
            found.append(function(each))
        except InputError as error:
            errors[position] = error
    if not errors:
        return found
    first = next(iter(errors.values()))
    options = name([position for position, error in errors.items() if reason_of(error) == reason_of(first)])
    raise opening_with(f"Under {options}", first) if options else first


@dataclass(frozen=True, eq=False)
class PooledPopulation(AnyPopulation):
    """It has no plan or joint prior of its own, so that nothing can take one combination for the whole.

    An option with a weight of 0 is in no combination.
    """

    combinations: tuple[Combination, ...]
    populations: tuple[Population, ...]

    @property
    def lives(self) -> Sequence[Population]:
        return self.populations

    @cached_property
    def weights(self) -> np.ndarray:
        by_question = [
            np.array([option.probability for option in question.options])[self.options_of(question)]
            for question in self.questions
        ]
        return np.prod(by_question, axis=0)

    def options_of(self, question: Question) -> np.ndarray:
        position = [each.name for each in self.questions].index(question.name)
        return np.array([each[position] for each in self.combinations])

    @cached_property
    def marginals(self) -> JointPrior:
        return JointPrior(mixed([life.whole_prior for life in self.lives], self.weights), [])

    @cached_property
    def shared_plan(self) -> Plan:
        def agreed(tables: list[Mapping[str, Any]]) -> dict[str, Any]:
            every = {key: value for table in tables for key, value in table.items()}
            return {key: value for key, value in every.items() if all(each.get(key, value) == value for each in tables)}

        plans = [life.plan for life in self.lives]
        return Plan({}, agreed([each.options for each in plans]), agreed([each.lengths for each in plans]))

    def naming(self, some: Collection[int]) -> str:
        return naming(self.questions, self.combinations, some)

    def of_each(self, function: Callable[[Population], _Found]) -> list[_Found]:
        return _of_each(function, self.lives, self.naming)

    def joined_warnings(self, found: Sequence[Iterable[WarningRecord]]) -> list[WarningRecord]:
        by_kind: dict[Any, dict[int, WarningRecord]] = {}
        for position, records in enumerate(found):
            for each in records:
                by_kind.setdefault((each.kind, each.is_doubt), {}).setdefault(position, each)
        joined = []
        for alike in by_kind.values():
            first = next(iter(alike.values()))
            options = self.naming([other for other, each in alike.items() if each.message == first.message])
            if len({each.message for each in alike.values()}) > 1:  # they differ only in their numbers
                options += " (and likewise under other options)"
            joined.append(first.under(f"Under {options}") if options else first)
        return joined

    def without(self, keys: Collection[str]) -> "PooledPopulation":
        return replace(self, populations=tuple(life.without(keys) for life in self.lives))

    def pinned(self, values_of: Callable[[Population], Mapping[str, float]]) -> "PooledPopulation":
        lives = self.of_each(lambda life: life.pinned(values_of))
        return replace(self, populations=tuple(lives), pins={key: math.nan for life in lives for key in life.pins})

    def only_one(self, what: str) -> Population:
        first = self.combinations[0]
        chosen = {each.key: each.options[option].name for each, option in zip(self.questions, first, strict=True)}
        flags = " ".join(f'--set "{key}={name}"' for key, name in chosen.items())
        fix = advice(python=f"load(priors, {chosen!r})", command_line=flags)
        problem = f"{what} takes one life history, and the {ALTERNATIVES} give {len(self.lives)}"
        message = f"{problem}. Choose an option of each question, as {fix} does."
        raise InputError(printable(message), keys=[ALTERNATIVES], origin=self.origin)


class OfAnOption(NamedTuple):
    """An option by its position, a life history that has it, and those of its entries that the question decides."""

    question: Question
    position: int
    life: Population
    entries: Entries


def entries_by_option(life: AnyPopulation) -> tuple[Entries, list[OfAnOption]]:
    """The completed entries that are the same in every combination, and then the rest under each option."""
    whole = [completed(one.entries) for one in life.lives]

    def differs(key: str, among: Iterable[int]) -> bool:
        return any(whole[at].get(key) != whole[0].get(key) for at in among)

    options, found = np.array([life.options_of(question) for question in life.questions]), []
    for row, question in enumerate(life.questions):
        others = np.delete(options, row, axis=0)
        rivals = np.flatnonzero((others == others[:, :1]).all(axis=0)).tolist()  # which differ in this question alone
        for at in rivals:
            own = {key: value for key, value in whole[at].items() if differs(key, rivals)}
            found.append(OfAnOption(question, int(options[row, at]), life.lives[at], own))
    return {key: value for key, value in whole[0].items() if not differs(key, range(len(whole)))}, found


def _check_shared(life: PooledPopulation) -> None:
    for what, has in _SHARED.items():
        if 0 < len(having := [position for position, each in enumerate(life.lives) if has(each)]) < len(life.lives):
            raise InputError(
                f"{what} is given under {life.naming(having)} alone, so the results of the options cannot be pooled. "
                "Give it under every option, or under none.",
                keys=[ALTERNATIVES, what.strip("[]").partition(" ")[0]],
            )


def unused_in_all(keys: Collection[str], lives: Sequence[Population]) -> list[WarningRecord]:
    """`unused_changes`, for those of some keys that none of these life histories reads."""
    if not keys:
        return []
    used: set[str] = set()
    for life in lives:
        unused = unused_changes(keys, life.entries, life.plan_with_fishing)
        used |= {key for key in keys if key in life.entries and not any(key in each.keys for each in unused)}
    idle = [key for key in keys if key not in used]
    found = (each for life in lives if idle for each in unused_changes(idle, life.entries, life.plan_with_fishing))
    return list(dict.fromkeys(found))


def _unless_used_elsewhere(lives: Sequence[Population]) -> list[list[WarningRecord]]:
    """The warnings of each. A key that one option ignores is no slip if another uses it."""

    def is_used(record: WarningRecord) -> bool:
        giving = (life for life in lives if all(key in life.entries for key in record.keys))
        return any(record.kind not in [each.kind for each in life.warnings] for life in giving)

    used = {each.kind for life in lives for each in life.warnings if each.code == "unused_input" and is_used(each)}
    return [[each for each in life.warnings if each.kind not in used] for life in lives]


def build_pooled(entries: Entries, origin: str, notes: tuple[WarningRecord, ...]) -> PooledPopulation:
    """Validate entries that have alternatives. Errors do not name the origin: the caller adds it."""
    entries = copy.deepcopy(entries)
    questions, rest = questions_in(entries), without_alternatives(entries)
    check_crossing(questions)
    weighted = ([at for at, option in enumerate(question.options) if option.probability] for question in questions)
    every = tuple(product(*weighted))

    def life_of(combination: Combination) -> Population:
        options = (question.options[at] for question, at in zip(questions, combination, strict=True))
        changed, side_effects = override(rest, {key: value for each in options for key, value in each.changes.items()})
        return build_one(changed, origin, tuple(side_effects))

    lives = _of_each(life_of, every, lambda some: naming(questions, every, some))
    pooled = PooledPopulation(entries, origin, notes, {}, (), questions, every, tuple(lives))
    _check_shared(pooled)
    warnings = [*notes, *unused_in_all([key for each in questions for key in each.keys], lives)]
    warnings += pooled.joined_warnings(_unless_used_elsewhere(lives))
    return replace(pooled, warnings=tuple(without_confirmed(warnings, entries.get(CHECKED, ()))))
