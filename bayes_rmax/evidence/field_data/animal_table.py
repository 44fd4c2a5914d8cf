"""A table of sampled females: its columns, and the checks of what they hold."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from ...demography.growth import LONGEST, other_unit
from ...demography.inputs import MAX_AGE
from ...support.errors import InputError
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, warning
from ...tables.cells import is_missing
from ...tables.headers import OtherNames
from ...tables.numbers import Column, read_numbers
from ...tables.table import Table
from ..repeats import ANIMAL, animal_column
from . import tallies

_MATURE = dict.fromkeys(("yes", "y", "true", "t", "mature", "mat", "m", "adult", "pregnant", "gravid"), 1.0)
_MATURE |= dict.fromkeys(("no", "n", "false", "immature", "imm", "i", "juvenile", "not_pregnant", "non_pregnant"), 0.0)
_OR_EMPTY = ", or leave it empty."
_TALLIES = "For tallies, name the column of the number examined as examined."
COLUMNS = {
    "age": Column("yr", lambda x: 0 <= x <= MAX_AGE, f"Give an age from 0 to {MAX_AGE:,} years{_OR_EMPTY}"),
    "length": Column("cm", lambda x: 0 < x <= LONGEST, f"Give a length above 0 and up to {LONGEST:,} cm{_OR_EMPTY}"),
    "mature": Column(
        "", lambda x: x in (0, 1), f"Give 1 for mature and 0 for immature, not a stage. {_TALLIES}", _MATURE
    ),
    "litter": Column("", lambda x: x >= 0, f"Give the number of young{_OR_EMPTY}"),
    "weight": Column("kg", lambda x: x > 0, f"Give a weight above 0{_OR_EMPTY}"),
}
KEYS = (*COLUMNS, *tallies.KEYS, ANIMAL)
OTHER_NAMES = [
    *tallies.OTHER_NAMES,
    OtherNames(
        "mature", ["maturity", "maturity status", "maturity state", "maturity stage", "mat", "is mature", "mature?"]
    ),
    OtherNames("length", ["total length", "fork length", "disc width", "tl", "stl", "fl"]),
    OtherNames("litter", ["pups", "embryos", "clutch", "clutch size", "brood size"]),
    OtherNames("weight", ["mass", "body mass", "body weight"]),
]


def _without(table: Table, *keys: str) -> Table:
    return replace(table, columns={key: at for key, at in table.columns.items() if key not in keys})


def as_understood(table: Table) -> Table:
    """The table without any column that was recognised by another name, and does not hold what that name suggests.

    It has the column `examined` only if its rows are tallies, and then it has `mature` too.
    """
    guesses = table.by_other_name & COLUMNS.keys()
    if tallies.has_tallies(table):
        table, guesses = tallies.with_classes_as_numbers(table), guesses - {"mature"}
        table = replace(table, columns=table.columns | {"mature": table.columns[str(tallies.response_of(table))]})
    elif (key := tallies.response_of(table)) in tallies.KEYS and table.columns.keys().isdisjoint({"litter", "length"}):
        raise InputError(f"{table.origin}: has {table.header(key)}, but no number examined. {_TALLIES}")
    else:
        table = _without(table, *tallies.KEYS)
    for key in sorted(guesses):
        try:
            read_numbers(replace(table, warnings=[], notes=[]), {key: COLUMNS[key]})
        except InputError as error:
            note = warning("unused_columns.unreadable", header=table.header(key), name=key, error=error)
            table = replace(_without(table, key), warnings=[*table.warnings, note])
    return table


def _refuse_other_unit(table: Table, length: pd.Series) -> None:
    """Refuse lengths that are unlikely to be in cm, where nothing says that they are."""
    measured = (row for row in table.rows if not is_missing(table.cell(row, "length")))
    unit = other_unit(length.max())
    if unit and any(table.conversion("length", "cm", row).is_assumed for row in measured):
        raise InputError(
            f"{table.origin}: column {table.header('length')} has no unit, and reaches {length.max():g}, which is "
            f'unlikely in cm. Map it to "length ({unit})" or to "length (cm)" with {option("columns", "--column")}.'
        )


def read_animals(table: Table, keys: Collection[str]) -> tuple[pd.DataFrame, list[WarningRecord]]:
    """These columns, in years, cm and kg; with the number `examined` in tallies, or the `id` of a repeated animal."""
    has_tallies = tallies.EXAMINED in table.columns
    plain = {key: COLUMNS[key] for key in table.columns if key in keys and not (has_tallies and key == "mature")}
    data = pd.DataFrame(read_numbers(table, plain))
    if has_tallies:
        data = data.assign(**tallies.read_tallies(table, _MATURE))
        data = data[data[tallies.EXAMINED] != 0]
    elif found := animal_column(table):
        table, data[ANIMAL] = replace(table, columns=table.columns | {ANIMAL: [found[0]]}), found[1]
        header, animals = table.header(ANIMAL), data[ANIMAL].nunique()
        table.warnings.append(warning("repeated_animals.found", header=header, rows=len(data), animals=animals))
    warnings = table.warnings + table.unused_warnings(*data.columns, ANIMAL)
    if "length" in data:
        _refuse_other_unit(table, data["length"])
    if "litter" in data and (empty := data["litter"] == 0).any():
        data.loc[empty, "litter"] = np.nan
        warnings.append(warning("empty_litters", count=empty.sum()))
    return data, warnings
