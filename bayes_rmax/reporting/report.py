"""The report: a saved fit, a summary table, and one self-contained page."""

import base64
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from ..analysis.draws import fit_and_warn
from ..analysis.projection import analyse_todays_recovery
from ..analysis.removal import analyse_removal
from ..analysis.risk import analyse_fishing
from ..api.fits import PriorsOrFit
from ..demography.outputs import OUTPUTS
from ..formatting.findings import Figure, Findings, cell_text
from ..formatting.fit import HEADLINE, fit_figures, fit_findings, left_out, posteriors_of_inputs, side_by_side
from ..formatting.text import column_title, priors_table
from ..inference.estimate import estimate_term
from ..inference.result import Result, storage
from ..inputs.prior_file import prior_path, to_toml
from ..support.arguments import checked
from ..support.errors import InputError, reason_of
from ..support.files import PathLike, as_path, atomic, refuse_overwrite
from ..support.interfaces import filled, shown_in
from ..tables.writing import frame_rows, write_in_place
from .exports.parts import comment
from .exports.programs import PROGRAMS, for_program
from .methods import Methods
from .plots.figures import OF_A_FIT, draw_figure, render
from .plots.style import COLOURS

_SIZES = {"risk": (6.5, 3.6)} | {plot: (5.2, 3.4) for plot in OF_A_FIT if plot != "inputs"}
"""In inches. The others set their own."""


def report_paths(folder: PathLike) -> list[Path]:
    """The saved fit, the summary and the page."""
    return [as_path(folder) / name for name in ("fit.nc", "summary.csv", "report.html")]


def _image(figure: Figure) -> dict[str, Any]:
    """A figure as a PNG in base 64, and whether it takes a whole row of the page."""
    ax = draw_figure(figure)
    if size := _SIZES.get(figure.plot):
        ax.figure.set_size_inches(*size)
    is_wide = len(ax.figure.axes) > 1
    return {"image": base64.b64encode(render(ax)).decode(), "caption": figure.caption, "wide": is_wide}


def _figures(fit: Result) -> list[dict[str, Any]]:
    unnamed = replace(fit, life=replace(fit.life, entries=fit.life.entries | {"name": ""}))  # the page has the name
    figures = []
    for figure in fit_figures(unnamed):
        with suppress(InputError):  # this life history has nothing to show here, such as growth without a curve
            figures.append(_image(figure))
    return figures


def _sections(fit: Result, first: Findings) -> dict[str, dict[str, Any]]:
    """By title, the sections that [fishing] and [status] allow. One that lacks an input says which."""
    wanted: dict[str, Callable[[Result], Findings]] = {}
    if fit.asks_about_f and fit.life.has_fecundity:
        wanted["Is the fishing sustainable?"] = partial(analyse_fishing, with_map=False)
    if fit.life.status:
        wanted |= {"How many deaths can it take?": analyse_removal, "When will it recover?": analyse_todays_recovery}
    sections: dict[str, dict[str, Any]] = {}
    warnings, notes = list(first.relevant), list(first.notes)
    for title, analyse in wanted.items():
        try:
            with shown_in("page"):
                findings = analyse(fit).beyond(warnings)
            findings = replace(findings, notes=[each for each in findings.notes if each not in notes])
            warnings += findings.relevant
            sections[title] = {"findings": findings, "figures": [_image(figure) for figure in findings.figures]}
        except InputError as error:
            sections[title] = {"lacks": reason_of(error)}
    return sections


def export_text(fit: Result, program: str, **options: Any) -> str:
    """The lines for one program, or a comment that says why there are none."""
    try:
        with shown_in("page"):
            return for_program(fit, program, **options)[0]
    except InputError as error:
        return "".join(f"{line}\n" for line in comment(f"Not available: {reason_of(error)}"))


def export_texts(fit: Result) -> dict[str, str]:
    """Every export by its title."""
    exports = {}
    for program, title in PROGRAMS.items():
        exports[title] = export_text(fit, program)
        if program == "ss3" and fit.life.has_fecundity:
            exports[f"{title}, with steepness chosen to match r"] = export_text(fit, program, match="r")
    return exports


def page(fit: Result) -> str:
    """The report as one self-contained page."""
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pages.filters["words"] = lambda cell: filled(cell_text(cell), attrgetter("words"))
    findings = fit_findings(fit)
    return pages.get_template("report.html").render(
        life=fit.life,
        findings=findings,
        colours={
            title: colour
            for name, colour in COLOURS.items()
            for title in (estimate_term(name), column_title(fit, name))
        },
        others=side_by_side(fit, [name for name in OUTPUTS if name not in HEADLINE]),
        left_out=left_out(fit),
        sections=_sections(fit, findings),
        figures=_figures(fit),
        priors=priors_table(fit.life),
        posteriors=posteriors_of_inputs(fit),
        prior_file=to_toml(fit.life.to_dict()),
        exports=export_texts(fit),
        methods=Methods(fit),
    )


def _summary(fit: Result) -> pd.DataFrame:
    """The summary, with all that a row needs in order to be read by itself."""
    table, notes = fit.summary(), fit.notes()
    names = table.index.get_level_values("estimate")
    return table.assign(
        name=fit.life.name,
        alpha_hat=fit.life.convention,
        recommended=names == fit.lead.recommended,
        notes=[notes.get(name, "") if key == "r_max" else "" for name, key in table.index],
    )


@checked
def write_report(source: PriorsOrFit, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write `fit.nc`, `summary.csv` and `report.html` in a folder.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    folder
        The folder to write in. It is made if it does not exist.
    overwrite
        Whether to replace files of the same names. Otherwise they raise an `InputError`.

    Returns
    -------
    pathlib.Path
        The path of `report.html`.

    Examples
    --------
    >>> import tempfile
    >>> import bayes_rmax as br
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     br.write_report(br.fit("petrel"), folder).name
    'report.html'
    """
    saved, summary, html_path = paths = report_paths(folder)
    refuse_overwrite(paths, overwrite, [prior_path(source)] if isinstance(source, str | os.PathLike) else [])
    fit = fit_and_warn(source)
    html = page(fit)
    with ExitStack() as files:  # none replaces an earlier file until all are written
        files.enter_context(atomic(saved)).write_bytes(storage.to_bytes(fit))
        files.enter_context(atomic(html_path)).write_bytes(html.encode())
        # The last is put in place first, and this is the one that Excel may hold.
        write_in_place(files.enter_context(atomic(summary)), *frame_rows(_summary(fit)))
    return html_path
