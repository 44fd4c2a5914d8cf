"""Priors for an assessment model: Stock Synthesis, JABBA and SPiCT, and the draws themselves."""

import io
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..analyses.fit.result import PriorsOrFit
from ..analyses.sources import load_or_fit, unseen_warnings
from ..formatting.glossary import glossary
from ..formatting.settings import stated_settings
from ..formatting.text import CONVENTIONS, cell_of, in_each
from ..inference.checks.disagreement import disagreement
from ..inference.estimate import COMPARED, LABELS
from ..inference.fitting import matrix_and_leading
from ..inference.result import Result
from ..support.arguments import checked
from ..support.errors import InputError, choose, listing, printable
from ..support.interfaces import option
from ..support.warning_records import WarningRecord, warn
from ..tables.writing import write_csv
from .parts import Export, comment
from .production_models import for_jabba, for_spict
from .stock_synthesis import for_stock_synthesis

PROGRAMS = {"ss3": "Stock Synthesis", "jabba": "JABBA", "spict": "SPiCT"}
EXPORT_FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "ss3.txt": ("ss3", {}),
    "ss3_match_steepness.txt": ("ss3", {"match": "steepness"}),
    "jabba.R": ("jabba", {}),
    "spict.R": ("spict", {}),
}
"""By the name of its file, the program and the options of each export that a report or the explorer gives."""
OPTIONS_OF = {"ss3": ("nages", "sexes", "match"), "jabba": ("shape",), "spict": ("shape",)}
_WRITERS: dict[str, Callable[..., Export]] = {"ss3": for_stock_synthesis, "jabba": for_jabba, "spict": for_spict}


def _what_it_is(fit: Result, program: str, name: str, implied: str) -> list[str]:
    """Whose priors these are, and the growth rates of the estimate, of the life table and of the lines."""
    made = f" (bayes_rmax {fit.version}, {fit.how_drawn})"
    title = " ".join(printable(f"For {PROGRAMS[program]}: {fit.life.name}").split())
    trend = " with the trend" if fit.evidence_in(name) else ""
    beside = "".join(f", {LABELS[each]} {fit.median_text(each)}" for each in fit.shown_with(name)[1:])
    rates = f"r_max{trend}: {LABELS[name]} {fit.median_text(name)}{beside}."
    lines = f" These lines imply {implied}." if implied else ""
    return [f"# {title}{made}", *comment(rates + lines)]


def _intervals(fit: Result, name: str) -> Iterator[str]:
    for each in fit.shown_with(name):
        share = fit.estimates[each].diagnostics["share_negative_r"]
        negative = f", and is below 0 in {share:.0%} of draws" if share >= 0.005 else ""
        yield f"The {LABELS[each]} r_max, with its 95% interval, is {cell_of(fit, each, 'r_max')}{negative}."


def _needs_a_choice(fit: Result) -> InputError:
    names = [name for name in COMPARED if name in fit.sound_estimates] or fit.lead.order[:1]
    if len(names) > 1:
        rates = in_each(sorted(names, key=fit.lead.order.index), fit.median_text)
    else:
        rates = f"{fit.median_text(names[0])} in the {LABELS[names[0]]} estimate"
    fix = f"Correct the priors, or set {option('estimate')} to {listing(names, 'or')}."
    return InputError(f"the life table conflicts with the allometry: r_max is {rates}. {fix}", origin=fit.life.origin)


def estimate_for(fit: Result, to: str, estimate: str | None) -> tuple[Result, str]:
    """The fit with its matrix-only estimate, and the one to export: that which is named, or else the leading one.

    In a conflict, one of the two is wrong, and only the user can say which.
    """
    whole, name = matrix_and_leading(fit, estimate, "steepness" if to == "ss3" else "r_max")
    if estimate is None and whole.lead.in_conflict:
        raise _needs_a_choice(whole)
    return whole, name


def inherited_warnings(fit: Result, name: str) -> list[WarningRecord]:
    """The warnings of a fit that concern an export of one estimate."""
    return [*disagreement(fit, name), *fit.model_warnings(name)]


def for_program(
    fit: Result, program: str, estimate: str | None = None, details: bool = False, **options: Any
) -> tuple[str, list[WarningRecord]]:
    """The lines for one program, with the estimate's warnings as comments; and the export's own warnings."""
    fit, name = estimate_for(fit, program, estimate)
    lines, implied, more, found = _WRITERS[program](fit, name, **options)
    warnings = fit.fixed_rt_warnings(name) + [replace(each, estimates=(name,)) for each in found]
    every = [*inherited_warnings(fit, name), *warnings]
    is_said = any(each.code == "implied_growth_differs" for each in found)
    texts = [f"Pooled over {each.name} ({each.in_words(name)})." for each in fit.questions]
    texts.append(" ".join(stated_settings(fit.life, name)))
    texts += [f"Warning: {each.with_detail if details else each.message}" for each in every]
    if details:
        texts += [f"{glossary([name])} {CONVENTIONS[fit.life.convention]}.", *_intervals(fit, name), *more]
    head = _what_it_is(fit, program, name, "" if is_said else implied)
    head += [line for text in texts for line in comment(text)]
    return "".join(f"{line}\n" for line in [*head, *lines]), warnings


def _draws_as_csv(fit: Result, name: str) -> str:
    stream, columns = io.StringIO(), fit.columns(name)
    options = fit.named_options(name)
    numbers = ([None if math.isnan(x) else x for x in row] for row in np.column_stack(list(columns.values())).tolist())
    rows = ([*row, *named, name, fit.life.convention] for row, *named in zip(numbers, *options.values(), strict=True))
    write_csv(stream, [*columns, *options, "estimate", "alpha_hat_convention"], rows)
    return stream.getvalue()


@checked
def export(
    source: PriorsOrFit,
    to: str,
    *,
    estimate: str | None = None,
    nages: int | None = None,
    sexes: int | None = None,
    shape: float | None = None,
    match: str | None = None,
    details: bool = False,
) -> str:
    """Text to paste into an assessment. A few comments say what it is, where it goes, and any warning.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    to
        "ss3" for the steepness line, with M and births at age; "jabba" or "spict" for the r prior; "csv" for the draws.
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the leading one. Where the life table conflicts
        with the allometry, there is no default.
    nages
        For "ss3": the oldest age in the assessment model. By default, it is taken from the life history.
    sexes
        For "ss3": the number of sexes, 1 (the default) or 2. Each gets a row of natural mortality.
    shape
        For "jabba" and "spict": the Pella-Tomlinson shape. The default, 2, is the Schaefer model.
    match
        For "ss3": "r" (the default) exports the steepness that gives each draw's r_max under the exported M and births,
        so that the assessment inherits the fit's distribution of r. "steepness" exports the fit's own steepness.
    details
        Whether to add comments on how well the lines match the draws, and on the cause of each warning.

    Returns
    -------
    str
        The lines to paste, with any warnings as comments; or the draws as CSV.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> print(br.export(br.fit("white_shark"), "spict").splitlines()[-3])  # doctest: +ELLIPSIS
    inp$priors$logr <- c(log(0.04...), 0.3..., 1)
    """
    to = choose("to", to, [*PROGRAMS, "csv"])
    given = {"nages": nages, "sexes": sexes, "shape": shape, "match": match}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    for key in options:
        if to not in (users := [program for program, names in OPTIONS_OF.items() if key in names]):
            raise InputError(f"{key} applies to {' and '.join(users)}, not to {to}. Leave it out.")
    fit, name = estimate_for(load_or_fit(source), to, estimate)
    if to == "csv":
        text, warnings = _draws_as_csv(fit, name), fit.fixed_rt_warnings(name)
    else:
        text, warnings = for_program(fit, to, name, details, **options)
    warn([*unseen_warnings(source, inherited_warnings(fit, name)), *warnings])
    return text
