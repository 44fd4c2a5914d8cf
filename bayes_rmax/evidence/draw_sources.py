"""Posterior draws by name, from a DataFrame, an ArviZ object or the CSV files of a sampler."""

import csv
import io
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..support import stack
from ..support.errors import InputError, located, some_of
from ..support.files import decode, read_bytes
from ..support.warning_records import WarningRecord
from ..tables.cells import decimal_mark, is_missing, read_number

__all__ = ["read_draws"]

_MAX_MEGABYTES = 1024
_END_OF_WARM_UP = "# Adaptation terminated"
"""CmdStan writes this line after any warm-up draws that it was asked to save."""


def _frame_of_file(path: Path, notes: list[WarningRecord]) -> pd.DataFrame:
    text, found = decode(read_bytes(path, _MAX_MEGABYTES), str(path))
    notes += found
    before, after = (
        [line for line in part.split("\n") if line.strip() and not line.startswith("#")]
        for part in text.partition(_END_OF_WARM_UP)[::2]
    )
    if len(before) > 1 and after:
        notes.append(WarningRecord("rows_not_read", f"{path}: its {len(before) - 1:,} warm-up draws were not read."))
    lines = before[:1] + after if after else before
    if len(lines) < 2:
        raise InputError(f"{path}: has no draws. Give a header row, and a row for each draw.")
    delimiter = next((mark for mark in "\t;," if mark in lines[0]), " ")
    try:
        header = next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True))
        body = io.StringIO("\n".join(lines[1:]))
        frame = pd.read_csv(body, sep=delimiter, header=None, dtype=str, skipinitialspace=True, na_filter=False)
        # R's write.table gives the column of row names no header
        return frame.set_axis([""] * (frame.shape[1] == len(header) + 1) + [each.strip() for each in header], axis=1)
    except (ValueError, csv.Error):
        raise InputError(f"{path}: its rows and its header differ in length. Save it again as CSV.") from None


def _by_element(variables: Mapping[str, Any]) -> pd.DataFrame:
    """A column for each variable of an xarray Dataset, or for each element, named as ArviZ does: `K[female]`."""
    columns = {}
    for name, variable in variables.items():
        others = [dim for dim in variable.dims if dim not in ("chain", "draw", "sample")]
        if len(others) == variable.ndim:
            continue
        values = variable.transpose(*others, *(dim for dim in ("chain", "draw", "sample") if dim in variable.dims))
        for at in np.ndindex(values.shape[: len(others)]):
            place = ", ".join(str(variable[dim].values[i]) for dim, i in zip(others, at, strict=True))
            columns[f"{name}[{place}]" if others else str(name)] = values.values[at].ravel()
    return pd.DataFrame(columns)


def _frame(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if variables := stack.variables(source, "posterior") or getattr(source, "data_vars", None):
        return _by_element(variables)
    if isinstance(source, Mapping) and len({np.size(column) for column in source.values()}) == 1:
        return pd.DataFrame({name: np.ravel(column) for name, column in source.items()})
    raise InputError(
        f"this {type(source).__name__} holds no table of draws. Give a DataFrame, an ArviZ object with a posterior, "
        "or the path of a CSV file."
    )


def _column(frame: pd.DataFrame, name: str) -> np.ndarray:
    if (count := list(frame.columns).count(name)) > 1:
        raise InputError(f"{count} columns are named {name}. Rename all but one.")
    if not count:
        known = [str(each) for each in frame.columns if each != "" and not str(each).endswith("__")]
        like = [each for each in known if str(name).casefold() in each.casefold()]
        raise InputError(f"there are no draws of {name}. Use one of {some_of(like or known or ['its columns'])}.")
    cells = frame[name].tolist()
    mark = decimal_mark(cells)
    for position, cell in enumerate(cells, 1):
        if is_missing(cell):
            raise InputError(f"draw {position} of {name} is missing. Remove that row.")
    return np.array([read_number(f"draw {position} of {name}", cell, mark) for position, cell in enumerate(cells, 1)])


def read_draws(source: Any, names: Collection[str]) -> tuple[dict[str, np.ndarray], list[WarningRecord]]:
    """The draws of these columns, with several sources end to end, and any warnings."""
    notes: list[WarningRecord] = []
    parts = []
    for each in source if isinstance(source, list | tuple) and source else [source]:
        is_file = isinstance(each, str | os.PathLike)
        frame = _frame_of_file(Path(each), notes) if is_file else None
        with located(str(each) if is_file else "draws"):
            frame = _frame(each) if frame is None else frame
            parts.append({name: _column(frame, name) for name in names})
    return {name: np.concatenate([part[name] for part in parts]) for name in names}, notes
