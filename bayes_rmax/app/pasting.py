"""A pasted life table, table of stages or matrix as fields of the form. What is not clear is asked about."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..demography.fecundity import LitterSize
from ..demography.inputs import ByAge, ByStage, Records
from ..demography.juveniles import Stages
from ..demography.maturity import MaturityByAge
from ..demography.selectivity import Listed
from ..demography.stage_matrix import StageMatrix
from ..demography.survival import InstantaneousRate, SurvivalByAge
from ..evidence.life_tables.columns import LifeColumns, identified
from ..evidence.life_tables.compute import doubt_about_the_end, growth_of_reading, growth_sentence, keys_replaced_by
from ..evidence.life_tables.matrices import is_a_matrix, reading_of_matrix
from ..evidence.life_tables.meanings import ANY, DYING, LAYOUT, MEANINGS, UNUSED, layout_of, may_be_values
from ..evidence.life_tables.result import Doubt, Reading, Unanswered
from ..evidence.life_tables.schedules import OPEN, reading_of
from ..formatting.labels import capitalised
from ..support.errors import InputError, reason_of
from ..tables.life_table import Column, columns_of, is_value, pasted_grid, table_of
from ..tables.matrices import find_square
from .fields import state_of
from .groups import FIELDS, GROUPS, way_of
from .pasted_prior import readings_of, values_of_a_prior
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
_BY_AGE, _KEEP, _END = "by age", "keep", "end"


class _Place(NamedTuple):
    """The field that is pasted into, with the age if that is in its list; and the length of each list in the form."""

    key: str
    age: int | None
    lengths: Mapping[str, int]

    @property
    def takes_a_table(self) -> bool:
        """Whether its part can be given by age or by stage."""
        kinds = (FIELDS.get(key) for group in GROUPS.values() if self.key in group.keys for key in group.keys)
        return any(isinstance(kind, ByAge | ByStage | Records) for kind in kinds)


def _start(column: Column) -> str:
    shown = "; ".join(cell or "empty" for cell in column.cells[:_CELLS_SHOWN])
    return shown + (" …" if column.cells[_CELLS_SHOWN:] else "")


def _question(name: str, title: str, detail: str, answers: Mapping[str, str], answer: str) -> dict[str, Any]:
    """Unless it has an answer, its menu starts with none."""
    choices = [*([] if answer else [["", "choose…"]]), *map(list, answers.items())]
    return {"name": name, "title": title, "detail": detail, "choices": choices, "answer": answer}


def _about_a_column(at: int, column: Column, names: Sequence[str], answer: str) -> dict[str, Any]:
    offered = {name: MEANINGS[name] for name in (*names, *MEANINGS)} | {UNUSED: "leave it out"}
    return _question(f"column {at}", column.title or f"Column {at + 1}", _start(column), offered, answer)


def _about_columns(table: LifeColumns, chosen: Mapping[int, str]) -> list[dict[str, Any]]:
    """Each column with any meaning that it has, but for those that say what a row is.

    None is left out unless its title or the user says so.
    """
    found = []
    for at, (names, column) in enumerate(zip(table.meanings, table.columns, strict=True)):
        if len(names) == 1 and names[0] not in LAYOUT:
            found.append(_about_a_column(at, column, names, names[0]))
        elif len(names) != 1:
            is_left_out = not names and (column.title or at in chosen)
            found.append(_about_a_column(at, column, names, UNUSED if is_left_out else ""))
    return found


def _with_none_in_use(columns: list[Column], chosen: Mapping[int, str]) -> dict[str, Any] | None:
    """The questions for a table whose columns of values would all be left out."""
    layout = layout_of(columns, chosen)
    left_out = [at for at, names in enumerate(layout) if not names and any(map(is_value, columns[at].cells))]
    if not left_out or any(map(may_be_values, layout)):
        return None
    questions = [_about_a_column(at, columns[at], (), "") for at in left_out]
    return {"said": "Every column is left out, so there is nothing to paste." if chosen else "", "questions": questions}


def _about(doubts: Sequence[Doubt]) -> list[dict[str, Any]]:
    return [_question(each.name, each.text, "", each.answers, "") for each in doubts]


def _for_the_list(place: _Place, table: LifeColumns) -> dict[int, str]:
    """A column that stands alone is for the list that it was pasted into, unless its title says otherwise.

    In the box of one value, only a column of ages shows that it is by age.
    """
    own = _OF_A_LIST.get(place.key, ()) if place.age is not None or table.giving("age") else ()
    values = [at for at, names in enumerate(table.meanings) if may_be_values(names)]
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


def _lists_of(reading: Reading) -> dict[str, list[str]]:
    return {key: value for key, value in reading.values.items() if key in _OF_A_LIST and isinstance(value, list)}


def _as_fields(reading: Reading) -> dict[str, Any]:
    """The lists by age, the other fields, and the way in which each group concerned is then known."""
    lists = _lists_of(reading)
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


def _as_cells(first: int, lists: Mapping[str, list[str]]) -> dict[str, Any]:
    """Values that take the place of those at their own ages, and of no other."""
    last = first + max(map(len, lists.values())) - 1
    ages = f"age {first}" if last == first else f"ages {first} to {last}"
    return {"first": first, "lists": lists, "keepsOlder": True, "said": f"Only {ages} changed."}


def _within_the_lists(place: _Place, table: LifeColumns, reading: Reading, answer: str | None) -> dict[str, Any]:
    """A reading that stops short of the end of a list in the form removes its older ages only if the user says so."""
    ends = {key: reading.first + len(values) for key, values in _lists_of(reading).items()}
    if not (shorter := [key for key, end in ends.items() if end < place.lengths.get(key, 0)]) or answer == _END:
        return _as_fields(reading)
    going_on = reading_of(table, OPEN)
    if answer == _KEEP:
        ways = _as_fields(going_on)["ways"]
        return _as_cells(going_on.first, _lists_of(going_on)) | {"ways": ways}
    key, choices = shorter[0], {_END: "remove the older ages"}
    if going_on.values == _lists_of(going_on):  # other values would change what the older ages mean
        choices = {_KEEP: "keep the older ages"} | choices
    detail = f"The paste ends at age {ends[key] - 1}, and the list of {FIELDS[key].label} at {place.lengths[key] - 1}."
    return {"questions": [_question("older", "What of the older ages?", detail, choices, "")]}


def _life_table(place: _Place, columns: list[Column], answers: _Answers) -> dict[str, Any]:
    """Only the list that was pasted into is filled at once. For the rest, the user confirms the columns."""
    key, age = place.key, place.age or 0
    chosen = {int(name.split()[1]): answer for name, answer in answers.items() if name.startswith("column ") and answer}
    if found := _with_none_in_use(columns, chosen):
        return found
    table = identified(columns, chosen, age)
    if not chosen and (own := _for_the_list(place, table)):
        table, first = identified(columns, own, age), table.ages.starts[0]
        if 0 < first < place.lengths.get(key, 0) and not (table.ages.is_abridged or table.ages.is_open):
            (known,) = table.giving(*own.values())
            cells = _as_cells(first, {key: known.column.cells})
            return cells | {"said": " ".join([cells["said"], *table.notes, *table.unused([known.column])])}
    questions = _about_columns(table, chosen)
    if doubts := table.doubts():
        said = " ".join(each.text for each in doubts if len(each.answers) == 1)
        return {"said": said, "questions": questions}
    for_other_fields = [each for each in table.known if each.meaning not in (*LAYOUT, *_OF_A_LIST.get(key, ()))]
    is_a_table_of_stages = key == Stages.stages.key and len(questions) == 1 and table.giving("years")
    if not chosen and not is_a_table_of_stages and (for_other_fields or not table.giving(*ANY)):
        return {"questions": questions}
    if not answers.get("last_age") and (doubts := doubt_about_the_end(table)):
        return {"questions": questions + _about(doubts)}
    if not (reading := reading_of(table, answers.get("last_age") or None)).values:
        return {"said": "No column gives survival, births, maturity or selectivity.", "questions": questions}
    return _within_the_lists(place, table, reading, answers.get("older"))


def _one_prior(place: _Place, values: list[str], answer: str | None) -> dict[str, Any] | None:
    """The text for the box that was pasted into, or the question of which. It is None for values by age."""
    if len(values) == 1 or answer:
        return None if answer == _BY_AGE else {"text": answer or values[0]}
    if not (choices := readings_of(values)):
        return None
    if place.takes_a_table:
        choices[_BY_AGE] = "a value for each age"
    return {"questions": [_question("prior", "What are these numbers?", "; ".join(values), choices, "")]}


def _pasted(place: _Place, text: str, answers: _Answers) -> dict[str, Any]:
    grid = pasted_grid(text)
    is_for_a_matrix = place.key.startswith(StageMatrix.section)
    values = [] if is_for_a_matrix else values_of_a_prior(grid, is_in_a_list=place.age is not None)
    if values and (found := _one_prior(place, values, answers.get("prior"))):
        return found
    if not place.takes_a_table:
        raise InputError("has several cells, and this field takes one value. Copy one, or a mean and its sd.")
    square = find_square(grid)
    if square and is_a_matrix(square) and (is_for_a_matrix or square.row_names or len(square.entries) > 2):
        try:
            return _as_fields(reading_of_matrix(square, answers.get("census") or None, answers.get("top_left") or None))
        except Unanswered as error:
            return {"questions": _about(error.doubts)}
    if is_for_a_matrix:
        raise InputError("is not square. Copy the whole matrix, with its top row of births.")
    if answers.get("prior") == _BY_AGE:
        return _life_table(place._replace(age=place.age or 0), [Column("", values)], answers)
    return _life_table(place, columns_of(table_of(grid, "")), answers)


def read_paste(
    key: str, age: int | None, text: str, answers: _Answers | None = None, lengths: Mapping[str, int] | None = None
) -> dict[str, Any]:
    """What a paste into a field gives: a `problem`, some `questions`, the `text` of one box, or the content of fields.

    `answers` has those to earlier questions, by name. The `lists` by key run from the age `first`, and a field that is
    None is emptied.
    """
    try:
        return _pasted(_Place(key, age, lengths or {}), text, answers or {})
    except InputError as error:
        reason = plain_words(reason_of(error))
        is_about_the_table = reason.startswith(("has ", "is ", "cannot ", "runs "))
        return {"problem": f"Nothing was pasted. {f'It {reason}' if is_about_the_table else capitalised(reason)}"}
