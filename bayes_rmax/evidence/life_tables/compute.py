"""Reading a life table or a matrix from a file, and checking it by its own growth rate."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...demography.fecundity import Fecundity, LitterSize
from ...demography.forms import Form
from ...demography.maturity import Maturity
from ...demography.selectivity import Selectivity
from ...demography.stage_matrix import StageMatrix
from ...demography.survival import Mortality
from ...inference.engines.forward import evaluate
from ...inputs.entries import InPlaceOf, override
from ...inputs.population import AnyPopulation
from ...inputs.resolving import build
from ...inputs.stage_matrices import RIVALS
from ...inputs.values import read_entry
from ...support.arguments import checked
from ...support.errors import InputError, choose, located, suggest
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, warn
from ...tables.grid import Grid, numbered
from ...tables.headers import loose
from ...tables.life_table import Column, columns_of, grid_of_numbers, table_of
from ...tables.matrices import Square, find_square, names_its_stages_twice
from ...tables.reading import grids_of, hidden_rows
from ...tables.selection import refuse_mixtures, select
from .columns import LifeColumns, identified, name_of
from .matrices import is_a_matrix, reading_of_matrix
from .meanings import BIRTHS, MEANINGS
from .result import Doubt, LifeTableChanges, Reading, Unanswered
from .schedules import CLOSED, LAST_AGES, OPEN, may_go_on, reading_of

_SAME_GROWTH = 0.0005
"""Two values of λ that differ by less print alike in a paper."""


def keys_replaced_by(reading: Reading) -> list[str]:
    """The keys of a prior file that would give the same parts again, or change them."""
    if StageMatrix in reading.parts:
        return [*RIVALS, *(item.key for item in StageMatrix.inputs())]
    kept = {*Mortality.inputs(), *Selectivity.inputs()}
    if Fecundity not in reading.parts:  # litters alone leave the cycle and the sex ratio as they are
        kept.update(Fecundity.inputs())
    parts: list[type[Form]] = [Fecundity if part is LitterSize else part for part in reading.parts]
    inputs = [item for part in parts for form in part.variants() for item in form.inputs() if item not in kept]
    if any(part is not Selectivity for part in parts):
        inputs += StageMatrix.inputs()
    return list(dict.fromkeys(item.key for item in inputs))


def growth_of(life: AnyPopulation) -> dict[str, float] | None:
    """λ, T and R0 at the means of the priors, where those are one whole life history."""
    if life.questions or not all(map(life.has, (Maturity, Fecundity, Mortality))):
        return None
    one = life.first.as_given
    values = evaluate(one.means(), one.plan).values
    return {key: values[key].item() for key in ("lambda_max", "r_max", "generation_time", "r0")}


def growth_sentence(subject: str, growth: Mapping[str, float]) -> str:
    """With the digits to check against a paper."""
    return (
        f"{subject} has λ = {growth['lambda_max']:.4f} (r = {growth['r_max']:.4f} a year), with a generation time of "
        f"{growth['generation_time']:.1f} years and a net reproductive rate R0 of {growth['r0']:.3g}."
    )


def _entries(reading: Reading) -> dict[str, Any]:
    if reading.first:
        raise InputError(
            f"starts at age {reading.first}, but the model needs survival from birth. Add the younger ages. If its "
            "first row is the first year of life, number the ages from 0."
        )
    for key, value in reading.values.items():
        if isinstance(value, list) and "" in value:
            raise InputError(f"has no value for {key} at age {value.index('')}. Fill that in.")
    return {key: read_entry(key, value) for key, value in reading.values.items()}


def growth_of_reading(reading: Reading) -> dict[str, float] | None:
    """`growth_of` the table by itself, which is also checked."""
    return growth_of(build(override({}, _entries(reading))[0], ""))


def _chosen(columns: list[Column], asked: Mapping[str, str]) -> dict[int, str]:
    """The meanings that the user gave, by position."""
    names, found = [name_of(column, at) for at, column in enumerate(columns)], {}
    for name, meaning in asked.items():
        alike = [at for at, each in enumerate(names) if loose(each) == loose(name)]
        exact = [at for at in alike if names[at] == str(name)]
        if len(exact or alike) != 1:
            problem = f"{len(alike)} columns named {name}. Rename one" if alike else f"no column {name}"
            raise InputError(f"has {problem}. {'' if alike else suggest(str(name), names)}".strip())
        found[(exact or alike)[0]] = choose(f"the meaning of column {name}", meaning, MEANINGS)
    return found


def _end_matters(table: LifeColumns) -> bool:
    """Whether the two ways to end a table that does not say give different growth rates, or may do so."""
    if not may_go_on(table):
        return False
    closed, endless = (growth_of_reading(reading_of(table, each)) for each in (CLOSED, OPEN))
    if closed and endless:
        return abs(closed["lambda_max"] - endless["lambda_max"]) > _SAME_GROWTH
    return bool(table.giving("lx", *BIRTHS))  # a list of rates alone goes on, as in a prior file


def doubt_about_the_end(table: LifeColumns) -> list[Doubt]:
    """A question, if it matters whether animals live past the last row and the table does not say."""
    if table.ages.starts[0] or not _end_matters(table):
        return []
    return [Doubt("last_age", f"Does life go on past the last row, of age {table.ages.last}?", LAST_AGES)]


def _of_a_life_table(columns: list[Column], asked: Mapping[str, str], last_age: str | None) -> Reading:
    table = identified(columns, _chosen(columns, asked))
    doubts = table.doubts()
    if not doubts and last_age is None:
        doubts = doubt_about_the_end(table)
    if doubts:
        raise Unanswered.asking(doubts)
    reading = reading_of(table, last_age and choose(option("last_age"), last_age, LAST_AGES))
    if not reading.values:
        raise InputError(f"has no column of survival or births. Name yours with {option('columns', '--column')}.")
    return reading


def _grids(source: Any, sheet: str | None) -> tuple[dict[str, Grid], str, list[WarningRecord]]:
    if isinstance(source, np.ndarray | list | tuple):
        rows = source.tolist() if isinstance(source, np.ndarray) else source
        return {"": Grid(numbered(row if isinstance(row, list | tuple) else [row] for row in rows))}, "the array", []
    if hasattr(source, "itertuples") and not all(isinstance(label, int) for label in source.index):
        source = source.rename_axis([name or "stage" for name in source.index.names])  # which makes it a column
    return grids_of(source, sheet)


def _refuse_unused(kind: str, **options: Any) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"is {kind}, to which {option(given[0])} does not apply. Leave that out.")


def _matrix_in(grid: Grid, is_a_frame: bool, is_expected: bool) -> Square | None:
    """Any matrix. A table that the user or its own labels call one must be square."""
    if (square := find_square(grid, is_a_frame)) and is_a_matrix(square):
        return square
    if is_expected or names_its_stages_twice(grid):
        raise InputError(
            "is not a square matrix. Give a row and a column for each stage, in one order, with no other numbers."
        )
    return None


def _as_changes(reading: Reading) -> LifeTableChanges:
    changes, growth = LifeTableChanges(_entries(reading)), growth_of_reading(reading)
    for key, value in changes.items():
        if isinstance(value, list):
            changes[key] = InPlaceOf(value, keys_replaced_by(reading))
    answer = "It has no growth rate of its own, since that needs survival, births and maturity."
    changes.notes = [growth_sentence("It", growth) if growth else answer, *reading.notes]
    changes.lambda_max = growth["lambda_max"] if growth else None
    return changes


@checked
def read_life_table(
    table: Any,
    columns: Mapping[str, str] | None = None,
    *,
    census: str | None = None,
    top_left: str | float | None = None,
    last_age: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> LifeTableChanges:
    """Read a published life table, table of stages or projection matrix into priors.

    Where a table could be read in two ways, the error asks which, and names the argument that answers.

    Parameters
    ----------
    table
        A DataFrame, an array, or the path of a text file or a workbook. A cell may hold a prior, such as 0.9 ± 0.02.
    columns
        The meaning of any columns whose titles are not clear, such as ``{"Mx": "dx"}``. The usual ones are "age", "lx",
        "qx", "sx", "mx", "litter", "years" and "none". A column with no title is named by its number, from 1.
    census
        For a matrix: "after_births" if its first stage is newborn, or "before_births" if that is a year old.
    top_left
        For a matrix whose top-left entry is not 0: "births" or "survival", or the part of it that is survival.
    last_age
        For a life table: "closed" if no animal lives past the last row, or "open" if its rates go on.
    sheet
        The name of the sheet to read, where several sheets of a workbook hold a table.
    where
        The value that a row must have in each column named, such as ``{"sex": "F"}``.

    Returns
    -------
    LifeTableChanges
        A dict of changes for `load`, which take the place of the keys that give the same things. It has the table's own
        `lambda_max`, and `notes` on how it was read.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> table = pd.DataFrame({"age": [0, 1, 2, 3], "lx": [1, 0.5, 0.4, 0.3], "mx": [0, 0, 1.5, 2]})
    >>> changes = br.read_life_table(table)
    >>> print(changes.notes[0])
    It has λ = 1.0759 (r = 0.0732 a year), with a generation time of 2.5 years and a net reproductive rate R0 of 1.2.
    >>> fit = br.fit(br.load({"animal": "bird"}, changes))
    """
    grids, origin, warnings = _grids(table, sheet)
    with located(origin):
        grid = grid_of_numbers(grids)
        is_expected = census is not None or top_left is not None
        if not columns and (square := _matrix_in(grid, hasattr(table, "itertuples"), is_expected)):
            _refuse_unused("a matrix", last_age=last_age, where=where)
            changes = _as_changes(reading_of_matrix(square, census, top_left))
            warn(warnings)
            return changes
        _refuse_unused("a life table", census=census, top_left=top_left)
        rows = table_of(grid, origin)
    rows = select(rows, where or {})
    refuse_mixtures(rows, species=True)
    with located(origin):
        changes = _as_changes(_of_a_life_table(columns_of(rows), columns or {}, last_age))
    warn([*warnings, *rows.warnings, *hidden_rows(grid, rows.head, len(rows.rows), origin)])
    return changes
