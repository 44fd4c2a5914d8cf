"""A pasted life table, table of stages or matrix as fields of the form. What is not clear is asked about."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..demography.fecundity import LitterSize
from ..demography.juveniles import Stages
from ..demography.maturity import MaturityByAge
from ..demography.selectivity import Listed
from ..demography.stage_matrix import StageMatrix
from ..demography.survival import InstantaneousRate, SurvivalByAge
from ..evidence.life_tables.columns import LifeColumns, identified
from ..evidence.life_tables.compute import doubt_about_the_end, growth_of_reading, growth_sentence, keys_replaced_by
from ..evidence.life_tables.matrices import is_a_matrix, reading_of_matrix
from ..evidence.life_tables.meanings import ANY, DYING, LAYOUT, MEANINGS, UNUSED
from ..evidence.life_tables.result import Doubt, Reading, Unanswered
from ..evidence.life_tables.schedules import reading_of
from ..formatting.labels import capitalised
from ..support.errors import InputError, reason_of
from ..tables.life_table import Column, columns_of, pasted_grid, table_of
from ..tables.matrices import find_square
from .fields import state_of
from .groups import FIELDS, GROUPS, way_of
from .terms import plain_words

_CELLS_SHOWN = 4
_BEFORE_BREEDING = ("juveniles", "first_year")
_OF_A_LIST = {
    SurvivalByAge.by_age.key: ("sx", "px", *DYING, "lx", "dx"),
    InstantaneousRate.m.key: ("m",),
    MaturityByAge.by_age.key: ("maturity",),
    LitterSize.litter_size.key: ("litter",),
    Listed.selectivity.key: ("selectivity",),
}
"""The meanings of a column that give each list and nothing else. The first is that of the list itself."""
_Answers = Mapping[str, str]


def _start(column: Column) -> str:
    shown = "; ".join(cell or "empty" for cell in column.cells[:_CELLS_SHOWN])
    return shown + (" …" if column.cells[_CELLS_SHOWN:] else "")


def _question(name: str, title: str, detail: str, answers: Mapping[str, str], answer: str) -> dict[str, Any]:
    """Unless it has an answer, its menu starts with none."""
    choices = [*([] if answer else [["", "choose…"]]), *map(list, answers.items())]
    return {"name": name, "title": title, "detail": detail, "choices": choices, "answer": answer}


def _about_columns(table: LifeColumns) -> list[dict[str, Any]]:
    """Each column with any meaning that it has, but for those that say what a row is."""
    found = []
    for at, (names, column) in enumerate(zip(table.meanings, table.columns, strict=True)):
        if len(names) != 1 or names[0] not in LAYOUT:
            answer = "" if len(names) > 1 else next(iter(names), UNUSED)
            offered = {name: MEANINGS[name] for name in (*names, *MEANINGS)} | {UNUSED: "leave it out"}
            found.append(_question(f"column {at}", column.title or f"Column {at + 1}", _start(column), offered, answer))
    return found


def _about(doubts: Sequence[Doubt]) -> list[dict[str, Any]]:
    return [_question(each.name, each.text, "", each.answers, "") for each in doubts]


def _for_the_list(key: str, table: LifeColumns) -> dict[int, str]:
    """A column that stands alone is for the list that it was pasted into, unless its title says otherwise."""
    own = _OF_A_LIST.get(key, ())
    values = [at for at, names in enumerate(table.meanings) if names and not set(names) <= set(LAYOUT)]
    if len(values) != 1 or not own:
        return {}
    names = table.meanings[values[0]]
    is_clear = (names == list(ANY) and not table.ages.is_abridged) or len(set(names) & set(own)) == 1
    return {values[0]: own[0]} if own[0] in names and is_clear and "mx" not in names[:1] else {}


def _overriding(reading: Reading) -> dict[str, str]:
    """By group, what to say if that group is in use, and so takes the place of the start of a list of survival."""
    if reading.values.keys().isdisjoint((SurvivalByAge.by_age.key, InstantaneousRate.m.key)):
        return {}
    caution = "“{}” changes the start of the list. To stop that, choose “{}”."
    return {name: caution.format(GROUPS[name].title, GROUPS[name].ways["none"].words) for name in _BEFORE_BREEDING}


def _as_fields(reading: Reading) -> dict[str, Any]:
    """The lists by age, the other fields, and the way in which each group concerned is then known."""
    lists = {key: value for key, value in reading.values.items() if key in _OF_A_LIST and isinstance(value, list)}
    overriding, replaced = _overriding(reading), keys_replaced_by(reading)
    groups = {name: group for name, group in GROUPS.items() if set(group.keys) & set(replaced)}
    ways = {name: way_of(group, reading.values) for name, group in groups.items() if name not in overriding}
    taken = {key for name, way in ways.items() for key in GROUPS[name].ways[way].keys}
    emptied = {key: None for key in replaced if key in taken and key in FIELDS and key not in reading.values}
    fields = {key: state_of(key, value) for key, value in reading.values.items() if key not in lists}
    notes = list(reading.notes)
    if reading.first and lists:
        notes.append(f"Ages below {reading.first} were not in it, so check those.")
    with suppress(InputError):  # the form shows what is wrong with it
        if growth := growth_of_reading(reading):
            notes.insert(0, growth_sentence("By itself, it", growth))
    found = {"first": reading.first, "lists": lists, "fields": emptied | fields, "ways": ways}
    return found | {"said": plain_words(" ".join(notes)), "overriding": overriding}


def _life_table(key: str, age: int, columns: list[Column], answers: _Answers) -> dict[str, Any]:
    """Only the list that was pasted into is filled at once. For the rest, the user confirms the columns."""
    chosen = {int(name.split()[1]): answer for name, answer in answers.items() if name.startswith("column ") and answer}
    table = identified(columns, chosen, age)
    if not answers and (own := _for_the_list(key, table)):
        table = identified(columns, own, age)
    questions = _about_columns(table)
    if doubts := table.doubts():
        said = " ".join(each.text for each in doubts if len(each.answers) == 1)
        return {"said": said, "questions": questions}
    for_other_fields = [each for each in table.known if each.meaning not in (*LAYOUT, *_OF_A_LIST.get(key, ()))]
    is_a_table_of_stages = key == Stages.stages.key and len(questions) == 1 and table.giving("years")
    if not answers and not is_a_table_of_stages and (for_other_fields or not table.giving(*ANY)):
        return {"questions": questions}
    if not answers.get("last_age") and (doubts := doubt_about_the_end(table)):
        return {"questions": questions + _about(doubts)}
    if not (reading := reading_of(table, answers.get("last_age") or None)).values:
        return {"questions": questions}
    return _as_fields(reading)


def _pasted(key: str, age: int, text: str, answers: _Answers) -> dict[str, Any]:
    grid = pasted_grid(text)
    square = find_square(grid)
    is_for_a_matrix = key.startswith(StageMatrix.section)
    if square and is_a_matrix(square) and (is_for_a_matrix or square.row_names or len(square.entries) > 2):
        try:
            return _as_fields(reading_of_matrix(square, answers.get("census") or None, answers.get("top_left") or None))
        except Unanswered as error:
            return {"questions": _about(error.doubts)}
    if is_for_a_matrix:
        raise InputError("is not square. Copy the whole matrix, with its top row of births.")
    return _life_table(key, age, columns_of(table_of(grid, "")), answers)


def read_paste(key: str, age: int, text: str, answers: _Answers | None = None) -> dict[str, Any]:
    """What a paste into one age of a field gives: a `problem`, some `questions`, or the content of fields.

    `answers` has those to earlier questions, by name. The `lists` by key run from the age `first`, and a field that is
    None is emptied.
    """
    try:
        return _pasted(key, age, text, answers or {})
    except InputError as error:
        reason = plain_words(reason_of(error))
        is_about_the_table = reason.startswith(("has ", "is ", "cannot ", "runs "))
        return {"problem": f"Nothing was pasted. {f'It {reason}' if is_about_the_table else capitalised(reason)}"}
