"""A life table's columns with their ages and their meanings, and the questions that those leave."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from ...demography.inputs import MAX_AGE
from ...support.errors import InputError, listing
from ...tables.life_table import (
    STAGE_NAME,
    TOTAL,
    Ages,
    Column,
    is_age,
    is_title_of_ages,
    read_ages,
    with_plain_subscripts,
)
from .meanings import (
    ANY,
    BIRTHS,
    LAYOUT,
    MEANINGS,
    SURVIVAL,
    UNUSED,
    Known,
    first_contradiction,
    layout_of,
    may_be_values,
    settled,
)
from .result import Doubt


def name_of(column: Column, position: int) -> str:
    """Its title, or else its number from 1."""
    return column.title or str(position + 1)


class LifeColumns(NamedTuple):
    """The columns, what each may be, the ages of the rows, and any notes on rows that were left out."""

    columns: list[Column]
    meanings: list[list[str]]
    ages: Ages
    notes: list[str]

    @property
    def known(self) -> list[Known]:
        """Those whose meaning is settled."""
        return [
            Known(names[0], each) for names, each in zip(self.meanings, self.columns, strict=True) if len(names) == 1
        ]

    def giving(self, *meanings: str) -> list[Known]:
        """Those that have any of these meanings, in the order of the meanings."""
        return [each for meaning in meanings for each in self.known if each.meaning == meaning]

    def unused(self, used: Sequence[Column]) -> list[str]:
        """A sentence on the columns that give nothing."""
        layout = [each.column for each in self.giving(*LAYOUT)]
        others = [(at, each) for at, each in enumerate(self.columns) if not any(each is u for u in [*used, *layout])]
        names = [f"“{each.title}”" if each.title else f"column {at + 1}" for at, each in others]
        return [f"{listing(names)} {'was' if len(names) == 1 else 'were'} not used."] if names else []

    def _position(self, column: Column) -> int:
        return next(at for at, each in enumerate(self.columns) if each is column)

    def _which(self, one: Known, other: Known, problem: str) -> Doubt:
        first, second = (name_of(each.column, self._position(each.column)) for each in (one, other))
        text = f"Columns “{first}” and “{second}” {problem}. Which is right?"
        return Doubt(f"column {self._position(other.column)}", text, {UNUSED: f"to use “{first}”"}, second)

    def conflicts(self) -> list[Doubt]:
        """A question for the first two columns that contradict each other, or that give the same thing."""
        for one, other in combinations(self.giving(*SURVIVAL), 2):
            if (row := first_contradiction(one, other, self.ages)) is not None:
                where = f"in row {row + 1}" if self.giving("years") else f"at age {self.ages.starts[row]}"
                return [self._which(one, other, f"give different survivals {where}")]
        for rivals in (BIRTHS, *((name,) for name in ("maturity", "selectivity", "age", "years"))):
            if len(found := self.giving(*rivals)) > 1:
                return [self._which(found[0], found[1], "give the same thing")]
        return []

    def doubts(self) -> list[Doubt]:
        """A question for each column that could be read in several ways; or else any conflict."""
        found = []
        for at, (names, column) in enumerate(zip(self.meanings, self.columns, strict=True)):
            if len(names) > 1:
                name = name_of(column, at)
                answers = {each: MEANINGS[each] for each in (*names, UNUSED)}
                found.append(Doubt(f"column {at}", f"What is column “{name}”?", answers, name))
        # One list of every meaning is enough.
        wide = [each for each in found if len(each.answers) > len(ANY)]
        return [each for each in found if each not in wide[1:]] or self.conflicts()


def _without_other_rows(columns: list[Column], labels: Column) -> tuple[list[Column], list[str]]:
    """Without empty rows, and without those under the last age, such as a total."""
    kept = [at for at, row in enumerate(zip(*(each.cells for each in columns), strict=True)) if any(row)]
    are_ages = any(map(is_age, labels.cells))

    def is_a_footer(label: str) -> bool:
        if are_ages:
            return not (re.match(r"[<>≥]?\s*\d", label) or STAGE_NAME.search(label))
        return bool(TOTAL.fullmatch(label))

    footer = 0
    while len(kept) > 1 and is_a_footer(labels.cells[kept[-1]]):
        footer, kept = footer + 1, kept[:-1]
    notes = [f"The last {'row was' if footer == 1 else f'{footer} rows were'} left out, as a total or a note."]
    return [Column(title, [cells[at] for at in kept]) for title, cells in columns], notes if footer else []


def _refuse_entries_of_a_matrix(columns: Sequence[Column], chosen: Mapping[int, str]) -> None:
    """Beside P, F stands for the top row of a matrix. That has a year's survival in it, which m(x) has not."""
    titles = [with_plain_subscripts(column.title) for column in columns]
    symbols = {re.sub(r"\s?[_(]?[xi]\)?$", "", title): at for at, title in enumerate(titles)}
    if {"P", "F"} <= symbols.keys() and "m" not in symbols and symbols["F"] not in chosen:
        survival, births = (columns[symbols[symbol]].title for symbol in "PF")
        raise InputError(
            f"has “{survival}” and “{births}”, which may be the entries of a matrix. If so, give the whole matrix. If "
            f"“{births}” is the daughters of a female in a year, with no survival in it, change its title to mx."
        )


def identified(columns: list[Column], chosen: Mapping[int, str], first_age: int | None = None) -> LifeColumns:
    """`chosen` has the user's own meanings, by position. A table with no ages may start at `first_age`."""
    _refuse_entries_of_a_matrix(columns, chosen)
    layout, notes = layout_of(columns, chosen), list[str]()
    if not any(map(may_be_values, layout)):
        raise InputError("has no column of values. Give that too.")
    labels = next((layout.index((name,)) for name in LAYOUT if (name,) in layout), None)
    if labels is not None:
        columns, notes = _without_other_rows(columns, columns[labels])
    count = len(columns[0].cells)
    if ("age",) in layout:
        ages = read_ages(columns[layout.index(("age",))])
    elif labels is None and first_age is None:
        if is_title_of_ages(columns[0].title):
            read_ages(columns[0])  # whose error says what is wrong with them
        raise InputError("has no column of ages. Add one with the title age, or for stages, one with the title years.")
    elif ("years",) not in layout and labels is not None and ANY not in layout:
        raise InputError("has stages, but not how long each lasts. Add a column with the title years.")
    else:
        ages = Ages.yearly((first_age or 0) if labels is None else 0, count)
    if ages.last >= MAX_AGE:
        raise InputError(f"runs to age {ages.last:,}, but a list has at most {MAX_AGE:,} ages, from 0.")
    return LifeColumns(columns, settled(columns, layout, ages, chosen), ages, notes)
