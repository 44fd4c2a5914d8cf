"""Any result as a table for a paper."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ...analysis.draws import fit_and_warn
from ...analysis.matrix import MatrixAnalysis
from ...analysis.projection import Projection
from ...analysis.risk import FishingRisk
from ...formatting.findings import Table, UsersText
from ...formatting.fit import main_table
from ...formatting.notebook import stored_table
from ...formatting.paper import paper_tables
from ...inputs.prior_file import prior_path
from ...support.arguments import checked
from ...support.errors import InputError
from ...support.files import PathLike, as_path, atomic, document_format, refuse_overwrite
from .layout import Numbered
from .markup import as_latex, as_markdown
from .word import as_word

_WRITERS: dict[str, Callable[[Sequence[Numbered]], bytes]] = {"docx": as_word, "tex": as_latex, "md": as_markdown}


def write_document(tables: Sequence[Table], path: PathLike) -> None:
    """Write tables in the format of the file's ending, atomically."""
    content = _WRITERS[document_format(path)]([Numbered(str(n), table) for n, table in enumerate(tables, 1)])
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def _tables_of(source: Any) -> Sequence[Table]:
    if isinstance(source, MatrixAnalysis):
        return [table for frame in source for table in paper_tables(frame)]
    if isinstance(source, pd.DataFrame | pd.Series):
        if source.empty:
            raise InputError("The table is empty, so there is nothing to write. Check any filter on it.")
        return paper_tables(source if isinstance(source, pd.DataFrame) else source.to_frame(source.name or ""))
    if isinstance(source, FishingRisk | Projection):
        if (table := stored_table(source)) is None:
            raise InputError("This result was made by an earlier version. Make it again, or give one of its tables.")
        return [table]
    return main_table(fit_and_warn(source))


@checked
def write_table(source: Any, path: PathLike, *, caption: str | None = None, overwrite: bool = False) -> Path:
    """Write a table for a paper, in Word, LaTeX or Markdown, with plain labels, units, rounded cells and a caption.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, for the main table. Or what another function returns: `compare`,
        `scenarios`, `batch`, `rank`, `Fit.summary`, `methods`, `mortality`, `matrix_analysis`, `lambda_sensitivity`,
        `variance_shares`, `power_scaling`, `pbr`, `fishing` or `project`. Of a table that has every output, it writes
        the four main ones, so keep only the rows that you want to choose others. Any other DataFrame is written as it
        is.
    path
        A file that ends in .docx, .tex or .md. The LaTeX is for a paper's input command, and needs the packages
        booktabs and fontenc with T1.
    caption
        Your own caption, as plain text.
    overwrite
        Whether to replace a file of that name. Otherwise it raises an `InputError`.

    Returns
    -------
    pathlib.Path
        The path of the file.

    Examples
    --------
    >>> import tempfile
    >>> import bayes_rmax as br
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     text = br.write_table(br.fit("petrel"), f"{folder}/petrel.md").read_text(encoding="utf-8")
    >>> text[:31]
    '**Table 1.** Procellaria petrel'
    """
    path = as_path(path)
    document_format(path)
    refuse_overwrite([path], overwrite, [prior_path(source)] if isinstance(source, str | os.PathLike) else [])
    first, *others = _tables_of(source)
    write_document([first if caption is None else first._replace(title=UsersText(caption), subject=""), *others], path)
    return path
