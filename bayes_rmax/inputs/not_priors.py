"""Refusing a table that was given as priors, with what it is and what to do.

Every fit imports this, so the readers of tables are imported only once there is one to refuse.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from ..support.errors import InputError
from ..support.files import WORD_ENDINGS, is_office_file
from ..support.interfaces import advice
from ..tables.delimited import text_grids
from ..tables.grid import Grid, numbered
from ..tables.recognition import refuse_recognised, to_read_it

PAGE_OPENS = "This page opens prior files (.toml) and saved fits (.nc)."
_LINE_OF_PRIORS = re.compile(r"(?m)^[ \t]*(\[[a-zA-Z ]+\][ \t]*$|(?!sep=)\w[\w. ]*=)")


def _refuse(grids: Iterable[Grid], origin: str, what: str) -> NoReturn:
    refuse_recognised(grids, origin)
    uses = advice(
        python="Give a table of populations to batch, or one of animals or counts to fit_field_data.",
        command_line="Give a table of populations to bayes-rmax batch, or one of animals or counts to field-data.",
        page=PAGE_OPENS,
    )
    raise InputError(f"{origin}: is {what}, and not a prior file. {uses} {to_read_it('a life table or a matrix')}")


def refuse_workbook(content: bytes, origin: str) -> None:
    """Refuse a file that is a spreadsheet."""
    if is_office_file(content) and not origin.lower().endswith(WORD_ENDINGS):
        from ..tables.workbooks import workbook_grids

        _refuse(workbook_grids(content, origin, lambda _: True).values(), origin, "a spreadsheet")


def refuse_columns(text: str, origin: str) -> None:
    """Refuse text that is in columns, and has no line of a prior file."""
    if _LINE_OF_PRIORS.search(text):
        return
    grids = []
    with suppress(InputError):
        grids = list(text_grids(text, origin).values())
    if any(grid.delimiter != " " and sum(len(cells) > 1 for cells in grid.rows.values()) > 1 for grid in grids):
        _refuse(grids, origin, "a table")
    refuse_recognised(grids, origin)


def refuse_rows(source: Any) -> None:
    """Refuse a DataFrame, or a matrix as an array or a list of rows."""
    if hasattr(source, "itertuples"):
        from ..tables.reading import grids_of

        _refuse(grids_of(source, None)[0].values(), "the DataFrame", "a table")
    rows = source.tolist() if isinstance(source, np.ndarray) else source
    if isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        refuse_recognised([Grid(numbered(rows))], "the array")
