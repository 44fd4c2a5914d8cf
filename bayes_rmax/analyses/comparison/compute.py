"""Several fits side by side."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

from ...demography.outputs import MAIN_OUTPUTS, OUTPUTS
from ...formatting.text import fishing_sentence
from ...inference.estimate import ESTIMATES, estimates_named
from ...inference.result.contents import Result, quantities_named
from ...inputs.keys import ALTERNATIVES, KEYS, SECTIONS
from ...inputs.population import AnyPopulation
from ...support.arguments import checked
from ...support.errors import InputError, listing, one_or_more, plain
from ...support.warning_records import WarningRecord, concerning, once_each, warn, warning
from ...support.wrapping import unwrap
from ..fit.result import PriorsOrFit
from ..sources import load_or_fit
from ..summaries import interval_columns
from .published import published_rows
from .result import ComparedFits


def is_several(source: Any) -> bool:
    """Whether a source is a mapping from labels to fits, and not the content of one prior file."""
    if not isinstance(source, Mapping):
        return False
    holds_fits = any(isinstance(unwrap(value), Result | AnyPopulation) for value in source.values())
    return holds_fits or not any(plain(name) in (*KEYS, *SECTIONS, ALTERNATIVES) for name in source)


def fits_by_label(fits: Any) -> dict[str, Result]:
    """Each fit by its label."""
    if not isinstance(fits, Mapping) or not fits:
        raise InputError('Give the fits with their labels, as in {"base": fit, "longer life": other_fit}.')
    if len(set(map(str, fits))) < len(fits):
        raise InputError("Two fits have labels that read the same. Give each its own.")
    return {str(label): load_or_fit(source) for label, source in fits.items()}


def main_outputs(fits: Collection[Result], estimates: Iterable[str] | None) -> list[str]:
    """Those that any of the fits has in these estimates. One that only some priors ask for must be in every fit."""
    names = estimates_named(estimates) or ESTIMATES
    made = [{key for name in names if name in fit.estimates for key in fit.estimates[name].draws} for fit in fits]
    in_any, in_all = set.union(*made), set.intersection(*made)
    return [key for key in MAIN_OUTPUTS if key in (in_all if OUTPUTS[key].needs else in_any)]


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


def _with_published(
    table: pd.DataFrame, published: Mapping[str, Any], known: list[str], keys: list[str]
) -> pd.DataFrame:
    """The table, and then the published values of any quantities that were asked for."""
    if shared := set(map(str, published)) & set(table["fit"]):
        raise InputError(f"{min(shared)} names both a fit and a published study. Give each its own label.")
    rows = published_rows(published, known, interval_columns(table))
    return pd.DataFrame([*table.to_dict("records"), *(row for row in rows if not keys or row["quantity"] in keys)])


def comparison(
    fits: Mapping[str, Result],
    quantities: Iterable[str] | None,
    estimates: Iterable[str] | None,
    interval: float = 0.95,
    published: Mapping[str, Mapping[str, Any]] | None = None,
) -> ComparedFits:
    """The result of `compare`. Each fit's warnings are raised again under its label."""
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
        if len(rows):
            parts.append(rows.assign(fit=label, **about)[["fit", *rows.columns, *about]])
        own = concerning(fit.warnings_to_show, *rows["estimate"].unique())
        labelled += [(label, each) for each in own]
        records += _gaps(label, fit, rows, keys, names)
    table = pd.concat(parts, ignore_index=True)
    records = [*once_each(labelled, "fits"), *records, *_mixed_conventions(table)]
    if published:
        table = _with_published(table, published, known, keys)
    fished = {label: fit.life for label, fit in fits.items() if fit.life.has_fishing}
    warn(records)
    return ComparedFits(
        table=table,
        records=records,
        asked=names,
        failed=[[label, name] for label, fit in fits.items() for name in fit.failures],
        in_conflict=[label for label, fit in fits.items() if fit.lead.in_conflict],
        fishing=" ".join(f"{label}: {fishing_sentence(life)}" for label, life in fished.items()),
    )


@checked
def compare(
    fits: Mapping[str, PriorsOrFit],
    *,
    quantities: Iterable[str] | None = None,
    estimates: Iterable[str] | None = None,
    interval: float = 0.95,
    published: Mapping[str, Mapping[str, Any]] | None = None,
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
    published
        Values from other studies, by label and then by quantity. Each is a number, or text such as
        "0.042 (-0.027 to 0.085)" or "0.04 ± 0.01". Its interval must have the same probability as ours.

    Returns
    -------
    pandas.DataFrame
        A row for each `fit`, `estimate` and `quantity`, with the columns of `Fit.summary`, whether that estimate is
        the `recommended` one of its fit, and the fit's convention for `alpha_hat`. A published value has
        "published" as its `estimate`, and keeps its own digits in `as_published`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> fits = {"base": br.fit("petrel"), "later": br.fit(br.load("petrel", {"maturity.age": 9}))}
    >>> br.compare(fits, quantities=["r_max"], estimates=["rt_adjusted"])["fit"].tolist()
    ['base', 'later']
    >>> theirs = {"Cortés 2020": {"r_max": "0.042 (-0.027 to 0.085)"}}
    >>> br.compare({"this study": br.fit("blacktip")}, published=theirs)["as_published"].iloc[-1]
    '0.042 (-0.027, 0.085)'
    """
    return comparison(fits_by_label(fits), quantities, estimates, interval, published).table
