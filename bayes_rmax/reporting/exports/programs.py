"""Priors for an assessment model: Stock Synthesis, JABBA and SPiCT, and the draws themselves."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.draws import load_or_fit, unseen_warnings
from ...api.fits import PriorsOrFit
from ...formatting.glossary import glossary
from ...formatting.text import CONVENTIONS
from ...inference.checks.disagreement import disagreement
from ...inference.fitting import with_matrix
from ...inference.result import Result
from ...inference.result.leading import departures
from ...support.arguments import checked
from ...support.errors import InputError, choose
from ...support.warning_records import WarningRecord, warn
from ...tables.writing import write_csv
from .parts import LEVELS, Part, comment, number_text
from .production_models import for_jabba, for_spict
from .stock_synthesis import for_stock_synthesis

PROGRAMS = {"ss3": "Stock Synthesis", "jabba": "JABBA", "spict": "SPiCT"}
_WRITERS: dict[str, Callable[..., Part]] = {"ss3": for_stock_synthesis, "jabba": for_jabba, "spict": for_spict}


def _matrix_beside(fit: Result, name: str) -> list[str]:
    """What the life history gives alone, for the export of a constrained estimate."""
    if name == "matrix" or "matrix" not in fit.estimates:
        return []
    low, median, high = map(number_text, np.quantile(fit.columns("matrix")["r_max"], LEVELS))
    share = fit.estimates["matrix"].diagnostics["share_negative_r"]
    negative = f", and is below 0 in {share:.0%} of draws" if share >= 0.005 else ""
    return [f"Without the allometry (the matrix estimate), r_max is {median} (95% interval {low} to {high}){negative}."]


def estimate_for(fit: Result, to: str, estimate: str | None) -> str:
    """The estimate named, or else the leading one that has what the export needs."""
    return fit.pick(estimate, "steepness" if to == "ss3" else "r_max")


def inherited_warnings(fit: Result, name: str) -> list[WarningRecord]:
    """The warnings of a fit that concern an export of one estimate."""
    return [*disagreement(with_matrix(fit), name), *fit.model_warnings(name)]


def for_program(
    fit: Result, program: str, estimate: str | None = None, **options: Any
) -> tuple[str, list[WarningRecord]]:
    """The lines for one program, with the estimate's warnings as comments; and the export's own warnings."""
    name = estimate_for(fit, program, estimate)
    lines, found = _WRITERS[program](fit, name, **options)
    warnings = fit.fixed_rt_warnings(name) + [replace(each, estimates=(name,)) for each in found]
    trend = "".join(f", including the {each.title}" for each in fit.evidence_in(name))
    head = [
        f"For {PROGRAMS[program]}: {fit.life.name}",
        f"The {name} estimate{trend}; {CONVENTIONS[fit.life.convention]}.",
        glossary([name]),
        f"bayes_rmax {fit.version}, {fit.how_drawn}.",
        *(f"Warning: {each.with_detail}" for each in [*inherited_warnings(fit, name), *warnings]),
        *departures(fit.life, name),
        *_matrix_beside(fit, name),
    ]
    return "".join(f"{line}\n" for line in [*(line for text in head for line in comment(text)), *lines]), warnings


def _draws_as_csv(fit: Result, name: str) -> str:
    stream, columns = io.StringIO(), fit.columns(name)
    rows = ([*row, name, fit.life.convention] for row in np.column_stack(list(columns.values())).tolist())
    write_csv(stream, [*columns, "estimate", "alpha_hat_convention"], rows)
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
) -> str:
    """Text to paste into an assessment. Its comments say what it came from and how well it fits the draws.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    to
        "ss3" for the steepness line and M at age; "jabba" or "spict" for the r prior; "csv" for the draws.
    estimate
        "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the recommended one.
    nages
        For "ss3": the oldest age in the assessment model. By default, it is taken from the life history.
    sexes
        For "ss3": the number of sexes, 1 (the default) or 2. Each gets a row of natural mortality.
    shape
        For "jabba" and "spict": the Pella-Tomlinson shape. The default, 2, is the Schaefer model.
    match
        For "ss3": "steepness" (the default) exports the fit's own steepness. "r" exports the steepness that gives
        each draw's r_max under the exported M, so that the assessment inherits the fit's distribution of r.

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
    for option in options:
        if to not in (users := ("jabba", "spict") if option == "shape" else ("ss3",)):
            raise InputError(f"{option} applies to {' and '.join(users)}, not to {to}. Leave it out.")
    fit = load_or_fit(source)
    name = estimate_for(fit, to, estimate)
    if to == "csv":
        text, warnings = _draws_as_csv(fit, name), fit.fixed_rt_warnings(name)
    else:
        text, warnings = for_program(fit, to, name, **options)
    warn([*unseen_warnings(source, inherited_warnings(fit, name)), *warnings])
    return text
