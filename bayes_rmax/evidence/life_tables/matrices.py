"""A square block of numbers as the keys of [stage_matrix]."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...demography.stage_matrix import AFTER_BIRTHS, BEFORE_BIRTHS, StageMatrix
from ...formatting.labels import choice_words
from ...inputs.stage_matrices import BIRTHS, CENSUS, STAGES, TRANSITIONS, rounding_of, unnamed_stage
from ...inputs.suggestions import NOT_A_YEAR, SEVERAL_KINDS_OF_OFFSPRING
from ...support.errors import InputError, choose, counted
from ...support.interfaces import option
from ...tables.cells import looks_numeric, read_number
from ...tables.headers import loose
from ...tables.life_table import Column
from ...tables.matrices import Square
from .meanings import centres, names_a_schedule
from .result import Doubt, Reading, Unanswered

_CENSUSES = {
    AFTER_BIRTHS: "just after the births: the first stage is newborn",
    BEFORE_BIRTHS: "just before the births: the first stage is a year old",
}
_TOP_LEFT = {"births": "the daughters of the first stage", "survival": "the share that stay in it"}
_OTHER_STEP = re.compile(
    r"(?i)\b(monthly|weekly|daily|seasonal|biennial) (time|step|projection|matri|transition)"
    r"|\b(([2-9]|\d\d+|two|three|five|ten|half)[- ](year|yr)|\w+[- ](month|week|day))s? (time|step|interval|projection)"
    r"|\b(step|interval)\D{0,12}(([2-9]|\d\d+)[- ]?(year|yr)|\d+[- ]?(month|week|day))"
)


def is_a_matrix(square: Square) -> bool:
    """Whether a square table is no life table, which may happen to have as many rows as columns."""
    if square.column_names and sorted(map(loose, square.column_names)) == sorted(map(loose, square.row_names)):
        return True
    values = _values(square)
    has_schedules = any(map(names_a_schedule, [*square.column_names, *square.row_names]))
    has_ages = np.all(np.diff(values[:, 0]) >= 1) and not square.row_names
    return not (has_schedules or has_ages)


def _values(square: Square) -> np.ndarray:
    return np.array([centres(Column("", row)) for row in square.entries])


def _names(square: Square) -> list[str]:
    rows, columns = square.row_names, square.column_names
    one, other = (list(map(loose, names)) for names in (rows, columns))
    if one != other and sorted(one) == sorted(other):
        raise InputError("has its rows in another order than its columns. Give the stages in one order.")
    names = max(rows, columns, key=lambda each: sum(map(len, each)))
    return [f"stage {name}" if name.isdigit() else name for name in names]


def _refuse_other_steps(square: Square, names: Sequence[str], values: np.ndarray) -> None:
    ranges = [re.search(r"(\d+)\s*-\s*(\d+)", name) for name in names]
    spans_years = [bool(found and int(found[2]) - int(found[1]) > 1) for found in ranges]
    all_move_on = any(spans and not stay for spans, stay in zip(spans_years[1:-1], np.diag(values)[1:], strict=False))
    in_months = sum(bool(re.search(r"(?i)\b(month|week|day)s?\b", name)) for name in names) > len(names) / 2
    if all_move_on or in_months or _OTHER_STEP.search(square.words_around):
        raise InputError(f"is a matrix whose step is not a year. {NOT_A_YEAR}")


def _excess(survival: Sequence[float]) -> float:
    """How far a column of transitions is above 1, beyond its rounding."""
    return sum(survival) - 1 - sum(rounding_of(float(each)) for each in survival if each > 0)


def _refuse_other_shapes(names: Sequence[str], values: np.ndarray) -> None:
    size, inner = len(values), values[1:, 1:] > 0
    runs_backward = np.triu(inner, 1).sum() > np.tril(inner, -1).sum() and values[0, 1] > 0
    if runs_backward or (values[1:, 0].max() == 0 and values[0, 1:].max() > 0):
        raise InputError(
            "is a matrix whose rows and columns seem to be exchanged. Give it with the births in the top row, and a "
            "column for each stage that animals come from."
        )
    breeds = values[0] > 0
    for stage in range(size):
        if _excess(values[1:, stage].tolist()) > 0:
            raise InputError(
                f"has a column, “{names[stage]}”, that adds up to {values[1:, stage].sum():.4g} under its top row, "
                "which no survival can. Give any percentages as fractions. If it has births in another row: "
                f"{SEVERAL_KINDS_OF_OFFSPRING}"
            )
        sources, next_stages = (np.flatnonzero(each) for each in (values[stage], values[:, stage]))
        sources, next_stages = sources[sources != stage], next_stages[next_stages > stage]
        is_born_into = stage > 0 and len(sources) and sources.min() > stage and breeds[sources].all()
        is_male = re.search(r"(?i)\bmales?\b|♂", names[stage])
        if is_male or (is_born_into and not breeds[next_stages].all()):
            raise InputError(f"is a matrix with births into “{names[stage]}” too. {SEVERAL_KINDS_OF_OFFSPRING}")


def _split_top_left(cell: str, answer: str | float) -> tuple[str, str]:
    """Its births and its survival. A number is the part that is survival."""
    if isinstance(answer, str) and not looks_numeric(answer):
        return (cell, "0") if choose(option("top_left"), answer, _TOP_LEFT) == "births" else ("0", cell)
    staying, whole = read_number(option("top_left"), answer), read_number("the top-left entry", cell)
    if not 0 <= staying <= whole + 1e-9:
        raise InputError(f"{option('top_left')} is {staying:g}. Give the part of {whole:g} that is survival.")
    return f"{round(whole - staying, 9) + 0.0:.10g}", f"{staying:.10g}"


def reading_of_matrix(square: Square, census: str | None, top_left: str | float | None) -> Reading:
    """Its top row is births, but for its first entry, which may also be survival."""
    values, given_names = _values(square), _names(square)
    names = given_names or [unnamed_stage(stage) for stage in range(len(values))]
    if square.unknown:
        row, column = square.unknown[0]
        raise InputError(
            f"has no known value in row “{names[row]}”, column “{names[column]}”. Give a number or a range there, or 0 "
            "if there is none."
        )
    _refuse_other_steps(square, given_names, values)
    _refuse_other_shapes(names, values)
    (corner, *births), *transitions = square.entries
    doubts = [] if census else [Doubt("census", "When were the animals counted?", _CENSUSES)]
    if values[0, 0] and top_left is None:
        doubts.append(Doubt("top_left", f"What is the top-left entry, {corner}?", _TOP_LEFT))
    if doubts:
        raise Unanswered.asking(doubts)
    census = choose(option("census"), census, _CENSUSES)
    own_births, staying = _split_top_left(corner, "births" if top_left is None else top_left)
    found: dict[str, Any] = {CENSUS: census, STAGES: given_names, BIRTHS: [own_births, *births]}
    found[TRANSITIONS] = [[staying, *["0"] * len(births)], *transitions]
    notes = [
        f"It was read as a yearly matrix of {counted(len(names), 'stage')}, counted {choice_words(census)}. The top "
        "row is daughters, and each column is the stage that animals come from."
    ]
    if values[0, 0]:
        notes.append(f"Of the top-left entry, {own_births} is births and {staying} is survival.")
    return Reading({key: value for key, value in found.items() if value}, [StageMatrix], notes)
