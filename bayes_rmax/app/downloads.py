"""The files that a fit can be downloaded as, and the view that offers them."""

import re
import unicodedata
from typing import Any

from shiny import ui

from ..analyses.fit.result import Fit
from ..analyses.pbr.draws import screen_agreed_rate
from ..exports.programs import EXPORT_FILES, OPTIONS_OF, PROGRAMS, estimate_for, export, for_program, inherited_warnings
from ..inference.result import Result, storage
from ..inputs.entries import Entries
from ..inputs.population import OUTSIDE_THE_FIT
from ..report.writing import Report
from ..support.errors import InputError, reason_of
from ..support.warning_records import WarningRecord
from ..support.wrapping import wrap
from .documents import Document, beyond_its_priors
from .figures import DRAWING
from .options import Options
from .results import warning_box, way_past
from .terms import linked

tags = ui.tags
_DRAWS = "draws.csv"
_LONGEST_NAME = 60
_OF_THE_FIT = {"report.html": "Report", "tables.docx": "Tables for Word", "fit.nc": "Saved fit"}
_OF_AN_ESTIMATE = {
    name: PROGRAMS[program] + (", with the fit's own steepness" if arguments else "")
    for name, (program, arguments) in EXPORT_FILES.items()
} | {_DRAWS: "Draws"}
TITLES = _OF_THE_FIT | _OF_AN_ESTIMATE
"""By the end of each file's name."""


def output_id(name: str) -> str:
    """Shiny's name for a file's button."""
    return name.partition(".")[0] + "_file"


def file_name(ending: str, population: str, *estimates: str) -> str:
    """Such as blacktip_shark_rt_adjusted_jabba.R. It has only letters and digits of the population's name."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", population).lower())
    return "_".join(filter(None, ["_".join(words)[:_LONGEST_NAME], *estimates, ending]))


def name_of(name: str, fit: Result, options: Options) -> str:
    """That of one of the `TITLES`, with its estimate unless it has them all."""
    if name in _OF_THE_FIT:
        return file_name(name, fit.life.name)
    program = EXPORT_FILES[name][0] if name in EXPORT_FILES else "csv"
    return file_name(name, fit.life.name, estimate_for(fit, program, options.estimate)[1])


def button(name: str, title: str) -> Any:
    """That which downloads a file."""
    return ui.download_button(output_id(name), title, class_="btn-sm")


def prior_file(document: Document, entries: Entries, options: Options) -> str:
    """The form as a prior file. Its first comments give all else that the page's numbers depend on."""
    remarks = [f"The views and exports had the options {options.as_flags()}"] if options.texts else []
    if document.fit and document.keeps_its_draws(entries):
        remarks.append(beyond_its_priors(document.fit))
    return document.as_prior_file(entries, remarks)


def _lines(name: str, fit: Result, options: Options) -> tuple[str, list[WarningRecord]]:
    program, arguments = EXPORT_FILES[name]
    return for_program(fit, program, **arguments, **options.given("estimate", "details", *OPTIONS_OF[program]))


def content(name: str, fit: Result, options: Options) -> bytes:
    """That of one file."""
    if name in EXPORT_FILES:
        return _lines(name, fit, options)[0].encode()
    if name == _DRAWS:
        return export(wrap(Fit, fit), "csv", estimate=options.estimate).encode()
    if name == "fit.nc":
        return storage.to_bytes(fit)
    if name == "tables.docx":
        return Report(fit).word()
    with DRAWING:
        return Report(fit).page().encode()


class Offers:
    """The view, with the `errors` that stop any download and the `warnings` of the others."""

    def __init__(self, fit: Result, options: Options) -> None:
        self._fit, self._options = fit, options
        self.errors: list[InputError] = []
        self.warnings: list[WarningRecord] = []
        self.parts = [
            tags.h3("For an assessment model, from the estimate chosen"),
            *self._exports(),
            tags.h3("For a paper, with the estimates side by side"),
            *self._of_the_fit(),
        ]

    def _not_available(self, title: str, error: InputError) -> Any:
        self.errors.append(error)
        reason = linked(reason_of(error), error.keys)
        return tags.div(
            tags.p(tags.strong(title), " is not available: ", reason), way_past(error), class_="unavailable"
        )

    def _boxes(self, warnings: list[WarningRecord]) -> list[Any]:
        self.warnings += warnings
        return list(map(warning_box, warnings))

    def _for_a_program(self, name: str, said: list[WarningRecord]) -> Any:
        """Its button, its own warnings and the lines that it gives; or why there are none."""
        try:
            text, warnings = _lines(name, self._fit, self._options)
        except InputError as error:
            return self._not_available(TITLES[name], error)
        lines = tags.details(tags.summary("Show the lines"), tags.pre(text), data_fold=name)
        own = self._boxes([each for each in warnings if each not in said])
        return tags.div(button(name, TITLES[name]), lines, own, class_="export")

    def _exports(self) -> list[Any]:
        """Each export of the estimate chosen, after the warnings that they share; or why there is no estimate."""
        try:
            fit, name = estimate_for(self._fit, "csv", self._options.estimate)
        except InputError as error:
            return [self._not_available("An export", error)]
        shared = [*inherited_warnings(fit, name), *fit.fixed_rt_warnings(name)]
        return [
            tags.p("Every export here carries these warnings.", class_="sentence") if shared else None,
            *self._boxes(shared),
            *(self._for_a_program(each, shared) for each in EXPORT_FILES),
            tags.div(button(_DRAWS, TITLES[_DRAWS])),
        ]

    def _of_the_fit(self) -> list[Any]:
        """A saved fit with a doubt can be kept, but gives no report."""
        try:
            screen_agreed_rate(self._fit.screened(OUTSIDE_THE_FIT), self._fit.leading())
        except InputError as error:
            return [self._not_available("The report", error), tags.div(button("fit.nc", TITLES["fit.nc"]))]
        return [tags.div([button(name, title) for name, title in _OF_THE_FIT.items()])]
