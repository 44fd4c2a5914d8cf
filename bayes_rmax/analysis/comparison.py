"""Several fits side by side."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ..api.fits import PriorsOrFit
from ..demography.outputs import OUTPUTS
from ..inference.estimate import estimates_named
from ..inference.result.contents import Result, quantities_named
from ..inputs.keys import KEYS, SECTIONS
from ..inputs.population import Population
from ..support.arguments import checked
from ..support.errors import InputError, listing, one_or_more, plain
from ..support.warning_records import WarningRecord, concerning, details, once_each, warn, warning
from ..support.wrapping import unwrap
from .draws import load_or_fit


def is_several(source: Any) -> bool:
    """Whether a source is a mapping from labels to fits, and not the content of one prior file."""
    if not isinstance(source, Mapping):
        return False
    holds_fits = any(isinstance(unwrap(value), Result | Population) for value in source.values())
    return holds_fits or not any(plain(name) in KEYS or plain(name) in SECTIONS for name in source)


def fits_by_label(fits: Any) -> dict[str, Result]:
    """Each fit by its label."""
    if not isinstance(fits, Mapping) or not fits:
        raise InputError('Give the fits with their labels, as in {"base": fit, "longer life": other_fit}.')
    if len(set(map(str, fits))) < len(fits):
        raise InputError("Two fits have labels that read the same. Give each its own.")
    return {str(label): load_or_fit(source) for label, source in fits.items()}


def _gaps(label: str, fit: Result, rows: pd.DataFrame, keys: list[str], names: list[str]) -> list[WarningRecord]:
    """A warning if a fit lacks something that was asked for by name."""
    lacking = [name for name in names if name not in fit.estimates]
    if len(rows) or not lacking:  # otherwise the missing estimate already explains the missing quantities
        lacking += [key for key in keys if key not in set(rows["quantity"])]
    if not lacking:
        return []
    return [warning("not_in_every_fit", fit=label, lacking=listing(lacking, "or"))]


def _mixed_conventions(table: pd.DataFrame) -> list[WarningRecord]:
    affected = table[[key in OUTPUTS and OUTPUTS[key].by_convention for key in table["quantity"]]]
    conventions, quantities = affected["alpha_hat"].unique(), affected["quantity"].unique()
    if len(conventions) < 2:
        return []
    return [warning("conventions_differ", conventions=list(conventions), quantities=list(quantities))]


def comparison(
    fits: Mapping[str, Result],
    quantities: Iterable[str] | None,
    estimates: Iterable[str] | None,
    interval: float = 0.95,
) -> pd.DataFrame:
    """The table of `compare`. Each fit's warnings are raised again under its label."""
    names, keys = estimates_named(estimates), one_or_more(quantities)
    tables = {label: fit.summary(interval=interval).reset_index() for label, fit in fits.items()}
    tables = {label: rows[rows["estimate"].isin(names)] if names else rows for label, rows in tables.items()}
    known = [key for rows in tables.values() for key in rows["quantity"]]
    if not known:
        raise InputError(f"None of the fits has {listing(names or ['an estimate'], 'or')}. Choose another estimate.")
    keys = quantities_named(keys, known) if keys else []
    parts, labelled, records = [], [], []
    for label, fit in fits.items():
        rows = tables[label][tables[label]["quantity"].isin(keys or known)]
        about = {"recommended": rows["estimate"] == fit.lead.recommended, "alpha_hat": fit.life.convention}
        parts += [rows.assign(fit=label, **about)[["fit", *rows.columns, *about]]] if len(rows) else []
        own = concerning(fit.warnings_to_show, *rows["estimate"].unique())
        labelled += [(label, each) for each in own]
        records += _gaps(label, fit, rows, keys, names)
    table = pd.concat(parts, ignore_index=True)
    records = [*once_each(labelled, "fits"), *records, *_mixed_conventions(table)]
    in_conflict = [label for label, fit in fits.items() if fit.lead.in_conflict]
    table.attrs = {"warning_details": details(records), "in_conflict": in_conflict}
    warn(records)
    return table


@checked
def compare(
    fits: Mapping[str, PriorsOrFit],
    *,
    quantities: Iterable[str] | None = None,
    estimates: Iterable[str] | None = None,
    interval: float = 0.95,
) -> pd.DataFrame:
    """Lay the summaries of several fits side by side. `plot_comparison` draws the same mapping.

    Parameters
    ----------
    fits
        A mapping from labels to fits, paths of saved fits, or priors, which are then fitted with the default settings.
    quantities
        The outputs and dotted input keys to give, such as ["r_max", "steepness"]. All by default.
    estimates
        Some of "matrix", "rt_adjusted", "rt_exact" and "dim". By default, all that each fit has.
    interval
        The probability in the central interval. Its columns are named for their percentiles: `q5` and `q95` for 0.9.

    Returns
    -------
    pandas.DataFrame
        A row for each `fit`, `estimate` and `quantity`, with the columns of `Fit.summary`, whether that estimate is
        the `recommended` one of its fit, and the fit's convention for `alpha_hat`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> fits = {"base": br.fit("petrel"), "later": br.fit(br.load("petrel", {"maturity.age": 9}))}
    >>> br.compare(fits, quantities=["r_max"], estimates=["rt_adjusted"])["fit"].tolist()
    ['base', 'later']
    """
    return comparison(fits_by_label(fits), quantities, estimates, interval)
