"""The files that a fit can be downloaded as, and the view that offers them."""

from typing import Any

from shiny import ui

from ..analyses.fit.result import Fit
from ..analyses.pbr.draws import screen_agreed_rate
from ..exports.programs import EXPORT_FILES, OPTIONS_OF, PROGRAMS, estimate_for, export, for_program
from ..inference.result import Result, storage
from ..inputs.population import OUTSIDE_THE_FIT
from ..report.writing import Report
from ..support.errors import InputError, reason_of
from ..support.wrapping import wrap
from .figures import DRAWING
from .options import Options
from .terms import linked

tags = ui.tags
_DRAWS = "draws.csv"
_OF_THE_FIT = {"report.html": "Report", "tables.docx": "Tables for Word", "fit.nc": "Saved fit"}
_OF_AN_ESTIMATE = {
    name: PROGRAMS[program] + (", with the fit's own steepness" if arguments else "")
    for name, (program, arguments) in EXPORT_FILES.items()
} | {_DRAWS: "Draws"}
TITLES = _OF_THE_FIT | _OF_AN_ESTIMATE
"""By the name of each file."""


def output_id(name: str) -> str:
    """Shiny's name for a file's button."""
    return name.partition(".")[0] + "_file"


def button(name: str, title: str) -> Any:
    """That which downloads a file."""
    return ui.download_button(output_id(name), title, class_="btn-sm")


def _lines(name: str, fit: Result, options: Options) -> str:
    program, arguments = EXPORT_FILES[name]
    return for_program(fit, program, **arguments, **options.given("estimate", "details", *OPTIONS_OF[program]))[0]


def content(name: str, fit: Result, options: Options) -> bytes:
    """That of one file."""
    if name in EXPORT_FILES:
        return _lines(name, fit, options).encode()
    if name == _DRAWS:
        return export(wrap(Fit, fit), "csv", estimate=options.estimate).encode()
    if name == "fit.nc":
        return storage.to_bytes(fit)
    if name == "tables.docx":
        return Report(fit).word()
    with DRAWING:
        return Report(fit).page().encode()


def _not_available(title: str, error: InputError) -> Any:
    return tags.p(tags.strong(title), " is not available: ", linked(reason_of(error)), class_="sentence")


def _offer(name: str, fit: Result, options: Options) -> Any:
    """A program's button and the lines that it gives; or why there are none."""
    try:
        lines = tags.details(tags.summary("Show the lines"), tags.pre(_lines(name, fit, options)), data_fold=name)
    except InputError as error:
        return _not_available(TITLES[name], error)
    return tags.div(button(name, TITLES[name]), lines, class_="export")


def _exports(fit: Result, options: Options) -> list[Any]:
    """Each export of the estimate chosen; or one sentence, where there is no estimate to export."""
    try:
        estimate_for(fit, "csv", options.estimate)
    except InputError as error:
        return [_not_available("An export", error)]
    return [*(_offer(name, fit, options) for name in EXPORT_FILES), tags.div(button(_DRAWS, TITLES[_DRAWS]))]


def _of_the_fit(fit: Result) -> list[Any]:
    """A saved fit with a doubt can be kept, but gives no report."""
    try:
        screen_agreed_rate(fit.screened(OUTSIDE_THE_FIT), fit.leading())
    except InputError as error:
        return [_not_available("The report", error), tags.div(button("fit.nc", TITLES["fit.nc"]))]
    return [tags.div([button(name, title) for name, title in _OF_THE_FIT.items()])]


def offered(fit: Result, options: Options) -> list[Any]:
    """The view."""
    return [
        tags.h3("For an assessment model, from the estimate chosen"),
        *_exports(fit, options),
        tags.h3("For a paper, with the estimates side by side"),
        *_of_the_fit(fit),
    ]
